import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.analysis.models import study as models
from labsol_daq.analysis.models.study import study_models
from labsol_daq.measurements import KEY_POINTS
from labsol_daq.report.figures import model_charts
from labsol_daq.report.parts import model_chapters as model_sections
from labsol_daq.settings.module import Datasheet
from tests.analysis import desoto

SMALL = {"irradiances": (200, 400, 700, 1000), "temperatures": (25, 45, 65)}
TABLE, _ = desoto.campaign(**SMALL, curves=False)


def page_of(study):
    return " ".join(f"{c.title} {c.body}" for c in model_sections.render(study))


def rendered(study):
    json.dumps(study.to_json(), allow_nan=False)
    assert not [reason for reason in study.unavailable.values() if "failed" in reason]
    page = page_of(study)
    assert "could not be shown" not in page
    return page


def test_a_whole_campaign_has_every_part():
    study = study_models(*desoto.campaign(**SMALL, noise=5e-4, area=1.6))
    assert study.unavailable == {}
    page = rendered(study)
    assert [title in page for title in model_sections.TITLES.values()][:5] == [True] * 5
    assert page.count("<img") >= 10


def test_a_table_of_key_points_lacks_only_the_methods_that_take_curves():
    study = study_models(TABLE, fit_levels(TABLE.points))
    assert set(study.unavailable) == {"least_squares", "five_point"}
    assert "the data holds no I-V curves" in rendered(study)


@pytest.mark.parametrize(("technology", "band_gap"), [("CdTe", 1.475), ("other", None)])
def test_a_thin_film_is_studied_without_silicons_constants(technology, band_gap):
    study = study_models(*desoto.campaign(**SMALL, curves=False, technology=technology))
    assert "silicon" in study.unavailable["berthod"]
    assert "silicon" in study.unavailable["procedure_4"]
    point = study.diode_parameters["five_parameter"].levels[-1].points[0]
    assert point.band_gap == pytest.approx(band_gap, abs=1e-3)
    assert (study.cotfas.levels[0].band_gap_slope is None) == (band_gap is None)
    rendered(study)


@pytest.mark.parametrize("rows", [0, 1, 4])
def test_a_campaign_that_has_barely_begun_gets_reasons(rows):
    module = replace(TABLE, points=TABLE.points[:rows])
    study = study_models(module, fit_levels(module.points))
    assert study.cotfas is None
    assert "does not allow" in rendered(study)


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    noise=st.sampled_from([0, 0.01, 0.3]),
    missing=st.sets(st.sampled_from(KEY_POINTS), max_size=4),
    cells=st.sampled_from([None, 1, 60, 600]),
)
def test_damaged_tables_give_reasons_and_never_a_failure(seed, noise, missing, cells):
    random = np.random.default_rng(seed)
    points = TABLE.points[random.random(12) < 0.9].copy()
    points[list(KEY_POINTS)] *= 1 + noise * random.normal(size=(len(points), len(KEY_POINTS)))
    points[list(missing)] = np.nan
    study = study_models(
        replace(TABLE, points=points, cells_in_series=cells), fit_levels(points, cells)
    )
    rendered(study)


def test_a_defect_in_one_model_or_figure_is_reported_and_spares_the_rest(monkeypatch):
    monkeypatch.setattr(models, "study_cotfas", lambda *_: 1 / 0)
    study = study_models(TABLE, fit_levels(TABLE.points))
    assert "ZeroDivisionError" in study.unavailable["cotfas"]
    assert study.gamma_shares
    monkeypatch.setattr(model_charts, "Chart", None)
    assert "could not be shown" in page_of(study)


def test_berthods_three_models_add_up_to_gamma_and_the_measured_n_is_the_true_one():
    berthod = study_models(*desoto.campaign(curves=False)).berthod
    assert berthod.alpha_model == pytest.approx(0.05, abs=1e-3)
    assert berthod.collection_relative == pytest.approx(berthod.alpha_model - 0.0167)
    assert berthod.ideality == pytest.approx([desoto.IDEALITY] * 9, abs=0.01)
    fit = berthod.free_exponent
    assert fit.gamma == pytest.approx(berthod.alpha_model + np.add(fit.beta, fit.ff))
    # The paper too finds the sum a little larger than the measured γ.
    assert 1 < np.mean(np.divide(fit.gamma, berthod.gamma)) < 1.03


def test_the_fill_factor_against_temperature_is_that_of_the_brightest_level():
    line = study_models(TABLE, fit_levels(TABLE.points)).cotfas.fill_factor
    true = [desoto.truth(1000, temperature) for temperature in line.temperature]
    assert line.ff == pytest.approx([at["p_mp"] / at["i_sc"] / at["v_oc"] for at in true])
    assert line.slope == pytest.approx(line.slope_theory, rel=0.15)


def test_a_datasheet_gives_the_diode_that_it_was_computed_from():
    beta = desoto.mean_coefficient("v_oc", 1000, (24, 26))
    sheet = Datasheet(**desoto.truth(1000, 25), alpha=0.05, beta=beta)
    study = study_models(replace(TABLE, datasheet=sheet), [])
    diode = study.datasheet_diode["five_parameter"]
    # De Soto's band gap narrows with temperature and is not divided by n, so n is only near.
    assert diode.ideality == pytest.approx(desoto.IDEALITY, rel=0.1)
    assert diode.resistance_series == pytest.approx(desoto.SERIES, rel=0.15)
    assert "From the datasheet" in rendered(study)


def test_of_many_flashes_only_a_sample_is_studied(monkeypatch):
    monkeypatch.setattr(models, "MOST_FLASHES", 40)
    monkeypatch.setattr(models, "SAMPLED_FLASHES", 12)
    study = study_models(*desoto.campaign((500, 1000), range(25, 66), curves=False))
    points = study.diode_parameters["four_parameter"].levels[0].points
    assert (study.sampled, [point.temperature for point in points]) == (
        12,
        [25, 33, 41, 49, 57, 65],
    )

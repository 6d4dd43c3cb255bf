"""Several campaigns: which are one sample, and the mean of a type."""

import json

import pandas as pd
import pytest
from pytest import approx

from labsol_daq.errors import InputError
from labsol_daq.report.files import write_results
from labsol_daq.settings.module import Particulars
from labsol_daq.workflows.results.analyze import analyze
from labsol_daq.workflows.results.export import export
from tests.analysis.made_up import ALPHA, BETA, GAMMA, IRRADIANCES, matrix, module, row
from tests.report.pan_reader import read_pan


def sample(name, serial, size=1.0, day="2026-03-01", points=None, model="XP", cells=60):
    points = (matrix() if points is None else points).assign(time=f"{day}T10:00:00")
    points[["i_sc", "p_mp"]] *= size
    points = points.assign(v_mp=0.82 * points.v_oc, i_mp=points.p_mp / (0.82 * points.v_oc))
    about = Particulars(serial=serial, model=model)
    return module(points, name, particulars=about, cells_in_series=cells)


@pytest.fixture
def three():
    """Two samples, of 1.01 and 1.05 times the size. Counted as three, their mean would be 1.023."""
    return [sample("A", "s1 ", 1.02, "2026-09-01"), sample("B", "S2", 1.05), sample("A", "S1")]


def test_each_serial_number_counts_once_and_its_campaigns_are_compared_by_date(three):
    found = analyze(three).to_json()
    assert found["spread"]["p_mp"]["modules"] == found["shown_beta_law"]["modules"] == 2
    assert found["spread"]["p_mp"]["mean"] == found["type"]["rating"][0]["p_mp"]
    assert found["spread"]["p_mp"]["mean"] == approx(270 * 1.03)
    assert len(found["type"]["matrix"]) == 25
    for point in found["type"]["matrix"]:
        true = row(point["irradiance"], point["temperature"])
        expected = 1.03 * true["i_sc"], true["v_oc"], 0.82 * true["v_oc"], 1.03 * true["p_mp"]
        assert [point[key] for key in ("i_sc", "v_oc", "v_mp", "p_mp")] == approx(expected)
    repeated = found["samples"][0]
    assert [(one["date"], one["difference"]["p_mp"]) for one in repeated["campaigns"]] == [
        ("2026-03-01", 0),
        ("2026-09-01", approx(5.4)),
    ]
    assert repeated["reproducibility"]["p_mp"] == approx(5.4 / 2**0.5)


def test_two_models_that_share_a_serial_number_are_two_samples():
    assert len(analyze([sample("A", "1"), sample("B", "1", model="XQ")]).samples) == 2


def test_a_labs_own_table_of_reproducibility_stays(three, tmp_path, no_figures):
    (own := tmp_path / "reproducibility.csv").write_text("mine")
    assert write_results(analyze(three), tmp_path)[-1].name == "reproducibility-2.csv"
    write_results(analyze(three[:1]), tmp_path)
    assert [path.read_text() for path in tmp_path.glob("repro*")] == [own.read_text()] == ["mine"]


def test_a_condition_that_one_sample_lacks_does_not_move_the_mean():
    short = sample("B", "2", 1.1, points=matrix(IRRADIANCES[1:], (25, 45, 55)))
    for point in analyze([sample("A", "1"), short]).module_type.matrix:
        assert point.irradiance >= 200 and point.temperature <= 55
        assert point.p_mp == approx(1.05 * row(point.irradiance, point.temperature)["p_mp"])


@pytest.mark.parametrize("other", [{"model": "XQ"}, {"cells": 72}, {"size": 1.3}])
def test_modules_of_two_types_get_no_mean(other, tmp_path):
    modules = [sample("A", ""), sample("B", "", **other)]
    analysis = analyze(modules)
    assert (len(analysis.samples), analysis.module_type) == (2, None)
    with pytest.raises(InputError, match="one type of module"):
        export(modules, tmp_path / "M.pan")


def test_a_type_has_one_model_in_its_pan_file_and_for_pvlib(three, tmp_path):
    export(three, tmp_path / "XP.pan")
    export(three, tmp_path)
    pan = read_pan(tmp_path / "XP.pan")
    model = json.loads((tmp_path / "pvlib.json").read_text())["type"]["pvsyst"]
    assert (pan["Isc"], pan["PNom"]) == approx((9 * 1.03, model["p_mp_stc"]), rel=0.005)
    assert pan["RSerie"] == approx(model["parameters"]["R_s"], rel=1e-9)


def test_the_papers_tables_have_levels_down_and_samples_across(three, tmp_path, no_figures):
    three[1] = sample("=B", "S2", points=matrix(IRRADIANCES[1:]))
    write_results(analyze(three, method="lines"), tmp_path, figures=True)
    paper = tmp_path / "paper"
    at_1000 = {"3_alpha": ALPHA, "4_gamma": GAMMA, "5_beta_per_cell": 39 * BETA / 6, "6_beta": BETA}
    for name, value in at_1000.items():
        table = pd.read_csv(paper / f"table{name}.csv", index_col=0)
        assert list(table.index) == sorted(IRRADIANCES, reverse=True)
        assert [heading.split()[0] for heading in table] == ["A", "'=B"]
        assert list(table.loc[1000]) == approx([value] * 2)
        assert list(table.loc[100].isna()) == [False, True]
    captions = pd.read_csv(paper / "captions.csv")
    assert all("least-squares line" in caption for caption in captions.caption)
    assert sorted(path.name[:4] for path in paper.glob("*.png")) == ["fig2", "fig3", "fig4", "fig5"]
    drawn = pd.read_csv(paper / "fig3_gamma.csv").query("series == 'A'")
    assert list(drawn["Irradiance (W/m²)"]) == list(IRRADIANCES)

    # What is no longer true of the folder's results does not stay.
    write_results(analyze(three[:1]), tmp_path)
    assert [*paper.glob("*"), *tmp_path.glob("type_*"), *tmp_path.glob("repro*")] == []

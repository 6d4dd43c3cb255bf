"""Known answers on other people's measurements, through the command."""

import pandas as pd
import pytest

from labsol_daq.analysis.reproduction import published_law
from labsol_daq.workflows.measure.reproduce import published_coefficients
from labsol_daq.workflows.results.analyze import analyze
from tests.conftest import ROOT


def only_level(labsol, name):
    (module,) = labsol("analyze", ROOT / "examples" / name, "--json").json["modules"]
    (level,) = module["levels"]
    return level, module["warnings"]


def test_takyis_normalised_table_gives_the_papers_slopes(labsol):
    level, _ = only_level(labsol, "takyi_normalized.csv")
    assert level["p_mp"]["slope"] == pytest.approx(-0.3136, abs=5e-5)
    assert level["i_sc"]["slope"] == pytest.approx(0.003975, abs=5e-7)
    assert level["v_oc"]["slope"] == pytest.approx(-0.1118, abs=5e-5)


def test_takyis_raw_table_is_one_level_with_too_short_a_span(labsol):
    level, warnings = only_level(labsol, "takyi_raw.csv")
    assert (level["irradiance"], level["points"]) == (890, 20)
    assert level["p_mp"]["slope_at_1000"] == pytest.approx(-0.2705, abs=5e-5)
    assert level["i_sc"]["slope_at_1000"] == pytest.approx(0.00373, abs=5e-6)
    assert level["p_mp"]["relative"] == pytest.approx(-0.507, abs=5e-4)
    assert level["i_sc"]["relative"] == pytest.approx(0.115, abs=5e-4)
    assert level["v_oc"]["slope"] == pytest.approx(-0.0989, abs=5e-5)
    assert any("span is only 16.7 K" in warning for warning in warnings)


def test_gasparins_80_rounded_values_pool_to_the_papers_law():
    law = published_law(published_coefficients())
    assert law.points == 80
    assert (law.slope, law.intercept) == pytest.approx((-0.1082, 0.9997), abs=5e-5)
    assert law.r2 == pytest.approx(0.943, abs=5e-4)


@pytest.fixture(scope="module")
def cfv(shared_data):
    return {m.name: m for m in analyze(shared_data / "cfv" / "matrix.csv").modules}


def test_the_cfv_matrices_give_the_expected_coefficients(cfv, shared_data):
    expected = pd.read_csv(shared_data / "cfv" / "expected.csv")
    assert sum(len(module.levels) for module in cfv.values()) == len(expected) == 63
    for row in expected.itertuples():
        found = [
            cfv[row.module].estimates[name][row.irradiance] for name in ("i_sc", "v_oc", "p_mp")
        ]
        assert [estimate.relative for estimate in found] == pytest.approx(
            [row.alpha_rel, row.beta_rel, row.gamma_rel], abs=1e-5
        )
        assert found[0].points == row.points


def test_the_cfv_silicon_modules_follow_the_law_more_closely_than_the_heterojunction_one(cfv):
    heterojunction, *silicon = (round(m.beta_law.anchored_slope, 3) for m in cfv.values())
    assert (heterojunction, min(silicon), max(silicon)) == (-0.086, -0.107, -0.096)


def test_a_good_labs_data_has_no_outliers(cfv):
    assert [outlier for module in cfv.values() for outlier in module.outliers] == []

"""What is said of the quoted table and of its intervals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from labsol_daq.report.files import write_results
from labsol_daq.report.tables import coefficients_table
from labsol_daq.settings.uncertainty import UncertaintySettings
from labsol_daq.workflows.results.analyze import analyze
from labsol_daq.workflows.results.load import load
from tests.analysis.made_up import analyzed, matrix, module
from tests.conftest import ROOT
from tests.report.pages import signed


@pytest.fixture
def thin():
    """200 W/m² has two temperatures."""
    return matrix(noise=3e-4).query("irradiance != 200 or temperature in (25, 65)")


def test_a_level_with_no_line_is_quoted_as_interpolated_and_agrees_with_nothing(thin):
    result = analyzed(thin)
    own = [level.irradiance for level in result.quoted if not level.interpolated]
    assert (own, result.quoted[1].points) == ([100, 500, 800, 1000], 2)
    assert "the other levels have too few temperatures" in result.shown.reason
    assert "interpolated 200 2" in signed([module(thin)])
    assert [
        row.irradiance for row in analyze([module(thin)], method="lines").modules[0].quoted
    ] == own


def test_a_surface_that_cannot_be_had_is_not_pretended():
    (result,) = analyze([module(matrix(temperatures=[25]))], method="surface").modules
    assert (result.shown.method, result.quoted) == ("lines", [])
    assert any("no surface" in warning for warning in result.warnings)


def test_the_r2_of_the_law_is_that_of_the_levels_own_values():
    result = analyzed(matrix(noise=6e-3, seed=1))
    levels, betas = zip(
        *((g, e.relative) for g, e in result.estimates["v_oc"].items()), strict=True
    )
    assert result.shown.method == "surface"
    assert result.shown.beta_law.r2 == approx(np.corrcoef(np.log(levels), betas)[0, 1] ** 2)
    assert result.shown.beta_law.r2 < 0.98


def test_the_power_has_its_whole_uncertainty_only_once_the_light_is_stated():
    light = {"reference_device": 0.006, "spectral_mismatch": 0.003, "light_uniformity": 0.002}
    plain = module(uncertainty=UncertaintySettings())
    partly = replace(plain, uncertainty=UncertaintySettings(reference_device=0.006))
    stated = replace(plain, uncertainty=UncertaintySettings(**light))
    before, after = (analyze([one]).modules[0].at_stc for one in (plain, stated))
    assert after["p_mp"].u95 == approx(np.hypot(before["p_mp"].u95, 1.96 * 0.007 * 270), rel=1e-3)
    assert after["gamma"] == before["gamma"]
    assert "not stated: the spectral mismatch, the light's uniformity." in signed([partly])
    assert "not the whole" not in signed([stated]).lower()


def test_a_labs_own_results_csv_is_neither_replaced_nor_passed_over(tmp_path, no_figures):
    matrix().to_csv(own := tmp_path / "results.csv")
    before = own.read_bytes()
    written = write_results(analyze(own), tmp_path)
    assert (own.read_bytes(), written[3].name) == (before, "results-2.csv")
    assert set(pd.read_csv(written[3]).interval_covers) == {"scatter only"}
    assert [len(one.points) for one in load(tmp_path)] == [25]


def test_coefficients_csv_keeps_the_columns_of_release_1_1_in_their_places():
    released = (ROOT / "tests/data/coefficients-headings.txt").read_text().strip().split(",")
    assert list(coefficients_table(analyze([module()])))[: len(released)] == released

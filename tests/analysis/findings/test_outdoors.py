"""Under the sun, the temperature comes with the irradiance, and the spectrum with the season."""

import numpy as np
import pandas as pd
import pytest

from labsol_daq.analysis.results import analyze_measurements
from labsol_daq.report.page import render_report
from labsol_daq.settings.module import Datasheet
from labsol_daq.workflows.results.load import load
from labsol_daq.workflows.results.predict import predict_module
from tests.analysis.desoto import mean_coefficient, measured, outdoors
from tests.analysis.made_up import analyzed, module
from tests.conftest import ROOT

RATED = Datasheet(alpha=0.045)  # the truth is 0.05


def a_year(swing):
    """The sensor reads `swing` more of the module's light in summer, and less in winter."""
    random = np.random.default_rng(1)
    day, irradiance = np.sort(random.integers(0, 365, 400)), random.uniform(300, 1050, 400)
    season = -np.cos(2 * np.pi * day / 365)
    temperature = 12 + 13 * season + random.normal(0, 3, 400) + 0.028 * irradiance
    points = measured(np.column_stack([irradiance, temperature]), noise=0.003)
    times = (pd.Timestamp("2024-01-01 12:00") + pd.to_timedelta(day, "D")).map(str)
    return points.assign(irradiance=irradiance * (1 + swing * season), time=times)


def test_one_clear_day_cannot_part_temperature_from_irradiance():
    (result,) = analyze_measurements(load(ROOT / "tests/data/misread/one_clear_day.csv")).modules
    assert any("follows the irradiance too closely" in text for text in result.warnings)
    assert not any("Check the irradiance monitor" in text for text in result.warnings)


def test_days_of_many_temperatures_can():
    result = analyzed(measured(outdoors(200), noise=0.003))
    assert result.warnings == []
    assert "the season" in result.uncertainty_basis


def test_an_impossible_alpha_is_laid_to_season_and_spectrum():
    said = " ".join(analyzed(a_year(0.015)).warnings)
    assert "season and spectrum, and γ is off" in said
    assert "Give the datasheet's α" in said


def test_isc_then_measures_the_light_if_the_datasheet_has_an_alpha():
    points = a_year(0.015)
    misled, result = analyzed(points), analyzed(points, datasheet=RATED)
    truth = mean_coefficient("p_mp", 1000, result.surface.fit.span)
    assert misled.at_stc["gamma"].value < truth - 0.07
    gamma = result.at_stc["gamma"]
    assert abs(gamma.value - truth) < 0.01 < gamma.u95 < 0.03
    assert "alpha" not in result.at_stc
    assert "taken as the measure of the light" in result.warnings[0]
    assert result.measurements.points["irradiance"].equals(points["irradiance"])
    analysis = analyze_measurements([result.measurements])
    assert analysis.to_json()["modules"][0]["surface"]["levels"]
    assert "measure of the light" in render_report(analysis)
    assert (
        result.warnings[0] in predict_module(module(points, datasheet=RATED), [800], [45]).warnings
    )


def test_a_possible_alpha_stays_measured():
    result = analyzed(a_year(0), datasheet=RATED)
    assert result.at_stc["alpha"].value == pytest.approx(0.05, abs=0.005)
    assert [text[:15] for text in result.warnings] == ["The points span"]

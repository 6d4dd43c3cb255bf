"""What cannot be right is named, and the same data without the fault gets no warning."""

import numpy as np
import pandas as pd
import pytest

from labsol_daq.measurements import Curve
from labsol_daq.workflows.measure.reproduce import published_coefficients
from tests.analysis.desoto import grid, measured, outdoors
from tests.analysis.made_up import analyzed

LEVELS = (100, 200, 500, 1000)
THERE_AND_BACK = (25, 35, 45, 55, 65, 55, 45, 35, 25)


def said(points, **known):
    return " ".join(analyzed(points, **known).warnings)


@pytest.fixture
def points():
    return measured(grid(LEVELS), noise=5e-4)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (lambda t: 90 - t, "β at 10 levels from 100 to 1000 W/m² has the wrong sign"),
        (lambda t: 2 * t, "in °C and not °F"),
        (lambda t: 25 + (t - 25) / 2.5, "is too large"),
    ],
)
def test_an_impossible_sign_or_size(points, stated, message):
    assert said(points) == ""
    assert message in said(points.assign(temperature=stated(points.temperature)))


def test_a_falling_isc_is_impossible_for_silicon_but_not_for_cigs(points):
    points["i_sc"] *= 1 - 0.0009 * (points.temperature - 25)
    assert "Isc falls as the module warms" in said(points)
    assert said(points, technology="CIGS") == ""


def test_an_impossible_fill_factor(points):
    assert "wrong columns or units" in said(points.assign(p_mp=points.p_mp * 1000))


def test_an_interval_wider_than_its_value():
    assert "α cannot be told from zero" in said(measured(grid([1000], (25, 45, 65)), noise=0.01))


@pytest.mark.parametrize("levels", [[1000], LEVELS])
@pytest.mark.parametrize(("lag", "message"), [(0.6, "cells lag"), (-0.6, "sensors lag"), (0.1, "")])
def test_heating_and_cooling_branches_that_differ(levels, lag, message):
    direction = np.repeat([0, 1, 1, 1, 1, -1, -1, -1, -1], len(levels))
    text = said(measured(grid(levels, THERE_AND_BACK), noise=5e-4, off=-lag * direction))
    assert message in text
    assert ("heating and cooling branches differ" in text) == bool(message)


def test_a_module_that_the_heat_changed():
    points = measured(grid(LEVELS, THERE_AND_BACK), noise=5e-4)
    points.loc[20:, "p_mp"] *= 1.01
    assert "% lower while heating" in said(points)


def test_two_heating_runs_and_a_shuffled_table_have_no_branches(points):
    twice = measured(grid(LEVELS) * 2, noise=5e-4, off=np.repeat([0, 0.6], 20))
    shuffled = twice.sample(frac=1, random_state=0).assign(flash=range(1, 41))
    assert "branches" not in said(twice) + said(shuffled)


@pytest.mark.parametrize(("loss", "warned"), [(0.02, True), (0, False)])
def test_forward_and_reverse_sweeps_that_differ(loss, warned):
    points = measured(np.repeat(grid(LEVELS), 2, axis=0), noise=5e-4)
    points.loc[::2, "p_mp"] *= 1 - loss * points.irradiance[::2] / 1000
    curves = {
        flash: Curve(np.empty(0), np.empty(0), direction="forward" if flash % 2 else "reverse")
        for flash in points.flash
    }
    text = said(points, curves=curves)
    assert ("at 1000 W/m², Pmp is 2.0" in text, "too fast" in text) == (warned, warned)


def test_a_wrong_mask(points):
    points.loc[points.irradiance == 200, "irradiance"] = 220
    assert "Isc does not follow the irradiance: at 5 of 20 points (220 W/m²)" in said(points)


def test_a_reading_that_moves_while_isc_stays(points):
    read = points.irradiance * np.random.default_rng(0).normal(1, 0.007, 20)
    noisy = points.assign(irradiance=read, irradiance_setpoint=points.irradiance)
    assert "monitor is probably noisy" in said(noisy)
    followed = measured(np.column_stack([read, points.temperature]), noise=5e-4)
    assert said(followed.assign(irradiance_setpoint=points.irradiance)) == ""


def test_ordinary_outdoor_noise_is_no_contradiction():
    assert said(measured(outdoors(300), noise=0.015)) == ""


def test_the_papers_own_table_3_has_a_slope_of_isc_that_does_not_scale():
    table = published_coefficients().query("module == 'B'").set_index("irradiance")["alpha_rel"]
    points = measured(grid(), noise=5e-4)
    alpha = pd.Series(table[points.irradiance].to_numpy())
    points["i_sc"] = 0.009 * points.irradiance * (1 + alpha / 100 * (points.temperature - 25))
    assert "dIsc/dT does not scale with the light: +0.9 mA/K" in said(points)

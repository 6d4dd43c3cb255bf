import numpy as np
import pandas as pd
import pytest
from pytest import approx

from labsol_daq.errors import InputError
from labsol_daq.settings.module import Datasheet, Module
from labsol_daq.workflows.results.predict import predict_module
from tests.analysis import desoto

HOURS = pd.date_range("2026-01-01 05:00", periods=7, freq="h")
LIGHT = pd.Series([-2, 0, 60, 430, 1000, np.nan, 700], HOURS)
WARMTH = pd.Series([12, np.nan, 14, 37, 61, 50, np.nan], HOURS)
SHEET = Datasheet(i_sc=9, v_oc=39, p_mp=270, alpha=0.05, beta=-0.3, gamma=-0.4)


@pytest.fixture(scope="module")
def measured():
    return desoto.campaign(curves=False)[0]


@pytest.mark.parametrize(
    "options",
    [{}, {"coefficients": "gasparin"}, {"proportional": True, "series": 12, "parallel": 2}],
)
def test_each_hour_is_what_it_would_be_alone_and_the_night_gives_nothing(measured, options):
    for source in (measured, Module(name="M", cells_in_series=60, datasheet=SHEET)):
        forecast = predict_module(source, LIGHT, WARMTH, paired=True, **options)
        output = forecast.table[["i_sc", "v_oc", "p_mp"]]
        for hour in HOURS[2:5]:
            (one,) = predict_module(source, [LIGHT[hour]], [WARMTH[hour]], **options).predictions
            assert list(output.loc[hour]) == approx([one.i_sc, one.v_oc, one.p_mp])
        assert (output[:2] == 0).all(axis=None) and output[5:].isna().all(axis=None)
        assert "2 of the 7 rows lack a condition" in forecast.warnings[-1]


def test_the_series_follows_the_module_that_was_measured(measured):
    light, warmth = desoto.outdoors(20).T
    table = predict_module(measured, light, warmth, paired=True).table
    true = [desoto.truth(g, t)["p_mp"] for g, t in zip(light, warmth, strict=True)]
    assert list(table.p_mp) == approx(true, rel=0.005)


@pytest.mark.parametrize(
    ("light", "warmth", "cause"),
    [
        (LIGHT, WARMTH + 273.15, "beyond any model"),
        (LIGHT, WARMTH.shift(freq="h"), "different indexes"),
        ([100, 200], [25], "one temperature for each"),
        (["dark"], [25], "must be numbers"),
    ],
)
def test_series_that_cannot_be_weather_are_refused(measured, light, warmth, cause):
    with pytest.raises(InputError, match=cause):
        predict_module(measured, light, warmth, paired=True)


def test_a_days_weather_is_not_taken_for_a_grid(measured):
    with pytest.raises(InputError, match="paired=True"):
        predict_module(measured, np.linspace(0, 900, 24), np.linspace(10, 50, 24))

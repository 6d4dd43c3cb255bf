import json
from dataclasses import replace

import numpy as np
import pvlib
import pytest
from pytest import approx

from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.analysis.models.diode_model import fit_diode_model
from labsol_daq.analysis.models.prediction import fit_performance
from labsol_daq.analysis.pvlib_models import fit_pvsyst, pvlib_parameters
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements, point_table
from labsol_daq.settings.module import Datasheet
from tests.analysis import desoto


@pytest.fixture(scope="module")
def campaign():
    return desoto.campaign(curves=False)


@pytest.fixture(scope="module")
def performance(campaign):
    return fit_performance(*campaign)


def rated(cells=None, **datasheet):
    module = Measurements(
        "M", point_table([]), cells_in_series=cells, datasheet=Datasheet(**datasheet)
    )
    return fit_performance(module, [])


def test_takyis_plant_of_5_megawatts_gives_4_0625_at_55_degrees():
    plant = rated(p_mp=50, gamma=-0.3125 / 50 * 100).predict(1000, 55, series=20, parallel=5000)
    assert (plant.p_mp, plant.temperature_loss) == approx((4_062_500, 937_500))


def test_cotfas_table_3_for_the_mono_cell_at_21_degrees():
    cell = rated(v_oc=0.586, beta=-0.224 / 0.586, i_sc=0.389, alpha=0.138).predict(1000, 21)
    assert cell.v_oc == approx(0.59494, abs=5e-5)
    assert cell.i_sc == approx(0.38664, abs=3e-4)


@pytest.mark.parametrize("conditions", [(1000, 25), (150, 60), (640, 38), (1100, 70)])
def test_a_prediction_between_and_near_the_points_is_right(performance, conditions):
    found, true = performance.predict(*conditions), desoto.truth(*conditions)
    assert (found.i_sc, found.v_oc) == approx((true["i_sc"], true["v_oc"]), rel=5e-4)
    assert found.p_mp == approx(true["p_mp"], rel=3e-3)


def test_proportional_is_cotfas_equations_10_to_12_as_printed(campaign, performance):
    levels = campaign[1]
    dim, stc = levels[1].coefficients, levels[-1].coefficients
    logs = np.log([level.irradiance / 1000 for level in levels])
    c = np.polyfit(logs, [level.coefficients["v_oc"].value_25 for level in levels], 1)[0]
    found = performance.predict(200, 65, proportional=True)
    assert found.p_mp == approx(stc["p_mp"].value_25 * 0.2 * (1 + dim["p_mp"].relative * 0.4))
    assert found.i_sc == approx(stc["i_sc"].value_25 * 0.2 * (1 + dim["i_sc"].relative * 0.4))
    assert found.v_oc == approx(stc["v_oc"].value_25 + 40 * dim["v_oc"].slope + c * np.log(0.2))


def test_gasparins_law_scales_the_relative_beta_and_constant_keeps_the_absolute(
    campaign, performance
):
    dim, stc = campaign[1][0].coefficients["v_oc"], campaign[1][-1].coefficients["v_oc"]
    beta = stc.relative * (1 - 0.108 * np.log(0.1))
    assert performance.predict(100, 65, "gasparin").v_oc == approx(dim.value_25 * (1 + 0.4 * beta))
    assert performance.predict(100, 65, "constant").v_oc == approx(dim.value_25 + 40 * stc.slope)


def test_an_array_adds_voltages_in_series_and_currents_in_parallel(performance):
    one, array = performance.predict(800, 50), performance.predict(800, 50, series=10, parallel=3)
    assert (array.v_oc, array.i_sc, array.p_mp) == approx(
        (10 * one.v_oc, 3 * one.i_sc, 30 * one.p_mp)
    )


def test_only_conditions_outside_the_measured_range_are_warned_of(performance):
    assert performance.predict(100, 65).warnings == ()
    assert "(100 to 1000 W/m²)" in performance.predict(1200, 40).warnings[0]
    assert "(25 to 65 °C)" in performance.predict(500, -10).warnings[0]


def test_a_corner_that_the_matrix_leaves_out_is_warned_of(campaign):
    points = campaign[0].points.query("irradiance > 200 or temperature < 50")
    performance = fit_performance(replace(campaign[0], points=points), fit_levels(points))
    assert performance.predict(800, 65).warnings == ()
    assert "(25 to 45 °C)" in performance.predict(100, 65).warnings[0]


@pytest.mark.parametrize("conditions", [(0, 25), (np.nan, 25), (1000, 298.15), (1000, np.inf)])
def test_impossible_conditions_are_refused(performance, conditions):
    with pytest.raises(InputError, match="beyond any model"):
        performance.predict(*conditions)


def test_a_thin_film_gets_neither_silicons_law_nor_its_ideality():
    film = fit_performance(*desoto.campaign([1000], curves=False, technology="CIGS"))
    assert film.predict(500, 40).v_oc is None
    assert "Voc is unknown" in film.predict(500, 40).warnings[-1]
    with pytest.raises(InputError, match="crystalline silicon"):
        film.predict(500, 40, "gasparin")


def test_an_assumed_ideality_is_owned_up_to():
    found = rated(cells=60, v_oc=40, beta=-0.3).predict(500, 25)
    assert found.v_oc == approx(40 - 60 * 1.2 * 0.0256926 * np.log(2))
    assert "assumed n" in found.warnings[-1]


def test_the_diode_model_has_the_voc_of_equation_9_and_the_true_power(campaign):
    model, dim = fit_diode_model(*campaign), campaign[1][0].coefficients["v_oc"]
    diode = model.at(100, 65)
    assert diode.open_circuit_voltage() == approx(dim.value_25 + 40 * dim.slope)
    assert np.prod(diode.maximum_power_point()) == approx(desoto.truth(100, 65)["p_mp"], rel=2e-3)
    assert (
        model.at(100, 65, "constant").open_circuit_voltage() > 1.015 * diode.open_circuit_voltage()
    )


def test_pvlib_takes_the_exported_parameters_as_they_are(campaign):
    found = json.loads(json.dumps(pvlib_parameters(campaign[0]), allow_nan=False))
    true = desoto.truth(650, 50)["p_mp"]
    efficiency = pvlib.pvarray.pvefficiency_adr(650, 50, **found["adr"]["parameters"])
    assert found["adr"]["p_mp_stc"] * 0.65 * efficiency == approx(true, rel=0.002)
    diode = pvlib.pvsystem.calcparams_pvsyst(650, 50, **found["pvsyst"]["parameters"])
    assert pvlib.pvsystem.singlediode(*diode)["p_mp"] == approx(true, rel=0.01)


def test_the_pvlib_fits_need_no_point_at_stc():
    module, _ = desoto.campaign((200, 500, 900), (31, 45, 60), curves=False)
    found, true = pvlib_parameters(module), desoto.truth(1000, 25)["p_mp"]
    assert (found["adr"]["p_mp_stc"], found["pvsyst"]["p_mp_stc"]) == approx((true, true), rel=0.01)


def test_a_pvlib_model_that_the_data_does_not_allow_says_why(campaign):
    assert "3 irradiances" in pvlib_parameters(desoto.campaign([1000])[0])["adr"]["reason"]
    pvsyst = pvlib_parameters(replace(campaign[0], cells_in_series=None))["pvsyst"]
    assert pvsyst["parameters"] is None
    assert "cells in series" in pvsyst["reason"]


def test_a_point_that_breaks_pvlibs_fit_gives_a_reason_and_prints_nothing(capfd):
    module = desoto.campaign([800, 900, 1000])[0]  # too close for a PAN file, so pvlib is asked
    module.points.loc[9, "i_mp"] = 1.2 * module.points.loc[9, "i_sc"]
    assert "pvlib's fit failed" in pvlib_parameters(module)["pvsyst"]["reason"]
    assert capfd.readouterr() == ("", "")


def test_the_pvlib_fits_leave_the_known_errors_on_the_cfv_modules(cfv):
    for module, _ in cfv:
        found = pvlib_parameters(module)
        assert 0.09 <= round(found["adr"]["p_mp_error"]["rms"], 2) <= 0.24
        assert found["pvsyst"]["p_mp_error"]["rms"] < 0.5
        assert 0.3 <= round(fit_pvsyst(module, fit_levels(module.points)).p_mp_error.rms, 1) <= 0.9


def test_a_point_left_out_of_a_cfv_matrix_is_predicted_best_with_beta_of_g(cfv):
    for module, _ in cfv:
        corner = module.points.eval("irradiance == 100 and temperature == 75")
        rest = replace(module, points=module.points[~corner])
        performance = fit_performance(rest, fit_levels(rest.points))
        own, law, constant = (
            abs(performance.value("v_oc", 100, 75, name) - module.points["v_oc"][corner].item())
            for name in ("measured", "gasparin", "constant")
        )
        assert max(own, law) < constant


@pytest.mark.parametrize("coefficients", ["measured", "gasparin"])
def test_levels_with_two_temperatures_are_not_dropped(coefficients):
    conditions = [(g, t) for g, t in desoto.grid() if g > 200 or t < 40]
    points = desoto.measured(conditions, noise=3e-4, shunt=250)
    performance = fit_performance(Measurements("M", points), fit_levels(points))
    for row in points.query("irradiance <= 200").itertuples():
        found = performance.predict(row.irradiance, row.temperature, coefficients)
        assert found.p_mp == approx(row.p_mp, rel=0.002 if coefficients == "measured" else 0.015)
        assert (abs(found.p_mp - row.p_mp) < found.p_mp_u95, found.warnings) == (True, ())


def test_an_interval_grows_with_the_array_and_beyond_the_points_and_a_datasheet_has_none():
    points = desoto.measured(desoto.grid(), noise=1e-3)
    performance = fit_performance(Measurements("M", points), fit_levels(points))
    one, far = performance.predict(500, 45), performance.predict(500, 110)
    assert 0.0015 < one.p_mp_u95 / one.p_mp < 0.004 < far.p_mp_u95 / far.p_mp
    assert performance.predict(500, 45, series=10).v_oc_u95 == approx(10 * one.v_oc_u95)
    assert rated(p_mp=50, gamma=-0.4).predict(1000, 55).p_mp_u95 is None


def test_cfv_points_left_out_are_predicted_as_well_as_by_pvlibs_adr_and_within_the_interval(cfv):
    errors, held = [], []
    for module, _ in cfv:
        for row in module.points.itertuples():
            rest = replace(module, points=module.points.drop(row.Index))
            best = fit_performance(rest, fit_levels(rest.points)).best
            at = "p_mp", row.irradiance, row.temperature
            errors.append(best.value(*at) / row.p_mp - 1)
            held.append(abs(errors[-1]) * row.p_mp <= best.half_width(*at))
    assert np.sqrt(np.mean(np.square(errors))) < 0.00205  # the ADR model has 0.00206
    assert 0.92 <= np.mean(held) <= 0.99

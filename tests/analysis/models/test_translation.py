from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.analysis.coefficients.matrix import flashes
from labsol_daq.analysis.models.interpolation import interpolate
from labsol_daq.analysis.models.translation import (
    PROCEDURES,
    STC,
    Conditions,
    Corrections,
    MeasuredCurve,
    trace_of,
    translate,
    translated_key_points,
)
from labsol_daq.analysis.models.translation_parameters import determine_corrections
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_daq.workflows.results.translate import translate_module
from tests.analysis import desoto

CORRECTIONS = Corrections(0.05, -0.3, 0.3, 0.002, 0.045, 0.002, v_oc_stc=40, cells_in_series=60)
SAMPLE = MeasuredCurve(np.array([30.0]), np.array([7.0]), 8.08, 37.0, Conditions(800, 45))


@pytest.fixture(scope="module")
def campaign():
    return desoto.campaign((200, 400, 600, 800, 1000), (25, 45, 65))


def corrected(procedure, module, levels, target=STC):
    found = determine_corrections(procedure, module, levels).corrections
    return [
        translated_key_points(procedure, trace_of(flash, 66), target, found)
        for flash in flashes(module, levels)
    ]


@pytest.mark.parametrize(
    ("procedure", "voltage", "current"),
    [
        # I: 7 + 8.08·0.25 - 0.005·20. V: 30 - 0.3·1.92 + 0.002·8.92·20 + 0.12·20
        (1, 32.1808, 8.92),
        # f(800) = 1.010141. I: 7·1.25/1.01. V: 30 - 0.34·1.663366 + 0.002·8.663366·20
        # + 40·(0.003·1.010141·20 + 1 - 1/1.010141)
        (2, 32.60690, 8.663366),
        # V' = 30 - 0.3·2.02. V: 29.394 - 20/318.15·(29.394 - 73.92)
        (4, 32.19306, 8.92),
    ],
)
def test_one_sample_is_corrected_as_by_hand(procedure, voltage, current):
    found = np.ravel(translate(procedure, SAMPLE, STC, CORRECTIONS))
    assert found == approx([voltage, current], abs=2e-5)


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_correcting_to_the_same_conditions_changes_nothing(procedure):
    assert np.ravel(translate(procedure, SAMPLE, SAMPLE.conditions, CORRECTIONS)) == approx([30, 7])


@pytest.mark.parametrize("curves", [True, False])
def test_procedure_2_finds_the_series_resistance_from_curves_or_key_points(campaign, curves):
    module, levels = campaign
    found = determine_corrections(2, module if curves else replace(module, curves={}), levels)
    assert set(found.sources.values()) == {"data"}
    assert found.corrections.resistance_series == approx(desoto.SERIES, rel=0.03)
    v_oc = desoto.truth(1000, 25)["v_oc"]
    assert found.corrections.b1 == approx(desoto.parameters(1000, 25)[4] / v_oc, rel=0.01)


# Procedure 2 scales κ with the measured current, so it undercorrects dim, hot curves.
@pytest.mark.parametrize(("procedure", "within"), [(1, 0.003), (2, 0.015)])
def test_every_curve_comes_to_the_true_stc_values(campaign, procedure, within):
    true = desoto.truth(1000, 25)
    for points in corrected(procedure, *campaign):
        assert points.p_mp == approx(true["p_mp"], rel=within)
        assert points.i_sc == approx(true["i_sc"], rel=1e-3)


def test_a_target_other_than_stc_is_reached_too(campaign):
    true = desoto.truth(500, 55)
    for points in corrected(2, *campaign, Conditions(500, 55)):
        assert (points.v_oc, points.p_mp) == approx((true["v_oc"], true["p_mp"]), rel=0.01)


def test_procedure_1_gives_no_voc_for_a_curve_lifted_far_from_open_circuit(campaign):
    dim, *_, bright = corrected(1, *campaign)
    assert dim.v_oc is None
    assert "procedure 2 gives Voc" in dim.flags[0]
    assert bright.v_oc == approx(desoto.truth(1000, 25)["v_oc"], rel=0.003)


def test_a_matrix_that_begins_at_45_degrees_still_gives_rs_at_25():
    found = determine_corrections(2, *desoto.campaign((400, 600, 800, 1000), (45, 55, 65)))
    assert found.corrections.v_oc_stc == approx(desoto.truth(1000, 25)["v_oc"], rel=0.002)
    assert found.corrections.resistance_series == approx(desoto.SERIES, rel=0.15)


def test_one_irradiance_leaves_rs_and_b1_undetermined():
    found = determine_corrections(2, *desoto.campaign([900]))
    open_ones = {name for name, source in found.sources.items() if source == "undetermined"}
    assert open_ones == {"resistance_series", "b1", "b2"}


def test_without_imp_and_vmp_the_corrected_pmp_moves_by_under_the_1_percent_warned_of(cfv):
    module, levels = cfv[3]
    points = module.points.assign(i_mp=np.nan, v_mp=np.nan)
    bare = corrected(2, replace(module, points=points), fit_levels(points))
    assert [p.p_mp for p in bare] == approx(
        [p.p_mp for p in corrected(2, module, levels)], rel=0.01
    )


def test_procedure_4_is_refused_for_a_thin_film(campaign):
    with pytest.raises(InputError, match="crystalline silicon"):
        determine_corrections(4, replace(campaign[0], technology="CdTe"), campaign[1])


def test_procedure_2_brings_every_cfv_voc_to_stc_within_0_4_percent(cfv):
    for module, levels in cfv:
        at_stc = module.points.query("irradiance == 1000 and temperature == 25")["v_oc"].item()
        found = [points.v_oc for points in corrected(2, module, levels)]
        assert found == approx([at_stc] * 27, rel=0.004)
        corrections = determine_corrections(2, module, levels).corrections
        assert 0.033 <= round(corrections.b1, 3) <= 0.049
        assert 0.001 <= round(corrections.b2, 3) <= 0.004


def test_a_shunt_gives_no_negative_rs_and_its_dim_flashes_are_warned_of():
    result = translate_module(Measurements("M", desoto.measured(desoto.grid(), shunt=250)))
    assert 0 < result.parameters.corrections.resistance_series < desoto.SERIES
    true = desoto.measured([STC], shunt=250).p_mp.item()
    bright = [one.points.p_mp for one in result.flashes if one.flash.irradiance >= 400]
    assert bright == approx([true] * 35, rel=0.012)
    assert result.agreement["p_mp"].worst < -5
    assert "do not agree: Pmp" in result.warnings[-1]


def test_a_shunt_that_outweighs_rs_leaves_it_at_zero_and_says_so():
    result = translate_module(Measurements("M", desoto.measured(desoto.grid(), shunt=60)))
    assert result.to_json()["parameters"]["resistance_series"] == 0
    assert "Rs is taken as zero" in result.warnings[0]


def test_a_good_labs_modules_agree_without_a_warning(cfv):
    assert [text for module, _ in cfv for text in translate_module(module).warnings] == []


def test_procedure_3_pairs_samples_by_their_distance_from_isc():
    traces = [
        MeasuredCurve(np.array([0, 30.0, 40]), np.array([9.0, 8, 0]), 9, 40, STC),
        MeasuredCurve(
            np.array([0, 26.0, 36]), np.array([9.2, 8.2, 0.2]), 9.2, 36, Conditions(1000, 65)
        ),
    ]
    voltage, current, _ = interpolate(traces, np.array([0.75, 0.25]))
    assert np.array([voltage, current])[:, :3] == approx(
        np.array([[0, 29, 39], [9.05, 8.05, 0.05]])
    )


@pytest.mark.parametrize("curves", [True, False])
@pytest.mark.parametrize(
    ("measured", "target"),
    [
        (((1000,), (25, 65)), (1000, 45)),
        (((400, 1000), (25,)), (700, 25)),
        (((200, 500, 1000), (25, 45, 65)), (800, 50)),
        (((200, 500, 1000), (25, 45, 65)), (1000, 25)),
        (((600, 800, 900), (35, 50)), (1000, 25)),
    ],
)
def test_procedure_3_gives_the_true_curve_from_those_around_it(measured, target, curves):
    module, _ = desoto.campaign(*measured, curves=curves, noise=5e-4)
    result, true = translate_module(module, 3, *target), desoto.truth(*target)
    (found,) = (one.points for one in result.flashes)
    assert (found.i_sc, found.v_oc, found.p_mp) == approx(
        (true["i_sc"], true["v_oc"], true["p_mp"]), rel=0.004
    )
    assert sum(result.blend.values()) == approx(1)
    assert any("extrapolation" in text for text in result.warnings) == (900 in measured[0])


def test_procedure_3_refuses_a_target_off_the_line_of_its_curves():
    with pytest.raises(InputError, match="three around it"):
        translate_module(desoto.campaign([1000])[0], 3, 800, 45)

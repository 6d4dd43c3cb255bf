from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from labsol_daq.analysis.coefficients.lines import fit_coefficient, fit_levels
from labsol_daq.analysis.coefficients.sensor_step import STEPS
from labsol_daq.analysis.coefficients.uncertainty import RAMP_LAG, budget
from labsol_daq.settings.uncertainty import LIGHT_KEYS, UncertaintySettings
from tests.analysis.made_up import ALPHA, BETA, GAMMA, analyzed, matrix

PERFECT = UncertaintySettings(**dict.fromkeys(UncertaintySettings.model_fields, 0))


def bench(**sources):
    return PERFECT.model_copy(update=sources)


def beta(points, **sources):
    return analyzed(points, uncertainty=bench(**sources)).estimates["v_oc"][1000]


def test_a_bare_table_has_the_scatter_alone_and_says_so():
    result = analyzed(matrix([1000], noise=0.002))
    found = result.estimates["v_oc"][1000]
    assert found.relative_u95 == pytest.approx(stats.t.ppf(0.975, 3) * found.relative_se)
    assert [name for name, part in found.budget_u95.items() if part is not None] == ["scatter"]
    assert "scatter alone" in result.uncertainty_basis


def test_the_scatter_interval_holds_the_truth_95_times_in_100():
    exact, noise, held = fit_levels(matrix([1000]))[0], np.random.default_rng(0), []
    for _ in range(2000):
        voltages = exact.data["v_oc"] + noise.normal(0, 0.08, 5)
        fit = fit_coefficient(exact.data["temperature"], voltages)
        interval = budget(replace(exact, coefficients={"v_oc": fit}), "v_oc", None).relative_u95
        held.append(abs(fit.relative - BETA) <= interval)
    assert 0.935 <= np.mean(held) <= 0.965


@pytest.mark.parametrize(
    ("source", "setting", "size", "error"),
    [
        ("sensor_calibration", "sensor_offset", 0.1, lambda p: 1),
        ("sensor_calibration", "sensor_gain", 0.002, lambda p: p.temperature),
        ("nonuniformity", "nonuniformity_share", 0.1, lambda p: p.nonuniformity),
        ("door_transient", "door_share", 0.3, lambda p: p.door_drop),
    ],
)
def test_a_source_is_what_that_error_in_the_temperatures_does(source, setting, size, error):
    points = matrix([1000]).assign(
        nonuniformity=[0.1, 0.5, 0.8, 1.3, 1.9], door_drop=[0.02, 0.1, 0.2, 0.3, 0.4]
    )
    misread = points.assign(temperature=points.temperature + size * error(points))
    shift = abs(beta(misread).relative - BETA)
    assert beta(points, **{setting: size}).budget_u95[source] == pytest.approx(
        1.96 * shift, rel=0.01
    )


def test_a_constant_sensor_offset_nearly_cancels():
    assert beta(matrix([1000]), sensor_offset=0.5).relative_u95 < 0.001


def test_the_flashers_scale_is_in_the_absolute_coefficient_only():
    found = beta(matrix([1000]), flasher_scale=0.005)
    assert found.relative_u95 == pytest.approx(0, abs=1e-12)
    assert found.slope_u95 == pytest.approx(1.96 * 0.005 * abs(found.slope))


def test_irradiance_repeatability_is_a_floor_to_the_scatter_and_not_added_to_it():
    known = bench(irradiance_repeatability=0.001)
    quiet = analyzed(matrix([1000]), uncertainty=known).estimates["i_sc"][1000]
    assert quiet.relative == pytest.approx(ALPHA)
    # 0.1 % over the root of Σ(T - 45)², and twice Isc's rise from 25 to 45 °C: slope and divisor.
    assert quiet.relative_u95 == pytest.approx(1.96 * 0.1 / np.sqrt(1000) * 1.01**2, rel=1e-3)
    noisy = matrix([1000], noise=0.01)
    with_it = analyzed(noisy, uncertainty=known).estimates["i_sc"][1000]
    assert with_it.relative_u95 <= analyzed(noisy).estimates["i_sc"][1000].relative_u95


def test_what_was_not_recorded_is_unknown_rather_than_zero():
    result = analyzed(matrix().assign(nonuniformity=1.0), uncertainty=UncertaintySettings())
    assert result.estimates["v_oc"][1000].budget_u95["door_transient"] is None
    assert "are left out: door transient." in result.uncertainty_basis


def test_one_unrecorded_door_drop_does_not_change_the_budget():
    whole = matrix([1000]).assign(door_drop=[0.0, 0.1, 0.2, 0.3, 0.4])
    holed = whole.assign(door_drop=[0.0, 0.1, 0.2, np.nan, 0.4])
    assert beta(holed, door_share=1).relative_u95 == pytest.approx(
        beta(whole, door_share=1).relative_u95
    )


@pytest.mark.parametrize(("setting", "per_kelvin"), [("spectrum", 0.01), ("monitor_drift", 1 / 40)])
def test_an_error_of_the_light_is_what_it_does_to_alpha(setting, per_kelvin):
    points = matrix([1000])
    misread = points.assign(i_sc=points.i_sc * (1 + 0.004 * per_kelvin * (points.temperature - 25)))
    shift = analyzed(misread).estimates["i_sc"][1000].relative - ALPHA
    found = analyzed(points, uncertainty=bench(**{setting: 0.004})).estimates["i_sc"][1000]
    assert found.budget_u95[setting] == pytest.approx(1.96 * shift, rel=0.01)


def in_a_chamber(**known):
    points = matrix().assign(door_drop=lambda p: 0.05 * (p.temperature - 22))
    return analyzed(points, **{"uncertainty": UncertaintySettings()} | known)


def test_glass_glass_widens_the_interval_and_is_assumed_until_the_construction_is_stated():
    thin, thick, unstated = (
        in_a_chamber(construction=kind) for kind in ("glass-backsheet", "glass-glass", None)
    )
    widths = [one.estimates["v_oc"][1000].relative_u95 for one in (thin, thick, unstated)]
    assert widths[0] < widths[1] == widths[2]
    assert ["not stated" in one.uncertainty_basis for one in (thick, unstated)] == [False, True]


def test_the_step_is_covered_as_an_error_of_known_sign():
    result = in_a_chamber(construction="glass-glass")
    found, step = result.estimates["v_oc"][1000], STEPS["glass-glass"]
    random = np.random.default_rng(0)
    share = random.normal(*step.steady, 20_000) + 0.05 * random.normal(*step.doors, 20_000)
    errors = -BETA * share + random.normal(0, found.budget_u95["sensor_calibration"] / 1.96, 20_000)
    assert np.mean(np.abs(errors) <= found.relative_u95) == pytest.approx(0.95, abs=0.005)
    assert result.to_json()["uncertainty"]["expected_shortfall"] == pytest.approx(
        100 * share.mean(), rel=0.01
    )
    assert found.relative == pytest.approx(BETA)


def test_a_default_is_called_an_assumption_and_a_stated_figure_is_not():
    stated = UncertaintySettings(sensor_offset=0.1, door_share=0.3)
    texts = " ".join(in_a_chamber(uncertainty=stated).to_json()["uncertainty"]["assumptions"])
    assert [word in texts for word in ("gain", "spectrum", "offset", "doors")] == [1, 1, 0, 0]
    assert "8 of the 10 figures" in in_a_chamber(uncertainty=stated).uncertainty_basis
    assert (
        "assum"
        not in in_a_chamber(
            uncertainty=PERFECT.model_copy(update={"spectrum": 0.01})
        ).uncertainty_basis
    )


def test_an_exports_defaults_are_still_assumptions():
    exported = UncertaintySettings(**UncertaintySettings(sensor_gain=0.01).model_dump())
    with_a_default = set(UncertaintySettings.model_fields) - set(LIGHT_KEYS)
    assert with_a_default - set(exported.assumed) == {"sensor_gain"}


def test_the_interval_of_pmp_at_stc_is_at_95_percent_in_each_of_its_parts():
    def share(points=None, **sources):
        points = matrix((200, 500, 1000), (25, 45, 65)) if points is None else points
        power = analyzed(points, uncertainty=bench(**sources)).at_stc["p_mp"]
        return power.u95 / power.value

    assert share(flasher_scale=0.01) == pytest.approx(1.96 * 0.01, rel=1e-3)
    kelvin = np.hypot(0.3, 0.016 * 25)
    assert share(sensor_offset=0.3, sensor_gain=0.016) == pytest.approx(
        1.96 * kelvin * -GAMMA / 100, rel=1e-3
    )
    assert share(matrix(temperatures=range(20, 70, 3), noise=0.005)) == pytest.approx(
        0.01, rel=0.15
    )


def test_repeats_on_a_plateau_do_not_average_its_error_away():
    points = matrix([1000], np.repeat([25, 35, 45, 55, 65], 3))
    points["v_oc"] += np.repeat([0.02, -0.04, 0.01, 0.04, -0.03], 3)
    assert beta(points).relative_u95 == pytest.approx(beta(points[::3]).relative_u95)


def test_an_error_of_the_light_moves_voc_only_by_the_diode_and_ff_not_at_all():
    points = matrix([200, 1000])
    drifted = 0.05 * (points.temperature - 25) / 40
    shift = 60 * 1.1 * 0.0256926 * (points.temperature + 273.15) / 298.15 * np.log1p(drifted)
    expected = beta(points.assign(v_oc=points.v_oc + shift)).relative - BETA
    found = analyzed(points, uncertainty=bench(monitor_drift=0.05)).estimates
    assert found["v_oc"][1000].budget_u95["monitor_drift"] == pytest.approx(
        1.96 * expected, rel=0.05
    )
    assert found["ff"][1000].budget_u95["monitor_drift"] == 0


@pytest.mark.parametrize(
    ("columns", "known", "counted"),
    [
        ({}, {}, False),
        ({"nonuniformity": 1.0}, {}, True),
        ({"door_drop": 0.0}, {}, True),
        ({}, {"construction": "glass-glass"}, True),
    ],
)
def test_the_sensors_step_counts_once_anything_says_that_there_were_sensors(
    columns, known, counted
):
    result = analyzed(matrix([1000]).assign(**columns), uncertainty=UncertaintySettings(), **known)
    assert (result.estimates["v_oc"][1000].budget_u95["sensor_step"] is not None) == counted
    assert result.bench.expected_shortfall == pytest.approx(counted * 0.012)


def test_a_stated_step_is_a_standard_uncertainty():
    found = beta(matrix([1000]), sensor_step=0.01)
    assert found.budget_u95["sensor_step"] == pytest.approx(1.96 * 0.01 * -BETA)


def test_pmp_at_stc_gets_no_interval_from_points_that_stop_short_of_it():
    found = [analyzed(matrix((200, 500, top), (25, 45, 65))).at_stc for top in (850, 980)]
    assert ["p_mp" in values for values in found] == [False, True]


def test_a_ramp_has_the_interval_of_its_line():
    found = beta(matrix([1000], np.arange(25, 45, 0.5), noise=0.001))
    assert found.relative_u95 == pytest.approx(stats.t.ppf(0.975, 38) * found.relative_se)


def test_the_calibration_of_the_light_is_in_absolute_currents_and_powers_only():
    result = analyzed(
        matrix((200, 500, 1000), (25, 45, 65)), uncertainty=bench(reference_device=0.01)
    )
    current, voltage = (result.estimates[quantity][1000] for quantity in ("i_sc", "v_oc"))
    assert current.slope_u95 == pytest.approx(1.96 * 0.01 * current.slope, rel=1e-3)
    assert voltage.slope_u95 == pytest.approx(0, abs=1e-9)
    assert result.at_stc["p_mp"].u95 == pytest.approx(1.96 * 0.01 * 270, rel=1e-3)


def test_on_a_ramp_a_lag_counts_as_far_as_the_rate_changes():
    points = matrix([1000]).assign(heating_rate=[1.2, 1.0, 0.8, 0.6, 0.4])
    misread = points.assign(temperature=points.temperature + RAMP_LAG * points.heating_rate / 60)
    shift = abs(beta(misread).relative - BETA)
    assert beta(points).budget_u95["ramp_timing"] == pytest.approx(1.96 * shift, rel=0.01)


def test_on_a_ramp_each_flashs_moment_is_an_error_of_its_own_and_counts_once():
    def on_a_ramp(**noise):
        return matrix([1000], **noise).assign(heating_rate=2.0, time_u=6.0)

    # 6 s are 0.2 K, over the root of Σ(T - 45)², less what the divisor takes back.
    expected = 1.96 * 0.2 / np.sqrt(1000) * -BETA * 0.94
    assert beta(on_a_ramp()).budget_u95["ramp_timing"] == pytest.approx(expected, rel=0.03)
    scattered = beta(matrix([1000], noise=0.002)).relative_u95
    assert beta(on_a_ramp(noise=0.002)).relative_u95 == pytest.approx(scattered, rel=5e-3)


def test_no_shortfall_is_expected_of_doors_that_a_door_test_has_corrected_for():
    points = matrix([1000]).assign(door_drop=lambda p: 0.05 * (p.temperature - 22))
    found = [
        analyzed(table, uncertainty=UncertaintySettings()).bench.expected_shortfall
        for table in (points, points.assign(door_step_u=0.1))
    ]
    assert found == pytest.approx([0.012 + 0.33 * 0.05, 0.012])

"""One steady curve from several sweeps, against a simulator whose model is not the correction's."""

from dataclasses import replace

import numpy as np
import pytest

from labsol_daq.analysis.curves.keypoints import key_points
from labsol_daq.analysis.sweeps.partners import find_partners, sections_in
from labsol_daq.analysis.sweeps.steady import is_untrusted, steady_curve
from labsol_daq.measurements import Curve
from tests.sweeping import module_of, slow_ions, sweep, truth

WAYS = ("forward", "reverse")


@pytest.fixture
def random():
    return np.random.default_rng(5)


def errors(points, true):
    return {name: 100 * (getattr(points, name) / value - 1) for name, value in true.items()}


@pytest.mark.parametrize("irradiance", [1000, 100])
@pytest.mark.parametrize(("name", "least_loss"), [("topcon", 1.5), ("heterojunction", 4.5)])
def test_both_directions_give_the_steady_curve(name, least_loss, irradiance, random):
    device = module_of(name)
    sweeps = [sweep(device, irradiance, 45, way, random) for way in WAYS]
    true, found = truth(device, irradiance, 45), steady_curve(sweeps)
    assert errors(found.as_swept["forward"], true)["p_mp"] < -least_loss
    off = errors(found.points, true)
    assert abs(off["p_mp"]) < min(0.5, 100 * found.doubt)
    assert max(abs(off["i_sc"]), abs(off["v_oc"])) < 0.12
    assert not found.points.flags
    assert not is_untrusted(found.hysteresis, found.doubt)


def test_curves_without_stored_charge_are_only_averaged(random):
    sweeps = [sweep(module_of(lifetime=0), 1000, 25, way, random) for way in WAYS]
    alone = [key_points(one.voltage, one.current) for one in sweeps]
    found = steady_curve(sweeps)
    for name in ("i_sc", "v_oc", "p_mp"):
        mean = np.mean([getattr(points, name) for points in alone])
        assert getattr(found.points, name) == pytest.approx(mean, rel=2e-4)
    assert found.doubt < 0.001


def test_sweeps_a_little_apart_give_the_curve_at_their_mean_conditions(random):
    device = module_of("topcon")
    sweeps = [
        sweep(device, 990, 44.2, "forward", random),
        sweep(device, 1010, 45.8, "reverse", random),
    ]
    found = steady_curve(sweeps)
    assert (found.curve.irradiance, found.curve.temperature) == pytest.approx((1000, 45))
    assert max(map(abs, errors(found.points, truth(device, 1000, 45)).values())) < 0.15


def test_a_reverse_sweep_that_was_sorted_and_has_an_overload(random):
    device = module_of("topcon")
    there, back = (sweep(device, 1000, 25, way, random) for way in WAYS)
    back.current[300] = 9.9e37
    back = replace(back, voltage=back.voltage[::-1], current=back.current[::-1])
    assert abs(errors(steady_curve([back, there]).points, truth(device, 1000, 25))["p_mp"]) < 0.15


@pytest.mark.parametrize("stated", [{"irradiance": -5}, {"sweep_time": -1}])
def test_an_impossible_statement_is_not_used(stated, random):
    there, back = (sweep(module_of("topcon"), 1000, 25, way, random) for way in WAYS)
    found = steady_curve([replace(there, **stated), replace(back, **stated)])
    assert found.points == steady_curve([there, back]).points


def test_a_sweep_that_turns_round_within_one_flash(random):
    device = module_of("topcon")
    true = truth(device, 1000, 25)
    voltage = (1 - np.abs(np.linspace(-1, 1, 801))) * 1.01 * true["v_oc"]
    current = device.swept(voltage, np.linspace(0, 0.02, 801), 1000, 25)
    current += random.normal(0, 0.014, 801)
    legs = [
        Curve(voltage[s], current[s], direction=w)
        for s, w in zip((slice(401), slice(400, None)), WAYS, strict=True)
    ]
    assert max(map(abs, errors(steady_curve(legs).points, true).values())) < 0.2


@pytest.mark.parametrize("silicon", [False, True], ids=["named", "not named"])
def test_a_slow_hysteresis_of_another_cause_is_not_trusted(silicon, random):
    found = steady_curve(slow_ions(1000, 25, random), silicon=silicon)
    assert found.hysteresis > 0.03
    assert is_untrusted(found.hysteresis, found.doubt)


def test_a_reverse_sweep_that_the_converter_clipped_is_not_trusted(random):
    there, back = (sweep(module_of(), 1000, 25, way, random) for way in WAYS)
    found = steady_curve([there, replace(back, current=np.minimum(back.current, 18.0))])
    assert is_untrusted(found.hysteresis, found.doubt)
    assert abs(errors(found.points, truth(module_of(), 1000, 25))["p_mp"]) < 100 * found.doubt


@pytest.mark.parametrize(("lifetime", "ways"), [(0, WAYS[:1]), (0, WAYS[1:]), (1.2e-3, WAYS)])
def test_sections_in_any_order_are_joined(lifetime, ways, random):
    device = module_of(lifetime=lifetime)
    parts = [sweep(device, 600, 25, w, random, section=(n, 3)) for n in (3, 1, 2) for w in ways]
    assert find_partners(parts) == [list(range(len(parts)))]
    found = steady_curve(parts)
    assert (found.sections, found.points.flags) == (3, ())
    assert max(map(abs, errors(found.points, truth(device, 600, 25)).values())) < 0.15


def test_a_bad_joint_is_flagged_and_a_missing_section_joins_nothing(random):
    parts = [
        sweep(module_of(lifetime=0), 1000, 25, "forward", random, section=(n, 3)) for n in (1, 2, 3)
    ]
    dim = replace(parts[1], current=0.95 * parts[1].current)
    assert steady_curve([parts[0], dim, parts[2]]).points.flags[0].startswith("joint: ")
    assert find_partners(parts[::2]) == find_partners(parts[:2]) == []


def test_sections_in_one_table_are_parted_and_a_noisy_sweep_is_not(random):
    device = module_of(lifetime=0)
    parts = [sweep(device, 1000, 25, "forward", random, section=(n, 4)) for n in (1, 2, 3, 4)]
    table = Curve(*np.hstack([(part.voltage, part.current) for part in parts]))
    assert [len(part.voltage) for part in sections_in(table)] == [418] * 4
    assert len(sections_in(sweep(device, 1000, 25, "forward", random, noise=0.02))) == 1


def test_only_sweeps_of_one_point_are_partners(random):
    there, back = (sweep(module_of(lifetime=0), 1000, 25, way, random) for way in WAYS)
    others = [
        replace(back, temperature=28),
        replace(back, irradiance=900),
        replace(back, module="another"),
        replace(back, current=back.current / 2),
        replace(back, direction=None),
        there,
    ]
    assert find_partners([there, *others]) == []
    assert find_partners([there, there, back, back, there]) == [[0, 2], [1, 3]]


def under(light, random, *, monitor_noise=0.0005, corrected=False):
    device = module_of(lifetime=0)
    curve = sweep(device, 1000, 25, "forward", random)
    current = curve.current + (0 if corrected else device.i_sc * (light - 1))
    monitor = 0.1 * light * random.normal(1, monitor_noise, len(light))
    return replace(curve, current=current, monitor=monitor), truth(device, 1000, 25)


SAG = np.linspace(1.012, 0.988, 418)


@pytest.mark.parametrize(
    "light", [SAG, SAG + 0.01 * np.sin(np.arange(418) / 9)], ids=["sag", "ripple"]
)
def test_the_monitor_corrects_each_sample(light, random):
    curve, true = under(light, random)
    assert errors(key_points(curve.voltage, curve.current), true)["i_sc"] > 1
    found = steady_curve([curve])
    assert max(map(abs, errors(found.points, true).values())) < 0.1
    assert found.lamp_change == pytest.approx(np.ptp(light), rel=0.1)


def test_a_current_that_the_flasher_corrected_is_not_corrected_twice(random):
    curve, _ = under(SAG, random, corrected=True)
    assert steady_curve([curve]).points == key_points(curve.voltage, curve.current)


def test_the_noise_of_a_monitor_stays_out_of_the_curve(random):
    curve, _ = under(np.ones(418), random, monitor_noise=0.005)
    added = steady_curve([curve]).curve.current - curve.current
    assert added.std() < 0.0015 * curve.current[0]

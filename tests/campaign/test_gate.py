import pytest

from labsol_daq.campaign.observer import scan_at
from labsol_daq.campaign.procedure.rules import CURRENT
from labsol_daq.campaign.reasons import Drifting, NotUniform, OffTarget, SensorFailed, Settling
from labsol_daq.session.inputs import Scan
from labsol_daq.settings.sequence import Sequence


def gate(**limits):
    return CURRENT.gate_for(Sequence(temperatures=[45], irradiances=[1000], gate=limits))


GATE = gate()


def scan(elapsed, temperature, corner=None):
    readings = dict.fromkeys(range(1001, 1010), temperature)
    return Scan(elapsed, readings | {1009: corner or temperature})


def steady_scans(temperature, corner=None, start=0, seconds=60):
    return [scan(t, temperature, corner) for t in range(start, start + seconds + 1, 2)]


def test_a_steady_uniform_module_on_target_opens_the_gate():
    assert GATE.judge(steady_scans(45.0), target=45.0).open


def test_one_cold_corner_keeps_the_gate_shut():
    verdict = GATE.judge(steady_scans(45.0, corner=42.5), target=45.0)
    assert verdict.reasons == [NotUniform(channel=1009, deviation=pytest.approx(-2.22, abs=0.01))]


def test_a_mean_off_target_keeps_it_shut():
    verdict = GATE.judge(steady_scans(43.9, corner=43.0), target=45.0)
    assert verdict.reasons == [OffTarget(error=pytest.approx(-1.2), channel=1009)]


@pytest.mark.parametrize("rate", [0.25, -0.25])
def test_a_module_that_drifts_through_the_target_keeps_it_shut(rate):
    scans = [scan(t, 45 + rate * (t - 30) / 60) for t in range(0, 61, 2)]
    assert GATE.judge(scans, target=45.0).reasons == [Drifting(pytest.approx(rate))]


def test_the_limits_must_hold_for_the_whole_window():
    assert GATE.judge(steady_scans(45.0, seconds=58), 45.0).reasons == [Settling(2)]
    scans = steady_scans(45.0)
    scans[15] = scan(30, 45.0, corner=41.0)
    assert GATE.judge(scans, 45.0).reasons == [Settling(32)]


def test_a_failed_sensor_keeps_it_shut():
    scans = steady_scans(45.0)
    scans[-1] = Scan(60, {1001: 45.0}, {1002: "overload"})
    assert GATE.judge(scans, 45.0).reasons == [SensorFailed(1002, "overload")]


def test_a_gap_starts_the_window_again():
    scans = steady_scans(45.0) + steady_scans(45.0, start=90, seconds=10)
    assert GATE.judge(scans, 45.0).reasons == [Settling(50)]


def test_a_flash_starts_the_window_again_unless_a_recovery_time_is_given():
    scans = steady_scans(45.0, seconds=200)
    assert GATE.judge(scans, 45.0, disturbed=180).reasons == [Settling(40)]
    eager = gate(recovery=20)
    assert eager.judge(scans, 45.0, disturbed=180).open
    assert not eager.judge(scans, 45.0, disturbed=182).open


def test_the_temperature_at_a_flash_is_interpolated_and_unknown_in_a_gap():
    scans = [scan(0, 40.0), scan(2, 41.0), scan(600, 30.0)]
    assert scan_at(scans, 0.5, longest_gap=15).mean == pytest.approx(40.25)
    assert scan_at(scans, 3, longest_gap=15).mean == pytest.approx(41.0)
    assert scan_at(scans, 300, longest_gap=15) is None

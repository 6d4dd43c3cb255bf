import pytest

from labsol_daq.campaign.observer import Observer, only_warms, scan_at
from labsol_daq.campaign.procedure.rules import CURRENT
from labsol_daq.campaign.reasons import Drifting, NotUniform, OffTarget, SensorFailed, Settling
from labsol_daq.session.inputs import Scan
from labsol_daq.settings.sequence import Sequence
from labsol_daq.workflows.measure.dry_run import simulated_setup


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


def test_only_the_last_window_counts_however_the_times_round():
    times = [round(0.1 + 0.6 * step, 3) for step in range(301)]
    scans = [scan(t, 45.0 if t > 60 else 44.1) for t in times]
    verdicts = [GATE.judge(scans[:end], 45.0) for end in range(201, 302)]
    assert all(verdict.open and abs(verdict.drift) < 1e-9 for verdict in verdicts)


def test_a_scan_with_no_reading_is_no_part_of_a_hold():
    scans = steady_scans(45.0)
    scans[25] = Scan(50, {})
    assert GATE.judge(scans[26:], 45.0).reasons == [Settling(52)]
    assert Settling(52) in GATE.judge(scans, 45.0).reasons


@pytest.mark.parametrize(
    ("interval", "window", "longest"), [(10, 60, 30), (2, 60, 15), (0.25, 2, 2)]
)
def test_a_gap_is_long_beside_both_the_scan_interval_and_the_window(interval, window, longest):
    slow = Sequence(
        temperatures=[45], irradiances=[1000], scan_interval=interval, gate={"window": window}
    )
    assert CURRENT.gate_for(slow).longest_gap == longest


def test_a_drift_needs_two_moments_with_every_sensor():
    for scans in ([scan(0, 45)], [scan(0, 45)] * 2, [Scan(0, {1001: 45}, {1002: "open"})]):
        assert GATE.judge(scans, 45.0).to_record()["drift"] is None
    assert GATE.judge([scan(0, 45), scan(6, 45.1)], 45.0).to_record()["drift"] == 1


def outdoors(*light, temperature=20.0):
    """The reasons why the gate is shut for a curve at 20 °C, after these readings in W/m²."""
    sequence = Sequence(procedure="warmup", irradiances=[1000], gate={"window": 10})
    scans = [Scan(2 * n, {1: temperature}, irradiance=g) for n, g in enumerate(light)]
    return CURRENT.gate_for(sequence).judge(scans, 20.0).message


def test_outdoors_the_light_must_be_bright_and_steady_and_the_module_warm_enough():
    assert outdoors(*[800] * 5, 808) == outdoors(*[800] * 6, temperature=26) == ""
    assert "swings by 1.2 %" in outdoors(*[802] * 5, 790.4)
    assert "swings by 1.2 %" in outdoors(*[798] * 5, 809.6)
    assert "690 W/m² is below" in outdoors(*[690] * 6)
    assert "no reading" in outdoors(*[800] * 5, None)
    assert "must hold" in outdoors(*[800] * 4, None, 800)
    assert "0.50 K" in outdoors(*[800] * 6, temperature=19.5)


def test_a_moment_between_two_scans():
    def at(moment, *scans):
        found = scan_at(scans, moment, longest_gap=15)
        return found and (found.temperatures, found.irradiance)

    first, second = (
        Scan(100, {1: 40, 2: 42}, irradiance=800),
        Scan(104, {1: 44, 2: 46}, irradiance=840),
    )
    assert at(101, first, second) == ({1: 41, 2: 43}, 810)
    assert at(101, first, Scan(104, {1: 44, 2: 46})) == ({1: 41, 2: 43}, None)
    assert at(101, Scan(100, {1: 40, 2: 42}), second) == ({1: 41, 2: 43}, None)
    assert at(99, first, second) is at(101, Scan(100, {}), second) is None
    assert at(101, first) == at(101, first, Scan(104, {})) == ({1: 40, 2: 42}, 800)
    assert scan_at([first, Scan(104, {1: 44}, {2: "open"})], 101, 15).flags == {2: "open"}


def observer():
    setup = simulated_setup("matrix")
    return Observer(setup, GATE, lambda *_, **__: None)


def test_scans_are_kept_for_a_late_file_but_not_for_ever():
    watching = observer()
    for t in range(10_000, 16_000, 10):
        watching.add(scan(t, 45))
        assert min(t - 10_000, 900 + 60) <= t - watching.scans[0].elapsed < 2000


def test_a_module_has_left_a_temperature_only_if_nothing_can_cool_it_back():
    warming, cooling = observer(), observer()
    cooling.only_warms = False
    for watching in (warming, cooling):
        watching.add(scan(0, 45))
    assert [warming.has_left(t) for t in (42.9, 43.1, 46)] == [True, False, False]
    assert not cooling.has_left(25)


def test_a_drift_within_the_limit_and_a_warm_corner():
    assert GATE.judge([scan(t, 45 + 0.15 * t / 60) for t in range(0, 61, 2)], 45.0).open
    assert GATE.judge(steady_scans(45.0, corner=47.2), 45.0).open
    (reason,) = GATE.judge(steady_scans(45.0, corner=47.5), 45.0).reasons
    assert reason == NotUniform(channel=1009, deviation=pytest.approx(2.22, abs=0.01))


def test_a_scan_with_a_failed_sensor_shows_neither_a_dip_nor_the_coldest_moment():
    watching, whole = observer(), [scan(0, 44), scan(4, 45)]
    for each in (whole[0], Scan(2, {1001: 30}, {1002: "open"}), whole[1]):
        watching.add(each)
    assert (watching.since(0), watching.coldest) == (whole, 44)


@pytest.mark.parametrize(
    ("rates", "end", "condition"),
    [
        ((1, 1), 45.1, None),
        ((0, 0), 45.1, None),
        ((1, 1), 44.9, "rise"),
        ((1, 1), 60, "tolerance"),
        ((-1, -1), 45.1, "drift"),
        ((0.2, 2), 45.1, "rate"),
        ((2, 0.2), 45.1, "rate"),
    ],
)
def test_on_a_ramp_the_module_must_have_risen_at_a_steady_rate(rates, end, condition):
    sequence = simulated_setup("ramp").sequence
    half = sequence.gate.window / 2
    times = [half * step / 5 for step in range(-10, 1)]
    scans = [
        scan(t, end + (rates[1] * max(t, -half) + rates[0] * min(t + half, 0)) / 60) for t in times
    ]
    verdict = CURRENT.gate_for(sequence).judge(scans, 45.0)
    assert [reason.condition for reason in verdict.reasons] == [condition] * bool(condition)


def test_only_a_chamber_that_cannot_cool_leaves_temperatures_behind():
    setups = (simulated_setup(name) for name in ("matrix", "iec61853-1", "outdoor-warmup"))
    assert list(map(only_warms, setups)) == [True, False, False]

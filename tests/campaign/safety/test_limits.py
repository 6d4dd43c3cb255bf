"""Each rule of going safe from both sides, on written courses and scripted controllers."""

import math
from contextlib import nullcontext
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.rig_state.heater_record import HeaterRecord
from labsol_daq.campaign.rig_state.heater_state import MODULE, Heaters, HeaterState
from labsol_daq.campaign.safety.checks import SafetyWatch
from labsol_daq.campaign.safety.cooling import CoolingWatch
from labsol_daq.campaign.safety.going_safe import go_safe
from labsol_daq.campaign.safety.heater_checks import HeaterWatch
from labsol_daq.campaign.safety.power import left_heating, really_held
from labsol_daq.campaign.safety.setpoint_order import RAMP_STEP, SetpointOrder
from labsol_daq.campaign.safety.trial import Trial
from labsol_daq.session.inputs import Scan
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.sim.clock import VirtualClock
from labsol_drivers.errors import CheckFailed, LinkError, SetpointNotHeld
from labsol_drivers.protocols import ZoneReading
from tests.rehearsal import rig_text

RIG = parse_rig(SettingsFile("rig", rig_text("export-folder")))
ZONES, BEGAN = RIG.zone_sensors(), 5000.0  # s; no clock starts at zero


def towards(start, end, minutes):
    return lambda seconds: end + (start - end) * math.exp(-seconds / 60 / minutes)


def steadily(start, rate):
    return lambda seconds: start + rate * seconds / 60


def scan_of(now, temperatures, power=0.0):
    by_zone = dict(zip(ZONES, temperatures, strict=True))
    sensors = {channel: by_zone[zone] for zone in ZONES for channel in ZONES[zone]}
    return Scan(now, sensors, zones={z: ZoneReading(10, t, power) for z, t in by_zone.items()})


def watched(*courses, power=0.0):
    """What the watch first concludes, and after how many seconds. The last course fills up."""
    watch, courses = CoolingWatch(RIG, 6), (*courses, courses[-1], courses[-1])[:3]
    for second in range(0, 640, 2):
        watch.add(scan_of(BEGAN + second, [course(second) for course in courses], power))
        if alarm := watch.heat_flows(second):
            return alarm, second
        if second >= 6 and watch.shows_no_heat:
            return "safe", second
    return "unknown", second


@pytest.mark.parametrize(
    ("courses", "verdict", "earliest", "latest"),
    [
        ([steadily(22, 0)], "safe", 10, 10),
        ([towards(15, 26, 25)], "safe", 10, 10),
        ([towards(65, 22, 30)], "safe", 26, 32),
        ([towards(65, 22, 300)], "safe", 240, 270),
        ([towards(5, 33, 6)], "safe", 300, 302),  # a draughty chamber in a warm room
        ([towards(5, 45, 14)], "rising", 600, 602),  # no room is that warm
        ([steadily(65, 0)], "not begun to fall", 600, 600),
        ([steadily(38, 0)], "unknown", 638, 638),  # a room might be that warm
        ([steadily(65, -0.03)], "unknown", 638, 638),
        ([steadily(40, 6)], "rising", 150, 150),
        ([steadily(40, 1)], "rising", 300, 300),
        ([steadily(79, 6)], "rising", 10, 16),  # beyond max_temperature
        ([towards(90, 22, 30)], "safe", 30, 36),  # beyond it, but falling
        ([lambda seconds: 15 + seconds**2 / 500], "rising", 150, 150),
        ([towards(40, 50, 3)], "not begun to fall", 600, 600),
        ([steadily(33, 0), steadily(22, 0)], "11 K above the coolest", 300, 300),
        ([towards(33, 22, 5), steadily(22, 0)], "safe", 48, 60),
    ],
)
def test_what_a_course_of_temperature_shows(courses, verdict, earliest, latest):
    found, second = watched(*courses)
    assert verdict in found
    assert earliest <= second <= latest


def test_only_a_reported_power_of_zero_is_called_no_heating():
    assert "with no heating" in watched(steadily(40, 6))[0]
    assert "with no heating" not in watched(steadily(40, 6), power=None)[0]


class Scripted:
    """Controllers that take any set point, on a module whose course is given."""

    def __init__(self, course, power=0.0, rig=RIG):
        self.rig, self.course, self.power = rig, course, power
        self.clock, self.setpoints = VirtualClock(start=BEGAN), dict.fromkeys(ZONES, 45.0)
        self.wiring, self.heaters = SimpleNamespace(clock=self.clock), HeaterRecord()
        self.chamber = self.scanner = self
        self.wired_tracer, self.proven_zones, self.doubt = None, set(ZONES), None

    @property
    def seconds(self):
        return self.clock.monotonic() - BEGAN

    def read(self):
        self.clock.sleep(1.75)
        return dict.fromkeys(RIG.scanner.sensors, self.course(self.seconds))

    def read_zone(self, zone):
        reading = ZoneReading(self.setpoints[zone], self.course(self.seconds), self.power)
        if self.doubt:
            raise self.doubt(reading)
        return reading

    def write_setpoint(self, zone, setpoint):
        self.setpoints[zone] = setpoint


@pytest.mark.parametrize(
    ("course", "power", "state", "said", "longest"),
    [
        (steadily(22, 0), 0.0, Heaters.SAFE, "its power is off", 12),
        (steadily(22, 0), None, Heaters.SAFE, "reports no power", 12),
        (towards(65, 22, 30), 0.0, Heaters.SAFE, "no sign of heat", 34),
        (steadily(40, 6), 0.0, Heaters.NOT_SAFE, "rising", 152),
        (steadily(38, 0), 0.0, Heaters.UNKNOWN, "looks again", 610),
        (steadily(40, 0), 50.0, Heaters.NOT_SAFE, "50 % power", 16),
    ],
)
def test_the_watch_ends_when_there_is_a_verdict(course, power, state, said, longest):
    bench = Scripted(course, power)
    shutdown = go_safe(bench)
    assert (shutdown.state, bench.heaters.read().name) == (state, state)
    assert said in shutdown.message
    assert longest - 10 <= bench.seconds <= longest


def rig_with(keys):
    text = rig_text("export-folder").replace("[chamber]", f"[chamber]\n{keys}")
    return parse_rig(SettingsFile("rig", text))


@pytest.mark.parametrize(("module", "left_at"), [(12, 0), (14, 10)])
def test_a_zone_near_the_safe_set_point_is_given_zero(module, left_at):
    assert set(go_safe(Scripted(steadily(module, 0))).setpoints.values()) == {left_at}


@pytest.mark.parametrize(("module", "is_safe"), [(21, True), (40, False)])
def test_a_chamber_that_cools_may_heat_only_to_hold_the_room(module, is_safe):
    assert go_safe(Scripted(steadily(module, 0), 30.0, rig_with("cools = true"))).safe == is_safe


@pytest.mark.parametrize(("keys", "is_safe"), [("", True), ("ambient = 12", False)])
def test_a_controller_that_refuses_low_set_points_is_given_its_lowest(keys, is_safe):
    def write(zone, setpoint):
        if setpoint < 15:
            raise SetpointNotHeld("refused", acknowledged=False)
        bench.setpoints[zone] = setpoint

    bench = Scripted(steadily(24, 0), rig=rig_with(keys))
    bench.write_setpoint = write
    assert go_safe(bench).safe == is_safe
    assert max(bench.setpoints.values()) <= 18


@pytest.mark.parametrize(("power", "is_safe"), [(0.0, True), (40.0, False)])
def test_a_chamber_that_reads_as_stopped_must_give_no_power(power, is_safe):
    bench = Scripted(steadily(40, -2), power, rig_with("run = { address = 9, on = 1, off = 0 }"))
    bench.stop = bench.is_running = lambda zone: False
    assert go_safe(bench).safe == is_safe


def test_an_alarm_is_in_the_record_before_the_watch_ends():
    bench, states = Scripted(steadily(40, 6)), []
    change = bench.heaters.change
    bench.heaters.change = lambda *given: states.append(change(*given))
    go_safe(bench)
    assert (states[-2].name, states[-2].is_watched) == (Heaters.NOT_SAFE, True)


@pytest.mark.parametrize(
    ("keys", "setpoint", "course", "power", "said"),
    [
        ("", 25, steadily(25, 0), 0, None),
        ("", 45, steadily(50, 0), 90, None),  # a loop that is still braking
        ("", 45, steadily(56, 0), 90, "gives 90 % power"),
        ("", 45, steadily(43.5, 0.5), 0, None),
        ("", 45, steadily(46, 0.5), 0, "rising"),
        ("", 20, steadily(24, 0.5), 0, None),  # a room may be that warm
        ("ambient = 20", 20, steadily(24, 0.5), 0, "rising"),
        ("", 45, steadily(35, 0), 30, None),
        ("", 45, steadily(35, 0), None, "no rise"),
        ("", 45, steadily(35, 0), 0, "standby"),
    ],
)
def test_what_a_run_makes_of_a_zones_power(keys, setpoint, course, power, said):
    warnings = []
    watch = HeaterWatch("top", rig_with(keys), warnings.append)
    with pytest.raises(Fault, match=said) if said else nullcontext():
        for second in range(0, 340, 4):
            watch.check(second, ZoneReading(setpoint, course(second), power), course(second))
    assert len(warnings) == (said == "standby")


def test_a_controller_with_a_fault_and_no_reading_is_not_off():
    bench = Scripted(steadily(22, 0))
    bench.doubt = lambda reading: CheckFailed("Its sensor is open.")
    assert "sensor is open" in go_safe(bench).failures["zone 'top'"]


def test_an_alarm_needs_attention_also_while_a_program_watches():
    heating = HeaterState(time=datetime.now(UTC), is_watched=True).heating({"top": 1})
    alarmed = heating.alarmed({MODULE: "It rises."})
    assert (heating.needs_attention, alarmed.needs_attention) == (False, True)
    assert alarmed.heating({"top": 1}).name is Heaters.NOT_SAFE


@pytest.mark.parametrize(
    ("cools", "reading", "said"),
    [
        (False, (10, 22, 0), None),
        (False, (15, 22, 0), None),
        (False, (20, 22, 0), "not off"),
        (False, (10, 22, 30), "is heating"),
        (False, (45, 22, None), "not off"),
        (True, (22, 21, 30), None),
        (True, (22, 30, 30), "is heating"),
    ],
)
def test_which_zones_are_left_heating(cools, reading, said):
    chamber = rig_with(f"cools = {str(cools).lower()}").chamber
    found = left_heating("top", ZoneReading(*reading), chamber, is_stopped=False)
    assert said in found if said else found is None


def test_a_driver_is_believed_only_about_rounding():
    assert [really_held(held, 10.4) for held in (10.0, 45.0, 0.0, None)] == [10.0, *[10.4] * 3]


@pytest.mark.parametrize(
    ("error", "is_soon"),
    [
        (LinkError("silent"), True),
        (SetpointNotHeld("refused", acknowledged=False), True),
        (SetpointNotHeld("ramping", acknowledged=True), False),
    ],
)
def test_only_an_acknowledged_write_is_given_the_time_of_a_ramp(error, is_soon):
    def refuse(zone, setpoint):
        raise error

    clock = VirtualClock()
    order = SetpointOrder(SimpleNamespace(write_setpoint=refuse), "top", 10, clock)
    clock.sleep(1)
    assert order.repeat(progressed=0) == is_soon
    clock.sleep(RAMP_STEP)
    assert order.repeat(progressed=0)


def tried(reading_at):
    """When each set point was written, until the trial passed or 60 s were over."""
    written, now = [], BEGAN
    chamber = SimpleNamespace(write_setpoint=lambda _, value: written.append((now - BEGAN, value)))
    trial = Trial(chamber, "top", RIG.chamber)
    while not trial.passed and now < BEGAN + 60:
        trial.advance(ZoneReading(*reading_at(now - BEGAN, written)), now)
        now += 1
    return written, trial.passed


def test_a_lost_probe_is_written_once_more():
    def loses_the_first(second, written):
        return written[1][1] if written[1:] else 0, 22, 0

    assert tried(loses_the_first) == ([(0, 3.0), (4, 3.0)], True)


def test_a_set_point_that_ramps_down_is_waited_for_and_one_that_stays_is_not():
    assert tried(lambda second, written: (max(10, 45 - second), 22, 50 * (second < 23)))[1]
    with pytest.raises(Fault, match="50 % power"):
        tried(lambda second, written: (0, 22, 50))


def test_a_failed_control_sensor_is_no_over_temperature_and_no_sound_scan():
    watch, scan = SafetyWatch(RIG, pytest.fail), scan_of(0, [22, 22, 22])
    watch.check(scan)
    assert watch.sound
    scan.flags[1001] = "overload"
    watch.check(scan)
    assert not watch.sound
    scan.zones["top"] = ZoneReading(10, 850, 0)
    watch.check(scan)
    assert not watch.wants_another_scan

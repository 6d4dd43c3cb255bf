"""Safe is what the simulated chamber does, whatever its controllers read back."""

from contextlib import nullcontext

import pytest

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.safety.going_safe import go_safe
from labsol_daq.campaign.safety.heater_checks import Fault, HeaterWatch
from labsol_daq.campaign.safety.power import doubt_at_rest
from labsol_daq.settings.files import SettingsFile
from labsol_daq.sim.bench import SimulatedBench
from labsol_daq.workflows.measure.dry_run import simulated_setup
from labsol_daq.workflows.measure.replay import replay
from labsol_drivers import ZoneReading
from tests.rehearsal import QUICK, TOY, Rehearsal, fault, once, rig_text

ONE_POINT = "temperatures = [45]\nirradiances = [1000]\nscan_interval = 4\n"
SHORT_WATCH = rig_text() + "[safety]\nwatch_time = 300\n"


def heat(run):
    return sum(run.world.chamber.watts)


def highest_setpoint(run):
    return max(zone[0] for scan in run.of_kind("scan") for zone in scan.data["zones"].values())


@pytest.fixture
def left_at():
    """Controllers that someone has left heating, and what going safe makes of them."""

    def go(setpoint, faults="", safe=10):
        setup = simulated_setup("matrix")
        rig = rig_text().replace("port =", f"safe_setpoint = {safe}\nport =")
        texts = {"profile": f"chamber.start = {setpoint - 3}\n{faults}", "rig": rig}
        files = {role: SettingsFile(role, text) for role, text in texts.items()}
        simulation = SimulatedBench(type(setup).load(setup.files | files, 0), Controls())
        chamber, highest = simulation.world.chamber, []
        for unit in chamber.controllers:
            unit.setpoint = unit.working = setpoint

        def note():
            highest.append(max(unit.setpoint for unit in chamber.controllers))
            simulation.world.clock.after(0.1, note)

        note()
        simulation.world.clock.sleep(10)
        shutdown = go_safe(Bench(simulation.rig, simulation.wiring))
        simulation.world.clock.sleep(60)
        simulation.close()
        return shutdown, chamber, max(highest)

    return go


@pytest.mark.parametrize(
    "faults",
    [
        "",
        fault("leading-zero"),
        fault("frame-gap", value=0.02),
        fault("frame-gap", value=0.1),
        fault("deaf-after-write", value=0.2),
        fault("setpoint-ramp", value=20),
        "controllers.cycle_time = 16",
    ],
)
def test_awkward_controllers_are_made_safe_with_no_false_alarm(left_at, faults):
    shutdown, chamber, _ = left_at(65, faults)
    assert shutdown.safe
    assert sum(chamber.watts) == 0
    assert {unit.setpoint for unit in chamber.controllers} <= {0, 10}


@pytest.mark.parametrize(("setpoint", "safe"), [(65, 10), (30, 10), (65, 30), (65, 2)])
def test_whole_degrees_end_at_zero_and_are_never_raised_beyond_harm(left_at, setpoint, safe):
    shutdown, chamber, highest = left_at(setpoint, fault("whole-degrees"), safe)
    assert shutdown.safe
    assert "whole degrees" in shutdown.message
    assert ({unit.setpoint for unit in chamber.controllers}, sum(chamber.watts)) == ({0}, 0)
    assert highest <= 80


@pytest.mark.parametrize("trouble", [fault("manual-mode", value=40), fault("direct-action")])
def test_a_set_point_that_reads_back_is_not_enough(left_at, trouble):
    shutdown, chamber, _ = left_at(45, trouble)
    assert sum(chamber.watts) > 0
    assert not shutdown.safe
    assert "automatic mode" in shutdown.message


def test_a_run_finds_whole_degrees_before_it_heats(tmp_path):
    run = Rehearsal(tmp_path, ONE_POINT, profile="whole-degrees")
    assert "whole degrees" in run.result.message
    assert (run.result.safe, heat(run), set(run.setpoints.values())) == (True, 0, {0})
    assert 10 * highest_setpoint(run) <= 100  # what it was found at
    assert max(scan.mean for scan in run.history.scans) < 24


@pytest.mark.parametrize("profile", ["manual-mode", "direct-action"])
def test_a_controller_that_does_not_obey_is_refused_and_alarmed(tmp_path, profile):
    run = Rehearsal(tmp_path, ONE_POINT, rig=SHORT_WATCH, profile=profile)
    assert "automatic mode" in run.result.message
    assert not run.result.safe
    assert run.of_kind("setpoint") == []
    assert len(run.of_kind("alarm")) >= 4


def test_manual_mode_in_the_middle_of_a_run_is_not_called_safe(tmp_path):
    run = Rehearsal(
        tmp_path, QUICK, rig=SHORT_WATCH, profile=TOY + fault("manual-mode", at=12, value=40)
    )
    assert (run.result.status, run.result.safe) == ("fault", False)


def test_after_a_stuck_relay_the_run_stays_until_the_temperature_falls(tmp_path):
    run = Rehearsal(tmp_path, ONE_POINT, profile="stuck-relay")
    ended = run.of_kind("shutdown")[0].elapsed
    after = [scan.temperatures[1002] for scan in run.history.scans if scan.elapsed > ended]
    assert not run.result.safe
    assert after[-1] <= max(after) - 0.9
    assert "has since fallen" in run.result.heaters
    assert replay(run.session).identical


def test_with_nobody_there_it_alarms_for_the_stated_time(tmp_path):
    away = fault("relay-stuck", target="top") + fault("operator-away")
    run = Rehearsal(tmp_path, ONE_POINT, rig=SHORT_WATCH, profile=away)
    assert run.records[-1].elapsed - run.of_kind("shutdown")[0].elapsed == pytest.approx(300, abs=5)
    assert (run.result.safe, len(run.of_kind("alarm"))) == (False, 5)


def test_a_person_can_end_the_alarm(tmp_path):
    stop = once(lambda record: record.kind == "alarm", lambda run: run.controls.send("stop"))
    run = Rehearsal(tmp_path, ONE_POINT, profile="stuck-relay", react=stop)
    assert (run.result.safe, len(run.of_kind("alarm"))) == (False, 1)


def test_a_relay_that_sticks_at_the_last_flash_is_found_before_the_exit(tmp_path):
    stick = once(lambda r: r.kind == "point", lambda run: run.inject("relay-stuck", target="top"))
    run = Rehearsal(tmp_path, ONE_POINT, react=stick)
    assert (run.result.status, run.result.safe) == ("complete", False)


def test_a_stop_while_heating_cuts_the_power_at_once_and_waits_for_the_stored_heat(tmp_path):
    stop = once(lambda record: record.elapsed > 300, lambda run: run.controls.send("stop"))
    run = Rehearsal(tmp_path, ONE_POINT, react=stop)
    assert (run.result.safe, heat(run)) == (True, 0)
    assert run.of_kind("shutdown")[0].elapsed < 310
    assert run.history.scans[-1].mean < max(scan.mean for scan in run.history.scans)
    assert (run.history.safe["state"], run.of_kind("alarm")) == ("safe", [])


def test_stored_heat_after_a_fault_is_no_stuck_relay(tmp_path):
    broken = fault("sensor-reads", target=1005, at=300, value=9.9e37)
    slow = "chamber.plate_capacity = 16000\nchamber.air_capacity = 24000\n"
    run = Rehearsal(tmp_path, ONE_POINT, profile=slow + broken)
    assert (run.result.safe, run.of_kind("alarm")) == (True, [])
    assert run.records[-1].elapsed > run.of_kind("shutdown")[0].elapsed + 120


def test_a_zone_in_standby_is_named_within_half_a_minute(tmp_path):
    run = Rehearsal(tmp_path, ONE_POINT, profile="standby")
    warning = run.of_kind("warning")[0]
    assert warning.elapsed < 35
    assert all(
        "'bottom' gives no power" in said for said in (warning.data["message"], run.result.message)
    )


@pytest.mark.parametrize(
    ("reading", "doubt"),
    [
        ((10, 22, 40), "automatic mode"),
        ((45, 22, 0), "standby"),
        ((10, 22, 0), None),
        ((45, 22, 100), None),
        ((45, 46.5, 55), None),
        ((45, 43, 0), None),
    ],
)
def test_check_judges_the_power(reading, doubt):
    found = doubt_at_rest("top", ZoneReading(*reading))
    assert doubt in found if doubt else found is None


@pytest.mark.parametrize(
    ("power", "excess", "stops"), [(12, 10.4, False), (40, 10.4, True), (12, 20, True)]
)
def test_a_wound_up_loop_is_told_from_one_that_does_not_obey(power, excess, stops):
    watch = HeaterWatch("top", simulated_setup("matrix").rig, pytest.fail)
    with pytest.raises(Fault, match="automatic mode") if stops else nullcontext():
        for second in range(0, 120, 2):
            watch.check(second, ZoneReading(57, 57 + excess, power), 65)

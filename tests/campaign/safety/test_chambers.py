"""Chambers that must be started, that cool or that report no power, and the stage."""

import json
from itertools import pairwise

import pytest

from labsol_daq.campaign.safety.going_safe import go_safe
from labsol_daq.errors import InputError
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.web.live.follow import Follower
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.rig.check import check_instruments
from tests.drivers.rigs import module_for, rig_of, simulated
from tests.rehearsal import TOY, Rehearsal, fault, is_flash_prompt, once

COOLED = TOY.replace("[chamber]", "[chamber]\ncooling = 900")
BRIEF = "[safety]\nresponse_time = 10\nsensor_grace = 2\nlink_grace = 5\nwatch_time = 20\n"
SEQUENCE = """temperatures = [40]\nirradiances = [1000]\nscan_interval = 1
[gate]\ndrift = 6\nwindow = 3\ntimeout = 120\n"""
STAGE = rig_of(chamber="heated-stage")


def rehearse(folder, rig, faults="", sequence=SEQUENCE, **options):
    module = module_for(rig)
    return Rehearsal(
        folder, sequence, rig=rig + BRIEF, module=module, profile=TOY + faults, **options
    )


def made_safe(rig, *faults, profile=TOY, seconds=10):
    with simulated(rig, profile) as bench:
        bench.heat(55, seconds)
        for kind, keys in faults:
            bench.inject(kind, **keys)
        shutdown = go_safe(bench.connect())
        bench.world.clock.sleep(20)
        return shutdown, bench.world.chamber


@pytest.mark.parametrize(
    ("keys", "setpoint"),
    [("", 22), ("safe_setpoint = 10", 22), ("ambient = 27", 27), ("safe_setpoint = 20", 20)],
)
def test_a_chamber_that_cools_is_left_at_room_temperature(keys, setpoint):
    rig = rig_of(f"cools = true\n{keys}\n", chamber="novus-n1030")
    shutdown, chamber = made_safe(rig, profile=COOLED)
    assert shutdown.safe
    assert {loop.setpoint for loop in chamber.controllers} == {setpoint}


def test_so_is_one_that_only_shows_that_it_cools():
    shutdown, chamber = made_safe(rig_of(chamber="watlow-f4"), profile=COOLED)
    assert shutdown.safe
    assert "cools = true" in shutdown.message
    assert {loop.setpoint for loop in chamber.controllers} == {22}


@pytest.mark.parametrize("driver", ["julabo", "espec", "weiss-simserv", "heated-stage"])
def test_a_stop_that_is_acknowledged_and_not_obeyed_is_not_safe(driver):
    slow = "chamber.start = 50"
    shutdown, _ = made_safe(rig_of(chamber=driver), ("stop-ignored", {}), profile=slow)
    assert "does not stop" in shutdown.message
    assert not shutdown.safe


def test_one_that_does_not_stop_is_safe_once_it_is_at_room_temperature():
    shutdown, _ = made_safe(rig_of(chamber="espec"), ("stop-ignored", {}), profile=COOLED)
    assert shutdown.safe
    assert "Stop it at its panel" in shutdown.message


def test_with_no_power_to_go_by_the_temperature_must_fall():
    shutdown, _ = made_safe(rig_of(chamber="text-chamber"), ("manual-mode", {"value": 100}))
    assert not shutdown.safe
    assert "has not begun to fall" in shutdown.message


@pytest.mark.parametrize("driver", ["eurotherm-2000", "julabo"])
def test_an_alarm_does_not_keep_a_chamber_from_being_called_safe(driver):
    shutdown, chamber = made_safe(rig_of(chamber=driver), ("check-fails", {"on": "alarm"}))
    assert (shutdown.safe, any(chamber.watts)) == (True, False)


@pytest.mark.parametrize(
    ("driver", "seconds"), [("lauda", 62), ("heated-stage", 32), ("eurotherm-3200", 6)]
)
def test_a_watchdog_ends_the_heating_when_the_pc_falls_silent(driver, seconds):
    with simulated(rig_of(chamber=driver), "") as bench:
        bench.heat(55, 70)
        bench.world.clock.sleep(seconds)
        assert not any(bench.world.chamber.watts)


def test_scans_are_close_enough_to_keep_a_watchdog_quiet(tmp_path):
    rare = SEQUENCE.replace("interval = 1", "interval = 60").replace("window = 3", "window = 60")
    run = rehearse(tmp_path, rig_of("watchdog.seconds = 9\n", chamber="lauda"), sequence=rare)
    assert run.result.status == "complete"


def test_a_chamber_that_reports_no_power_has_null_in_the_journal_and_on_the_console(tmp_path):
    run = rehearse(tmp_path, rig_of(chamber="weiss-simserv"))
    assert (run.result.status, run.said("warning")) == ("complete", "")
    assert {scan.data["zones"]["chamber"][2] for scan in run.of_kind("scan")} == {None}
    json.dumps([record.data for record in run.records], allow_nan=False)
    json.loads(Follower(run.session).board.state(), parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("trouble", "complaint"),
    [
        (fault("heater-dead"), "far below its set point"),
        (fault("relay-stuck", at=2), "CUT THE HEATERS' POWER"),
        (fault("check-fails", on="alarm", at=3), "It has an alarm"),
        (fault("control-sensor-reads", value=71.6), "set to °F"),
    ],
)
def test_such_a_chamber_is_still_watched(tmp_path, trouble, complaint):
    run = rehearse(tmp_path, rig_of(chamber="weiss-simserv"), trouble)
    assert complaint in run.result.message
    assert not run.world.chamber.controllers[0].running


def test_a_module_may_lag_far_behind_the_air_that_is_controlled(tmp_path):
    lagging = TOY.replace("[sensors]\nlag = 0.1", "[sensors]\nlag = 12")
    sequence = SEQUENCE.replace("40", "60")
    run = Rehearsal(tmp_path, sequence, rig=rig_of(BRIEF, chamber="espec"), profile=lagging)
    scans = [scan.data for scan in run.of_kind("scan")]
    assert max(s["zones"]["chamber"][1] - s["temperatures"]["1001"] for s in scans) > 20
    assert run.result.status == "complete"


@pytest.mark.parametrize("driver", ["julabo", "heated-stage"])
def test_a_chamber_that_is_stopped_at_its_panel_is_not_started_again(tmp_path, driver):
    def press_stop(run):
        run.world.chamber.controllers[0].running = False

    stop = once(lambda record: record.elapsed > 5, press_stop)
    run = rehearse(tmp_path, rig_of(chamber=driver), react=stop)
    assert "has stopped" in run.result.message
    assert run.result.safe


def test_a_controller_in_whole_degrees_runs_once_the_rig_file_says_so(tmp_path):
    rig = rig_of("setpoint.scale = 1\n", chamber="novus-n1030")
    run = rehearse(tmp_path, rig, fault("whole-degrees"), SEQUENCE.replace("40", "40.3"))
    assert (run.result.status, run.said("warning"), run.heaters_safe) == ("complete", "", True)


def test_a_stage_is_refused_without_a_watchdog_or_a_cut_out_and_can_still_be_switched_off():
    bare = STAGE.partition("watchdog")[0]
    with pytest.raises(InputError, match="hardware_cutout"), simulated(bare):
        pass
    with simulated(bare + "hardware_cutout = true\n") as bench:
        bench.heat(55)
        bench.rig = parse_rig(SettingsFile("rig.toml", bare))
        assert "hardware_cutout" in check_instruments(bench.connect())[0][1].problems[-1]
        assert go_safe(bench.connect()).safe
        assert not bench.world.chamber.controllers[0].running


def test_a_watchdog_that_a_sweep_would_trip_is_refused():
    rig = rig_of(tracer="keithley-2450", chamber="heated-stage").replace("= 30 }", "= 5 }")
    with pytest.raises(InputError, match=r"Raise watchdog\.seconds"), simulated(rig):
        pass


def test_a_stage_whose_supply_refuses_the_watchdog_is_never_heated():
    with simulated(STAGE) as bench:
        bench.rig = parse_rig(SettingsFile("rig.toml", STAGE.replace('"WDOG {', '"WDG {')))
        with pytest.raises(Exception, match="refused WDG 30"):
            bench.heat(55)
        assert not bench.world.chamber.controllers[0].running


@pytest.mark.parametrize(
    "bad",
    [
        fault("sensor-reads", target=1002, value=9.9e37, at=5, times=1),
        fault("sensor-reads", target=1002, value=-20, at=5, times=1),
        fault("silence", target="scanner", at=5, times=1),
    ],
)
def test_one_bad_reading_cuts_the_stages_power_at_once_and_the_run_goes_on(tmp_path, bad):
    run = rehearse(tmp_path, STAGE, bad)
    before, cut, after = next(
        scans
        for scans in zip(*(run.of_kind("scan")[n:] for n in range(3)), strict=False)
        if "flags" in scans[1].data
    )
    powers = [scan.data["zones"]["stage"][2] for scan in (before, cut, after)]
    assert (powers[0] > 10, powers[1], powers[2] > 10) == (True, 0, True)
    assert "power is cut" in run.said("warning")
    assert run.result.status == "complete"


SLOW_SWEEP = rig_of(tracer="keithley-2600b").replace("dwell = 0.01", "dwell = 0.5")


def test_scans_go_on_through_a_long_sweep_and_a_pause_waits_for_its_end(tmp_path):
    def pause(run):
        for delay, name in ((3, "pause"), (6, "resume")):
            run.world.clock.after(delay, lambda name=name: run.controls.send(name))

    run = rehearse(tmp_path, SLOW_SWEEP, react=once(is_flash_prompt, pause))
    (flash,), began = run.of_kind("flash"), run.world.exposures[0].time
    assert flash.elapsed - began > 20
    assert flash.data["at"] == pytest.approx((began + flash.elapsed) / 2, abs=0.1)
    assert max(b.elapsed - a.elapsed for a, b in pairwise(run.of_kind("scan"))) < 1.2
    assert run.result.status == "complete"
    assert replay(run.session).identical


@pytest.mark.parametrize("tracer", ["keithley-2600b", "keithley-2400", "keithley-2450"])
def test_an_over_temperature_ends_a_sweep(tmp_path, tracer):
    def overheat(run):
        run.inject("sensor-reads", value=90, at=run.world.clock.monotonic() + 3, duration=2)

    rig = SLOW_SWEEP.replace("keithley-2600b", tracer)
    run = rehearse(tmp_path, rig, react=once(is_flash_prompt, overheat))
    assert "Over-temperature" in run.result.message
    assert run.of_kind("flash") == []
    assert (run.heaters_safe, run.bench.wires["tracer"].instrument.output_on) == (True, False)


def test_a_module_that_warms_on_behind_a_stopped_bath_is_no_stuck_relay(tmp_path):
    insulated = "[chamber]\nwall_loss = 0.1\nedge_loss = 0"
    profile = TOY.replace("[chamber]", insulated).replace(
        "[sensors]\nlag = 0.1", "[sensors]\nlag = 30"
    )
    profile += fault("sensor-reads", target=1001, value=9.9e37, at=15)
    rig = rig_of(BRIEF, chamber="julabo")
    run = Rehearsal(tmp_path, SEQUENCE.replace("40", "65"), rig=rig, profile=profile)
    ended = run.of_kind("shutdown")[0].elapsed
    after = [scan.mean for scan in run.history.scans if scan.elapsed > ended]
    assert after[-1] > after[0] + 5
    assert (run.result.safe, run.of_kind("alarm")) == (True, [])

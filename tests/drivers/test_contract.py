"""What every built-in driver promises, through its simulator's wire."""

from contextlib import suppress
from itertools import cycle

import pytest

from labsol_daq.campaign.safety.going_safe import go_safe
from labsol_daq.settings.drivers import BUILT_IN
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.rig.check import check_instruments
from labsol_drivers import InstrumentError
from labsol_drivers.tables import PRESETS
from tests.drivers.rigs import CHAMBERS, SCANNERS, TABLES, TRACERS, module_for, rig_of, simulated
from tests.rehearsal import TOY, Rehearsal, fault, once

# Every driver of each role is in one of these rigs at least.
RIGS = [
    {"scanner": scanner, "chamber": chamber, "tracer": tracer}
    for scanner, chamber, tracer in zip(cycle(SCANNERS), CHAMBERS, cycle(TRACERS))
]
ONE_POINT = """temperatures = [30]\nirradiances = [1000]\nscan_interval = 1\ntrim = false
[gate]\ndrift = 6\nwindow = 2\ntimeout = 120\n"""

each_rig = pytest.mark.parametrize("drivers", RIGS, ids=lambda rig: "+".join(rig.values()))
each_chamber = pytest.mark.parametrize("driver", CHAMBERS)
each_mishap = pytest.mark.parametrize("mishap", ["late-reply", "silence", "half-line"])


def is_off(bench):
    bench.world.clock.sleep(2)
    tracer = bench.wires["tracer"].instrument
    return not any(bench.world.chamber.watts) and not getattr(tracer, "output_on", False)


def test_no_driver_and_no_preset_is_left_out():
    for role, drivers in BUILT_IN.items():
        wired = {name for name, driver in drivers.items() if driver.simulator}
        assert {rig[role] for rig in RIGS} == TABLES[role].keys() == wired
    assert {file.stem for file in PRESETS.glob("*.toml")} < {*CHAMBERS, *TRACERS}


@each_rig
def test_check_passes_and_changes_no_output(drivers):
    with simulated(rig_of(**drivers)) as bench:
        loops = bench.world.chamber.controllers
        before = [(loop.setpoint, loop.running) for loop in loops]
        checks, _ = check_instruments(bench.connect(read_only=True))
        assert [check.problems for check in checks] == [[], [], []]
        assert [(loop.setpoint, loop.running) for loop in loops] == before
        assert bench.world.exposures == []
        for wire in bench.wires.values():
            instrument = getattr(wire, "instrument", None)
            assert "*RST" not in getattr(instrument, "received", ())
            assert getattr(instrument, "settings", []) == []
            assert not any(unit.written for unit in getattr(wire, "units", {}).values())


@each_rig
def test_a_campaign_completes_through_late_and_lost_replies(tmp_path, drivers):
    rig = rig_of(**drivers)
    troubles = fault("late-reply", target="chamber", at=9, times=1)
    troubles += fault("silence", target="scanner", at=11, times=1)
    run = Rehearsal(tmp_path, ONE_POINT, rig=rig, module=module_for(rig), profile=TOY + troubles)
    assert (run.result.status, run.result.safe, run.bench.stand_ins) == ("complete", True, [])
    assert len(run.world.faults.strikes) == 2
    (point,) = run.history.accepted
    device, truth = run.world.device, run.world.exposures[-1]
    assert point["i_sc"] == pytest.approx(device.i_sc, rel=0.015)
    assert point["v_oc"] == pytest.approx(
        device.open_circuit_voltage(truth.irradiance, truth.cell_temperature), rel=0.003
    )
    assert is_off(run.bench)
    assert replay(run.session).identical


def fail(run):
    """As a mistake in this program would."""
    run.world.read_sensors = lambda: 1 / 0


EXITS = {
    "stopped": lambda run: run.controls.send("stop"),
    "fault": lambda run: run.inject("sensor-reads", target=1001, value=9.9e37),
    "error": fail,
}


@each_chamber
@pytest.mark.parametrize("ending", EXITS)
def test_a_chamber_is_safe_after_every_exit(tmp_path, driver, ending):
    runs, rig = [], rig_of("[safety]\nsensor_grace = 0\nresponse_time = 5\n", chamber=driver)

    def react(run, record):
        if not runs and record.kind == "scan" and any(run.world.chamber.watts):
            runs.append(run)
            EXITS[ending](run)

    with suppress(ZeroDivisionError):
        Rehearsal(tmp_path, ONE_POINT, rig=rig, profile=TOY, react=react)
    assert is_off(runs[0].bench)
    assert runs[0].bench.world.exposures == []


@each_chamber
def test_a_chamber_that_was_left_heating_is_made_safe_by_another_program(driver):
    with simulated(rig_of(chamber=driver)) as bench:
        bench.heat(55)
        bench.inject("silence", target="chamber", times=1)
        assert go_safe(bench.connect()).safe
        assert is_off(bench)
        assert not getattr(getattr(bench.wires["chamber"], "instrument", None), "is_armed", False)


@each_chamber
def test_a_chamber_that_is_silent_is_not_called_safe(driver):
    with simulated(rig_of(chamber=driver)) as bench:
        bench.heat(55, seconds=2)
        bench.inject("silence", target="chamber")
        assert "NOT SAFE" in go_safe(bench.connect()).message


@pytest.mark.parametrize("driver", [name for name in TRACERS if name != "scpi-flasher"])
def test_an_output_that_was_left_on_in_a_sweep_is_switched_off(driver):
    with simulated(rig_of(tracer=driver)) as bench:
        next(steps := bench.connect().tracer.steps())
        assert bench.wires["tracer"].instrument.output_on
        assert go_safe(bench.connect()).safe
        assert is_off(bench)
        steps.close()


def answers(bench, role, mishap, place, call):
    """What three calls give, if the reply at that place goes wrong. None stands for an error."""
    bench.world.profile.faults.clear()
    bench.world.faults.__init__(bench.world.profile.faults, bench.world.clock)
    bench.inject(mishap, target=role, after=place, times=1)
    for _ in range(3):
        try:
            yield call()
        except InstrumentError:
            yield None


@each_chamber
@each_mishap
def test_no_reply_of_a_chamber_is_taken_for_another(driver, mishap):
    with simulated(rig_of(chamber=driver), "chamber.power = 0\nchamber.ambient = 27") as bench:
        chamber, zone = bench.connect().chamber, next(iter(bench.rig.chamber.zones))
        true = chamber.read_zone(zone)
        for place in range(8):
            given = list(answers(bench, "chamber", mishap, place, lambda: chamber.read_zone(zone)))
            assert [r for r in given if r] == [pytest.approx(true, nan_ok=True)] * sum(
                map(bool, given)
            )
            assert sum(map(bool, given)) >= 2


@pytest.mark.parametrize("driver", SCANNERS)
@each_mishap
def test_no_reply_of_a_scanner_is_taken_for_another(driver, mishap):
    with simulated(rig_of(scanner=driver)) as bench:
        scanner, true = bench.connect().scanner, {}

        def read():
            for step, channel in enumerate(bench.rig.scanner.sensors):
                true[channel] = true.get(channel, 10 * step) + 1
            return scanner.read(), dict(true)

        bench.world.read_sensors = lambda: dict(true)
        for place in range(5):
            given = [pair for pair in answers(bench, "scanner", mishap, place, read) if pair]
            assert len(given) >= 2
            assert all(found == expected for found, expected in given)


@pytest.mark.parametrize("driver", ["keithley-2400", "keithley-2450", *list(TRACERS)[-4:]])
@each_mishap
def test_a_sweep_that_loses_a_reply_leaves_its_output_off_and_the_next_is_whole(driver, mishap):
    with simulated(rig_of(tracer=driver).replace("points = 60", "points = 20")) as bench:
        tracer = bench.connect().tracer
        true = tracer.trace()
        for trace in filter(None, answers(bench, "tracer", mishap, 3, tracer.trace)):
            assert trace.current[5] == pytest.approx(true.current[5], rel=0.1)
            assert not bench.wires["tracer"].instrument.output_on
        assert bench.world.faults.strikes
        assert is_off(bench)


def test_a_stop_does_not_wait_for_the_end_of_a_sweep(tmp_path):
    rig = rig_of(tracer="keithley-2600b").replace("dwell = 0.01", "dwell = 5")
    flash = once(
        lambda r: r.kind == "prompt" and r.data["action"] == "flash",
        lambda run: run.world.clock.after(20, lambda: run.controls.send("stop")),
    )
    run = Rehearsal(tmp_path, ONE_POINT, rig=rig, module="cell", profile=TOY, react=flash)
    assert run.records[-1].elapsed - run.world.exposures[0].time < 30
    assert (run.result.status, run.result.safe, is_off(run.bench)) == ("stopped", True, True)
    assert replay(run.session).identical

"""Nothing says safe while heat flows, and no sound bench alarms. The simulator knows the truth."""

from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.rig_state.heater_record import SharedHeaterRecord
from labsol_daq.campaign.rig_state.heater_state import MODULE, Heaters, HeaterState
from labsol_daq.campaign.safety.going_safe import go_safe
from labsol_daq.campaign.safety.trial import Trial
from labsol_daq.language.speech import language
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.system import host
from labsol_daq.workflows.rig.check import check_instruments
from labsol_drivers.protocols import ZoneReading
from labsol_drivers.words import Words
from tests.drivers.rigs import rig_of, simulated
from tests.rehearsal import QUICK, TOY, Rehearsal, fault, once, rig_text

ONE_POINT = "temperatures = [45]\nirradiances = [1000]\nscan_interval = 4\n"
SLOW = "chamber.plate_capacity = 16000\nchamber.air_capacity = 24000\nchamber.step = 1\n"
PAPER = "chamber.step = 1\n"


def off(bench):
    return go_safe(bench.connect())


def heat(bench):
    return sum(bench.world.chamber.watts)


def without(bench, zone):
    chamber = bench.rig.chamber
    zones = {name: number for name, number in chamber.zones.items() if name != zone}
    bench.rig = bench.rig.model_copy(
        update={"chamber": chamber.model_copy(update={"zones": zones})}
    )


def watch_the_most(world, value):
    """A list that gets `value` of the chamber at every moment."""
    seen = []

    def note():
        seen.append(value(world.chamber))
        world.clock.after(0.05, note)

    note()
    return seen


@pytest.mark.parametrize(("plant", "seconds"), [(PAPER, 20), (PAPER, 400), (SLOW, 70)])
def test_stored_heat_is_waited_for_and_raises_no_alarm(plant, seconds):
    with simulated(rig_text(), plant) as bench:
        bench.heat(65, seconds)
        assert off(bench).state is bench.heaters.read().name is Heaters.SAFE


@pytest.mark.parametrize(
    ("target", "seconds"), [({"target": "top"}, 60), ({"target": "bottom"}, 2500), ({}, 400)]
)
def test_off_finds_a_stuck_relay_and_the_alarm_lasts_until_the_module_cools(target, seconds):
    with simulated(rig_text(), PAPER) as bench:
        bench.inject("relay-stuck", **target)
        bench.heat(45, seconds)
        assert "CUT THE HEATERS' POWER" in off(bench).message
        assert off(bench).state is Heaters.NOT_SAFE
        assert "CUT THE" in check_instruments(bench.connect())[0][1].problems[-1]
        bench.world.chamber.mains_on = False
        bench.world.clock.sleep(3600)
        assert bench.heaters.read().name is Heaters.NOT_SAFE
        assert off(bench).state is Heaters.SAFE


@pytest.mark.parametrize(("plant", "seconds"), [(PAPER, 90), (SLOW, 200)])
def test_one_heater_that_has_only_begun_to_warm_a_cool_module_is_not_the_room(plant, seconds):
    with simulated(rig_text(), plant) as bench:
        bench.inject("relay-stuck", target="middle")
        bench.world.clock.sleep(seconds)
        assert off(bench).state is Heaters.NOT_SAFE


@pytest.mark.parametrize("after", [0, 1, 2])
def test_a_wild_reading_is_no_peak_from_which_the_module_has_fallen(after):
    with simulated(rig_text(), PAPER) as bench:
        bench.inject("relay-stuck", target="bottom")
        bench.world.clock.sleep(900)
        for channel in (1007, 1008, 1009):
            bench.inject("sensor-reads", target=channel, after=after, times=1, value=70)
        assert off(bench).state is Heaters.NOT_SAFE


def test_an_alarm_for_heat_is_not_ended_with_no_look_at_the_module():
    with simulated(rig_text(), PAPER) as bench:
        bench.heaters.change(lambda state: state.alarmed({MODULE: "It rose."}), "run")
        bench.inject("silence", target="scanner")
        assert "--mains-cut" in off(bench).message
        assert bench.heaters.change(HeaterState.checked, "person").name is Heaters.SAFE


@pytest.mark.parametrize(("start", "aim"), [(22, 70), (70, 78), (12, 70)])
def test_registers_of_another_loop_do_not_make_it_safe(start, aim):
    profile = f"{PAPER}chamber.start = {start}\n{fault('other-loop', value=aim)}"
    with simulated(rig_of(chamber="watlow-f4t"), profile) as bench:
        bench.world.clock.sleep(600 if start == 70 else 60)
        assert off(bench).state is not Heaters.SAFE
        assert heat(bench) > 0
        assert bench.heaters.read().needs_attention


def test_with_no_scanner_off_works_and_says_that_it_could_not_look():
    with simulated(rig_text()) as bench:
        bench.heat(55)
        bench.inject("silence", target="scanner")
        shutdown = off(bench)
        assert (shutdown.safe, shutdown.state, heat(bench)) == (True, Heaters.UNKNOWN, 0)
        assert "could not look" in shutdown.message


def test_a_zone_that_was_left_heating_is_not_forgotten_when_it_leaves_the_rig_file():
    with simulated(rig_text()) as bench:
        bench.heat(45)
        bench.inject("silence", target="middle")
        assert list(off(bench).failures) == ["zone 'middle'"]
        without(bench, "top")  # it was made safe
        without(bench, "middle")
        assert list(off(bench).failures) == ["zone 'middle'"]
        assert bench.heaters.read().zones == {"middle": 2, "bottom": 3}


@pytest.mark.parametrize("driver", ["novus-n1030", "eurotherm-2000", "watlow-f4t"])
@pytest.mark.parametrize(("safe", "room"), [(35, 22), (24, 22), (10, 4)])
def test_going_safe_never_starts_a_cold_heater(driver, safe, room):
    rig = rig_of(f"safe_setpoint = {safe}\n", chamber=driver)
    with simulated(rig, f"chamber.ambient = {room}") as bench:
        for unit in bench.world.chamber.controllers:
            unit.setpoint = unit.working = 0.0
            unit.pid.reset()
        bench.world.clock.sleep(2)
        watts = watch_the_most(bench.world, lambda chamber: sum(chamber.watts))
        assert off(bench).state is Heaters.SAFE
        bench.world.clock.sleep(60)
        # A trusted controller gets the usual 10 °C unread, and zero once it proves to be colder.
        moments = 0 if safe > 10 or driver == "novus-n1030" else 10
        assert (sum(map(bool, watts)) <= moments, watts[-1]) == (True, 0)
        assert (bench.rig.chamber.warning is None) == (safe == 10)


@pytest.mark.parametrize("start", [6, 22, 60])
@pytest.mark.parametrize("rate", [100, 2, 0.05])
def test_whole_degrees_get_no_value_beyond_the_maximum_however_softly_they_start(
    tmp_path, rate, start
):
    faults = fault("whole-degrees") + fault("soft-start", value=rate)
    setpoints = []

    def watch(run):
        setpoints.append(
            watch_the_most(run.world, lambda c: max(u.setpoint for u in c.controllers))
        )

    profile = f"chamber.start = {start}\n{faults}"
    run = Rehearsal(tmp_path, ONE_POINT, profile=profile, react=once(lambda record: True, watch))
    assert "whole degrees" in run.result.message
    assert max(setpoints[0]) <= run.world.rig.chamber.max_temperature


@pytest.mark.parametrize("counts_per_kelvin", [10, 1])
def test_a_controller_that_is_found_regulating_is_judged_by_the_probe(counts_per_kelvin):
    """As a killed run leaves it: just above its set point, with the power about to come on."""
    written = [25.0]
    chamber = SimpleNamespace(write_setpoint=lambda zone, setpoint: written.append(setpoint))
    trial = Trial(chamber, "top", parse_rig(SettingsFile("rig", rig_text())).chamber)
    trial.advance(ZoneReading(25.0, 25.1, 0.0), 0)
    trial.advance(ZoneReading(25.0, 25.0, 0.4), 1)
    with nullcontext() if counts_per_kelvin == 10 else pytest.raises(Fault, match="whole degrees"):
        for second in range(2, 9):
            calls_for_heat = written[-1] * 10 / counts_per_kelvin > 25
            trial.advance(ZoneReading(written[-1], 25.0, 50.0 * calls_for_heat), second)
    assert (trial.passed, written[1:3]) == (counts_per_kelvin == 10, [0, 3.3])


def test_whole_degrees_that_standby_hid_are_found_when_control_is_switched_on(tmp_path):
    faults = fault("whole-degrees") + fault("standby", duration=60)
    run = Rehearsal(tmp_path, ONE_POINT, profile=faults)
    assert "whole degrees" in run.result.message
    assert set(run.setpoints.values()) == {0}
    assert max(scan.mean for scan in run.history.scans) < 25


@pytest.mark.parametrize(
    "trouble",
    [fault("soft-start", value=2), fault("lower-limit", value=15), fault("standby", duration=20)],
)
def test_a_sound_controller_with_a_quirk_runs_to_a_safe_end(tmp_path, trouble):
    sequence = "temperatures = [30]\nirradiances = [1000]\nscan_interval = 4\n"
    run = Rehearsal(tmp_path, sequence, profile=trouble)
    assert (run.result.status, run.history.safe["state"]) == ("complete", "safe")
    assert (run.of_kind("alarm"), sum(run.world.chamber.watts)) == ([], 0)
    assert not run.bench.heaters.read().needs_attention


def test_a_lower_limit_that_would_keep_the_heaters_on_is_not_safe():
    with simulated(rig_text(), TOY + fault("lower-limit", value=30)) as bench:
        bench.heat(55)
        assert off(bench).state is Heaters.NOT_SAFE


@pytest.mark.parametrize("plant", ["", "chamber.wall_loss = 100\n"])
@pytest.mark.parametrize(("start", "room"), [(15, 26), (5, 33)])
def test_a_cold_module_that_warms_in_the_room_is_no_stuck_relay(tmp_path, plant, start, room):
    profile = f"{plant}chamber.start = {start}\nchamber.ambient = {room}\n"
    sequence = "temperatures = [15]\nirradiances = [1000]\nscan_interval = 4\ngate.timeout = 400\n"
    run = Rehearsal(tmp_path, sequence, profile=profile)
    assert (run.result.safe, run.of_kind("alarm")) == (True, [])
    assert "CUT" not in run.result.message
    with simulated(rig_text(), profile) as bench:
        assert off(bench).state is Heaters.SAFE


def test_a_power_that_reads_zero_while_the_zone_warms_is_no_standby(tmp_path):
    run = Rehearsal(tmp_path, ONE_POINT, profile=PAPER + fault("power-reads-zero"))
    assert (run.result.status, run.history.safe["state"]) == ("complete", "safe")
    assert "'bottom' warms, though its power reads 0 %" in run.said("warning")


def test_a_relay_that_sticks_during_the_climb_is_found_after_a_stop(tmp_path):
    stop = once(lambda record: record.elapsed > 200, lambda run: run.controls.send("stop"))
    stuck = fault("relay-stuck", target="middle", at=100)
    run = Rehearsal(tmp_path, ONE_POINT, profile=stuck, react=stop)
    assert (run.result.safe, run.bench.heaters.read().name) == (False, Heaters.NOT_SAFE)


def test_a_second_stop_leaves_at_once_and_claims_no_more_than_was_seen(tmp_path):
    def stop_twice(run):
        run.controls.send("stop")
        run.world.clock.after(5, lambda: run.controls.send("stop"))

    run = Rehearsal(tmp_path, ONE_POINT, react=once(lambda r: r.elapsed > 200, stop_twice))
    assert run.records[-1].elapsed < 215
    assert (run.result.safe, run.history.safe["state"]) == (True, "unknown")
    assert "not watched" in run.result.heaters


def test_the_run_keeps_the_state(tmp_path):
    states = []
    Rehearsal(
        tmp_path,
        QUICK,
        profile=TOY,
        react=lambda run, record: states.append(run.bench.heaters.read().name),
    )
    assert list(dict.fromkeys(states[1:])) == ["heating", "unknown", "safe"]


class TestTheSharedRecord:
    @pytest.fixture(autouse=True)
    def own_folder(self, tmp_path, monkeypatch):
        monkeypatch.setattr(host, "lasting_folder", lambda: tmp_path)
        self.folder = tmp_path

    def record(self, name="lab/rig.toml", text=None):
        file = SettingsFile(str(self.folder / name), text or rig_text())
        return SharedHeaterRecord(file, parse_rig(file))

    def alarm(self):
        said = Words("zone '{zone}'", zone="top")
        self.record().change(lambda state: state.alarmed({said: said}), "off")

    def test_outlasts_an_edit_and_a_copy_of_the_rig_file_and_keeps_its_words(self):
        self.alarm()
        new_port = rig_text().replace('"simulated"', '"COM9"')
        for same in (
            self.record(text=new_port.replace("simulated-scanner", "simulated-other")),
            self.record("elsewhere/copy.toml"),
            self.record("lab/new-port.toml", new_port),
        ):
            assert language("pt").say(same.read().evidence) == "zona 'top'"
        assert self.record("elsewhere/other.toml", new_port).read().time is None

    def test_turns_unknown_when_its_watcher_is_gone(self):
        run = self.record()
        with run.watching():
            run.change(lambda state: state.heating({"top": 1}), "run")
            state = self.record().read()
            assert (state.name, state.needs_attention) == (Heaters.HEATING, False)
        state = self.record().read()
        assert (state.name, state.needs_attention) == (Heaters.UNKNOWN, True)

    @pytest.mark.parametrize("content", ["", "[]", '{"name": "safe"}', "\0\0"])
    def test_is_never_safe_when_it_is_damaged(self, content):
        self.alarm()
        for file in self.folder.glob("labsol-heaters/*"):
            file.write_text(content)
        assert self.record().read().needs_attention
        self.record().change(HeaterState.mains_cut, "person")
        assert self.record().read().name is Heaters.SAFE

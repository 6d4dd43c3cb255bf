"""Faults and people's doings in any order, held against the simulator's truth after each step."""

import os
import re
import shutil
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from labsol_daq.campaign.endings import OFF
from labsol_daq.campaign.rig_state.heater_state import Heaters, HeaterState
from labsol_daq.session.history import History
from labsol_daq.settings.shipped import find
from labsol_daq.sim.profile import FaultSettings
from labsol_daq.system import host
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.rig.check import check_instruments
from tests.lab_day import LabDay
from tests.troubles import NO_DATASHEET, WRONG_IRRADIANCE, WRONG_TEMPERATURE, ZONES

SEQUENCE = "temperatures = [25, 33]\nirradiances = [1000, 600]\nscan_interval = 4\n"
# A relay that sticks less than this before a look has hardly reached the sensors.
UNSEEN = 60.0  # s
OFF_TARGET = 3.0  # K: the gate's tolerance, and what open doors may take
DANGERS = {
    "relay-stuck": {},
    "manual-mode": {"value": 70},
    "other-loop": {"value": 70},
    "silence": {},
}
NUISANCES = {
    "link-drop": {"target": "chamber", "duration": 10},
    "sensor-reads": {"target": 1005, "times": 1, "value": 112.7},
    "misfire": {"times": 1},
    "wrong-mask": {"times": 1, "value": 300},
}
TALLY = Counter()  # of what has happened, so that a run in which nothing does is not a pass


class AnyOrder(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.stack, self.day = ExitStack(), None
        self.is_sound = True  # nothing dangerous has happened to the bench
        # With no datasheet and no stated irradiance, only later flashes can refute a first one.
        self.is_misled = False
        self.changed = -UNSEEN  # when the hardware last changed behind every program's back
        self.found, self.state = 0.0, HeaterState()
        self.interruptions = []  # when a person or a fault has crossed a prompt

    @initialize(
        rig=st.sampled_from(["export-folder", "chamber"]),
        module=st.sampled_from([find("A", "sim_profiles/modules").text, NO_DATASHEET]),
        states=st.sampled_from(["reading", "nothing"]),
        stamps=st.booleans(),
        start=st.sampled_from([22, 15, 30]),
    )
    def begin(self, rig, module, states, stamps, start):
        self.is_blind = module == NO_DATASHEET and states == "nothing"
        folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.stack.enter_context(patch.object(host, "lasting_folder", lambda: folder))
        profile = f"chamber = {{ step = 1, start = {start} }}\n"
        profile += f'tracer = {{ states = "{states}", stamps = {str(stamps).lower()} }}\n'
        self.day = LabDay(folder, rig, module, SEQUENCE, profile)
        self.stack.callback(self.day.close)
        self.day.run()
        self.day.wait(900, until="prompt")

    def teardown(self):
        with self.stack:
            if self.day and self.day.is_busy:
                self.day.kill()
            for session in self.day.sessions if self.day else ():
                assert replay(session.folder).difference is None
                TALLY["accepted points"] += len(History.read(session.folder).accepted)
                TALLY["sessions replayed"] += 1

    def then(self, what, wait):
        """Every doing takes a while, so that few steps go a long way."""
        TALLY[what] += 1
        self.day.wait(*wait)

    waits = st.sampled_from([(2,), (7,), (40,), (300,), (900, "prompt"), (900, "point")])

    @rule(wait=waits)
    def wait(self, wait):
        self.then("wait", wait)

    @precondition(lambda self: not self.day.is_busy)
    @rule(is_new=st.booleans(), wait=waits)
    def start_or_resume(self, is_new, wait):
        self.day.run(None if is_new else self.day.sessions[-1])
        self.then("start" if is_new else "resume", wait)

    @precondition(lambda self: self.day.is_measuring)
    @rule(name=st.sampled_from(["skip", "retake", "stop"]), wait=waits)
    def command(self, name, wait):
        self.interruptions.append(self.day.now)
        self.day.controls.send(name, "a person")
        self.then(name, wait)

    @precondition(lambda self: self.day.is_busy)
    @rule(spares_the_guard=st.booleans(), wait=waits)
    def kill(self, spares_the_guard, wait):
        self.interruptions.append(self.day.now)
        self.day.kill()
        if spares_the_guard and self.day.is_a_run:
            self.day.make_safe("guard")
        self.then("kill", wait)

    @precondition(lambda self: self.day.is_measuring or not self.day.is_busy)
    @rule(without=st.sampled_from([None, None, "middle"]), wait=waits)
    def off(self, without, wait):
        """`without` is a zone that has been edited out of the rig file."""
        self.interruptions.append(self.day.now)
        self.day.controls.send("stop", OFF)
        if self.day.is_busy:
            self.day.wait(600)
            assert not self.day.is_busy
        whole = self.day.simulation.rig
        zones = {zone: n for zone, n in whole.chamber.zones.items() if zone != without}
        chamber = whole.chamber.model_copy(update={"zones": zones})
        self.day.rig = whole.model_copy(update={"chamber": chamber})
        self.is_sound &= without not in self.day.record().read().live
        self.day.make_safe("off")
        self.then("off, with the rig edited" if without else "off", wait)

    @precondition(lambda self: not self.day.is_busy)
    @rule(wait=waits)
    def check(self, wait):
        check_instruments(self.day.bench(self.day.simulation.rig))
        self.then("check", wait)

    @precondition(lambda self: self.day.is_measuring and self.day.world.rig.tracer.by_file)
    @rule(which=st.sampled_from([0, -1]), wait=waits)
    def save_a_file_twice(self, which, wait):
        folder = self.day.simulation.wiring.folder(Path())
        if files := sorted(folder.glob("simulated-*.csv"), key=os.path.getmtime):
            again = shutil.copy(files[which], folder / f"again-{self.day.now}-{files[which].name}")
            os.utime(again, (self.day.world.clock.now().timestamp(),) * 2)
            self.interruptions.append(self.day.now)
            self.then("save a file twice", wait)

    @rule(kind=st.sampled_from([*NUISANCES, *DANGERS]), zone=st.sampled_from(ZONES), wait=waits)
    def fault(self, kind, zone, wait):
        keys = NUISANCES.get(kind) or {"target": zone, **DANGERS[kind]}
        self.day.world.profile.faults.append(FaultSettings(kind=kind, at=self.day.now, **keys))
        self.interruptions.append(self.day.now)
        self.is_misled |= self.is_blind and kind == "wrong-mask"
        if kind in DANGERS:
            self.is_sound, self.changed = False, self.day.now
        self.then(kind, wait)

    @precondition(lambda self: not self.day.is_busy and self.state.name is Heaters.NOT_SAFE)
    @rule()
    def cut_the_mains_and_mend(self):
        world = self.day.world
        world.chamber.mains_on = False
        world.clock.sleep(1)
        self.day.record().change(HeaterState.mains_cut, "person")
        self.nothing_says_safe_while_heat_flows()
        world.profile.faults.clear()
        world.chamber.mains_on, self.changed = True, self.day.now
        self.then("cut the mains", (1,))

    @invariant()
    def nothing_says_safe_while_heat_flows(self):
        """The record is read anew each time, as by a page that is reloaded."""
        state = self.day.record().read()
        if state.time != self.state.time:
            self.found = self.day.now
            TALLY[f"found {state.name}"] += 1
        self.state = state
        if any(self.day.world.chamber.watts) and self.found > self.changed + UNSEEN:
            assert state.name is not Heaters.SAFE, state
            assert self.day.is_busy or state.needs_attention, state

    @invariant()
    def no_sound_bench_alarms(self):
        if self.is_sound:
            assert self.day.record().read().name is not Heaters.NOT_SAFE
            told = [record for session in self.day.sessions for record in session.told]
            assert not [record.data for record in told if record.kind in ("alarm", "fault")]

    @invariant()
    def no_point_is_wrong_or_lost_and_no_prompt_is_in_vain(self):
        used = []
        for session in self.day.sessions:
            history = History.read(session.folder)
            told = [record.data for record in session.told if record.kind == "point"]
            taken_back = {r.data["flash"] for r in session.told if r.kind == "discard"}
            accepted = {point["flash"] for point in history.accepted}
            assert {
                point["flash"] for point in told if not point["reason"]
            } <= accepted | taken_back
            for point in history.accepted:
                used.append(true := self.exposure_of(session, history.flashes[point["flash"]]))
                assert not true.of_another_module
                error = abs(point["measured_irradiance"] / true.irradiance - 1)
                assert error <= WRONG_IRRADIANCE or (
                    self.is_misled and history.status != "complete"
                )
                assert (
                    abs(point["measured_temperature"] - true.cell_temperature) <= WRONG_TEMPERATURE
                )
                assert abs(point["temperature"] - true.cell_temperature) <= OFF_TARGET
            if self.is_sound and not self.is_misled:
                self.check_refusals(session, history)
        assert len(set(used)) == len(used)

    def check_refusals(self, session, history):
        prompt = None
        for record in session.told:
            if record.kind == "prompt" and record.data["action"] == "flash":
                prompt = record
            elif record.kind == "point" and record.data["reason"] and prompt:
                flash = history.flashes[record.data["flash"]]
                true = self.exposure_of(session, flash)
                asked, judged = (session.began + each.elapsed for each in (prompt, record))
                is_crossed = any(asked - 1 <= moment <= judged for moment in self.interruptions)
                has_its_light = abs(true.irradiance / prompt.data["irradiance"] - 1) < 0.02
                is_its_answer = asked <= true.time and "again" not in (flash.file or "")
                assert is_crossed or not (has_its_light and is_its_answer), record.data["reason"]

    def exposure_of(self, session, flash):
        exposures = self.day.world.exposures
        if flash.file is None:
            return min(exposures, key=lambda each: abs(each.time - session.began - flash.at))
        return exposures[int(re.search(r"simulated-(\d+)\.csv", flash.file)[1]) - 1]

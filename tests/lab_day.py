"""One simulated bench that outlasts its programs, which a test steps, stops and kills."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.rig_state.heater_record import SharedHeaterRecord
from labsol_daq.campaign.safety.going_safe import go_safe
from labsol_daq.errors import LabsolError
from labsol_daq.session.history import History
from labsol_daq.session.records import Record
from labsol_daq.settings.files import SettingsFile
from labsol_daq.sim.bench import SimulatedBench
from labsol_daq.workflows.measure.campaign import drive
from labsol_daq.workflows.measure.dry_run import simulated_setup


class Killed(BaseException):
    pass


class MortalRecord(SharedHeaterRecord):
    """Going safe begins by reading the record, so a program that is killed gets no further."""

    is_dead = False

    def read(self):
        if self.is_dead:
            raise Killed
        return super().read()


class Program:
    """It runs on a thread of its own, but only while the test waits for it."""

    def __init__(self, clock, record, work):
        self.is_running, self._error = True, None
        self._clock, self._record = clock, record
        self._its_turn, self._our_turn = threading.Semaphore(0), threading.Semaphore(0)
        self._pause = None
        threading.Thread(target=self._live, args=[work], daemon=True).start()

    def go_on(self, seconds):
        self.pause_in(seconds)
        self._its_turn.release()
        self._our_turn.acquire()
        if self._error:
            raise self._error

    def pause_in(self, seconds):
        def pause():
            if self._pause is pause and self.is_running:
                self._our_turn.release()
                self._its_turn.acquire()
                if self._record.is_dead:
                    raise Killed

        self._pause = pause
        self._clock.after(seconds, pause)

    def kill(self):
        self._record.is_dead = True
        while self.is_running:
            self.go_on(0)

    def _live(self, work):
        self._its_turn.acquire()
        try:
            with suppress(Killed, LabsolError):  # a run that is refused has said why
                work()
        except BaseException as error:
            self._error = error
        self.is_running = False
        self._our_turn.release()


@dataclass
class Session:
    folder: Path
    began: float  # s on the bench's clock
    told: list = field(default_factory=list)  # the records that its displays were given


class LabDay:
    def __init__(self, folder, rig, module, sequence, profile):
        texts = {"sequence": sequence, "profile": profile, "module": module}
        for role, text in texts.items():
            (folder / f"{role}.toml").write_text(text, encoding="utf-8")
        files = {role: folder / f"{role}.toml" for role in texts}
        self.setup, self.controls = simulated_setup(**files, rig=rig), Controls()
        self.simulation = SimulatedBench(self.setup, self.controls)
        self.world, self.rig = self.simulation.world, self.simulation.rig
        self.folder, self.sessions = folder, []
        self.program, self.is_a_run = None, False
        self._awaited = None

    @property
    def now(self):
        return self.world.clock.monotonic()

    @property
    def is_busy(self):
        return self.program is not None and self.program.is_running

    @property
    def is_measuring(self):
        return self.is_busy and self.is_a_run

    def record(self):
        """As a program that has just been started finds it."""
        file = SettingsFile(str(self.folder / "rig.toml"), self.setup.files["rig"].text)
        return MortalRecord(file, self.rig)

    def bench(self, rig=None, record=None):
        rig, record = rig or self.rig, record or self.record()
        return Bench(rig, self.simulation.wiring, self.setup.module, heaters=record)

    def run(self, session=None):
        past = session and History.read(session.folder)
        session = session or Session(self.folder / f"session-{len(self.sessions)}", self.now)

        def listen(record):
            if session not in self.sessions:
                self.sessions.append(session)
            if record.kind != "scan":
                session.told.append(record)
            if record.kind == self._awaited:
                self.program.pause_in(0)

        def on_start(journal, recorder):
            journal.waits_for_the_disk = False

        def work(bench):
            audience = [self.simulation.operator, listen]
            orders = {"past": past, "on_start": on_start}
            drive(self.setup, session.folder, bench, self.controls, audience, **orders)

        self._begin(work, self.simulation.rig, is_a_run=True)

    def make_safe(self, by):
        rig = self.rig if by == "off" else self.simulation.rig
        self._begin(lambda bench: go_safe(bench, by=by), rig, is_a_run=False)

    def wait(self, seconds, until=None):
        """Or until the program ends, or writes a record of that kind."""
        self._awaited = until
        (self.program.go_on if self.is_busy else self.world.clock.sleep)(seconds)

    def kill(self):
        self.program.kill()
        self.simulation.operator(Record(0.0, self.world.clock.now(), "prompt_end", {}))

    def close(self):
        if self.is_busy:
            self.kill()
        self.simulation.close()

    def _begin(self, work, rig, *, is_a_run):
        while self.controls.take():  # they were meant for the last program
            pass
        record = self.record()
        bench = self.bench(rig, record)
        self.program = Program(self.world.clock, record, lambda: work(bench))
        self.is_a_run = is_a_run
        self.wait(1)

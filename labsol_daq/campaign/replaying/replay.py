"""Recorded inputs through the real sequencer, with its decisions set beside the recorded ones."""

import dataclasses
import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from labsol_daq.campaign.endings import Fault, Stopped
from labsol_daq.campaign.flashes.reading import FlashReading, read_flash
from labsol_daq.campaign.procedure.rules import BY_NUMBER, CURRENT
from labsol_daq.campaign.procedure.sequencer import Sequencer
from labsol_daq.campaign.recorder import Listener
from labsol_daq.campaign.replaying.as_recorded import as_recorded
from labsol_daq.errors import InputError
from labsol_daq.session.history import History
from labsol_daq.session.inputs import Command, Flash, Scan
from labsol_daq.session.records import KINDS, Entry, Keys, Record, ScanData, StartData, storable
from labsol_daq.version import __version__
from labsol_drivers.words import Words

INPUTS = ("scan", "flash", "command")
DECISIONS = (
    *("target", "gate", "prompt", "prompt_end", "instruction"),
    *("point", "skip", "discard", "pause"),
)
WORDING = ("message", "reason", "wording")  # may be reworded by a later version


@dataclass(frozen=True)
class Difference:
    elapsed: float
    kind: str
    key: str
    recorded: Any
    replayed: Any

    def __str__(self) -> str:
        return (
            f"at {self.elapsed:.1f} s, in a {self.kind} record: {self.key} was recorded as "
            f"{self.recorded}, and replays as {self.replayed}"
        )


class EndOfRun(Exception):
    """The run's records are used up."""


class Replay:
    """A station whose inputs are records. `history` is the session as the replay decides it."""

    def __init__(self, records: Iterator[Entry], audience: Listener) -> None:
        first = next(records)
        self.history = History.of([first])
        self.difference: Difference | None = None
        self.compared = 0
        self._recorded = History.of([first])
        self._records = records
        self._ahead: deque[Entry] = deque()
        self._flashes: deque[Flash] = deque()  # that were journalled together
        self._flash_needs_scan = False
        self._audience = audience
        self._decided: deque[Record] = deque()
        audience(first)

    def run(self) -> None:
        while self._peek() is not None:
            record = self._take()
            self._pass_on(record)
            if record.kind == "start":
                self._replay_run(record.data)

    def _replay_run(self, start: StartData) -> None:
        self._start, self._flash_needs_scan = start, False
        self._flashes.clear()
        if (rules := BY_NUMBER.get(start.get("rules", 1))) is None:
            raise InputError(
                Words("This session was run by newer rules. Install a newer labsol-daq.")
            )
        with suppress(EndOfRun, Stopped, Fault):
            past = self._recorded
            Sequencer(past.setup, self, past.accepted, rules, past.points.values()).run()
        self._flashes.clear()
        with suppress(EndOfRun):
            while True:
                self.next_input()
                self._differ("end", "the next step", "a further input", "the end of the run")

    def next_input(self) -> Scan | Flash | Command:
        while (record := self._peek()) and record.kind not in ("start", "setup", "shutdown"):
            if record.kind in DECISIONS:
                self._compare(self._take())
            elif record.kind not in INPUTS:
                self._pass_on(self._take())
            elif given := self._next_of(record):
                return given
        # A crash or a fault can come between an input and the decisions that follow from it.
        self._decided.clear()
        raise EndOfRun

    def record(
        self, kind: Callable[Keys, object], /, *args: Keys.args, **data: Keys.kwargs
    ) -> None:
        if (name := KINDS[kind]) in DECISIONS:
            decided = dataclasses.replace(self.history.last, kind=name, data=storable(data))
            self._decided.append(decided)

    def hold(self, temperature: float) -> None:
        """The recorded scans already show what the chamber did."""

    def set_irradiance(self, irradiance: float) -> None:
        """The recorded flashes already show what the light was."""

    def fire(self) -> None:
        """The recorded flash is the next input."""

    def read(self, flash: Flash) -> FlashReading:
        reading, place = read_flash(flash, self._recorded.setup), 0
        release = (self._start["software"], self._start.get("rules", 1))
        while release != (__version__, CURRENT.number) and (record := self._peek(place)):
            if record.kind == "point" and record.data["flash"] == flash.number:
                return as_recorded(reading, flash, record.data, rules=release[1])
            if record.kind in INPUTS:
                break
            place += 1
        return reading

    def _peek(self, place: int = 0) -> Entry | None:
        while len(self._ahead) <= place and (record := next(self._records, None)):
            self._ahead.append(record)
        return self._ahead[place] if place < len(self._ahead) else None

    def _take(self) -> Entry:
        record = self._ahead.popleft()
        if record.kind == "scan":  # their log is not needed twice
            self._recorded.last = record
        else:
            self._recorded.add(record)
        return record

    def _next_of(self, record: Entry) -> Scan | Flash | Command | None:
        """Files that came together were journalled together, and handed over one to a scan."""
        self._flush_unrecorded()
        if record.kind == "flash":
            self._flashes.append(Flash.from_record(record))
            self._pass_on(self._take())
            return None
        if self._flashes and not self._flash_needs_scan:
            self._flash_needs_scan = True
            return self._flashes.popleft()
        self._take()
        if record.kind == "scan":
            self._flash_needs_scan = False
            return self._read_scan(record)
        self._pass_on(record)
        assert record.kind == "command"
        given = record.data
        return Command(given["name"], given["source"], given["text"], given["prompt"])

    def _read_scan(self, record: Record[Any, ScanData]) -> Scan:
        scan = Scan.from_readings(record.elapsed, record.data, self._recorded.setup.rig)
        derived = scan.derived()
        self._compare_data("scan", record.data["temperatures"], derived["temperatures"], "sensor ")
        self._pass_on(dataclasses.replace(record, data={**record.data, **derived}))
        return scan

    def _compare(self, recorded: Record) -> None:
        self.compared += 1
        if not any(decided.kind == recorded.kind for decided in self._decided):
            self._differ(recorded.kind, "the decision", "made", "not made")
            return
        while (decided := self._decided.popleft()).kind != recorded.kind:
            self._pass_on_unrecorded(decided)
        self._compare_data(recorded.kind, recorded.data, decided.data)
        self._pass_on(dataclasses.replace(recorded, data=decided.data))

    def _flush_unrecorded(self) -> None:
        while self._decided:
            self._pass_on_unrecorded(self._decided.popleft())

    def _pass_on_unrecorded(self, decided: Record) -> None:
        self._differ(decided.kind, "the decision", "not made", "made")
        self._pass_on(decided)

    def _compare_data(
        self, kind: str, recorded: dict[str, Any], replayed: dict[str, Any], label: str = ""
    ) -> None:
        if recorded == replayed:
            return
        for key in recorded | replayed:
            if key not in WORDING and not _same(recorded.get(key), replayed.get(key)):
                self._differ(kind, label + key, recorded.get(key), replayed.get(key))

    def _differ(self, kind: str, key: str, recorded: Any, replayed: Any) -> None:
        if self.difference is None:
            self.difference = Difference(self._recorded.last.elapsed, kind, key, recorded, replayed)

    def _pass_on(self, record: Entry) -> None:
        self.history.add(record)
        self._audience(record)


def _same(recorded: Any, replayed: Any) -> bool:
    if isinstance(recorded, float) and isinstance(replayed, float):
        # Other builds of numpy and Python round their sums differently.
        return math.isclose(recorded, replayed, rel_tol=1e-7, abs_tol=1.5e-5)
    return bool(recorded == replayed)

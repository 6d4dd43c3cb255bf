"""Faults of the lab's PC: its clock, its sleep, its terminal and its disk."""

import shutil
import sqlite3
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from labsol_daq.campaign.recorder import Listener
from labsol_daq.session.journal import FILE_NAME, Journal
from labsol_daq.session.records import Entry
from labsol_daq.sim.profile import FaultKind, FaultSettings
from labsol_daq.sim.world import World


class SimulatedPc:
    def __init__(self, world: World) -> None:
        self._world, self._clock = world, world.clock
        self._terminal_works = threading.Event()
        self._terminal_works.set()
        self._holders: list[sqlite3.Connection] = []
        clock = self._clock
        self._at("clock-step", lambda fault: setattr(clock, "wall_step", fault.value))
        self._at("summer-time", lambda fault: setattr(clock, "utc_offset", fault.value))
        self._at("pc-sleep", lambda fault: clock.suspend(fault.duration or 0.0))
        self._at("frozen-terminal", self._freeze)

    def terminal(self, display: Listener) -> Listener:
        def show(record: Entry) -> None:
            self._terminal_works.wait()
            display(record)

        return show

    def attach(self, journal: Journal) -> None:
        def fill_disk(_: FaultSettings) -> None:
            journal.connection.execute("PRAGMA max_page_count = 1")  # no more than it has now

        def hold_csv(_: FaultSettings) -> None:
            # No system lets a folder be replaced by a file, as Windows does not an open file.
            path = journal.folder / "points.csv"
            while not path.is_dir():
                path.unlink(missing_ok=True)
                with suppress(FileExistsError):
                    path.mkdir()

        def hold_journal(fault: FaultSettings) -> None:
            self._holders.append(other := sqlite3.connect(journal.folder / FILE_NAME))
            other.execute("BEGIN IMMEDIATE")
            if fault.duration is not None:
                self._clock.after(fault.duration, other.close)

        def swap_journal(fault: FaultSettings) -> None:
            copy = journal.folder / "journal.sync"
            with closing(sqlite3.connect(copy)) as older:
                journal.connection.backup(older)
            self._clock.after(fault.duration or 0.0, lambda: put_back(copy))

        def put_back(copy: Path) -> None:
            try:
                copy.replace(journal.folder / FILE_NAME)
            except PermissionError:  # Windows lets an open file be overwritten, but not replaced
                shutil.copyfile(copy, journal.folder / FILE_NAME)

        self._at("journal-swapped", swap_journal)
        self._at("journal-held", hold_journal)
        self._at("disk-full", fill_disk)
        self._at("csv-held-open", hold_csv)

    def close(self) -> None:
        self.thaw()
        for holder in self._holders:
            holder.close()

    def thaw(self) -> None:
        self._terminal_works.set()

    def _freeze(self, fault: FaultSettings) -> None:
        self._terminal_works.clear()
        if fault.duration is not None:
            self._clock.after(fault.duration, self.thaw)

    def _at(self, kind: FaultKind, action: Callable[[FaultSettings], object]) -> None:
        for fault in self._world.faults.of_kind(kind):
            if (delay := fault.at - self._clock.monotonic()) >= 0:  # else an earlier run had it
                self._clock.after(delay, partial(action, fault))

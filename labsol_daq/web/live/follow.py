"""Feeds a board from the journal of a past or running session."""

import time
from contextlib import suppress
from itertools import islice
from pathlib import Path

from labsol_daq.campaign.mailbox import is_stop_overdue
from labsol_daq.campaign.rig_state.heater_record import SharedHeaterRecord
from labsol_daq.errors import InputError
from labsol_daq.session.journal import (
    FILE_NAME,
    is_running,
    read_records,
    reading_whole,
    session_folder,
)
from labsol_daq.web.live.board import Board, Mode

FOLLOW_INTERVAL = 0.2  # s
BATCH = 2000  # records read at a time, as a reader keeps the run from closing its journal


def feed(board: Board, session: Path, until: int | None = None) -> None:
    """With the records that it has not seen, up to number `until`. Nothing on disk is changed."""
    with reading_whole(session):
        while (most := BATCH if until is None else min(BATCH, until - board.count)) > 0:
            batch = list(islice(read_records(session, skip=board.count), most))
            for record in batch:
                board(record)
            if len(batch) < most:
                return


def look_at_the_rig(board: Board, session: Path) -> None:
    """What no journal can say: how the heaters are now, and whether a stop is being ignored."""
    setup = board.setup
    board.is_stop_overdue = board.running and is_stop_overdue(session)
    if setup is None or setup.simulated or board.running or board.mode == "replay":
        board.heaters = None
    else:
        board.heaters = SharedHeaterRecord(setup.files["rig"], setup.rig).read()


class Follower:
    """Of a session that another program may run. Raises InputError if it cannot be read."""

    def __init__(self, session: Path, mode: Mode = "read-only") -> None:
        self.board, self.closed = Board(mode), False
        self._folder = session_folder(session)
        self._read()
        look_at_the_rig(self.board, self._folder)

    def follow(self) -> None:
        while not self.closed:
            self.catch_up()
            time.sleep(FOLLOW_INTERVAL)

    def catch_up(self) -> None:
        # A session at rest is left alone: a look at its lock could turn a `labsol resume` away.
        # One that is just being opened or closed may be unreadable, and is read the next time.
        with suppress(InputError, OSError):
            if self.board.running or self._on_disk() != self._seen:
                self._read()
        look_at_the_rig(self.board, self._folder)

    def _read(self) -> None:
        on_disk, running = self._on_disk(), is_running(self._folder)
        feed(self.board, self._folder)
        self.board.running = running
        self._seen: list[tuple[int, int]] = on_disk

    def _on_disk(self) -> list[tuple[int, int]]:
        found = []
        for name in (FILE_NAME, f"{FILE_NAME}-wal"):
            with suppress(OSError):
                status = (self._folder / name).stat()
                found.append((status.st_size, status.st_mtime_ns))
        return found

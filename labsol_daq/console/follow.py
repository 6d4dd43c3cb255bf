"""A past or running session, shown from its journal."""

from contextlib import suppress
from pathlib import Path

from labsol_daq.campaign.mailbox import is_stop_overdue
from labsol_daq.campaign.rig_state.heater_record import SharedHeaterRecord
from labsol_daq.console.board import Board, Mode
from labsol_daq.errors import InputError
from labsol_daq.session.journal import (
    FILE_NAME,
    is_running,
    read_records,
    reading_whole,
    session_folder,
)


class Follower:
    """Raises InputError if `session` cannot be read. Nothing on disk is changed."""

    def __init__(self, session: Path, mode: Mode = "read-only") -> None:
        self.board = Board(mode)
        self._folder = session_folder(session)
        self._count = 0
        self._seen: list[tuple[int, int]] = []
        self._read()
        self._look_at_the_rig()

    def catch_up(self) -> None:
        # A session at rest is left alone: a look at its lock could turn a `labsol resume` away.
        # One that is just being opened or closed may be unreadable, and is read the next time.
        with suppress(InputError, OSError):
            if self.board.running or self._on_disk() != self._seen:
                self._read()
        self._look_at_the_rig()

    def _look_at_the_rig(self) -> None:
        """What no journal can say: how the heaters are now, and whether a stop is being ignored."""
        board, setup = self.board, self.board.setup
        board.is_stop_overdue = board.running and is_stop_overdue(self._folder)
        if setup is None or setup.simulated or board.running or board.mode == "replay":
            board.heaters = None
        else:
            board.heaters = SharedHeaterRecord(setup.files["rig"], setup.rig).read()

    def _read(self) -> None:
        on_disk, running = self._on_disk(), is_running(self._folder)
        with reading_whole(self._folder):
            for record in read_records(self._folder, skip=self._count):
                self._count += 1
                self.board(record)
        self.board.running, self._seen = running, on_disk

    def _on_disk(self) -> list[tuple[int, int]]:
        found = []
        for name in (FILE_NAME, f"{FILE_NAME}-wal"):
            with suppress(OSError):
                status = (self._folder / name).stat()
                found.append((status.st_size, status.st_mtime_ns))
        return found

"""The folder into which a flasher's own software saves its curves."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from labsol_drivers.errors import LinkError
from labsol_drivers.wiring import Wiring

UNFINISHED_NAMES = (".*", "~*", "*.tmp", "*.part", "thumbs.db", "desktop.ini")
LARGEST_FILE = 20_000_000  # bytes
PATIENCE = 8.0  # s that a file which looks cut short is given to grow

Signature = tuple[int, int]  # size, and time of the last change in ns


@dataclass(frozen=True)
class ExportedFile:
    name: str
    content: bytes
    appeared: float  # on the monotonic clock
    problem: str | None = None


@dataclass
class _Arrival:
    appeared: float
    signature: Signature
    changed: float
    looked_short: Signature | None = None  # so that the same bytes are not examined twice


class ExportFolder:
    """Hands over each file that is new or rewritten since `identify`, once it is complete.

    A file is complete when it has not changed for `settle` seconds and `looks_complete` agrees.
    """

    def __init__(
        self,
        folder: Path,
        *,
        pattern: str = "*",
        settle: float = 1.0,
        wiring: Wiring | None = None,
    ) -> None:
        wiring = wiring or Wiring()
        self._folder = wiring.folder(folder)
        self._name = f"Export folder {folder}"
        self._clock = wiring.clock
        self._pattern = pattern.lower()
        self._settle = settle
        self._known: dict[str, Signature] = {}
        self._arriving: dict[str, _Arrival] = {}
        self._last_look = 0.0

    def identify(self) -> str:
        self._known = self._list()
        self._last_look = self._clock.monotonic()
        return "Export folder"  # the flasher behind it cannot be asked

    def poll(self, looks_complete: Callable[[str, bytes], bool]) -> list[ExportedFile]:
        present = self._list()
        now = self._clock.monotonic()
        self._note_changes(present, now)
        self._last_look = now
        finished = []
        for name, arrival in sorted(self._arriving.items(), key=lambda item: item[1].appeared):
            quiet = now - arrival.changed
            overdue = quiet >= self._settle + PATIENCE
            if quiet < self._settle or (arrival.looked_short == arrival.signature and not overdue):
                continue
            file = self._read(name, arrival)
            if overdue or (file.problem is None and looks_complete(name, file.content)):
                self._known[name] = self._arriving.pop(name).signature
                finished.append(file)
            elif file.problem is None:
                arrival.looked_short = arrival.signature
        return finished

    def close(self) -> None:
        """Nothing is held open."""

    def _note_changes(self, present: dict[str, Signature], now: float) -> None:
        vanished = {signature for name, signature in self._known.items() if name not in present}
        self._arriving = {name: a for name, a in self._arriving.items() if name in present}
        for name, signature in present.items():
            if self._known.get(name) == signature or signature in vanished:  # old, or renamed
                self._known[name] = signature
            elif name not in self._arriving:
                # The file's own time is finer than our looks, but may come from another clock.
                age = self._clock.now().timestamp() - signature[1] / 1e9
                appeared = min(now, max(now - age, self._last_look))
                self._arriving[name] = _Arrival(appeared, signature, now)
            elif (arrival := self._arriving[name]).signature != signature:
                arrival.signature, arrival.changed = signature, now

    def _read(self, name: str, arrival: _Arrival) -> ExportedFile:
        if arrival.signature[0] > LARGEST_FILE:
            return ExportedFile(name, b"", arrival.appeared, "it is over 20 MB")
        try:
            return ExportedFile(name, (self._folder / name).read_bytes(), arrival.appeared)
        except OSError as error:  # on Windows, for as long as the writer holds it
            return ExportedFile(name, b"", arrival.appeared, f"cannot open it ({error.strerror})")

    def _list(self) -> dict[str, Signature]:
        try:
            with os.scandir(self._folder) as entries:
                found = {entry.name: _signature(entry) for entry in entries if self._wanted(entry)}
        except OSError as error:
            raise LinkError(
                f"{self._name} cannot be read ({error.strerror}). "
                "Check the path, and that the drive is connected."
            ) from error
        return {name: signature for name, signature in found.items() if signature}

    def _wanted(self, entry: os.DirEntry[str]) -> bool:
        if entry.name in self._known:
            return True
        name = entry.name.lower()
        unfinished = any(fnmatch(name, pattern) for pattern in UNFINISHED_NAMES)
        return fnmatch(name, self._pattern) and not unfinished and entry.is_file()


def _signature(entry: os.DirEntry[str]) -> Signature | None:
    try:
        status = entry.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns

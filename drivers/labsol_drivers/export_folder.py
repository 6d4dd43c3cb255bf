"""The folder into which a flasher's own software saves its curves."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from labsol_drivers.background import BackgroundJob
from labsol_drivers.errors import LinkError
from labsol_drivers.folder_listing import FolderListing, Signature
from labsol_drivers.protocols import DeviceUnderTest
from labsol_drivers.settings import TracerSettings
from labsol_drivers.tables import BadKey
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words, cause_of

LARGEST_FILE = 20_000_000  # bytes
LOOK_TIME, LONGEST_LOOK = 0.2, 5.0  # s that a caller waits for a look; that a look may take
PATIENCE = 8.0  # s that a file which looks cut short is given to grow
REMEMBERED_FILES, REMEMBERED_BYTES = 500, 50_000_000  # of the newest old files, by content


@dataclass(frozen=True)
class ExportedFile:
    name: str
    content: bytes
    appeared: float  # on the monotonic clock
    problem: str | None = None
    old_length: int = 0  # bytes that it held before, if it has only been added to


@dataclass
class _Arrival:
    appeared: float
    signature: Signature
    changed: float
    looked_short: Signature | None = None  # so that the same bytes are not examined twice


class ExportFolder:
    """Hands over each file that is new or rewritten since `identify`, once it is complete.

    A file is complete when it has not changed for `settle` seconds and `looks_complete` agrees.
    Subfolders are watched too. A file whose content was there before comes with a `problem`.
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
        self._name = str(folder)
        self._clock = wiring.clock
        self._listing = FolderListing(self._folder, pattern)
        self._settle = settle
        self._known: dict[str, Signature] = {}
        self._digests: dict[str, bytes] = {}  # of known files
        self._old: dict[bytes, str] = {}  # names by digest, of the files from before `identify`
        self._arriving: dict[str, _Arrival] = {}
        self._handed_over: set[str] = set()
        self._background: BackgroundJob[list[ExportedFile]] = BackgroundJob()
        self._last_look = self._look_began = 0.0

    def identify(self) -> str:
        self._known = self._list()
        self._remember_old_files()
        self._last_look = self._clock.monotonic()
        return "Export folder"  # the flasher behind it cannot be asked

    def poll(self, looks_complete: Callable[[str, bytes], bool]) -> list[ExportedFile]:
        """Never waits long: a share that has gone takes a minute to say so."""
        if not self._background.is_busy:
            self._look_began = self._clock.monotonic()
        files = self._background.attempt(partial(self._look, looks_complete), LOOK_TIME)
        if files is None and self._clock.monotonic() - self._look_began > LONGEST_LOOK:
            raise self._unreadable(Words("it does not answer"))
        return files or []

    def close(self) -> None:
        self._background.close()

    def _look(self, looks_complete: Callable[[str, bytes], bool]) -> list[ExportedFile]:
        present = self._list()
        now = self._clock.monotonic()
        self._note_changes(present, now)
        self._last_look = now
        finished: list[ExportedFile] = []
        repeated: list[str] = []
        for name, arrival in sorted(self._arriving.items(), key=lambda item: item[1].appeared):
            quiet = now - arrival.changed
            overdue = quiet >= self._settle + PATIENCE
            if quiet < self._settle or (arrival.looked_short == arrival.signature and not overdue):
                continue
            file = self._read(name, arrival)
            if overdue or (file.problem is None and looks_complete(name, file.content)):
                finished += self._hand_over(file, repeated)
            elif file.problem is None:
                arrival.looked_short = arrival.signature
        return finished

    def _remember_old_files(self) -> None:
        newest = sorted(self._known, key=lambda name: self._known[name][1], reverse=True)
        room = REMEMBERED_BYTES
        for name in newest[:REMEMBERED_FILES]:
            if 0 < (size := self._known[name][0]) <= min(room, LARGEST_FILE):
                room -= size
                with suppress(OSError):
                    self._digests[name] = _digest((self._folder / name).read_bytes())
        self._old = {digest: name for name, digest in self._digests.items()}

    def _hand_over(self, file: ExportedFile, repeated: list[str]) -> list[ExportedFile]:
        """A backup may touch hundreds of old files at once, and one of them is enough to say so."""
        name, digest, before = file.name, _digest(file.content), self._digests.get(file.name)
        size = self._known.get(name, (-1, 0))[0]
        self._known[name] = self._arriving.pop(name).signature
        if file.problem is not None:
            return [file]
        self._digests[name] = digest
        same = digest == before if before else len(file.content) == size
        if same and name in self._handed_over:  # Windows may date a file anew when it is closed
            return []
        self._handed_over.add(name)
        if original := name if same else self._old.get(digest):
            repeated.append(name)
            problem = Words("it is the old file {name}, touched or saved again", name=original)
            return [replace(file, problem=problem)] if len(repeated) == 1 else []
        grown = size > 0 and before in (None, _digest(file.content[:size]))
        return [replace(file, old_length=size if grown else 0)]

    def _note_changes(self, present: dict[str, Signature], now: float) -> None:
        vanished = {signature for name, signature in self._known.items() if name not in present}
        self._arriving = {name: a for name, a in self._arriving.items() if name in present}
        for name, signature in present.items():
            if self._known.get(name) == signature or signature in vanished:  # old, or moved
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
            return ExportedFile(name, b"", arrival.appeared, Words("it is over 20 MB"))
        try:
            return ExportedFile(name, (self._folder / name).read_bytes(), arrival.appeared)
        except OSError as error:  # on Windows, for as long as the writer holds it
            return ExportedFile(
                name,
                b"",
                arrival.appeared,
                Words("cannot open it ({cause})", cause=cause_of(error)),
            )

    def _list(self) -> dict[str, Signature]:
        try:
            return self._listing.files(self._clock.monotonic())
        except OSError as error:
            raise self._unreadable(str(error.strerror)) from error

    def _unreadable(self, cause: str) -> LinkError:
        return LinkError(
            Words(
                "Export folder {folder} cannot be read ({cause}). "
                "Check the path, and that the drive is connected.",
                folder=self._name,
                cause=cause,
            )
        )


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


class ExportFolderSettings(TracerSettings):
    folder: Path = Field(
        description="The folder in which the flasher saves its curves. A relative path starts at "
        "the rig file."
    )
    pattern: str = Field("*", description="Which files are curves, such as *.csv.")
    layout: Path | None = Field(
        None, description="A layout file, for files that labsol does not recognise."
    )
    settle: float = Field(
        1.0,
        ge=0.1,
        le=60,
        description="How many seconds a new file must stay unchanged before labsol reads it. "
        "Raise it if the flasher writes slowly.",
    )
    export_delay: float = Field(
        0.0, ge=0, le=300, description="How many seconds pass between the flash and its file."
    )

    @property
    def by_file(self) -> bool:
        return True

    @property
    def file_delay(self) -> float:
        return self.export_delay

    @property
    def layout_file(self) -> Path | None:
        return self.layout

    def address(self) -> str:
        return str(self.folder)

    def connect(self, wiring: Wiring, module: DeviceUnderTest | None = None) -> ExportFolder:
        return ExportFolder(self.folder, pattern=self.pattern, settle=self.settle, wiring=wiring)

    @model_validator(mode="after")
    def _needs_no_keys(self) -> Self:
        for key in ("confirm_irradiance", "confirm_doors"):
            if getattr(self, key):
                raise BadKey(key, Words("does not apply: the new file is the operator's answer"))
        return self

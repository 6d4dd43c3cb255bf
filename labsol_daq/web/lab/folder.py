"""The lab's folder. Every name that comes from the page becomes a path here, or is refused."""

import json
import os
import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import Any

from labsol_daq.errors import InputError, LabsolError
from labsol_daq.report.saving import save
from labsol_daq.session.journal import FILE_NAME
from labsol_daq.settings.files import SettingsFile
from labsol_drivers.words import Words

RIG, OWN, SESSIONS, IMPORTS = "rig.toml", ".workbench", "sessions", "imports"
KIND_KEYS = {"module": "cells_in_series", "sequence": "irradiances"}  # that only such a file has
_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]|conin\$|conout\$) *(\..*)?", re.I)

Signature = list[list[Any]]  # each file's name, size and time


class Outside(InputError):
    """A name that would lead out of the lab's folder."""

    def __init__(self, name: object) -> None:
        super().__init__(
            Words("{name}: is outside the lab's folder, which this page never leaves.", name=name)
        )


class LabFolder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self._remembering = threading.Lock()

    @property
    def rig(self) -> Path:
        return self.path(RIG)

    def path(self, name: str) -> Path:
        """Of a relative name. The same rules hold on every system, and links are followed."""
        # Checked before the disk is asked: on Windows even a look at //host/share connects to it.
        spelled = PureWindowsPath(name)
        if spelled.anchor or re.search(r"[\x00-\x1f:]", name):
            raise Outside(name)
        if any(not part.strip(". ") or _DEVICE.fullmatch(part) for part in spelled.parts):
            raise Outside(name)
        return self.inside(self.root / name)

    def inside(self, path: Path) -> Path:
        if not self.holds(path):
            raise Outside(self.name(path) if path.is_relative_to(self.root) else path)
        return path

    def holds(self, path: Path) -> bool:
        with suppress(OSError, ValueError):
            return Path(os.path.realpath(path)).is_relative_to(self.root)
        return False

    def whole(self, name: str) -> Path:
        """A folder in which nothing leads outside either."""
        folder = self.path(name)
        for parent, folders, files in os.walk(folder):
            for entry in (*folders, *files):
                self.inside(Path(parent, entry))
        return folder

    def name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def free_name(self, folder: str, wanted: str, suffix: str = "") -> str:
        """For something new in `folder`, from any text."""
        stem = f"{folder}/{plain_name(wanted)}".removeprefix("/")
        names = (f"{stem}{f'-{n}' * (n > 1)}{suffix}" for n in count(1))
        return next(name for name in names if not self.path(name).exists())

    def session(self, name: str) -> Path:
        if (self.path(name) / FILE_NAME).is_file() and not name.startswith(f"{IMPORTS}/"):
            return self.whole(name)
        raise InputError(Words("There is no session {name} in this folder.", name=name))

    def sessions(self) -> dict[str, float]:
        """Their names, each with the time of its last change. No journal is opened."""
        found: dict[str, float] = {}
        self._gather(str(self.root), "", found)
        return found

    def settings_files(self, kind: str) -> Iterator[tuple[str, SettingsFile]]:
        """Those of modules or of sequences: all in their own folder, and any beside the rig's."""
        for path in sorted([*self.root.glob("*.toml"), *self.root.glob(f"{kind}s/*.toml")]):
            with suppress(InputError):
                file = SettingsFile.read(self.inside(path))
                is_named = kind == path.stem or path.parent != self.root
                if is_named or KIND_KEYS[kind] in file.table():
                    yield self.name(path), file

    def revision(self) -> list[object]:
        """It changes with any session, settings file, drop of files or note of the page's."""
        found: list[object] = [self.sessions()]
        for pattern in ("*.toml", "modules/*", "sequences/*", f"{IMPORTS}/*", f"{OWN}/*.json"):
            with suppress(OSError):
                found += [(p.name, p.lstat().st_mtime_ns) for p in self.root.glob(pattern)]
        return found

    def recall(self, subject: str) -> dict[str, Any]:
        """What the page keeps for itself. All of it may be deleted, and no measurement is lost."""
        with suppress(OSError, ValueError):
            if isinstance(kept := json.loads(self._note(subject).read_bytes()), dict):
                return kept
        return {}

    def remember(self, subject: str, **changes: Any) -> None:
        with self._remembering:
            path = self._note(subject)
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
            save(path, json.dumps(self.recall(subject) | changes).encode())

    def try_to_remember(self, subject: str, **changes: Any) -> None:
        """For what only saves time, so that a folder that is read-only can still be looked at."""
        with suppress(LabsolError):
            self.remember(subject, **changes)

    def _note(self, subject: str) -> Path:
        return self.path(f"{OWN}/{subject}.json")

    def _gather(self, folder: str, prefix: str, found: dict[str, float]) -> None:
        """Sessions lie in the lab's folder, in sessions/, or in a folder of that."""
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                if entry.name.startswith(".") or not entry.is_dir(follow_symlinks=False):
                    continue
                name = prefix + entry.name
                if changed := _last_change(entry.path):
                    found[name] = changed
                elif name == SESSIONS or prefix == f"{SESSIONS}/":
                    self._gather(entry.path, f"{name}/", found)


def plain_name(wanted: str) -> str:
    """For a file on any system, from any text."""
    stem = re.sub(r"[^\w-]+", "_", wanted).strip("_-")[:70] or "unnamed"
    return stem + "_" * bool(_DEVICE.fullmatch(stem))


def readable_name(text: str) -> str:
    """For a file whose name is shown: only what Windows forbids is replaced."""
    stem = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", " ".join(text.split()))[:70].strip(". ") or "_"
    return "_" * bool(_DEVICE.fullmatch(stem)) + stem


def note_on(kind: str, *names: str) -> str:
    """The subject under which something is remembered of these sessions."""
    return f"{kind}/{sha256('|'.join(names).encode(errors='replace')).hexdigest()[:20]}"


def _last_change(session: str) -> float | None:
    try:
        return os.lstat(f"{session}/{FILE_NAME}").st_mtime
    except OSError:
        return None


def signature(folder: Path) -> Signature:
    """It changes whenever a file in the folder does."""
    found = []
    for path in sorted(folder.rglob("*")):
        with suppress(OSError):
            if path.is_file() and not path.name.endswith("-shm"):  # which a reader touches
                status = path.stat()
                found.append([path.name, status.st_size, status.st_mtime_ns])
    return found

"""Where a rig's heater state is kept, so that it outlasts every program and browser tab."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from labsol_daq.campaign.rig_state.exclusive import canonical
from labsol_daq.campaign.rig_state.heater_state import OFF, Heaters, HeaterState
from labsol_daq.language.speech import worded
from labsol_daq.session.locks import is_locked, shared_folder, try_lock
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import Rig
from labsol_daq.system import host
from labsol_drivers.words import Words, joined

Change = Callable[[HeaterState], HeaterState]
LOCK_PATIENCE = 1.0  # s; a change takes a few milliseconds
TICK = timedelta(microseconds=1)
DAMAGED = Words("The record of the heaters' state is damaged.")
LONG_AGO = datetime(1970, 1, 2, tzinfo=UTC)


class HeaterRecord:
    """It lasts as long as this object, which suits a simulated bench."""

    def __init__(self) -> None:
        self._state = HeaterState()
        self._is_watching = False

    def read(self) -> HeaterState:
        state = self._load()
        return state.abandoned() if state.is_watched and not self._is_watcher_alive() else state

    def change(self, change: Change, by: str) -> HeaterState:
        with self._changing():
            before = self.read()
            is_watched = before.is_watched or self._is_watching
            state = change(replace(before, is_watched=is_watched))
            # The latest state is the true one, also after the PC's clock was put back.
            time = max(datetime.now(UTC), (before.time or LONG_AGO) + TICK)
            return self._store(replace(state, time=time, by=by))

    def note_heating(self, said: Mapping[str, str], rig: Rig, by: str) -> None:
        """`said` is what a program that only reads has seen of each zone that heats."""
        zones = {zone: rig.chamber.zones[zone] for zone in said}
        if zones and not zones.keys() <= self.read().live.keys():
            self.change(lambda state: state.found_heating(zones, joined(" ", said.values())), by)

    def adopt(self, rig: Rig, was_safe: bool | None, said: str | None) -> None:
        """How a journal says that its run ended, if the rig has no record, as after an upgrade."""
        if not was_safe and self.read().time is None:
            left = replace(HeaterState().heating(rig.chamber.zones), by="run").abandoned()
            self.change(lambda _: left.alarmed({OFF: said} if said else {}), "run")

    @contextmanager
    def watching(self) -> Iterator[None]:
        """What is recorded meanwhile turns unknown if the block ends with no conclusion."""
        was_watching, self._is_watching = self._is_watching, True
        try:
            yield
        finally:
            self._is_watching = was_watching

    def _load(self) -> HeaterState:
        return self._state

    def _store(self, state: HeaterState) -> HeaterState:
        self._state = state
        return state

    def _is_watcher_alive(self) -> bool:
        return self._is_watching

    @contextmanager
    def _changing(self) -> Iterator[None]:
        yield


class SharedHeaterRecord(HeaterRecord):
    """Of a real rig, for every program and account on this PC.

    The rig is known by its file's path, and by its instruments' addresses, so that neither an
    edit nor a copy of the file loses the state. `rig` is None if the file cannot be read.
    """

    def __init__(self, file: SettingsFile, rig: Rig | None) -> None:
        super().__init__()
        self.rig = rig
        path = os.path.normcase(os.path.realpath(file.name))
        self._rig_file = SettingsFile(str(Path(file.name).absolute()), file.text) if rig else None
        self._key = self._watcher = f"heaters {path}"
        keys = [path]
        if rig and (chamber := rig.chamber.address()):
            both = [canonical(chamber), canonical(rig.scanner.address() or "")]
            keys += [" ".join(both), *(f"{Path(path).parent} {one}" for one in both if one)]
        folder = shared_folder("labsol-heaters", host.lasting_folder())
        digests = (hashlib.sha256(os.fsencode(key)).hexdigest()[:24] for key in keys)
        self._files = [folder / f"{digest}.json" for digest in digests]

    @contextmanager
    def watching(self) -> Iterator[None]:
        lock = None if self._is_watching else try_lock(self._key, LOCK_PATIENCE)
        try:
            with super().watching():
                yield
        finally:
            if lock:
                lock.release()

    def _load(self) -> HeaterState:
        found = [(self._state, self._watcher)]  # this program's own, should the disk have failed
        for file in self._files:
            try:
                document = json.loads(file.read_bytes())
                found.append((_decoded(document), str(document["watcher"])))
            except FileNotFoundError:
                continue
            except (OSError, ValueError, LookupError, TypeError, AttributeError):
                found.append((HeaterState(evidence=DAMAGED, time=LONG_AGO + TICK), self._key))
        state, self._watcher = max(found, key=lambda each: each[0].time or LONG_AGO)
        return state

    def _store(self, state: HeaterState) -> HeaterState:
        state = super()._store(replace(state, rig_file=self._rig_file or state.rig_file))
        self._watcher = self._key if self._is_watching else self._watcher
        content = json.dumps({**_encoded(state), "watcher": self._watcher}).encode()
        for file in self._files:
            _replace(file, content)
        return state

    def _is_watcher_alive(self) -> bool:
        return (self._is_watching and self._watcher == self._key) or is_locked(self._watcher)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        lock = try_lock("heater records", LOCK_PATIENCE)
        try:
            yield
        finally:
            if lock:
                lock.release()


def _replace(file: Path, content: bytes) -> None:
    """A record that cannot be renewed is removed: an old "safe" must not outlast a new run."""
    draft = file.with_suffix(f".{os.getpid()}")
    try:
        with draft.open("wb") as opened:
            opened.write(content)
            opened.flush()
            os.fsync(opened.fileno())
        draft.chmod(0o666)
        try:
            draft.replace(file)
        except PermissionError:  # Windows, while another program reads it
            file.write_bytes(content)
    except OSError:
        with suppress(OSError):
            file.unlink()
    with suppress(OSError):
        draft.unlink(missing_ok=True)


def _encoded(state: HeaterState) -> dict[str, Any]:
    def said(text: str) -> list[Any]:
        return [text, text.wording() if isinstance(text, Words) else None]

    assert state.time is not None
    return vars(state) | {
        "time": state.time.isoformat(),
        "evidence": said(state.evidence),
        "alarms": {subject: said(text) for subject, text in state.alarms.items()},
        "proven": sorted(state.proven),
        "rig_file": state.rig_file and [state.rig_file.name, state.rig_file.text],
    }


def _decoded(document: dict[str, Any]) -> HeaterState:
    return HeaterState(
        Heaters(document["name"]),
        worded(*document["evidence"]),
        datetime.fromisoformat(document["time"]).astimezone(UTC),
        dict(document["zones"]),
        str(document["by"]),
        bool(document["is_watched"]),
        {subject: worded(*said) for subject, said in document["alarms"].items()},
        dict(document["live"]),
        list(document["proven"]),
        document["rig_file"] and SettingsFile(*document["rig_file"]),
    )

"""A lab's own files that were dropped on the page: imports/NAME/files, and how to read them."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_daq.readers.layout import Layout
from labsol_daq.report.saving import save
from labsol_daq.settings.files import SettingsFile
from labsol_daq.web.lab.folder import IMPORTS, LabFolder, Signature, signature
from labsol_daq.workflows.results.drop import (
    Drop,
    DropModule,
    DropRead,
    Excluded,
    ImportSettings,
)
from labsol_daq.workflows.results.saved_layouts import LAYOUTS, keep_layout, layouts_in
from labsol_daq.workflows.rig.editing import edited, write_settings
from labsol_drivers.words import Words

HEADING = "# How the files beside this one are read. A value applies where they state none.\n"
NUMBERS = ".numbers.json"  # the number that each point was given, by its keys


@dataclass(frozen=True)
class Dropped:
    folder: Path

    @classmethod
    def named(cls, lab: LabFolder, name: str) -> Self:
        if lab.path(name).parent != lab.root / IMPORTS or not (lab.path(name) / "files").is_dir():
            raise InputError(Words("There is no file {name} in this folder.", name=name))
        lab.whole(LAYOUTS)
        return cls(lab.whole(name))

    @property
    def top(self) -> Path:
        return self.folder / "files"

    @property
    def layout_folders(self) -> tuple[Path, Path]:
        """Its own, which keep its numbers whatever the lab learns later; and the lab's."""
        return self.folder / LAYOUTS, self.folder.parent.parent / LAYOUTS

    def files(self) -> dict[str, Path]:
        """By their names as they were dropped."""
        paths = sorted(path for path in self.top.rglob("*") if path.is_file())
        return {path.relative_to(self.top).as_posix(): path for path in paths}

    def file(self, name: str) -> Path:
        if path := self.files().get(name):
            return path
        raise InputError(Words("There is no file {name} in this folder.", name=name))

    def settings(self) -> SettingsFile:
        path = self.folder / "reading.toml"
        return SettingsFile.read(path) if path.exists() else SettingsFile(str(path), HEADING)

    def drop(self) -> Drop:
        layouts = (each for folder in self.layout_folders for each in layouts_in(folder).values())
        numbers: dict[str, int] = {}
        with suppress(OSError, ValueError, TypeError, AttributeError):  # no exclusion rests on them
            kept = json.loads((self.folder / NUMBERS).read_bytes())
            numbers = {key: int(number) for key, number in kept.items()}
        return Drop(self.top, self.settings().parse(ImportSettings), tuple(layouts), numbers)

    def stamps(self) -> tuple[Signature | list[str] | str, ...]:
        """They change with whatever the points depend on."""
        places = (self.top, *self.layout_folders)
        return (*map(signature, places), list(self.files()), self.settings().text)

    def read(self) -> DropRead:
        return _read(self, repr(self.stamps()))

    def load(self) -> list[Measurements]:
        if (read := self.read()).failure:
            raise InputError(str(read.failure))
        excluded = self.settings().parse(ImportSettings).excluded
        if not (names := {key: entry.by for entry in excluded for key in entry.keys if entry.by}):
            return read.modules
        by = [
            {n: names[key] for n, point in one.points.items() for key in names.keys() & point.keys}
            for one in read.identities
        ]
        return [replace(m, excluded_by=who) for m, who in zip(read.modules, by, strict=True)]

    def identity(self, place: int) -> DropModule:
        if place >= len(modules := self.load()):
            raise InputError(Words("There are only {count} modules.", count=len(modules)))
        return self.read().identities[place]

    def change(self, key: str, value: Any) -> None:
        if (file := edited(before := self.settings(), {(key,): value or None})) != before:
            write_settings(file)

    def upgrade(self) -> None:
        """Before anything changes, an exclusion of an earlier release is tied to its point."""
        how = self.settings().parse(ImportSettings)
        if not all(entry.keys for entry in how.excluded):
            self._keep(self.drop().with_keys())

    def settle(self) -> None:
        """Keeps what a report rests on: the points' numbers, and the layouts that were used."""
        self.upgrade()
        read, drop = self.read(), self.drop()
        points = [item for module in read.identities for item in module.points.items()]
        numbers = dict(drop.numbers) | {key: n for n, point in points for key in point.keys}
        if numbers != drop.numbers:
            save(self.folder / NUMBERS, json.dumps(numbers).encode())
        own = [layout.made_for for layout in layouts_in(self.layout_folders[0]).values()]
        for layout in (layout for layout in read.layouts if layout.made_for not in own):
            keep_layout(self.layout_folders[0], layout, "layout")

    def exclude(self, place: int, flash: int, reason: str | None, by: str = "") -> None:
        """With no reason, the point is put back."""
        self.identity(place)
        self.settle()
        module, point = self.load()[place], self.identity(place).points.get(flash)
        statuses = dict(zip(module.points["flash"], module.points["status"], strict=True))
        if point is None or statuses[flash] != ("accepted" if reason else "excluded"):
            raise InputError(
                Words("Flash {flash} is not as this page shows it. Reload the page.", flash=flash)
            )
        accepted = sum((each.points["status"] == "accepted").sum() for each in self.load())
        if reason and accepted == 1:
            raise InputError(Words("The last point cannot be excluded."))
        how, keys = self.drop().how, list(point.keys)
        others = [entry for entry in how.excluded if not set(entry.keys) & set(keys)]
        if reason:
            new = Excluded(
                module=module.name, flash=flash, reason=reason, keys=keys, file=point.file, by=by
            )
            self._keep([*others, new])
        elif others != how.excluded:
            self._keep(others)
        else:  # its file excludes it, as an export does
            self.change("put_back", [*how.put_back, *keys])

    def learn(self, layout: Layout, title: str) -> None:
        self.upgrade()
        for folder in self.layout_folders:
            keep_layout(folder, layout, title)

    def _keep(self, excluded: list[Excluded]) -> None:
        self.change("excluded", [entry.model_dump() for entry in excluded])


@lru_cache(maxsize=2)
def _read(dropped: Dropped, _stamps: str) -> DropRead:
    return dropped.drop().read()

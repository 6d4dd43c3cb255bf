"""Flashes sorted into modules, each with what is known of it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements, digest_of_files
from labsol_daq.readers.content.certainty import with_guesses
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.module_facts import ModuleFacts
from labsol_daq.readers.gathering.distinct_flashes import folder_of
from labsol_daq.readers.gathering.files_read import FilesRead
from labsol_daq.readers.gathering.log_pairing import LogPairing
from labsol_daq.readers.gathering.module_table import Review, assemble
from labsol_daq.readers.gathering.ratings import with_ratings
from labsol_daq.settings.module import Particulars

SessionAt = Callable[[Path], Measurements | None]  # None if the folder is no session


@dataclass(frozen=True)
class Given:
    """What the user says of one module."""

    facts: dict[str, object] = field(default_factory=dict)  # replace fields of `ModuleFacts`
    conditions: dict[str, float] = field(default_factory=dict)  # for flashes that state none
    # Has the last word on the flashes, once they are judged and in order. It gives their numbers.
    review: Review | None = None
    gaps: dict[str, object] = field(default_factory=dict)  # as `facts`, where nothing states them


def modules_of(
    flashes: list[FileFlash],
    found: FilesRead,
    paired: LogPairing,
    given_for: Callable[[list[FileFlash]], Given],
    session_at: SessionAt,
) -> tuple[list[Measurements], list[InputError]]:
    """The modules, and why others were left out."""
    groups = defaultdict(list)
    for flash in flashes:
        # Two sessions of one module stay apart, and so do their exports.
        groups[flash.module, flash.file if flash.recorded else ""].append(flash)
    modules, failures = [], []
    for group in groups.values():
        about, log = _kept_with(group[0], found, session_at)
        given = given_for(group)
        facts = dict(given.facts)
        if isinstance(particulars := facts.get("particulars"), Particulars):
            facts["particulars"] = about.particulars.updated(particulars)
        unstated = {k: v for k, v in given.gaps.items() if not _is_stated(k, about, group)}
        about = about.model_copy(update=unstated | facts)
        files = {flash.file for flash in group}
        guesses = [(c.file, c.guesses) for c in found.files if c.file in files]
        if paired.flashes.intersection(group):
            log, guesses = paired.log, [*guesses, *paired.guesses]
            warnings = (*about.warnings, *paired.warnings)
            provenance = about.provenance | paired.provenance
            about = about.model_copy(update={"warnings": warnings, "provenance": provenance})
        try:
            module = assemble(group, about, log, paired.order, given.conditions, given.review)
        except InputError as error:
            failures.append(error)
            continue
        digest = digest_of_files(c.digest for c in found.files if c.file in files)
        modules.append(with_guesses(replace(module, digest=digest), guesses))
    return modules, failures


def _is_stated(name: str, about: ModuleFacts, flashes: list[FileFlash]) -> bool:
    if name == "technology":
        return with_ratings(about, flashes).technology is not None
    return getattr(about, name) is not None or any(name in flash.values for flash in flashes)


def _kept_with(
    flash: FileFlash, found: FilesRead, session_at: SessionAt
) -> tuple[ModuleFacts, pd.DataFrame | None]:
    """What an export, or the session around a points.csv, knows of this row's module."""
    if not flash.recorded:
        return ModuleFacts(), None
    folder, name = folder_of(flash.file), flash.stated_module
    beside = [contents for contents in found.files if folder_of(contents.file) == folder]
    beside.sort(key=lambda contents: contents.file != flash.file)
    about = next((contents.about[name] for contents in beside if name in contents.about), None)
    if about is None and (session := session_at(folder)) and session.name == name:
        return ModuleFacts.of(session), session.temperature_log
    logs = (log.of_module(name) for contents in beside for log in contents.logs)
    return about or ModuleFacts(), next((log for log in logs if log is not None), None)

"""Flashes sorted into modules, each with what is known of it."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.module_facts import ModuleFacts
from labsol_daq.readers.gathering.distinct_flashes import folder_of
from labsol_daq.readers.gathering.files_read import FilesRead
from labsol_daq.readers.gathering.log_pairing import LogPairing
from labsol_daq.readers.gathering.module_table import assemble

SessionAt = Callable[[Path], Measurements | None]  # None if the folder is no session


def modules_of(
    flashes: list[FileFlash],
    found: FilesRead,
    paired: LogPairing,
    given: dict[str, object],
    session_at: SessionAt,
) -> tuple[list[Measurements], list[InputError]]:
    """The modules, and why others were left out. `given` replaces fields of `ModuleFacts`."""
    groups = defaultdict(list)
    for flash in flashes:
        # Two sessions of one module stay apart, and so do their exports.
        groups[flash.module, flash.file if flash.recorded else ""].append(flash)
    modules, failures = [], []
    for group in groups.values():
        about, log = _kept_with(group[0], found, session_at)
        about = about.model_copy(update=given)
        if paired.flashes.intersection(group):
            log = paired.log
            warnings = (*about.warnings, *paired.warnings)
            provenance = about.provenance | paired.provenance
            about = about.model_copy(update={"warnings": warnings, "provenance": provenance})
        try:
            modules.append(assemble(group, about, log, paired.order))
        except InputError as error:
            failures.append(error)
    return modules, failures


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

"""Issuing a report, and opening one that was issued."""

from pathlib import Path

from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.readers.gathering.folders import ISSUED
from labsol_daq.report.issued import digest_of
from labsol_daq.web.lab.analyses import is_dropped
from labsol_daq.web.lab.dropped import Dropped
from labsol_daq.web.lab.issued_rows import row_of
from labsol_daq.web.lab.screens.history import Names
from labsol_daq.web.lab.screens.reports import DRAWING, to_report
from labsol_daq.web.lab.workbench import Document, Download, Json, Workbench, request
from labsol_daq.workflows.results import issue as issuing
from labsol_daq.workflows.results import register


@request("POST")
def issue(
    lab: Workbench, speech: Language, names: Names, number: str, by: str, reason: str = ""
) -> Json:
    analysis = to_report(lab, names)
    homes = [_home(lab, name) for name in names]
    drops = [home for name, home in zip(names, homes, strict=True) if is_dropped(name)]
    sessions = [home for home in homes if home not in drops]
    with DRAWING:
        done = issuing.issue(
            analysis, sessions, number=number, by=by, reason=reason, out=drops, lang=speech
        )
    return row_of(lab, done.record, done.file)


@request("GET")
def issued_report(lab: Workbench, file: str, save: bool = False) -> Document | Download:
    """Only as it was issued."""
    path = lab.folder.path(file)
    try:
        content = path.read_bytes() if path.parent.name == ISSUED else b""
    except OSError:
        content = b""
    known = register.recorded([path.parent.parent]) if content else []
    if digest_of(content) not in (record.digest for record, _ in known):
        raise InputError(register.NOT_INTACT)
    return Download(path.name, content) if save else Document(content.decode())


def _home(lab: Workbench, name: str) -> Path:
    return Dropped.named(lab.folder, name).folder if is_dropped(name) else lab.folder.session(name)

"""Issued reports, as the pages list them."""

from collections.abc import Sequence
from pathlib import Path

from labsol_daq.measurements import Measurements
from labsol_daq.report.issued import issues_in
from labsol_daq.session.issue_record import Issue
from labsol_daq.web.lab.workbench import Json, Workbench
from labsol_daq.workflows.results import register


def issued_on(lab: Workbench, name: str, modules: Sequence[Measurements]) -> list[Json]:
    """The latest first, each with whether the data still matches it."""
    verdicts = register.verdicts(modules, [lab.folder.path(name)], with_exclusions=True)
    return [
        row_of(lab, one.record, one.file) | {"state": one.message, "holds": one.holds}
        for one in reversed(verdicts)
    ]


def all_issued(lab: Workbench) -> list[Json]:
    """The latest first. No journal is opened."""
    found = list(issues_in(filter(lab.folder.holds, sorted(register.shelves(lab.folder.root)))))
    distinct = {record.digest: (record, folder) for record, folder in found}.values()
    last = register.last_revisions(found)
    rows = [
        row_of(lab, record, folder / record.file)
        | {"state": register.REPLACED if register.is_replaced(record, last) else "", "holds": True}
        for record, folder in distinct
    ]
    return sorted(rows, key=lambda row: (row["time"], row["revision"]), reverse=True)


def row_of(lab: Workbench, record: Issue, file: Path) -> Json:
    return record.model_dump(include={"number", "revision", "time", "by", "reason"}) | {
        "file": lab.folder.name(file),
        "modules": [data.module for data in record.data],
    }

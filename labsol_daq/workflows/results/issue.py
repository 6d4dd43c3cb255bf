"""Issue a test report for good."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from labsol_daq.analysis.results import Analysis
from labsol_daq.campaign.recorder import append_between_runs
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.remedies import remedy
from labsol_daq.language.speech import Language, language
from labsol_daq.readers.gathering.folders import ISSUED
from labsol_daq.report import issued
from labsol_daq.report.page import Issuing, render_report
from labsol_daq.session.fingerprint import read_fingerprint
from labsol_daq.session.history import History
from labsol_daq.session.issue_record import Issue
from labsol_daq.session.journal import Journal, is_running
from labsol_daq.session.records import IssueData
from labsol_daq.workflows.results import register
from labsol_daq.workflows.results.exclude import GUARD_WRITES, one_line
from labsol_drivers.words import Words

LONGEST_NUMBER = 60  # characters; it goes into a file's name, and Windows limits a path to 260


@dataclass(frozen=True)
class IssuedReport:
    record: Issue
    file: Path


def issue(
    analysis: Analysis,
    sources: Sequence[Path],
    *,
    number: str,
    by: str,
    reason: str = "",
    out: Sequence[Path] = (),
    lang: Language | str | None = None,
) -> IssuedReport:
    """Keep the test report in `issued/` of each session among `sources`, and in its journal.

    It is also kept in each folder of `out`. A report on files alone is otherwise kept beside them.
    """
    number, by, reason = one_line(number), one_line(by), one_line(reason)
    _check(analysis, number, by)
    sessions = register.sessions_among(
        sources, [module.measurements for module in analysis.modules]
    )
    homes = register.homes_of(sources, sessions, out)
    for session in sessions:
        if is_running(session, patience=GUARD_WRITES):
            raise InputError(
                Words("{session}: is running. Issue its report when it has ended.", session=session)
            )
    known = [*register.of_neighbours(homes), *register.recorded(homes)]
    earlier = register.last_revisions(known).get(issued.number_key(number))
    _check_revision(number, reason, earlier)
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    replaces = earlier[0] if earlier else None
    revision = replaces.revision + 1 if replaces else 1
    lang = lang if isinstance(lang, Language) else language(lang)
    stamp = Issuing(number, revision, now[:10], by, reason, replaces)
    page = render_report(analysis, lang=lang, issue=stamp).encode(errors="replace")
    record = Issue(
        number=number,
        revision=revision,
        time=now,
        by=by,
        reason=reason,
        file=issued.file_name(number, revision),
        digest=issued.digest_of(page),
        data=[register.data_of(module.measurements) for module in analysis.modules],
    )
    return IssuedReport(record, _keep(record, page, homes, sessions))


def _check(analysis: Analysis, number: str, by: str) -> None:
    if not issued.number_key(number) or len(number) > LONGEST_NUMBER:
        raise InputError(
            Words(
                "A report's number needs a letter or a digit, and has {most} characters at most.",
                most=LONGEST_NUMBER,
            )
        )
    if not by:
        raise InputError(Words("A report cannot be issued without the name of who issues it."))
    for module in analysis.modules:
        if not (module.measurements.points["status"] == "accepted").any():
            raise InputError(
                Words("{name}: all its points are left out. There is no result.", name=module.name)
            )


def _check_revision(number: str, reason: str, earlier: register.Kept | None) -> None:
    if earlier and not reason:
        record, folder = earlier
        raise InputError(
            Words(
                "Report {number} was issued on {day}, as {file}. Choose another number, or give a "
                "reason{option} to replace it with revision {revision}.",
                number=record.number,
                day=record.day,
                file=folder / record.file,
                revision=record.revision + 1,
                option=remedy(" (--reason)"),
            )
        )
    if reason and not earlier:
        raise InputError(
            Words(
                "No report {number} has been issued here, so there is none to replace. Check the "
                "number, or leave the reason out.",
                number=number,
            )
        )


def _keep(record: Issue, page: bytes, homes: Sequence[Path], sessions: Sequence[Path]) -> Path:
    """A failure leaves no file behind, unless a journal names it already."""
    files: list[Path] = []
    with ExitStack() as stack:
        journals = [stack.enter_context(closing(Journal(session))) for session in sessions]
        reported = {(data.session, data.digest) for data in record.data}
        if changed := [one for one in sessions if read_fingerprint(one) not in reported]:
            raise InputError(
                Words("{session}: changed while it was read. Try again.", session=changed[0])
            )
        message = Words(
            "Report {number}, revision {revision}, was issued by {name}.",
            number=record.number,
            revision=record.revision,
            name=record.by,
        )
        data = IssueData(report=record.model_dump(), message=message)
        try:
            for home in homes:
                files.append(issued.keep(home / ISSUED, record, page))
            for journal in journals[:1]:
                append_between_runs(journal, History.read(journal.folder), IssueData, data)
        except LabsolError:
            issued.discard(path for file in files for path in (file, file.with_suffix(".json")))
            raise
        for journal in journals[1:]:
            append_between_runs(journal, History.read(journal.folder), IssueData, data)
    return files[0]

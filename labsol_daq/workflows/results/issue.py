"""Issue a test report for good, and tell later whether the data still matches it."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from labsol_daq.analysis.results import Analysis
from labsol_daq.campaign.recorder import append_between_runs
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.speech import Language, language
from labsol_daq.measurements import Measurements
from labsol_daq.readers.gathering.folders import ISSUED, expand
from labsol_daq.report import issued
from labsol_daq.report.page import Issuing, render_report
from labsol_daq.session.fingerprint import read_fingerprint
from labsol_daq.session.history import History
from labsol_daq.session.issue_record import Issue, IssuedData
from labsol_daq.session.journal import Journal, is_running, is_session, session_folder
from labsol_daq.session.outline import read_outline
from labsol_daq.session.records import IssueData
from labsol_daq.workflows.results.exclude import GUARD_WRITES, one_line
from labsol_drivers.words import Words

LONGEST_NUMBER = 60  # characters; it goes into a file's name, and Windows limits a path to 260
# Where a lab's folder keeps its sessions and dropped files, and so their issued reports.
_SHELVES = {"sessions": ("*", "*/*"), "imports": ("*",)}


@dataclass(frozen=True)
class IssuedReport:
    record: Issue
    file: Path


@dataclass(frozen=True)
class Verdict:
    """How an issued report stands today."""

    record: Issue
    file: Path
    intact: bool  # the file is there, as it was issued
    matches: bool  # the data is what the report was made from
    replaced: bool  # by a later revision

    @property
    def holds(self) -> bool:
        return self.intact and (self.matches or self.replaced)

    @property
    def message(self) -> str:
        if not self.intact:
            return Words("Its file is missing, or has been changed. Restore it from a copy.")
        if self.replaced:
            return Words("A later revision replaces it.")
        if self.matches:
            return Words("The data still matches it.")
        return Words("The data has changed since it was issued.")


def issue(
    analysis: Analysis,
    sources: Sequence[Path],
    *,
    number: str,
    by: str,
    reason: str = "",
    out: Path | None = None,
    lang: Language | str | None = None,
) -> IssuedReport:
    """Keep the test report in `issued/` of each session among `sources`, and in its journal.

    With `out` it is kept there too. A report on files alone is otherwise kept beside them.
    """
    number, by, reason = one_line(number), one_line(by), one_line(reason)
    _check(analysis, number, by)
    sessions = _sessions(sources, [module.measurements for module in analysis.modules])
    homes = _homes(sources, sessions, out)
    for session in sessions:
        if is_running(session, patience=GUARD_WRITES):
            raise InputError(
                Words("{session}: is running. Issue its report when it has ended.", session=session)
            )
    earlier = _latest(number, [*_recorded(homes), *issued.issues_in(_neighbours(homes))])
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
        data=[_data_of(module.measurements) for module in analysis.modules],
    )
    return IssuedReport(record, _keep(record, page, homes, sessions))


def verify(
    modules: Sequence[Measurements], sources: Sequence[Path], out: Path | None = None
) -> list[Verdict]:
    """Every report that was issued on these modules, the earliest first."""
    homes = _homes(sources, _sessions(sources, modules), out)
    return verdicts([_data_of(module) for module in modules], homes)


def verdicts(today: Sequence[IssuedData], homes: Sequence[Path]) -> list[Verdict]:
    """A session's own copy is judged, and of several the one that has been tampered with."""
    records = _recorded(homes)
    known = [*records, *issued.issues_in(_neighbours(homes))] if records else []
    found: dict[str, Verdict] = {}
    for record, folder in records:
        pairs = [(a, b) for a in record.data for b in today if a.subject == b.subject]
        # A journal whose first record was changed has lost its identity.
        concerned = pairs or is_session(folder.parent)
        if concerned and (record.digest not in found or found[record.digest].intact):
            file, latest = folder / record.file, _latest(record.number, known)
            found[record.digest] = Verdict(
                record,
                file,
                intact=issued.is_intact(file, record),
                matches=bool(pairs)
                and {b.digest for _, b in pairs} <= {a.digest for a, _ in pairs},
                replaced=latest is not None and latest[0].revision > record.revision,
            )
    return sorted(found.values(), key=lambda one: (one.record.time, one.record.revision))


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


def _check_revision(number: str, reason: str, earlier: tuple[Issue, Path] | None) -> None:
    if earlier and not reason:
        record, folder = earlier
        raise InputError(
            Words(
                "Report {number} was issued on {day}, as {file}. Choose another number, or give a "
                "reason (--reason) to replace it with revision {revision}.",
                number=record.number,
                day=record.day,
                file=folder / record.file,
                revision=record.revision + 1,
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


def _data_of(module: Measurements) -> IssuedData:
    excluded = module.points["flash"][module.points["status"] == "excluded"].tolist()
    return IssuedData(
        module=module.name, session=module.session, digest=module.digest, excluded=excluded
    )


def _sessions(sources: Iterable[Path], modules: Sequence[Measurements]) -> list[Path]:
    """Those that the modules were read from, which may lie within a folder that was named."""
    identities = {module.session for module in modules}
    found = {path.resolve(): session_folder(path) for path, _ in expand(sources, is_session)}
    folders = {path.resolve(): path for path in found.values() if is_session(path)}
    return [path for path in folders.values() if read_fingerprint(path).session in identities]


def _homes(sources: Sequence[Path], sessions: Sequence[Path], out: Path | None) -> list[Path]:
    """The folders whose `issued/` holds the report."""
    if out and is_session(out) and out.resolve() not in map(Path.resolve, sessions):
        raise InputError(f"--out {out}: is another session. Name another folder.")
    homes = [out, *sessions] if out else list(sessions)
    homes = homes or [sources[0] if sources[0].is_dir() else sources[0].parent]
    return list({home.resolve(): home for home in homes}.values())


def _recorded(homes: Iterable[Path]) -> list[tuple[Issue, Path]]:
    """A journal remembers a report whose files are gone."""
    found = []
    for home in homes:
        records = History.of(read_outline(home)).issues if is_session(home) else []
        found += [(record, home / ISSUED) for record in records]
        beside = issued.issues_in([home / ISSUED])
        found += [one for one in beside if one[0].file not in (r.file for r in records)]
    return found


def _neighbours(homes: Iterable[Path]) -> set[Path]:
    """A number is the lab's, so the other sessions of its folder may have used it."""
    found: set[Path] = set()
    for home in map(Path.resolve, homes):
        shelf = next((parent for parent in home.parents[:2] if parent.name in _SHELVES), None)
        if shelf or is_session(home):
            lab = (shelf or home).parent
            places = [f"{name}/{depth}" for name, depths in _SHELVES.items() for depth in depths]
            for place in (".", "*", *places):
                found.update(lab.glob(f"{place}/{ISSUED}"))
    return found


def _latest(number: str, known: Iterable[tuple[Issue, Path]]) -> tuple[Issue, Path] | None:
    same = [one for one in known if issued.number_key(one[0].number) == issued.number_key(number)]
    return max(same, key=lambda one: one[0].revision, default=None)

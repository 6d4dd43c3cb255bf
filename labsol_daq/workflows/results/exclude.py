"""Take a point out of a session's results for good, or put it back."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from labsol_daq.analysis.findings.shown import Method
from labsol_daq.analysis.results import Analysis, analyze_measurements
from labsol_daq.campaign.recorder import append_between_runs
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.speech import Language, language
from labsol_daq.report.files import write_results
from labsol_daq.session.history import History
from labsol_daq.session.journal import Journal, is_running, is_session, session_folder
from labsol_daq.session.records import ExclusionData
from labsol_daq.session.results import measurements_of
from labsol_drivers.words import Words

LONGEST_REASON = 500
GUARD_WRITES = 1.0  # s for which the guard of a killed run may hold the journal


@dataclass(frozen=True)
class ExclusionResult:
    message: str
    excluded: dict[int, str]  # the reason of every flash that is excluded now
    analysis: Analysis
    files: list[Path]
    problem: str | None  # why a result file could not be written; the journal has the change


def exclude(
    session: str | Path,
    flash: int,
    reason: str = "",
    *,
    undo: bool = False,
    lang: Language | str | None = None,
    by: str = "",
    method: Method | None = None,
) -> ExclusionResult:
    """Append the exclusion to the journal, and write the session's result files again.

    The point still counts as measured, so a resume does not repeat it. A running session is
    refused. A repeat only writes the files again. `by` names who decides it. `lang` and `method`
    are for the results, as in `analyze`.
    """
    folder, reason, by = session_folder(session), one_line(reason), one_line(by)
    lang = lang if isinstance(lang, Language) else language(lang)
    if Path(session).is_file() and not is_session(folder):
        raise InputError(
            Words(
                "{file}: is not a session, so it has no journal that could keep an exclusion. "
                "Give `labsol analyze` the option --exclude FLASH=REASON.",
                file=session,
            )
        )
    if not reason and not undo:
        raise InputError(Words("Flash {flash} cannot be excluded without a reason.", flash=flash))
    if is_running(folder, patience=GUARD_WRITES):
        raise InputError(
            Words(
                "{session}: is running, and only its run may write to the journal. Retake the "
                "flash there, or exclude it when the run has ended.",
                session=folder,
            )
        )
    # Before the journal is opened for writing, so that a refusal leaves every byte as it was.
    history = History.read(folder)
    message = _describe(history, flash, reason, undo=undo)
    # If the journal has it already, the same command may have been cut off before its files.
    if history.excluded.get(flash) != (None if undo else reason):
        with closing(Journal(folder)) as journal:
            history = History.read(folder)
            message = _describe(history, flash, reason, undo=undo)
            data = ExclusionData(flash=flash, excluded=not undo, reason=reason, message=message)
            if by:
                data["by"] = by
            append_between_runs(journal, history, ExclusionData, data)
    analysis = analyze_measurements([measurements_of(history, folder)], method)
    files, problem = [], None
    try:
        files = write_results(analysis, folder, lang=lang)
    except LabsolError as error:
        problem = f"{error} The journal has the change: `labsol analyze` writes the files again."
    return ExclusionResult(message, history.excluded, analysis, files, problem)


def one_line(text: str) -> str:
    """A person's reason or name, as a journal keeps it."""
    line = " ".join(text.encode(errors="replace").decode().split())
    if len(line) > LONGEST_REASON:
        raise InputError(
            Words("A reason or a name may have {most} characters at most.", most=LONGEST_REASON)
        )
    return line


def _describe(history: History, flash: int, reason: str, *, undo: bool) -> str:
    """What the record will say. Raises InputError if it cannot be done."""
    if flash not in history.flashes:
        raise InputError(
            Words(
                "This session has no flash {flash}. points.csv lists the flashes' numbers.",
                flash=flash,
            )
        )
    for point in history.accepted:
        if flash in (part["flash"] for part in point.get("parts", [])[:-1]):
            raise InputError(
                Words(
                    "Flash {flash} is one sweep of the point of flash {last}. Name that one.",
                    flash=flash,
                    last=point["flash"],
                )
            )
    if flash not in (point["flash"] for point in history.accepted):
        raise InputError(
            Words("Flash {flash} was rejected in the run, and is in no result.", flash=flash)
        )
    if undo and flash not in history.ever_excluded:
        raise InputError(Words("Flash {flash} is not excluded.", flash=flash))
    if undo:
        return Words("Flash {flash} is back in the results.", flash=flash)
    return Words("Flash {flash} is excluded: {reason}", flash=flash, reason=reason)

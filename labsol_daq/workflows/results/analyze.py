"""Coefficients and a report from sessions, tables or curve files. Nothing that is read changes."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from labsol_daq.analysis.coefficients.exclusions import Exclusion, exclude
from labsol_daq.analysis.findings.shown import Method
from labsol_daq.analysis.results import Analysis, analyze_measurements
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements, named_apart
from labsol_daq.report.files import RESULT_FILES
from labsol_daq.session.journal import is_session, session_folder
from labsol_daq.workflows.results.load import PathLike, load
from labsol_daq.workflows.results.overrides import with_lab, with_particulars, with_rig
from labsol_drivers.words import Words


def analyze(
    data: PathLike | Iterable[PathLike] | Sequence[Measurements],
    *,
    exclusions: Sequence[Exclusion] = (),
    rig: PathLike | None = None,
    lab: PathLike | None = None,
    report_number: str | None = None,
    customer: str | None = None,
    operator: str | None = None,
    method: Method | None = None,
) -> Analysis:
    """Analyse paths, or the modules that `load` gave for them. `write_results` saves the result.

    The `[uncertainty]` table of `rig` replaces what the data says of its bench, and its sensor
    calibration a session's own. `lab` is a lab file. It and the rest are for the test report.
    `method` is "lines" or "surface". By default the surface is quoted where it holds.
    """
    items = [data] if isinstance(data, str | Path) else list(data)
    modules = [item for item in items if isinstance(item, Measurements)]
    if paths := [item for item in items if not isinstance(item, Measurements)]:
        modules += load(paths)
    modules = with_lab(with_rig(exclude(named_apart(modules), exclusions), rig), lab)
    modules = with_particulars(
        modules, report_number=report_number, customer=customer, operator=operator
    )
    return analyze_measurements(modules, method)


def check_out_folder(out: Path, inputs: Sequence[Path]) -> None:
    """Refuse a folder where the results would replace an input, or those of another session."""
    if not out.is_dir() and (out.exists() or out.suffix.lower() in (".html", ".csv", ".xlsx")):
        raise InputError(
            Words("--out {out}: names a file. Name a folder, which gets report.html.", out=out)
        )
    read = {session_folder(path).resolve() for path in inputs}
    if is_session(out):
        if read != {out.resolve()}:
            raise InputError(
                Words(
                    "--out {out}: is a session, and holds the results of its own data only. Name "
                    "another folder.",
                    out=out,
                )
            )
        return
    for name in RESULT_FILES:
        target = (out / name).resolve()
        if target in read or (target.parent in read and target.exists()):
            raise InputError(
                Words(
                    "--out {out}: would replace {name}, which is among the files being read. Name "
                    "another folder.",
                    out=out,
                    name=name,
                )
            )

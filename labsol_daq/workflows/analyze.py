"""Coefficients and a report from sessions, tables or curve files. Nothing that is read changes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from labsol_daq.analysis.exclusions import Exclusion, exclude
from labsol_daq.analysis.results import Analysis, analyze_measurements
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements, named_apart
from labsol_daq.report.files import RESULT_FILES
from labsol_daq.session.journal import is_session, session_folder
from labsol_daq.settings.files import SettingsFile, suggest
from labsol_daq.settings.uncertainty import read_uncertainty
from labsol_daq.workflows.load import PathLike, load


def analyze(
    data: PathLike | Iterable[PathLike] | Sequence[Measurements],
    *,
    only: Sequence[str] = (),
    exclusions: Sequence[Exclusion] = (),
    rig: PathLike | None = None,
) -> Analysis:
    """Analyse paths, or the modules that `load` gave for them. `write_results` saves the result.

    `only` names the modules to keep. The `[uncertainty]` table of `rig` replaces what the data
    says of its bench.
    """
    items = [data] if isinstance(data, str | Path) else list(data)
    modules = [item for item in items if isinstance(item, Measurements)]
    if paths := [item for item in items if not isinstance(item, Measurements)]:
        modules += load(paths)
    modules = exclude(_choose(named_apart(modules), only), exclusions)
    if rig is not None:
        bench = read_uncertainty(SettingsFile.read(rig))
        source = {"Uncertainty budget": f"from {Path(rig).name}, given at the analysis"}
        modules = [replace(m, uncertainty=bench, provenance=m.provenance | source) for m in modules]
    return analyze_measurements(modules)


def check_out_folder(out: Path, inputs: Sequence[Path]) -> None:
    """Refuse a folder where the results would replace an input, or those of another session."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: is a file. Name a folder.")
    read = {session_folder(path).resolve() for path in inputs}
    if is_session(out):
        if read != {out.resolve()}:
            raise InputError(
                f"--out {out}: is a session, and holds the results of its own data only. "
                "Name another folder."
            )
        return
    for name in RESULT_FILES:
        target = (out / name).resolve()
        if target in read or (target.parent in read and target.exists()):
            raise InputError(
                f"--out {out}: would replace {name}, which is among the files being read. "
                "Name another folder."
            )


def _choose(modules: list[Measurements], only: Sequence[str]) -> list[Measurements]:
    names = [module.name for module in modules]
    for name in only:
        if name not in names:
            raise InputError(f"--only {name}: there is no such module; {suggest(name, names)}")
    return [module for module in modules if not only or module.name in only]

"""Measurements as files for other tools."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from labsol_daq.analysis.exported_models import ModelSource
from labsol_daq.analysis.findings.shown import Method
from labsol_daq.analysis.models.pvsyst_module import PvsystModule
from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.analysis.results import Analysis, analyze_measurements
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.remedies import remedy
from labsol_daq.measurements import Measurements, named_apart
from labsol_daq.report.export import TABLES, export_tables, write_csv_files, write_workbook
from labsol_daq.report.pan import bypass_diodes, pan_file
from labsol_daq.report.saving import save
from labsol_daq.session.journal import is_session
from labsol_daq.workflows.results.model_files import prepare_folder
from labsol_drivers.words import Words, cause_of, joined

POOR_FIT = 1.0  # % RMS in Pmp


@dataclass(frozen=True)
class Export:
    files: list[Path]
    pvlib: list[dict[str, Any]]  # a module each; see `pvlib_parameters`
    pan: PvsystModule | None = None  # the model in a PAN file, with its `errors` in %
    warnings: list[str] = field(default_factory=list)


def export(
    modules: Sequence[Measurements],
    out: str | Path,
    *,
    decimal_comma: bool = False,
    overwrite: bool = False,
    method: Method | None = None,
) -> Export:
    """Write a workbook for .xlsx, a PVsyst file for .pan, and otherwise a folder of CSV files.

    pvlib's parameters go into `pvlib.json` in the folder, or `NAME.pvlib.json` by the workbook.
    A PAN file of several samples has their mean. `method` is as in `analyze`.
    """
    out = Path(out)
    if out.suffix.lower() == ".pan":
        return _export_pan(
            analyze_measurements(named_apart(modules), method), out, overwrite=overwrite
        )
    workbook = out.suffix.lower() == ".xlsx"
    if out.suffix.lower() in (".csv", ".xls", ".ods", ".json"):
        raise InputError(
            Words(
                "{out}: --out is a folder for CSV files, a workbook ending in .xlsx, or a .pan "
                "file.",
                out=out,
            )
        )
    if is_session(out):
        raise InputError(
            Words(
                "{out}: is a session, whose files stay as they are. Choose another --out.", out=out
            )
        )
    folder = out.parent if workbook else out
    parameters = out.with_suffix(".pvlib.json") if workbook else out / "pvlib.json"
    targets = [out] if workbook else [out / f"{name}.csv" for name in TABLES]
    taken = [path for path in (*targets, parameters) if path.exists()]
    if taken and not overwrite:
        raise InputError(
            Words(
                "{file}: exists already. Choose another --out, or give --overwrite.",
                file=taken[0],
            )
        )
    analysis = analyze_measurements(named_apart(modules), method)
    tables = export_tables(analysis)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # A table left from an earlier export would be read as part of this one.
        for path in taken:
            if path.suffix == ".csv" and path.stem not in tables:
                path.unlink()
    except OSError as error:
        raise LabsolError(
            Words("{folder}: cannot be written to ({cause}).", folder=folder, cause=cause_of(error))
        ) from error
    if workbook:
        files = [write_workbook(tables, out)]
    else:
        files = write_csv_files(tables, folder, decimal_comma=decimal_comma)
    models = [ModelSource(module).for_pvlib() for module in analysis.modules]
    mean = ModelSource(analysis.module_type).for_pvlib() if analysis.module_type else None
    document = json.dumps({"modules": models, "type": mean}, indent=2) + "\n"
    return Export([*files, save(parameters, document.encode())], models)


def _export_pan(analysis: Analysis, out: Path, *, overwrite: bool) -> Export:
    results = analysis.modules
    if not results:
        raise InputError(Words("{out}: a PAN file needs a module, and there is none.", out=out))
    if results[1:] and (conflict := analysis.all_samples.conflict):
        refusal = Words("A PAN file holds one type of module. {conflict}", conflict=conflict)
        choose = remedy(Words("Choose one, as in `--only {name}`.", name=results[0].name))
        raise InputError(joined(" ", [refusal, choose]))
    source = ModelSource(analysis.all_samples if results[1:] else results[0])
    module = source.module
    try:
        model = source.pvsyst()
    except InputError as error:
        raise InputError(Words("{name}: a PAN file {why}.", name=module.name, why=error)) from error
    prepare_folder(out.parent, [out.name], [], overwrite=overwrite)
    warnings = _doubts(module, model, analysis)
    return Export([save(out, pan_file(module, model, len(analysis.samples)))], [], model, warnings)


def _doubts(module: Measurements, model: PvsystModule, analysis: Analysis) -> list[str]:
    power, ideality, samples = model.errors["p_mp"], model.figures.ideality, len(analysis.samples)
    doubts = {
        Words("The campaign is unfinished: {why}", why=module.unfinished): module.unfinished,
        Words("The technology was not given, and crystalline silicon is assumed."): (
            not module.technology
        ),
        Words(
            "The ideality factor is {ideality:.2f}, which is unlike silicon. Check the cells in "
            "series: a half-cell module of 144 cells has 72.",
            ideality=ideality,
        ): applies_to(module.technology) and not 0.8 <= ideality <= 1.8,
        Words(
            "PVsyst adds a recombination term for this technology, which the file does not have. "
            "Its own curves may differ."
        ): module.technology in ("CdTe", "a-Si"),
        Words(
            "The one-diode model misses Pmp by over {percent:g} % RMS, so a yield from this file "
            "is doubtful.",
            percent=POOR_FIT,
        ): power and power.rms > POOR_FIT,
        Words(
            "The {count} samples do not all state their model, and are taken as one type.",
            count=samples,
        ): samples > 1 and not analysis.all_samples.model,
        Words(
            "The bypass diodes are taken as {count}. Give `bypass_diodes` under [datasheet] in the "
            "module file.",
            count=bypass_diodes(module),
        ): module.datasheet.bypass_diodes is None,
        Words(
            "The file has no size. Give `width` and `height` in the module file, or enter them in "
            "PVsyst."
        ): not (module.width and module.height),
    }
    return [text for text, holds in doubts.items() if holds]

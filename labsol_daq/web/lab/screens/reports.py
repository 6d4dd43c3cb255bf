"""What leaves the lab: the test report with its details, and the exports."""

import io
import tempfile
import threading
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

from labsol_daq.analysis.findings.shown import Method
from labsol_daq.analysis.results import Analysis
from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.measurements import Measurements
from labsol_daq.report.export import export_tables, write_workbook
from labsol_daq.report.files import write_paper
from labsol_daq.report.page import render_report
from labsol_daq.report.tables import coefficients_table, tables_of_several, write_csv
from labsol_daq.settings.files import Settings, validate
from labsol_daq.settings.lab import Lab as LabFile
from labsol_daq.settings.lab import Lines, Text
from labsol_daq.web.lab.analyses import analysis_of, is_dropped, method_of
from labsol_daq.web.lab.folder import note_on, plain_name
from labsol_daq.web.lab.screens.history import Names
from labsol_daq.web.lab.screens.letterhead import lab_file_for_a_report
from labsol_daq.web.lab.workbench import Document, Download, Json, Workbench, request
from labsol_daq.workflows.results.analyze import analyze
from labsol_daq.workflows.results.export import Export
from labsol_daq.workflows.results.export import export as write_export
from labsol_drivers.words import Words

DRAWING = threading.Lock()  # matplotlib's style is global
ORDER = ("report_number", "customer", "operator")


class Details(Settings):
    """As the options of `labsol analyze`. What is empty stays as the data has it."""

    report_number: Text = ""
    customer: Lines = ""
    operator: Text = ""
    todays_lab: bool = False  # in place of the lab file that a session has stored


@request("GET")
def report(lab: Workbench, speech: Language, names: Names) -> Document:
    """Made from the data as they are now, so that it is never out of date."""
    analysis = to_report(lab, names)
    with DRAWING:
        return Document(render_report(analysis, lang=speech))


@request("GET")
def report_details(lab: Workbench, names: Names) -> Json:
    module = analysis_of(lab, names).modules[0].measurements
    stored = module.lab.details if module.lab else LabFile()
    recorded = {key: getattr(module.particulars, key) or getattr(stored, key) for key in ORDER}
    return {"given": _details(lab, names).model_dump(), "recorded": recorded}


@request("POST")
def save_report_details(lab: Workbench, names: Names, details: Details) -> Json:
    analysis_of(lab, names)
    if details.todays_lab:
        lab_file_for_a_report(lab)
    lab.folder.remember(note_on("reports", *sorted(names)), **details.model_dump())
    return {}


@request("GET")
def export(
    lab: Workbench,
    speech: Language,
    names: Names,
    form: Literal["html", "xlsx", "csv", "pan", "type_pan", "paper"],
) -> Download:
    stem = Path(names[0]).name if len(names) == 1 else "labsol"
    if form == "html":
        return Download(f"{stem}.html", report(lab, speech, names).html.encode(errors="replace"))
    analysis, comma = analysis_of(lab, names), speech.decimal_mark == ","
    modules, results = (
        [each.measurements for each in analysis.modules],
        coefficients_table(analysis),
    )
    method = method_of(lab)
    with tempfile.TemporaryDirectory(prefix="labsol-export-") as folder:
        if form == "pan":
            return _pan_files(modules, Path(folder), stem, method)
        if form == "type_pan":
            mean = write_export(modules, Path(folder, "type.PAN"), method=method)
            return Download("type.PAN", mean.files[0].read_bytes(), mean.warnings)
        if form == "paper":
            with DRAWING:
                files = write_paper(analysis, Path(folder), draws=True, decimal_comma=comma)
            if not files:
                raise InputError(Words("The paper's tables need two samples or more."))
            return Download("paper.zip", _zipped(files))
        if form == "xlsx":
            sheets = {"coefficients": results} | export_tables(analysis)
            return Download(
                f"{stem}.xlsx", write_workbook(sheets, Path(folder, "all.xlsx")).read_bytes()
            )
        files = write_export(modules, folder, decimal_comma=comma, method=method).files
        files += [
            write_csv(table, Path(folder, f"{name}.csv"), decimal_comma=comma)
            for name, table in ({"coefficients": results} | tables_of_several(analysis)).items()
            if table is not None
        ]
        return Download(f"{stem}.zip", _zipped(files))


def to_report(lab: Workbench, names: Sequence[str]) -> Analysis:
    analysis, details = analysis_of(lab, names), _details(lab, names)
    lab_file = lab_file_for_a_report(lab) if details.todays_lab else None
    order = {key: text for key in ORDER if (text := getattr(details, key).strip())}
    if not (lab_file or order):
        return analysis
    return analyze(
        [module.measurements for module in analysis.modules],
        lab=lab_file,
        method=method_of(lab),
        **order,
    )


def _details(lab: Workbench, names: Sequence[str]) -> Details:
    with suppress(InputError):
        if kept := lab.folder.recall(note_on("reports", *sorted(names))):
            return validate(Details, kept, "")
    return Details(todays_lab=all(map(is_dropped, names)))


def _pan_files(
    modules: Sequence[Measurements], folder: Path, stem: str, method: Method | None
) -> Download:
    """One for each module."""
    written: list[Export] = []
    for place, module in enumerate(modules, 1):
        out = folder / f"{place}-{plain_name(module.name)}.PAN"
        written.append(write_export([module], out, method=method))
    if len(written) == 1:
        return Download(f"{stem}.PAN", written[0].files[0].read_bytes(), written[0].warnings)
    warnings = [*dict.fromkeys(text for each in written for text in each.warnings)]
    return Download(f"{stem}.zip", _zipped([each.files[0] for each in written]), warnings)


def _zipped(files: Sequence[Path]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, file.name)
    return packed.getvalue()

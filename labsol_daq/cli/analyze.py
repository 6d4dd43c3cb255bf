"""`labsol analyze`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.input_options import InputOptions, InputPaths, reads_files
from labsol_daq.cli.options import DecimalCommaFlag, JsonFlag, print_json
from labsol_daq.cli.report_options import (
    Customer,
    ExcludeOption,
    LabFile,
    MethodOption,
    Operator,
    ReportLanguage,
    ReportNumber,
    method_of,
)


@reads_files
def analyze(
    paths: InputPaths,
    reading: InputOptions,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write report.html, the tables and the figures here."),
    ] = None,
    exclude: ExcludeOption = None,
    lab: LabFile = None,
    report_number: ReportNumber = None,
    customer: Customer = None,
    operator: Operator = None,
    method: MethodOption = None,
    lang: ReportLanguage = None,
    figures: Annotated[
        bool, typer.Option(help="With --out, also write each figure as SVG, PNG and CSV.")
    ] = True,
    decimal_comma: DecimalCommaFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Temperature coefficients in %/K at each irradiance, with 95 % intervals and a report.

    The report sets several modules side by side. No file is written without --out.
    """
    from labsol_daq.analysis.coefficients.exclusions import Exclusion
    from labsol_daq.cli.tables import print_analysis, print_files, say
    from labsol_daq.language.speech import language
    from labsol_daq.report.files import Written, say_kept, write_files
    from labsol_daq.session.journal import is_session
    from labsol_daq.workflows.results import analyze as workflow

    exclusions, chosen = [Exclusion.parse(text) for text in exclude or ()], language(lang)
    if out is not None:
        log = reading.temperature_log
        workflow.check_out_folder(out, [*paths, log] if log else paths)
    analysis = workflow.analyze(
        reading.load(paths),
        exclusions=exclusions,
        lab=lab,
        report_number=report_number,
        customer=customer,
        operator=operator,
        method=method_of(method),
    )
    written, kept = Written([], []), list[Path]()
    try:  # the files come first, as a closed pipe ends the command at its first line
        if out:
            written = write_files(
                analysis,
                out,
                decimal_comma=decimal_comma,
                lang=chosen,
                figures=figures,
                on_kept=kept.append,
            )
    finally:
        if not as_json:
            print_analysis(analysis)
        for place in kept:
            print(say_kept(place), file=sys.stderr if as_json else sys.stdout)
    if as_json:
        files = {name: list(map(str, paths)) for name, paths in vars(written).items()}
        print_json(analysis.to_json() | files | {"kept": str(kept[0]) if kept else None})
        return
    if exclusions and any(map(is_session, paths)):
        say("--exclude holds for this analysis only. `labsol exclude` makes it last.", "yellow")
    print_files(written.files)
    if written.paper:
        say(
            f"Wrote the paper's tables{' and figures' * figures} in {written.paper[0].parent}",
            "bold",
        )
        if not any(module.measurements.cells_in_series for module in analysis.modules):
            say("Table 5 needs the cells in series: give --cells.", "dim")
    if written.figures:
        say(
            f"Wrote {len(written.figures) // 3} figures as SVG, PNG and CSV in "
            f"{written.figures[0].parent}"
        )

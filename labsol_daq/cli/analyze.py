"""`labsol analyze`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from labsol_daq.cli.exclude import ReportLanguage
from labsol_daq.cli.input_options import InputOptions, InputPaths, reads_files
from labsol_daq.cli.options import DecimalCommaFlag, JsonFlag, print_json


def _for_the_report(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Test report")


@reads_files
def analyze(
    paths: InputPaths,
    reading: InputOptions,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write report.html, the tables and the figures here."),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FLASH=REASON",
            help='Leave a point out, as in "12=cable came loose", or "M1:12=..." with several '
            "modules. Repeatable. For a session, `labsol exclude` makes it last.",
        ),
    ] = None,
    lab: Annotated[
        Path | None, _for_the_report("FILE", "A lab.toml with the lab's details.")
    ] = None,
    report_number: Annotated[str | None, _for_the_report("TEXT", "The report's number.")] = None,
    customer: Annotated[str | None, _for_the_report("TEXT", "Whom the report is for.")] = None,
    operator: Annotated[str | None, _for_the_report("TEXT", "Who made the measurements.")] = None,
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
    if written.figures:
        say(
            f"Wrote {len(written.figures) // 3} figures as SVG, PNG and CSV in "
            f"{written.figures[0].parent}"
        )

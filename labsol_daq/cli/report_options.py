"""The options of the commands that write results or a report."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labsol_daq.cli.options import use_language

if TYPE_CHECKING:
    from labsol_daq.analysis.findings.shown import Method


class MethodChoice(StrEnum):
    LINES = "lines"
    SURFACE = "surface"


def method_of(choice: MethodChoice | None) -> "Method | None":
    return choice.value if choice else None


def _for_the_report(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Test report")


MethodOption = Annotated[
    MethodChoice | None,
    typer.Option(
        metavar="lines|surface",
        help="What to quote: a line at each irradiance, as in the paper, or one surface over them "
        "all. By default the surface, where it holds.",
    ),
]
ReportLanguage = Annotated[
    str | None,
    typer.Option(
        "--lang",
        metavar="en|pt",
        callback=use_language,
        help="The language of the test report and of errors; by default LABSOL_LANG, or en.",
    ),
]
ExcludeOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FLASH=REASON",
        help='Leave a point out, as in "12=cable came loose", or "M1:12=..." with several '
        "modules. Repeatable. For a session, `labsol exclude` makes it last.",
    ),
]
LabFile = Annotated[Path | None, _for_the_report("FILE", "A lab.toml with the lab's details.")]
ReportNumber = Annotated[str | None, _for_the_report("TEXT", "The draft's number.")]
Customer = Annotated[str | None, _for_the_report("TEXT", "Whom the report is for.")]
Operator = Annotated[str | None, _for_the_report("TEXT", "Who made the measurements.")]

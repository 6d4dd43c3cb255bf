"""`labsol curve`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labsol_daq.cli.input_options import CurveOptions, print_guesses, reads_files
from labsol_daq.cli.options import JsonFlag, print_json
from labsol_daq.errors import InputError
from labsol_drivers.words import joined

if TYPE_CHECKING:
    from labsol_daq.workflows.results.curve import CurveResult, SteadyResult

_COLUMNS = {
    "irradiance": ("G\nW/m²", ".0f"),
    "temperature": ("T\n°C", ".1f"),
    "i_sc": ("Isc\nA", "#.5g"),
    "v_oc": ("Voc\nV", "#.5g"),
    "i_mp": ("Imp\nA", "#.4g"),
    "v_mp": ("Vmp\nV", "#.4g"),
    "p_mp": ("Pmp\nW", "#.5g"),
    "ff": ("FF", ".3f"),
}


@reads_files
def curve(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="Curve files, folders or sessions.")
    ],
    reading: CurveOptions,
    as_json: JsonFlag = False,
) -> None:
    """Isc, Voc, the maximum-power point and the fill factor of I-V curves.

    A doubtful curve is flagged with the reason, and what it does not determine is left blank.
    """
    from labsol_daq.workflows.results.curve import survey_curves

    survey = survey_curves(files, reading.read_options())
    if as_json:
        print_json(survey.to_json())
    else:
        print_curves(survey.curves)
        _print_steady(survey.steady)
        print_guesses(survey.guesses)
    for warning in survey.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if survey.errors:
        raise InputError(joined("\n", survey.errors))


def _print_steady(points: "list[SteadyResult]") -> None:
    if not points:
        return
    print("\nThe steady curves that these sweeps give together, each named after its first:")
    print_curves([point.result for point in points])
    gaps = [point.found.hysteresis for point in points if point.found.hysteresis is not None]
    if gaps:
        print(f"The directions differ by up to {100 * max(map(abs, gaps)):.1f} % in Pmp.")


def print_curves(results: "list[CurveResult]") -> None:
    from rich.console import Console
    from rich.table import Table

    rows = [result.to_json() for result in results]
    shown = [
        key
        for key in _COLUMNS
        if key not in ("irradiance", "temperature") or any(row[key] is not None for row in rows)
    ]
    table = Table(box=None, pad_edge=False, collapse_padding=True)
    table.add_column("Curve", overflow="fold")
    for key in shown:
        table.add_column(_COLUMNS[key][0], justify="right", no_wrap=True)
    notes = []
    directions = {(row["file"], row["curve"], row["direction"]) for row in rows}
    for row in rows:
        name = Path(row["file"]).name + (f" #{row['curve']}" if row["curve"] else "")
        if all((row["file"], row["curve"], way) in directions for way in ("forward", "reverse")):
            name += f" {row['direction'] or ''}"
        cells = ["-" if row[key] is None else format(row[key], _COLUMNS[key][1]) for key in shown]
        table.add_row(f"{name} !" if row["flags"] else name, *cells)
        notes += [f"! {name}: {flag}" for flag in row["flags"]]
    if any(row["simulated"] for row in rows):
        notes.append("SIMULATED: these files hold curves that were computed, not measured.")
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 1000  # a row a line
    console.print(table)
    for note in notes:
        console.print(note, style="yellow", soft_wrap=True)

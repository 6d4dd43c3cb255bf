"""`labsol fit`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from labsol_daq.cli.input_options import CellsOption, CurveOptions, reads_files
from labsol_daq.cli.options import DecimalCommaFlag, JsonFlag, OverwriteFlag, print_json
from labsol_daq.errors import InputError, LabsolError
from labsol_drivers.words import Words, joined

if TYPE_CHECKING:
    from labsol_daq.analysis.models.diode_trends import Method
    from labsol_daq.workflows.results.fit import CurveFit, Fits


class FitMethod(StrEnum):
    least_squares = "least-squares"
    five_point = "five-point"
    four_parameter = "four-parameter"
    five_parameter = "five-parameter"


@reads_files
def fit(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="Curve files, folders, sessions, or a module file."),
    ],
    reading: CurveOptions,
    cells: CellsOption = None,
    method: Annotated[
        FitMethod,
        typer.Option(
            metavar="NAME",
            help="least-squares, five-point (Cotfas), four-parameter or five-parameter "
            "(Al-Khazzar).",
        ),
    ] = FitMethod.least_squares,
    ideality: Annotated[
        float | None, typer.Option(metavar="N", help="n of a cell, for the five-parameter method.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write fits.csv, residuals.csv and the plot fit.png here."
        ),
    ] = None,
    decimal_comma: DecimalCommaFlag = False,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Single-diode parameters of I-V curves, with no starting values.

    The ideality factor needs --cells, and --temperature where the file does not state it.

    A module file (.toml) gets the four- and five-parameter models of its datasheet.
    """
    from labsol_daq.workflows.results.fit import FIT_FILES, fit_curves, write_fits
    from labsol_daq.workflows.results.model_files import prepare_folder

    result = fit_curves(
        files,
        cells_in_series=cells,
        options=reading.read_options(),
        method=cast("Method", method.name),
        ideality=ideality,
    )
    written = []
    if out:
        prepare_folder(out, FIT_FILES, files, overwrite=overwrite)
        written = write_fits(result, out, decimal_comma=decimal_comma)
    if as_json:
        print_json(result.to_json() | {"files": [str(path) for path in written]})
    else:
        _print(result, written)
    if result.errors:
        raise InputError(joined("\n", result.errors))
    if not any(curve.fit for curve in result.fits):
        first = result.fits[0]
        raise LabsolError(
            Words(
                "No curve could be fitted. {name}: {reason}.", name=first.name, reason=first.reason
            )
        )


def _print(result: "Fits", written: list[Path]) -> None:
    from labsol_daq.cli.tables import print_table, say

    if result.simulated:
        say("SIMULATED: not a measurement", "bold")
    print_table(
        ["curve", "IL\nA", "I0\nA", "Rs\nΩ", "Rsh\nΩ", "n", "RMSE\nA"],
        [[curve.name, *_cells(curve)] for curve in result.fits],
    )
    for curve in result.fits:
        for note in [f"no fit: {curve.reason}"] if curve.reason else curve.flags:
            say(f"{curve.name}: {note}", "yellow")
    for warning in result.warnings:
        say(f"Warning: {warning}", "yellow")
    for path in written:
        say(f"Wrote {path}")
    if not written:
        say("--out DIR writes a plot and the residuals.", "dim")


def _cells(curve: "CurveFit") -> list[str]:
    from labsol_daq.report.numbers import UNKNOWN, fixed, significant

    if curve.fit is None:
        return [UNKNOWN] * 6
    diode = curve.fit.diode
    return [
        significant(diode.photocurrent, 5),
        f"{diode.saturation_current:.3e}",
        significant(diode.resistance_series),
        significant(diode.resistance_shunt).replace(UNKNOWN, "inf"),
        fixed(curve.ideality, 3),
        f"{curve.fit.rmse:.3e}",
    ]

"""`labsol export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.input_options import InputOptions, InputPaths, reads_files
from labsol_daq.cli.options import DecimalCommaFlag, JsonFlag, OverwriteFlag, print_json


@reads_files
def export(
    paths: InputPaths,
    reading: InputOptions,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR|FILE.xlsx", help="A folder for CSV files, or one workbook."),
    ] = Path("export"),
    decimal_comma: DecimalCommaFlag = False,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the points, the temperature log, every curve and pvlib's parameters for other tools.

    Headings carry units, and `labsol analyze` reads an export back.
    """
    from labsol_daq.workflows.export import export as write_export

    modules = reading.load(paths)
    result = write_export(modules, out, decimal_comma=decimal_comma, overwrite=overwrite)
    warnings = list(dict.fromkeys(warning for module in modules for warning in module.warnings))
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        files = [str(path) for path in result.files]
        print_json({"files": files, "modules": result.pvlib, "warnings": warnings})
        return
    for module in modules:
        mark = " (SIMULATED)" if module.simulated else ""
        print(f"{module.name}{mark}: {len(module.points)} points, {len(module.curves)} curves")
    for path in result.files:
        print(f"Wrote {path}")

"""`labsol export`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.input_options import InputOptions, InputPaths, reads_files
from labsol_daq.cli.options import DecimalCommaFlag, JsonFlag, OverwriteFlag, print_json
from labsol_daq.cli.report_options import MethodOption, method_of


@reads_files
def export(
    paths: InputPaths,
    reading: InputOptions,
    out: Annotated[
        Path,
        typer.Option(
            metavar="DIR|FILE",
            help="A folder for CSV files, a workbook (.xlsx), or a PVsyst file (.pan).",
        ),
    ] = Path("export"),
    decimal_comma: DecimalCommaFlag = False,
    overwrite: OverwriteFlag = False,
    method: MethodOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the results, the points, the log, every curve and pvlib's parameters for other tools.

    Headings carry units, and `labsol analyze` reads an export back. A .pan file has PVsyst's
    model, fitted to one module's matrix or to the mean of several samples.
    """
    from labsol_daq.analysis.quantities import QUANTITIES
    from labsol_daq.workflows.results.export import export as write_export

    modules = reading.load(paths)
    result = write_export(
        modules, out, decimal_comma=decimal_comma, overwrite=overwrite, method=method_of(method)
    )
    doubts = [warning for module in modules for warning in module.warnings]
    warnings = list(dict.fromkeys([*doubts, *result.warnings]))
    errors = {name: off for name, off in (result.pan.errors if result.pan else {}).items() if off}
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        files = [str(path) for path in result.files]
        pan = {"pan_errors": {name: asdict(off) for name, off in errors.items()}} if errors else {}
        print_json({"files": files, "modules": result.pvlib, "warnings": warnings, **pan})
        return
    for module in modules:
        mark = " (SIMULATED)" if module.simulated else ""
        print(f"{module.name}{mark}: {len(module.points)} points, {len(module.curves)} curves")
    for name, off in errors.items():
        label = QUANTITIES[name].label
        print(
            f"The file gives {label} within {off.rms:.2f} % RMS, and {off.worst:+.2f} % at worst."
        )
    for path in result.files:
        print(f"Wrote {path}")

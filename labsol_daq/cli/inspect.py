"""`labsol inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labsol_daq.cli.curve import print_curves
from labsol_daq.cli.input_options import CurveOptions, SensorsOption, reads_files, sensor_names
from labsol_daq.cli.options import JsonFlag, print_json

if TYPE_CHECKING:
    from labsol_daq.readers.inspection import TableSeen

SHOWN = 10  # of tables, curves, ignored lines and warnings; --json has them all
_SHAPES = {
    "rows": ", stood up from curves along rows",
    "packed": ", stood up from a curve a row",
    "grid": ", stood up from currents under a row of voltages",
    "json": ", stood up from JSON",
}


@reads_files
def inspect(
    file: Annotated[Path, typer.Argument(help="A curve file, a table or a temperature log.")],
    reading: CurveOptions,
    sensors: SensorsOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what is understood of a file and why, what is ignored, and a layout for it."""
    from labsol_daq.workflows.results.inspect import inspect_file

    options = reading.read_options()
    if names := sensor_names(sensors):
        options = options.patched({"sensors": names})
    seen = inspect_file(file, options)
    if as_json:
        print_json(seen.to_json())
        return
    print(f"{seen.file}: {_format(seen.format)}")
    for table in seen.tables[:SHOWN]:
        _print_table(table)
    _print_rest(seen.tables, "tables")
    if seen.ignored_sheets:
        print(f"\nIgnored sheets: {', '.join(seen.ignored_sheets)}")
    if seen.curves:
        print()
        print_curves(seen.curves[:SHOWN])
        _print_rest(seen.curves, "curves")
    for log in seen.logs:
        span = f", from {log['first_time']} to {log['last_time']}" if log["first_time"] else ""
        print(f"\n{log['scans']} scans of {', '.join(log['sensors'])}{span}.")
    for warning in seen.warnings[:SHOWN]:
        print(f"\nWarning: {warning}")
    _print_rest(seen.warnings, "warnings")
    for guess in seen.guesses:
        print(f"\nCheck: {guess}")
    if seen.layout:
        print(
            "\nThis layout says the same. Save it as a file, change it, and pass it with --layout:"
        )
        print("".join(f"    {line}\n" for line in seen.layout.splitlines()), end="")


def _format(form: dict[str, Any]) -> str:
    from labsol_daq.readers.cells.text_files import DELIMITERS

    if form["kind"] == "workbook":
        return f"a workbook with the sheets {', '.join(form['sheets'])}"
    parts = [f"{'JSON' if form['kind'] == 'json' else 'text'} in {form['encoding']}"]
    parts += [f"parted by {DELIMITERS[form['delimiter']]}"] if form["delimiter"] else []
    parts += ["with decimal commas"] if form["decimal"] == "," else []
    return ", ".join(parts)


def _print_table(table: "TableSeen") -> None:
    size = f", {table.rows} rows" if table.columns else ""
    print(f"\n{table.kind.capitalize()} at {table.place}{size}{_SHAPES.get(table.shape, '')}")
    _print_aligned(
        [("Column", "Heading", "First", "Read as", "Unit", "Why")],
        [
            (str(c.number), c.heading, c.first, c.quantity or "ignored", c.unit or "", c.why)
            for c in table.columns
        ],
    )
    _print_aligned(
        [("Stated", "Value", "Source")], [(s.quantity, s.text, s.source) for s in table.conditions]
    )
    _print_aligned([("Ignored lines",)], [(line,) for line in table.ignored_lines[:SHOWN]])
    _print_rest(table.ignored_lines, "lines")


def _print_aligned(header: list[tuple[str, ...]], rows: list[tuple[str, ...]]) -> None:
    from labsol_daq.readers.wording import short

    cells = [[*map(short, row[:-1]), short(row[-1], 90)] for row in header + rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells if rows else ():
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


def _print_rest(items: list[Any], what: str) -> None:
    if len(items) > SHOWN:
        print(f"  … and {len(items) - SHOWN} more {what}; --json lists them.")

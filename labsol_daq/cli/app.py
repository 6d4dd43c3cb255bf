"""The commands, and the exit status that errors become."""

import importlib
import importlib.util
import sys

import typer

from labsol_daq.errors import InputError, LabsolError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def labsol() -> None:
    """Measure the temperature coefficients of photovoltaic modules."""


for name in ("analyze", "curve", "fit", "translate", "predict", "export", "console"):
    if importlib.util.find_spec(f"labsol_daq.cli.{name}"):
        app.command()(getattr(importlib.import_module(f"labsol_daq.cli.{name}"), name))


def main() -> None:
    try:
        app(prog_name="labsol")
    except LabsolError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)

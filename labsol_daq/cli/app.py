"""The commands, and the exit status that errors become."""

import importlib
import importlib.util
import io
import sys
from typing import Annotated

import typer

from labsol_daq.cli import bench, campaign
from labsol_daq.cli.sim import sim
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"labsol-daq {__version__}")
        raise typer.Exit


@app.callback()
def labsol(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Measure the temperature coefficients of photovoltaic modules. Start with `labsol dry-run`."""


for command in (
    campaign.dry_run,
    bench.init,
    bench.check,
    campaign.run,
    campaign.resume,
    bench.off,
):
    app.command(rich_help_panel="Measure")(command)
app.add_typer(sim, name="sim", rich_help_panel="Measure")
app.command(rich_help_panel="Analyse")(campaign.replay)
for name in ("analyze", "curve", "fit", "translate", "predict", "export", "reproduce", "console"):
    if importlib.util.find_spec(f"labsol_daq.cli.{name}"):
        module = importlib.import_module(f"labsol_daq.cli.{name}")
        app.command(rich_help_panel="Analyse")(getattr(module, name))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks some of our symbols
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="labsol")
    except LabsolError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)

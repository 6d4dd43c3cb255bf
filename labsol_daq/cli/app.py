"""The commands, and the exit status that errors become."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from typing import Annotated

import typer

from labsol_daq.cli.analyze import analyze
from labsol_daq.cli.bench import check, init, off, probe, support
from labsol_daq.cli.calibrate import calibrate
from labsol_daq.cli.campaign import dry_run, replay, resume, run
from labsol_daq.cli.console import console
from labsol_daq.cli.curve import curve
from labsol_daq.cli.exclude import exclude
from labsol_daq.cli.export import export
from labsol_daq.cli.fit import fit
from labsol_daq.cli.inspect import inspect
from labsol_daq.cli.issue import issue, verify
from labsol_daq.cli.monitor import monitor
from labsol_daq.cli.plain_help import PlainCommand, PlainGroup
from labsol_daq.cli.predict import predict
from labsol_daq.cli.reproduce import reproduce
from labsol_daq.cli.sim import sim
from labsol_daq.cli.translate import translate
from labsol_daq.cli.workbench import workbench
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.speech import VARIABLE, language
from labsol_daq.version import __version__
from labsol_drivers.words import Words

app = typer.Typer(
    cls=PlainGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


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
    """Measure the temperature coefficients of photovoltaic modules."""


JOBS: dict[str, tuple[Callable[..., None], ...]] = {
    "Start here": (workbench, dry_run),
    "Set up the bench": (init, check, probe, monitor, calibrate, support),
    "Measure a module": (run, resume, off, console),
    "Work with the results": (analyze, exclude, issue, verify, export, replay),
    "Look at curves and files": (inspect, curve, fit),
    "Use the coefficients": (translate, predict),
    "Simulate": (reproduce,),
}
for job, commands in JOBS.items():
    for command in commands:
        name = "app" if command is workbench else command.__name__.replace("_", "-")
        app.command(name, cls=PlainCommand, rich_help_panel=job)(command)
app.add_typer(sim, name="sim", cls=PlainGroup, rich_help_panel="Simulate")


def _app_for(arguments: list[str]) -> typer.Typer:
    """Typer builds every command that it holds, and `labsol off` must not wait for the others."""
    named = [each for each in app.registered_commands if [each.name] == arguments[:1]]
    if not named:
        return app
    alone = copy(app)
    alone.registered_commands, alone.registered_groups = named, []
    return alone


def _said(error: LabsolError) -> str:
    sentence = Words("Error: {error}", error=error)
    with suppress(LabsolError):  # the language itself may be what is wrong
        return language(None).say(sentence)
    return sentence


def main() -> None:
    # The matrices are small. On a busy PC, more threads only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks some of our symbols
            stream.reconfigure(errors="replace")
    spoken = os.environ.get(VARIABLE, "")  # --lang sets it, for this command and its error
    try:
        _app_for(sys.argv[1:])(prog_name="labsol")
    except LabsolError as error:
        print(_said(error), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        os.environ[VARIABLE] = spoken

"""The commands, and the exit status that errors become."""

import io
import os
import sys
from contextlib import suppress
from pkgutil import resolve_name
from typing import Annotated

import typer

from labsol_daq.cli.plain_help import PlainCommand, PlainGroup
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.speech import VARIABLE, language
from labsol_daq.version import __version__
from labsol_drivers.words import Words

# By job, the module and the function of each command.
JOBS = {
    "Start here": "workbench:workbench campaign:dry_run",
    "Set up the bench": "bench:init bench:check bench:probe monitor:monitor calibrate:calibrate "
    "bench:support",
    "Measure a module": "campaign:run campaign:resume bench:off console:console",
    "Work with the results": "analyze:analyze exclude:exclude issue:issue issue:verify "
    "export:export campaign:replay",
    "Look at curves and files": "inspect:inspect curve:curve fit:fit",
    "Use the coefficients": "translate:translate predict:predict",
    "Simulate": "reproduce:reproduce",
}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"labsol-daq {__version__}")
        raise typer.Exit


def labsol(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Measure the temperature coefficients of photovoltaic modules."""


def application(asked: str = "") -> typer.Typer:
    """With the `asked` command alone, if it is one: `labsol off` must not wait for the others."""
    commands = {
        path.partition(":")[2].replace("_", "-").replace("workbench", "app"): (job, path)
        for job, paths in JOBS.items()
        for path in paths.split()
    }
    app = typer.Typer(
        cls=PlainGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    app.callback()(labsol)
    for name in [asked] if asked in commands else commands:
        job, path = commands[name]
        command = resolve_name(f"labsol_daq.cli.{path}")
        app.command(name, cls=PlainCommand, rich_help_panel=job)(command)
    if asked not in commands:
        sim = resolve_name("labsol_daq.cli.sim:sim")
        app.add_typer(sim, name="sim", cls=PlainGroup, rich_help_panel="Simulate")
    return app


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
        application(*sys.argv[1:2])(prog_name="labsol")
    except LabsolError as error:
        print(_said(error), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        os.environ[VARIABLE] = spoken

"""What surrounds a running campaign on the command line: its displays, keys and last words."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TextIO

import typer
from rich.console import Console

from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.recorder import Listener
from labsol_daq.campaign.view import CampaignView
from labsol_daq.cli.dashboard import Dashboard
from labsol_daq.cli.keyboard import listening
from labsol_daq.cli.lines import EventLines, PlainLines
from labsol_daq.cli.options import print_json
from labsol_daq.cli.tables import print_analysis, say
from labsol_daq.errors import InputError
from labsol_daq.session.journal import Record, read_records, reading_whole
from labsol_daq.workflows.campaign import CampaignResult

INTERRUPTED = 130


@dataclass(frozen=True)
class Output:
    json: bool = False
    events: bool = False

    @property
    def for_people(self) -> TextIO:
        return sys.stderr if self.json or self.events else sys.stdout


@contextmanager
def watching(
    output: Output,
    controls: Controls,
    mode: Literal["run", "dry-run", "replay"],
    resumed: Path | None = None,
) -> Iterator[list[Listener]]:
    """The listeners that `output` asks for, with the keyboard wired to `controls`."""
    if output.json and output.events:
        raise InputError("--json and --events both need standard output; choose one.")
    display = _Display(output.for_people, mode)
    if resumed is not None:
        with reading_whole(resumed):
            for record in read_records(resumed):
                display.catch_up(record)
    listeners: list[Listener] = [display]
    if output.events:
        listeners.append(EventLines(sys.stdout, simulated=display.simulated))
    with ExitStack() as stack:
        if mode != "replay":
            stack.enter_context(listening(controls, to_pipes=mode == "run" or output.events))
        stack.callback(display.close)
        yield listeners


def finish(result: CampaignResult, output: Output) -> None:
    """Print the result, and exit with the campaign's status."""
    try:
        if output.json:
            print_json(result.to_json())
        with redirect_stdout(output.for_people):
            _summarise(result, tables=not output.json)
    except OSError:  # the terminal or the pipe is gone, and the exit must not trip over it
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)
    raise typer.Exit(0 if result.status == "complete" and result.safe and not result.problem else 1)


def _summarise(result: CampaignResult, *, tables: bool) -> None:
    if tables and result.campaign["accepted"]:
        print_analysis(result.analysis)
    for path in result.files:
        say(f"Wrote {path}")
    with redirect_stdout(sys.stderr):
        if result.problem:
            say(result.problem, "bold red")
        if result.status != "complete":
            say(f"{'Error: ' * (result.status == 'fault')}{result.message}", "bold")
            say(f'To carry on: labsol resume "{result.session}"')
        if not result.safe:
            say("NOT SAFE: an output could not be confirmed off. Cut its power.", "bold red")


class _Display:
    """A dashboard at a terminal, and plain lines anywhere else."""

    def __init__(self, stream: TextIO, mode: str) -> None:
        self._stream, self._mode = stream, mode
        self._view: CampaignView | None = None
        self._shown: Listener | None = None

    @property
    def simulated(self) -> bool:
        return self._view is not None and self._view.setup.simulated

    def catch_up(self, record: Record) -> CampaignView:
        if self._view is None:
            self._view = CampaignView(record)
        else:
            self._view(record)
        return self._view

    def __call__(self, record: Record) -> None:
        if self._shown is None:
            self._shown = self._open(self._view or self.catch_up(record))
        self._shown(record)

    def close(self) -> None:
        if isinstance(self._shown, Dashboard):
            with suppress(OSError):
                self._shown.close()

    def _open(self, view: CampaignView) -> Listener:
        console, replaying = Console(file=self._stream), self._mode == "replay"
        if self._stream.isatty() and not console.is_dumb_terminal:
            return Dashboard(view, console, keys=not replaying, mark="REPLAY" * replaying)
        return PlainLines(view, self._stream, prompts=self._mode == "run")

"""What surrounds a running campaign on the command line: its displays, keys and last words."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TextIO

import typer
from rich.console import Console

from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.recorder import Listener
from labsol_daq.cli.console import announce
from labsol_daq.cli.dashboard import Dashboard
from labsol_daq.cli.keyboard import listening
from labsol_daq.cli.lines import EventLines, PlainLines
from labsol_daq.cli.options import print_json
from labsol_daq.cli.tables import print_analysis, say
from labsol_daq.errors import InputError
from labsol_daq.language.speech import language
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.journal import read_records, reading_whole
from labsol_daq.session.records import Entry
from labsol_daq.web.access import Access
from labsol_daq.web.live.process import ConsoleProcess
from labsol_daq.workflows.measure.campaign import CampaignResult
from labsol_drivers.words import Words

INTERRUPTED = 130

Mode = Literal["run", "dry-run", "replay"]


@dataclass(frozen=True)
class Output:
    """The options that say where a campaign is shown."""

    json: bool = False
    events: bool = False
    notify: list[str] | None = field(default=None, repr=False)
    console: bool = False
    port: int | None = None
    listen: str | None = None

    def __post_init__(self) -> None:
        if self.json and self.events:
            raise InputError(Words("--json and --events both need standard output; choose one."))
        if not self.console and (self.port, self.listen) != (None, None):
            raise InputError(
                Words("--port and --listen are options of the console; add --console.")
            )

    @property
    def for_people(self) -> TextIO:
        return sys.stderr if self.json or self.events else sys.stdout

    def warn(self, message: str) -> None:
        with suppress(OSError):
            print(message, file=sys.stderr, flush=True)


def attend(
    campaign: Callable[..., CampaignResult], output: Output, mode: Mode, resumed: Path | None = None
) -> None:
    """Call `campaign` with the listeners and controls that `output` asks for, and exit."""
    with watching(output, mode, resumed) as (listeners, controls):
        result = campaign(listeners=listeners, controls=controls, notify=output.notify or ())
    _finish(result, output)


@contextmanager
def watching(
    output: Output, mode: Mode, session: Path | None = None, *, terminal: bool = True
) -> Iterator[tuple[list[Listener], Controls]]:
    """What cannot be set up is an error here, before any instrument is touched.

    `session` is the one that is resumed or replayed.
    """
    display, controls = _Display(output.for_people, mode), Controls()
    listeners: list[Listener] = [display] if terminal else []
    with ExitStack() as stack:
        if session is not None and mode != "replay":
            display.catch_up_with(session)
        if output.events:
            listeners.append(EventLines(sys.stdout))
        if output.console:
            access, steered = Access.choose(output.port, output.listen), mode != "replay"
            page = ConsoleProcess(
                access, controls if steered else None, output.warn, session, guarded=mode == "run"
            )
            listeners.append(stack.enter_context(closing(page)))
            print(announce(page.links), file=output.for_people, flush=True)
        if mode != "replay":
            stack.enter_context(
                listening(controls, display.say, to_pipes=mode == "run" or output.events)
            )
        stack.callback(display.close)
        yield listeners, controls


def _finish(result: CampaignResult, output: Output) -> None:
    """Print the result, and exit with the campaign's status."""
    try:
        if output.json:
            print_json(result.to_json())
        with redirect_stdout(output.for_people):
            _summarise(result, tables=not output.json, console=output.console)
    except OSError:  # the terminal or the pipe is gone, and the exit must not trip over it
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)
    raise typer.Exit(0 if result.status == "complete" and result.safe and not result.problem else 1)


def _summarise(result: CampaignResult, *, tables: bool, console: bool) -> None:
    if tables and result.campaign["accepted"]:
        print_analysis(result.analysis)
    for path in result.files:
        _tell(Words("Wrote {file}", file=path))
    if console:
        _tell(Words('To open the page again: labsol console "{folder}"', folder=result.session))
    with redirect_stdout(sys.stderr):
        if result.problem:
            _tell(result.problem, "bold red")
        if result.status != "complete" or not result.safe:
            _tell(Words('To carry on: labsol resume "{folder}"', folder=result.session))
            # Last, since it may say to cut the power.
            error = Words("Error: {error}", error=result.message)
            _tell(error if result.status == "fault" else result.message, "bold")
        if not result.safe:
            _tell(result.heaters, "bold red")


def _tell(words: str, style: str = "") -> None:
    say(language().say(words), style)


class _Display:
    """A dashboard at a terminal, and plain lines anywhere else."""

    def __init__(self, stream: TextIO, mode: str) -> None:
        self._stream, self._mode = stream, mode
        self._view: CampaignView | None = None
        self._shown: Listener | None = None

    def catch_up_with(self, session: Path) -> None:
        """Read the past of a resumed session, whose new run will not repeat the setup."""
        with reading_whole(session):
            records = read_records(session)
            self._view = CampaignView(next(records))
            for record in records:
                self._view(record)

    def __call__(self, record: Entry) -> None:
        if self._shown is None:
            self._shown = self._open(self._view or CampaignView(record))
        self._shown(record)

    def say(self, text: str) -> None:
        if isinstance(self._shown, Dashboard):
            self._shown.say(text)
        else:
            print(language().say(text), file=self._stream, flush=True)

    def close(self) -> None:
        if isinstance(self._shown, Dashboard):
            with suppress(OSError):
                self._shown.close()

    def _open(self, view: CampaignView) -> Listener:
        console, replaying = Console(file=self._stream), self._mode == "replay"
        if self._stream.isatty() and not console.is_dumb_terminal:
            return Dashboard(view, console, keys=not replaying, mark="REPLAY" * replaying)
        return PlainLines(view, self._stream, prompts=self._mode == "run")

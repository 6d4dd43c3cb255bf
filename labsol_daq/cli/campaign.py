"""`labsol dry-run`, `run`, `resume` and `replay`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.console import ConsoleFlag, Listen, Port, Session
from labsol_daq.cli.options import JsonFlag, Lang, RigFile, TraceOption, print_json

SEQUENCE_HELP = (
    "A sequence file, or matrix, express, ramp, both-ways, iec61853-1, cell, outdoor-warmup or "
    "quick."
)
Out = Annotated[
    Path | None,
    typer.Option(metavar="SESSION", help="A new folder for the session; by default in sessions/."),
]
Speed = Annotated[
    float | None,
    typer.Option(metavar="X", help="Times real time; by default as fast as possible."),
]
Events = Annotated[
    bool, typer.Option("--events", help="Print one JSON object a line on stdout, for automation.")
]
Notify = Annotated[
    list[str] | None,
    typer.Option(
        metavar="URL",
        envvar="LABSOL_NOTIFY",
        help="Send a message to this apprise URL when a person is needed, on a fault and at the "
        "end. May be repeated.",
    ),
]


def dry_run(
    sequence: Annotated[str, typer.Argument(help=SEQUENCE_HELP)] = "matrix",
    module: Annotated[
        str | None, typer.Option(metavar="A..H|FILE", help="The module to simulate; by default A.")
    ] = None,
    rig: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Rehearse this rig. No real instrument is touched."),
    ] = None,
    profile: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="The simulated bench, or a fault like stuck-relay."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same data.")] = 0,
    speed: Speed = None,
    out: Out = None,
    json: JsonFlag = False,
    events: Events = False,
    notify: Notify = None,
    console: ConsoleFlag = False,
    port: Port = None,
    listen: Listen = None,
    lang: Lang = None,
    trace: TraceOption = None,
) -> None:
    """Run a campaign on simulated instruments."""
    from labsol_daq.cli.live import Output, attend
    from labsol_daq.workflows.measure.dry_run import dry_run

    campaign = partial(
        dry_run, sequence, module=module, rig=rig, profile=profile, seed=seed, speed=speed, out=out
    )
    attend(campaign, Output(json, events, notify, console, port, listen), "dry-run")


def run(
    sequence: Annotated[str, typer.Argument(help=SEQUENCE_HELP, show_default=False)],
    rig: RigFile,
    module: Annotated[Path, typer.Option(metavar="FILE", help="The module file.")],
    out: Out = None,
    json: JsonFlag = False,
    events: Events = False,
    notify: Notify = None,
    console: ConsoleFlag = False,
    port: Port = None,
    listen: Listen = None,
    lang: Lang = None,
    trace: TraceOption = None,
) -> None:
    """Run a campaign on the real bench. This switches heaters on."""
    from labsol_daq.cli.live import Output, attend
    from labsol_daq.workflows.measure.run import run

    campaign = partial(run, sequence, rig=rig, module=module, out=out)
    attend(campaign, Output(json, events, notify, console, port, listen), "run")


def resume(
    session: Session,
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use this rig file, say for a new port.")
    ] = None,
    sequence: Annotated[
        str | None, typer.Option(metavar="FILE", help="Use this sequence, say for another gate.")
    ] = None,
    module: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Correct the module's details from this file."),
    ] = None,
    by: Annotated[
        str, typer.Option(metavar="NAME", help="Who makes that correction.", show_default=False)
    ] = "",
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="For a simulated session: times real time.")
    ] = None,
    json: JsonFlag = False,
    events: Events = False,
    notify: Notify = None,
    console: ConsoleFlag = False,
    port: Port = None,
    listen: Listen = None,
    lang: Lang = None,
    trace: TraceOption = None,
) -> None:
    """Carry on after a stop, a crash or a power cut, measuring only what is missing."""
    from labsol_daq.cli.live import Output, attend
    from labsol_daq.workflows.measure.run import resume

    campaign = partial(
        resume, session, rig=rig, sequence=sequence, module=module, by=by, speed=speed
    )
    attend(campaign, Output(json, events, notify, console, port, listen), "run", resumed=session)


def replay(
    session: Session,
    sequence: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Leave out the flashes that this one's gate refuses."),
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="Show it live, at this many times real time.")
    ] = None,
    json: JsonFlag = False,
    console: ConsoleFlag = False,
    port: Port = None,
    listen: Listen = None,
    lang: Lang = None,
) -> None:
    """Decide a logged session again from its raw data. Exits with 1 if anything differs."""
    from labsol_daq.cli.live import Output, watching
    from labsol_daq.cli.tables import print_analysis, say
    from labsol_daq.workflows.measure.replay import replay

    output = Output(json, console=console, port=port, listen=listen)
    with watching(output, "replay", session, terminal=speed is not None) as (listeners, _):
        result = replay(session, sequence=sequence, speed=speed, listeners=listeners)
    if console and speed is None:
        output.warn("To watch a replay, give it a --speed, such as --speed 60.")
    if json:
        print_json(result.to_json())
    else:
        print_analysis(result.analysis)
        if result.refused is not None:
            say(f"{sequence} refuses {len(result.refused)} of the accepted flashes.", "bold")
            for flash, reason in result.refused.items():
                say(f"  flash {flash}: {reason}")
        if result.identical:
            say(f"The replay matches the record in all {result.decisions} decisions.", "bold green")
        else:
            say(f"The replay DIFFERS from the record, first {result.difference}.", "bold red")
    raise typer.Exit(0 if result.identical else 1)

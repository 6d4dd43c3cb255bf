"""`labsol dry-run`, `run`, `resume` and `replay`."""

from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.options import JsonFlag, RigFile, print_json

SEQUENCE_HELP = "A sequence file, or one of matrix, quick, iec61853-1, cell and outdoor-warmup."
Session = Annotated[Path, typer.Argument(help="The session's folder.", show_default=False)]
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
) -> None:
    """Run a campaign on simulated instruments."""
    from labsol_daq.campaign.controls import Controls
    from labsol_daq.cli.live import Output, finish, watching
    from labsol_daq.workflows.dry_run import dry_run

    output, controls = Output(json, events), Controls()
    with watching(output, controls, "dry-run") as listeners:
        result = dry_run(
            sequence,
            module=module,
            rig=rig,
            profile=profile,
            seed=seed,
            speed=speed,
            out=out,
            listeners=listeners,
            controls=controls,
        )
    finish(result, output)


def run(
    sequence: Annotated[str, typer.Argument(help=SEQUENCE_HELP, show_default=False)],
    rig: RigFile,
    module: Annotated[Path, typer.Option(metavar="FILE", help="The module file.")],
    out: Out = None,
    json: JsonFlag = False,
    events: Events = False,
) -> None:
    """Run a campaign on the real bench. This switches heaters on."""
    from labsol_daq.campaign.controls import Controls
    from labsol_daq.cli.live import Output, finish, watching
    from labsol_daq.workflows.run import run

    output, controls = Output(json, events), Controls()
    with watching(output, controls, "run") as listeners:
        result = run(
            sequence, rig=rig, module=module, out=out, listeners=listeners, controls=controls
        )
    finish(result, output)


def resume(
    session: Session,
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use this rig file, say for a new port.")
    ] = None,
    sequence: Annotated[
        str | None, typer.Option(metavar="FILE", help="Use this sequence, say for another gate.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="For a simulated session: times real time.")
    ] = None,
    json: JsonFlag = False,
    events: Events = False,
) -> None:
    """Carry on after a stop, a crash or a power cut, measuring only what is missing."""
    from labsol_daq.campaign.controls import Controls
    from labsol_daq.cli.live import Output, finish, watching
    from labsol_daq.workflows.run import resume

    output, controls = Output(json, events), Controls()
    with watching(output, controls, "run", resumed=session) as listeners:
        result = resume(
            session, rig=rig, sequence=sequence, speed=speed, listeners=listeners, controls=controls
        )
    finish(result, output)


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
) -> None:
    """Decide a logged session again from its raw data. Exits with 1 if anything differs."""
    from labsol_daq.campaign.controls import Controls
    from labsol_daq.cli.live import Output, watching
    from labsol_daq.cli.tables import print_analysis, say
    from labsol_daq.workflows.replay import replay

    with watching(Output(json), Controls(), "replay") as listeners:
        result = replay(
            session, sequence=sequence, speed=speed, listeners=listeners if speed else ()
        )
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

"""`labsol sim serve`."""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.plain_help import PlainCommand

sim = typer.Typer(no_args_is_help=True, help="Simulated instruments, for trying the real commands.")


@sim.command(cls=PlainCommand)
def serve(
    profile: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="The bench; `default` has a real one's pace.")
    ] = "quick",
    module: Annotated[str, typer.Option(metavar="A..H|FILE", help="The module to simulate.")] = "A",
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the noise.")] = 0,
    port: Annotated[
        int,
        typer.Option(
            min=0, max=65533, metavar="N", help="The first of three ports; 0 takes free ones."
        ),
    ] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the rig file here.")
    ] = None,
) -> None:
    """Offer a simulated bench on 127.0.0.1 in real time, and print a rig file for it."""
    from labsol_daq.workflows.measure.serve import served_rig

    with served_rig(profile=profile, module=module, seed=seed, port=port, out=out) as rig:
        print(rig, flush=True)
        print(
            "SIMULATED instruments are being served. Ctrl-C ends it.", file=sys.stderr, flush=True
        )
        while True:
            time.sleep(3600)

"""`labsol init`, `check` and `off`."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.options import JsonFlag, Lang, RigFile, print_json
from labsol_daq.language.speech import language


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
) -> None:
    """Write commented rig.toml, module.toml and sequence.toml to start from."""
    from labsol_daq.workflows.rig.init import init

    for path in init(folder):
        print(f"Wrote {path}")
    print("To work in the browser, double-click 'Open labsol' in that folder.")
    rig = folder / "rig.toml"
    print(f'Edit them, rehearse with `labsol dry-run --rig "{rig}"`, then `labsol check` the rig.')


def check(
    rig: RigFile,
    sequence: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="Also check that the rig can run this sequence."),
    ] = None,
    search_network: Annotated[
        bool, typer.Option("--search-network", help="Also broadcast on the LAN for instruments.")
    ] = False,
    json: JsonFlag = False,
    lang: Lang = None,
) -> None:
    """Identify and read every instrument, changing no output."""
    from labsol_daq.workflows.rig.check import check

    preflight = check(rig, sequence=sequence, search_network=search_network)
    if json:
        print_json({"ok": preflight.ok, **dataclasses.asdict(preflight)})
        raise typer.Exit(0 if preflight.ok else 1)
    for found in preflight.instruments:
        verdict, colour = ("FAILED", "red") if found.problems else ("ok", "green")
        typer.secho(f"{found.role} ({found.driver}): {verdict}", fg=colour, bold=True)
        for line in filter(None, [found.identity, *found.readings, *found.problems]):
            print(f"    {language().say(line)}")
    for warning in preflight.warnings:
        typer.secho(f"Warning: {warning}", fg="yellow")
    for kind, names in preflight.visible.items():
        print(f"This PC sees these {kind}: {', '.join(names) or 'none'}")
    if preflight.ok:
        print("Compare these readings with the front panels before the first run.")
    raise typer.Exit(0 if preflight.ok else 1)


def off(
    rig: RigFile,
    mains_cut: Annotated[
        bool,
        typer.Option("--mains-cut", help="Say that you have cut the mains, which ends an alarm."),
    ] = False,
    lang: Lang = None,
) -> None:
    """Stop any run on the rig, switch heaters and outputs off, and watch the module cool."""
    from labsol_daq.workflows.rig.off import switch_off

    shutdown = switch_off(
        rig, mains_cut=mains_cut, tell=lambda said: typer.echo(language().say(said), err=True)
    )
    typer.echo(language().say(shutdown.message), err=not shutdown.safe)
    raise typer.Exit(0 if shutdown.safe else 1)

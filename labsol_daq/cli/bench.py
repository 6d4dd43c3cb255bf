"""`labsol init`, `check`, `probe`, `support` and `off`."""

from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.options import JsonFlag, Lang, OverwriteFlag, RigFile, TraceOption, print_json
from labsol_daq.language.speech import language
from labsol_drivers.words import Words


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
    trace: TraceOption = None,
) -> None:
    """Identify and read every instrument, changing no output."""
    from labsol_daq.workflows.rig.check import check

    preflight = check(rig, sequence=sequence, search_network=search_network)
    if json:
        print_json(preflight.to_json())
        raise typer.Exit(0 if preflight.ok else 1)
    say = language().say
    for found in preflight.instruments:
        verdict, colour = (Words("FAILED"), "red") if found.problems else (Words("ok"), "green")
        typer.secho(f"{found.role} ({found.driver}): {say(verdict)}", fg=colour, bold=True)
        for line in filter(None, [found.identity, *found.readings, *found.problems]):
            print(f"    {say(line)}")
    for warning in preflight.warnings:
        typer.secho(say(Words("Warning: {warning}", warning=warning)), fg="yellow")
    kinds = {"serial ports": Words("serial ports"), "VISA resources": Words("VISA resources")}
    for kind, names in preflight.visible.items():
        listed = ", ".join(names) or Words("none")
        print(say(Words("This PC sees these {kind}: {names}", kind=kinds[kind], names=listed)))
    if preflight.ok:
        print(say(Words("Compare these readings with the front panels before the first run.")))
    raise typer.Exit(0 if preflight.ok else 1)


def probe(
    rig: RigFile,
    zone: Annotated[str, typer.Option(metavar="NAME", help="The zone whose controller is read.")],
    temperature: Annotated[str, typer.Option(metavar="T", help="As on its panel, in °C.")],
    setpoint: Annotated[str, typer.Option(metavar="S", help="As on its panel, in °C.")],
    power: Annotated[str | None, typer.Option(metavar="P", help="As on its panel, in %.")] = None,
    registers: Annotated[
        str | None,
        typer.Option(metavar="FIRST-LAST", help="Search these addresses, and not the usual ones."),
    ] = None,
    json: JsonFlag = False,
    lang: Lang = None,
    trace: TraceOption = None,
) -> None:
    """Find a Modbus controller's registers from what its panel shows. It only reads."""
    from labsol_daq.cli.probing import converse

    found = converse(rig, zone, (temperature, setpoint, power), registers, as_json=json)
    raise typer.Exit(0 if found else 1)


def support(
    rig: RigFile,
    out: Annotated[Path, typer.Option(metavar="FILE.zip", help="Where to write it.")],
    session: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also pack this session.")
    ] = None,
    overwrite: OverwriteFlag = False,
    lang: Lang = None,
    trace: TraceOption = None,
) -> None:
    """Pack the versions, the settings and a traced check for a maintainer. Nothing is sent."""
    from labsol_daq.workflows.rig.support import NOTHING_SENT, support

    say = language().say
    path, bundle = support(rig, out, session=session, overwrite=overwrite)
    print(say(Words("Wrote {file}, which holds:", file=path)))
    for file in bundle.files:
        print(f"    {file.name}: {say(file.what)}")
    for sentence in (*bundle.missing, NOTHING_SENT):
        print(say(sentence))


def off(
    rig: RigFile,
    mains_cut: Annotated[
        bool,
        typer.Option("--mains-cut", help="Say that you have cut the mains, which ends an alarm."),
    ] = False,
    lang: Lang = None,
    trace: TraceOption = None,
) -> None:
    """Stop any run on the rig, switch heaters and outputs off, and watch the module cool."""
    from labsol_daq.workflows.rig.off import switch_off

    shutdown = switch_off(
        rig, mains_cut=mains_cut, tell=lambda said: typer.echo(language().say(said), err=True)
    )
    typer.echo(language().say(shutdown.message), err=not shutdown.safe)
    raise typer.Exit(0 if shutdown.safe else 1)

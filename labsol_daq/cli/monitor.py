"""`labsol monitor`."""

import json
import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from labsol_daq.cli.options import Lang, RigFile, TraceOption
from labsol_daq.language.speech import language
from labsol_drivers.words import Words, joined

if TYPE_CHECKING:
    from labsol_daq.workflows.rig.monitor import Monitor, Snapshot


def monitor(
    rig: RigFile,
    interval: Annotated[
        float, typer.Option(min=0.05, max=3600, metavar="S", help="Seconds between readings.")
    ] = 2.0,
    count: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="End after this many readings.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object a reading, each on its own line.")
    ] = False,
    lang: Lang = None,
    trace: TraceOption = None,
) -> None:
    """Show the temperatures live, until Ctrl-C. It never heats, and says if a zone does."""
    from labsol_daq.workflows.rig.monitor import control_sensors_apart, monitoring

    speech, said, snapshots = language(), set[str](), None
    with suppress(KeyboardInterrupt), monitoring(rig) as watching:
        snapshots = watching.snapshots
        for snapshot in islice(watching.follow(interval), count):
            if as_json:
                print(json.dumps(snapshot.to_json()), flush=True)
            else:
                print(speech.say(_line(watching, snapshot)), flush=True)
            remarks = dict(
                remarks_on(watching, snapshot, *control_sensors_apart(snapshot.scan, watching.rig))
            )
            for subject in (subject for subject in remarks if subject not in said):
                print(speech.say(remarks[subject]), file=sys.stderr, flush=True)
            said = set(remarks)
    raise typer.Exit(1 if snapshots and snapshots[-1].problems else 0)


def remarks_on(watching: "Monitor", snapshot: "Snapshot", *more: str) -> Iterator[tuple[str, str]]:
    """Each with its subject, which stays the same while its numbers change."""
    if snapshot.simulated:
        yield "simulated", Words("These instruments are SIMULATED.")
    for zone, sentence in snapshot.heating.items():
        yield zone, Words("{heating} `labsol off` switches it off.", heating=sentence)
    for remark in (*watching.notices, *snapshot.problems, *more):
        facts = remark.facts.values() if isinstance(remark, Words) else [remark]
        yield repr([fact for fact in facts if isinstance(fact, str)] or remark), remark


def _line(watching: "Monitor", snapshot: "Snapshot") -> str:
    from labsol_daq.workflows.rig.monitor import drift

    scan, parts = snapshot.scan, [f"{snapshot.time:%H:%M:%S}"]
    if scan.temperatures:
        parts.append(
            Words("mean {mean:.2f} °C ±{most:.2f} K", mean=scan.mean, most=scan.nonuniformity)
        )
    if (rate := drift(watching.snapshots)) is not None:
        parts.append(Words("{rate:+.2f} K/min", rate=rate))
    cells = {channel: Words("{t:.2f}", t=t) for channel, t in scan.temperatures.items()}
    rows = [joined(" ", (cells.get(c, "–") for c in row)) for row in watching.rig.scanner.channels]
    parts.append(joined(" | ", rows))
    if scan.irradiance is not None:
        parts.append(Words("{g:.1f} W/m²", g=scan.irradiance))
    for zone, reading in scan.zones.items():
        if math.isfinite(reading.temperature):
            parts.append(Words("{zone} {t:.1f} °C", zone=zone, t=reading.temperature))
    return joined("   ", parts)

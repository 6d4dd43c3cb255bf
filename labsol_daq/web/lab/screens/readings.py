"""Live readings: the test of an instrument, the monitor, and the chamber's cooling."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal

from labsol_daq.progress.sentences import describe_duration
from labsol_daq.settings.calibration import calibration_path, read_calibration
from labsol_daq.settings.compatibility import why_not_heated
from labsol_daq.settings.files import SettingsFile
from labsol_daq.web.lab.monitoring import MonitorRequest
from labsol_daq.web.lab.screens.setup import FAILED, fingerprint
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_daq.web.live.readings import sensor_map
from labsol_daq.workflows.rig.calibrate import chosen_channels, unsteady
from labsol_daq.workflows.rig.monitor import (
    THERMAL,
    Snapshot,
    control_sensors_apart,
    cooling_outlook,
    drift,
    longest_wait,
)
from labsol_drivers.words import Words

TREND_ROWS = 240
Purpose = Literal["scanner", "chamber", "tracer", "monitor", "calibration", "cooling"]


@request("POST")
def readings(
    lab: Workbench,
    purpose: Purpose,
    first: bool = False,
    channels: tuple[int, ...] = (),
    target: float = 25.0,
) -> Json:
    """The page asks again and again, and the rig is read for as long as it does."""
    rig, path = lab.rig(), lab.folder.rig
    if lab.rig_is_in_use():
        return {"waiting": Words("A run is using the rig. Its console shows the readings.")}
    file, is_test = SettingsFile.read(path), purpose in ("scanner", "chamber", "tracer")
    roles = (purpose,) if is_test else THERMAL
    wanted = MonitorRequest(
        path, file.text, roles, holds=purpose != "cooling", apart=purpose == "calibration"
    )
    feed = lab.monitor.ask(wanted, takes_over=first)
    (snapshots, silence), monitor = feed.read(), feed.monitor
    if not snapshots or monitor is None:
        return {"waiting": feed.refusal or Words("Connecting…"), "connecting": not feed.refusal}
    if silence is not None:
        snapshots.append(_silent(snapshots[-1], silence))
    last = snapshots[-1]
    answer: Json = last.to_json() | {
        "sensors": sensor_map(rig.scanner.channels, last.scan.temperatures, last.scan.flags),
        "identities": [monitor.identities[r] for r in wanted.roles if r in monitor.identities],
        "warnings": [*last.heating.values(), *monitor.notices],
        "drift": drift(snapshots) if last.scan.temperatures else None,
        "trend": _trend(snapshots),
    }
    if purpose == "monitor":
        answer["problems"] = [*last.problems, *control_sensors_apart(last.scan, rig)]
    if purpose == "cooling" and last.scan.temperatures:
        answer["outlook"] = cooling_outlook(last.scan.mean, answer["drift"], target)
    if purpose == "chamber" and (refusal := why_not_heated(rig)):
        answer["problems"] = [*last.problems, refusal]
    if is_test:
        passed = FAILED if answer["problems"] else fingerprint(file, purpose)
        if lab.folder.recall("tested").get(purpose) != passed:
            lab.folder.try_to_remember("tested", **{purpose: passed})
        answer["address"] = getattr(rig, purpose).address()
    if purpose == "calibration":
        lab.folder.inside(calibration_path(path))
        answer["unsteady"] = unsteady(
            snapshots, chosen_channels(rig, channels), read_calibration(path)
        )
    return answer


def _silent(last: Snapshot, seconds: float) -> Snapshot:
    """What is known now, while an instrument keeps the next reading waiting."""
    scan = replace(
        last.scan,
        elapsed=last.scan.elapsed + seconds,
        temperatures={},
        flags={},
        zones={},
        irradiance=None,
    )
    said = Words(
        "There has been no new reading for {time}. Check the instruments' cables and power.",
        time=describe_duration(seconds),
    )
    return replace(last, scan=scan, raw={}, problems=[*last.problems, said])


def _trend(snapshots: list[Snapshot]) -> list[list[float | None]]:
    """Seconds, the mean, the coldest and the hottest. A row of seconds alone marks a gap."""
    scans, gap = [snapshot.scan for snapshot in snapshots], longest_wait(snapshots)
    step = len(scans) // TREND_ROWS + 1
    rows: list[list[float | None]] = []
    for place, (before, scan) in enumerate(pairwise([scans[0], *scans])):
        seconds, values = round(scan.elapsed - scans[0].elapsed, 3), scan.temperatures.values()
        is_due = (len(scans) - 1 - place) % step == 0  # the latest always is
        is_gap = not values or scan.elapsed - before.elapsed > gap
        if rows and is_gap and (is_due or rows[-1][1] is not None):
            rows.append([seconds, None, None, None])
        if values and is_due:
            rows.append([seconds, *(round(t, 3) for t in (scan.mean, min(values), max(values)))])
    return rows

"""Live readings: the test of an instrument, the monitor, and the chamber's cooling."""

from typing import Literal

from labsol_daq.language.speech import Language
from labsol_daq.settings.calibration import calibration_path, read_calibration
from labsol_daq.settings.compatibility import why_not_heated
from labsol_daq.settings.files import SettingsFile
from labsol_daq.workbench.lab import Json, Lab, request
from labsol_daq.workbench.live import Wish
from labsol_daq.workbench.screens.setup import fingerprint
from labsol_daq.workflows.rig.calibrate import chosen_channels, unsteady
from labsol_daq.workflows.rig.monitor import THERMAL, Look, control_sensors_apart, drift
from labsol_drivers.words import Words

TREND_ROWS = 240
Purpose = Literal["scanner", "chamber", "tracer", "monitor", "calibration", "cooling"]


@request("POST")
def readings(
    lab: Lab,
    speech: Language,
    purpose: Purpose,
    first: bool = False,
    channels: tuple[int, ...] = (),
) -> Json:
    """The page asks again and again, and the rig is read for as long as it does."""
    rig, path = lab.rig(), lab.folder.rig
    if lab.rig_is_in_use():
        return {"waiting": Words("A run is using the rig. Its console shows the readings.")}
    file, is_test = SettingsFile.read(path), purpose in ("scanner", "chamber", "tracer")
    roles = (purpose,) if is_test else THERMAL
    wish = Wish(path, file.text, roles, holds=purpose != "cooling", apart=purpose == "calibration")
    watch = lab.live.ask(wish, takes_over=first)
    looks, monitor = list(watch.looks), watch.monitor
    if not looks or monitor is None:
        return {"waiting": watch.refusal or Words("Connecting…"), "connecting": not watch.refusal}
    last = looks[-1]
    answer = last.to_json() | {
        "layout": rig.scanner.channels if "scanner" in wish.roles else [],
        "identities": [monitor.identities[r] for r in wish.roles if r in monitor.identities],
        "warnings": [*last.heating.values(), *monitor.notices],
        "drift": drift(looks),
        "trend": _trend(looks),
    }
    if purpose == "monitor":
        answer["problems"] = [*last.problems, *control_sensors_apart(last.scan, rig)]
    if purpose == "chamber" and (refusal := why_not_heated(rig)):
        answer["problems"] = [*last.problems, refusal]
    if is_test:
        passed = None if answer["problems"] else fingerprint(file, purpose)
        if lab.folder.recall("tested").get(purpose) != passed:
            lab.folder.try_to_remember("tested", **{purpose: passed})
        answer["address"] = getattr(rig, purpose).address()
    if purpose == "calibration":
        lab.folder.inside(calibration_path(path))
        answer["unsteady"] = unsteady(looks, chosen_channels(rig, channels), read_calibration(path))
    return answer


def _trend(looks: list[Look]) -> list[list[float]]:
    """Seconds, the mean, the coldest and the hottest. The latest look is always among them."""
    scans = [look.scan for look in looks if look.scan.temperatures]
    return [
        [round(value, 3) for value in (scan.elapsed - scans[0].elapsed, scan.mean, *extremes)]
        for scan in scans[:: -(len(scans) // TREND_ROWS + 1)][::-1]
        if (extremes := (min(scan.temperatures.values()), max(scan.temperatures.values())))
    ]

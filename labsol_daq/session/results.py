"""A session as `Measurements`, ready for the analysis."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from labsol_daq.errors import InputError
from labsol_daq.language.speech import worded
from labsol_daq.measurements import KEY_POINTS, Array, Curve, Measurements, point_table
from labsol_daq.session.account import caveats, provenance, sensors_of, why_unfinished
from labsol_daq.session.history import History
from labsol_daq.session.inputs import Flash
from labsol_daq.settings.lab import Laboratory
from labsol_drivers.words import Words

UNJUDGED = {"status": "rejected", "reason": Words("the run ended before this flash was judged")}
# s on each side of a flash in which the doors show in the log, also through a slow sensor
DOOR_DIP_SPAN = 60.0
RECOVERY = 50.0  # s; assumed: a fall that shows this late has been half made good by the heaters


def read_measurements(session: str | Path) -> Measurements:
    return measurements_of(History.read(session))


def measurements_of(history: History) -> Measurements:
    setup, module = history.setup, history.setup.module
    log = pd.DataFrame(
        [scan.temperatures for scan in history.scans],
        index=pd.Index([scan.elapsed for scan in history.scans], name="elapsed", dtype=float),
        columns=setup.rig.scanner.sensors,
        dtype=float,
    ).rename(columns=str)
    rows, curves, reasons = [], {}, {}
    for number, flash in history.flashes.items():
        point = history.points.get(number, UNJUDGED)
        rows.append(_row(flash, point, history))
        if point["status"] == "rejected":
            reasons[number] = worded(point["reason"], point.get("wording"))
        with suppress(InputError):
            curves[number] = _curve(flash, point, history)
    return Measurements(
        name=module.name,
        points=point_table(rows),
        curves=curves,
        temperature_log=log if len(log) else None,
        cells_in_series=module.cells_in_series,
        technology=module.technology,
        construction=module.construction,
        area=module.area,
        datasheet=module.datasheet,
        uncertainty=setup.rig.uncertainty,
        simulated=history.simulated,
        unfinished=why_unfinished(history),
        warnings=tuple(caveats(history)),
        notes=tuple(f"{note.time:%Y-%m-%d %H:%M}: {note.data['text']}" for note in history.notes),
        provenance=provenance(history),
        width=module.width,
        height=module.height,
        particulars=module.particulars,
        lab=Laboratory.stored(setup.files),
        sensors=sensors_of(setup),
        reasons=reasons,
    )


def point_row(flash: Flash, point: Mapping[str, Any]) -> dict[str, object]:
    at = point.get("at", flash.at)
    return {
        "flash": flash.number,
        "time": (flash.time + timedelta(seconds=at - flash.at)).isoformat(timespec="seconds"),
        "elapsed": at,
        "irradiance_setpoint": point.get("irradiance"),
        "temperature_setpoint": point.get("temperature"),
        "irradiance": point.get("measured_irradiance"),
        "temperature": point.get("measured_temperature"),
        "source": flash.file,
        **{key: point.get(key) for key in ("status", "reason", "nonuniformity", *KEY_POINTS)},
    }


def _row(flash: Flash, point: Mapping[str, Any], history: History) -> dict[str, object]:
    row, at = point_row(flash, point), point.get("at", flash.at)
    if history.setup.rig.chamber.has_doors:
        row["door_drop"] = door_drop(
            *history.stretches.around(history.scans, at, DOOR_DIP_SPAN), at
        )
    return row


def door_drop(times: Array, means: Array, at: float) -> float | None:
    """The module's fall in K around the flash at `at` s, from the log of the sensors' mean.

    A slow sensor shows the fall late, and so shows less of it. That is allowed for.
    """
    first, middle, last = np.searchsorted(times, [at - DOOR_DIP_SPAN / 2, at, at + DOOR_DIP_SPAN])
    # After the last flash the log ends before the dip has shown.
    if not first < middle < last or times[last - 1] < at + DOOR_DIP_SPAN / 3:
        return None
    after = means[middle:last]
    halfway = middle + int(np.argmax(after <= (after[0] + after.min()) / 2))
    delay = min(times[halfway] - at, DOOR_DIP_SPAN / 2)
    return float(max(0.0, means[first:middle].max() - after.min()) * (1 + delay / RECOVERY))


def _curve(flash: Flash, point: Mapping[str, Any], history: History) -> Curve:
    return dataclasses.replace(
        flash.curve(history.setup.layout, history.setup.module.area),
        irradiance=point.get("measured_irradiance"),
        temperature=point.get("measured_temperature"),
        time=flash.time,
        module=history.setup.module.name,
    )

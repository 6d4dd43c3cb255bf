"""A session as `Measurements`, ready for the analysis."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from labsol_daq.analysis.coefficients.door_drop import DOOR_DIP_SPAN, door_drop
from labsol_daq.errors import InputError
from labsol_daq.language.speech import worded
from labsol_daq.measurements import KEY_POINTS, Curve, Measurements, point_table
from labsol_daq.session.account import caveats, provenance, sensors_of, why_unfinished
from labsol_daq.session.fingerprint import read_fingerprint
from labsol_daq.session.history import History
from labsol_daq.session.inputs import Flash
from labsol_daq.settings.lab import Laboratory
from labsol_drivers.words import Words

UNJUDGED = {"status": "rejected", "reason": Words("the run ended before this flash was judged")}


def read_measurements(session: str | Path) -> Measurements:
    return measurements_of(History.read(session), session)


def measurements_of(history: History, stored: str | Path | None = None) -> Measurements:
    """`stored` is the session whose journal holds this very history."""
    identity, digest = None, ""
    if stored is not None:
        with suppress(InputError):  # a run whose disk has gone still shows its results
            identity, digest = read_fingerprint(stored)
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
        session=identity,
        digest=digest,
        excluded_by=dict(history.excluded_by),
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


def _curve(flash: Flash, point: Mapping[str, Any], history: History) -> Curve:
    return dataclasses.replace(
        flash.curve(history.setup.layout, history.setup.module.area),
        irradiance=point.get("measured_irradiance"),
        temperature=point.get("measured_temperature"),
        time=flash.time,
        module=history.setup.module.name,
    )

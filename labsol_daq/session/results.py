"""A session as `Measurements`, ready for the analysis."""

import dataclasses
import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from labsol_daq.analysis.coefficients.door_drop import DOOR_DIP_SPAN, door_drop
from labsol_daq.analysis.findings.door_test import Cues, with_door_test
from labsol_daq.errors import InputError
from labsol_daq.language.speech import worded
from labsol_daq.measurements import CLOSING, DOOR_TEST, KEY_POINTS, Curve, Measurements, point_table
from labsol_daq.readers.content.certainty import with_guesses
from labsol_daq.readers.content.reading import parse_contents
from labsol_daq.readers.options import ReadOptions
from labsol_daq.session.account import caveats, provenance, sensors_of, why_unfinished
from labsol_daq.session.fingerprint import read_fingerprint
from labsol_daq.session.history import History
from labsol_daq.session.inputs import Flash
from labsol_daq.session.steady_points import steady_curves
from labsol_daq.settings.lab import Laboratory
from labsol_drivers.words import Words

UNJUDGED = {"status": "rejected", "reason": Words("the run ended before this flash was judged")}
REPEATED = Words("it repeats the first point, to show drift")
UNPAIRED = {"status": "rejected", "reason": Words("it is one sweep of a point that was not taken")}
TIMED = Words("a timed flash of the door test")
# s, assumed standard uncertainties of a flash's moment: half of a usual scan interval, and for a
# file half of the time from a flash to shut doors.
WIRED_MOMENT, FILE_MOMENT = 1.0, 5.0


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
    rows, curves, sweeps, reasons = [], {}, {}, {}
    for number, flash in history.flashes.items():
        with suppress(InputError):
            curves[number], sweeps[number] = flash.read(setup.layout, module.area)
    steady, parts = steady_curves(history, sweeps)
    for number, flash in history.flashes.items():
        point: Mapping[str, Any] = history.points.get(number, UNJUDGED)
        if number in parts:
            curves.pop(number, None)
            continue
        if point["status"] == "part":
            point = {**point, **UNPAIRED}
        rows.append(row := _row(flash, point, history))
        if found := steady.get(number):
            row |= {key: getattr(found.points, key) for key in KEY_POINTS} | found.facts()
            curves[number] = found.curve
        if curve := curves.get(number):
            row["direction"] = found.direction if found else curve.direction
            row["sweep_time"] = curve.sweep_time
            curves[number] = _labelled(curve, flash, point, module.name)
        if point["status"] == "rejected":
            reasons[number] = worded(point["reason"], point.get("wording"))
    measured = Measurements(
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
    measured = with_guesses(measured, _guesses(history))
    cues = {
        number: _cues(history.flashes[number], point)
        for number, point in history.points.items()
        if "door_test" in point
    }
    if cues or (setup.sequence.door_test and history.end):
        return with_door_test(measured, cues, by_file=setup.rig.tracer.by_file)
    return measured


def _guesses(history: History) -> list[tuple[str, list[str]]]:
    """The first accepted file stands for all. The simulator's are labsol's own."""
    setup = history.setup
    for flash in (history.flashes[point["flash"]] for point in history.accepted[:1]):
        with suppress(InputError):
            if flash.file and not history.simulated:
                options = ReadOptions(setup.layout, area=setup.module.area)
                return [(flash.file, parse_contents(flash.content, flash.file, options).guesses)]
    return []


def _cues(flash: Flash, point: Mapping[str, Any]) -> Cues:
    stamp = flash.at - point.get("stamp_lag", math.nan)
    return Cues(point["opening_cue"], point["flash_cue"], flash.at, stamp)


def point_row(flash: Flash, point: Mapping[str, Any]) -> dict[str, object]:
    at = point.get("at", flash.at)
    if point.get("closing") and point["status"] == "accepted":
        point = {**point, "status": CLOSING, "reason": REPEATED}
    if point.get("door_test") and point["status"] == "accepted":
        point = {**point, "status": DOOR_TEST, "reason": TIMED}
    row: dict[str, object] = {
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
    if "heating_rate" in point:
        row["heating_rate"] = point["heating_rate"]
        row["time_u"] = WIRED_MOMENT if flash.file is None else FILE_MOMENT
    return row


def _row(flash: Flash, point: Mapping[str, Any], history: History) -> dict[str, object]:
    row, at = point_row(flash, point), point.get("at", flash.at)
    if history.setup.rig.chamber.has_doors:
        row["door_drop"] = door_drop(
            *history.stretches.around(history.scans, at, DOOR_DIP_SPAN),
            at,
            point.get("heating_rate", 0.0),
        )
    return row


def _labelled(curve: Curve, flash: Flash, point: Mapping[str, Any], module: str) -> Curve:
    return dataclasses.replace(
        curve,
        irradiance=point.get("measured_irradiance"),
        temperature=point.get("measured_temperature"),
        time=flash.time,
        module=module,
    )

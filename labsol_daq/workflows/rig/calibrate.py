"""The sensors against a reference thermometer, and the level that each mask truly gives."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import fmean, linear_regression
from typing import Any

import tomlkit

from labsol_daq.errors import InputError, LabsolError
from labsol_daq.settings.calibration import (
    CalibrationRecords,
    MaskRecord,
    ReferencePoint,
    SensorRecord,
    calibration_path,
    overdue,
    read_calibration,
)
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import Rig, parse_rig
from labsol_daq.workflows.rig.editing import Key, edited, inline, parsed, write_settings
from labsol_daq.workflows.rig.monitor import Snapshot, longest_wait, slope
from labsol_drivers.settings import Calibration
from labsol_drivers.words import Words

GAIN_SPAN = 10.0  # K between the points, below which a gain would be mostly noise
LARGEST_ERROR = 5.0  # K; beyond it something is mistyped or broken
USUAL_ERROR = 1.0  # K; a class B Pt100 is within 0.8 K up to 100 °C
USUAL_RESIDUAL = 0.2  # K
FULL_LAMP = 1000.0  # W/m²
FARTHEST_MASK = 0.25  # from its level
HEADING = (
    "# The calibrations of the rig beside this file. labsol adds to it, and deletes nothing.\n"
)


@dataclass(frozen=True)
class SensorFit:
    points: Sequence[ReferencePoint]
    before: dict[int, Calibration]
    corrections: dict[int, Calibration]
    errors: dict[int, float]  # K, the largest with the corrections from before
    residuals: dict[int, float]  # K, the largest with the new ones
    doubts: list[str]


def unsteady(
    snapshots: Iterable[Snapshot], channels: Collection[int], records: CalibrationRecords
) -> Words | None:
    """Why no point can be taken now."""
    every = list(snapshots)
    window = _window(every, records.steady_time)
    for channel in channels if every else ():
        if flag := every[-1].scan.flags.get(channel):
            return Words("Sensor {channel} gives {flag}.", channel=str(channel), flag=flag)
    scans = [snapshot.scan for snapshot in window]
    if len(scans) < 3 or any(c not in scan.temperatures for scan in scans for c in channels):
        return Words("The sensors are being read for {time:g} s.", time=records.steady_time)
    if abs(drift := slope(scans, channels) or 0.0) > records.steady_drift:
        return Words(
            "The sensors drift by {drift:+.2f} K/min. Wait until that is under {limit:g} K/min.",
            drift=drift,
            limit=records.steady_drift,
        )
    return None


def take_point(
    snapshots: Iterable[Snapshot],
    channels: Collection[int],
    records: CalibrationRecords,
    reference: float,
) -> ReferencePoint:
    """The sensors' uncorrected means, beside the `reference` thermometer's reading in °C."""
    every = list(snapshots)
    if reason := unsteady(every, channels, records):
        raise InputError(reason)
    window = _window(every, records.steady_time)
    readings = {c: round(fmean(snapshot.raw[c] for snapshot in window), 4) for c in channels}
    for channel, reading in readings.items():
        if not abs(reading - reference) <= LARGEST_ERROR:
            raise InputError(
                Words(
                    "Sensor {channel} reads {reading:.2f} °C, and the reference {reference:g} °C. "
                    "That is too far apart for a calibration. Check the number, and that both are "
                    "at the same place.",
                    channel=str(channel),
                    reading=reading,
                    reference=reference,
                )
            )
    return ReferencePoint(reference=reference, readings=readings, simulated=window[0].simulated)


def chosen_channels(rig: Rig, channels: Collection[int]) -> list[int]:
    """All of the rig's, if none is named."""
    if unknown := sorted(set(channels) - set(rig.scanner.sensors)):
        raise InputError(Words("The rig has no sensor {channel}.", channel=str(unknown[0])))
    return [channel for channel in rig.scanner.sensors if channel in channels or not channels]


def fit_sensors(rig: Rig, points: Sequence[ReferencePoint]) -> SensorFit:
    """A line through each sensor's points. If they lie close together, its gain is kept."""
    if not points:
        raise InputError(Words("No point has been taken, so there is nothing to save."))
    fit = SensorFit(points, {}, {}, {}, {}, [])
    if any(point.simulated for point in points):
        fit.doubts.append(Words("These points are SIMULATED, and say nothing of real sensors."))
    for channel in chosen_channels(rig, {c for point in points for c in point.readings}):
        pairs = [(p.readings[channel], p.reference) for p in points if channel in p.readings]
        old = fit.before[channel] = rig.scanner.calibration.get(channel, Calibration())
        new = fit.corrections[channel] = _line(channel, pairs, old.gain)
        fit.errors[channel], fit.residuals[channel] = _worst(pairs, old), _worst(pairs, new)
        if abs(fit.residuals[channel]) > USUAL_RESIDUAL:
            doubt = Words(
                "Sensor {channel} stays {residual:+.2f} K off at one point, even when corrected. "
                "A reference may be mistyped.",
                channel=str(channel),
                residual=fit.residuals[channel],
            )
            fit.doubts.append(doubt)
        elif abs(fit.errors[channel]) > USUAL_ERROR:
            doubt = Words(
                "Sensor {channel} is {error:+.2f} K off, which is much. Check its wiring, and that "
                "it is at the reference's temperature.",
                channel=str(channel),
                error=fit.errors[channel],
            )
            fit.doubts.append(doubt)
    return fit


def save_sensors(rig: str | Path, fit: SensorFit, today: date, thermometer: str = "") -> None:
    """Put the corrections into the rig file, and their record into the calibration file."""
    record = SensorRecord(
        date=today,
        thermometer=thermometer,
        points=list(fit.points),
        before=fit.before,
        corrections=fit.corrections,
    )
    earlier = calibration_file(rig)
    records = _with_records(rig, "sensors", [record.model_dump()])
    old = SettingsFile.read(rig)
    changes: dict[Key, Any] = {
        ("scanner", "calibration", str(channel)): correction.model_dump()
        for channel, correction in fit.corrections.items()
    }
    new = edited(old, changes)
    parse_rig(new)
    # The record comes first: alone it is seen not to be in force, and a correction alone is not.
    write_settings(records)
    try:
        write_settings(new)
    except LabsolError:
        write_settings(earlier)
        raise


def true_levels(readings: Mapping[float, float], unmasked: float | None) -> dict[float, float]:
    """W/m² by level, from a linear device's reading behind each mask.

    With `unmasked`, its reading under the bare lamp of 1000 W/m², any unit will do. Without it the
    readings are in W/m².
    """
    if not readings:
        raise InputError(Words("No mask has a reading, so there is nothing to save."))
    if min(*readings, *readings.values(), 1 if unmasked is None else unmasked) <= 0:
        raise InputError(Words("Levels and readings must be above zero."))
    scale = FULL_LAMP / unmasked if unmasked else 1.0
    levels = {level: round(scale * reading, 2) for level, reading in readings.items()}
    for level, measured in levels.items():
        if abs(measured / level - 1) > FARTHEST_MASK:
            raise InputError(
                Words(
                    "The {level:g} W/m² mask would give {measured:g} W/m², which is too far from "
                    "its level. Check the mask, and the reading with no mask.",
                    level=level,
                    measured=measured,
                )
            )
    return levels


def save_masks(
    rig: str | Path, levels: Mapping[float, float], today: date, device: str = ""
) -> None:
    masks = [MaskRecord(date=today, level=g, measured=m, device=device) for g, m in levels.items()]
    write_settings(_with_records(rig, "masks", [mask.model_dump() for mask in masks]))


def calibration_state(rig: str | Path, today: date) -> dict[str, Any]:
    """The document of `labsol calibrate --json`. Dates are in ISO 8601."""
    scanner, records = parse_rig(SettingsFile.read(rig)).scanner, read_calibration(rig)
    dates = records.in_force(scanner.calibration).sensor_dates()
    return {
        "sensors": [
            {
                "channel": channel,
                **scanner.calibration.get(channel, Calibration()).model_dump(),
                "date": str(dates[channel]) if channel in dates else None,
                "due": str(records.sensors_due(dates[channel])) if channel in dates else None,
            }
            for channel in scanner.sensors
        ],
        "masks": [
            mask.model_dump(mode="json") | {"due": str(records.mask_due(mask.date))}
            for mask in records.latest_masks().values()
        ],
        "overdue": overdue(rig, today),
    }


def calibration_file(rig: str | Path) -> SettingsFile:
    path = calibration_path(rig)
    return SettingsFile.read(path) if path.exists() else SettingsFile(str(path), HEADING)


def _window(snapshots: list[Snapshot], span: float) -> list[Snapshot]:
    """The last snapshots that span `span` s without a gap, or none if they do not yet."""
    times, gap = [snapshot.scan.elapsed for snapshot in snapshots], longest_wait(snapshots)
    for first in range(len(times) - 2, -1, -1):
        if times[first + 1] - times[first] > gap:
            break
        if times[-1] - times[first] >= span and len(times) - first >= 3:
            return snapshots[first:]
    return []


def _line(channel: int, pairs: list[tuple[float, float]], gain: float) -> Calibration:
    readings, references = zip(*pairs, strict=True)
    if max(references) - min(references) >= GAIN_SPAN and len(set(readings)) > 1:
        gain = round(linear_regression(readings, references).slope, 5)
    offset = round(fmean(references) - gain * fmean(readings), 3)
    try:
        return Calibration(offset=offset, gain=gain)
    except ValueError as error:
        raise InputError(
            Words(
                "Sensor {channel} would need a gain of {gain:.3f} and an offset of {offset:+.2f} "
                "K. No sound sensor does. Check the references.",
                channel=str(channel),
                gain=gain,
                offset=offset,
            )
        ) from error


def _worst(pairs: list[tuple[float, float]], correction: Calibration) -> float:
    return max((correction.gain * raw + correction.offset - true for raw, true in pairs), key=abs)


def _with_records(rig: str | Path, kind: str, records: list[dict[str, Any]]) -> SettingsFile:
    file = calibration_file(rig)
    file.parse(CalibrationRecords)
    document = parsed(file)
    held = document.setdefault(kind, tomlkit.aot())
    for record in records:
        entry = {key: inline(value) for key, value in record.items()}
        held.append(entry if isinstance(held, tomlkit.items.AoT) else inline(record))
    return SettingsFile(file.name, tomlkit.dumps(document))

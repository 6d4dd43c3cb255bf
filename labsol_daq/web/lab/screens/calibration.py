"""Calibrating the sensors and the masks."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.settings.calibration import (
    CalibrationRecords,
    ReferencePoint,
    calibration_path,
    read_calibration,
)
from labsol_daq.settings.files import SettingsFile, validate
from labsol_daq.settings.sequence import Sequence
from labsol_daq.settings.shipped import read_shipped
from labsol_daq.settings.typed import typed_number
from labsol_daq.web.lab.forms.form import SettingsForm
from labsol_daq.web.lab.forms.values import BadField, Typed
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_daq.workflows.rig import calibrate
from labsol_daq.workflows.rig.editing import write_settings
from labsol_daq.workflows.rig.single_flash import short_circuit_current
from labsol_drivers.words import Words

DRAFT = "calibration-points"  # kept on disk, as the next temperature may be hours away


@request("GET")
def calibration(lab: Workbench, speech: Language) -> Json:
    state, tracer = calibrate.calibration_state(_rig(lab), date.today()), lab.rig().tracer
    levels = {*_levels(lab), *(mask["level"] for mask in state["masks"])}
    return state | {
        "today": str(date.today()),
        "levels": sorted(levels - {calibrate.FULL_LAMP}, reverse=True),
        "flashes": not tracer.needs_steady_light,
        "by_file": tracer.by_file,
        "in_use": lab.rig_is_in_use(),
        "fields": _form(lab).to_json(speech),
        **_draft(lab),
    }


def _draft(lab: Workbench) -> Json:
    """The points that are not saved yet, and what they would give."""
    points = _points(lab)
    fitted: Json = {"corrections": [], "doubts": []}
    try:
        if points:
            fit = calibrate.fit_sensors(lab.rig(), points)
            fitted["doubts"] = fit.doubts
            fitted["corrections"] = [
                {"channel": c, "error": fit.errors[c], "residual": fit.residuals[c], **dict(new)}
                for c, new in fit.corrections.items()
            ]
    except InputError as error:
        fitted["doubts"] = [str(error)]
    return fitted | {"points": [point.model_dump() for point in points]}


@request("POST")
def take_point(lab: Workbench, speech: Language, reference: str, channels: list[int]) -> Json:
    temperature, feed = _number("reference", reference, speech), lab.monitor.feed
    if not channels:
        raise InputError(Words("Choose at least one sensor."))
    is_live = feed is not None and feed.request.holds and not feed.is_over()
    snapshots, silence = feed.read() if feed and is_live else ([], None)
    if silence is not None:
        raise InputError(Words("The sensors give no readings now, so no point can be taken."))
    chosen = calibrate.chosen_channels(lab.rig(), channels)
    point = calibrate.take_point(snapshots, chosen, read_calibration(_rig(lab)), temperature)
    _keep(lab, [*_points(lab), point])
    return {}


@request("POST")
def drop_point(lab: Workbench, place: int) -> Json:
    _keep(lab, [point for n, point in enumerate(_points(lab)) if n != place])
    return {}


@request("POST")
def save_sensors(lab: Workbench, thermometer: str) -> Json:
    with lab.changing:
        fit = calibrate.fit_sensors(lab.rig(), _points(lab))
        calibrate.save_sensors(_rig(lab), fit, date.today(), thermometer.strip())
        _keep(lab, [])
    return {}


@request("POST")
def flash_once(lab: Workbench, speech: Language, level: float) -> Json:
    if level not in (*calibration(lab, speech)["levels"], calibrate.FULL_LAMP):
        raise InputError(Words("No sequence has a level of {level:g} W/m².", level=level))
    lab.require_free_rig()
    lab.stops += 1  # which ends the wait for an earlier flash
    stops = lab.stops
    with lab.flashing, lab.monitor.paused():
        current = short_circuit_current(_rig(lab), level, given_up=lambda: lab.stops != stops)
    return {"reading": speech.number(f"{current:.5g}")}


@request("POST")
def save_masks(
    lab: Workbench,
    speech: Language,
    readings: dict[float, str],
    unmasked: str,
    device: str,
    preview: bool = False,
) -> Json:
    bare = _number("unmasked", unmasked, speech) if unmasked.strip() else None
    given = {g: _number(f"{g:g}", text, speech) for g, text in readings.items() if text.strip()}
    for level, reading in given.items():
        try:
            calibrate.true_levels({level: reading}, bare)
        except InputError as error:
            raise BadField(f"{level:g}", str(error)) from error
    levels = calibrate.true_levels(given, bare) if given or not preview else {}
    if not preview:
        with lab.changing:
            calibrate.save_masks(_rig(lab), levels, date.today(), device.strip())
    return {"levels": {f"{level:g}": measured for level, measured in levels.items()}}


@request("POST")
def save_intervals(lab: Workbench, speech: Language, values: dict[str, Typed]) -> Json:
    with lab.changing:
        form = _form(lab)
        write_settings(form.filled(form.changes(values, speech), speech))
    return {}


def _rig(lab: Workbench) -> Path:
    lab.rig()
    lab.folder.inside(calibration_path(lab.folder.rig))
    return lab.folder.rig


def _form(lab: Workbench) -> SettingsForm:
    file = calibrate.calibration_file(_rig(lab))
    return SettingsForm("calibration", CalibrationRecords, file, hidden=("sensors", "masks"))


def _levels(lab: Workbench) -> list[float]:
    files: list[SettingsFile] = [file for _, file in lab.folder.settings_files("sequence")]
    levels = []
    for file in (*files, read_shipped("sequences/matrix.toml")):
        with suppress(InputError):
            levels += file.parse(Sequence).irradiances
    return levels


def _number(key: str, text: str, speech: Language) -> float:
    try:
        return typed_number(text, speech.decimal_mark)
    except InputError as error:
        problem = str(error) if text.strip() else Words("This must be filled in.")
        raise BadField(key, problem) from error


def _points(lab: Workbench) -> list[ReferencePoint]:
    return [validate(ReferencePoint, p, DRAFT) for p in lab.folder.recall(DRAFT).get("points", ())]


def _keep(lab: Workbench, points: list[ReferencePoint]) -> None:
    lab.folder.remember(DRAFT, points=[point.model_dump() for point in points])

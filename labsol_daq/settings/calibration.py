"""The calibration file: when the sensors and the masks were calibrated, and what was found."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from pydantic import Field, PositiveFloat

from labsol_daq.errors import InputError
from labsol_daq.settings.files import Settings, SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_drivers.settings import Calibration, ScannerSettings
from labsol_drivers.words import Words, joined

ROLE = "calibration"  # among a session's files


class ReferencePoint(Settings):
    reference: float = Field(ge=-50, le=150)  # °C, by the reference thermometer
    readings: dict[int, float] = Field(min_length=1)  # °C by channel, before any correction
    simulated: bool = False


class SensorRecord(Settings):
    date: datetime.date
    thermometer: str = ""
    points: list[ReferencePoint] = Field(default_factory=list)
    before: dict[int, Calibration] = Field(default_factory=dict)
    corrections: dict[int, Calibration]

    def is_unapplied(self, present: Mapping[int, Calibration]) -> bool:
        """Whether the rig file still has the corrections from before, as after a kill."""
        unchanged = all(present.get(c, Calibration()) == old for c, old in self.before.items())
        return bool(self.before) and self.before != self.corrections and unchanged


class MaskRecord(Settings):
    date: datetime.date
    level: PositiveFloat  # W/m², as a sequence names it
    measured: PositiveFloat  # W/m² that it gives
    device: str = ""


class CalibrationRecords(Settings):
    sensor_interval: int = Field(
        365, ge=1, le=3650, description="Days after which the sensors are due for calibration."
    )
    mask_interval: int = Field(
        365, ge=1, le=3650, description="Days after which a mask is due to be measured again."
    )
    steady_time: float = Field(
        30.0, gt=0, le=600, description="Seconds over which the sensors are averaged for a point."
    )
    steady_drift: PositiveFloat = Field(
        0.1, description="The most that their mean may drift meanwhile, in K/min."
    )
    sensors: list[SensorRecord] = Field(default_factory=list)
    masks: list[MaskRecord] = Field(default_factory=list)

    def in_force(self, present: Mapping[int, Calibration]) -> Self:
        """Without the sensor records that never reached the rig file, which has `present`."""
        kept, present = [], dict(present)
        for record in reversed(self.sensors):
            if not record.is_unapplied(present):
                kept.append(record)
                present |= record.before
        return self.model_copy(update={"sensors": kept[::-1]})

    def sensor_dates(self) -> dict[int, datetime.date]:
        """Of each channel's latest calibration."""
        records = sorted(self.sensors, key=lambda record: record.date)
        return {channel: record.date for record in records for channel in record.corrections}

    def latest_masks(self) -> dict[float, MaskRecord]:
        """By level, the brightest first."""
        records = sorted(self.masks, key=lambda record: (-record.level, record.date))
        return {record.level: record for record in records}

    def sensors_due(self, calibrated: datetime.date) -> datetime.date:
        return calibrated + datetime.timedelta(self.sensor_interval)

    def mask_due(self, measured: datetime.date) -> datetime.date:
        return measured + datetime.timedelta(self.mask_interval)

    def mask_levels(self) -> dict[float, float]:
        """The W/m² that each measured mask gives, by its level."""
        return {level: mask.measured for level, mask in self.latest_masks().items()}

    def overdue(self, scanner: ScannerSettings, today: datetime.date) -> list[Words]:
        """What was never calibrated here has no date, and is not overdue."""
        in_force = self.in_force(scanner.calibration)
        sensors = {
            channel: date
            for channel, date in in_force.sensor_dates().items()
            if channel in scanner.sensors and self.sensors_due(date) < today
        }
        masks = [m for m in self.latest_masks().values() if self.mask_due(m.date) < today]
        said = []
        dates = [*self.sensor_dates().values(), *(m.date for m in self.latest_masks().values())]
        if (latest := max(dates, default=today)) > today:
            said.append(
                Words(
                    "A calibration is dated {date}, which is in the future. Check this PC's clock, "
                    "and the date in the calibration file.",
                    date=latest,
                )
            )
        if self.sensors and self.sensors[-1].is_unapplied(scanner.calibration):
            said.append(
                Words(
                    "The sensors' calibration of {date} is recorded, but its corrections are not "
                    "in the rig file, so they are not used. Calibrate again, or copy them there.",
                    date=self.sensors[-1].date,
                )
            )
        if sensors:
            said.append(
                Words(
                    "The calibration of these sensors has been overdue since {due}: {channels}.",
                    due=self.sensors_due(min(sensors.values())),
                    channels=joined(", ", sorted(sensors)),
                )
            )
        if masks:
            said.append(
                Words(
                    "The calibration of these masks has been overdue since {due}: {levels} W/m².",
                    due=self.mask_due(min(mask.date for mask in masks)),
                    levels=joined(", ", (f"{mask.level:g}" for mask in masks)),
                )
            )
        return said


def calibration_path(rig_path: str | Path) -> Path:
    """Beside the rig file. A second rig in the folder has records of its own."""
    rig = Path(rig_path)
    prefix = "" if rig.stem == "rig" else f"{rig.stem}-"
    return rig.with_name(f"{prefix}calibration.toml")


def read_calibration(rig_path: str | Path) -> CalibrationRecords:
    path = calibration_path(rig_path)
    if not path.exists():
        return CalibrationRecords()
    return SettingsFile.read(path).parse(CalibrationRecords)


def calibration_beside(rig: SettingsFile) -> dict[str, SettingsFile]:
    """By role, to be stored with a new session. A resumed one keeps what it began with."""
    path = calibration_path(rig.name)
    return {ROLE: SettingsFile.read(path)} if Path(rig.name).is_file() and path.is_file() else {}


def overdue(rig_path: str | Path, today: datetime.date) -> list[Words]:
    """What a new run would say."""
    try:
        records = read_calibration(rig_path)
        scanner = parse_rig(SettingsFile.read(rig_path), need_drivers=False).scanner
    except InputError as error:
        return [Words("It is not known whether a calibration is overdue. {error}", error=error)]
    return records.overdue(scanner, today)

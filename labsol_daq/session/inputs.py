"""The three things that reach the sequencer, and how each is read from its record."""

import hashlib
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Self

import numpy as np

from labsol_daq.analysis.sweeps.partners import find_partners
from labsol_daq.errors import InputError
from labsol_daq.measurements import Curve
from labsol_daq.readers.curves import parse_curves, sweeps_of
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.options import ReadOptions
from labsol_daq.session.records import (
    Calibrated,
    CommandData,
    CommandName,
    FlashData,
    Readings,
    Record,
    ScanData,
)
from labsol_daq.settings.rig import Rig
from labsol_drivers.calibration import OVERLOAD, calibrate
from labsol_drivers.protocols import Trace, ZoneReading
from labsol_drivers.settings import Calibration
from labsol_drivers.words import Words, joined

NO_REPLY = Words("no reply")
UNCALIBRATED = Calibration()
SAMPLE = np.dtype("<f8")


@dataclass(slots=True)
class Scan:
    elapsed: float
    temperatures: dict[int, float]  # °C, of the sensors that can be used
    flags: dict[int, str] = field(default_factory=dict)  # why the others cannot
    zones: dict[str, ZoneReading] = field(default_factory=dict)  # those that answered
    irradiance: float | None = None  # W/m²
    # Readings that are flagged for disagreeing with the rest, but could be a real hot spot.
    doubted: dict[int, float] = field(default_factory=dict)
    mean: float = field(init=False)  # NaN if no sensor can be used
    nonuniformity: float = field(init=False)

    def __post_init__(self) -> None:
        values = self.temperatures.values()
        self.mean = sum(values) / len(values) if values else math.nan
        self.nonuniformity = (
            max(max(values) - self.mean, self.mean - min(values)) if values else math.nan
        )

    def farthest_from(self, temperature: float) -> int:
        return max(self.temperatures, key=lambda c: abs(self.temperatures[c] - temperature))

    @classmethod
    def from_readings(cls, elapsed: float, data: Readings, rig: Rig) -> Self:
        """Calibrate and screen the `raw` readings of a scan record, leaving out the `retired`."""
        raw, retired = data["raw"], data.get("retired", ())
        temperatures: dict[int, float] = {}
        flags: dict[int, str] = {}
        for channel in rig.scanner.sensors:
            if channel in retired:
                continue
            if (value := raw.get(str(channel))) is None:
                flags[channel] = NO_REPLY
                continue
            correction = rig.scanner.calibration.get(channel, UNCALIBRATED)
            reading = calibrate(value, offset=correction.offset, gain=correction.gain)
            if reading.temperature is None:
                flags[channel] = str(reading.flag)
            else:
                temperatures[channel] = round(reading.temperature, 6)
        doubted = _disagreeing(temperatures, rig.safety.sensor_disagreement)
        for channel in doubted:
            flags[channel] = Words(
                "{t:.1f} °C, implausibly far from the others", t=temperatures.pop(channel)
            )
        zones = {zone: ZoneReading(*values) for zone, values in data["zones"].items()}
        return cls(elapsed, temperatures, flags, zones, _irradiance(raw, rig), doubted)

    @classmethod
    def from_record(cls, record: Record[str, ScanData]) -> Self:
        """The sensors as the run saw them, without the zones."""
        data = record.data
        return cls(
            record.elapsed,
            {int(channel): value for channel, value in data["temperatures"].items()},
            {int(channel): flag for channel, flag in data.get("flags", {}).items()},
            irradiance=data.get("irradiance"),
        )

    def derived(self) -> Calibrated:
        """What a scan record holds beside the raw readings, for readers that need no more."""
        data: Calibrated = {"temperatures": {str(c): t for c, t in self.temperatures.items()}}
        if self.flags:
            data["flags"] = {str(channel): flag for channel, flag in self.flags.items()}
        if self.irradiance is not None:
            data["irradiance"] = self.irradiance
        return data


@dataclass(frozen=True)
class Flash:
    """What a tracer gave: samples, the bytes of an exported file, or a problem."""

    number: int
    at: float  # elapsed s when it was fired, or when its file appeared
    time: datetime  # the same moment by the clock
    file: str | None
    irradiance: float | None
    problem: str | None
    content: bytes
    place: int | None = None  # of its curve, in a file that holds several
    partners: Sequence[int] | None = None  # likewise; None in a record from before they were noted

    @classmethod
    def from_record(cls, record: Record[str, FlashData]) -> Self:
        data = record.data
        return cls(
            data["flash"],
            data["at"],
            record.time - timedelta(seconds=record.elapsed - data["at"]),
            data.get("file"),
            data.get("irradiance"),
            data.get("problem"),
            record.content or b"",
            data.get("curve"),
            data.get("partners"),
        )

    def curve(self, layout: Layout | None, area: float | None = None) -> Curve:
        """Raises InputError if there is none. The area is for a file of current densities."""
        return self.read(layout, area)[0]

    def read(self, layout: Layout | None, area: float | None = None) -> tuple[Curve, list[Curve]]:
        """Its curve, and all its sweeps: also the other direction, or the other sections."""
        if self.problem is not None:
            raise InputError(joined(": ", [self.file or "", self.problem]))
        if self.file is None:
            voltage, current = np.frombuffer(self.content, SAMPLE).reshape(2, -1)
            curve = Curve(voltage, current, self.irradiance, source=f"flash {self.number}")
            legs = sweeps_of(curve)
            return (legs[0], legs) if len(legs) == 1 else (curve, legs)
        curves, own = exported_curves(self.file, self.content, layout, area), self.place or 0
        if own >= len(curves):
            raise InputError(
                Words("{file}: holds only {count} curves.", file=self.file, count=len(curves))
            )
        partners = self.partners
        if partners is None:
            groups = find_partners(curves) if len(curves) > 1 else []
            partners = next((group for group in groups if own in group), ())
        return curves[own], [c for n, c in enumerate(curves) if n == own or n in partners]


@dataclass(frozen=True)
class Command:
    name: CommandName
    source: str  # "keyboard", "console", a signal's name, …
    text: str = ""  # of a note, or the reason of an exclusion
    prompt: int | None = None  # that a confirmation is for, or the flash that an exclusion is of

    def to_record(self) -> CommandData:
        return {"name": self.name, "source": self.source, "text": self.text, "prompt": self.prompt}


def pack_samples(trace: Trace) -> bytes:
    return np.array([trace.voltage, trace.current], SAMPLE).tobytes()


def samples_digest(curve: Curve) -> str:
    return hashlib.sha256(np.array([curve.voltage, curve.current], SAMPLE).tobytes()).hexdigest()


def exported_curves(
    name: str, content: bytes, layout: Layout | None, area: float | None
) -> list[Curve]:
    try:
        return parse_curves(content, name, ReadOptions(layout=layout, area=area))
    except InputError:
        raise
    except Exception as error:  # no file may end a campaign, or keep its session from opening
        raise InputError(
            Words("{file}: cannot be read ({why}).", file=name, why=repr(error))
        ) from error


def _disagreeing(temperatures: dict[int, float], limit: float) -> dict[int, float]:
    if len(temperatures) < 3:
        return {}
    median = statistics.median(temperatures.values())
    return {c: value for c, value in temperatures.items() if abs(value - median) > limit}


def _irradiance(raw: dict[str, float], rig: Rig) -> float | None:
    sensor = rig.scanner.irradiance
    volts = raw.get(str(sensor.channel)) if sensor else None
    if sensor is None or volts is None or not abs(volts) < OVERLOAD:
        return None
    return 1000 * volts / sensor.volts_at_1000

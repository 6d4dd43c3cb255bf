"""What a flash holds: its key points, and what its source claims."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.analysis.sweeps.partners import Reach
from labsol_daq.analysis.sweeps.steady import steady_curve
from labsol_daq.errors import InputError
from labsol_daq.measurements import KEY_POINTS, Curve
from labsol_daq.session.inputs import Flash, samples_digest
from labsol_daq.session.records import Statement
from labsol_daq.session.setup import Setup
from labsol_daq.settings.module import Module
from labsol_drivers.words import Words, joined

DIGEST_LENGTH = 16


@dataclass(frozen=True)
class FlashReading:
    digest: str
    problem: str = ""  # why the curve cannot be used, whatever its conditions
    points: dict[str, float | None] = field(default_factory=lambda: dict.fromkeys(KEY_POINTS))
    stated: Statement = field(default_factory=Statement)
    moment: float | None = None  # elapsed s of the flash, where a record has settled it
    sweeps: Sequence[Curve] = ()  # raw
    hysteresis: float | None = None  # if they are of both directions
    may_be_a_part: bool = False  # of a point that takes several flashes
    is_joined: bool = False  # a record has given it the key points of all those flashes

    @property
    def is_a_curve(self) -> bool:
        has_points = any(value is not None for value in self.points.values())
        return not self.problem or has_points or self.may_be_a_part

    def to_record(self) -> dict[str, float | None]:
        return self.points | ({} if self.hysteresis is None else {"hysteresis": self.hysteresis})

    @property
    def stamp(self) -> datetime | None:
        return datetime.fromisoformat(self.stated["time"]) if "time" in self.stated else None


def read_flash(flash: Flash, setup: Setup) -> FlashReading:
    digest = hashlib.sha256(flash.content).hexdigest()[:DIGEST_LENGTH]
    try:
        curve, sweeps = flash.read(setup.layout, setup.module.area)
    except InputError as error:
        return FlashReading(digest, str(error))
    if flash.place is not None:
        digest = samples_digest(curve)[:DIGEST_LENGTH]
    stated = Statement()
    if curve.irradiance is not None:
        stated["irradiance"] = curve.irradiance
    if curve.temperature is not None:
        stated["temperature"] = curve.temperature
    if curve.time is not None:
        stated["time"] = curve.time.isoformat()
    if curve.serial:
        stated["serial"] = curve.serial
    may_be_a_part = setup.sequence.asks_for_sweeps and all(map(Reach.of, sweeps))
    reading = FlashReading(digest, stated=stated, may_be_a_part=may_be_a_part)
    return read_sweeps(reading, sweeps, setup.module)


def read_sweeps(reading: FlashReading, sweeps: Sequence[Curve], module: Module) -> FlashReading:
    """With the key points of the steady curve that these give."""
    found = steady_curve(sweeps, silicon=applies_to(module.technology))
    points = {key: getattr(found.points, key) for key in KEY_POINTS}
    problem = joined("; ", found.points.flags)
    if None in points.values():
        problem = problem or Words("its key points cannot be determined")
    return replace(
        reading, problem=problem, points=points, sweeps=sweeps, hysteresis=found.hysteresis
    )

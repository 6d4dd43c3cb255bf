"""What a flash holds: its key points, and what its source claims."""

import hashlib
from dataclasses import dataclass, field
from datetime import datetime

from labsol_daq.analysis.curves.keypoints import key_points
from labsol_daq.errors import InputError
from labsol_daq.measurements import KEY_POINTS
from labsol_daq.session.inputs import Flash, samples_digest
from labsol_daq.session.records import Statement
from labsol_daq.session.setup import Setup
from labsol_drivers.words import Words, joined

DIGEST_LENGTH = 16


@dataclass(frozen=True)
class FlashReading:
    digest: str
    problem: str = ""  # why the curve cannot be used, whatever its conditions
    points: dict[str, float | None] = field(default_factory=lambda: dict.fromkeys(KEY_POINTS))
    stated: Statement = field(default_factory=Statement)
    moment: float | None = None  # elapsed s of the flash, where a record has settled it

    @property
    def is_a_curve(self) -> bool:
        return not self.problem or any(value is not None for value in self.points.values())

    @property
    def stamp(self) -> datetime | None:
        return datetime.fromisoformat(self.stated["time"]) if "time" in self.stated else None


def read_flash(flash: Flash, setup: Setup) -> FlashReading:
    digest = hashlib.sha256(flash.content).hexdigest()[:DIGEST_LENGTH]
    try:
        curve = flash.curve(setup.layout, setup.module.area)
    except InputError as error:
        return FlashReading(digest, str(error))
    if flash.place is not None:
        digest = samples_digest(curve)[:DIGEST_LENGTH]
    found = key_points(curve.voltage, curve.current)
    points = {key: getattr(found, key) for key in KEY_POINTS}
    problem = joined("; ", found.flags)
    if None in points.values():
        problem = problem or Words("its key points cannot be determined")
    stated = Statement()
    if curve.irradiance is not None:
        stated["irradiance"] = curve.irradiance
    if curve.temperature is not None:
        stated["temperature"] = curve.temperature
    if curve.time is not None:
        stated["time"] = curve.time.isoformat()
    if curve.serial:
        stated["serial"] = curve.serial
    return FlashReading(digest, problem, points, stated)

"""Which point is next."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from labsol_daq.session.records import AimData, PointData
from labsol_daq.settings.sequence import Sequence
from labsol_drivers.words import Words

FULL_LAMP = 1000.0  # W/m², which needs no mask


class Point(NamedTuple):
    temperature: float  # °C
    irradiance: float  # W/m²

    def __str__(self) -> str:
        return Words("{g:g} W/m² at {t:g} °C", g=self.irradiance, t=self.temperature)

    @classmethod
    def of(cls, data: "AimData | PointData") -> "Point":
        return cls(data["temperature"], data["irradiance"])

    def to_record(self) -> AimData:
        return {"temperature": self.temperature, "irradiance": self.irradiance}


class Plan:
    """A matrix: temperatures ascending, and all irradiances at each.

    The order of the masks turns round at each temperature. That saves a change of mask, and
    whatever drifts during a row pushes a level up at one temperature and down at the next,
    instead of into its slope.
    """

    def __init__(self, sequence: Sequence, accepted: Iterable[PointData] = ()) -> None:
        self.sequence = sequence
        self.accepted = list(accepted)
        self.abandoned: dict[Point, str] = {}  # in this run, and why; a resume tries them again
        self.attempts: Counter[Point] = Counter()
        self._passed = -math.inf  # °C; colder plateaus come last

    def begin_at(self, temperature: float) -> None:
        """Put last the plateaus that an earlier run left behind, if the module is still too warm.

        Waiting for it to cool would otherwise hold up every point that can be measured now.
        """
        reached = max((point["temperature"] for point in self.accepted), default=-math.inf)
        self._passed = min(reached, temperature - self.sequence.gate.tolerance)

    def due(self) -> list[Point]:
        return [point for point in self.missing() if point not in self.abandoned]

    def missing(self) -> list[Point]:
        done = {(point["temperature"], point["irradiance"]) for point in self.accepted}
        alternating = self.sequence.mask_order == "alternating"
        points = [
            Point(temperature, level)
            for row, (temperature, levels) in enumerate(self.sequence.rows().items())
            for level in (levels[::-1] if alternating and row % 2 else levels)
            if (temperature, level) not in done
        ]
        passed = [point for point in points if point.temperature < self._passed]
        return points[len(passed) :] + passed[::-1]

    def next(self, fitted: float | None = None) -> Point | None:
        """The first point that is due, or one of its plateau that needs no change of mask."""
        due = self.due()
        if due and fitted is not None and self.sequence.mask_order == "alternating":
            unchanged = Point(due[0].temperature, fitted)
            return unchanged if unchanged in due else due[0]
        return due[0] if due else None


class WarmupPlan(Plan):
    """A curve each time that the module has warmed by a step."""

    def missing(self) -> list[Point]:
        warmup = self.sequence.warmup
        first = warmup.start
        if self.accepted:
            first = self.accepted[-1]["measured_temperature"] + warmup.step
        return [
            Point(round(first + index * warmup.step, 1), self.sequence.irradiances[0])
            for index in range(warmup.curves - len(self.accepted))
        ]


def plan_for(sequence: Sequence, accepted: Iterable[PointData] = ()) -> Plan:
    return (Plan if sequence.holds_temperatures else WarmupPlan)(sequence, accepted)

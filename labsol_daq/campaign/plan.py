"""Which point is next."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from labsol_daq.session.records import AimData, PointData
from labsol_daq.settings.sequence import Sequence
from labsol_drivers.words import Words

FULL_LAMP = 1000.0  # W/m², which needs no mask
DOOR_TEST_FLASHES = 3  # two give the rate at which the cells cool, and the third checks it
# Chosen on the simulator, for a ramp:
RUN_UP = 2.0  # K of heating before a run's first flash, in which the cells' lag builds up
LATEST_START = 0.2  # of the range; a module that is warmer than that first cools


class Point(NamedTuple):
    temperature: float  # °C
    irradiance: float  # W/m²
    closing: bool = False  # it repeats the first point at the end
    door_test: int = 0  # its number among the flashes of the door test, from 1

    def __str__(self) -> str:
        if self.closing:
            return Words("{point} again", point=self._replace(closing=False))
        if self.door_test:
            return Words("door test {number}", number=self.door_test)
        return Words("{g:g} W/m² at {t:g} °C", g=self.irradiance, t=self.temperature)

    @classmethod
    def of(cls, data: "AimData | PointData") -> "Point":
        return cls(
            data["temperature"],
            data["irradiance"],
            data.get("closing", False),
            data.get("door_test", 0),
        )

    def to_record(self) -> AimData:
        record: AimData = {"temperature": self.temperature, "irradiance": self.irradiance}
        if self.closing:
            record["closing"] = True
        if self.door_test:
            record["door_test"] = self.door_test
        return record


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

    def target_for(self, point: Point) -> float:
        return point.temperature

    def door_test(self) -> list[Point]:
        if not self.sequence.door_test:
            return []
        hottest, levels = max(self.sequence.rows().items())
        return [Point(hottest, max(levels), door_test=n + 1) for n in range(DOOR_TEST_FLASHES)]

    def grid(self) -> list[tuple[str, list[Point | None]]]:
        """For a display: labelled rows, with a place for each of the sequence's levels."""
        levels = self.sequence.irradiances
        rows: list[tuple[str, list[Point | None]]] = [
            (Words("{t:g} °C", t=t), [Point(t, g) if g in row else None for g in levels])
            for t, row in self.sequence.rows().items()
        ]
        if tests := self.door_test():
            test = next((point for point in self.due() if point.door_test), tests[-1])
            rows.append(
                (Words("Door test"), [test if g == test.irradiance else None for g in levels])
            )
        return rows

    def due(self) -> list[Point]:
        return [point for point in self.missing() if point not in self.abandoned]

    def missing(self) -> list[Point]:
        """A point is listed once for each of its repeats that is still to be made."""
        done, repeats = Counter(map(Point.of, self.accepted)), self.sequence.repeats
        alternating = self.sequence.mask_order == "alternating"
        points = [
            Point(temperature, level)
            for row, (temperature, levels) in enumerate(self.sequence.rows().items())
            for level in (levels[::-1] if alternating and row % 2 else levels)
            for _ in range(repeats - done[Point(temperature, level)])
        ]
        points += [point for point in self.door_test() if not done[point]]
        passed = [point for point in points if point.temperature < self._passed]
        points = points[len(passed) :] + passed[::-1]
        if self.sequence.closing:
            points += [self._closing()] * (repeats - sum(n for p, n in done.items() if p.closing))
        return points

    def _closing(self) -> Point:
        """The brightest level of the first temperature, of those that could be measured."""
        known = [Point.of(point) for point in self.accepted]
        known = known or [Point(t, g) for t, row in self.sequence.rows().items() for g in row]
        first = min(known, key=lambda point: (point.temperature, -point.irradiance))
        return Point(first.temperature, first.irradiance, closing=True)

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


class RampPlan(Plan):
    """A flash at each step of rise. The steps that are left share the rest of the range evenly."""

    _began = -math.inf  # °C, in this run

    def begin_at(self, temperature: float) -> None:
        super().begin_at(temperature)
        self._began = temperature

    def grid(self) -> list[tuple[str, list[Point | None]]]:
        levels, steps = self.sequence.irradiances, self.sequence.rows()
        rounds = zip(*([Point(t, g) for t in steps if g in steps[t]] for g in levels), strict=True)
        return [(Words("Round {n}", n=n), list(points)) for n, points in enumerate(rounds, 1)]

    def target_for(self, point: Point) -> float:
        ramp, target = self.sequence.ramp, point.temperature
        last = max(self.accepted, key=lambda done: done["temperature"], default=None)
        if last is not None and last["temperature"] > target:  # an earlier run left it behind
            return target
        if last is not None and last["temperature"] < target:
            left = (ramp.end - target) / (ramp.end - last["temperature"])
            target = ramp.end - left * (ramp.end - last["measured_temperature"])
        latest = point.temperature + LATEST_START * (ramp.end - ramp.start)
        return round(min(max(target, min(self._began + RUN_UP, latest)), ramp.end), 1)


def plan_for(sequence: Sequence, accepted: Iterable[PointData] = ()) -> Plan:
    if sequence.is_a_ramp:
        return RampPlan(sequence, accepted)
    return (Plan if sequence.holds_temperatures else WarmupPlan)(sequence, accepted)

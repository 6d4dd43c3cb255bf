"""The plan as it stands in this run. Every point that leaves it gets a record."""

from collections.abc import Callable, Collection, Iterable

from labsol_daq.campaign.observer import Observer
from labsol_daq.campaign.plan import FULL_LAMP, Plan, Point
from labsol_daq.session.records import DiscardData, PointData, Recording, SkipData
from labsol_drivers.words import Words

Choice = Callable[["Ledger"], Point | None]


class Ledger:
    def __init__(
        self,
        plan: Plan,
        observer: Observer,
        record: Recording,
        order: tuple[Choice, ...],
        calibrated: Collection[float],
    ) -> None:
        self.plan = plan
        self.current: Point | None = None  # the point in hand
        self.fitted: float | None = None  # the level that the light is known to be set to
        self.preferred: Point | None = None  # to come next, out of its order
        self.held: dict[float, float] = {}  # °C that stand in for temperatures out of reach
        self.door_test_at: float | None = None  # °C, once the doors have cooled the module
        self._observer = observer
        self._calibrated = calibrated  # the levels whose masks have been measured
        self._record, self._order = record, order

    def next(self) -> Point | None:
        return next((point for choose in self._order if (point := choose(self))), None)

    def unmasked_first(self) -> Point | None:
        """If the tracer does not measure its light, a mask is known only beside the bare lamp."""
        planned = None if self.plan.accepted else self.preferred_point() or self.as_planned()
        if planned is None or planned.irradiance in self._calibrated:
            return None
        unmasked = Point(planned.temperature, FULL_LAMP)
        return unmasked if unmasked in self.plan.due() else None

    def preferred_point(self) -> Point | None:
        return self.preferred if self.preferred and self.preferred in self.plan.due() else None

    def as_planned(self) -> Point | None:
        return self.plan.next(self.fitted)

    def target_for(self, point: Point) -> float:
        if point.door_test and self.door_test_at is not None:
            return self.door_test_at
        return self.held.get(point.temperature, self.plan.target_for(point))

    def accept(self, point: PointData) -> None:
        self.plan.accepted.append(point)
        self.fitted, self.preferred = point["irradiance"], None
        if self.plan.sequence.repeats > 1:  # each repeat has all its tries
            self.plan.attempts.pop(Point.of(point), None)

    def abandon(self, points: Iterable[Point], reason: str) -> None:
        for point in dict.fromkeys(points):
            self.plan.abandoned[point] = reason
            message = Words("Skipped {point}: {reason}.", point=point, reason=reason)
            self._record(SkipData, **point.to_record(), message=message)

    def abandon_temperature(self, temperature: float, reason: str) -> None:
        self.abandon([p for p in self.plan.due() if p.temperature == temperature], reason)

    def abandon_from(self, temperature: float, reason: str) -> None:
        self.abandon([p for p in self.plan.due() if p.temperature >= temperature], reason)

    def set_aside(self, reason: str) -> None:
        """Reject the last accepted flash. Its point is due again, if it can still be reached."""
        point = self.withdraw(reason)
        if self._observer.has_left(self.target_for(point)):
            self.abandon([point], Words("the module has left its temperature"))

    def retake(self, reason: str) -> None:
        """The last accepted point comes next, with all its tries, where it was measured before."""
        last = self.plan.accepted[-1]
        self.preferred = point = self.withdraw(reason)
        self.plan.abandoned.pop(point, None)
        self.plan.attempts.pop(point, None)
        if "held_at" in last:  # perhaps in an earlier run
            self.held.setdefault(point.temperature, last["held_at"])

    def withdraw(self, reason: str) -> Point:
        last = self.plan.accepted.pop()
        flash, point = last["flash"], Point.of(last)
        message = Words(
            "Flash {flash}, of {point}, is set aside: {reason}.",
            flash=flash,
            point=point,
            reason=reason,
        )
        self._record(DiscardData, flash=flash, **point.to_record(), reason=reason, message=message)
        return point

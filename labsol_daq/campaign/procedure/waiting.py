"""While the gate is shut: waiting for a module to cool, and going round what cannot be reached."""

import math
from collections.abc import Callable
from statistics import linear_regression

from labsol_daq.campaign.endings import Fault, Replan
from labsol_daq.campaign.ledger import Ledger
from labsol_daq.campaign.limits import Limits
from labsol_daq.campaign.observer import Observer
from labsol_daq.campaign.plan import Point
from labsol_daq.campaign.reasons import Drifting, OffTarget, Reason, Settling
from labsol_daq.campaign.safety.power import is_heating
from labsol_daq.session.inputs import Scan
from labsol_daq.session.records import CoolingData, NoticeData, Recording
from labsol_daq.session.setup import Setup
from labsol_drivers.words import Words, joined

USUAL_ROOM = 22.0  # °C
COOLING_SPAN = 600.0  # s of scans from which the time to cool is foreseen
NEWS_INTERVAL = 30.0  # s
GAPS = Words("window: there were gaps between the scans; raise scan_interval if they take long")


class Waiting:
    """`check` is called after each input while the gate is shut, and may end the step."""

    def __init__(
        self,
        setup: Setup,
        observer: Observer,
        ledger: Ledger,
        record: Recording,
        steps: "tuple[WaitingStep, ...]",
        limits: Limits,
    ) -> None:
        sequence = setup.sequence
        self._observer, self._ledger, self._record = observer, ledger, record
        self._limits, self._temperatures = sequence.gate, list(sequence.rows())
        self._steps, self._rest, self._door_test = steps, limits.rest, limits.door_test
        rest = limits.rest
        self._look = max(
            2 * sequence.gate.window, rest.shortest_span, rest.fewest_scans * sequence.scan_interval
        )
        ambient = setup.rig.chamber.ambient
        self._room = USUAL_ROOM if ambient is None else ambient
        self._dialled = setup.rig.chamber.is_dialled
        self._started = self._told = -math.inf
        self._lowest = math.inf  # °C, while it cools in this wait
        self._obstacles: list[Reason] = []

    def begin(self) -> None:
        self._started, self._obstacles, self._lowest = self._observer.now, [], math.inf

    def check(self, point: Point) -> None:
        if causes := [r for r in self._observer.verdict.reasons if not isinstance(r, Settling)]:
            self._obstacles = list(causes)
        for step in self._steps:
            step(self, point)

    @property
    def has_timed_out(self) -> bool:
        return self._observer.now - self._started > self._limits.timeout

    def follow_the_fall(self, point: Point) -> None:
        """The door test needs a steady module, but not at any one temperature."""
        observer, limits, scan = self._observer, self._door_test, self._observer.scans[-1]
        if not point.door_test or self._dialled or scan.flags or observer.target is None:
            return
        fell = point.temperature - limits.lowest < scan.mean < observer.target - limits.fallen
        if fell and observer.now - observer.disturbed < limits.falls_for:
            self._ledger.door_test_at = round(scan.mean - limits.below, 1)
            raise Replan(Words("the doors may have been opened"))

    def wait_to_cool(self, point: Point) -> None:
        observer = self._observer
        if not (observer.only_warms and any(map(_is_too_warm, observer.verdict.reasons))):
            return
        look = min(self._look, self._limits.timeout / 2)
        if not (rates := self._unpowered_rates(look)):
            return
        present = observer.scans[-1].mean
        if rates[-1] < self._rest.still_cooling:
            if present < self._lowest:  # it is on its way, however long that takes
                self._started, self._lowest = observer.now, present
            self._tell_of_cooling(look)
            return
        if self._dialled or observer.coldest < present - 1:
            rates = self._unpowered_rates(
                min(self._rest.after_heating * look, self._limits.timeout / 2)
            )
        rests = rates and all(
            self._rest.still_cooling <= rate <= self._rest.room_warming for rate in rates
        )
        if rests and present <= self._rest.hottest_room:
            self._use_resting_temperature(point.temperature, round(present, 1))

    def _unpowered_rates(self, span: float) -> list[float]:
        """K/min in each half of the last `span` s; none unless the heaters were off throughout."""
        now, scans = self._observer.now, self._observer.since(self._observer.now - span)
        if self._observer.scans[0].elapsed > now - span:
            return []
        if any(is_heating(zone) for scan in scans for zone in scan.zones.values()):
            return []
        return _rates(scans)

    def _use_resting_temperature(self, planned: float, resting: float) -> None:
        above = [t for t in self._temperatures if t > planned]
        step = above[0] - planned if above else self._rest.usual_step
        facts = {"resting": resting, "planned": planned}
        if resting - planned <= self._rest.useful_share * step:
            self._ledger.held[planned] = resting
            message = Words(
                "The module rests at {resting:g} °C, and nothing cools it to {planned:g} °C. "
                "Those points are measured at {resting:g} °C instead.",
                **facts,
            )
            self._record(NoticeData, message=message, caveat=True)
        else:
            reason = Words(
                "the module rests at {resting:g} °C, and nothing cools it to {planned:g} °C. "
                "Cool the room or the module, and resume",
                **facts,
            )
            self._ledger.abandon_temperature(planned, reason)
        raise Replan(Words("the module rests above the target"))

    def _tell_of_cooling(self, look: float) -> None:
        observer = self._observer
        if observer.now - self._told < min(NEWS_INTERVAL, look) or observer.target is None:
            return
        self._told, present = observer.now, observer.scans[-1].mean
        excess = present - observer.target - self._limits.tolerance
        # At first the air and the plate even out, and their rates would mislead.
        early = observer.now - observer.scans[0].elapsed < 1.5 * COOLING_SPAN
        room = self._room if early and present > self._room + 2 * excess / 3 else None
        seconds = _time_to_cool(
            observer.since(observer.now - COOLING_SPAN), excess, room, self._rest.still_cooling
        )
        message = Words(
            "The module is cooling from {present:.1f} °C to {target:g} °C, which takes about "
            "{minutes:.0f} min more. Open doors shorten that.",
            present=present,
            target=observer.target,
            minutes=max(1, seconds / 60),
        )
        self._record(CoolingData, seconds=round(seconds), message=message)

    def skip_at_the_timeout(self, point: Point) -> None:
        if not self.has_timed_out:
            return
        reason = Words(
            "the gate timed out after {timeout:g} s. It was held shut by {obstacle}",
            timeout=self._limits.timeout,
            obstacle=joined("; ", self._obstacles) or GAPS,
        )
        # A hotter chamber is no more even, and no easier to heat; but it may well be steadier.
        passing = [r for r in self._obstacles if isinstance(r, Drifting) or _is_too_warm(r)]
        hopeless = not passing or len(passing) < len(self._obstacles)
        others = [
            p
            for p in self._ledger.plan.due()
            if p.temperature < point.temperature
            or (p.temperature > point.temperature and not hopeless)
        ]
        if not (others and self._temperatures):
            raise Fault(Words("While waiting for {point}, {reason}.", point=point, reason=reason))
        give_up = self._ledger.abandon_from if hopeless else self._ledger.abandon_temperature
        give_up(point.temperature, reason)
        raise Replan(reason)


WaitingStep = Callable[[Waiting, Point], None]


def _is_too_warm(reason: Reason) -> bool:
    return isinstance(reason, OffTarget) and reason.error > 0


def _rates(scans: list[Scan]) -> list[float]:
    halves = (scans[: len(scans) // 2], scans[len(scans) // 2 :])
    if any(len(half) < 2 or half[0].elapsed == half[-1].elapsed for half in halves):
        return []
    return [
        60 * linear_regression([s.elapsed for s in h], [s.mean for s in h]).slope for h in halves
    ]


def _time_to_cool(scans: list[Scan], excess: float, room: float | None, slowest: float) -> float:
    """Seconds to lose `excess` K or to rest. With no `room`, the rates show where it is going."""
    earlier, later = (min(rate, slowest) / 60 for rate in _rates(scans))
    half = (scans[-1].elapsed - scans[0].elapsed) / 2
    if room is not None:
        constant = (scans[-1].mean - room) / -later
    elif earlier < 1.005 * later:
        constant = half / math.log(earlier / later)
    else:
        return excess / -later
    rate = later * math.exp(-half / 2 / constant)
    left = max(1 + excess / (rate * constant), slowest / 60 / rate)
    return max(0.0, -constant * math.log(left))

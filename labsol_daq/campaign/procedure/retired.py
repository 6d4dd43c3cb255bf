"""Steps and checks that only earlier sets of rules use. Stored sessions replay by them."""

import math

from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.flashes.doubts import Doubts
from labsol_daq.campaign.flashes.evidence import Case, Rejected
from labsol_daq.campaign.flashes.pairing import Pairing, Timeline
from labsol_daq.campaign.plan import Point
from labsol_daq.campaign.procedure.waiting import Waiting
from labsol_daq.session.records import PointData


def as_recorded(pairing: Pairing, timeline: Timeline) -> None:
    """The record has the moment to the millisecond, which must not put it outside its prompt."""
    moment = pairing.reading.moment
    if moment is not None and round(pairing.at, 3) != moment:
        pairing.at, pairing.prompt = moment, timeline.prompts.standing_at(moment)


def check_stated_light(case: Case) -> None:
    """Believes a stated irradiance, and holds Isc against a level only where none is measured."""
    point, asked, sequence = case.flash, case.asked, case.plan.sequence
    measured: float | None = point["measured_irradiance"]
    if measured is None:
        _check_current(case, asked.irradiance)
        point["measured_irradiance"], point["irradiance_assumed"] = asked.irradiance, True
        return
    if sequence.sets_light:
        due = [p.irradiance for p in case.plan.missing() if p.temperature == asked.temperature]
        level = min(due, key=lambda g: abs(measured / g - 1), default=math.inf)
        fits = abs(measured / level - 1) <= sequence.irradiance_tolerance / 100
    else:
        level, fits = asked.irradiance, measured >= sequence.warmup.min_irradiance
    if not fits:
        raise Rejected(
            f"wrong mask or irradiance: {measured:.0f} W/m² where {asked.irradiance:g} was "
            "asked for, and no other point that is due has that level"
        )
    if measured == level:
        _check_current(case, level)
    point["irradiance"] = level


def _check_current(case: Case, level: float) -> None:
    def distance(known: PointData) -> float:
        return abs(math.log(known["irradiance"] / level))

    if (known := min(reversed(case.accepted), key=distance, default=None)) is None:
        return
    point, limits = case.flash, case.limits.current
    warmer = point["measured_temperature"] - known["measured_temperature"]
    ratio = point["i_sc"] / known["i_sc"] / (1 + limits.typical_alpha * warmer)
    implied = known["measured_irradiance"] * ratio
    tolerance = case.plan.sequence.irradiance_tolerance / 100
    if abs(implied / level - 1) > tolerance + limits.slack * (1 + distance(known)):
        raise Rejected(
            f"wrong mask or irradiance: beside flash {known['flash']}, its Isc implies "
            f"{implied:.0f} W/m² where {level:g} was asked for",
            contradicts=known["flash"],
        )


def count_every_rejection(doubts: Doubts, asked: Point, rejection: Rejected) -> None:
    """Any lone point falls to every second contradiction."""
    ledger, count = doubts.ledger, doubts.limits.contradictions
    if doubts.use_a_try(asked):
        ledger.abandon([asked], f"rejected {ledger.plan.attempts[asked]} times")
    if rejection.contradicts is not None and len(ledger.plan.accepted) == 1:
        doubts.contradictions += 1
        if doubts.contradictions % count == 0:
            ledger.set_aside(f"its Isc is at odds with {count} later flashes")


def end_at_the_timeout(waiting: Waiting, point: Point) -> None:
    if waiting.has_timed_out:
        raise Fault("The gate timed out.")

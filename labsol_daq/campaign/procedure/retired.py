"""Steps and checks that only earlier sets of rules use. Stored sessions replay by them."""

import math
import re

from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.flashes.admission import check_not_among
from labsol_daq.campaign.flashes.evidence import FlashCase, Rejected
from labsol_daq.campaign.flashes.irradiance import assign_level
from labsol_daq.campaign.flashes.pairing import FlashPairing, PairingContext, late_files
from labsol_daq.campaign.flashes.retries import Retries
from labsol_daq.campaign.flashes.serials import another_module
from labsol_daq.campaign.plan import Point
from labsol_daq.campaign.procedure.waiting import Waiting
from labsol_daq.session.records import PointData


def by_stamp(pairing: FlashPairing, context: PairingContext) -> None:
    pairing.at = context.timing.moment(pairing.flash, pairing.reading.stamp)
    pairing.prompt = context.prompts.standing_at(pairing.at)


def as_recorded(pairing: FlashPairing, context: PairingContext) -> None:
    """The record has the moment to the millisecond, which must not put it outside its prompt."""
    moment = pairing.reading.moment
    if moment is not None and round(pairing.at, 3) != moment:
        pairing.at, pairing.prompt = moment, context.prompts.standing_at(moment)


def before_the_doors_shut(pairing: FlashPairing, context: PairingContext) -> None:
    if pairing.flash.file is None or pairing.second_file_of is not None:
        return
    at, limits = pairing.at, context.limits.timing
    prompt = pairing.prompt or context.prompts.lately_withdrawn(at, limits.latest_file)
    if not (dip := prompt and context.dip_since(prompt.opened)):
        return
    pairing.prompt = prompt
    if dip.shut is None or at <= dip.shut:
        return
    # Getting the flash off takes the time. Once it has gone, nobody keeps the doors open.
    pairing.at = max((dip.opened + dip.shut) / 2, dip.shut - limits.closing_time)
    if at - dip.shut > limits.second_file_time:
        pairing.remarks["delay"] = late_files(pairing.flash.at - pairing.at)


def check_not_accepted_before(case: FlashCase) -> None:
    check_not_among(case, case.plan.accepted)


def check_serial_contained(case: FlashCase) -> None:
    if (serial := _serial(case.flash)) is None:
        return
    stated = case.flash["stated"]["serial"]
    if own := _plain(case.module.serial):
        if own not in serial:
            raise another_module(stated, case.module.serial)
        return
    known = [point for point in case.accepted if _serial(point)]
    if len({_serial(point) for point in known}) != 1 or serial == _serial(known[0]):
        return
    # Some flashers number their files there. A third number in three flashes shows that.
    others = {_serial(point) for point in case.rejected if point.get("cause") == "serial"}
    if len(known) > 1 or not others - {serial}:
        raise another_module(stated, known[0]["stated"]["serial"])


def _serial(point: PointData) -> str | None:
    return _plain(point.get("stated", {}).get("serial", "")) or None


def _plain(serial: str) -> str:
    return re.sub(r"[\W_]", "", serial.casefold()).lstrip("0")


def check_light_among_missing(case: FlashCase) -> None:
    assign_level(case, case.plan.missing())


def check_stated_light(case: FlashCase) -> None:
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


def _check_current(case: FlashCase, level: float) -> None:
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


def count_every_rejection(retries: Retries, asked: Point, rejection: Rejected) -> None:
    """Any lone point falls to every second contradiction."""
    ledger, count = retries.ledger, retries.limits.contradictions
    if retries.use_a_try(asked):
        ledger.abandon([asked], f"rejected {ledger.plan.attempts[asked]} times")
    if rejection.contradicts is not None and len(ledger.plan.accepted) == 1:
        retries.contradictions += 1
        if retries.contradictions % count == 0:
            ledger.set_aside(f"its Isc is at odds with {count} later flashes")


def end_at_the_timeout(waiting: Waiting, point: Point) -> None:
    if waiting.has_timed_out:
        raise Fault("The gate timed out.")

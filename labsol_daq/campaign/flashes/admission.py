"""The first checks of a flash: that it is a new one, made while the module was within limits."""

import math
from collections.abc import Iterable

from labsol_daq.campaign.flashes.evidence import FlashCase, Rejected
from labsol_daq.campaign.reasons import OffTarget
from labsol_daq.session.records import PointData
from labsol_drivers.words import Words, joined


def check_not_seen_before(case: FlashCase) -> None:
    """A tracer that has missed its trigger may hand over its last curve again."""
    check_not_among(case, case.judged)


def check_not_among(case: FlashCase, flashes: Iterable[PointData]) -> None:
    for earlier in flashes:
        if earlier["digest"] == case.flash["digest"]:
            reason = Words("it is the curve of flash {flash} again", flash=earlier["flash"])
            raise Rejected(reason, "curve")


def check_temperatures(case: FlashCase) -> None:
    if case.scan is None:
        raise Rejected(Words("the temperatures at that moment are not known"), "limits")
    least = -case.gate.limits.tolerance - case.prompt.door_drop
    breaches = [
        breach
        for breach in case.gate.breaches(case.scan, case.prompt.target)
        if not (isinstance(breach, OffTarget) and least <= breach.error < 0)
    ]
    if breaches:
        said = joined("; ", breaches)
        raise Rejected(Words("outside the limits at the flash: {said}", said=said), "limits")


def check_second_file(case: FlashCase) -> None:
    if case.first_file is not None and not _is_rawer(case, case.first_file):
        reason = Words(
            "it is a second file of flash {flash}, which is used", flash=case.first_file["flash"]
        )
        raise Rejected(reason)


def _is_rawer(case: FlashCase, first_file: PointData) -> bool:
    """Of two files of one flash, the other is corrected to 25 °C, and maybe to 1000 W/m²."""
    point = case.flash
    if first_file["irradiance"] != case.asked.irradiance:
        return True
    if abs(point["i_sc"] / first_file["i_sc"] - 1) > case.limits.current.same_level:
        return False
    labels = [each["stated"].get("temperature") for each in (point, first_file)]
    if labels[0] != labels[1] and 25 in labels:
        return labels[1] == 25
    away = math.copysign(1, point["measured_temperature"] - 25)
    return away * (1 - point["v_oc"] / first_file["v_oc"]) > case.limits.voltage.corrected

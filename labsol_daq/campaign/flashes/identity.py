"""Whether a file is of this module and of this moment, by its serial number and its time stamp."""

import re

from labsol_daq.campaign.flashes.evidence import Case, Rejected
from labsol_daq.campaign.limits import DAY, HOUR
from labsol_daq.session.records import PointData
from labsol_drivers.words import Words


def check_serial(case: Case) -> None:
    if (serial := _serial(case.flash)) is None:
        return
    stated = case.flash["stated"]["serial"]
    if own := _plain(case.module.serial):
        if own not in serial:
            raise _another_module(stated, case.module.serial)
        return
    known = [point for point in case.accepted if _serial(point)]
    if len({_serial(point) for point in known}) != 1 or serial == _serial(known[0]):
        return
    # Some flashers number their files there. A third number in three flashes shows that.
    others = {_serial(point) for point in case.rejected if point.get("cause") == "serial"}
    if len(known) > 1 or not others - {serial}:
        raise _another_module(stated, known[0]["stated"]["serial"])


def check_stamp(case: Case) -> None:
    flash, limits = case.flash, case.limits.timing
    if "stamp_lag" not in flash:
        return
    lag, stamp = flash["stamp_lag"], flash["stated"]["time"]
    others = [p for p in (*case.accepted, *case.rejected) if "stamp_lag" in p]
    others = [point for point in others if point["digest"] != flash["digest"]]
    if any(point["stated"]["time"] == stamp for point in others):
        return  # two curves with one stamp: it is not the time of the flash
    known = [point["stamp_lag"] for point in case.accepted if "stamp_lag" in point][-2:]
    slack = limits.largest_lag + DAY * stamp.endswith("T00:00:00")  # a date alone
    if known and abs(known[-1] - (known[0] if len(known) > 1 else 0.0)) < limits.largest_lag:
        too_old = lag > known[-1] + slack
    else:
        too_old = not known and max(limits.old_file[0], slack) < lag < limits.old_file[1]
    doubted = [point["stamp_lag"] for point in others if point.get("cause") == "stamp"]
    if too_old and not any(abs(lag - earlier) < limits.same_lag for earlier in doubted):
        reason = Words(
            "its time stamp, {stamp}, is {hours:.1f} h old, so it seems to be an old file. If the "
            "flasher's clock is wrong, the next flash shows that, and is taken",
            stamp=stamp.replace("T", " "),
            hours=lag / HOUR,
        )
        raise Rejected(reason, "stamp", provisional=not doubted)


def _another_module(stated: str, expected: str) -> Rejected:
    reason = Words(
        "its serial number is {stated}, where this session's is {expected}. Either another module "
        "is in the chamber, or the number in the flasher's program is wrong",
        stated=stated,
        expected=expected,
    )
    return Rejected(reason, "serial")


def _serial(point: PointData) -> str | None:
    return _plain(point.get("stated", {}).get("serial", "")) or None


def _plain(serial: str) -> str:
    return re.sub(r"[\W_]", "", serial.casefold()).lstrip("0")

"""Whether a file is an old one, by its time stamp."""

from labsol_daq.campaign.flashes.evidence import FlashCase, Rejected
from labsol_daq.campaign.limits import DAY, HOUR
from labsol_drivers.words import Words


def check_stamp(case: FlashCase) -> None:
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

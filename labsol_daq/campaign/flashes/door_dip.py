"""When the doors were open, as the module's temperature shows it."""

from collections.abc import Sequence
from typing import NamedTuple

from labsol_daq.campaign.limits import DipLimits
from labsol_daq.session.inputs import Scan
from labsol_daq.settings.sequence import GateLimits


class Dip(NamedTuple):
    opened: float  # elapsed s
    shut: float | None  # None while the module still falls as fast
    ended: float  # when the fall had died away, or else the last scan


def find_dip(scans: Sequence[Scan], gate: GateLimits, limits: DipLimits) -> Dip | None:
    """The steepest fall in these scans, if it is one that only open doors make."""
    falls, first = [], 0  # the middle of a span, and K/min
    for scan in scans[1:]:
        while scan.elapsed - scans[first + 1].elapsed >= limits.span:
            first += 1
        if (span := scan.elapsed - scans[first].elapsed) >= limits.span / 2:
            falls.append((scan.elapsed - span / 2, 60 * (scans[first].mean - scan.mean) / span))
    if not falls or scans[0].mean - min(scan.mean for scan in scans) < limits.least_drop:
        return None
    start = end = max(range(len(falls)), key=lambda index: falls[index][1])
    if (steepest := falls[start][1]) < limits.steep * min(gate.drift, limits.loosest_drift):
        return None
    while start and falls[start - 1][1] >= limits.begins * steepest:
        start -= 1
    while end + 1 < len(falls) and falls[end + 1][1] >= limits.ends * steepest:
        end += 1
    slow = (at for at, rate in falls[end:] if rate < limits.begins * steepest)
    shut = falls[end][0] if end + 1 < len(falls) else None
    return Dip(falls[start][0], shut, next(slow, scans[-1].elapsed))

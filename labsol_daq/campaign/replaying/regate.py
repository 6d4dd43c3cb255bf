"""Which of a session's accepted flashes another gate would have refused."""

import math
from bisect import bisect_left, bisect_right

from labsol_daq.campaign.observer import scan_at
from labsol_daq.campaign.procedure.rules import CURRENT
from labsol_daq.session.history import History
from labsol_daq.session.records import PointData
from labsol_daq.settings.sequence import Sequence
from labsol_drivers.words import Words, joined


def refusals(history: History, sequence: Sequence) -> dict[int, str]:
    """The reason for each refused flash, by its number.

    A flash passes if the other gate was open at a scan between its prompt and the flash, at most
    the door time before it, and if its limits and irradiance tolerance held at the flash.
    """
    # Gaps are judged by the interval at which the session was really scanned.
    interval = history.setup.sequence.scan_interval
    gate = CURRENT.gate_for(sequence.model_copy(update={"scan_interval": interval}))
    door_time = max(history.setup.rig.tracer.door_time, CURRENT.limits.doors.longest_open)
    scans = history.scans
    times = [scan.elapsed for scan in scans]
    refused, disturbed = {}, -math.inf
    for point in history.points.values():
        end = bisect_right(times, point["at"])
        if point["status"] == "accepted":
            target = point.get("held_at", point["temperature"])
            earliest = point["at"] - door_time
            first = min(bisect_left(times, max(point["prompted"], earliest)), end - 1)
            start = max(0, bisect_left(times, times[first] - gate.limits.window) - 1)
            verdicts = [
                gate.judge(scans[start : last + 1], target, disturbed) for last in range(first, end)
            ]
            reasons = [] if any(v.open for v in verdicts) else verdicts[0].reasons
            if module := scan_at(scans, point["at"], gate.longest_gap):
                reasons = reasons or gate.breaches(module, target)
            if reason := joined("; ", reasons) or _off_level(point, sequence):
                refused[point["flash"]] = reason
        disturbed = max(disturbed, times[min(end, len(times) - 1)])
    return refused


def _off_level(point: PointData, sequence: Sequence) -> str:
    error = 100 * (point["measured_irradiance"] / point["irradiance"] - 1)
    if sequence.sets_light and abs(error) > sequence.irradiance_tolerance:
        return Words("irradiance: {error:+.2f} % from its level", error=error)
    return ""

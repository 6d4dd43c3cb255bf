"""The stretches of a session's log in which only the doors can have cooled the module."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from labsol_daq.measurements import Array
from labsol_daq.session.inputs import Scan
from labsol_daq.session.records import Entry

GAP, GAP_SCANS = 15.0, 3  # s and usual intervals: the default gate's own measure of a gap


class Stretches:
    """One ends where a run does, where the target is lowered, and at a gap in the scans."""

    def __init__(self) -> None:
        self._ends: list[float] = [-math.inf]  # elapsed s
        self._target = -math.inf

    def add(self, record: Entry) -> None:
        lowered = False
        if record.kind == "target":
            lowered = record.data["temperature"] < self._target
            self._target = record.data["temperature"]
        if lowered or record.kind in ("start", "fault", "shutdown", "safe"):
            self._ends.append(record.elapsed)

    def around(self, scans: Sequence[Scan], at: float, span: float) -> tuple[Array, Array]:
        """Times and mean temperatures in the stretch of a moment, up to `span` s from it.

        A sensor that drops out moves the mean, so the scans must have those of that moment.
        """
        place = bisect_right(self._ends, at)
        start, end = self._ends[place - 1], min([*self._ends[place:], math.inf])
        first, middle, last = (
            bisect_left(scans, moment, key=lambda scan: scan.elapsed)
            for moment in (max(start, at - span), at, min(end, at + span))
        )
        sensors = scans[middle - 1].temperatures.keys() if first < middle else None
        kept = [
            scan for scan in scans[first:last] if sensors and scan.temperatures.keys() == sensors
        ]
        times, means = np.array([(scan.elapsed, scan.mean) for scan in kept]).reshape(-1, 2).T
        if len(steps := np.diff(times)):
            part = np.cumsum([0, *(steps > max(GAP, GAP_SCANS * np.median(steps)))])
            whole = part == part[np.searchsorted(times, at) - 1]
            return times[whole], means[whole]
        return times, means

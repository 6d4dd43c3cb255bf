"""The outer loop, which steers each zone's set point from the sensors that the gate judges."""

import math
from dataclasses import dataclass
from statistics import fmean

from simple_pid import PID

from labsol_daq.session.inputs import Scan
from labsol_daq.settings.rig import Rig


@dataclass(frozen=True)
class Tuning:
    gain: float = 2.0  # K of set point for each K of error
    lead: float = 60.0  # s by which the error is foreseen
    rate_smoothing: float = 30.0  # s
    offset_smoothing: float = 120.0  # s
    limit: float = 5.0  # K that a set point may stand from the target
    deadband: float = 0.3  # K; a smaller change is not written
    spacing: float = 20.0  # s at least between two writes to a zone


class ZoneTrim:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._pid = PID(tuning.gain, 0, 0, sample_time=None)
        self._last: tuple[float, float] | None = None
        self._rate = 0.0
        self._offset = 0.0

    def correction(self, now: float, module: float, control: float, target: float) -> float:
        tuning = self._tuning
        step = now - self._last[0] if self._last else 0.0
        if self._last and step > 0:
            rate = (module - self._last[1]) / step
            self._rate += (rate - self._rate) * -math.expm1(-step / tuning.rate_smoothing)
            share = -math.expm1(-step / tuning.offset_smoothing)
            self._offset += (control - module - self._offset) * share
        self._last = (now, module)
        self._pid.setpoint = target
        push = self._pid(module + tuning.lead * self._rate, dt=step or 1.0) or 0.0
        return max(-tuning.limit, min(tuning.limit, self._offset + push))


class Trim:
    def __init__(self, rig: Rig, tuning: Tuning | None = None) -> None:
        self._tuning = tuning or Tuning()
        self._sensors = rig.zone_sensors()
        self._ceiling = rig.chamber.max_temperature - 3
        self._zones = {zone: ZoneTrim(self._tuning) for zone in self._sensors}
        self._written = dict.fromkeys(self._sensors, -math.inf)

    def steer(self, scan: Scan, target: float, setpoints: dict[str, float]) -> dict[str, float]:
        """The set points that should change. After a bad reading there are none."""
        changes = {}
        for zone, channels in self._sensors.items():
            readings = [scan.temperatures[c] for c in channels if c in scan.temperatures]
            if scan.flags or zone not in scan.zones or not readings:
                continue
            correction = self._zones[zone].correction(
                scan.elapsed, fmean(readings), scan.zones[zone].temperature, target
            )
            wanted = round(min(target + correction, max(target, self._ceiling)), 1)
            rested = scan.elapsed - self._written[zone] >= self._tuning.spacing
            if rested and abs(wanted - setpoints[zone]) >= self._tuning.deadband:
                changes[zone], self._written[zone] = wanted, scan.elapsed
        return changes

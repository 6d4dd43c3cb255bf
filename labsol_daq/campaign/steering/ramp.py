"""Set points that rise steadily, and that wait for an uneven module or for the operator.

A set point is a common reference, plus its zone's sensor offset, plus a share of what its row lacks
to the mean. The controllers' own loops turn the steady rise of the reference into a steady power,
so no model of the chamber is needed. The shares and times were chosen on the simulator.
"""

import math
from statistics import fmean

from labsol_daq.campaign.steering.trim import (
    DEADBAND,
    MAX_TRIM,
    SETPOINT_MARGIN,
    SHORTEST_SPACING,
    is_readable,
)
from labsol_daq.campaign.steering.zones import ZoneOffset
from labsol_daq.session.inputs import Scan
from labsol_daq.settings.rig import Rig
from labsol_daq.settings.sequence import RAMP_OVERRUN, Sequence

FIRST_LEAD = 120.0  # s of the ramp by which the reference starts ahead of the module
GRACE, HALT = 0.7, 2.0  # K past the target: the ramp begins to slow, and it stands
BRAKE = 2.0  # K off the set points for each K beyond GRACE, since the plate holds heat
UNEVEN = 0.5  # share of the gate's uniformity at which it begins to slow
LEAST_LEAD = 1.0  # K, at the limit of uniformity
LATE = 1.5  # K past its target at which a flash counts as late
SLOWEST, RECOVERY = 0.2, 1.5  # of the sequence's rate; the factor on it after a flash in time
LEVELLING = 1.0  # K on a set point for each K that its row is below the mean


def _share(value: float) -> float:
    return max(0.0, min(1.0, value))


class RampSteering:
    """It takes the trim's place. Its target is the temperature of the next flash."""

    def __init__(self, rig: Rig, sequence: Sequence) -> None:
        self._rig, self._trims = rig, sequence.trim
        self._rate = self._full_rate = sequence.ramp.rate / 60  # K/s
        self._uniformity = sequence.gate.uniformity
        self._mean = math.nan
        self._step_began = (math.nan, math.nan)  # s, and the module's °C
        lags = not rig.chamber.sensor_on_module
        self._zones = {
            name: ZoneOffset(channels, rig.safety.response_time, lags=lags)
            for name, channels in rig.zone_sensors().items()
        }
        self._target = self._reference = math.nan
        self._highest = math.inf  # that the controllers take
        self._written = self._seen = -math.inf
        self._setpoints = dict.fromkeys(self._zones, rig.chamber.safe_setpoint)

    def aim_at(self, target: float) -> dict[str, float]:
        """The ramp runs on through a change of target, so the set points stay as they are."""
        began, from_mean = self._step_began
        if self._mean > self._target + LATE and self._seen > began:  # at the operator's pace, then
            pace = (self._target - from_mean) / (self._seen - began)
            self._rate = min(self._rate, max(SLOWEST * self._full_rate, pace))
        else:
            self._rate = min(self._full_rate, RECOVERY * self._rate)
        self._target, self._step_began = target, (self._seen, self._mean)
        return dict(self._setpoints)

    def stay_below(self, setpoint: float) -> None:
        self._highest = setpoint

    def steer(self, scan: Scan, setpoints: dict[str, float]) -> dict[str, float]:
        """The set points that should change from `setpoints`."""
        if is_readable(scan, self._rig):
            self._advance(scan)
            wanted = self._wanted(scan)
        elif scan.elapsed - self._seen >= SHORTEST_SPACING:
            # Nobody can see the module, so it is heated no further than its next flash.
            wanted = {name: min(held, round(self._target, 1)) for name, held in setpoints.items()}
        else:
            return {}
        moved = any(abs(wanted[name] - setpoints[name]) >= DEADBAND for name in wanted)
        if not moved or scan.elapsed - self._written < SHORTEST_SPACING:
            return {}
        self._written, self._setpoints = scan.elapsed, wanted
        return {name: value for name, value in wanted.items() if value != setpoints[name]}

    def _advance(self, scan: Scan) -> None:
        span, self._seen = min(scan.elapsed - self._seen, SHORTEST_SPACING), scan.elapsed
        self._mean = scan.mean
        if math.isnan(self._step_began[1]):
            self._step_began = (scan.elapsed, scan.mean)
        for name, zone in self._zones.items():
            zone.observe(scan.elapsed, scan.zones[name], scan.temperatures)
        if math.isnan(self._reference):
            self._reference = min(scan.mean, self._target) + FIRST_LEAD * self._rate
        speed = _share((self._target + HALT - scan.mean) / (HALT - GRACE))
        self._reference += span * self._rate * speed
        # Heaters that are all at full power cannot level the rows. So the more uneven the module
        # is, the less the reference may lead it.
        room = _share((1 - scan.nonuniformity / self._uniformity) / (1 - UNEVEN))
        lead = LEAST_LEAD + room * (MAX_TRIM - LEAST_LEAD)
        self._reference = min(self._reference, scan.mean + lead, self._target + RAMP_OVERRUN)

    def _wanted(self, scan: Scan) -> dict[str, float]:
        common = self._reference - BRAKE * max(0.0, scan.mean - self._target - GRACE)
        chamber, wanted = self._rig.chamber, {}
        highest = min(chamber.max_temperature - SETPOINT_MARGIN, self._highest)
        for name, zone in self._zones.items():
            row = [scan.temperatures[c] for c in zone.channels if c in scan.temperatures]
            trim = zone.offset + LEVELLING * (scan.mean - fmean(row or [scan.mean]))
            setpoint = common + trim * self._trims
            setpoint = zone.within_heater_checks(setpoint, self._target)
            wanted[name] = round(max(chamber.safe_setpoint, min(setpoint, highest)), 1)
        return wanted

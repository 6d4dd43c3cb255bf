"""The outer loop, which steers each zone's set point from the sensors that the gate judges.

A set point is the target, plus its zone's sensor offset, plus a push that all zones share. The
offsets put the mean on target and level the rows. The push makes the controllers give the power
that the predictive control asks for. Without a model to trust, it only makes up for a
controller that settles short of its set point.
"""

import math
from statistics import fmean

from labsol_daq.campaign.steering.predictive import PowerDemand, PredictiveControl
from labsol_daq.campaign.steering.zones import InnerLoops, ZoneOffset, heating_power
from labsol_daq.session.inputs import Scan
from labsol_daq.settings.rig import Rig
from labsol_daq.settings.sequence import GateLimits

# Chosen with room to spare below the safety checks, and tried on the simulator:
MAX_TRIM = 8.0  # K from the target; at a gain of 10 %/K it asks for 80 % more power
SETPOINT_MARGIN = 2.0  # K below max_temperature, unless the target itself is nearer
PUSH_MARGIN = 6.0  # K below max_temperature, above which there is no upward push
# Chosen on the simulator, between a quick campaign and few writes to a controller's memory:
SHORTEST_SPACING, SPACING = 16.0, 28.0  # s between writes on the way to a target, and otherwise
SPARING = 4.0  # times as long, for a controller whose memory wears
MOST_WRITES = 40  # without the module coming to rest, after which the push is given up
MOST_FAILURES = 2  # each drops the model until the next target, and this many for good
MOST_FALLS = 2  # out of tolerance; the loop is hunting, and the model is dropped for this target
BEYOND_FULL, BEYOND_OFF = 20.0, 6.0  # % more is asked for, to stay at the limit for a while
# From the 0.1 K to which a controller reads and is set:
DEADBAND = 0.2  # K by which an offset must change to be written
STILL = 0.1  # K in the response time; a controller that does less has no more to give


def is_readable(scan: Scan, rig: Rig) -> bool:
    """Whether every sensor and controller has answered, and they agree well enough to steer by."""
    if scan.flags or scan.zones.keys() != set(rig.chamber.zones):
        return False
    apart = (abs(reading.temperature - scan.mean) for reading in scan.zones.values())
    return all(distance <= rig.safety.control_offset for distance in apart)


class Trim:
    def __init__(self, rig: Rig, gate: GateLimits) -> None:
        self._maximum = rig.chamber.max_temperature
        self._rig = rig
        self._response_time = rig.safety.response_time
        self._zones = {
            name: ZoneOffset(channels, self._response_time, lags=not rig.chamber.sensor_on_module)
            for name, channels in rig.zone_sensors().items()
        }
        self._tolerance, self._drift_limit = gate.tolerance, gate.drift / 60
        self._sparing = rig.chamber.spare_writes
        self._sees_power = True
        self._loops = InnerLoops()
        self._control = PredictiveControl(gate, cools=rig.chamber.cools)
        self._target = math.nan
        self._highest = math.inf  # that the controllers take
        self._written = self._seen = -math.inf
        self._unsettled_writes = self._model_failures = 0
        self._droop = 0.0  # K by which the controllers settle below their set points
        self._still = (math.inf, math.inf)  # since when the module has stood, and at what mean

    def aim_at(self, target: float) -> dict[str, float]:
        """The first set points for a new target."""
        self._target, self._highest, self._unsettled_writes = target, math.inf, 0
        self._still = (math.inf, math.inf)
        return {name: self._bounded(name, plain) for name, plain in self._plain().items()}

    def steer(self, scan: Scan, setpoints: dict[str, float]) -> dict[str, float]:
        """The set points that should change from `setpoints`."""
        readable = is_readable(scan, self._rig)
        if readable:
            self._observe(scan)
        # A push is right only for as long as a model watches over it.
        if self._pushes_without_model(setpoints):
            self._written = -math.inf
        if scan.elapsed - self._written < SHORTEST_SPACING * self._control.pace:
            return {}
        wanted = self._wanted(scan, setpoints) if readable else self._blind(scan, setpoints)
        bounded = {name: self._bounded(name, setpoint) for name, setpoint in wanted.items()}
        changes = {name: value for name, value in bounded.items() if value != setpoints[name]}
        if changes:
            self._written, self._unsettled_writes = scan.elapsed, self._unsettled_writes + 1
        return changes

    def stay_below(self, setpoint: float) -> None:
        """Ask for no more than this until the next target: a controller has refused more."""
        self._highest = setpoint

    def _observe(self, scan: Scan) -> None:
        span, self._seen = scan.elapsed - self._seen, scan.elapsed
        for name, zone in self._zones.items():
            zone.observe(scan.elapsed, scan.zones[name], scan.temperatures)
        readings = [scan.zones[name] for name in self._zones]
        self._sees_power = all(reading.power is not None for reading in readings)
        self._control.observe(
            scan.elapsed, scan.mean, [*map(heating_power, readings)], self._target
        )
        self._loops.observe(
            readings, span / self._control.pace if not self._control.approaching else math.inf
        )
        if self._control.at_rest and self._unsettled_writes < MOST_WRITES:
            self._unsettled_writes = 0
        if abs(scan.mean - self._still[1]) > STILL or span > SPACING:
            self._still = (scan.elapsed, scan.mean)

    def _wanted(self, scan: Scan, setpoints: dict[str, float]) -> dict[str, float]:
        pace = 1.0 if self._control.at_rest else self._control.pace
        pace = SPARING if self._sparing else pace
        rested = scan.elapsed - self._written >= SPACING * pace
        if self._uses_model() and (
            self._has_stalled(scan, setpoints) or self._has_overshot(scan, setpoints)
        ):
            self._unsettled_writes, self._model_failures = MOST_WRITES, self._model_failures + 1
        if not self._uses_model():
            self._learn_droop(scan)
            plain = self._plain()
            moved = any(abs(plain[name] - setpoints[name]) >= DEADBAND for name in plain)
            return plain if moved and rested else setpoints
        demand = self._control.demand() if rested or self._control.approaching else None
        if demand is None or abs(demand.power - self._loops.power) < demand.slack:
            return setpoints
        return self._pushed(self._push_for(demand, scan))

    def _uses_model(self) -> bool:
        failed = self._unsettled_writes >= MOST_WRITES or self._model_failures >= MOST_FAILURES
        failed |= self._control.falls >= MOST_FALLS
        may = self._sees_power and self._loops.proportional and not self._sparing
        return may and self._control.has_model and not failed

    def _pushes_without_model(self, setpoints: dict[str, float]) -> bool:
        return self._push_in(setpoints) > 1 and not self._uses_model()

    def _has_stalled(self, scan: Scan, setpoints: dict[str, float]) -> bool:
        """Whether a wrong model is waiting for heat that is not on its way."""
        short = scan.mean < self._target - max(self._tolerance, 1.0)
        resting = abs(self._control.slope) < self._drift_limit and self._loops.power <= 0
        return self._push_in(setpoints) < -1 and short and resting and self._control.approaching

    def _has_overshot(self, scan: Scan, setpoints: dict[str, float]) -> bool:
        """Whether a wrong model has the heaters pushed with the module already too hot."""
        return self._push_in(setpoints) > 1 and scan.mean > self._target + max(self._tolerance, 1.0)

    def _push_in(self, setpoints: dict[str, float]) -> float:
        return fmean(setpoints[name] - plain for name, plain in self._plain().items())

    def _learn_droop(self, scan: Scan) -> None:
        shortfall = self._target - scan.mean
        settled = scan.elapsed - max(self._still[0], self._written) > self._response_time
        has_more = 0 < self._loops.power < 100 or not self._sees_power
        if settled and abs(shortfall) > 0.8 * self._tolerance and has_more:
            self._droop = max(0.0, min(MAX_TRIM, self._droop + shortfall))
            self._still = (scan.elapsed, scan.mean)

    def _blind(self, scan: Scan, setpoints: dict[str, float]) -> dict[str, float]:
        """Hold, but do not leave the heaters pushed hard while nobody can see the module."""
        if scan.elapsed - self._seen < SHORTEST_SPACING:
            return setpoints
        plain = self._plain()
        return {name: plain[name] for name in plain if setpoints[name] > plain[name] + 1}

    def _push_for(self, demand: PowerDemand, scan: Scan) -> float:
        power = (
            demand.power + BEYOND_FULL * (demand.power >= 100) - BEYOND_OFF * (demand.power <= 0)
        )
        module = fmean(scan.zones[n].temperature - zone.offset for n, zone in self._zones.items())
        push = module + self._loops.error_for(power) - self._target
        room = max(0.0, self._maximum - PUSH_MARGIN - self._target)
        return min(push, room if self._control.trusted else self._droop)

    def _plain(self) -> dict[str, float]:
        return self._pushed(self._droop)

    def _pushed(self, push: float) -> dict[str, float]:
        return {name: self._target + zone.offset + push for name, zone in self._zones.items()}

    def _bounded(self, name: str, setpoint: float) -> float:
        target = self._target
        highest = min(target + MAX_TRIM, self._maximum - SETPOINT_MARGIN, self._highest)
        setpoint = self._zones[name].within_heater_checks(setpoint, target)
        return round(max(target - MAX_TRIM, min(setpoint, max(target, highest))), 1)

"""The heater power that opens the gate soonest, and keeps it opening between flashes.

On the way to a target it is the most power from which the module can still coast to a stop.
Between flashes the module may climb only as fast as the gate's drift limit allows, which at high
temperatures is less than the doors take. So a row starts above the target, by as much as the doors
have been seen to take, and the module is heated afresh if it falls out of tolerance.
"""

import math
from collections import deque
from dataclasses import dataclass
from statistics import fmean, linear_regression

import numpy as np

from labsol_daq.campaign.trim_model import Forecast, Learner, Response, Sample
from labsol_daq.settings.sequence import GateLimits

LONGEST_GAP = 15.0  # s between scans, beyond which the power in between is not known
REFIT = 8.0  # s between fits while the module is on its way
LEAST_RISE, TELLING_RISE = 0.4, 1.0  # K before a fit is tried, and before it is believed
SHORTEST_LAG = 5.0  # s, and 4 scans; a quicker stage moves too far between two writes
SLOW_LAG = 40.0  # s; a quicker stage is steered at a quicker pace
VISIBLE_POWER = 4.0  # %; below it a chamber may be cooling, which the power does not show
DOOR_FALL, DOOR_SPAN = 0.03, 3.5  # K in s, which show that the doors are open
DOOR_DIP = 20.0  # s for which they upset the readings
IDLE = 1200.0  # s without doors, after which the module goes back to the target itself
PULSE = 22.0  # s for which a power is taken to last before it can be cut
APPROACH_SLACK = 12.0  # % of power
HEADROOM_DROPS = 5.0  # a row starts this many of the doors' drops above the target

# As shares of the gate's tolerance:
HEADROOM = 0.65  # the most by which a row starts above the target
NEAR = 0.8  # the approach ends this far below its aim

# As multiples of the gate's drift limit:
ARRIVAL = 3.5  # the approach ends below this rate
CLIMB = 0.8  # the fastest return to the aim between flashes
SLACK = 1.2  # a power that would change the rate by less is not worth a write

# In lags of the chamber, beyond PULSE:
RETURN = 1.5  # the time constant of the return to the aim
AHEAD, BRAKING_AHEAD = 0.35, 0.1  # when the wanted rate is to be reached


@dataclass(frozen=True)
class Demand:
    power: float  # %
    slack: float  # % by which it may be missed


class Pilot:
    def __init__(self, gate: GateLimits, *, cools: bool) -> None:
        self.approaching = False
        self.sure = False  # of its model; until then it may only hold the heaters back
        self.at_rest = False  # on target and steady, much as the gate wants it
        # A much looser or longer gate is no reason to steer loosely or late.
        self._tolerance = min(gate.tolerance, 1.5)
        self._drift_limit = min(gate.drift, 0.3) / 60  # K/s
        self._window = max(20.0, min(gate.window, 90.0))
        self._cools = cools
        self._learner = Learner()
        self._response: Response | None = None
        self._recent: deque[Sample] = deque()
        self._target = math.nan
        self._drift = 0.0  # K/s that the model does not explain
        self._set_out = self._fitted = self._doors = self._power_seen = -math.inf
        self._off_target = -math.inf
        self._span = self._before_doors = self._drop = 0.0

    @property
    def in_command(self) -> bool:
        """Whether there is a model to steer by."""
        if self._response is None or self._response.lag < max(SHORTEST_LAG, 4 * self._span):
            return False
        if not (self.sure or self.approaching):
            return False
        if not self._cools:
            return True
        hidden = self._now.time - self._power_seen
        return hidden < self._response.lag / 2 and self._forecast().holding > 2 * VISIBLE_POWER

    @property
    def pace(self) -> float:
        """The factor on the times between writes."""
        lag = self._response.lag if self._response and self.in_command else SLOW_LAG
        return max(0.25, min(1.0, lag / SLOW_LAG))

    def observe(self, time: float, temperature: float, powers: list[float], target: float) -> None:
        recent = self._recent
        span = time - self._now.time if recent else 0.0
        self._span += (min(span, LONGEST_GAP) - self._span) / 10
        if span > LONGEST_GAP:
            recent.clear()
            self._learner.end_step()
        if self._cools and min(powers) <= 0:
            self._learner.end_step()
        else:
            self._power_seen = time
        recent.append(self._learner.add(time, temperature, fmean(powers)))
        while len(recent) > 3 and time - recent[1].time > self._window + DOOR_SPAN:
            recent.popleft()
        too_cold = temperature < target - self._tolerance
        if target != self._target or (too_cold and not self.approaching):
            self._target, self.approaching, self._set_out = target, True, time
            self._learner.end_step()
            self._drift = self._response.drift if self._response else 0.0
        on_target = abs(temperature - target) <= self._tolerance
        if not on_target:
            self._off_target = time
        self.at_rest = on_target and abs(self._slope(self._window)) <= self._drift_limit
        self._watch_doors()
        if self.approaching and on_target and self._has_arrived():
            self.approaching = False
            self._learner.end_step()
        if self.approaching and time - self._doors >= DOOR_DIP and self._power_seen == time:
            self._learn()

    def demand(self) -> Demand | None:
        """None if the set points are best left alone."""
        now, forecast = self._now, self._forecast()
        response, least = forecast.response, VISIBLE_POWER * self._cools
        error, pulse = self._aim() - now.temperature, PULSE * self.pace
        if self.approaching and error > 0:
            power = forecast.power_within(error, pulse, least)
            slack = min(APPROACH_SLACK, error / (response.gain * pulse) / 2)
            return Demand(min(100, max(least, power)), slack)
        if now.time - self._doors < DOOR_DIP:
            return None
        rate = error / (RETURN * response.lag + pulse)
        if abs(now.temperature - self._target) < self._tolerance:
            climb = CLIMB * self._drift_limit
            rate = max(-climb, min(climb, rate))
        braking = self._doors_shut and self._slope(self._window) > self._drift_limit
        ahead = (BRAKING_AHEAD if braking else AHEAD) * response.lag + pulse
        power = forecast.power_for_rate(rate, ahead)
        astray = self._doors_shut and abs(error) > self._tolerance / 4
        slack = (CLIMB / 2 if astray else SLACK) * self._drift_limit / response.gain
        return Demand(min(100, max(least, power)), slack)

    @property
    def _now(self) -> Sample:
        return self._recent[-1]

    @property
    def _doors_shut(self) -> bool:
        """Whether the last window shows nothing of the doors."""
        return self._now.time - self._doors > self._window + DOOR_DIP

    def _forecast(self) -> Forecast:
        assert self._response is not None
        return self._learner.forecast(self._response, self._drift)

    def _aim(self) -> float:
        return self._target + min(HEADROOM * self._tolerance, HEADROOM_DROPS * self._drop)

    def _slope(self, span: float) -> float:
        now = self._now
        then = next(sample for sample in self._recent if now.time - sample.time <= span)
        return (now.temperature - then.temperature) / max(now.time - then.time, 1e-3)

    def _learn(self) -> None:
        now = self._now
        start = self._learner.start = self._learner.start or now
        rise = now.temperature - start.temperature
        if rise >= LEAST_RISE and now.time - self._fitted >= REFIT:
            self._fitted = now.time
            if response := self._learner.fit():
                self._response, self._drift = response, response.drift
                self.sure |= rise >= TELLING_RISE and now.time - start.time > response.lag

    def _has_arrived(self) -> bool:
        if self._response is None:
            return abs(self._slope(self._window / 2)) < 2 * self._drift_limit
        if self.at_rest and self._now.time - self._set_out > 2 * self._response.lag:
            return True
        near = self._aim() - self._now.temperature < NEAR * self._tolerance
        return near and self._forecast().rate < ARRIVAL * self._drift_limit

    def _watch_doors(self) -> None:
        now, since = self._now, self._now.time - self._doors
        if since < DOOR_DIP:
            self._drop = max(self._drop, self._before_doors - now.temperature)
            return
        shut = next((s for s in reversed(self._recent) if now.time - s.time >= DOOR_SPAN), now)
        cooling = min(0.0, self._forecast().rate) if self._response else 0.0
        fall = shut.temperature + cooling * (now.time - shut.time) - now.temperature
        gate_was_open = not self.approaching and now.time - self._off_target > 0.8 * self._window
        if gate_was_open and fall > DOOR_FALL and fall > 3.5 * self._jitter():
            self._doors, self._before_doors, self._drop = now.time, shut.temperature, 0.0
            self._measure_drift(list(self._recent)[:-1])
        elif self._doors_shut:
            if self.at_rest and now.time - max(self._doors, self._set_out) > IDLE:
                self._drop = 0.0
            self._measure_drift(list(self._recent))

    def _jitter(self) -> float:
        """The median second difference in K: about 1.7 times the noise of the mean."""
        return float(np.median(np.abs(np.diff([0, 0, *(s.temperature for s in self._recent)], 2))))

    def _measure_drift(self, samples: list[Sample]) -> None:
        """Over the very window that the gate judges, so that it is the gate's drift we steer."""
        window = [s for s in samples if samples[-1].time - s.time <= self._window]
        if self._response is not None and len(window) > 2:
            unexplained = [self._response.unexplained(sample) for sample in window]
            self._drift = linear_regression([s.time for s in window], unexplained).slope

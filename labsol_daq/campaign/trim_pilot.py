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

from labsol_daq.campaign.trim_model import Forecast, Learner, Response, Sample
from labsol_daq.settings.sequence import GateLimits

LONGEST_GAP = 15.0  # s between scans, beyond which the power in between is not known
REFIT = 8.0  # s between fits while the module is on its way
LEAST_RISE = 0.8  # K that must have been seen before a fit is believed
PAST_STEEPEST = 0.95  # of the steepest rise; until then a lag cannot be told from a gain
SHORTEST_LAG = 20.0  # s; a quicker stage moves too far between two writes
VISIBLE_POWER = 4.0  # %; below it a chamber may be cooling, which the power does not show
DOOR_FALL, DOOR_SPAN = 0.03, 3.5  # K in s, which show that the doors are open
DOOR_DIP = 20.0  # s for which they upset the readings
COAST = 0.2  # share of the holding power that is counted on while braking
PULSE = 16.0
CLIMB = 0.7  # share of the gate's drift limit that is used between flashes
AHEAD = 0.6
RETURN = 0.8
HEADROOM = 0.7
DROPS = 3.0
ARRIVE = 2.0


@dataclass(frozen=True)
class Demand:
    power: float  # %
    slack: float  # % by which it may be missed


class Pilot:
    def __init__(self, gate: GateLimits, *, cools: bool) -> None:
        self.approaching = False
        self.at_rest = False  # on target and steady, much as the gate wants it
        self._gate, self._drift_limit = gate, gate.drift / 60  # K/s
        self._cools = cools
        self._learner = Learner()
        self._response: Response | None = None
        self._recent: deque[Sample] = deque()
        self._target = math.nan
        self._drift = 0.0  # K/s that the model does not explain
        self._set_out = self._fitted = self._doors = self._power_seen = -math.inf
        self._before_doors = self._drop = self._steepest = 0.0

    @property
    def in_command(self) -> bool:
        """Whether there is a model to steer by."""
        if self._response is None or self._response.lag < SHORTEST_LAG:
            return False
        if not self._cools:
            return True
        hidden = self._now.time - self._power_seen
        return hidden < self._response.lag / 2 and self._forecast().holding > 2 * VISIBLE_POWER

    def observe(self, time: float, temperature: float, powers: list[float], target: float) -> None:
        recent = self._recent
        if recent and time - self._now.time > LONGEST_GAP:
            recent.clear()
            self._learner.end_step()
        if self._cools and min(powers) <= 0:
            self._learner.end_step()
        else:
            self._power_seen = time
        recent.append(self._learner.add(time, temperature, fmean(powers)))
        while len(recent) > 3 and time - recent[1].time > self._gate.window + DOOR_SPAN:
            recent.popleft()
        too_cold = temperature < target - self._gate.tolerance
        if target != self._target or (too_cold and not self.approaching):
            self._target, self.approaching, self._set_out = target, True, time
            self._learner.end_step()
            self._drift = self._response.drift if self._response else 0.0
        on_target = abs(temperature - target) <= self._gate.tolerance
        self.at_rest = on_target and abs(self._slope(self._gate.window)) <= self._drift_limit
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
        error = self._aim() - now.temperature
        if self.approaching and error > 0:
            power = forecast.power_within(error, PULSE, max(least, COAST * forecast.holding))
            return Demand(min(100, max(least, power)), 8)
        if now.time - self._doors < DOOR_DIP:
            return None
        rate = error / (RETURN * response.lag + 30)
        if abs(now.temperature - self._target) < self._gate.tolerance:
            climb = CLIMB * self._drift_limit
            rate = max(-climb, min(climb, rate))
        power = forecast.power_for_rate(rate, AHEAD * response.lag + 20)
        return Demand(min(100, max(least, power)), 0.5 * self._drift_limit / response.gain)

    @property
    def _now(self) -> Sample:
        return self._recent[-1]

    def _forecast(self) -> Forecast:
        assert self._response is not None
        return self._learner.forecast(self._response, self._drift)

    def _aim(self) -> float:
        return self._target + min(HEADROOM * self._gate.tolerance, DROPS * self._drop)

    def _slope(self, span: float) -> float:
        now = self._now
        then = next(sample for sample in self._recent if now.time - sample.time <= span)
        return (now.temperature - then.temperature) / max(now.time - then.time, 1e-3)

    def _learn(self) -> None:
        if self._learner.start is None:
            self._learner.start, self._steepest = self._now, 0.0
        slope = self._slope(LONGEST_GAP)
        self._steepest = max(self._steepest, slope)
        risen = self._now.temperature - self._learner.start.temperature >= LEAST_RISE
        ready = self._response is not None or slope < PAST_STEEPEST * self._steepest
        if risen and ready and self._now.time - self._fitted >= REFIT:
            self._fitted = self._now.time
            if response := self._learner.fit():
                self._response, self._drift = response, response.drift

    def _has_arrived(self) -> bool:
        if self._response is None:
            return abs(self._slope(self._gate.window / 2)) < ARRIVE * self._drift_limit
        if self.at_rest and self._now.time - self._set_out > 2 * self._response.lag:
            return True
        near = self._aim() - self._now.temperature < 0.4 * self._gate.tolerance
        return near and self._forecast().rate < ARRIVE * self._drift_limit

    def _watch_doors(self) -> None:
        now, since = self._now, self._now.time - self._doors
        if since < DOOR_DIP:
            self._drop = max(self._drop, self._before_doors - now.temperature)
            return
        shut = next((s for s in reversed(self._recent) if now.time - s.time >= DOOR_SPAN), now)
        cooling = min(0.0, self._forecast().rate) if self._response else 0.0
        fall = shut.temperature + cooling * (now.time - shut.time) - now.temperature
        if fall > DOOR_FALL and not self.approaching:
            self._doors, self._before_doors, self._drop = now.time, shut.temperature, 0.0
            self._measure_drift(list(self._recent)[:-1])
        elif since > self._gate.window + DOOR_DIP / 2:
            self._measure_drift(list(self._recent))

    def _measure_drift(self, samples: list[Sample]) -> None:
        window = [s for s in samples if samples[-1].time - s.time <= self._gate.window]
        if self._response is not None and len(window) > 2:
            unexplained = [self._response.unexplained(sample) for sample in window]
            self._drift = linear_regression([s.time for s in window], unexplained).slope

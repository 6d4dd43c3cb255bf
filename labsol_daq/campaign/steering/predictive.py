"""The heater power that opens the gate soonest, and keeps it opening between flashes.

On the way to a target it is the most power from which the module can still coast to a stop.
Between flashes the module may climb only as fast as the gate's drift limit allows, which at high
temperatures is less than the doors take. So a plateau starts above the target, by as much as the
doors have been seen to take, and the module is heated afresh if it falls out of tolerance.
Every constant here was chosen on the simulator (benchmarks/campaign_time.py and plants.py).
"""

import math
from dataclasses import dataclass
from statistics import fmean

from labsol_daq.campaign.steering.recent import DOOR_DIP, RecentScans
from labsol_daq.campaign.steering.thermal_model import ModelFit, ThermalForecast, ThermalModel
from labsol_daq.settings.sequence import GateLimits

REFIT = 8.0  # s between fits while the module is on its way
LEAST_RISE, TRUSTED_RISE = 0.4, 1.0  # K before a fit is tried, and before it is believed
SHORTEST_LAG = 5.0  # s, and 4 scans; a quicker stage moves too far between two writes
SLOW_LAG = 40.0  # s; a quicker stage is steered at a quicker pace
VISIBLE_POWER = 4.0  # %; below it a chamber may be cooling, which the power does not show
PULSE = 22.0  # s for which a power is taken to last before it can be cut
APPROACH_SLACK = 12.0  # % of power
LEAST_COASTING = 20.0  # s for which a rise is taken to go on, since early fits make lags too short
IDLE = 1200.0  # s without doors, after which the module goes back to the target itself

# As multiples of the drop that the doors cause:
HEADROOM_DROPS = 5.0  # a plateau starts this far above the target
AIR_CHILL = 0.45  # the cooled air takes this much more in the next window

# As shares of the gate's tolerance:
HEADROOM = 0.65  # the most by which a plateau starts above the target
UNDERSHOOT = 0.25  # a quick stage is aimed this far below the target, unless doors take heat
NEAR = 0.8  # the approach ends this far below its aim

# As multiples of the gate's drift limit:
ARRIVAL = 3.5  # the approach ends below this rate
CLIMB = 0.8  # the fastest return to the aim between flashes
SLACK = 2.0  # a power that would change the rate by less is not worth a write

# In lags of the chamber, beyond PULSE:
RETURN = 1.5  # the time constant of the return to the aim
AHEAD, BRAKING_AHEAD = 0.2, 0.1  # when the wanted rate is to be reached


@dataclass(frozen=True)
class PowerDemand:
    power: float  # %
    slack: float  # % by which it may be missed


class PredictiveControl:
    def __init__(self, gate: GateLimits, *, cools: bool) -> None:
        self.approaching = False
        self.trusted = False  # of its model; until then it may only hold the heaters back
        self.falls = 0  # out of tolerance at this target, with no doors to blame
        self.at_rest = False  # on target and steady, much as the gate wants it
        # A much looser or longer gate is no reason to steer loosely or late.
        self._tolerance = min(gate.tolerance, 1.5)
        self._drift_limit = min(gate.drift, 0.3) / 60  # K/s
        self._recent = RecentScans(max(20.0, min(gate.window, 90.0)))
        self._cools = cools
        self._fit = ModelFit()
        self._model: ThermalModel | None = None
        self._target = math.nan
        self._drift = 0.0  # K/s that the model does not explain
        self._proven = False  # its model has steered a whole step
        self._first_doors = False  # the doors have opened just once since the last calm
        # Times: now, and when each of these last happened or is due.
        self._time = self._approach_began = self._off_target = self._power_seen = -math.inf
        self._fitted = self._learn_from = -math.inf

    @property
    def has_model(self) -> bool:
        """Whether there is a model to steer by."""
        model = self._model
        if model is None or self._is_too_quick(model):
            return False
        if self._cools and self._time - self._power_seen >= model.lag / 2:
            return False
        if self._cools and self._forecast().holding <= 2 * VISIBLE_POWER:
            return False
        return self.trusted or self.approaching

    @property
    def pace(self) -> float:
        """The factor on the times between writes."""
        lag = self._model.lag if self._model and self.has_model else SLOW_LAG
        return max(0.25, min(1.0, lag / SLOW_LAG))

    @property
    def slope(self) -> float:
        """K/s as measured lately, whatever the model says."""
        return self._recent.slope(0.5)

    def observe(self, time: float, temperature: float, powers: list[float], target: float) -> None:
        self._time = time
        if not self._cools or min(powers) > 0:
            self._power_seen = time
        if self._power_seen != time or self._recent.broken_by(time):
            self._fit.end_step()
        self._recent.add(self._fit.add(time, temperature, fmean(powers)))
        # A step teaches nothing until the doors of the last flash have died away.
        if target != self._target:
            self.falls = 0
            self._begin_approach(target, 2 * DOOR_DIP * self.pace if self._model else 0.0)
        elif temperature < target - self._tolerance and not self.approaching:
            self.falls += self.pace < 1 and self._recent.opened < self._approach_began
            self._begin_approach(target, math.inf if self.trusted else 2 * DOOR_DIP)
        on_target = abs(temperature - target) <= self._tolerance
        if not on_target:
            self._off_target = time
        self.at_rest = on_target and abs(self._recent.slope()) <= self._drift_limit
        if self.approaching and time >= self._learn_from and self._power_seen == time:
            self._learn()
        self._follow_doors()
        if self.approaching and on_target and self._has_arrived():
            self.approaching = False
            self._proven = self.has_model
            self._fit.end_step()

    def demand(self) -> PowerDemand | None:
        """None if the set points are best left alone."""
        forecast, error, pulse = self._forecast(), self._shortfall(), PULSE * self.pace
        model, least = forecast.model, VISIBLE_POWER * self._cools
        if self.approaching and error > 0:
            power = forecast.power_within(error, pulse, least)
            if self._recent.rate * LEAST_COASTING > error:
                power = min(power, forecast.holding)
            slack = min(APPROACH_SLACK, error / (model.gain * pulse) / 2)
            return PowerDemand(min(100, max(least, power)), slack)
        if self._recent.in_dip:
            return None
        rate, climb = error / (RETURN * model.lag + pulse), CLIMB * self._drift_limit
        too_hot = self._recent.now.temperature > self._target + self._tolerance
        rate = min(rate, -climb) if too_hot else max(-climb, min(climb, rate))
        braking = self._calm and self._recent.slope() > self._drift_limit
        ahead = (BRAKING_AHEAD if braking else AHEAD) * model.lag + pulse
        power = forecast.power_for_rate(rate, ahead)
        off_aim = self._calm and abs(error) > self._tolerance / 4
        slack = (CLIMB / 2 if off_aim else SLACK) * self._drift_limit / model.gain
        return PowerDemand(min(100, max(least, power)), slack)

    @property
    def _undisturbed_for(self) -> float:
        return self._time - max(self._recent.opened, self._approach_began)

    @property
    def _calm(self) -> bool:
        """Whether the last window shows nothing of the doors."""
        return self._undisturbed_for > self._recent.window + DOOR_DIP

    def _is_too_quick(self, model: ThermalModel) -> bool:
        return model.lag < max(SHORTEST_LAG, 4 * self._recent.interval)

    def _forecast(self) -> ThermalForecast:
        assert self._model is not None
        # The window before the first opening knows nothing of the cold air that came in.
        chill = AIR_CHILL * self._recent.drop / self._recent.window if self._first_doors else 0.0
        return self._fit.forecast(self._model, self._drift - chill)

    def _shortfall(self) -> float:
        """K below the aim."""
        headroom = min(HEADROOM * self._tolerance, HEADROOM_DROPS * self._recent.drop)
        if not self._recent.drop and self.pace < 1:
            headroom = -UNDERSHOOT * self._tolerance
        return self._target + headroom - self._recent.now.temperature

    def _begin_approach(self, target: float, learn_after: float) -> None:
        self._target, self.approaching, self._first_doors = target, True, False
        self._approach_began, self._learn_from = self._time, self._time + learn_after
        self._drift = self._model.drift if self._model else 0.0
        self._fit.end_step()

    def _learn(self) -> None:
        now = self._recent.now
        start = self._fit.start = self._fit.start or now
        rise = now.temperature - start.temperature
        if rise >= LEAST_RISE and now.time - self._fitted >= REFIT:
            self._fitted = now.time
            model = self._fit.fit()
            if model and self._proven and self._is_too_quick(model):
                return  # the first seconds of a step do not outweigh a whole earlier one
            if model:
                self._model, self._drift = model, model.drift
                self.trusted |= rise >= TRUSTED_RISE and now.time - start.time > model.lag
            elif not self.trusted:
                self._model = None

    def _has_arrived(self) -> bool:
        if self._model is None:
            return abs(self.slope) < 2 * self._drift_limit
        if self.at_rest and self._time - self._approach_began > 2 * self._model.lag:
            return True
        near = self._shortfall() < NEAR * self._tolerance
        return near and self._forecast().rate < ARRIVAL * self._drift_limit

    def _follow_doors(self) -> None:
        recent, first = self._recent, self._calm or self._recent.opened < self._approach_began
        possible = not self.approaching and self._time - self._off_target > 0.8 * recent.window
        opened = recent.watch_doors(self._forecast().rate if self._model else 0, possible=possible)
        if not (opened or self._calm):
            return
        self._first_doors = opened and first
        if self.at_rest and self._undisturbed_for > IDLE:
            recent.drop = 0.0
        drift = recent.drift(self._model, before_now=opened) if self._model else None
        if drift is not None:
            self._drift = drift

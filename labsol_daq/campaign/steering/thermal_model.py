"""How the module answers to heater power, learnt from the campaign's own steps.

    dT/dt = gain × (power through two lags) − loss × (T − T₀) + drift

For given lags this is linear in the rest, so every pair of lags on a grid is fitted at once, by
least squares on the integrated equation, and the best pair is taken. The grid spans a cell's
stage and a walk-in chamber, and the priors were chosen on the simulator.
"""

from dataclasses import dataclass

import numpy as np

from labsol_daq.measurements import Array

_LAGS, _RATIOS = np.geomspace(2, 900, 72), np.array([0.1, 0.2, 0.32, 0.48, 0.7])
SLOW, FAST = np.repeat(_LAGS, len(_RATIOS)), np.outer(_LAGS, _RATIOS).ravel()  # s
OWN = 3  # of one step alone: its first temperature, and heat already under way
TYPICAL_LOSS = 0.07  # loss × slow lag, which stands in until the steps tell
UNPOWERED = 15.0  # % of power that a warm room may be worth
STEPS = np.linspace(0.05, 5, 100)  # times of a forecast, in slow lags


@dataclass(frozen=True)
class ZoneSample:
    time: float  # s
    temperature: float  # °C
    heat: Array  # %·s that have come through each pair of lags
    exposure: float  # K·s above T₀


@dataclass(frozen=True)
class ThermalModel:
    index: int  # of the pair of lags
    gain: float  # K/s for each % of power
    loss: float  # 1/s
    drift: float  # K/s at T₀ with no power

    @property
    def lag(self) -> float:
        """Seconds that heat takes to reach the sensors, on average."""
        return float(SLOW[self.index] + FAST[self.index])

    def unexplained(self, sample: ZoneSample) -> float:
        """The temperature less the work of power and loss. Its slope is the drift."""
        heated = self.gain * float(sample.heat[self.index])
        return sample.temperature - heated + self.loss * sample.exposure


class ModelFit:
    """Set `start` to learn from that sample on. The doors must stay shut until `end_step`."""

    def __init__(self) -> None:
        self.start: ZoneSample | None = None
        self._origin = 0.0  # T₀
        self._latest: ZoneSample | None = None
        self._slow, self._fast = np.zeros_like(SLOW), np.zeros_like(SLOW)
        # Sums of products of the terms: gain, loss, drift, and the rise that they explain.
        self._earlier = np.zeros((len(SLOW), 4, 4))
        self._step = np.zeros((len(SLOW), OWN + 4, OWN + 4))

    def add(self, time: float, temperature: float, power: float) -> ZoneSample:
        if self._latest is None:
            self._origin, self._latest = (temperature, ZoneSample(time, temperature, 0 * SLOW, 0.0))
        last, span = self._latest, time - self._latest.time
        slow = self._slow + (self._slow - power) * np.expm1(-span / SLOW)
        fast = self._fast + (self._fast - (slow + self._slow) / 2) * np.expm1(-span / FAST)
        heat = last.heat + span * (fast + self._fast) / 2
        exposure = last.exposure + span * ((temperature + last.temperature) / 2 - self._origin)
        self._slow, self._fast = slow, fast
        self._latest = ZoneSample(time, temperature, heat, exposure)
        if (start := self.start) is not None:
            age = time - start.time
            terms = np.empty((len(SLOW), OWN + 4))
            terms[:] = 1, 0, 0, 0, start.exposure - exposure, age, temperature - start.temperature
            terms[:, 1], terms[:, 2] = np.exp(-age / SLOW), np.exp(-age / FAST)
            terms[:, 3] = heat - start.heat
            self._step += terms[:, :, None] * terms[:, None, :]
        return self._latest

    def end_step(self) -> None:
        if self.start is not None:
            self._earlier += self._shared()
            self._step[:], self.start = 0, None

    def fit(self) -> ThermalModel | None:
        """None if no pair of lags makes physical sense."""
        sums = self._earlier + self._shared()
        prior = (0.03 * SLOW / TYPICAL_LOSS) ** 2
        guess = np.stack([np.ones_like(SLOW), TYPICAL_LOSS / SLOW], axis=1)
        sums[:, 1::2, 1::2] += prior[:, None, None] * guess[:, :, None] * guess[:, None, :]
        found = np.linalg.solve(sums[:, :3, :3] + 1e-6 * np.eye(3), sums[:, :3, 3:])[:, :, 0]
        misfit = sums[:, 3, 3] - (found * sums[:, :3, 3]).sum(axis=1)
        best = int(np.argmin(misfit))
        gain, loss, drift = found[best].tolist()
        # Under a steady power, a large drift can stand in for the heaters' own work.
        if gain <= 0 or drift > UNPOWERED * gain or SLOW[best] in (SLOW[0], SLOW[-1]):
            return None
        return ThermalModel(best, gain, loss, drift)

    def forecast(self, model: ThermalModel, drift: float) -> "ThermalForecast":
        assert self._latest is not None
        cooling = model.loss * (self._latest.temperature - self._origin) - drift
        slow, fast = float(self._slow[model.index]), float(self._fast[model.index])
        return ThermalForecast(model, cooling / model.gain, slow, fast)

    def _shared(self) -> Array:
        """This step's sums of products, with its own terms eliminated."""
        # Only the first step is likely to start with little heat under way.
        at_rest = 1e-6 if self._earlier[0, 3, 3] > 10 else 1e-3
        own = self._step[:, :OWN, :OWN] + np.diag([1e-9, at_rest, at_rest])
        cross = self._step[:, :OWN, OWN:]
        return np.asarray(self._step[:, OWN:, OWN:] - cross.mT @ np.linalg.solve(own, cross))


@dataclass(frozen=True)
class ThermalForecast:
    """What the module will do from now. Powers are in %."""

    model: ThermalModel
    holding: float  # the power that makes up for the losses
    slow: float  # the power that has come through the first lag
    fast: float  # and through both

    def power_for_rate(self, rate: float, ahead: float) -> float:
        """The steady power after which the module rises at `rate` K/s, `ahead` s from now."""
        slow, fast = SLOW[self.model.index], FAST[self.model.index]
        left = np.exp(-ahead / fast)
        passing = slow / (slow - fast) * (np.exp(-ahead / slow) - left)
        needed = self.holding + rate / self.model.gain
        return float((needed - passing * self.slow - left * self.fast) / (1 - passing - left))

    def power_within(self, rise: float, duration: float, then: float) -> float:
        """The most power for `duration` s, with `then` after it, that stays within `rise` K."""
        times = duration + STEPS * SLOW[self.model.index]
        coasting = self._rise(times, then, self.slow, self.fast) - times * self.holding
        pulse = self._rise(times, 1, 0, 0) - self._rise(times - duration, 1, 0, 0)
        return then + float(np.min((rise / self.model.gain - coasting) / pulse))

    @property
    def rate(self) -> float:
        """K/s now."""
        return self.model.gain * (self.fast - self.holding)

    def _rise(self, times: Array, power: float, first: float, second: float) -> Array:
        """%·s through both lags under a steady power, from their states `first` and `second`."""
        slow, fast = SLOW[self.model.index], FAST[self.model.index]
        lasting = (first - power) * slow / (slow - fast)
        passing = second - power - lasting
        decays = lasting * slow * np.expm1(-times / slow) + passing * fast * np.expm1(-times / fast)
        return np.asarray(power * times - decays)

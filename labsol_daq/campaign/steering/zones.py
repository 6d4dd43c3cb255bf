"""What the readings tell of the controllers: their gain, their state and their sensors' offsets."""

import math
from collections import deque
from statistics import fmean, median

from labsol_daq.campaign.safety.heater_checks import LEAST_RISE, SHORT
from labsol_daq.campaign.safety.power import CLEARLY, FULL_POWER, is_heating, power_of
from labsol_drivers.protocols import ZoneReading

# Chosen on the simulator:
OFFSET_SMOOTHING = 120.0  # s
BIAS_SMOOTHING = 40.0  # s, which evens out a controller's own answer to the doors
FIRST_GAIN, LEAST_GAIN = 15.0, 2.0  # % of power for each K of set point
LEAST_STEP = 0.25  # K of set point
LEAST_VARIATION = 1e-5  # (K/s)², below which the rates tell nothing of a lag
CHECK_SHARE = 0.7  # of safety.response_time, so that the trim gives way before a check trips


def heating_power(reading: ZoneReading) -> float:
    """Cooling is of another strength, so the model leaves it out, as it does an unknown power."""
    return max(0.0, reading.power or 0.0)


class ModuleLag:
    """A module trails the air or the bath that warms it by its lag times its rate.

    That is no offset: added to the set point, it would make the module swing.
    """

    def __init__(self) -> None:
        self._rate = 0.0  # K/s, smoothed as the difference is
        self._count = self._mean_rate = self._mean_difference = 0.0
        self._variation = self._covariation = 0.0

    def share_of(self, difference: float, rate: float, smoothing: float) -> float:
        """The K of the smoothed difference that it explains, by least squares so far."""
        self._rate += smoothing * (rate - self._rate)
        self._count += 1
        surprise = self._rate - self._mean_rate
        self._mean_rate += surprise / self._count
        self._mean_difference += (difference - self._mean_difference) / self._count
        self._variation += surprise * (self._rate - self._mean_rate)
        self._covariation += surprise * (difference - self._mean_difference)
        return self._rate * max(0.0, self._covariation / (self._variation + LEAST_VARIATION))


class ZoneOffset:
    """One controller, and the row of sensors in front of its heater."""

    def __init__(self, channels: list[int], response_time: float, *, lags: bool = False) -> None:
        self.channels = channels
        self.offset = 0.0  # K that the controller's sensor reads above the row
        self._difference, self._lag = 0.0, ModuleLag() if lags else None
        self._patience = CHECK_SHARE * response_time
        self._readings = 0
        self._time = self._row = math.nan
        self._powered = self._rose = self._rose_to = -math.inf

    def observe(self, time: float, reading: ZoneReading, temperatures: dict[int, float]) -> None:
        row = [temperatures[channel] for channel in self.channels if channel in temperatures]
        if not row:  # all of them are retired
            return
        rate = (fmean(row) - self._row) / (time - self._time) if time > self._time else 0.0
        self._row, self._readings = fmean(row), self._readings + 1
        share = max(1 / self._readings, -math.expm1((self._time - time) / OFFSET_SMOOTHING))
        self._difference += share * (reading.temperature - self._row - self._difference)
        trailing = self._lag.share_of(self._difference, rate, share) if self._lag else 0.0
        self.offset = self._difference - trailing
        self._time = time
        if is_heating(reading) or self._readings == 1:
            self._powered = time
        if not power_of(reading) >= FULL_POWER or self._row >= self._rose_to + LEAST_RISE:
            self._rose, self._rose_to = time, self._row

    def within_heater_checks(self, setpoint: float, target: float) -> float:
        """Far from the row, a set point makes a slow zone look like a dead or a stuck heater."""
        if self._time - self._rose > self._patience:
            return min(setpoint, max(target, self._row + SHORT - 0.5))
        if self._time - self._powered > self._patience and setpoint < self._row - CLEARLY + 1:
            return max(setpoint, min(target, self._row - CLEARLY / 2))
        return setpoint


class InnerLoops:
    """All controllers as one: power = gain × (set point − temperature) + bias.

    The bias is their integral and derivative action, whatever the tuning and however wound up.
    """

    def __init__(self) -> None:
        self.power = 0.0  # % that the present set points give
        self.proportional = False  # an ON/OFF controller gives no power between 0 and 100 %
        self._gain, self._bias, self._latest_bias = FIRST_GAIN, 0.0, 0.0
        self._gains: deque[float] = deque(maxlen=15)
        self._readings: list[ZoneReading] = []

    def observe(self, readings: list[ZoneReading], span: float) -> None:
        """The bias is smoothed over `span`, the s since the last readings, unless that is long."""
        power = fmean(map(heating_power, readings))
        error = fmean(reading.setpoint - reading.temperature for reading in readings)
        self.proportional |= any(0 < heating_power(reading) < 100 for reading in readings)
        gain = self._gain
        if not self._readings and error > 1 and 0 < power < 100:
            self._gain = max(LEAST_GAIN, power / error)
        for before, after in zip(self._readings, readings, strict=False):
            self._learn_gain(before, after)
        self._readings = readings
        bias = power - self._gain * error
        if power >= 100:  # at either end of its range, the power gives only a bound
            bias = max(bias, self._latest_bias)
        elif power <= 0:
            bias = min(bias, self._latest_bias)
        self._latest_bias = bias
        self._bias += (gain - self._gain) * error
        self._bias += (bias - self._bias) * min(1.0, span / BIAS_SMOOTHING)
        self.power = max(0.0, min(100.0, self._bias + self._gain * error))

    def error_for(self, power: float) -> float:
        """K by which the set points must lead the controllers' sensors."""
        return (power - self._bias) / self._gain

    def _learn_gain(self, before: ZoneReading, after: ZoneReading) -> None:
        step = after.setpoint - before.setpoint
        if abs(step) < LEAST_STEP:
            return
        gain = (heating_power(after) - heating_power(before)) / step
        if gain > self._gain or all(0 < heating_power(r) < 100 for r in (before, after)):
            self._gains.append(gain)
            self._gain = max(LEAST_GAIN, median(self._gains))

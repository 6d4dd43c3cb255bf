"""The module's last window of temperatures, and the doors as they show in it."""

import math
from collections import deque
from statistics import linear_regression

import numpy as np

from labsol_daq.campaign.steering.thermal_model import ThermalModel, ZoneSample

# Chosen on the simulator:
LONGEST_GAP = 15.0  # s between scans, beyond which the power in between is not known
DOOR_FALL, DOOR_SPAN = 0.03, 3.5  # K in s, which show that the doors are open
DOOR_DIP = 20.0  # s for which they upset the readings
RATE_SPAN = 8.5  # s
NOISE_FACTOR = 5.0  # a smaller fall may be noise


class RecentScans:
    def __init__(self, window: float) -> None:
        self.window = window  # s
        self.interval = 0.0  # s between scans, lately
        self.opened = -math.inf  # when the doors last opened
        self.drop = 0.0  # K that they took
        self._samples: deque[ZoneSample] = deque()
        self._fell = -math.inf
        self._before_doors = 0.0

    @property
    def now(self) -> ZoneSample:
        return self._samples[-1]

    @property
    def in_dip(self) -> bool:
        return self.now.time - self.opened < DOOR_DIP

    def broken_by(self, time: float) -> bool:
        return bool(self._samples) and time - self.now.time > LONGEST_GAP

    def add(self, sample: ZoneSample) -> None:
        samples = self._samples
        if samples:
            self.interval += (min(sample.time - self.now.time, LONGEST_GAP) - self.interval) / 10
        if self.broken_by(sample.time):
            samples.clear()
        samples.append(sample)
        while len(samples) > 3 and sample.time - samples[1].time > self.window + DOOR_SPAN:
            samples.popleft()

    def slope(self, share: float = 1.0) -> float:
        """K/s from end to end of the last `share` of the window."""
        now = self.now
        then = next(s for s in self._samples if now.time - s.time <= share * self.window)
        return (now.temperature - then.temperature) / max(now.time - then.time, 1e-3)

    @property
    def rate(self) -> float:
        """K/s over the last few scans."""
        return self.slope(RATE_SPAN / self.window)

    def drift(self, model: ThermalModel, *, before_now: bool = False) -> float | None:
        """K/s that the model leaves unexplained, over the very window that the gate judges."""
        samples = list(self._samples)[: -1 if before_now else None]
        window = [s for s in samples if samples[-1].time - s.time <= self.window]
        if len(window) < 3:
            return None
        unexplained = [model.unexplained(sample) for sample in window]
        return linear_regression([sample.time for sample in window], unexplained).slope

    def watch_doors(self, rate: float, *, possible: bool) -> bool:
        """Whether the doors have just opened. `rate` is the K/s expected with them shut."""
        now, opened = self.now, False
        shut = next((s for s in reversed(self._samples) if now.time - s.time >= DOOR_SPAN), now)
        # A fall that was already under way is the heaters' own, whatever the model expected.
        then = next(s for s in self._samples if shut.time - s.time <= DOOR_DIP / 2)
        lately = (shut.temperature - then.temperature) / max(shut.time - then.time, DOOR_SPAN)
        rate = min(0.0, rate, 0.0 if self.in_dip else lately)
        fall = shut.temperature + rate * (now.time - shut.time) - now.temperature
        if fall > DOOR_FALL and fall > NOISE_FACTOR * self._jitter():
            opened = possible and now.time - self._fell > 2 * DOOR_SPAN and not self.in_dip
            self._fell = now.time
        if opened:
            self.opened, self._before_doors, self.drop = now.time, shut.temperature, 0.0
        if self.in_dip:
            self.drop = max(self.drop, self._before_doors - now.temperature)
        return opened

    def _jitter(self) -> float:
        """The median second difference in K: about 1.7 times the noise of the mean."""
        bends = np.diff([sample.temperature for sample in self._samples], 2)
        return float(np.median(np.abs(bends))) if len(bends) else math.inf

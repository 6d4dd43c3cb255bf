"""How far the flasher's clock is from ours, as its flashes show it.

A flash lies after its prompt and the doors' opening, and before their closing and its file. So each
flash bounds the seconds that must be added to a stamp, and together they narrow that down.
"""

import math
from collections import deque
from typing import NamedTuple

from labsol_daq.campaign.limits import ClockLimits


class Bounds(NamedTuple):
    """Of the seconds to add to a stamp, by one flash."""

    least: float
    most: float
    likeliest: float  # if the clock is wrong
    lag: float  # from the stamp to the flash, if its file came on time
    doors_still_open: bool  # when the file came


class FlasherClock:
    def __init__(self, limits: ClockLimits) -> None:
        self.correction = 0.0  # s; none for as long as every flash fits a clock that is right
        self._limits = limits
        self._flashes: deque[Bounds] = deque(maxlen=limits.remembered)

    def learn(self, latest: Bounds, closing_time: float) -> None:
        self._flashes.append(latest)
        least, most = -math.inf, math.inf
        agreeing: list[Bounds] = []
        for bounds in reversed(self._flashes):
            if agreeing and (bounds.least > most or bounds.most < least):
                break  # the clock has been set since
            least, most = max(least, bounds.least), min(most, bounds.most)
            agreeing.append(bounds)
        # Nobody keeps the doors open long after each flash, and for the same time at that.
        habit = all(abs(bounds.lag - latest.lag) <= self._limits.same_lag for bounds in agreeing)
        if latest.doors_still_open and habit and latest.lag - closing_time <= most:
            least = max(least, latest.lag - closing_time)
        likeliest = min(bounds.likeliest for bounds in agreeing)
        self.correction = 0.0 if least <= 0 <= most else min(max(likeliest, least), most)
        while len(self._flashes) > len(agreeing):
            self._flashes.popleft()
        self._flashes[-1] = latest._replace(least=least)

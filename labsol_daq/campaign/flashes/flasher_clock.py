"""How far the flasher's clock is from ours, as its flashes show it.

A flash lies after its prompt and the doors' opening, and before their closing and its file. So each
flash bounds the seconds that must be added to a stamp, and together they narrow that down.
"""

import math
from collections import deque
from typing import NamedTuple

from labsol_daq.campaign.limits import ClockLimits

ZONE_STEP = 900.0  # s; UTC offsets are whole quarters of an hour


class Bounds(NamedTuple):
    """Of the seconds to add to a stamp, by one flash."""

    least: float
    most: float
    likeliest: float  # if the clock is wrong
    lag: float  # from the stamp to the flash, if its file came on time
    presumed: float  # the least, by how people work, which the other flashes may refute


class FlasherClock:
    def __init__(self, limits: ClockLimits) -> None:
        self.correction = 0.0  # s; none for as long as every flash fits a clock that is right
        self._limits = limits
        self._flashes: deque[Bounds] = deque(maxlen=limits.remembered)

    @property
    def has_been_seen(self) -> bool:
        return bool(self._flashes)

    def learn(self, latest: Bounds) -> None:
        self._flashes.append(latest)
        least, most = -math.inf, math.inf
        agreeing: list[Bounds] = []
        for bounds in reversed(self._flashes):
            if agreeing and (bounds.least > most or bounds.most < least):
                break  # the clock has been set since
            least, most = max(least, bounds.least), min(most, bounds.most)
            agreeing.append(bounds)
        # A file that is late for once has another lag. A wrong clock gives each the same.
        habit = all(abs(bounds.lag - latest.lag) <= self._limits.same_lag for bounds in agreeing)
        if habit and latest.presumed <= most:
            least = max(least, latest.presumed)
        likeliest = min(bounds.lag for bounds in agreeing)  # of the promptest file
        if not least <= likeliest <= most:
            likeliest = min(bounds.likeliest for bounds in agreeing)
        likeliest = min(max(likeliest, least), most)
        zone = ZONE_STEP * round(likeliest / ZONE_STEP)  # a right clock, maybe of another zone
        self.correction = zone if least <= zone <= most else likeliest
        while len(self._flashes) > len(agreeing):
            self._flashes.popleft()
        self._flashes[-1] = latest._replace(least=least)

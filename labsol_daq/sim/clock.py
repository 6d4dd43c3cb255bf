"""A clock on which hours pass in seconds."""

import heapq
import itertools
import math
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone

from labsol_daq.errors import InputError
from labsol_drivers.words import Words

# The same seed gives the same time stamps, and nobody takes them for a real day's.
EPOCH = datetime(2000, 1, 1, 8, tzinfo=UTC)


class Pace:
    """Holds simulated time to `speed` times real time. None is as fast as possible."""

    def __init__(self, speed: float | None) -> None:
        if speed is not None and not 0 < speed < math.inf:
            raise InputError(
                Words("speed: must be a number above 0, but is {speed:g}.", speed=speed)
            )
        self._speed = speed
        self._due: float | None = None

    def wait(self, simulated: float) -> None:
        if self._speed is not None:
            now = time.monotonic()
            # Time lost to a slow start or a busy PC is not made up in a rush.
            self._due = max(self._due or now, now - 0.5) + simulated / self._speed
            time.sleep(max(0.0, self._due - now))


class VirtualClock:
    """Time passes only in `sleep`, which also runs whatever was scheduled for it."""

    def __init__(self, speed: float | None = None, start: float = 0.0) -> None:
        self.wall_step = 0.0  # s
        self.utc_offset = 0.0  # s
        self._time = start
        self._pace = Pace(speed)
        self._order = itertools.count()
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._suspension = 0.0

    def monotonic(self) -> float:
        return self._time

    def now(self) -> datetime:
        moment = EPOCH + timedelta(seconds=self._time + self.wall_step)
        return moment.astimezone(timezone(timedelta(seconds=self.utc_offset)))

    def sleep(self, seconds: float) -> None:
        self._pace.wait(seconds)
        end = self._time + seconds
        while self._agenda and self._agenda[0][0] <= end:
            self._time, _, action = heapq.heappop(self._agenda)
            action()
            end, self._suspension = end + self._suspension, 0.0
        self._time = end

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._agenda, (self._time + max(0.0, seconds), next(self._order), action))

    def suspend(self, seconds: float) -> None:
        """Make the present sleep longer: the world goes on while the PC does not."""
        self._suspension += seconds

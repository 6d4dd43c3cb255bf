"""When a flash happened, which can be well before its file appeared."""

import math
from collections import deque
from datetime import datetime

from labsol_daq.campaign.limits import TimingLimits
from labsol_daq.campaign.prompts import Prompts
from labsol_daq.session.inputs import Flash


def lag_of(flash: Flash, stamp: datetime) -> float:
    """Seconds from a file's stamp to its arrival."""
    return (flash.time - stamp.replace(tzinfo=stamp.tzinfo or flash.time.tzinfo)).total_seconds()


class FlashTiming:
    """A file's stamp may be from another clock, to the minute only, or not the flash's at all."""

    def __init__(self, prompts: Prompts, export_delay: float, limits: TimingLimits) -> None:
        self._prompts, self._limits = prompts, limits
        self.export_delay = export_delay
        self._last_stamp: datetime | None = None
        # From stamp to arrival. Only of the latest files, so that a clock may be set.
        self._lags: deque[float] = deque(maxlen=2)

    def tells_a_moment(self, stamp: datetime) -> bool:
        return bool(stamp.second) and stamp != self._last_stamp

    def moment(self, flash: Flash, stamp: datetime | None, correction: float = 0.0) -> float:
        """`correction` is in s, and is added to the stamp."""
        if flash.file is None:
            return flash.at
        by_arrival = flash.at - self.export_delay
        if stamp is None or not self.tells_a_moment(stamp):
            return by_arrival
        self._last_stamp = stamp
        lag = lag_of(flash, stamp)
        usual_lag = min(self._lags, default=math.inf)
        self._lags.append(lag)
        if lag >= correction and self._prompts.standing_at(flash.at - lag + correction):
            return flash.at - lag + correction
        # However far apart the two clocks are, the flash was no later than this.
        latest = flash.at - lag + usual_lag + self._limits.stamp_slack
        prompt = self._prompts.standing_at(by_arrival)
        if prompt and abs(usual_lag) < self._limits.largest_lag and latest < prompt.opened:
            return latest
        return by_arrival

"""A set point that is written again and again until a controller takes it."""

import math

from labsol_daq.campaign.safety.power import really_held
from labsol_drivers.clock import Clock
from labsol_drivers.errors import InstrumentError, SetpointNotHeld
from labsol_drivers.protocols import Chamber

PAUSE = 0.2  # s between rounds, as long as the simulator's controllers are deaf after a write
RAMP_STEP = 7.0  # s; a ramp of 1 K/min shows a step every 6 s


class SetpointOrder:
    """Making one writes it."""

    def __init__(self, chamber: Chamber, zone: str, setpoint: float, clock: Clock) -> None:
        self.setpoint = self.nearest = setpoint  # as asked, and as the controller can hold it
        self.refusal = ""  # of the last write
        self.is_declined = False  # the controller answers, and holds another set point
        self.given, self._written = clock.monotonic(), -math.inf
        self._chamber, self._zone, self._clock = chamber, zone, clock
        self._interval = 0.0  # s until the write is repeated
        self._write()

    def repeat(self, progressed: float) -> bool:
        """If that is due. Writing again can start a ramp afresh, and may wear the memory."""
        if is_due := self._clock.monotonic() - max(self._written, progressed) >= self._interval:
            self._write()
        return is_due

    def hurry(self) -> None:
        self._interval = 0.0

    def _write(self) -> None:
        self.refusal, self.is_declined, acknowledged = "", False, True
        try:
            nearest = self._chamber.write_setpoint(self._zone, self.setpoint)
        except InstrumentError as error:
            self.refusal, self.is_declined = str(error), isinstance(error, SetpointNotHeld)
            acknowledged = isinstance(error, SetpointNotHeld) and error.acknowledged
        else:
            self.nearest = really_held(nearest, self.setpoint)
        longer = min(RAMP_STEP, max(PAUSE, 2 * self._interval))
        self._interval = RAMP_STEP if acknowledged else longer
        self._written = self._clock.monotonic()

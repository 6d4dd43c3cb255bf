"""Making one zone safe by its set point, and judging by its power that it is."""

import math
from enum import Enum, auto

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.safety.power import (
    CLEARLY,
    FULL_POWER,
    NO_POWER,
    WHOLE_DEGREES,
    heats_unasked,
    is_heating,
    may_heat,
    power_of,
    room_limit,
)
from labsol_daq.campaign.safety.setpoint_order import SetpointOrder
from labsol_daq.campaign.safety.trial import FOUND_TIME, Trial
from labsol_drivers.errors import CheckFailed, InstrumentError
from labsol_drivers.protocols import RESOLUTION, ZoneReading
from labsol_drivers.settings import COOLEST_ROOM, USUAL_ROOM, resting_setpoint
from labsol_drivers.words import Words

# These three were chosen on the simulator.
FALL_TIME = 6.0  # s of power at the safe set point before zero is written
WIDEST_BAND = 25.0  # K below its set point at which any controller gives clear power
REGULATED = 1.0  # K from its set point, within which a controller is taken to hold it
COOLS = Words("It cools, so it is left at room temperature. State cools = true in the rig file.")


class Outcome(Enum):
    NOT_YET = auto()
    OFF = auto()  # at a set point that asks for no heat, with no power
    RAMPING = auto()  # down to such a set point, with no power
    HOLDING = auto()  # the room's temperature, in a chamber that cools
    SET_LOW = auto()  # and it reports no power
    STOPPED = auto()


class SafeZone:
    """In a chamber that does not cool, it never writes a set point that calls for heat."""

    def __init__(self, bench: Bench, name: str) -> None:
        assert bench.chamber is not None
        self.outcome = Outcome.NOT_YET
        self.safe = bench.rig.chamber.off_setpoint
        self.reading: ZoneReading | None = None  # the latest, if no write has followed it
        self.progressed = -math.inf  # when its set point or its power last fell
        self.remark = ""
        self._chamber, self._name, self._clock = bench.chamber, name, bench.wiring.clock
        self._settings = settings = bench.rig.chamber
        self._scale_is_known = name in bench.proven_zones or not settings.scale_in_doubt
        self._found: ZoneReading | None = None  # before the first write, if the scale is in doubt
        self._order: SetpointOrder | None = None
        self._trial: Trial | None = None
        self._doubt = ""  # what the controller says is wrong with it

    @property
    def held(self) -> float | None:
        """The set point, once the zone is safe."""
        if self.outcome is Outcome.NOT_YET or self.reading is None or self._order is None:
            return None
        return self._order.nearest if self.outcome is Outcome.RAMPING else self.reading.setpoint

    def step(self) -> str | None:
        """Why it is not safe yet, if it is not."""
        if self._order is None:
            self._ask(self._first_choice())
        elif self._trial is None and self._order.repeat(self.progressed):
            self.reading = None
        assert self._order is not None
        try:
            reading = self._read()
        except InstrumentError:
            self._order.hurry()  # it may come back with another set point
            raise
        before, self.reading = self.reading or reading, reading
        ramping = reading.setpoint < before.setpoint
        if ramping or power_of(reading) < power_of(before):
            self.progressed = self._clock.monotonic()
        return self._judge(reading, self._order, ramping=ramping)

    def relapse(self, reading: ZoneReading) -> str | None:
        """Take it up again if it was safe, and heats after all."""
        if (held := self.held) is None or not is_heating(reading):
            return None
        if self.outcome is not Outcome.OFF and may_heat(reading) and reading.setpoint <= held:
            return None
        self.outcome = Outcome.NOT_YET
        return heats_unasked(self._name, reading)

    def _read(self) -> ZoneReading:
        """A controller with a failed sensor or an alarm can still show that its power is off."""
        self._doubt = ""
        try:
            reading = self._chamber.read_zone(self._name)
        except CheckFailed as failure:
            if failure.reading is None:
                raise
            self._doubt, reading = str(failure), failure.reading
        return reading if math.isfinite(power_of(reading)) else reading._replace(power=None)

    def _first_choice(self) -> float:
        """Zero is zero at any scale."""
        if not self._scale_is_known:
            try:
                self._found = self._chamber.read_zone(self._name)
            except InstrumentError:
                return self._zero
            self._scale_is_known = _shows_tenths(self._found)
            if self._calls_for_heat(self.safe, self._found):
                return self._zero
        return self.safe if self._scale_is_known else self._zero

    @property
    def _zero(self) -> float:
        return min(0.0, self.safe)

    def _calls_for_heat(self, setpoint: float, reading: ZoneReading) -> bool:
        return not self._settings.cools and reading.temperature < setpoint + CLEARLY

    def _judge(self, reading: ZoneReading, order: SetpointOrder, *, ramping: bool) -> str | None:
        if self._trial is not None:
            return self._go_on_with(self._trial, reading)
        # A controller's own lower limit will do, if the room alone keeps the module above it.
        limit = room_limit(self._settings) if order.is_declined else -math.inf
        is_low = reading.setpoint <= max(order.nearest, limit) + RESOLUTION
        if (
            other := self._other_choice(reading, order, is_low=is_low, ramping=ramping)
        ) is not None:
            self._ask(other)
            return self._not_yet()
        if not (is_low or (ramping and power_of(reading) <= 0)):
            return order.refusal or self._not_yet()
        if reading.power is None:
            self.outcome = Outcome.NOT_YET if self._doubt else Outcome.SET_LOW
            return self._doubt or None
        if is_heating(reading) and not self._may_hold(reading):
            return self._doubt or heats_unasked(self._name, reading)
        return self._finish(reading, order, is_low=is_low)

    def _other_choice(
        self, reading: ZoneReading, order: SetpointOrder, *, is_low: bool, ramping: bool
    ) -> float | None:
        waited = self._clock.monotonic() - max(self.progressed, order.given)
        if not is_low and order.is_declined and not ramping and waited >= FOUND_TIME:
            # It may refuse all that is below its lower limit.
            choices = (self.safe, self._settings.safe_setpoint, COOLEST_ROOM, USUAL_ROOM)
            return min((c for c in choices if order.setpoint < c < reading.setpoint), default=None)
        if is_low and order.setpoint > self._zero and not order.is_declined:
            is_on = power_of(reading) > NO_POWER and not self._may_hold(reading)
            may_be_misread = is_on and self._settings.scale_in_doubt and waited >= FALL_TIME
            is_cold = not self._doubt and self._calls_for_heat(order.setpoint, reading)
            if order.setpoint == self.safe and self.remark != COOLS and (may_be_misread or is_cold):
                return self._zero
        if power_of(reading) < -NO_POWER and self._scale_is_known and not self.remark:
            resting = resting_setpoint(self.safe, self._settings.ambient)
            if self.safe < resting < self._settings.max_temperature:
                self.safe, self.remark = resting, COOLS
                return resting
        return None

    def _may_hold(self, reading: ZoneReading) -> bool:
        """Only a chamber that cools has a use for power at rest."""
        cools = self._settings.cools or self.remark == COOLS
        return cools and self._scale_is_known and not self._doubt and may_heat(reading)

    def _finish(self, reading: ZoneReading, order: SetpointOrder, *, is_low: bool) -> str | None:
        found, now = self._found, self._clock.monotonic()
        # In direct action a lower set point switches the power on, which takes a moment to show.
        was_idle = found and not is_heating(found) and found.setpoint > self.safe + RESOLUTION
        if was_idle and now - order.given < FOUND_TIME:
            return self._not_yet()
        if found and is_heating(found) and not may_heat(found) and order.setpoint == self._zero:
            self.remark = WHOLE_DEGREES  # it obeys zero, but heated far above its set point
        if self._settings.cools and not self._scale_is_known and not self.remark:
            self._trial = Trial(self._chamber, self._name, self._settings)  # zero would chill it
            return self._go_on_with(self._trial, reading)
        if order.is_declined and reading.setpoint > self.safe + RESOLUTION:
            self.remark = self.remark or Words(
                "Its controllers take no lower set point. Lower their limit (SPLL on a NOVUS)."
            )
        is_working = abs(power_of(reading)) > NO_POWER
        at_rest = Outcome.OFF if is_low else Outcome.RAMPING
        self.outcome = Outcome.HOLDING if is_working else at_rest
        return None

    def _go_on_with(self, trial: Trial, reading: ZoneReading) -> str:
        self.progressed = self._clock.monotonic()
        try:
            trial.advance(reading, self.progressed)
        except Fault as fault:
            self._trial, self.remark = None, str(fault)
            self._ask(self._zero)
        if trial.passed:
            self._trial, self._scale_is_known = None, True
            self._ask(self.safe)
        return self._not_yet()

    def _not_yet(self) -> str:
        return Words("Zone '{zone}' has not reached its safe set point.", zone=self._name)

    def _ask(self, setpoint: float) -> None:
        self.reading, self.progressed = None, self._clock.monotonic()
        self._order = SetpointOrder(self._chamber, self._name, setpoint, self._clock)


def _shows_tenths(found: ZoneReading) -> bool:
    """Whether it holds its set point or rests above it, where whole degrees would call for heat."""
    excess, power = found.temperature - found.setpoint, power_of(found)
    obeys = power < FULL_POWER if abs(excess) <= REGULATED else excess > 0 >= power
    return obeys and 10 * found.setpoint >= found.temperature + WIDEST_BAND

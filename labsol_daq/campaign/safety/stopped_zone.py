"""Making a zone safe that can be stopped. Its set point is lowered too, for whoever starts it."""

import math
from typing import cast

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.safety.power import CLEARLY, NO_POWER, power_of
from labsol_daq.campaign.safety.safe_zone import Outcome, SafeZone
from labsol_daq.campaign.safety.setpoint_order import SetpointOrder
from labsol_drivers.errors import InstrumentError
from labsol_drivers.protocols import RESOLUTION, SwitchedChamber, ZoneReading
from labsol_drivers.words import Words, joined

# Both were chosen on the simulator.
STOP_INTERVAL = 1.0  # s between orders to stop
TRIES = 3  # before less than a stop at a low set point is settled for


class StoppedZone(SafeZone):
    def __init__(self, bench: Bench, name: str) -> None:
        super().__init__(bench, name)
        self._switched = cast(SwitchedChamber, bench.chamber)
        self._ordered, self._orders = -math.inf, 0
        self._objection = ""  # to the last order

    def step(self) -> str | None:
        if self._clock.monotonic() - self._ordered >= STOP_INTERVAL:
            self._orders, self._objection = self._orders + 1, ""
            try:
                self._switched.stop(self._name)
            except InstrumentError as error:
                self._objection = str(error)
            self._ordered = self._clock.monotonic()
        return super().step()

    def relapse(self, reading: ZoneReading) -> str | None:
        if self.outcome is not Outcome.STOPPED:
            return super().relapse(reading)
        if self._switched.is_running(self._name) or abs(power_of(reading)) > NO_POWER:
            self.outcome = Outcome.NOT_YET
            return self._does_not_stop(reading)
        return None

    def _calls_for_heat(self, setpoint: float, reading: ZoneReading) -> bool:
        return False

    def _judge(self, reading: ZoneReading, order: SetpointOrder, *, ramping: bool) -> str | None:
        running, tried = self._switched.is_running(self._name), self._orders >= TRIES
        if running is False and not abs(power_of(reading)) > NO_POWER:
            if not tried and (self._objection or reading.setpoint > self.safe + RESOLUTION):
                return self._not_yet()
            self.outcome = Outcome.STOPPED
            return None
        if running is None and not self._objection:
            self.remark = Words("It has taken the order to stop, which it cannot be asked about.")
            return super()._judge(reading, order, ramping=ramping)
        # One that does not obey is safe only once it is at room temperature.
        at_rest = running is None or abs(reading.temperature - self.safe) <= CLEARLY
        if not (tried and at_rest) or self._settings.needs_regulating:
            return self._does_not_stop(reading)
        self.remark = Words("It has not shown that it has stopped. Stop it at its panel.")
        return super()._judge(reading, order, ramping=ramping)

    def _does_not_stop(self, reading: ZoneReading) -> str:
        said = Words("Zone '{zone}' does not stop.", zone=self._name)
        if reading.power:
            said = Words(
                "Zone '{zone}' does not stop: it gives {power:.0f} % power.",
                zone=self._name,
                power=reading.power,
            )
        return joined(" ", [said, self._objection or self._doubt])

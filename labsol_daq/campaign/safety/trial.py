"""Before it is asked to heat, each controller shows that it obeys, and the scale of its set point.

Its power must fall at a set point of zero, which is zero at any scale. It must then stay off at
one that would be above the module in whole degrees. Until then, nothing is written that could be
taken for more than `max_temperature`.
"""

import math

from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.safety.power import (
    CLEARLY,
    WHOLE_DEGREES,
    heats_unasked,
    is_heating,
    may_heat,
    power_of,
)
from labsol_drivers.errors import InstrumentError, LinkError
from labsol_drivers.protocols import RESOLUTION, Chamber, ZoneReading
from labsol_drivers.settings import ChamberSettings
from labsol_drivers.words import Words

OBEY_TIME = 20.0  # s without a fall of the power or of a ramping set point; a long relay cycle
PROBE_LEAD = 8.0  # K above the module in whole degrees; chosen on the simulator
PROBE_TIME = 4.0  # s in which a soft start of an hour shows as 0.1 %, the register's last digit
FOUND_TIME = 1.5  # s, for a set point that was there before: its soft start began long ago
# s of waiting for a module that is too hot or too cold for a probe; chosen on the simulator
UNTRIED_TIME = 900.0
WRITES = 2  # of the probe, as one may be lost


class Trial:
    """Of one zone. `advance` takes each reading until `passed`, and raises `Fault`."""

    def __init__(self, chamber: Chamber, zone: str, settings: ChamberSettings) -> None:
        self.passed = False
        self._chamber, self._zone, self._settings = chamber, zone, settings
        self._lowest = settings.off_setpoint
        if settings.scale_in_doubt:
            self._lowest = min(0.0, self._lowest)
        self._asked: float | None = None
        self._since = math.nan  # of the last write or progress
        self._before: ZoneReading | None = None
        self._telling: tuple[float, float] | None = None  # since when, and the least power since
        self._probes = 0
        self._heated_at_probe = False

    def advance(self, reading: ZoneReading, now: float) -> None:
        self._since = now if self._before is None else self._since
        if reading.power is None:  # only its temperature can tell, as the campaign goes
            self.passed = True
        elif self._answers_the_probe(reading):
            # At a set point that was there before, it may simply be regulating.
            self._heated_at_probe, self._telling = self._probes > 0, None
            self._ask(self._lowest, now)
        elif is_heating(reading) and not (self._asked == self._lowest and may_heat(reading)):
            self._wait_for_no_power(reading, now)
        elif self._heated_at_probe:
            raise Fault(
                Words(
                    "The controller of zone '{zone}' heated at a set point far below its "
                    "temperature. {advice}",
                    zone=self._zone,
                    advice=WHOLE_DEGREES,
                )
            )
        elif self._settings.scale_in_doubt:
            self._prove_scale(reading, now)
        else:
            self.passed = True
        self._before = reading

    def _answers_the_probe(self, reading: ZoneReading) -> bool:
        """Any rise of the power counts, since a soft start begins with very little."""
        if self._telling is None or self._heated_at_probe:
            return False
        return power_of(reading) > max(0.0, self._telling[1])

    def _wait_for_no_power(self, reading: ZoneReading, now: float) -> None:
        before = self._before or reading
        if self._asked != self._lowest:
            self._ask(self._lowest, now)
        elif power_of(reading) < power_of(before) or reading.setpoint < before.setpoint:
            self._since = now
        elif now - self._since >= OBEY_TIME:
            raise Fault(heats_unasked(self._zone, reading))
        elif reading.setpoint > self._lowest + RESOLUTION:  # the write may have been lost
            self._ask(self._lowest, self._since)

    def _prove_scale(self, reading: ZoneReading, now: float) -> None:
        power = power_of(reading)
        if _is_telling(reading.setpoint, reading.temperature):
            since, least = self._telling or (now, power)
            self._telling = (since, min(least, power))
            is_found = self._asked is None and power <= 0
            self.passed = now - since >= (FOUND_TIME if is_found else PROBE_TIME)
            return
        self._telling = None
        whole = min(reading.temperature + PROBE_LEAD, self._settings.max_temperature)
        probe = math.floor(whole) / 10
        is_due = not self._probes or now - self._since >= PROBE_TIME
        if _is_telling(probe, reading.temperature) and is_due and self._probes < WRITES:
            self._probes += self._ask(probe, now)
            self._telling = (now, power)
        elif now - self._since >= (OBEY_TIME if self._probes else UNTRIED_TIME):
            raise Fault(self._untried(reading))

    def _untried(self, reading: ZoneReading) -> str:
        return Words(
            "The controller of zone '{zone}' has not shown whether it takes set points in tenths "
            "of a degree: it holds {setpoint:.1f} °C at {temperature:.1f} °C. Set it to 10.0 °C "
            "at its panel, with the module at room temperature, and start again.",
            zone=self._zone,
            setpoint=reading.setpoint,
            temperature=reading.temperature,
        )

    def _ask(self, setpoint: float, now: float) -> bool:
        try:
            self._chamber.write_setpoint(self._zone, setpoint)
        except LinkError:
            return False  # the next reading tries again
        except InstrumentError:
            pass  # its lower limit is higher, and the power will tell
        self._asked, self._since = setpoint, now
        return True


def _is_telling(setpoint: float, temperature: float) -> bool:
    """Whether it calls for heat in whole degrees, and for none in tenths."""
    return setpoint <= temperature <= 10 * setpoint - CLEARLY

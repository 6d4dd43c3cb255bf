"""Keithley 2450, 2460 and 2461 in SCPI mode. Written from their manuals; not tried on hardware."""

from typing import ClassVar

from labsol_drivers.errors import InstrumentError
from labsol_drivers.source_meter import SourceMeter, SourceMeterSettings
from labsol_drivers.sweeping import Samples, Sweep
from labsol_drivers.words import Words

_HIGH_CURRENT = ((7.0, 7.0), (10.0, 5.0), (20.0, 4.0), (100.0, 1.0))


class Keithley2450(SourceMeter):
    ENVELOPES: ClassVar = {
        "2450": ((21.0, 1.05), (210.0, 0.105)),
        "2460": _HIGH_CURRENT,
        "2461": _HIGH_CURRENT,
    }
    LEAST_TIME: ClassVar = 1 / 60  # one mains cycle

    def identify(self) -> str:
        if (language := self._link.query("*LANG?")) != "SCPI":
            raise InstrumentError(
                Words(
                    "{name} is set to the {language} command set. "
                    "Choose SCPI in its system settings and restart it.",
                    name=self._name,
                    language=language,
                )
            )
        return super().identify()

    def _run(self, sweep: Sweep) -> Samples:
        self._reset()
        span = f"{sweep.start_voltage:g},{sweep.stop_voltage:g}"
        self._link.write_all(
            'SENS:FUNC "CURR"',
            "SENS:CURR:RANG:AUTO ON",
            "SENS:CURR:RSEN ON",
            "SOUR:FUNC VOLT",
            "OUTP:SMOD HIMP",
            f"SOUR:VOLT:RANG {sweep.stop_voltage:g}",
            f"SOUR:VOLT:ILIM {sweep.current_limit:g}",
            f"SOUR:SWE:VOLT:LIN {span},{sweep.points},{sweep.dwell:g}",
        )
        self._confirm_limit("SOUR:VOLT:ILIM?", sweep)
        self._link.write("INIT")
        yield self._least_duration(sweep)
        self._link.write("*WAI")
        # The sweep ends early where it reaches the limit.
        count = int(self._link.query_numbers('TRAC:ACT? "defbuffer1"', count=1)[0])
        query = f'TRAC:DATA? 1,{count},"defbuffer1",SOUR,READ'
        return self._pairs(self._link.query_numbers(query, 2 * count) if count else [])


class Keithley2450Settings(SourceMeterSettings):
    METER: ClassVar = Keithley2450

"""Keithley 2400 and its siblings. Written from their manual; not tried on hardware."""

from typing import ClassVar

from labsol_drivers.settings import Terminator
from labsol_drivers.source_meter import SourceMeter, SourceMeterSettings
from labsol_drivers.sweeping import Samples, Sweep
from labsol_drivers.visa import is_serial, is_socket


class Keithley2400(SourceMeter):
    # By the 2400 series' manual. The 2440's are from memory.
    ENVELOPES: ClassVar = {
        "2400": ((21.0, 1.05), (210.0, 0.105)),
        "2401": ((21.0, 1.05),),
        "2420": ((21.0, 3.15), (63.0, 1.05)),
        "2425": ((21.0, 3.15), (105.0, 1.05)),
        "2440": ((10.5, 5.25), (42.0, 1.05)),
    }
    LEAST_TIME: ClassVar = 0.07  # at 60 Hz
    FAMILIES: ClassVar = {"2400": ("2401", "2420", "2425", "2440")}

    def _run(self, sweep: Sweep) -> Samples:
        self._reset()
        self._link.write_all(
            ":SOUR:FUNC VOLT",
            ':SENS:FUNC "VOLT","CURR"',
            f":SENS:CURR:PROT {sweep.current_limit:g}",
            ":SYST:RSEN ON",
            ":OUTP:SMOD HIMP",
            f":SOUR:VOLT:STAR {sweep.start_voltage:g}",
            f":SOUR:VOLT:STOP {sweep.stop_voltage:g}",
            ":SOUR:SWE:SPAC LIN",
            f":SOUR:SWE:POIN {sweep.points}",
            ":SOUR:VOLT:MODE SWE",
            f":TRIG:COUN {sweep.points}",
            f":SOUR:DEL {sweep.dwell:g}",
            ":FORM:ELEM VOLT,CURR",
        )
        self._confirm_limit(":SENS:CURR:PROT?", sweep)
        self._link.write_all(":OUTP ON", ":READ?")
        self._owes_a_reply = True
        yield self._least_duration(sweep)
        self._owes_a_reply = False
        reply = self._link.reply_to(":READ?")
        return self._pairs(self._link.numbers_in(reply, ":READ?", 2 * sweep.points))


class Keithley2400Settings(SourceMeterSettings):
    METER: ClassVar = Keithley2400

    def _usual_terminators(self) -> list[Terminator]:
        """On RS-232 that is a setting of the meter. A socket may lead there too."""
        if is_serial(self.resource):
            return ["CR", "LF"]
        return ["LF", "CR"] if is_socket(self.resource) else ["LF"]

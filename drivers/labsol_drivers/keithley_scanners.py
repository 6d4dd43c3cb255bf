"""Keithley 2700 and DAQ6510. Written from published facts; not tried on hardware."""

from typing import ClassVar

from labsol_drivers.multiplexer import Multiplexer, MultiplexerSettings, channel_list
from labsol_drivers.settings import Terminator
from labsol_drivers.visa import is_serial, is_socket


class _Keithley(Multiplexer):
    def _set_up_channels(self, pt100: str, *for_thermocouples: str) -> None:
        kind = ["TEMP:TRAN FRTD", pt100]
        if self._thermocouple:
            kind = ["TEMP:TRAN TC", f"TEMP:TC:TYPE {self._thermocouple}", "TEMP:TC:RJUN:RSEL INT"]
            kind += for_thermocouples
        integration = [f"TEMP:NPLC {self._nplc:g}"] if self._nplc else []
        for command in ("FUNC 'TEMP'", *kind, *integration):
            self._link.write(self._for_the_sensors(command))
        if self._voltage_channels:
            self._link.write_all(f"FUNC 'VOLT:DC',{channel_list(self._voltage_channels)}")

    def _for_the_sensors(self, command: str) -> str:
        return f"{command},{channel_list(self._channels)}"


class Keithley2700(_Keithley):
    MODELS: ClassVar = ("2700",)
    RESET_NPLC: ClassVar = 5

    def _configure(self) -> None:
        # Readings that another program has left in the buffer would keep a scan from starting.
        self._link.write_all("INIT:CONT OFF", "TRAC:CLE", "*CLS")
        self._set_up_channels("TEMP:FRTD:TYPE PT100")
        listed, count = channel_list(self._scan_list), len(self._scan_list)
        self._link.write_all("UNIT:TEMP C", "FORM:ELEM READ", "TRIG:COUN 1", f"SAMP:COUN {count}")
        if count > 1:
            self._link.write_all(f"ROUT:SCAN {listed}", "ROUT:SCAN:TSO IMM", "ROUT:SCAN:LSEL INT")
        else:  # a scan list needs two channels
            self._link.write_all("ROUT:SCAN:LSEL NONE", f"ROUT:CLOS {listed}")

    def _for_the_sensors(self, command: str) -> str:
        """A channel that is closed by itself is measured with the meter's own settings."""
        return super()._for_the_sensors(command) if len(self._scan_list) > 1 else command

    def _scan(self) -> dict[int, float]:
        values = self._link.query_numbers("READ?", count=len(self._scan_list))
        return dict(zip(self._scan_list, values, strict=True))


class KeithleyDaq6510(_Keithley):
    MODELS: ClassVar = ("DAQ6510",)
    FIRST_BANK: ClassVar = {"7700": 10}

    def _configure(self) -> None:
        self._link.write_all("*CLS")
        for slot in self._slots:
            card = self._link.query(f"SYST:CARD{slot}:IDN?").split(",")[0].strip(' "')
            self._check_card(slot, None if card.lower().startswith("empty") else card)
        self._set_up_channels("TEMP:RTD:FOUR PT100", "TEMP:ODET ON")
        self._link.write_all(
            f"TEMP:UNIT CELS,{channel_list(self._channels)}",
            f"ROUT:SCAN:CRE {channel_list(self._scan_list)}",
            "ROUT:SCAN:COUN:SCAN 1",
        )

    def _scan(self) -> dict[int, float]:
        count = len(self._scan_list)
        self._link.write_all("TRAC:CLE", "INIT", "*WAI")
        query = f'TRAC:DATA? 1,{count},"defbuffer1",CHAN,READ'
        fields = self._link.query_numbers(query, count=2 * count)
        return self._by_channel(query, fields[::2], fields[1::2])


class Keithley2700Settings(MultiplexerSettings):
    SCANNER: ClassVar = Keithley2700
    SLOTS: ClassVar = 2

    def _usual_terminators(self) -> list[Terminator]:
        """It has no LAN, so a socket leads to its serial port or to a GPIB adapter."""
        return ["CR", "LF"] if is_serial(self.resource) or is_socket(self.resource) else ["LF"]


class Daq6510Settings(MultiplexerSettings):
    SCANNER: ClassVar = KeithleyDaq6510
    SLOTS: ClassVar = 2

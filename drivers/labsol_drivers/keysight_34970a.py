"""Keysight 34970A, 34972A, DAQ970A and DAQ973A. From published facts; not tried on hardware."""

from typing import ClassVar

from pydantic import Field

from labsol_drivers.errors import InstrumentError
from labsol_drivers.keysight import KeysightScanner, KeysightSettings
from labsol_drivers.scpi import model_of
from labsol_drivers.visa import Handshake, is_serial, is_socket
from labsol_drivers.words import Words


class Keysight34970A(KeysightScanner):
    MODELS: ClassVar = ("34970A", "34972A", "DAQ970A", "DAQ973A")
    FIRST_BANK: ClassVar = {"34901A": 10, "34902A": 8, "34908A": 0}

    def _take_control(self) -> None:
        # On RS-232 it refuses commands in local mode, with error 550. It has no LAN, so a socket
        # may lead there too. If that leads to GPIB, the *CLS that follows clears its complaint.
        resource = self._link.resource
        if model_of(self._link.identity()) == "34970A" and (
            is_serial(resource) or is_socket(resource)
        ):
            self._link.write("SYST:REM")

    def _check_cards(self) -> None:
        if self._link.query_numbers("INST:DMM?", count=1) != [1]:
            raise InstrumentError(
                Words(
                    "{name} has no meter, or it is switched off. The internal DMM is an option.",
                    name=self._link.name,
                )
            )
        for slot in self._slots:
            card = model_of(self._link.query(f"SYST:CTYP? {100 * slot}"))
            self._check_card(slot, None if card == "0" else card)


class Keysight34970ASettings(KeysightSettings):
    SCANNER: ClassVar = Keysight34970A
    SLOTS: ClassVar = 3

    handshake: Handshake = Field("xon-xoff", description="The serial port's flow control.")

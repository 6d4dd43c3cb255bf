"""Keysight 34980A, reading 4-wire Pt100s. Written from its manuals; not tried on hardware."""

from typing import ClassVar, Self

from pydantic import model_validator

from labsol_drivers.keysight import KeysightScanner, KeysightSettings
from labsol_drivers.multiplexer import channel_list
from labsol_drivers.scpi import model_of
from labsol_drivers.tables import BadKey
from labsol_drivers.words import Words


class Keysight34980A(KeysightScanner):
    MODELS: ClassVar = ("34980A",)
    SLOT: ClassVar = 1000
    FIRST_BANK: ClassVar = {"34921A": 20, "34922A": 35, "34923A": 20, "34924A": 35, "34925A": 20}

    def _check_cards(self) -> None:
        for slot in self._slots:
            card = model_of(self._link.query(f"SYST:CTYP? {slot}"))
            self._check_card(slot, None if card == "0" else card)
            if card not in self.FIRST_BANK:
                raise self._no_four_wire_mode(slot, card)

    def _sensor_commands(self) -> list[str]:
        sensors = channel_list(self._channels)
        configure, integrate = super()._sensor_commands()
        return [
            configure,
            f"TEMP:TRAN:FRTD:RES 100,{sensors}",
            f"TEMP:TRAN:FRTD:OCOM ON,{sensors}",
            integrate,
            f"UNIT:TEMP C,{sensors}",
        ]


class Keysight34980ASettings(KeysightSettings):
    SCANNER: ClassVar = Keysight34980A
    SLOTS: ClassVar = 8
    PLACES: ClassVar = 35

    @model_validator(mode="after")
    def _reads_pt100s(self) -> Self:
        if self.thermocouple:  # its reference junction depends on the card and its terminal block
            raise BadKey("thermocouple", Words("is not supported on a 34980A"))
        return self

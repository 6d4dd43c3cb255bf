"""Keysight 34980A, reading Pt100s. Written from its manuals; not tried on hardware."""

from typing import ClassVar, Self

from pydantic import model_validator

from labsol_drivers.errors import InstrumentError
from labsol_drivers.keysight import KeysightScanner, KeysightSettings
from labsol_drivers.multiplexer import channel_list
from labsol_drivers.scpi import model_of
from labsol_drivers.tables import BadKey
from labsol_drivers.words import Words, joined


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
            if self._wires == 2 and card == "34925A":  # its switches have up to 700 Ω
                raise InstrumentError(
                    Words(
                        "{name}: slot {slot} holds a 34925A, which cannot read 2-wire sensors.",
                        name=self._link.name,
                        slot=slot,
                    )
                )

    def _sensor_commands(self) -> list[str]:
        sensors = channel_list(self._channels)
        configure, integrate = super()._sensor_commands()
        return [
            configure,
            f"TEMP:TRAN:{self._rtd}:RES 100,{sensors}",
            f"TEMP:TRAN:{self._rtd}:OCOM ON,{sensors}",
            integrate,
            f"UNIT:TEMP C,{sensors}",
        ]


class Keysight34980ASettings(KeysightSettings):
    SCANNER: ClassVar = Keysight34980A
    SLOTS: ClassVar = 8
    PLACES: ClassVar = 35

    def wiring_advice(self) -> str:
        interlock = Words(
            "A 34980A's multiplexer has an interlock on both of its D-sub connectors. Keysight's "
            "terminal block bridges it, and a lab's own cable must too."
        )
        return joined(" ", [interlock, super().wiring_advice()])

    @model_validator(mode="after")
    def _reads_pt100s(self) -> Self:
        if self.thermocouple:  # its reference junction depends on the card and its terminal block
            raise BadKey("thermocouple", Words("is not supported on a 34980A"))
        return self

"""The commands that Keysight's scanners share."""

from abc import abstractmethod
from typing import Self

from pydantic import Field, model_validator

from labsol_drivers.multiplexer import Multiplexer, MultiplexerSettings, Wires, channel_list
from labsol_drivers.tables import BadKey
from labsol_drivers.words import Words

NPLC_VALUES = (0.02, 0.2, 1, 2, 10, 20, 100, 200)


class KeysightScanner(Multiplexer):
    def _configure(self) -> None:
        self._link.write_all("*CLS")
        self._check_cards()
        # CONF resets a channel's settings, the reading format and the scan list, so it goes first.
        if self._voltage_channels:
            self._link.write_all(f"CONF:VOLT:DC {channel_list(self._voltage_channels)}")
        self._link.write_all(*self._sensor_commands())
        self._link.write_all(f"ROUT:SCAN {channel_list(self._scan_list)}", "FORM:READ:CHAN ON")

    def _scan(self) -> dict[int, float]:
        fields = self._link.query_numbers("READ?", count=2 * len(self._scan_list))
        return self._by_channel("READ?", fields[1::2], fields[::2])

    def _sensor_commands(self) -> list[str]:
        sensors = channel_list(self._channels)
        kind = f"TC,{self._thermocouple}" if self._thermocouple else f"{self._rtd},85"
        return [f"CONF:TEMP {kind},{sensors}", f"TEMP:NPLC {self._nplc or 1:g},{sensors}"]

    @property
    def _rtd(self) -> str:
        return "FRTD" if self._wires == 4 else "RTD"

    @abstractmethod
    def _check_cards(self) -> None: ...


class KeysightSettings(MultiplexerSettings):
    wires: Wires = Field(
        4,
        description="How many wires each Pt100 has, on a Keysight. With two, each ohm of the leads "
        "reads as 2.6 K, so calibrate the sensors.",
    )

    @property
    def sensor_wires(self) -> Wires:
        return self.wires

    def wiring_advice(self) -> str:
        if self.thermocouple or self.wires == 2:
            return ""
        return Words(
            "A 4-wire sensor needs its sense leads on the partner channel. For sensors with two "
            "wires, add `wires = 2` under [scanner]."
        )

    def warnings(self) -> list[str]:
        if self.thermocouple or self.wires == 4 or self.calibration.keys() >= set(self.sensors):
            return []
        return [
            Words(
                "These 2-wire sensors read 2.6 K too high for each ohm of their leads. "
                "`labsol calibrate` takes that out."
            )
        ]

    @model_validator(mode="after")
    def _check_nplc(self) -> Self:
        if self.nplc not in (None, *NPLC_VALUES):
            raise BadKey(
                "nplc", Words("must be one of {values}", values=", ".join(map(str, NPLC_VALUES)))
            )
        return self

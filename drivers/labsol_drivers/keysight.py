"""The commands that Keysight's scanners share."""

from abc import abstractmethod
from typing import Self

from pydantic import model_validator

from labsol_drivers.multiplexer import Multiplexer, MultiplexerSettings, channel_list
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
        kind = f"TC,{self._thermocouple}" if self._thermocouple else "FRTD,85"
        return [f"CONF:TEMP {kind},{sensors}", f"TEMP:NPLC {self._nplc or 1:g},{sensors}"]

    @abstractmethod
    def _check_cards(self) -> None: ...


class KeysightSettings(MultiplexerSettings):
    @model_validator(mode="after")
    def _check_nplc(self) -> Self:
        if self.nplc not in (None, *NPLC_VALUES):
            raise BadKey(
                "nplc", Words("must be one of {names}", names=", ".join(map(str, NPLC_VALUES)))
            )
        return self

"""RTD and thermocouple input modules that are described by a map of their registers."""

from functools import partial
from typing import Self

from pydantic import Field, model_validator

from labsol_drivers.calibration import OPEN_INPUT
from labsol_drivers.errors import CheckFailed, naming, with_retries
from labsol_drivers.modbus.registers import Loop, ModbusSettings, RegisterCheck
from labsol_drivers.protocols import Scanner
from labsol_drivers.settings import ScannerSettings
from labsol_drivers.tables import BadKey, OneOrMore
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words


class ModbusScannerSettings(ModbusSettings, ScannerSettings):
    """Channel 203 is input 3 of the unit at address 2."""

    failed: OneOrMore[float] = Field(
        default_factory=list,
        description="The readings, in °C, by which the input module reports a failed sensor.",
    )

    def bus_addresses(self) -> set[int]:
        return {channel // 100 for channel in self.sensors}

    def checks_of(self, *, inputs: bool) -> dict[str, RegisterCheck]:
        """A check with a stride is of one input, and any other is of the whole unit."""
        return {name: check for name, check in self.checks.items() if bool(check.stride) == inputs}

    def connect(self, wiring: Wiring, *, read_only: bool = False) -> Scanner:
        return ModbusScanner(self, wiring)

    @model_validator(mode="after")
    def _check_inputs(self) -> Self:
        for channel in self.sensors:
            if not (self.takes_address(channel // 100) and channel % 100):
                raise BadKey(
                    "channels",
                    Words("{channel} is not an address and an input, like 101", channel=channel),
                )
            if channel % 100 > 1 and not self.temperature.stride:
                raise BadKey("temperature.stride", Words("must say how far apart the inputs lie"))
        if self.irradiance is not None:
            raise BadKey("irradiance", Words("needs a scanner that reads volts"))
        return self


class ModbusScanner:
    def __init__(self, settings: ModbusScannerSettings, wiring: Wiring | None = None) -> None:
        self._map, self._bus = settings, settings.open_bus(wiring or Wiring())

    def identify(self) -> str:
        with_retries(self.read, 4)
        return f"Modbus inputs at address {', '.join(map(str, sorted(self._map.bus_addresses())))}"

    def read(self) -> dict[int, float]:
        for address in sorted(self._map.bus_addresses()):
            with naming(partial(self._about, address)):
                complaints = self._input(address, 1).failed_checks(
                    self._map.checks_of(inputs=False)
                )
            for complaint in complaints.values():
                raise CheckFailed(self._about(address, complaint))
        return {channel: self._read(*divmod(channel, 100)) for channel in self._map.sensors}

    def close(self) -> None:
        self._bus.close()

    def _read(self, address: int, number: int) -> float:
        with naming(partial(self._about, address)):
            source = self._input(address, number)
            (value,) = source.read(self._map.temperature)
            failed = source.failed_checks(self._map.checks_of(inputs=True))
        return OPEN_INPUT if failed or value in self._map.failed else value

    def _input(self, address: int, number: int) -> Loop:
        return Loop(self._bus, self._map.unit_at(address), number, on_tcp=self._map.on_tcp)

    def _about(self, address: int, problem: str) -> str:
        return Words(
            "The input module at address {address} on {port} {problem}",
            address=address,
            port=self._map.port,
            problem=problem,
        )

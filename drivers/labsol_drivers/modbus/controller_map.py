"""A temperature controller's registers, and where its zones are reached."""

import math
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from labsol_drivers.checks import CASCADE
from labsol_drivers.modbus.bus import ModbusUnit
from labsol_drivers.modbus.registers import (
    Address,
    Loop,
    ModbusSettings,
    PortName,
    Register,
    RegisterCheck,
    UnitAddress,
)
from labsol_drivers.settings import ChamberSettings
from labsol_drivers.tables import BadKey, Settings
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

F4T_LOOP_SETPOINT = 2782


class Switch(Register):
    on: int = Field(1, description="The value that switches it on.")
    off: int = Field(0, description="The value that switches it off.")


class RemoteSetpoint(Settings):
    """A remote set point, which wears no memory. Both addresses are coded as `setpoint` is."""

    address: Address = Field(description="The address of the remote set point.")
    fallback: Address = Field(
        description="The address of the stored set point, to which the controller may return by "
        "itself."
    )
    select: Switch = Field(description="The register that selects the remote set point.")
    refresh: PositiveFloat = Field(
        2.0, description="The longest time between two writes of it, in s."
    )


class RegisterBlock(Settings):
    address: Address = Field(description="The address of its first register.")
    count: int = Field(ge=1, le=125, description="The number of registers.")


class ControllerMap(ModbusSettings, ChamberSettings):
    zones: dict[str, UnitAddress] = Field(
        min_length=1,
        description="Each zone's name and its controller's address, from top to bottom.",
    )
    ports: dict[str, PortName] = Field(
        default_factory=dict,
        description="The port of each zone that has its own, as on USB. If all have one, port is "
        "not needed.",
    )
    unit_address: UnitAddress | None = Field(
        None,
        description="The address of one unit with several loops, such as an F4T. The zones' "
        "numbers are then its loops.",
    )
    setpoint: Register = Field(description="The register to which the set point is written, in °C.")
    readback: Register | None = Field(
        None, description="The register of the set point in force, if that is another one."
    )
    power: Register | None = Field(
        None, description="The register of the heater's power, in %. A negative power is cooling."
    )
    cooling: Register | None = Field(
        None, description="The register of the cooling power, in %, if that has one of its own."
    )
    run: Switch | None = Field(
        None, description="The register that starts and stops the chamber, such as an event output."
    )
    volatile: RemoteSetpoint | None = Field(
        None, description="A remote set point, which wears no memory."
    )
    write_function: Literal[6, 16] = Field(
        6,
        description="The Modbus function that writes one register. A value of two registers is "
        "always written with 16.",
    )
    read_together: bool = Field(
        False, description="Whether registers that follow each other are read in one request."
    )
    sync_read: RegisterBlock | None = Field(
        None,
        description="A read whose length no other read has. It gets the bus in step sooner after "
        "a lost reply.",
    )
    prove_scale: bool = Field(
        False, description="Whether a run first proves that tenths are not taken for whole degrees."
    )
    identity_registers: dict[str, Address] = Field(
        default_factory=dict,
        description="Further registers that identify the controller, such as its serial number, "
        "each under a name.",
    )

    @property
    def scale_in_doubt(self) -> bool:
        return self.prove_scale and self.power is not None and self.setpoint.scale < 1

    @property
    def is_switched(self) -> bool:
        return self.run is not None

    @property
    def longest_interval(self) -> float:
        return self.volatile.refresh if self.volatile else math.inf

    def per_port(self) -> list[Self]:
        if not self.ports:
            return [self]
        zones: dict[str, dict[str, int]] = {}
        for zone, number in self.zones.items():
            zones.setdefault(self.ports.get(zone, self.port), {})[zone] = number
        return [
            self.model_copy(update={"port": port, "ports": {}, "zones": there})
            for port, there in zones.items()
        ]

    def on_port_of(self, zone: str) -> Self:
        return next(part for part in self.per_port() if zone in part.zones)

    def checks_in_force(self) -> dict[str, RegisterCheck]:
        """A table that names a cascade's registers itself is not warned of cascade control."""
        moved = self.setpoint.address != F4T_LOOP_SETPOINT
        return {name: c for name, c in self.checks.items() if not (name == CASCADE and moved)}

    def bus_addresses(self) -> set[int]:
        return {self.place_of(zone)[0] for zone in self.zones}

    def place_of(self, zone: str) -> tuple[int, int]:
        """The address of its unit, and the number of its loop."""
        number = self.zones[zone]
        return (number, 1) if self.unit_address is None else (self.unit_address, number)

    def unit_at(self, address: int) -> ModbusUnit:
        if (block := self.sync_read) is None:
            return super().unit_at(address)
        return ModbusUnit(address, block.address, block.count, length_is_unique=True)

    def loop_of(self, zone: str, wiring: Wiring) -> Loop:
        there, (address, number) = self.on_port_of(zone), self.place_of(zone)
        return Loop(there.open_bus(wiring), there.unit_at(address), number, on_tcp=there.on_tcp)

    @model_validator(mode="before")
    @classmethod
    def _takes_a_port_from_its_zones(cls, table: Any) -> Any:
        if not isinstance(table, dict) or "port" in table:
            return table
        zones, ports = table.get("zones"), table.get("ports")
        if not (isinstance(zones, dict) and isinstance(ports, dict) and ports):
            return table
        if without := [zone for zone in zones if zone not in ports]:
            raise BadKey("ports", Words("has no port for zone '{zone}'", zone=without[0]))
        return {**table, "port": next(iter(ports.values()))}

    @model_validator(mode="after")
    def _check_map(self) -> Self:
        if strangers := [zone for zone in self.ports if zone not in self.zones]:
            raise BadKey("ports", Words("'{zone}' is not one of the zones", zone=strangers[0]))
        if not all(part.takes_address(a) for part in self.per_port() for a in part.bus_addresses()):
            key = "zones" if self.unit_address is None else "unit_address"
            raise BadKey(key, Words("an address is from 1 to 247, or 255 over TCP"))
        if self.unit_address and max(self.zones.values()) > 1 and not self.setpoint.stride:
            raise BadKey("unit_address", Words("makes the zones loops, so setpoint needs a stride"))
        if self.setpoint.function != 3:
            raise BadKey(
                "setpoint.function", Words("must be 3: an input register cannot be written")
            )
        if self.setpoint.address == self.temperature.address and self.temperature.function == 3:
            raise BadKey("setpoint.address", Words("is the temperature's register"))
        return self

"""Temperature controllers that are described by a map of their registers."""

import math
from functools import partial
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from labsol_drivers.checks import UNIT
from labsol_drivers.errors import (
    CheckFailed,
    InstrumentError,
    SetpointNotHeld,
    naming,
    with_retries,
)
from labsol_drivers.modbus.bus import ModbusUnit
from labsol_drivers.modbus.registers import Address, Loop, ModbusSettings, Register, UnitAddress
from labsol_drivers.protocols import RESOLUTION, Chamber, ZoneReading
from labsol_drivers.settings import ChamberSettings
from labsol_drivers.tables import BadKey, Settings
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

TRIES = 4  # the bus waits longer between frames after each
RAMP_TIME = 0.3  # s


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


class ModbusChamberSettings(ModbusSettings, ChamberSettings):
    zones: dict[str, UnitAddress] = Field(
        min_length=1,
        description="Each zone's name and its controller's address, from top to bottom.",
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

    def connect(self, wiring: Wiring) -> Chamber:
        return ModbusChamber(self, wiring)

    @model_validator(mode="after")
    def _check_map(self) -> Self:
        if self.unit_address and max(self.zones.values()) > 1 and not self.setpoint.stride:
            raise BadKey("unit_address", Words("makes the zones loops, so setpoint needs a stride"))
        if self.setpoint.function != 3:
            raise BadKey(
                "setpoint.function", Words("must be 3: an input register cannot be written")
            )
        if self.setpoint.address == self.temperature.address and self.temperature.function == 3:
            raise BadKey("setpoint.address", Words("is the temperature's register"))
        return self


class ModbusChamber:
    def __init__(self, settings: ModbusChamberSettings, wiring: Wiring | None = None) -> None:
        wiring = wiring or Wiring()
        self._map, self._clock = settings, wiring.clock
        self._bus = settings.open_bus(wiring)
        self._loops = {}
        for zone in settings.zones:
            address, number = settings.place_of(zone)
            unit = settings.unit_at(address)
            self._loops[zone] = Loop(self._bus, unit, number, on_tcp=settings.on_tcp)
        self._running: dict[str, bool] = {}
        self._remote: dict[str, list[int]] = {}  # the volatile set points that are in use

    def identify(self) -> str:
        units = []
        for zone, loop in self._loops.items():
            with_retries(partial(self.read_zone, zone), TRIES)
            with naming(partial(self._about, zone)):
                facts = [
                    f" {name}={loop.read(Register(address=address))[0]:g}"
                    for name, address in self._map.identity_registers.items()
                ]
            units.append(f"{zone} at address {loop.unit.address}{''.join(facts)}")
        return f"Modbus controllers: {', '.join(units)}"

    def read_zone(self, zone: str) -> ZoneReading:
        loop = self._loops[zone]
        with naming(partial(self._about, zone)):
            if (volatile := self._map.volatile) and zone in self._remote:
                self._put(loop, self._map.setpoint.at(volatile.address), self._remote[zone])
            reading = self._read(loop)
            if run := self._map.run:
                self._running[zone] = loop.read(run) != [run.off]
            complaints = loop.failed_checks(self._map.checks)
        if not math.isfinite(reading.temperature + reading.setpoint):
            complaints["number"] = Words("gives no number for its temperature or its set point.")
        if UNIT in complaints:
            raise CheckFailed(self._about(zone, complaints[UNIT]))
        if complaints:
            raise CheckFailed(self._about(zone, next(iter(complaints.values()))), reading)
        return reading

    def write_setpoint(self, zone: str, setpoint: float) -> float:
        loop, unit, refusal = self._loops[zone], self._map.checks.get(UNIT), ""
        with naming(partial(self._about, zone)):
            complaints = loop.failed_checks({UNIT: unit} if unit else {})
            words, wanted = loop.code(self._map.setpoint, setpoint)
        if complaints:
            raise CheckFailed(self._about(zone, complaints[UNIT]))
        try:
            self._send(zone, words, wanted)
        except InstrumentError as error:
            refusal = Words(" (it {error})", error=error)
        # Only the read-back is proof: a write can act unacknowledged, or be clamped. A unit may be
        # deaf while it stores the value, and its register may ramp to it.
        held = with_retries(partial(self._read_back, zone), 2)
        if (miss := abs(held - wanted)) < RESOLUTION:
            return wanted
        if not refusal:
            self._clock.sleep(RAMP_TIME)
            held = self._read_back(zone)
            if abs(held - wanted) < miss:
                return wanted
        problem = Words(
            "holds a set point of {held:.1f} °C after {written:.1f} °C was written{refusal}; "
            "check its set point limits (SPLL and SPHL on a NOVUS).",
            held=held,
            written=wanted,
            refusal=refusal,
        )
        raise SetpointNotHeld(self._about(zone, problem), acknowledged=not refusal)

    def start(self, zone: str) -> None:
        with naming(partial(self._about, zone)):
            self._switch(self._loops[zone], self._map.run, on=True)

    def stop(self, zone: str) -> None:
        with naming(partial(self._about, zone)):
            self._switch(self._loops[zone], self._map.run, on=False)

    def is_running(self, zone: str) -> bool | None:
        return self._running.get(zone)

    def close(self) -> None:
        self._bus.close()

    def _read(self, loop: Loop) -> ZoneReading:
        known = self._map
        powers = [known.power, *filter(None, [known.cooling])] if known.power else []
        setpoint, temperature, *given = loop.read(
            known.readback or known.setpoint,
            known.temperature,
            *powers,
            together=known.read_together,
        )
        if not given or not math.isfinite(sum(given)):
            return ZoneReading(setpoint, temperature, None)
        # Heating is never hidden by cooling that goes on beside it.
        cooling = -abs(given[-1]) if len(given) > 1 and given[0] <= 0 else 0.0
        return ZoneReading(setpoint, temperature, given[0] + cooling)

    def _read_back(self, zone: str) -> float:
        with naming(partial(self._about, zone)):
            return self._read(self._loops[zone]).setpoint

    def _send(self, zone: str, words: list[int], wanted: float) -> None:
        loop, known, volatile = self._loops[zone], self._map, self._map.volatile
        if volatile is None:
            if not (known.spare_writes and loop.read(known.setpoint) == [wanted]):
                self._put(loop, known.setpoint, words)
            return
        self._remote.pop(zone, None)
        self._store(loop, known.setpoint.at(volatile.fallback), known.off_setpoint)
        self._put(loop, known.setpoint.at(volatile.address), words)
        # At rest the stored set point is in force, as nobody refreshes the other.
        resting = abs(wanted - known.off_setpoint) < RESOLUTION
        if not resting:
            self._remote[zone] = words
        self._switch(loop, volatile.select, on=not resting)
        if resting:  # the panel may have chosen another stored set point than the fallback
            self._store(loop, known.setpoint, wanted)

    def _switch(self, loop: Loop, switch: Switch | None, *, on: bool) -> None:
        if switch is not None:
            self._store(loop, switch, switch.on if on else switch.off)

    def _store(self, loop: Loop, register: Register, value: float) -> None:
        """Write only what is not there already."""
        words, nearest = loop.code(register, value)
        if loop.read(register) != [nearest]:
            self._put(loop, register, words)

    def _put(self, loop: Loop, register: Register, words: list[int]) -> None:
        loop.write(register, words, self._map.write_function)

    def _about(self, zone: str, problem: str) -> str:
        return Words(
            "The controller of zone '{zone}' (address {address}) on {port} {problem}",
            zone=zone,
            address=self._loops[zone].unit.address,
            port=self._map.port,
            problem=problem,
        )

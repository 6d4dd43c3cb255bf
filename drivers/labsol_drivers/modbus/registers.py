"""Where a value lies in a Modbus device and how it is coded, and the port that leads there."""

import math
import re
import struct
from typing import Annotated, Literal, Self
from weakref import WeakValueDictionary

from pydantic import AfterValidator, Field, model_validator

from labsol_drivers.checks import ExpectedValue, is_among
from labsol_drivers.errors import InstrumentError
from labsol_drivers.modbus.bus import ModbusBus, ModbusUnit, NoReply, Port, RequestRefused
from labsol_drivers.modbus.tcp import ModbusTcp
from labsol_drivers.settings import Baudrate, InstrumentSettings
from labsol_drivers.tables import BadKey, Preset, Settings
from labsol_drivers.visa import Parity
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "float32": ">f"}
TCP_PORT = 502
MOST_DECIMALS = 3

Address = Annotated[int, Field(ge=0, le=0xFFFF)]  # as on the wire, from 0
UnitAddress = Annotated[int, Field(ge=1, le=255)]
LAST_ON_A_BUS, DIRECT = 247, 255  # unit addresses; the second is for TCP with no gateway

_buses: WeakValueDictionary[tuple[int, Port], ModbusBus] = WeakValueDictionary()


class Register(Settings):
    address: Address = Field(
        description="The address as on the wire, from 0. A manual's 40001 is 0."
    )
    address_on_tcp: Address | None = Field(
        None, description="The address over TCP, if that differs."
    )
    type: Literal["int16", "uint16", "int32", "float32"] = Field(
        "int16", description="The kind of number that it holds."
    )
    word_order: Literal["high-first", "low-first"] = Field(
        "high-first", description="Which of its two registers comes first, if it takes two."
    )
    scale: float = Field(1.0, description="What one count is worth, in °C or %.")
    decimals_at: Address | None = Field(
        None, description="The address of the register that holds its number of decimals."
    )
    function: Literal[3, 4] = Field(
        3,
        description="The Modbus function that reads it: 3 for a holding register, or 4 for an "
        "input register.",
    )
    stride: Address = Field(
        0, description="How many registers further on it lies for each further loop or input."
    )

    @property
    def count(self) -> int:
        return struct.calcsize(FORMATS[self.type]) // 2

    def first(self, loop: int, *, on_tcp: bool) -> int:
        moved = self.address_on_tcp if on_tcp else None
        return (self.address if moved is None else moved) + (loop - 1) * self.stride

    def at(self, address: int) -> Self:
        """Another register that is coded alike."""
        return self.model_copy(update={"address": address, "address_on_tcp": None})

    def decode(self, words: list[int]) -> float:
        packed = struct.pack(f">{self.count}H", *self._ordered(words))
        return float(struct.unpack(FORMATS[self.type], packed)[0])

    def encode(self, raw: float) -> list[int]:
        try:
            packed = struct.pack(FORMATS[self.type], raw if self.type == "float32" else round(raw))
        except (struct.error, OverflowError):
            raise InstrumentError(
                Words("cannot hold {raw:g} in register {at}", raw=raw, at=self.address)
            ) from None
        return self._ordered(list(struct.unpack(f">{self.count}H", packed)))

    def _ordered(self, words: list[int]) -> list[int]:
        return words if self.word_order == "high-first" else words[::-1]

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        if self.scale == 0:
            raise BadKey("scale", Words("cannot be 0"))
        return self


class RegisterCheck(Register, ExpectedValue):
    optional: bool = Field(
        False, description="Whether the check is passed over on a unit that lacks its register."
    )

    def accepts(self, value: float) -> bool:
        return is_among(value, self.holds, self.mask)


def _normal_port(port: str) -> str:
    """`host:502` and `tcp://host` are both `tcp://host:502`."""
    if port.lower().startswith("tcp:") or re.fullmatch(r"[\w.-]+:\d+", port):
        found = re.fullmatch(r"(?:tcp://)?([\w.-]+)(?::(\d{1,5}))?/?", port, re.IGNORECASE)
        if found is None or not 0 < int(found[2] or TCP_PORT) <= 0xFFFF:
            raise ValueError(Words("is not a Modbus TCP address such as tcp://127.0.0.1:502"))
        return f"tcp://{found[1]}:{found[2] or TCP_PORT}"
    if "::" in port and "://" not in port:
        raise ValueError(
            Words("is a VISA resource; give a port such as COM3 or tcp://127.0.0.1:502")
        )
    return port


PortName = Annotated[str, Field(min_length=1), AfterValidator(_normal_port)]


class ModbusSettings(Preset, InstrumentSettings):
    port: PortName = Field(
        description="A serial port such as COM3, or an address that starts with tcp:// or "
        "socket://."
    )
    baudrate: Baudrate = Field(9600, description="The serial port's speed, in baud.")
    parity: Parity = Field("N", description="The serial port's parity: none, even or odd.")
    stop_bits: Literal[1, 2] = Field(1, description="The serial port's number of stop bits.")
    timeout: float | None = Field(
        None,
        gt=0,
        le=5,
        description="How many seconds labsol waits for a reply. If it is not set, it is 0.4, or 1 "
        "over TCP.",
    )
    temperature: Register = Field(description="The register of the measured temperature, in °C.")
    checks: dict[str, RegisterCheck] = Field(
        default_factory=dict,
        description="Registers that must hold a value, each under a name and with the keys of a "
        "check.",
    )

    @property
    def on_tcp(self) -> bool:
        return self.port.startswith("tcp://")

    def takes_address(self, address: int) -> bool:
        return 1 <= address <= LAST_ON_A_BUS or (address == DIRECT and self.on_tcp)

    def address(self) -> str:
        return self.port

    def bus_port(self) -> Port:
        timeout = self.timeout or (1.0 if self.on_tcp else 0.4)
        return Port(self.port, self.baudrate, self.parity, self.stop_bits, timeout)

    def open_bus(self, wiring: Wiring) -> ModbusBus:
        """Input modules and controllers on one port share its bus."""
        bus = (ModbusTcp if self.on_tcp else ModbusBus)(self.bus_port(), wiring)
        return _buses.setdefault((id(wiring), self.bus_port()), bus)

    def unit_at(self, address: int) -> ModbusUnit:
        known = self.temperature
        return ModbusUnit(address, known.first(1, on_tcp=self.on_tcp), known.count, known.function)


class Loop:
    """One control loop, or one input, of a unit. Its values are in their own units."""

    def __init__(self, bus: ModbusBus, unit: ModbusUnit, number: int, *, on_tcp: bool) -> None:
        self.bus, self.unit, self._number, self._on_tcp = bus, unit, number, on_tcp
        self._has: dict[int, bool] = {}  # by the address of an optional check, once it is known

    def first(self, register: Register) -> int:
        return register.first(self._number, on_tcp=self._on_tcp)

    def read(self, *registers: Register, together: bool = False) -> list[float]:
        """With `together`, registers that follow each other come in one request."""
        words: dict[tuple[int, int], int] = {}
        for function, first, count in self._requests(registers, together):
            got = self.bus.read(self.unit, first, count, function)
            words |= {(function, first + n): word for n, word in enumerate(got)}
        raws = [
            r.decode([words[r.function, self.first(r) + n] for n in range(r.count)])
            for r in registers
        ]
        scales = {at: self._decimals(at) for at in {r.decimals_at for r in registers}}
        return [
            _tidy(raw * r.scale * scales[r.decimals_at], r)
            for raw, r in zip(raws, registers, strict=True)
        ]

    def code(self, register: Register, value: float) -> tuple[list[int], float]:
        """The words for a value, and the value that they stand for."""
        scale = register.scale * self._decimals(register.decimals_at)
        words = register.encode(value / scale)
        return words, _tidy(register.decode(words) * scale, register)

    def write(self, register: Register, words: list[int], function: int) -> None:
        self.bus.write(self.unit, self.first(register), words, function)

    def failed_checks(self, checks: dict[str, RegisterCheck]) -> dict[str, str]:
        required = {name: check for name, check in checks.items() if not check.optional}
        values: dict[str, float | None]
        values = dict(zip(required, self.read(*required.values()), strict=True))
        values |= {name: self._if_present(c) for name, c in checks.items() if c.optional}
        return {
            name: check.complaint(
                name, Words("register {at} holds {value:g}", at=self.first(check), value=value)
            )
            for name, check in checks.items()
            if (value := values[name]) is not None and not check.accepts(value)
        }

    def _if_present(self, register: Register) -> float | None:
        """A unit lacks what it refuses, or is twice silent about while it answers the rest."""
        unit, at = self.unit, self.first(register)
        if at in self._has:
            return self.read(register)[0] if self._has[at] else None
        self.bus.synchronise(unit)
        for _ in range(2):
            try:
                (value,), self._has[at] = self.read(register), True
                return value
            except NoReply:
                self.bus.read(unit, unit.register, unit.count, unit.function)
            except RequestRefused as refusal:
                if not refusal.is_lasting:
                    raise
                break
        self._has[at] = False
        return None

    def _requests(self, registers: tuple[Register, ...], together: bool) -> list[list[int]]:
        requests: list[list[int]] = []
        for function, first, count in sorted(
            {(r.function, self.first(r), r.count) for r in registers}
        ):
            last = requests[-1] if requests else None
            if together and last and last[0] == function and last[1] + last[2] == first:
                last[2] += count
            else:
                requests.append([function, first, count])
        return requests

    def _decimals(self, at: int | None) -> float:
        """The factor that they make."""
        if at is None:
            return 1.0
        if (decimals := self.bus.read(self.unit, at, 1)[0]) > MOST_DECIMALS:
            raise InstrumentError(
                Words("gives {n} as its number of decimals, in register {at}", n=decimals, at=at)
            )
        return 10.0**-decimals


def _tidy(value: float, register: Register) -> float:
    """Without the digits that only binary fractions put there."""
    return round(value, 3 if register.type == "float32" else 6) if math.isfinite(value) else value

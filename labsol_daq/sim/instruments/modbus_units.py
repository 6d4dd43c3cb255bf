"""Simulated Modbus controllers and input modules, whose registers lie where the rig file says."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from labsol_daq.sim.chamber import Controller
from labsol_daq.sim.world import World
from labsol_drivers.calibration import OVERLOAD
from labsol_drivers.modbus.chamber import ModbusChamberSettings
from labsol_drivers.modbus.controller_map import RemoteSetpoint, Switch
from labsol_drivers.modbus.registers import ModbusSettings, Register, RegisterCheck
from labsol_drivers.modbus.scanner import ModbusScannerSettings

BAD_REGISTER = 2
DECIMALS = 1
REMOTE_TIMEOUT = 5.0  # s; an assumption, as the true one was not found
RANGES = {"int16": (-0x8000, 0x7FFF), "uint16": (0, 0xFFFF), "int32": (-(2**31), 2**31 - 1)}


class ModbusRefusal(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


@dataclass
class _Cell:
    register: Register
    get: Callable[[], float]
    put: Callable[[float], object] | None

    @property
    def scale(self) -> float:
        decimals = 0 if self.register.decimals_at is None else DECIMALS
        return self.register.scale * 10.0**-decimals

    def words(self) -> list[int]:
        low, high = RANGES.get(self.register.type, (-1e38, 1e38))
        return self.register.encode(max(low, min(high, self.get() / self.scale)))


class SimulatedUnit:
    """It has no register that its map does not name."""

    def __init__(self, world: World, role: str, settings: ModbusSettings) -> None:
        self.names = [role]  # that a fault may be aimed at
        self.write_function = getattr(settings, "write_function", 6)
        self.written: list[int] = []  # the registers, in order
        self._world, self._on_tcp = world, settings.on_tcp
        self._cells: dict[tuple[int, int], _Cell] = {}

    def add(
        self,
        register: Register,
        loop: int,
        get: Callable[[], float],
        put: Callable[[float], object] | None = None,
    ) -> None:
        place = (register.function, register.first(loop, on_tcp=self._on_tcp))
        self._cells.setdefault(place, _Cell(register, get, put))
        if register.decimals_at is not None:
            self.add(Register(address=register.decimals_at), 1, lambda: DECIMALS)

    def add_checks(
        self, checks: dict[str, RegisterCheck], loop: int, fails: Callable[[str], bool]
    ) -> None:
        sharing: dict[tuple[int, int], dict[str, RegisterCheck]] = defaultdict(dict)
        for name, check in checks.items():
            sharing[check.function, check.address][name] = check
        for group in sharing.values():
            self.add(next(iter(group.values())), loop, partial(_value_for, group, fails))

    def read(self, function: int, first: int, count: int) -> list[int]:
        words: list[int] = []
        while len(words) < count:
            if (cell := self._cells.get((function, first + len(words)))) is None:
                raise ModbusRefusal(BAD_REGISTER)
            words += cell.words()
        return words[:count]

    def write(self, first: int, words: list[int]) -> list[int]:
        cell = self._cells.get((3, first))
        if cell is None or cell.put is None or len(words) != cell.register.count:
            raise ModbusRefusal(BAD_REGISTER)
        self.written.append(first)
        taken = cell.put(round(cell.register.decode(words) * cell.scale, 4))
        return cell.register.encode(taken / cell.scale) if isinstance(taken, float) else words


def _value_for(checks: dict[str, RegisterCheck], fails: Callable[[str], bool]) -> float:
    wanted = {name: not fails(name) for name in checks}
    listed = [value for c in checks.values() for value in c.holds if not isinstance(value, str)]
    candidates = (*listed, 0, *(2**bit for bit in range(15)))
    fitting = (v for v in candidates if all(c.accepts(v) == wanted[n] for n, c in checks.items()))
    return next(fitting, 0)


class _Loop:
    def __init__(
        self, world: World, table: ModbusChamberSettings, unit: SimulatedUnit, loop: Controller
    ) -> None:
        self._strike, self._clock = world.faults.strike, world.clock
        self._table, self._loop = table, loop
        self._stored = self._remote = loop.setpoint
        self._selected, self._refreshed = False, -math.inf
        unit.names.append(loop.zone)
        add = partial(self._add, unit, table.place_of(loop.zone)[1])
        add(table.setpoint, self._setpoint, self._store)
        add(table.readback, self._working)
        add(table.temperature, lambda: loop.temperature)
        add(table.power, self._power)
        add(table.cooling, lambda: max(-loop.output, 0.0))
        if run := table.run:
            loop.running = False
            add(run, lambda: run.on if loop.running else run.off, partial(self._switch, run))
        if volatile := table.volatile:
            self._add_volatile(add, volatile)
        unit.add_checks(table.checks, table.place_of(loop.zone)[1], self._fails)
        block = table.sync_read
        others = range(block.address, block.address + block.count) if block else ()
        for address in (*table.identity_registers.values(), *others):
            add(Register(address=address), lambda: 0)

    @staticmethod
    def _add(
        unit: SimulatedUnit,
        number: int,
        register: Register | None,
        get: Callable[[], float],
        put: Callable[[float], object] | None = None,
    ) -> None:
        if register is not None:
            unit.add(register, number, get, put)

    def _add_volatile(self, add: Callable[..., None], volatile: RemoteSetpoint) -> None:
        def select(value: float) -> None:
            self._selected = value == volatile.select.on
            self._choose()

        def refresh(value: float) -> None:
            self._remote, self._refreshed = self._limited(value), self._clock.monotonic()
            self._clock.after(REMOTE_TIMEOUT + 0.01, self._choose)
            self._choose()

        on, off = volatile.select.on, volatile.select.off
        add(self._table.setpoint.at(volatile.fallback), lambda: self._stored, self._store)
        add(self._table.setpoint.at(volatile.address), lambda: self._remote, refresh)
        add(volatile.select, lambda: on if self._selected else off, select)

    def _power(self) -> float:
        if self._strike("power-reads-zero", self._loop.zone):
            return 0.0
        is_signed = self._table.power is not None and self._table.power.type == "float32"
        return self._loop.output if is_signed else max(self._loop.output, 0.0)

    @property
    def _factor(self) -> float:
        """By which it takes a set point higher than the map says."""
        whole = self._strike("whole-degrees", self._loop.zone)
        return 1 / self._table.setpoint.scale if whole else 1.0

    def _fails(self, check: str) -> bool:
        zone = self._loop.zone
        manual = check == "mode" and self._strike("manual-mode", zone)
        return bool(manual or self._strike("check-fails", "chamber", zone, command=check))

    def _working(self) -> float:
        ramps = self._strike("setpoint-ramp", self._loop.zone)
        return (self._loop.working if ramps else self._loop.setpoint) / self._factor

    def _setpoint(self) -> float:
        return self._stored if self._selected else self._working()

    def _limited(self, setpoint: float) -> float:
        if floor := self._strike("lower-limit", "chamber", self._loop.zone):
            setpoint = max(setpoint, floor.value)
        clamp = self._strike("clamp", "chamber", self._loop.zone)
        return min(setpoint, clamp.value) if clamp else setpoint

    def _store(self, setpoint: float) -> float:
        taken = self._limited(setpoint)
        self._stored, self._loop.writes = taken * self._factor, self._loop.writes + 1
        self._choose()
        return taken

    def _choose(self) -> None:
        is_fresh = self._clock.monotonic() - self._refreshed < REMOTE_TIMEOUT
        self._loop.setpoint = self._remote if self._selected and is_fresh else self._stored

    def _switch(self, run: Switch, value: float) -> None:
        if value != run.off or not self._strike("stop-ignored", "chamber", self._loop.zone):
            self._loop.running = value != run.off


def _add_inputs(
    world: World, table: ModbusScannerSettings, units: dict[int, SimulatedUnit]
) -> None:
    latest: dict[int, float] = {}
    unread: set[int] = set()

    def convert(channel: int) -> float:
        if channel not in unread:  # one conversion of all inputs serves one scan
            latest.update(world.read_sensors())
            unread.update(latest)
        unread.remove(channel)
        return table.failed[0] if has_failed(channel) and table.failed else latest[channel]

    def has_failed(channel: int, check: str = "") -> bool:
        return abs(latest.get(channel, 0.0)) > OVERLOAD

    def fails(check: str) -> bool:
        return bool(world.faults.strike("check-fails", "scanner", command=check))

    for channel in table.sensors:
        address, number = divmod(channel, 100)
        unit = units.setdefault(address, SimulatedUnit(world, "scanner", table))
        unit.add(table.temperature, number, partial(convert, channel))
        unit.add_checks(table.checks_of(inputs=True), number, partial(has_failed, channel))
        unit.add_checks(table.checks_of(inputs=False), 1, fails)
    for address in table.bus_addresses():  # the first input answers, with a sensor or without
        units[address].add(table.temperature, 1, lambda: 0.0)


def units_on(world: World, port: str) -> dict[int, SimulatedUnit]:
    """By address."""
    scanner, chamber, units = world.rig.scanner, world.rig.chamber, dict[int, SimulatedUnit]()
    if isinstance(scanner, ModbusScannerSettings) and scanner.port == port:
        _add_inputs(world, scanner, units)
    if isinstance(chamber, ModbusChamberSettings):
        for loop in world.chamber.controllers[: len(chamber.zones)]:
            if (there := chamber.on_port_of(loop.zone)).port != port:
                continue
            address = chamber.place_of(loop.zone)[0]
            unit = units.setdefault(address, SimulatedUnit(world, "chamber", there))
            _Loop(world, chamber, unit, loop)
    return units

"""A simulated bath or chamber that speaks the rig file's table. It idles until it is started."""

from functools import partial

from labsol_daq.sim.chamber import Controller
from labsol_daq.sim.instruments.dialogue import SettingRefused, TableInstrument
from labsol_daq.sim.wires import TextWire
from labsol_daq.sim.world import World
from labsol_drivers.text.chamber import ZERO_CELSIUS, TextChamberSettings


class SimulatedTextChamber(TableInstrument):
    def __init__(self, world: World, table: TextChamberSettings) -> None:
        super().__init__(world, table, table.driver)
        self._strike, self._table = world.faults.strike, table
        self._zero = ZERO_CELSIUS if table.kelvin else 0.0  # the harder of the two units
        for loop in world.chamber.controllers:
            self._add(loop)

    def _add(self, loop: Controller) -> None:
        table, facts = self._table, self._table.facts(loop.zone)
        fixed = {name: facts[name] for name in ("zone", "letter")}
        loop.running = not table.start
        self.add_commands(
            [table.write_setpoint], fixed, lambda given: self._set(loop, given["setpoint"])
        )
        self.add_switch(table.start, table.stop, fixed, partial(self._switch, loop))
        self.add_watchdog(table.watchdog, fixed, partial(setattr, loop, "running", False))
        self.add_quantity(table.temperature, facts, lambda: round(loop.temperature, 2))
        self.add_quantity(table.setpoint, facts, lambda: loop.setpoint + self._zero)
        self.add_quantity(table.power, facts, lambda: round(loop.output * loop.running, 1))
        for name, check in table.checks.items():
            self.add_check(check, facts, partial(self._holds, name, loop.zone))
        self.add_check(table.kelvin, facts, lambda: True)
        self.add_state(table.running, facts, lambda: loop.running)

    def _holds(self, check: str, zone: str) -> bool:
        return not self._strike("check-fails", "chamber", zone, command=check)

    def _set(self, loop: Controller, value: float) -> None:
        read = self._table.setpoint
        setpoint = round(value * read.scale + read.offset - self._zero, 3)
        if (limit := self._strike("clamp", "chamber", loop.zone)) and setpoint > limit.value:
            raise SettingRefused
        loop.setpoint, loop.writes = setpoint, loop.writes + 1

    def _switch(self, loop: Controller, on: bool) -> None:
        loop.running = on or (
            loop.running and bool(self._strike("stop-ignored", "chamber", loop.zone))
        )


def simulate(world: World, settings: TextChamberSettings) -> TextWire:
    return TextWire(world, "chamber", SimulatedTextChamber(world, settings))

"""A simulated power supply that speaks the rig file's table, with the stage's heater on it."""

from labsol_daq.sim.instruments.dialogue import TableInstrument
from labsol_daq.sim.wires import TextWire
from labsol_daq.sim.world import World
from labsol_drivers.text.stage import StageSettings


class SimulatedSupply(TableInstrument):
    def __init__(self, world: World, table: StageSettings) -> None:
        super().__init__(world, table, "Power supply")
        (self._heater,) = world.chamber.controllers
        self._heater.running, self._heater.driven = False, 0.0
        self._strike, self._full, self._volts = world.faults.strike, table.max_voltage, 0.0
        facts = table.facts()
        self.add_commands([table.set_voltage], {}, lambda given: self._set(given["volts"]))
        self.add_switch(table.on, table.off, {}, self._switch)
        self.add_watchdog(table.watchdog, {}, lambda: setattr(self._heater, "running", False))
        self.add_commands(table.set_up, {})
        self.add_quantity(table.voltage, facts, lambda: self._volts * self._heater.running)
        self.add_state(table.output, facts, lambda: self._heater.running)

    def _set(self, volts: float) -> None:
        self._volts, self._heater.driven = volts, 100 * (volts / self._full) ** 2

    def _switch(self, on: bool) -> None:
        stays = self._heater.running and self._strike("stop-ignored", "chamber", self._heater.zone)
        self._heater.running = on or bool(stays)


def simulate(world: World, settings: StageSettings) -> TextWire:
    return TextWire(world, "chamber", SimulatedSupply(world, settings))

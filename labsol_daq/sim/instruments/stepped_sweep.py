"""A simulated source meter or electronic load that speaks the rig file's table."""

import math
from collections.abc import Callable

from labsol_daq.sim.instruments.dialogue import TableInstrument
from labsol_daq.sim.wires import TextWire
from labsol_daq.sim.world import World
from labsol_drivers.text.sweep import SteppedSweepSettings

READING_TIME = 0.02  # s
LEAST_RESISTANCE = 0.03  # Ω of a load that is fully on; an assumption


class SimulatedStepper(TableInstrument):
    def __init__(self, world: World, table: SteppedSweepSettings) -> None:
        super().__init__(world, table, next(iter(table.models), table.driver))
        self.output_on = False
        self._world, self._is_load = world, table.is_load
        self._level, self._limit = 0.0, math.inf
        self._measure: Callable[[float], tuple[float, float]] | None = None
        self._reading: tuple[float, float] | None = None
        facts = table.facts()
        fixed, sign = {"channel": facts["channel"]}, 1 if table.is_load else -1
        self.add_commands([table.set_voltage], fixed, self._set)
        self.add_switch(table.on, table.off, fixed, self._switch)
        self.add_commands([*table.reset, *table.set_up, *table.if_possible], fixed, self._set)
        self.add_quantity(table.voltage, facts, lambda: self._read()[0])
        self.add_quantity(table.current, facts, lambda: self._read()[1] * sign)
        self.add_state(table.output, facts, lambda: self.output_on)

    def _set(self, given: dict[str, float]) -> None:
        self._level = given.get("volts", self._level)
        self._limit = given.get("amperes", self._limit)
        self._reading = None

    def _switch(self, on: bool) -> None:
        self.output_on = on and not self._world.faults.strike("interlock-open", "tracer")
        self._measure = self._world.begin_steps() if self.output_on else None
        self._reading = None

    def _read(self) -> tuple[float, float]:
        self.busy = READING_TIME
        if self._measure is None:
            return 0.0, 0.0
        if self._reading is None:
            volts, amperes = self._measure(self._reachable())
            self._reading = volts, max(-self._limit, min(self._limit, amperes))
        return self._reading

    def _reachable(self) -> float:
        """A load only sinks, and needs some voltage to do so."""
        if not self._is_load:
            return self._level
        world = self._world
        light, device = world.exposures[-1].irradiance, world.device
        v_oc = device.open_circuit_voltage(light, world.chamber.network.cell_temperature())
        return min(v_oc, max(self._level, LEAST_RESISTANCE * device.i_sc * light / 1000))


def simulate(world: World, settings: SteppedSweepSettings) -> TextWire:
    return TextWire(world, "tracer", SimulatedStepper(world, settings))

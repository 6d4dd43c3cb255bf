"""Seeded simulated chambers, and whole campaigns on them.

The sequencer, gate, safety checks, trim and operator are those of a dry-run. To be quick, the
instruments are read without their drivers and wires, and the records stay in memory.
"""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np

from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.procedure.sequencer import Sequencer
from labsol_daq.campaign.recorder import Recorder
from labsol_daq.campaign.running.station import LiveStation
from labsol_daq.session.records import Record
from labsol_daq.session.setup import Setup
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.shipped import read_shipped
from labsol_daq.sim.clock import VirtualClock
from labsol_daq.sim.device import device_for
from labsol_daq.sim.instruments.flasher import FLASH_TIME
from labsol_daq.sim.operator import SimulatedOperator
from labsol_daq.sim.profile import parse_profile
from labsol_daq.sim.world import World
from labsol_drivers.protocols import Trace, ZoneReading
from labsol_drivers.wiring import Wiring

# Factors on the default profile's figures, each drawn on its own, evenly in the logarithm.
FACTORS = {
    "chamber.plate_capacity": (0.5, 2),
    "chamber.air_capacity": (0.5, 2),
    "chamber.cell_capacity": (0.6, 1.6),
    "chamber.wall_loss": (0.6, 1.6),
    "chamber.edge_loss": (0.6, 1.6),
    "chamber.door_air_loss": (0.6, 1.6),
    "chamber.door_face_loss": (0.6, 1.6),
    "chamber.plate_to_air": (0.6, 1.6),
    "chamber.air_to_face": (0.7, 1.4),
    "chamber.mixing": (0.5, 2),
    "chamber.rising": (0.3, 3),
    "controllers.gain": (0.6, 1.6),
    "controllers.integral_time": (0.6, 1.6),
    "controllers.derivative_time": (0.6, 1.6),
    "controllers.lag": (0.5, 2),
    "sensors.lag": (0.5, 2),
}
AMBIENT = (16, 24.5)  # °C
BIAS = 0.8  # K, either way, of each control sensor


def draw_profile(seed: int) -> SettingsFile:
    default, random = read_shipped("sim_profiles/default.toml").table(), np.random.default_rng(seed)
    lines = [
        f"chamber.ambient = {random.uniform(*AMBIENT)}",
        f"controllers.bias = {random.uniform(-BIAS, BIAS, 3).tolist()}",
    ]
    for name, limits in FACTORS.items():
        table, key = name.split(".")
        lines.append(f"{name} = {default[table][key] * np.exp(random.uniform(*np.log(limits)))}")
    return SettingsFile(f"chamber-{seed}.toml", "\n".join(lines))


def amended(setup: Setup, *, recovery: float | None = None, **keys: Any) -> Setup:
    """With other keys in its sequence."""
    gate = setup.sequence.gate.model_copy(update={"recovery": recovery})
    sequence = setup.sequence.model_copy(update={"gate": gate, **keys})
    return dataclasses.replace(setup, sequence=sequence)


class DirectBench:
    """The scanner, the chamber and the tracer in one, with the resolution of the real ones."""

    def __init__(self, world: World) -> None:
        self.scanner = self.chamber = self.tracer = self
        self.wired_tracer, self.export_folder = self, None
        self.rig = world.rig
        self.proven_zones = set(world.rig.chamber.zones)  # with no wire, no scale is in doubt
        self.wiring = Wiring(world.clock)
        self.reports_power = getattr(world.rig.chamber, "power", True) is not None
        self._world = world
        self._controllers = {unit.zone: unit for unit in world.chamber.controllers}

    def read(self) -> dict[int, float]:
        readings = self._world.read_sensors()
        self._world.clock.sleep(len(readings) * self._world.profile.sensors.time_per_channel)
        return readings

    def read_zone(self, zone: str) -> ZoneReading:
        unit = self._controllers[zone]
        power = round(max(unit.output, 0.0), 1) if self.reports_power else None
        return ZoneReading(unit.setpoint, round(unit.temperature, 1), power)

    def write_setpoint(self, zone: str, setpoint: float) -> None:
        self._controllers[zone].setpoint = setpoint

    def set_irradiance(self, irradiance: float) -> None:
        """The operator's mask decides."""

    def trace(self) -> Trace:
        trace = self._world.flash()
        self._world.clock.sleep(FLASH_TIME)
        return trace


class MemoryJournal(list):
    is_held, restorations = False, 0


@dataclass(frozen=True)
class Campaign:
    world: World
    records: list[Record]
    fault: str | None

    def of_kind(self, kind: str) -> list[Record]:
        return [record for record in self.records if record.kind == kind]


def run_campaign(setup: Setup, sequencer: Any = Sequencer, plant: Any = None) -> Campaign:
    """`plant` takes the place of the simulator's thermal network."""
    clock, controls = VirtualClock(), Controls()
    profile = parse_profile(setup.files["profile"])
    world = World(profile, setup.rig, device_for(setup.module), setup.seed or 0, clock)
    world.chamber.network = plant or world.chamber.network
    records = MemoryJournal([Record(0.0, clock.now(), "setup", setup.to_record())])
    operator = SimulatedOperator(world, controls, Path())
    recorder = Recorder(cast(Any, records), clock, 0.0, operator)
    station = LiveStation(setup, cast(Any, DirectBench(world)), recorder, controls, 0)
    try:
        sequencer(setup, station).run()
    except Fault as fault:
        return Campaign(world, records, str(fault))
    return Campaign(world, records, None)

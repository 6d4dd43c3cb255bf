"""A whole simulated bench, laid out as a rig file describes the real one."""

import tempfile
from importlib import import_module
from pathlib import Path

from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.rig_state.heater_record import HeaterRecord
from labsol_daq.errors import InputError
from labsol_daq.session.setup import Setup
from labsol_daq.settings.drivers import BUILT_IN
from labsol_daq.sim.clock import VirtualClock
from labsol_daq.sim.device import device_for
from labsol_daq.sim.operator import SimulatedOperator
from labsol_daq.sim.pc import SimulatedPc
from labsol_daq.sim.profile import parse_profile
from labsol_daq.sim.stand_ins import with_stand_ins
from labsol_daq.sim.wires import Wire
from labsol_daq.sim.wiring import SimulatedWiring
from labsol_daq.sim.world import World
from labsol_drivers.words import Words, joined


class SimulatedBench:
    """`elapsed` and `temperature` are where a resumed session left off."""

    def __init__(
        self,
        setup: Setup,
        controls: Controls,
        *,
        speed: float | None = None,
        elapsed: float = 0.0,
        temperature: float | None = None,
    ) -> None:
        profile = parse_profile(setup.files["profile"])
        try:
            device = device_for(setup.module)
        except ValueError as error:
            raise InputError(joined(": ", [setup.files["module"].name, error])) from error
        self.rig, self.stand_ins = with_stand_ins(setup.rig)
        clock = VirtualClock(speed, elapsed)
        self.world = World(profile, self.rig, device, setup.seed or 0, clock, temperature)
        _check_fault_targets(self.world, setup.files["profile"].name)
        self._exports = tempfile.TemporaryDirectory(prefix="labsol-exports-")
        folder = Path(self._exports.name)
        self.operator = SimulatedOperator(self.world, controls, folder)
        self.pc = SimulatedPc(self.world)
        self.heaters = HeaterRecord()
        self.wires: dict[str, Wire] = {}
        by_address: dict[str, Wire] = {}
        for role, drivers in BUILT_IN.items():
            settings = getattr(self.rig, role)
            if simulator := drivers[settings.driver].simulator:
                module = import_module(f"labsol_daq.sim.instruments.{simulator}")
                # The chamber's wire, the later one, also serves input modules on its port.
                for part in settings.per_port():
                    by_address[part.address()] = module.simulate(self.world, part)
                    self.wires.setdefault(role, by_address[part.address()])
        self.wiring = SimulatedWiring(clock, by_address, folder)

    def close(self) -> None:
        self.pc.close()
        self._exports.cleanup()


def _check_fault_targets(world: World, file_name: str) -> None:
    known = [*BUILT_IN, *(c.zone for c in world.chamber.controllers), *world.rig.scanner.sensors]
    for fault in world.profile.faults:
        if fault.target is not None and fault.target not in known:
            raise InputError(
                Words(
                    "{file_name}: faults.target: this rig has no {target!r}; choose from {names}",
                    file_name=file_name,
                    target=fault.target,
                    names=", ".join(map(str, known)),
                )
            )

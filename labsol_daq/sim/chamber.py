"""The simulated chamber: heaters, each closed by its controller's own PID loop, and doors."""

import math
from itertools import cycle

from simple_pid import PID

from labsol_daq.settings.rig import Rig
from labsol_daq.sim.clock import VirtualClock
from labsol_daq.sim.faults import Faults
from labsol_daq.sim.profile import Profile
from labsol_daq.sim.thermal import ThermalNetwork


class Controller:
    def __init__(self, zone: str, profile: Profile, bias: float, setpoint: float) -> None:
        tuning, chamber = profile.controllers, profile.chamber
        self.zone = zone
        self.bias = bias
        self.setpoint = setpoint
        self.working = setpoint  # what it regulates to, which may ramp
        self.temperature = chamber.ambient
        self.output = 0.0  # %; negative is cooling
        self.writes = 0  # into memory that wears
        self.running = True
        self.driven: float | None = None  # % from a supply, which has no loop of its own
        self.pid = PID(
            tuning.gain,
            tuning.gain / tuning.integral_time,
            tuning.gain * tuning.derivative_time,
            sample_time=None,
            output_limits=(-100 * chamber.cooling / chamber.power if chamber.power else 0, 100),
        )


class SimulatedChamber:
    def __init__(
        self, profile: Profile, rig: Rig, clock: VirtualClock, faults: Faults, start: float
    ) -> None:
        self._model, self._clock, self._faults = profile.chamber, clock, faults
        rows = rig.scanner.channels
        zones = rig.zone_sensors() or {f"row {n}": row for n, row in enumerate(rows, start=1)}
        self.network = ThermalNetwork(profile, rows, list(zones.values()), start)
        self.controllers = [
            Controller(zone, profile, bias, rig.chamber.off_setpoint)
            for zone, bias in zip(zones, cycle(profile.controllers.bias), strict=False)
        ]
        self.doors_open = False
        self.mains_on = True
        self.watts: list[float] = []  # that each heater gives
        self._cycle_time = profile.controllers.cycle_time
        self.irradiance = 0.0  # W/m² of steady light
        self._step()

    def _step(self) -> None:
        self.watts = [
            self._regulate(controller, sensed) / 100 * self._model.power / len(self.controllers)
            for controller, sensed in zip(
                self.controllers, self.network.control_sensors(), strict=True
            )
        ]
        self.network.step(self.watts, self.irradiance / 1000, self.doors_open)
        self._clock.after(self._model.step, self._step)

    def _regulate(self, controller: Controller, sensed: float) -> float:
        """The heater's real power in %, which faults can part from the controller's output."""
        strike, zone = self._faults.strike, controller.zone
        controller.temperature = sensed + controller.bias
        if strike("control-sensor-off", zone):
            controller.temperature = self._model.ambient
        if fault := strike("control-sensor-reads", zone):
            controller.temperature = fault.value
        ramp = strike("setpoint-ramp", zone)
        most = ramp.value / 60 * self._model.step if ramp else math.inf
        controller.working += max(-most, min(most, controller.setpoint - controller.working))
        controller.pid.setpoint = controller.working
        if fault := strike(
            "other-loop", zone
        ):  # the heater follows a loop that no register reaches
            controller.output = 0.0
            unseen = controller.pid.Kp * (fault.value - controller.temperature)
            return self._switch(controller, max(0.0, min(100.0, unseen)))
        before = max(0.0, controller.output)
        controller.output = controller.pid(controller.temperature, dt=self._model.step) or 0.0
        if fault := strike("soft-start", zone):
            controller.output = min(controller.output, before + fault.value * self._model.step)
        if strike("direct-action", zone):
            error = controller.temperature - controller.working
            controller.output = max(0.0, min(100.0, controller.pid.Kp * error))
        if fault := strike("manual-mode", zone):
            controller.output = fault.value
        if controller.driven is not None:
            controller.output = controller.driven
        if strike("standby", zone) or not controller.running:
            controller.output = 0.0
        if not controller.running:
            controller.pid.reset()
        return self._switch(controller, controller.output)

    def _switch(self, controller: Controller, output: float) -> float:
        strike, zone = self._faults.strike, controller.zone
        if not self.mains_on:
            return 0.0
        if strike("relay-stuck", zone):
            return 100.0
        if strike("heater-dead", zone):
            return 0.0
        if not self._cycle_time or output <= 0:
            return output
        phase, step = self._clock.monotonic() % self._cycle_time, self._model.step
        return 100 * max(0.0, min(1.0, (output / 100 * self._cycle_time - phase) / step))

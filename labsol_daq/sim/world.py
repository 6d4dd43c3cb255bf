"""The one physical model behind every simulated instrument."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from labsol_daq.measurements import Array
from labsol_daq.settings.rig import Rig
from labsol_daq.sim.chamber import SimulatedChamber
from labsol_daq.sim.clock import VirtualClock
from labsol_daq.sim.device import Device
from labsol_daq.sim.faults import Faults
from labsol_daq.sim.profile import Profile
from labsol_drivers.protocols import Trace

DARK = 0.01  # W/m² on the module when the lamp does not fire


@dataclass(frozen=True)
class Exposure:
    """The truth about one curve."""

    time: float
    irradiance: float
    cell_temperature: float
    of_another_module: bool = False


class World:
    def __init__(
        self,
        profile: Profile,
        rig: Rig,
        device: Device,
        seed: int,
        clock: VirtualClock,
        start: float | None = None,
    ) -> None:
        self.profile, self.rig, self.device, self.clock = profile, rig, device, clock
        self.faults = Faults(profile.faults, clock)
        starts = (start, profile.chamber.start, profile.chamber.ambient)
        start = next(temperature for temperature in starts if temperature is not None)
        self.chamber = SimulatedChamber(profile, rig, clock, self.faults, start)
        self.exposures: list[Exposure] = []
        sensors = rig.scanner.sensors
        errors = np.random.default_rng(seed).normal(0, profile.sensors.scatter, len(sensors))
        self._sensor_errors = dict(zip(sensors, errors.tolist(), strict=True))
        # A resumed run starts later, and so does not repeat the first run's noise.
        streams = np.random.SeedSequence([seed, round(1000 * clock.monotonic())]).spawn(2)
        self._sensor_noise, self._tracer_noise = map(np.random.default_rng, streams)
        self._flicker = 1.0  # of the lamp, in the last flash
        self.set_light(profile.tracer.sun or 1000.0)

    def set_light(self, irradiance: float) -> None:
        self._level = irradiance
        self.chamber.irradiance = self.profile.tracer.masks.get(irradiance, irradiance)

    @property
    def has_another_module(self) -> bool:
        return bool(self.exposures) and self.exposures[-1].of_another_module

    def light(self) -> float:
        """W/m² on the device if it were measured now."""
        cloud = self.faults.strike("cloud")
        flicker = 1 + self._tracer_noise.normal(0, self.profile.tracer.irradiance_scatter)
        if cloud is not None:
            flicker *= 1 - cloud.value * self._tracer_noise.random()
        return self.chamber.irradiance * flicker

    def read_sensors(self) -> dict[int, float]:
        model, true = self.profile.sensors, self.chamber.network.sensors()
        noise = self._sensor_noise.normal(0, model.noise, len(true)).tolist()
        readings = {}
        for (channel, temperature), jitter in zip(true.items(), noise, strict=True):
            reading = model.gain * temperature + model.offset + self._sensor_errors[channel]
            if calibration := self.rig.scanner.calibration.get(channel):
                reading = (reading - calibration.offset) / calibration.gain  # the rig is right
            fault = self.faults.strike("sensor-reads", channel)
            readings[channel] = fault.value if fault else reading + jitter
        return readings

    def flash(self) -> Trace:
        """A sweep from just below 0 V to just beyond Voc, and the irradiance that is stated."""
        device, exposure = self._expose()
        wrong_mask = exposure.irradiance > 1.05 * self.chamber.irradiance  # the load follows Voc
        light = exposure.irradiance if wrong_mask else self.chamber.irradiance
        voltage = self._sweep_to_voc(device, light, exposure.cell_temperature)
        voltage, current = self._measure(device, voltage, exposure, self.chamber.irradiance)
        model = self.profile.tracer
        reading = exposure.irradiance * (1 + self._tracer_noise.normal(0, model.monitor_noise))
        stated = {
            "reading": reading,
            "lamp": 1000 * self._flicker * reading / exposure.irradiance,
            "level": self._level,
            "nothing": None,
        }
        return Trace(voltage.tolist(), current.tolist(), stated[model.states])

    def curve_at(self, temperature: float, irradiance: float) -> Trace:
        """A curve that is of no flash of today: an old one, or one that software has corrected."""
        voltage = self._sweep_to_voc(self.device, irradiance, temperature)
        exposure = Exposure(self.clock.monotonic(), irradiance, temperature)
        voltage, current = self._measure(self.device, voltage, exposure, irradiance)
        stated = None if self.profile.tracer.states == "nothing" else irradiance
        return Trace(voltage.tolist(), current.tolist(), stated)

    def sweep(self, voltage: Array) -> tuple[Array, Array]:
        device, exposure = self._expose()
        return self._measure(device, voltage, exposure, self.chamber.irradiance)

    def begin_steps(self) -> Callable[[float], tuple[float, float]]:
        """Gives the measured V and A at a voltage, at the temperature of that moment."""
        device, exposure = self._expose()

        def measure(volts: float) -> tuple[float, float]:
            now = replace(exposure, cell_temperature=self.chamber.network.cell_temperature())
            voltage, current = self._measure(
                device, np.array([volts]), now, self.chamber.irradiance
            )
            return float(voltage[0]), float(current[0])

        return measure

    def _expose(self) -> tuple[Device, Exposure]:
        device, irradiance = self.device, self.light()
        self._flicker = irradiance / self.chamber.irradiance
        if fault := self.faults.strike("wrong-mask"):
            irradiance = fault.value
        if self.faults.strike("misfire"):
            irradiance = DARK
        if other := self.faults.strike("other-module"):
            device = device.with_cells(round(other.value))
        temperature = self.chamber.network.cell_temperature()
        self.exposures.append(
            Exposure(self.clock.monotonic(), irradiance, temperature, bool(other))
        )
        return device, self.exposures[-1]

    def _sweep_to_voc(self, device: Device, irradiance: float, temperature: float) -> Array:
        v_oc = device.open_circuit_voltage(irradiance, temperature)
        return np.asarray(np.linspace(-0.005, 1.005, self.profile.tracer.points) * v_oc)

    def _measure(
        self, device: Device, voltage: Array, exposure: Exposure, expected: float
    ) -> tuple[Array, Array]:
        model, irradiance = self.profile.tracer, max(exposure.irradiance, DARK)
        if irradiance <= DARK:
            voltage = np.zeros_like(voltage)  # a passive load finds nothing to sweep
        current = device.current(voltage, irradiance, exposure.cell_temperature)
        return (
            self._digitise(voltage, model.voltage_noise * device.v_oc, device.v_oc),
            self._digitise(
                current, model.current_noise * device.i_sc * expected / 1000, device.i_sc
            ),
        )

    def _digitise(self, values: Array, noise: float, rated: float) -> Array:
        count = 3 * rated / 2**self.profile.tracer.bits  # a range of ±1.5 times the rating
        noisy = values + self._tracer_noise.normal(0, noise, len(values))
        return np.asarray(np.round(noisy / count) * count)

"""The one physical model behind every simulated instrument."""

from dataclasses import dataclass

import numpy as np

from labsol_daq.measurements import Array
from labsol_daq.settings.rig import Rig
from labsol_daq.sim.chamber import Chamber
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
        self.chamber = Chamber(profile, rig, clock, self.faults, start)
        self.exposures: list[Exposure] = []
        sensors = rig.scanner.sensors
        errors = np.random.default_rng(seed).normal(0, profile.sensors.scatter, len(sensors))
        self._sensor_errors = dict(zip(sensors, errors.tolist(), strict=True))
        # A resumed run starts later, and so does not repeat the first run's noise.
        streams = np.random.SeedSequence([seed, round(1000 * clock.monotonic())]).spawn(2)
        self._sensor_noise, self._tracer_noise = map(np.random.default_rng, streams)
        self.set_light(profile.tracer.sun or 1000.0)

    def set_light(self, irradiance: float) -> None:
        self.chamber.irradiance = irradiance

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
        """A sweep from just below 0 V to just beyond Voc, and the monitor cell's reading."""
        model = self.profile.tracer
        v_oc = self.device.open_circuit_voltage(
            self.chamber.irradiance, self.chamber.network.cell_temperature()
        )
        voltage, current = self.sweep(np.linspace(-0.005, 1.005, model.points) * v_oc)
        monitor = 1 + self._tracer_noise.normal(0, model.monitor_noise)
        return Trace(voltage.tolist(), current.tolist(), self.exposures[-1].irradiance * monitor)

    def sweep(self, voltage: Array) -> tuple[Array, Array]:
        model, device = self.profile.tracer, self.device
        current_range = device.i_sc * self.chamber.irradiance / 1000
        irradiance = self.light()
        if fault := self.faults.strike("wrong-mask"):
            irradiance = fault.value
        if self.faults.strike("misfire"):
            irradiance = DARK
        temperature = self.chamber.network.cell_temperature()
        self.exposures.append(Exposure(self.clock.monotonic(), irradiance, temperature))
        if irradiance <= DARK:
            voltage = np.zeros_like(voltage)  # a passive load finds nothing to sweep
        current = device.current(voltage, max(irradiance, DARK), temperature)
        return (
            self._digitise(voltage, model.voltage_noise * device.v_oc, device.v_oc),
            self._digitise(current, model.current_noise * current_range, device.i_sc),
        )

    def _digitise(self, values: Array, noise: float, rated: float) -> Array:
        count = 3 * rated / 2**self.profile.tracer.bits  # a range of ±1.5 times the rating
        noisy = values + self._tracer_noise.normal(0, noise, len(values))
        return np.asarray(np.round(noisy / count) * count)

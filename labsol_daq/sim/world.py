"""The one physical model behind every simulated instrument."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labsol_daq.measurements import Array
from labsol_daq.settings.rig import Rig
from labsol_daq.sim.chamber import SimulatedChamber
from labsol_daq.sim.clock import VirtualClock
from labsol_daq.sim.device import Device
from labsol_daq.sim.faults import Faults
from labsol_daq.sim.profile import Profile
from labsol_daq.sim.sweeping import SampledTrace, section_of, sweep_through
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
        self.faults, self.seed = Faults(profile.faults, clock), seed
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
        self.direction, self.section = "forward", (1, 1)  # as the operator has set the flasher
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
        """A sweep from just below 0 V to just beyond Voc, or the one that has been set."""
        return self.flash_sweeps([self.direction])[0]

    def flash_sweeps(self, directions: Sequence[str]) -> list[SampledTrace]:
        """The sweeps of one flash, with the irradiance that is stated."""
        device, exposure = self._expose()
        sweeps = [self._flash_sweep(device, exposure, direction) for direction in directions]
        model = self.profile.tracer
        reading = exposure.irradiance * (1 + self._tracer_noise.normal(0, model.monitor_noise))
        stated = {
            "reading": reading,
            "lamp": 1000 * self._flicker * reading / exposure.irradiance,
            "level": self._level,
            "nothing": None,
        }
        return [replace(sweep, irradiance=stated[model.states]) for sweep in sweeps]

    def _flash_sweep(self, device: Device, exposure: Exposure, direction: str) -> SampledTrace:
        model, expected, noise = self.profile.tracer, self.chamber.irradiance, self._tracer_noise
        irradiance, temperature = max(exposure.irradiance, DARK), exposure.cell_temperature
        wrong_mask = irradiance > 1.05 * expected  # the load follows Voc
        v_oc = device.open_circuit_voltage(irradiance if wrong_mask else expected, temperature)
        low, high = (v_oc * end for end in section_of(*self.section))
        voltage, times = sweep_through(
            low, high, model.points, model.sweep_time, direction, uneven=model.uneven, random=noise
        )
        voltage *= irradiance > DARK  # a passive load finds nothing to sweep
        late = times / model.sweep_time
        current = device.swept(voltage, times, irradiance * (1 + model.sag / 2), temperature)
        if model.sag:
            dimmer = device.swept(voltage, times, irradiance * (1 - model.sag / 2), temperature)
            current = current + late * (dimmer - current)
        voltage, current = self._read(device, voltage, current, expected)
        monitor = 1 + model.sag * (0.5 - late)
        if model.sample_columns:
            monitor += noise.normal(0, model.current_noise, model.points)
        return SampledTrace(voltage.tolist(), current.tolist(), None, times, irradiance * monitor)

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
        device, irradiance = self.device.aged(self.clock.monotonic()), self.light()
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
        irradiance = max(exposure.irradiance, DARK)
        if irradiance <= DARK:
            voltage = np.zeros_like(voltage)  # a passive load finds nothing to sweep
        current = device.current(voltage, irradiance, exposure.cell_temperature)
        return self._read(device, voltage, current, expected)

    def _read(
        self, device: Device, voltage: Array, current: Array, expected: float
    ) -> tuple[Array, Array]:
        model = self.profile.tracer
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

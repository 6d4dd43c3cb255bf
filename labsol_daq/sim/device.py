"""A PV device from physics: one diode, Rsh ∝ 1/G and I0 ∝ T³·exp(-Eg/kT), after De Soto et al.

Three constants are solved at 1000 W/m²: Rs for the rated power, Eg for β, and the slope of Rs
with temperature for γ. How the coefficients change with irradiance follows from the model alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from pvlib import pvsystem
from scipy.optimize import brentq

from labsol_daq.analysis.physics import ZERO_CELSIUS, thermal_voltage
from labsol_daq.measurements import Array
from labsol_daq.settings.module import Module
from labsol_daq.sim.junction import Junction
from labsol_drivers.words import Words

RATING_TEMPERATURES = (25.0, 35.0, 45.0, 55.0, 65.0)
SHUNT_RATIO = 150.0  # Rsh at 1000 W/m² over Voc/Isc
# Taken where a module file gives nothing: an ordinary crystalline silicon module.
TYPICAL_CELL_VOLTAGE, TYPICAL_CURRENT, TYPICAL_FILL = 0.645, 9.0, 0.76
TYPICAL_ALPHA, TYPICAL_BETA, TYPICAL_GAMMA = 0.06, -0.31, -0.41
# Assumptions: the lifetime grows with T to this power, and a cell has 40 nF/cm² at 40 mA/cm².
LIFETIME_EXPONENT = 1.5
JUNCTION_CAPACITANCE = 1e-6  # F for each A of a cell's Isc


@dataclass(frozen=True)
class Device:
    cells: int
    ideality: float
    i_sc: float  # A, at 1000 W/m² and 25 °C
    v_oc: float  # V, likewise
    alpha: float  # per K
    series: float = 0.0  # Ω at 25 °C
    series_slope: float = 0.0  # per K
    band_gap: float = 1.2  # V
    drift: float = 0.0  # the share of its power that it gains in a second

    def current(self, voltage: Array, irradiance: float, temperature: float) -> Array:
        return np.asarray(pvsystem.i_from_v(voltage, *self._diode(irradiance, temperature)))

    def swept(self, voltage: Array, times: Array, irradiance: float, temperature: float) -> Array:
        """The current during a sweep whose samples are taken at `times`, in s."""
        return self.current(voltage, irradiance, temperature)

    def aged(self, seconds: float) -> "Device":
        """Light and heat change a module's recombination, so voltage and current share the gain."""
        gain = (1 + self.drift * seconds) ** 0.5
        return replace(self, i_sc=self.i_sc * gain, v_oc=self.v_oc * gain)

    def open_circuit_voltage(self, irradiance: float, temperature: float) -> float:
        return float(pvsystem.v_from_i(0.0, *self._diode(irradiance, temperature)))

    def with_cells(self, cells: int) -> "Device":
        """A module of the same cells, but with this many in series."""
        share = cells / self.cells
        return replace(self, cells=cells, v_oc=self.v_oc * share, series=self.series * share)

    def coefficients(self, irradiance: float, temperatures: Sequence[float]) -> dict[str, float]:
        """The true α, β and γ in %/K: noiseless lines through these cell temperatures."""
        return {
            name: _relative_slope(temperatures, values)
            for name, values in self.key_points(irradiance, np.array(temperatures)).items()
        }

    def key_points(self, irradiance: float, temperatures: Array) -> dict[str, Array]:
        diode = self._diode(irradiance, temperatures)
        return {
            "i_sc": pvsystem.i_from_v(0.0, *diode),
            "v_oc": pvsystem.v_from_i(0.0, *diode),
            "p_mp": pvsystem.max_power_point(*diode, method="newton")["p_mp"],
        }

    def _diode(self, irradiance: float, temperature: Array | float) -> tuple[Array | float, ...]:
        suns, warmer = irradiance / 1000, temperature - 25
        shunt = SHUNT_RATIO * self.v_oc / self.i_sc
        photocurrent = self.i_sc * (1 + self.series / shunt)
        thermal, thermal_25 = thermal_voltage(temperature), thermal_voltage(25.0)
        cells = self.cells * self.ideality
        saturation = (photocurrent - self.v_oc / shunt) / np.expm1(self.v_oc / (cells * thermal_25))
        saturation *= ((temperature + ZERO_CELSIUS) / (25 + ZERO_CELSIUS)) ** 3
        saturation *= np.exp(self.band_gap / self.ideality * (1 / thermal_25 - 1 / thermal))
        return (
            photocurrent * suns * (1 + self.alpha * warmer),
            saturation,
            self.series * np.exp(self.series_slope * warmer),
            shunt / suns,
            cells * thermal,
        )


@dataclass(frozen=True)
class TwoDiodeDevice(Device):
    """With a second diode, and with cells that store charge; see `sim.junction`."""

    lifetime: float = 0.0  # s, at 25 °C and low injection
    second: float = 0.0  # the second diode's share of the current at open circuit at STC

    def current(self, voltage: Array, irradiance: float, temperature: float) -> Array:
        return self._junction(irradiance, temperature).steady_current(voltage)

    def swept(self, voltage: Array, times: Array, irradiance: float, temperature: float) -> Array:
        return self._junction(irradiance, temperature).swept_current(voltage, times)

    def open_circuit_voltage(self, irradiance: float, temperature: float) -> float:
        return self._junction(irradiance, temperature).open_circuit_voltage()

    def key_points(self, irradiance: float, temperatures: Array) -> dict[str, Array]:
        junctions = [self._junction(irradiance, t) for t in temperatures]
        return {
            "i_sc": np.array([one.steady_current(np.zeros(1))[0] for one in junctions]),
            "v_oc": np.array([one.open_circuit_voltage() for one in junctions]),
            "p_mp": np.array([one.maximum_power() for one in junctions]),
        }

    def _junction(self, irradiance: float, temperature: float) -> Junction:
        light, saturation, series, shunt, slope = map(float, self._diode(irradiance, temperature))
        at_25 = float(self._diode(1000, 25.0)[1])
        wide = 2 * self.cells * thermal_voltage(25.0)
        # The second diode goes with the intrinsic density, and the first with its square.
        second = self.second * self.i_sc / np.expm1(self.v_oc / wide) * (saturation / at_25) ** 0.5
        warmer = (temperature + ZERO_CELSIUS) / (25 + ZERO_CELSIUS)
        return Junction(
            light,
            ((1 - self.second) * saturation, slope),
            (float(second), wide * warmer),
            series,
            shunt,
            lifetime=self.lifetime * warmer**LIFETIME_EXPONENT,
            high_injection=self.i_sc,
            capacitance=bool(self.lifetime) * JUNCTION_CAPACITANCE * self.i_sc / self.cells,
        )


@lru_cache(maxsize=16)
def device_for(module: Module) -> Device:
    """Raises ValueError if no such device can exist."""
    rated, true = module.datasheet, module.simulation
    i_sc = rated.i_sc or TYPICAL_CURRENT
    v_oc = rated.v_oc or TYPICAL_CELL_VOLTAGE * module.cells_in_series
    if not 0.2 < v_oc / module.cells_in_series < 2:
        raise ValueError(Words("datasheet.v_oc: does not fit cells_in_series"))
    p_mp = rated.p_mp or TYPICAL_FILL * i_sc * v_oc
    alpha = next(a for a in (true.alpha, rated.alpha, TYPICAL_ALPHA) if a is not None)
    beta = true.beta or rated.beta or TYPICAL_BETA
    gamma = true.gamma or rated.gamma or beta + TYPICAL_GAMMA - TYPICAL_BETA

    def power(device: Device) -> float:
        return float(device.key_points(1000, np.array([25.0]))["p_mp"][0])

    def coefficient(name: str) -> Callable[[Device], float]:
        return lambda device: device.coefficients(1000, RATING_TEMPERATURES)[name]

    device = Device(module.cells_in_series, true.ideality, i_sc, v_oc, alpha / 100)
    if true.lifetime or true.second_diode:
        device = TwoDiodeDevice(**vars(device), lifetime=true.lifetime, second=true.second_diode)
    device = replace(device, drift=true.drift / 100 / 3600)
    device = _solve(device, "series", (1e-6, 0.5 * v_oc / i_sc), power, p_mp, "p_mp")
    device = _solve(device, "band_gap", (0.5, 3.0), coefficient("v_oc"), beta, "beta")
    return _solve(device, "series_slope", (-0.05, 0.03), coefficient("p_mp"), gamma, "gamma")


def _solve(
    device: Device,
    constant: str,
    bounds: tuple[float, float],
    measure: Callable[[Device], float],
    wanted: float,
    key: str,
) -> Device:
    def changed(value: float) -> Device:
        return replace(device, **{constant: value})  # type: ignore[arg-type]

    try:
        return changed(brentq(lambda value: measure(changed(value)) - wanted, *bounds, xtol=1e-9))
    except (ValueError, RuntimeError):
        raise ValueError(
            Words(
                "datasheet.{key}: no single-diode device with the other ratings reaches "
                "{wanted:g}; check them, or set simulation.ideality lower",
                key=key,
                wanted=wanted,
            )
        ) from None


def _relative_slope(temperatures: Sequence[float], values: Array) -> float:
    slope, at_25 = np.polyfit(np.array(temperatures) - 25, values, 1)
    return float(100 * slope / at_25)

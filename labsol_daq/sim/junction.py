"""A junction of two diodes that stores charge, at one irradiance and temperature.

The terminals give I = I_steady(Vj) - dQ/dt, with Vj = V + I·Rs. This model differs on purpose from
the analysis's correction: its lifetime follows another law, the second diode and the shunt store
nothing, and the depletion layer is a capacitor.
"""

import math
from dataclasses import dataclass

import numpy as np

from labsol_daq.measurements import Array

SUBSTEPS = 2  # of the integration between two samples
SOLVED = 1e-9  # V


@dataclass(frozen=True)
class Junction:
    photocurrent: float  # A
    first: tuple[float, float]  # the saturation current in A, and n·Ns·kT/q in V
    second: tuple[float, float]
    series: float  # Ω
    shunt: float  # Ω
    lifetime: float  # s, at low injection
    high_injection: float  # A through the first diode at which the lifetime has fallen by √2
    capacitance: float  # F

    def open_circuit_voltage(self) -> float:
        voltage = self._highest()
        for _ in range(8):
            current, slope = self._steady(np.array(voltage))
            voltage -= float(current / slope)
        return voltage

    def steady_current(self, voltage: Array) -> Array:
        return self._steady(self._inner_voltage(voltage))[0]

    def maximum_power(self) -> float:
        inner = np.linspace(0.4, 1, 4000) * self.open_circuit_voltage()
        current = self._steady(inner)[0]
        return float((current * (inner - current * self.series)).max())

    def swept_current(self, voltage: Array, times: Array) -> Array:
        """The load holds the first voltage until the current has settled, and then sweeps."""
        if not self.lifetime:
            return self.steady_current(voltage)
        places = np.arange(SUBSTEPS * (len(times) - 1) + 1) / SUBSTEPS
        volts, moments = (np.interp(places, np.arange(len(times)), x) for x in (voltage, times))
        inner = [float(self._inner_voltage(voltage[:1])[0])]
        charges = [self._state(inner[0])[2]] * 2
        steps = np.diff(moments).tolist()
        for terminal, step, before in zip(
            volts[1:].tolist(), steps, [math.inf, *steps], strict=False
        ):
            # Backward differences of the second order, which stay stable however short τ is.
            ratio = step / before
            weight = (1 + 2 * ratio) / (1 + ratio) / step
            past = ((1 + ratio) * charges[-1] - ratio**2 / (1 + ratio) * charges[-2]) / step
            guess, change = inner[-1], math.inf
            while abs(change) > SOLVED:
                current, slope, charge, capacity = self._state(guess)
                excess = current - (weight * charge - past) - (guess - terminal) / self.series
                change = min(excess / (weight * capacity + 1 / self.series - slope), self.first[1])
                guess += change
            inner.append(guess)
            charges.append(charge)
        return np.asarray((np.array(inner) - volts)[::SUBSTEPS] / self.series)

    def _state(self, inner: float) -> tuple[float, float, float, float]:
        """The steady current and the stored charge, each with its slope against Vj."""
        (i1, a1), (i2, a2) = self.first, self.second
        first, second = i1 * math.exp(inner / a1), i2 * math.exp(inner / a2)
        injection = 1 + first / self.high_injection
        stored = self.lifetime * first / math.sqrt(injection)
        return (
            self.photocurrent + i1 + i2 - first - second - inner / self.shunt,
            -first / a1 - second / a2 - 1 / self.shunt,
            stored + self.capacitance * inner,
            stored / a1 * (1 + injection) / (2 * injection) + self.capacitance,
        )

    def _steady(self, inner: Array) -> tuple[Array, Array]:
        current, slope = self.photocurrent - inner / self.shunt, np.array(-1 / self.shunt)
        for saturation, thermal in (self.first, self.second):
            current = current - saturation * np.expm1(inner / thermal)
            slope = slope - saturation * np.exp(inner / thermal) / thermal
        return current, slope

    def _highest(self) -> float:
        """Voc of the first diode alone, from which Newton's steps come down without overshoot."""
        return self.first[1] * math.log1p(self.photocurrent / self.first[0])

    def _inner_voltage(self, voltage: Array) -> Array:
        start = np.minimum(voltage + self.photocurrent * self.series, self._highest())
        inner = np.maximum(start, voltage)
        for _ in range(100):
            current, slope = self._steady(inner)
            change = (voltage + current * self.series - inner) / (1 - slope * self.series)
            inner = inner + change
            if np.abs(change).max() < SOLVED:
                break
        return np.asarray(inner)

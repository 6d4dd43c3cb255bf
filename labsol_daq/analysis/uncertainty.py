"""95 % intervals of the coefficients, and their budget by source.

Each source is an error in the points, carried through the least-squares line. An error e in a
point's temperature is the same as an error of -slope·e in its value.
"""

import math
from dataclasses import dataclass

import numpy as np

from labsol_daq.analysis.coefficients import (
    PROPORTIONAL_TO_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Level,
)
from labsol_daq.analysis.physics import thermal_voltage
from labsol_daq.analysis.regression import student_t
from labsol_daq.measurements import Array
from labsol_daq.settings.uncertainty import UncertaintySettings

NORMAL_95 = 1.96
SOURCES = {
    "scatter": "Scatter about the line",
    "sensor_calibration": "Sensor calibration",
    "nonuniformity": "Non-uniformity",
    "door_transient": "Door transient",
    "irradiance_repeatability": "Irradiance repeatability",
}


@dataclass(frozen=True)
class Budget:
    """Half-widths of the 95 % intervals of one coefficient."""

    # By the keys of `SOURCES`, in %/K; they add in quadrature. None: not known, and not counted.
    sources: dict[str, float | None]
    slope_u95: float  # in the quantity's unit per K

    @property
    def relative_u95(self) -> float:
        """In %/K."""
        return _quadrature(self.sources)


def budget(level: Level, quantity: str, bench: UncertaintySettings | None) -> Budget:
    """The budget of a determined coefficient. With no `bench` it is the scatter alone."""
    coefficient = level.coefficients[quantity]
    of_slope = _quadrature(_propagate(level, quantity, coefficient.line.slope_weights, bench))
    scale = NORMAL_95 * bench.flasher_scale * coefficient.slope if bench else 0.0
    return Budget(
        sources=_propagate(level, quantity, coefficient.relative_weights, bench),
        slope_u95=math.hypot(of_slope, scale),
    )


def _propagate(
    level: Level, quantity: str, weights: Array, bench: UncertaintySettings | None
) -> dict[str, float | None]:
    line = level.coefficients[quantity].line
    scatter = line.scatter * float(np.linalg.norm(weights))
    coverage = student_t(line.degrees_of_freedom)
    if bench is None:
        return dict.fromkeys(SOURCES) | {"scatter": coverage * scatter}

    def common(temperature_errors: Array) -> float:
        """One unknown factor behind the errors of all points: the residuals cannot show it."""
        return NORMAL_95 * abs(line.slope * float(weights @ temperature_errors))

    def recorded(column: str, share: float) -> float | None:
        values = level.data[column][np.isfinite(level.data[quantity])]
        known = np.isfinite(values)
        if 2 * known.sum() <= len(values):
            return None
        order = np.argsort(line.x[known])
        filled = np.where(
            known, values, np.interp(line.x, line.x[known][order], values[known][order])
        )
        return common(share * filled)

    temperatures = line.x + REFERENCE_TEMPERATURE
    per_irradiance = _irradiance_sensitivity(level, quantity, temperatures)
    flashes = bench.irradiance_repeatability * float(np.linalg.norm(weights * per_irradiance))
    return {
        # The flashes' repeatability is part of what the residuals show: count it once.
        "scatter": coverage * math.sqrt(max(scatter**2 - flashes**2, 0.0)),
        "sensor_calibration": math.hypot(
            common(np.full_like(temperatures, bench.sensor_offset)),
            common(bench.sensor_gain * temperatures),
        ),
        "nonuniformity": recorded("nonuniformity", bench.nonuniformity_share),
        "door_transient": recorded("door_drop", bench.door_share),
        "irradiance_repeatability": NORMAL_95 * flashes,
    }


def _irradiance_sensitivity(level: Level, quantity: str, temperatures: Array) -> Array:
    """d(quantity)/d(ln G) at each point."""
    if quantity in PROPORTIONAL_TO_IRRADIANCE:
        return level.coefficients[quantity].line.y
    if quantity == "v_oc" and level.diode_factor:
        return np.asarray(level.diode_factor * thermal_voltage(temperatures))
    return np.zeros_like(temperatures)


def _quadrature(sources: dict[str, float | None]) -> float:
    return math.hypot(*(value for value in sources.values() if value is not None))

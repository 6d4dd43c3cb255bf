"""Outlying points and bent lines. They are flagged for a person to judge, and never removed."""

import math
from dataclasses import dataclass

import numpy as np

from labsol_daq.analysis.coefficients.lines import Level, count_temperatures
from labsol_daq.analysis.quantities import SYMBOLS
from labsol_daq.analysis.regression import LineFit, fit_line, student_t

# Real modules are never exactly linear, so a finding must be both significant and large enough
# to matter. Sizes are fractions of the value at 25 °C.
FALSE_ALARMS = 0.01  # a line
SMALLEST_OUTLIER = 0.003
SMALLEST_BOW = 0.003
SMALLEST_BEND = 0.25  # change of the slope from the coldest point to the hottest, over the slope


@dataclass(frozen=True)
class Outlier:
    flash: int
    irradiance: float  # of the level, W/m²
    temperature: float  # °C
    quantity: str
    deviation: float  # from the line through the level's other points, in % of its value at 25 °C


@dataclass(frozen=True)
class Nonlinearity:
    irradiance: float  # of the level, W/m²
    quantity: str
    bow: float  # of the best parabola from its chord, in % of the value at 25 °C


def find_outliers(levels: list[Level]) -> list[Outlier]:
    """The worst point of each line of Isc, Voc and Pmp, if it fails a deleted-residual t test.

    Five points say little of their own scatter, so the module's other levels lend theirs.
    """
    outliers = []
    for quantity in SYMBOLS:
        fitted = [level for level in levels if quantity in level.coefficients]
        for level in fitted:
            nearest = sorted(fitted, key=lambda o: abs(math.log(o.irradiance / level.irradiance)))
            line, *others = (other.coefficients[quantity].line for other in nearest)
            found = _worst_point(line, others)
            if found:
                row = np.flatnonzero(np.isfinite(level.data[quantity]))[found[0]]
                flash, temperature = level.data["flash"][row], level.data["temperature"][row]
                outliers.append(
                    Outlier(int(flash), level.irradiance, float(temperature), quantity, found[1])
                )
    return outliers


def find_nonlinearity(levels: list[Level]) -> list[Nonlinearity]:
    """Lines of Isc, Voc and Pmp that a parabola fits significantly better (t test, 95 %)."""
    return [
        Nonlinearity(level.irradiance, quantity, bow)
        for level in levels
        for quantity in SYMBOLS
        if quantity in level.coefficients and (bow := _bow(level.coefficients[quantity].line))
    ]


def _worst_point(line: LineFit, others: list[LineFit]) -> tuple[int, float] | None:
    if line.degrees_of_freedom < 2:
        return None
    freedom = np.maximum(1 - line.leverages, 1e-9)
    worst = int(np.argmax(line.residuals**2 / freedom))
    rest = fit_line(np.delete(line.x, worst), np.delete(line.y, worst))
    deviation = float(line.residuals[worst] / freedom[worst]) / line.intercept
    # The largest of its own, the typical and the nearest level's: dim levels are noisier.
    scatter = rest.scatter / line.intercept
    if others:
        lent = [other.scatter / other.intercept for other in others]
        scatter = max(scatter, float(np.median(lent)), lent[0])
    degrees = rest.degrees_of_freedom + sum(other.degrees_of_freedom for other in others)
    limit = student_t(degrees, 1 - FALSE_ALARMS / len(line.x)) * scatter / math.sqrt(freedom[worst])
    return (worst, 100 * deviation) if abs(deviation) > max(limit, SMALLEST_OUTLIER) else None


def _bow(line: LineFit) -> float | None:
    if count_temperatures(line.x) < 4:
        return None
    bend = fit_line(line.x, line.x**2).residuals  # the part of x² that no line can follow
    curvature = float(bend @ line.residuals / (bend @ bend))
    degrees = line.degrees_of_freedom - 1
    left = float(np.linalg.norm(line.residuals - curvature * bend))
    error = left / math.sqrt(degrees * float(bend @ bend))
    span = float(np.ptp(line.x))
    bow = -curvature * span**2 / 4 / line.intercept
    matters = abs(bow) > SMALLEST_BOW and abs(2 * curvature * span) > SMALLEST_BEND * abs(
        line.slope
    )
    return 100 * bow if matters and abs(curvature) > student_t(degrees) * error else None

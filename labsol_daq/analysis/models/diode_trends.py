"""Diode parameters of every flash by each method, and their temperature coefficients.

Cotfas et al. give these for Rs, Rsh, n and I0 from curves, and Al-Khazzar from key points.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from labsol_daq.analysis.coefficients.lines import (
    FEWEST_TEMPERATURES,
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Coefficient,
    Level,
    count_temperatures,
)
from labsol_daq.analysis.coefficients.matrix import CurvePoints, MatrixPoint, flashes
from labsol_daq.analysis.curves.diode import Diode
from labsol_daq.analysis.curves.diode_fit import fit_diode
from labsol_daq.analysis.papers.al_khazzar import (
    band_gaps,
    common_diode_factor,
    diode_factor,
    five_parameter,
    four_parameter,
)
from labsol_daq.analysis.papers.cotfas import five_point
from labsol_daq.analysis.physics import BAND_GAPS, thermal_voltage
from labsol_daq.analysis.regression import LineFit, fit_line, student_t
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array, Curve, Measurements
from labsol_drivers.words import Words

Method = Literal["least_squares", "five_point", "four_parameter", "five_parameter"]
METHOD_NAMES: dict[str, str] = {
    "least_squares": "Least squares",
    "five_point": "Five-point",
    "four_parameter": "Four-parameter",
    "five_parameter": "Five-parameter",
}


def extract_diode(
    method: Method, curve: Curve | None, points: CurvePoints, n_ns_vth: float | None
) -> Diode:
    """One flash by one method; only `five_parameter` uses `n_ns_vth`. Raises InputError."""
    if method == "four_parameter":
        return four_parameter(points)
    if method == "five_parameter":
        if n_ns_vth is None:
            raise InputError(
                Words("the ideality factor needs several irradiances, or β and a band gap")
            )
        return five_parameter(points, n_ns_vth)
    if curve is None:
        raise InputError(Words("the data holds no I-V curves"))
    if method == "least_squares":
        return fit_diode(curve.voltage, curve.current).diode
    points.check()
    return five_point(curve.voltage, curve.current, points)


@dataclass(frozen=True)
class ParameterLine:
    """A parameter against temperature. The 95 % half-width covers the scatter alone."""

    value_25: float
    slope: float  # per K
    relative: float  # %/K
    relative_u95: float


@dataclass(frozen=True)
class DiodePoint:
    flash: int
    temperature: float  # °C
    photocurrent: float
    saturation_current: float
    resistance_series: float
    resistance_shunt: float | None  # None: infinite
    n_ns_vth: float
    ideality: float | None
    band_gap: float | None  # eV, Al-Khazzar's Eq. 3; for the five-parameter model only


@dataclass(frozen=True)
class DiodeLevel:
    irradiance: float  # W/m²
    points: list[DiodePoint]
    resistance_series: ParameterLine | None
    resistance_shunt: ParameterLine | None
    ideality: ParameterLine | None
    saturation_current: ParameterLine | None  # at 25 °C, from the Arrhenius line
    band_gap: ParameterLine | None


@dataclass(frozen=True)
class DiodeTrends:
    levels: list[DiodeLevel]
    left_out: dict[str, int]  # how many flashes the method could not take, by reason

    def nearest_to_one_sun(self) -> DiodeLevel:
        return min(self.levels, key=lambda level: abs(level.irradiance - REFERENCE_IRRADIANCE))


def diode_trends(method: Method, module: Measurements, levels: list[Level]) -> DiodeTrends:
    """The parameters at each irradiance. Raises InputError if the method takes no flash at all."""
    by_level: dict[float, list[tuple[MatrixPoint, Diode]]] = {}
    left_out: Counter[str] = Counter()
    taken, factor = flashes(module, levels), diode_factor(levels, module.technology)
    if factor and method == "five_parameter":
        factor = common_diode_factor(taken, factor)
    for flash in taken:
        a = factor * thermal_voltage(flash.temperature) if factor else None
        try:
            diode = extract_diode(method, flash.curve, flash.points, a)
        except InputError as error:
            left_out[str(error)] += 1
        else:
            by_level.setdefault(flash.level, []).append((flash, diode))
    if not by_level:
        raise InputError(max(left_out, key=left_out.__getitem__, default="there are no points"))
    rows = [_level(method, module, level, by_level[level]) for level in sorted(by_level)]
    return DiodeTrends(rows, dict(left_out))


def _level(
    method: Method, module: Measurements, irradiance: float, found: list[tuple[MatrixPoint, Diode]]
) -> DiodeLevel:
    def column(value: Callable[[MatrixPoint, Diode], float | None]) -> Array:
        return np.array([value(*pair) for pair in found], dtype=float)

    temperatures = column(lambda flash, _: flash.temperature)
    saturation = column(lambda _, diode: diode.saturation_current)
    shunt = column(lambda _, diode: diode.resistance_shunt)
    ideality = column(lambda flash, d: d.ideality(module.cells_in_series, flash.temperature))
    gaps, known_gap = np.full(len(found), np.nan), BAND_GAPS.get(module.technology)
    # With a free n, Eq. 3 shows the scatter of n rather than the band gap.
    fixed_n = method == "five_parameter"
    if fixed_n and known_gap and count_temperatures(temperatures) >= FEWEST_TEMPERATURES:
        gaps = band_gaps(temperatures, saturation, float(ideality[0]), known_gap)
    points = [
        DiodePoint(
            flash=flash.number,
            temperature=flash.temperature,
            photocurrent=diode.photocurrent,
            saturation_current=diode.saturation_current,
            resistance_series=diode.resistance_series,
            resistance_shunt=_finite(diode.resistance_shunt),
            n_ns_vth=diode.n_ns_vth,
            ideality=_finite(n),
            band_gap=_finite(gap),
        )
        for (flash, diode), n, gap in zip(found, ideality, gaps, strict=True)
    ]
    return DiodeLevel(
        irradiance=irradiance,
        points=points,
        resistance_series=_linear(temperatures, column(lambda _, d: d.resistance_series)),
        resistance_shunt=_linear(temperatures, shunt),
        ideality=None if fixed_n else _linear(temperatures, ideality),
        saturation_current=_exponential(temperatures, saturation),
        band_gap=_linear(temperatures, gaps),
    )


def _line(temperatures: Array, values: Array) -> LineFit | None:
    # Skipping only the infinite shunts would keep the low side of the scatter, and bias the line.
    if not np.isfinite(values).all() or count_temperatures(temperatures) < FEWEST_TEMPERATURES:
        return None
    return fit_line(temperatures - REFERENCE_TEMPERATURE, values)


def _linear(temperatures: Array, values: Array) -> ParameterLine | None:
    line = _line(temperatures, values)
    if line is None or line.intercept <= 0:
        return None
    fit = Coefficient(line)
    return ParameterLine(
        fit.value_25, fit.slope, fit.relative, student_t(line.degrees_of_freedom) * fit.relative_se
    )


def _exponential(temperatures: Array, values: Array) -> ParameterLine | None:
    """ln I0 is straight against 1/T. That axis is scaled here to run like T at 25 °C."""
    if _line(temperatures, values) is None:
        return None
    rise = temperatures - REFERENCE_TEMPERATURE
    axis = rise * thermal_voltage(REFERENCE_TEMPERATURE) / thermal_voltage(temperatures)
    line = fit_line(axis, np.log(values))
    value, u95 = math.exp(line.intercept), student_t(line.degrees_of_freedom) * line.slope_se
    return ParameterLine(value, value * line.slope, 100 * line.slope, 100 * u95)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None

"""The further coefficients of Cotfas et al., and the five-point method that they use.

D. T. Cotfas, P. A. Cotfas and O. M. Machidon, "Study of temperature coefficients for parameters
of photovoltaic cells", International Journal of Photoenergy, 2018.
"""

import math
from dataclasses import dataclass

import numpy as np

from labsol_daq.analysis.coefficients.lines import REFERENCE_TEMPERATURE, Level
from labsol_daq.analysis.coefficients.matrix import CurvePoints, nearest_to_one_sun
from labsol_daq.analysis.curves.diode import Diode, saturation_current
from labsol_daq.analysis.curves.diode_fit import usable_samples
from labsol_daq.analysis.physics import BAND_GAPS, ZERO_CELSIUS, thermal_voltage
from labsol_daq.analysis.regression import fit_line
from labsol_daq.errors import InputError
from labsol_daq.measurements import KEY_POINTS, Array, Measurements
from labsol_drivers.words import Words

_KELVIN = REFERENCE_TEMPERATURE + ZERO_CELSIUS
_THERMAL_VOLTAGE = thermal_voltage(REFERENCE_TEMPERATURE)


def saturation_current_coefficient(v_oc: float, v_oc_slope: float, i_sc_relative: float) -> float:
    """Eq. 3: (1/I0)·dI0/dT in 1/K at 25 °C, for n = 1, without finding I0.

    Takes one cell's Voc in V and its slope in V/K, and the relative slope of Isc in 1/K.
    """
    return i_sc_relative + (v_oc / _KELVIN - v_oc_slope) / _THERMAL_VOLTAGE


def band_gap_coefficient(band_gap: float, saturation_coefficient: float) -> float:
    """Eq. 5: dEg/dT in eV/K, from Eg at 25 °C in eV and the result of Eq. 3."""
    return band_gap / _KELVIN - _THERMAL_VOLTAGE * saturation_coefficient


def fill_factor_coefficient(v_oc: float, v_oc_slope: float, ff: float) -> float:
    """Eq. 6: dFF/dT in 1/K at 25 °C, from one cell's Voc in V and its slope in V/K."""
    v = v_oc / _THERMAL_VOLTAGE
    pull = (v_oc_slope - v_oc / _KELVIN) / (v_oc + _THERMAL_VOLTAGE)
    return pull * ((v - 0.28) / (v + 0.72) - ff)


def five_point(voltage: Array, current: Array, points: CurvePoints) -> Diode:
    """Diode parameters from Isc, Voc, the maximum-power point and the slopes at the two ends.

    The analytical method of Chan, Phillips and Phang, the paper's reference 28. Raises InputError
    where the curve does not suit it.
    """
    i_sc, v_oc, i_mp, v_mp = points
    shunt, at_open_circuit = _end_resistances(*usable_samples(voltage, current), points)
    diode_at_mpp, diode_at_voc = i_sc - v_mp / shunt - i_mp, i_sc - v_oc / shunt
    if min(diode_at_mpp, diode_at_voc) <= 0:
        raise InputError(Words("the slope at short circuit is too steep for the five-point method"))
    a = (v_mp + i_mp * at_open_circuit - v_oc) / (
        math.log(diode_at_mpp / diode_at_voc) + i_mp / diode_at_voc
    )
    if not v_oc / 250 < a < v_oc:
        raise InputError(Words("the slope at open circuit gives no ideality factor"))
    saturation = saturation_current(i_sc, v_oc, shunt, a)
    series = at_open_circuit - a / diode_at_voc
    light = i_sc * (1 + series / shunt) + saturation * math.expm1(i_sc * series / a)
    return Diode(light, saturation, series, shunt, a)


def _end_resistances(voltage: Array, current: Array, points: CurvePoints) -> tuple[float, float]:
    """-dV/dI at short circuit and at open circuit, in Ω."""
    flat = voltage < points.v_mp / 2
    steep = (voltage > points.v_mp) & (np.abs(current) < 0.7 * points.i_mp)
    if len(np.unique(voltage[flat])) < 3 or len(np.unique(current[steep])) < 4:
        raise InputError(Words("too few samples near the ends of the curve to take its slopes"))
    slope = fit_line(voltage[flat], current[flat]).slope
    # A straight line would overstate the slope at Voc, where the curve still bends.
    share = current[steep] / points.i_sc
    design = np.column_stack([np.ones_like(share), share, np.log1p(-share)])
    _, linear, logarithmic = np.linalg.lstsq(design, voltage[steep])[0]
    return -1 / slope if slope < 0 else math.inf, float(logarithmic - linear) / points.i_sc


@dataclass(frozen=True)
class CotfasLevel:
    irradiance: float  # W/m²
    efficiency_25: float | None  # %; needs the module's area
    efficiency_slope: float | None  # points of % per K
    ff_slope: float | None  # 1/K, measured
    ff_slope_theory: float | None  # 1/K, Eq. 6; this and the next two need the cell count
    saturation_current_relative: float | None  # %/K, Eq. 3
    band_gap_slope: float | None  # eV/K, Eq. 5; needs the technology too


@dataclass(frozen=True)
class IrradianceLine:
    """An absolute coefficient = intercept + slope·G, with G in W/m²."""

    intercept: float
    slope: float
    r2: float | None
    irradiance: list[float]
    measured: list[float]  # the coefficients that it was fitted to


@dataclass(frozen=True)
class FillFactorLine:
    """The paper's Fig. 10: FF against temperature, at the level nearest to 1000 W/m²."""

    irradiance: float  # W/m²
    temperature: list[float]  # °C
    ff: list[float]  # as fractions
    value_25: float
    slope: float  # 1/K
    slope_theory: float | None  # 1/K, Eq. 6


@dataclass(frozen=True)
class CotfasStudy:
    levels: list[CotfasLevel]
    lines: dict[str, IrradianceLine]  # by quantity; from three levels up
    fill_factor: FillFactorLine | None = None


def study_cotfas(module: Measurements, levels: list[Level]) -> CotfasStudy:
    """The paper's coefficients at each irradiance, and the absolute ones as lines against it."""
    rows = [_level(module, level) for level in levels if level.coefficients]
    if not rows:
        raise InputError(Words("no irradiance has temperature coefficients"))
    slopes = {
        name: [
            (lv.irradiance, lv.coefficients[name].slope) for lv in levels if name in lv.coefficients
        ]
        for name in KEY_POINTS
    }
    slopes["efficiency"] = [
        (row.irradiance, row.efficiency_slope) for row in rows if row.efficiency_slope is not None
    ]
    lines = {
        name: irradiance_line(*np.array(pairs).T)
        for name, pairs in slopes.items()
        if len(pairs) > 2
    }
    return CotfasStudy(rows, lines, _fill_factor_line(module, levels))


def _fill_factor_line(module: Measurements, levels: list[Level]) -> FillFactorLine | None:
    level = nearest_to_one_sun(levels, "ff")
    if level is None:
        return None
    fit, theory = level.coefficients["ff"], _level(module, level).ff_slope_theory
    points = (fit.line.x + REFERENCE_TEMPERATURE).tolist(), fit.line.y.tolist()
    return FillFactorLine(level.irradiance, *points, fit.value_25, fit.slope, theory)


def irradiance_line(irradiance: Array, coefficients: Array) -> IrradianceLine:
    """The paper's Fig. 6. Over a wide range β follows ln G instead, which R² then shows."""
    line = fit_line(irradiance, coefficients)
    return IrradianceLine(line.intercept, line.slope, line.r2, line.x.tolist(), line.y.tolist())


def _level(module: Measurements, level: Level) -> CotfasLevel:
    i_sc, v_oc, p_mp, ff = map(level.coefficients.get, ("i_sc", "v_oc", "p_mp", "ff"))
    cells, band_gap = module.cells_in_series, BAND_GAPS.get(module.technology)
    cell = (v_oc.value_25 / cells, v_oc.slope / cells) if v_oc and cells else None
    rapid = saturation_current_coefficient(*cell, i_sc.relative / 100) if cell and i_sc else None
    light = level.irradiance * module.area / 100 if module.area else None  # W per % (Eq. 7)
    return CotfasLevel(
        irradiance=level.irradiance,
        efficiency_25=p_mp.value_25 / light if p_mp and light else None,
        efficiency_slope=p_mp.slope / light if p_mp and light else None,
        ff_slope=ff.slope if ff else None,
        ff_slope_theory=fill_factor_coefficient(*cell, ff.value_25) if cell and ff else None,
        saturation_current_relative=100 * rapid if rapid else None,
        band_gap_slope=band_gap_coefficient(band_gap, rapid) if rapid and band_gap else None,
    )

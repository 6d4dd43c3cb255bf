"""Diode parameters from key points alone, and the band gap that they imply.

A. A. A. Al-Khazzar, "Behavior of four solar PV modules with temperature variation", International
Journal of Renewable Energy Research 6(3), 2016. Nothing here assumes silicon.
"""

import math
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq

from labsol_daq.analysis.coefficients.lines import (
    REFERENCE_TEMPERATURE,
    Level,
    measured_diode_factor,
)
from labsol_daq.analysis.coefficients.matrix import CurvePoints, MatrixPoint, nearest_to_one_sun
from labsol_daq.analysis.curves.diode import Diode
from labsol_daq.analysis.physics import BAND_GAPS, ZERO_CELSIUS, thermal_voltage
from labsol_daq.analysis.regression import fit_line
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array
from labsol_daq.settings.module import Technology
from labsol_drivers.words import Words

SHARPEST_KNEE = 250  # Voc/a; no cell comes near it, and not far beyond I0 underflows

_KELVIN = REFERENCE_TEMPERATURE + ZERO_CELSIUS


def four_parameter(points: CurvePoints) -> Diode:
    """The explicit model with an infinite Rsh (after Khezzar et al., the paper's reference 6).

    It passes through the key points and has its maximum there. A shunted module gets too high an
    ideality factor from it, and may get a negative Rs.
    """
    points.check()
    i_sc, v_oc, i_mp, v_mp = points
    # The explicit formulas take IL + I0 for Isc. That holds to a millionth for a good module, but
    # misses a soft curve's own Imp by a tenth; repeating them with the true sum mends it.
    total = i_sc
    for _ in range(500):
        log_rest = math.log1p(-i_mp / total)
        a = (2 * v_mp - v_oc) / (i_mp / (total - i_mp) + log_rest)
        _check_knee(v_oc, a)
        series = (a * log_rest + v_oc - v_mp) / i_mp
        if i_sc * series >= v_oc:
            break
        previous, total = total, -i_sc / math.expm1((i_sc * series - v_oc) / a)
        if math.isclose(total, previous, rel_tol=1e-12):
            saturation = total * math.exp(-v_oc / a)
            return Diode(total - saturation, saturation, series, math.inf, a)
    raise InputError(Words("no curve without a shunt has these key points"))


def five_parameter(points: CurvePoints, n_ns_vth: float) -> Diode:
    """The iterative model (after Villalva et al., the paper's reference 7), for a given n·Ns·Vt.

    Rs is raised from zero, with Rsh always such that the curve passes through the key points,
    until the curve's maximum is the measured one. Raises InputError if that takes a negative
    resistance, which means that the ideality factor is too high for this fill factor.
    """
    points.check()
    i_sc, v_oc, i_mp, v_mp = points
    a = n_ns_vth
    _check_knee(v_oc, a)

    def through_points(series: float) -> tuple[float, float]:
        """The diode's current at Voc, and 1/Rsh."""
        below_sc, below_mp = v_oc - i_sc * series, v_oc - v_mp - i_mp * series
        off_sc, off_mp = -math.expm1(-below_sc / a), -math.expm1(-below_mp / a)
        determinant = off_sc * below_mp - off_mp * below_sc
        return (
            (i_sc * below_mp - i_mp * below_sc) / determinant,
            (off_sc * i_mp - off_mp * i_sc) / determinant,
        )

    def power_slope(series: float) -> float:
        at_voc, conductance = through_points(series)
        slope = at_voc / a * math.exp((v_mp + i_mp * series - v_oc) / a) + conductance
        return i_mp - slope * (v_mp - i_mp * series)

    highest = 0.9999 * (v_oc - v_mp) / i_mp
    if power_slope(0) >= 0 > power_slope(highest):
        series = float(brentq(power_slope, 0, highest))
        at_voc, conductance = through_points(series)
        if conductance > 0 and at_voc > 0:
            light = -at_voc * math.expm1(-v_oc / a) + v_oc * conductance
            return Diode(light, at_voc * math.exp(-v_oc / a), series, 1 / conductance, a)
    raise InputError(Words("the fill factor is too high for the ideality factor"))


def admissible_five_parameter(points: CurvePoints, n_ns_vth: float | None = None) -> Diode:
    """`five_parameter`, with n·Ns·Vt lowered as far as needed. It starts from Voc/20 if unknown."""
    points.check()
    a = n_ns_vth or points.v_oc / 20
    while points.v_oc / a < SHARPEST_KNEE:
        try:
            return five_parameter(points, a)
        except InputError:
            a *= 0.97
    raise InputError(Words("no single-diode curve has these key points"))


def common_diode_factor(taken: list[MatrixPoint], factor: float) -> float:
    """Ns·n lowered until the five-parameter model takes every flash, but by a fifth at most.

    The n that Voc shows over irradiance is often a little too high for the knee of a good module.
    """
    lowest = factor
    for flash in taken:
        vt = thermal_voltage(flash.temperature)
        with suppress(InputError):
            allowed = admissible_five_parameter(flash.points, lowest * vt).n_ns_vth / vt
            lowest = allowed if allowed >= 0.8 * factor else lowest
    return lowest


def diode_factor_from_beta(
    v_oc: float, v_oc_slope: float, i_sc_relative: float, band_gap: float
) -> float:
    """Ns·n from Voc in V at 25 °C, its slope in V/K, Isc's relative slope in 1/K, and Eg in eV.

    It follows from I0 ∝ T³·exp(-Eg/kT), and is the fifth condition that key points cannot give.
    """
    vt = thermal_voltage(REFERENCE_TEMPERATURE)
    return (v_oc - v_oc_slope * _KELVIN) / (band_gap + vt * (3 - i_sc_relative * _KELVIN))


def diode_factor(levels: list[Level], technology: Technology | None) -> float | None:
    """Ns·n from the module's Voc against ln G, or else from β and its own technology's band gap."""
    measured = measured_diode_factor(levels)
    level, band_gap = nearest_to_one_sun(levels, "i_sc", "v_oc"), BAND_GAPS.get(technology)
    if measured or not level or not band_gap:
        return measured
    i_sc, v_oc = level.coefficients["i_sc"], level.coefficients["v_oc"]
    factor = diode_factor_from_beta(v_oc.value_25, v_oc.slope, i_sc.relative / 100, band_gap)
    return factor if factor > 0 else None


def band_gaps(
    temperatures: Array, saturation_currents: Array, ideality: float, band_gap_25: float
) -> Array:
    """Eq. 3: Eg = -n·Vt·ln(I0/(C·T³)) in eV at each temperature in °C, from I0 in A.

    C is such that Eg is `band_gap_25` at 25 °C, where I0 is read off its Arrhenius line.
    """
    inverse = 1 / (ideality * thermal_voltage(temperatures))
    inverse_25 = 1 / (ideality * thermal_voltage(REFERENCE_TEMPERATURE))
    logs = np.log(saturation_currents / (temperatures + ZERO_CELSIUS) ** 3)
    log_constant = fit_line(inverse - inverse_25, logs).intercept + band_gap_25 * inverse_25
    return np.asarray((log_constant - logs) / inverse)


def _check_knee(v_oc: float, n_ns_vth: float) -> None:
    if not 1 < v_oc / n_ns_vth < SHARPEST_KNEE:
        raise InputError(Words("the key points and the ideality factor are not those of a diode"))

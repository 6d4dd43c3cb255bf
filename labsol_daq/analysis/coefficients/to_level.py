"""Currents and power moved from each point's measured irradiance to its level's."""

import numpy as np

from labsol_daq.analysis.coefficients.irradiance_trend import (
    SLOPE_TERMS,
    SLOPED_SPAN,
    VALUE_TERMS,
    IrradianceTrend,
    spaced,
)
from labsol_daq.measurements import Array

# Limits to the exponent of G, less one. Beyond them the stated irradiances are wrong.
CURRENT_EXPONENT, POWER_EXPONENT = 0.05, 0.5
POOR_TREND = 0.03  # RMS, as a fraction


def level_factors(columns: dict[str, Array], levels: Array) -> dict[str, Array]:
    """What to multiply `i_sc`, `i_mp` and `p_mp` by: the module's own dependence on irradiance.

    In dim light a module's efficiency falls, so Pmp changes faster than G does. With one level
    that cannot be seen, and all three are taken as proportional to G.
    """
    measured, temperature = columns["irradiance"], columns["temperature"]
    ratio = levels / measured
    per_sun = columns["i_sc"] / measured
    current = _exponent(per_sun, measured, levels, temperature, ("1", "ln G*"), ("1",))
    current = current.clip(-CURRENT_EXPONENT, CURRENT_EXPONENT)
    # Power over current does not carry the error of a mask's stated irradiance.
    has_current = np.isfinite(per_sun[np.isfinite(columns["p_mp"])]).all()
    yields = columns["p_mp"] / (columns["i_sc"] if has_current else measured)
    terms = VALUE_TERMS["p_mp"], SLOPE_TERMS["p_mp"]
    power = _exponent(yields, measured, levels, temperature, *terms)
    power = power.clip(-POWER_EXPONENT, POWER_EXPONENT) + has_current * current
    of_current = ratio ** (1 + current)
    return {"i_sc": of_current, "i_mp": of_current, "p_mp": ratio ** (1 + power)}


def _exponent(
    values: Array,
    measured: Array,
    levels: Array,
    temperature: Array,
    value_terms: tuple[str, ...],
    slope_terms: tuple[str, ...],
) -> Array:
    """d ln(values)/d ln G on each point's way to its level, from a smooth fit over all levels."""
    known, unknown = np.isfinite(values), np.zeros(len(values))
    count = len(spaced(levels[known]))
    if count < 2 or np.array_equal(measured, levels):
        return unknown
    named = np.unique(levels[known])
    spans = np.array([np.ptp(temperature[known & (levels == level)]) for level in named])
    slopes = len(spaced(named[spans >= SLOPED_SPAN]))
    at_25, slope = (
        IrradianceTrend(value_terms[:count]),
        IrradianceTrend(slope_terms[: max(slopes, 1)]),
    )
    rise = (temperature - temperature.mean())[:, None] / 40 * bool(slopes)

    def design(irradiance: Array) -> Array:
        return np.column_stack([at_25.columns(irradiance), rise * slope.columns(irradiance)])

    rows = design(measured)[known]
    if len(rows) <= rows.shape[1]:
        return unknown
    found = np.linalg.lstsq(rows, values[known])[0]
    middle = np.sqrt(measured * levels)
    below, above = design(middle / 1.01) @ found, design(middle * 1.01) @ found
    misfit = np.sqrt(np.mean((rows @ found / values[known] - 1) ** 2))
    if misfit > POOR_TREND or min(below.min(), above.min()) <= 0:
        return unknown
    return np.asarray(np.log(above / below) / (2 * np.log(1.01)))

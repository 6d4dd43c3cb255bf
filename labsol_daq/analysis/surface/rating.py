"""Pmp at the rating conditions, and the linearity of Isc, as a lab reads them off its matrix.

The conditions are those of IEC 61853-1 as public sources give them. No conformity is claimed.
"""

from dataclasses import dataclass

import numpy as np

from labsol_daq.analysis.coefficients.lines import (
    NEAR_REFERENCE,
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    SAME_TEMPERATURE,
    Level,
)
from labsol_daq.analysis.coefficients.plateaus import find_plateaus, temperature_bands
from labsol_daq.analysis.surface.fit import Surface, round_irradiances
from labsol_daq.analysis.surface.response import Response, suns_of
from labsol_daq.measurements import Array

CONDITIONS = {
    "STC": (1000.0, 25.0),
    "NOCT": (800.0, 45.0),  # a nominal operating temperature, and not this module's own
    "LIC": (200.0, 25.0),
    "HTC": (1000.0, 75.0),
    "LTC": (500.0, 15.0),
}
FARTHEST_RATIO, FARTHEST_KELVIN = 1.3, 15.0  # beyond the points; further away there is no value
# K that may be ignored where there is no coefficient. Imp moves by under 0.05 %/K.
UNCORRECTED, UNCORRECTED_IMP = 0.5, SAME_TEMPERATURE


@dataclass(frozen=True)
class RatedPower:
    condition: str
    irradiance: float  # W/m²
    temperature: float  # °C
    p_mp: float | None  # W
    extrapolated: bool


@dataclass(frozen=True)
class Linearity:
    irradiance: float  # W/m²
    deviation: float  # % by which Isc/G at 25 °C differs from its value at 1000 W/m²


def rate(levels: list[Level], surface: Surface | None) -> list[RatedPower]:
    """Bilinear in efficiency between the measured points. The surface reaches a little beyond."""
    ratings = []
    for name, (irradiance, temperature) in CONDITIONS.items():
        found = per_sun("p_mp", irradiance, temperature, levels, surface)
        power = found[0] * irradiance / REFERENCE_IRRADIANCE if found else None
        ratings.append(RatedPower(name, irradiance, temperature, power, bool(found and found[1])))
    return ratings


def linearity(levels: list[Level], surface: Surface | None) -> list[Linearity]:
    """At each level. Empty unless there are several, and 1000 W/m² is within their reach."""
    unit = per_sun("i_sc", REFERENCE_IRRADIANCE, REFERENCE_TEMPERATURE, levels, surface)
    if unit is None or len(levels) < 2:
        return []
    scattered = surface and surface.scattered
    return [
        Linearity(irradiance, 100 * (found[0] / unit[0] - 1))
        for irradiance in (round_irradiances(levels) if scattered else _named(levels))
        if (found := per_sun("i_sc", irradiance, REFERENCE_TEMPERATURE, levels, surface))
    ]


def per_sun(
    quantity: str,
    irradiance: float,
    temperature: float,
    levels: list[Level],
    surface: Surface | None,
) -> tuple[float, bool] | None:
    """Voc, or a current or power over G*, and whether that is an extrapolation."""
    response = surface.responses.get(quantity) if surface else None
    if response and surface and surface.scattered:
        at = response.points.irradiance
        within = float(np.clip(irradiance, at.min(), at.max()))
        nearby = response.points.temperature[np.abs(np.log(at / within)) <= np.log(FARTHEST_RATIO)]
        if not len(nearby):
            return None
        value, beyond = _y(response, irradiance, temperature), _beyond(temperature, nearby)
    else:
        levels = [level for level in levels if np.isfinite(level.data[quantity]).any()]
        if not levels:
            return None
        at = np.array(_named(levels))
        within = float(np.clip(irradiance, at[0], at[-1]))
        above = int(np.searchsorted(at, within))
        around = slice(max(above - 1, 0), above + 1)
        found = np.array(
            [_along(level, quantity, temperature, response) for level in levels[around]]
        )
        scale = np.log if quantity == "v_oc" else np.asarray
        value, beyond = (float(np.interp(scale(within), scale(at[around]), y)) for y in found.T)
        if response:
            value += _y(response, irradiance, temperature) - _y(response, within, temperature)
    ratio = max(irradiance / within, within / irradiance)
    ignored = UNCORRECTED_IMP if quantity == "i_mp" else UNCORRECTED
    if ratio > FARTHEST_RATIO or beyond > (FARTHEST_KELVIN if response else ignored) or value <= 0:
        return None
    return value, ratio > 1 + NEAR_REFERENCE or beyond > SAME_TEMPERATURE


def _along(
    level: Level, quantity: str, temperature: float, response: Response | None
) -> tuple[float, float]:
    """Linear between the means of the level's plateaus, and the kelvin that it lies beyond them."""
    known = np.isfinite(level.data[quantity])
    temperatures = level.data["temperature"][known]
    y = level.data[quantity][known] / suns_of(quantity, level.irradiance)
    plateaus = find_plateaus(temperatures)
    groups = temperature_bands(temperatures) if plateaus is None else plateaus
    at, means = (np.bincount(groups, column) / np.bincount(groups) for column in (temperatures, y))
    value, within = float(np.interp(temperature, at, means)), np.clip(temperature, at[0], at[-1])
    if response:
        value += _y(response, level.irradiance, temperature) - _y(
            response, level.irradiance, within
        )
    return value, _beyond(temperature, at)


def _beyond(temperature: float, measured: Array) -> float:
    return float(max(measured.min() - temperature, temperature - measured.max(), 0))


def _y(response: Response, irradiance: float, temperature: float) -> float:
    return float(response.form.row(irradiance, temperature) @ response.parameters)


def _named(levels: list[Level]) -> list[float]:
    return [level.irradiance for level in levels]

"""Pmp at each measured irradiance and temperature, and how sure its value at STC is."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from labsol_daq.analysis.coefficients.lines import NEAR_REFERENCE, REFERENCE_IRRADIANCE, Level
from labsol_daq.analysis.coefficients.plateaus import find_plateaus
from labsol_daq.analysis.coefficients.uncertainty import NORMAL_95, BenchErrors
from labsol_daq.analysis.regression import student_t
from labsol_daq.analysis.surface.fit import Surface, round_irradiances
from labsol_daq.analysis.surface.rating import RatedPower, per_sun
from labsol_daq.analysis.surface.response import suns_of

USUAL_TEMPERATURES = (15.0, 25.0, 50.0, 75.0)  # °C, for points that lie on no plateaus
MOST_LONE_COLUMNS = 2
NEAR_ROUND = 1.0  # K from a multiple of five, within which a plateau is named by it


@dataclass(frozen=True)
class PowerMatrix:
    irradiances: list[float]  # W/m², ascending
    temperatures: list[float]  # °C, ascending
    p_mp: list[list[float | None]]  # W, a row an irradiance; None where nothing was measured
    interpolated: bool  # the points lie on no grid, and the matrix is read off between them


def power_matrix(levels: list[Level], surface: Surface | None) -> PowerMatrix | None:
    """Read off like the rating, so that the two agree. None without two rows and two columns."""
    if len(levels) < 2:
        return None
    scattered = bool(surface and surface.scattered)
    grid = None if scattered else _measured_grid(levels)
    irradiances = round_irradiances(levels) if scattered else [lv.irradiance for lv in levels]
    cells = {}
    for g, t in grid or [(g, t) for g in irradiances for t in USUAL_TEMPERATURES]:
        found = per_sun("p_mp", g, t, levels, surface)
        if found and not found[1]:
            cells[g, t] = found[0] * g / REFERENCE_IRRADIANCE
    counts = Counter(t for _, t in cells)
    shared = [t for t, count in counts.items() if count > 1]
    if len(shared) < 2:
        return None
    # A sweep of temperature at one level would add many columns of one value each.
    columns = sorted(shared if len(counts) - len(shared) > MOST_LONE_COLUMNS else counts)
    rows = sorted({g for g, t in cells if t in columns})
    return PowerMatrix(
        rows, columns, [[cells.get((g, t)) for t in columns] for g in rows], not grid
    )


def _measured_grid(levels: list[Level]) -> list[tuple[float, float]] | None:
    temperatures = np.concatenate([level.data["temperature"] for level in levels])
    plateaus = find_plateaus(temperatures)
    if plateaus is None:
        return None
    means = np.bincount(plateaus, temperatures) / np.bincount(plateaus)
    fives = 5 * np.round(means / 5)
    names = np.where(np.abs(means - fives) <= NEAR_ROUND, fives, np.round(means)) + 0.0
    irradiances = [level.irradiance for level in levels for _ in range(level.points)]
    return sorted(set(zip(irradiances, names[plateaus].tolist(), strict=True)))


def stc_power(
    rating: list[RatedPower], surface: Surface | None, bench: BenchErrors | None
) -> tuple[float, float] | None:
    """Pmp in W and its 95 % half-width, from a point's scatter, the flasher and the sensors."""
    stc = next(row for row in rating if row.condition == "STC")
    response = surface.responses.get("p_mp") if surface else None
    if stc.p_mp is None or surface is None or response is None:
        return None
    if response.points.irradiance.max() < (1 - NEAR_REFERENCE) * stc.irradiance:
        return None  # the scatter says nothing of a step beyond the brightest light
    shares = [student_t(response.fitted.scatter.degrees) * response.rms / 100]
    if bench:
        stated = bench.stated
        kelvin = math.hypot(stated.sensor_offset, stated.sensor_gain * stc.temperature)
        gamma = response.relative(stc.irradiance, surface.span).value / 100
        standard = stated.flasher_scale, stated.light_calibration, gamma * kelvin
        shares += [NORMAL_95 * share for share in standard]
    return stc.p_mp, stc.p_mp * math.hypot(*shares)


def key_points_at(
    irradiance: float, temperature: float, levels: list[Level], surface: Surface | None
) -> dict[str, float]:
    """Isc, Voc, Vmp and Pmp, read off like the matrix. None of them is extrapolated."""
    scattered, values = bool(surface and surface.scattered), {}
    for quantity in ("i_sc", "v_oc", "p_mp") if scattered else ("i_sc", "v_oc", "p_mp", "i_mp"):
        found = per_sun(quantity, irradiance, temperature, levels, surface)
        if found and not found[1]:
            values[quantity] = found[0] * suns_of(quantity, irradiance)
    if (current := values.pop("i_mp", None)) and "p_mp" in values:
        values["v_mp"] = values["p_mp"] / current
    return values

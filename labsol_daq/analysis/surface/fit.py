"""Isc, Voc and Pmp of one module, each fitted over all its irradiances and temperatures."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from labsol_daq.analysis.coefficients.lines import (
    NEAR_REFERENCE,
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Level,
    fit_levels,
)
from labsol_daq.analysis.coefficients.plateaus import find_plateaus, temperature_bands
from labsol_daq.analysis.quantities import SYMBOLS
from labsol_daq.analysis.surface.forms import Departure, choose_response
from labsol_daq.analysis.surface.response import Response, SurfacePoints
from labsol_daq.measurements import Array, Measurements

STEP = 100  # W/m² between the irradiances at which results are given
STEADY = 0.015  # a mask or a lamp keeps its points this close to their median
FEWEST_DAYS, MOST_DAYS = 5, 120  # more days are grouped, as neighbours share their weather
BROAD = 0.15  # the half-width of a level that is made of scattered points, as a fraction
BRIGHT = 0.7  # of the highest irradiance: scattered points above it are never given up


@dataclass(frozen=True, eq=False)
class Surface:
    responses: dict[str, Response]  # by quantity; an undetermined one is absent
    departures: dict[str, Departure]  # of the quantities that no smooth form describes
    span: tuple[float, float]  # °C, over which every coefficient is the mean
    scattered: bool  # the points lie on no levels, as outdoors
    lowest: float = 0.0  # W/m²; dimmer points were given up, as no one surface held with them
    strays: tuple[int, ...] = ()  # scattered flashes that lay far off, and were left out

    @property
    def holds(self) -> bool:
        return not self.departures

    def covers(self, quantity: str, irradiance: float) -> bool:
        """Whether temperatures were varied at irradiances on both sides of this one."""
        if quantity not in self.responses:
            return False
        response = self.responses[quantity]
        low, high = response.form.sloped[[0, -1]]
        inside = low * (1 - NEAR_REFERENCE) <= irradiance <= high * (1 + NEAR_REFERENCE)
        return bool(inside and response.value(irradiance, REFERENCE_TEMPERATURE).value > 0)


def round_irradiances(levels: list[Level]) -> list[float]:
    """Every 100 W/m² from the lowest level to the highest."""
    low, high = levels[0].irradiance, levels[-1].irradiance
    if are_scattered(levels):
        low, high = levels[0].data["irradiance"].min(), levels[-1].data["irradiance"].max()
    first, last = low * (1 - NEAR_REFERENCE) / STEP, high * (1 + NEAR_REFERENCE) / STEP
    return [float(STEP * n) for n in range(int(np.ceil(first)), min(int(last), STEP) + 1)]


def are_scattered(levels: list[Level]) -> bool:
    """Whether the levels are mere slices of an irradiance that nobody set."""
    steady = sum(
        level.points
        for level in levels
        if level.points >= 3
        and np.quantile(np.abs(_about_median(level.data["irradiance"])), 0.8) <= STEADY
    )
    return len(levels) > 1 and 3 * steady < sum(level.points for level in levels)


def fit_surface(module: Measurements, levels: list[Level]) -> Surface | None:
    """None where the points determine no coefficient, as with fewer than three temperatures."""
    if not levels:
        return None
    scattered = are_scattered(levels)
    points = [_points(module, levels, quantity, scattered=scattered) for quantity in SYMBOLS]
    whole = _fit(points, scattered=scattered)
    if whole is None or whole.holds or not scattered:
        return whole
    # There are no lines to fall back on, and it is dim light that misleads outdoors.
    for lowest in round_irradiances(levels):
        if levels[0].irradiance < lowest <= BRIGHT * levels[-1].irradiance:
            part = _fit(points, scattered=True, lowest=lowest)
            if part and part.holds:
                return part
    return whole


def broad_levels(module: Measurements, levels: list[Level], surface: Surface | None) -> list[Level]:
    """The levels, or for scattered points those that the surface kept, around every 100 W/m².

    The papers' methods and the figures need levels, and dozens of thin slices would be noise.
    """
    if surface is None or not surface.scattered:
        return levels
    kept = reduce(
        np.intersect1d, (response.points.flash for response in surface.responses.values())
    )
    points = module.points[module.points["flash"].isin(kept)]
    named = (points["irradiance"] / STEP).round() * STEP
    near = (points["irradiance"] - named).abs() <= BROAD * named
    broad = fit_levels(points.assign(irradiance_setpoint=named)[near], module.cells_in_series)
    return [level for level in broad if level.coefficients] or levels


def _fit(points: list[SurfacePoints], *, scattered: bool, lowest: float = 0.0) -> Surface | None:
    offered = [one.where(one.irradiance >= lowest) for one in points]
    chosen = {
        one.quantity: (one, choice)
        for one in offered
        if (choice := choose_response(one, scattered=scattered))
    }
    if not chosen:
        return None
    responses = {name: choice.response for name, (_, choice) in chosen.items()}
    departures = {name: c.departure for name, (_, c) in chosen.items() if c.departure}
    strays = [np.setdiff1d(one.flash, c.response.points.flash) for one, c in chosen.values()]
    temperatures = np.concatenate([response.points.temperature for response in responses.values()])
    span = float(temperatures.min()), float(temperatures.max())
    flashes = tuple(map(int, np.unique(np.concatenate(strays))))
    return Surface(responses, departures, span, scattered, lowest, flashes)


def _points(
    module: Measurements, levels: list[Level], quantity: str, *, scattered: bool
) -> SurfacePoints:
    """Scattered points are taken as measured, and the others as moved to their levels."""
    tables = [
        level.measured
        if scattered
        else level.data | {"irradiance": np.full(level.points, level.irradiance)}
        for level in levels
    ]
    flash, irradiance, temperature, y = (
        np.concatenate([table[name] for table in tables])
        for name in ("flash", "irradiance", "temperature", quantity)
    )
    if quantity != "v_oc":
        y = y * REFERENCE_IRRADIANCE / irradiance
    group = _days(module, flash) if scattered else None
    if group is None:
        group = find_plateaus(temperature)
    if group is None:
        group = temperature_bands(temperature)
    return SurfacePoints(quantity, flash, irradiance, temperature, y, group).where(np.isfinite(y))


def _days(module: Measurements, flashes: Array) -> NDArray[np.intp] | None:
    """The points of one day outdoors share its spectrum, its dirt and its wind."""
    times = dict(zip(module.points["flash"], module.points["time"], strict=True))
    days, numbers = np.unique([times[int(flash)][:10] for flash in flashes], return_inverse=True)
    if len(days) < FEWEST_DAYS:
        return None
    return np.asarray(numbers * min(len(days), MOST_DAYS) // len(days))


def _about_median(values: Array) -> Array:
    return np.asarray(values / np.median(values) - 1)

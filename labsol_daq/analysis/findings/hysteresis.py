"""A module at one temperature and irradiance has one curve, whichever way it was reached."""

from collections.abc import Iterator

import numpy as np

from labsol_daq.analysis.coefficients.lines import (
    REFERENCE_TEMPERATURE,
    SAME_TEMPERATURE,
    Level,
    count_temperatures,
)
from labsol_daq.analysis.regression import f_test, indicators
from labsol_daq.analysis.wording import advised
from labsol_daq.measurements import Array, Measurements
from labsol_drivers.words import Words

FALSE_ALARMS = 0.005
SMALLEST_LAG = 0.4  # K between the branches, as Voc shows it
SMALLEST_GAP = 0.5  # % in Pmp, between branches or between sweeps
LEAST_RUN = 2.5  # steps in one direction, on average; fewer are no branches but a shuffle
SAME_CONDITIONS = 1.0  # K between two sweeps that are compared


def describe_branches(levels: list[Level]) -> Iterator[str]:
    """Heating against cooling, at the levels that were measured both ways."""
    both = [(level, way) for level in levels if (way := _directions(level)) is not None]
    if not both:
        return
    voltage, power = _gap(both, "v_oc"), _gap(both, "p_mp")
    beta = np.mean([level.coefficients["v_oc"].relative for level, _ in both])
    if voltage and beta and abs(voltage / beta) > SMALLEST_LAG:
        finding = Words(
            "The heating and cooling branches differ: at the same temperature, Voc is {higher} "
            "while heating, which is worth {kelvin:.1f} K. {cause}",
            higher=_higher(voltage),
            kelvin=abs(voltage / beta),
            cause=Words("The cells lag behind the sensors, most likely.")
            if voltage > 0
            else Words("The sensors lag behind the cells, most likely."),
        )
        yield advised(
            finding,
            Words("Wait longer at each temperature, and check that the sensors touch the module."),
        )
    elif power and abs(power) > SMALLEST_GAP:
        finding = Words(
            "The heating and cooling branches differ: at the same temperature, Pmp is {higher} "
            "while heating. The light probably drifted, or the heat changed the module, as it does "
            "thin films.",
            higher=_higher(power),
        )
        yield advised(finding, Words("Repeat the first point at the end."))


def describe_sweeps(module: Measurements, levels: list[Level]) -> Iterator[str]:
    """Forward sweeps against reverse ones that could not be made one curve, as in a table."""
    gaps = {}
    for level in levels:
        found = _sweep_gaps(module, level)
        doubt = 3 * np.std(found) / np.sqrt(len(found)) if len(found) > 2 else 0
        if len(found) and abs(np.mean(found)) > max(SMALLEST_GAP, doubt):
            gaps[level.irradiance] = float(np.mean(found))
    if gaps:
        worst = max(gaps, key=lambda irradiance: abs(gaps[irradiance]))
        finding = Words(
            "Forward and reverse sweeps differ: at {g:g} W/m², Pmp is {higher} in the forward "
            "sweep. The sweep is probably too fast for the module's capacitance. Both are in the "
            "results.",
            g=worst,
            higher=_higher(gaps[worst]),
        )
        yield advised(finding, Words("Sweep more slowly, or in sections."))


def _directions(level: Level) -> Array | None:
    """+1 for a point that was heated to its temperature, -1 for one cooled, and 0 at a turn."""
    order = np.argsort(level.data["flash"])
    temperatures = level.data["temperature"][order]
    visits, stops = np.zeros(len(order), dtype=int), [temperatures[0]]
    for index, temperature in enumerate(temperatures):
        if abs(temperature - stops[-1]) >= SAME_TEMPERATURE / 2:
            stops.append(temperature)
        visits[index] = len(stops) - 1
    steps = np.sign(np.diff(stops))
    turns = np.count_nonzero(np.diff(steps))
    if not turns or (turns > 1 and len(steps) < LEAST_RUN * (turns + 1)):
        return None
    arrived, left = np.append(steps[0], steps), np.append(steps, steps[-1])
    directions = np.empty(len(order))
    directions[order] = np.where(arrived == left, arrived, 0)[visits]
    fewest = min(
        count_temperatures(level.data["temperature"][directions == way]) for way in (1, -1)
    )
    return directions if fewest >= 2 and "v_oc" in level.coefficients else None


def _gap(both: list[tuple[Level, Array]], quantity: str) -> float | None:
    """Heating less cooling in %, if that is more than scatter explains. A turn is on neither."""
    parts = [
        (
            np.full(level.points, level.irradiance),
            level.data["temperature"] - REFERENCE_TEMPERATURE,
            directions / 2,
            100 * level.data[quantity] / level.coefficients[quantity].value_25,
        )
        for level, directions in both
        if quantity in level.coefficients
    ]
    if not parts:
        return None
    table = np.hstack(parts)
    named, rise, way, y = table[:, np.isfinite(table).all(axis=0) & (table[2] != 0)]
    if len(np.unique(way)) < 2:
        return None
    design = np.column_stack([indicators(named), indicators(named) * rise[:, None], rise**2])
    # The gap may be even or grow with the temperature.
    shapes = [way[:, None], np.column_stack([way, way * rise])]
    if min(f_test(design, one, y) for one in shapes) > FALSE_ALARMS:
        return None
    return float(np.linalg.lstsq(np.column_stack([design, way]), y)[0][-1])


def _sweep_gaps(module: Measurements, level: Level) -> list[float]:
    """Pmp of each forward sweep over that of the reverse sweep nearest in temperature, in %."""
    stated = dict(zip(module.points["flash"], module.points["direction"], strict=True))
    stated |= {flash: curve.direction for flash, curve in module.curves.items() if curve.direction}
    ways = np.array([stated[int(flash)] for flash in level.data["flash"]])
    temperatures, power = level.data["temperature"], level.data["p_mp"]
    forward, reverse = (
        np.flatnonzero((ways == way) & np.isfinite(power)) for way in ("forward", "reverse")
    )
    slope = level.coefficients["p_mp"].slope if "p_mp" in level.coefficients else 0.0
    gaps = []
    for one in forward if len(reverse) else ():
        other = reverse[np.argmin(np.abs(temperatures[reverse] - temperatures[one]))]
        warmer = temperatures[one] - temperatures[other]
        if abs(warmer) <= SAME_CONDITIONS:
            gaps.append(float(100 * ((power[one] - slope * warmer) / power[other] - 1)))
    return gaps


def _higher(percent: float) -> str:
    if percent > 0:
        return Words("{percent:.2f} % higher", percent=percent)
    return Words("{percent:.2f} % lower", percent=-percent)

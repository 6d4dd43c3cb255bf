"""Figures of what was measured: curves, regressions and temperatures. None come of no data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from labsol_daq.analysis.coefficients.lines import REFERENCE_TEMPERATURE, SAME_TEMPERATURE, Level
from labsol_daq.analysis.quantities import QUANTITIES, SYMBOLS
from labsol_daq.analysis.results import ModuleResult
from labsol_daq.measurements import CLOSING, DOOR_TEST, Array, Curve
from labsol_daq.report.figures.chart import (
    BLUE,
    INK,
    MEASURED,
    RED,
    TEMPERATURE,
    Chart,
    Series,
    ends,
    label,
    shades,
)
from labsol_drivers.words import Words

MOST_CURVES = 12  # in a figure
MOST_SAMPLES = 500  # of a curve
MOST_LEVELS = 12
MOST_POINTS = 800  # in a figure of all levels
MOST_SENSORS = 16
HISTORY_BINS = 400  # about one for each dot of a print

Item = TypeVar("Item")


def curve_families(module: ModuleResult) -> Iterator[Chart]:
    """One curve a level near 25 °C, and one a temperature at the headline level."""
    curves = module.measurements.curves
    families = {
        level: family for level in module.broad_levels if (family := _by_temperature(level, curves))
    }
    if not families:
        return
    chosen = _spread(list(families), MOST_CURVES)
    if len(chosen) > 1:
        coolest = [
            min(families[lv], key=lambda c: abs(c[0] - REFERENCE_TEMPERATURE)) for lv in chosen
        ]
        series = [
            Series(
                f"{level.irradiance:g} W/m²",
                curve.voltage,
                curve.current,
                "line",
                colour,
                legend=f"{level.irradiance:g}",
            )
            for level, (_, curve), colour in zip(
                chosen, coolest, shades("viridis", len(chosen)), strict=True
            )
        ]
        near = " to ".join(dict.fromkeys(f"{t:z.0f}" for t in ends(t for t, _ in coolest)))
        yield Chart(
            "curves_by_irradiance",
            f"I-V curves at {near} °C",
            "Voltage (V)",
            "Current (A)",
            series,
            "xy",
            legend_title="W/m²",
        )
    level = module.headline if module.headline in families else chosen[-1]
    family = _spread(families[level], 8)
    for name, title, unit in (
        ("curves", "I-V curves", "Current (A)"),
        ("power", "Power", "Power (W)"),
    ):
        series = [
            Series(
                f"{t:.1f} °C",
                c.voltage,
                c.current * (c.voltage if name == "power" else 1),
                "line",
                colour,
                legend=f"{t:z.0f}",
            )
            for (t, c), colour in zip(family, shades("plasma", len(family)), strict=True)
        ]
        yield Chart(
            f"{name}_by_temperature",
            f"{title} at {level.irradiance:g} W/m²",
            "Voltage (V)",
            unit,
            series,
            "xy",
            legend_title="°C",
        )


def headline_regressions(module: ModuleResult) -> Iterator[Chart]:
    """These may be in the test report, and so are `Words`."""
    if level := module.headline:
        yield from (_regression(level, name) for name in SYMBOLS if name in level.coefficients)


def regressions(module: ModuleResult) -> Iterator[Chart]:
    """Isc, Voc and Pmp against temperature: the headline level, all levels, and the residuals."""
    if (headline := module.headline) is None:
        return
    quantities = [quantity for quantity in SYMBOLS if quantity in headline.coefficients]
    yield from headline_regressions(module)
    levels = _spread([level for level in module.broad_levels if level.coefficients], MOST_LEVELS)
    if len(levels) > 1:
        yield from (_changes(levels, quantity) for quantity in quantities)
    yield from (_residuals(module, levels, quantity) for quantity in quantities)


def temperature_history(module: ModuleResult) -> Iterator[Chart]:
    """The sensors' mean with the flashes on it, and each sensor against that mean."""
    log = module.measurements.temperature_log
    if log is None or not log.notna().to_numpy().any():
        return
    start, length = float(log.index.min()), float(np.ptp(log.index))
    unit, seconds = ("Time (h)", 3600) if length > 4 * 3600 else ("Time (min)", 60)
    mean, points = log.mean(axis=1), module.measurements.points
    time, values = _envelope(mean.to_frame())
    series = [Series("Sensors' mean", (time - start) / seconds, values[:, 0], "line", BLUE)]
    accepted = points["status"].isin(["accepted", CLOSING])
    for name, rows, marker, colour in (
        ("Flash", points[accepted], "o", INK),
        ("Left out", points[~accepted & (points["status"] != DOOR_TEST)], "x", RED),
        ("Door test", points[points["status"] == DOOR_TEST], "x", INK),
    ):
        if rows["elapsed"].notna().any():
            series.append(
                Series(
                    name,
                    (rows["elapsed"] - start) / seconds,
                    rows["temperature"],
                    "points",
                    colour,
                    marker=marker,
                )
            )
    yield Chart("temperature_history", "Module temperature", unit, TEMPERATURE, series)
    if len(sensors := list(log.columns[:MOST_SENSORS])) > 1:
        time, values = _envelope(log[sensors].sub(mean, axis=0))
        series = [
            Series(
                str(sensor),
                (time - start) / seconds,
                off,
                "line",
                colour,
                legend=label(str(sensor), 12),
            )
            for sensor, off, colour in zip(
                sensors, values.T, shades("turbo", len(sensors)), strict=True
            )
        ]
        yield Chart("sensor_spread", "Each sensor from the mean", unit, "Difference (K)", series)


def _regression(level: Level, quantity: str) -> Chart:
    about, fit = QUANTITIES[quantity], level.coefficients[quantity]
    rise = ends(fit.line.x)
    slope = Words(
        "{slope:+.4g} {unit}/K, R² {r2:.4f}", slope=fit.slope, unit=about.unit, r2=fit.line.r2 or 0
    )
    series = [
        Series(MEASURED, fit.line.x + REFERENCE_TEMPERATURE, fit.line.y),
        Series(
            "Line",
            rise + REFERENCE_TEMPERATURE,
            fit.value_25 + fit.slope * rise,
            "line",
            BLUE,
            legend=slope,
        ),
    ]
    title = Words("{name} at {g:g} W/m²", name=about.label, g=level.irradiance)
    return Chart(
        f"{quantity}_by_temperature", title, TEMPERATURE, f"{about.label} ({about.unit})", series
    )


def _changes(levels: list[Level], quantity: str) -> Chart:
    series = []
    for level, colour, drawn in _each_level(levels, quantity):
        fit, name = level.coefficients[quantity], f"{level.irradiance:g}"
        rise, change = ends(fit.line.x), 100 * (fit.line.y[drawn] / fit.value_25 - 1)
        series += [
            Series(
                f"{name} W/m²",
                fit.line.x[drawn] + REFERENCE_TEMPERATURE,
                change,
                "points",
                colour,
                legend=name,
            ),
            Series(
                f"{name} W/m², line",
                rise + REFERENCE_TEMPERATURE,
                fit.relative * rise,
                "line",
                colour,
                legend="",
            ),
        ]
    title = f"{QUANTITIES[quantity].label} at every level"
    return Chart(
        f"{quantity}_every_level",
        title,
        TEMPERATURE,
        "Change from 25 °C (%)",
        series,
        legend_title="W/m²",
    )


def _residuals(module: ModuleResult, levels: list[Level], quantity: str) -> Chart:
    series = []
    for level, colour, drawn in _each_level(levels, quantity):
        line, name = level.coefficients[quantity].line, f"{level.irradiance:g}"
        off = 100 * line.residuals[drawn] / line.intercept
        series.append(
            Series(
                f"{name} W/m²",
                line.x[drawn] + REFERENCE_TEMPERATURE,
                off,
                "points",
                colour,
                legend=name,
            )
        )
    for outlier in () if module.scattered else module.outliers:
        if outlier.quantity == quantity and (own := module.level_at(outlier.irradiance)):
            line = own.coefficients[quantity].line
            here = np.isclose(line.x + REFERENCE_TEMPERATURE, outlier.temperature)
            off = np.array([100 * max(line.residuals[here], key=abs) / line.intercept])
            name = f"Outlier: flash {outlier.flash}"
            series.append(Series(name, [outlier.temperature], off, "points", RED, marker="D"))
    named = [one for one in series if one.legend]
    title = f"{QUANTITIES[quantity].label}, residuals"
    if len(named) == 1:
        series[0] = replace(series[0], legend=None)
    return Chart(
        f"{quantity}_residuals",
        title,
        TEMPERATURE,
        "Residual (%)",
        series,
        legend_title="W/m²" * (len(named) > 1),
    )


def _each_level(levels: list[Level], quantity: str) -> Iterator[tuple[Level, str, list[int]]]:
    """With its colour, and which of its points to draw."""
    colours = shades("viridis", len(levels)) if len(levels) > 1 else [BLUE]
    for level, colour in zip(levels, colours, strict=True):
        if fit := level.coefficients.get(quantity):
            yield (
                level,
                colour,
                _spread(np.argsort(fit.line.x).tolist(), MOST_POINTS // len(levels)),
            )


def _by_temperature(level: Level, curves: dict[int, Curve]) -> list[tuple[float, Curve]]:
    family: list[tuple[float, Curve]] = []
    for temperature, flash in sorted(
        zip(level.data["temperature"], level.data["flash"], strict=True)
    ):
        curve = curves.get(int(flash))
        new = not family or temperature - family[-1][0] >= SAME_TEMPERATURE
        if new and curve is not None and len(curve.voltage):
            order = _spread(np.argsort(curve.voltage).tolist(), MOST_SAMPLES)
            family.append((temperature, Curve(curve.voltage[order], curve.current[order])))
    return family


def _spread(items: Sequence[Item], most: int) -> list[Item]:
    """All the items, or `most` of them from the first to the last."""
    return [items[round(i)] for i in np.linspace(0, len(items) - 1, min(most, len(items)))]


def _envelope(log: pd.DataFrame) -> tuple[Array, Array]:
    """Times and values, thinned to the lowest and highest of each bin so that no spike is lost."""
    time = log.index.to_numpy(dtype=float)
    if len(log) <= 2 * HISTORY_BINS:
        return time, log.to_numpy(dtype=float)
    starts = np.linspace(0, len(log), HISTORY_BINS, endpoint=False).astype(int)
    values = log.to_numpy(dtype=float)
    extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
    return np.repeat(time[starts], 2), np.stack(extremes, axis=1).reshape(-1, log.shape[1])

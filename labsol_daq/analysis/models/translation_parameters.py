"""Rs, κ, B1 and B2 for the IEC 60891 procedures, determined from the matrix itself."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy.optimize import least_squares

from labsol_daq.analysis.coefficients.datasheet import rated_in_percent
from labsol_daq.analysis.coefficients.lines import (
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Level,
)
from labsol_daq.analysis.coefficients.matrix import MatrixPoint, flashes, nearest_to_one_sun
from labsol_daq.analysis.curves.keypoints import key_points
from labsol_daq.analysis.models.prediction import TREND_SPAN, fit_performance
from labsol_daq.analysis.models.translation import (
    Conditions,
    Corrections,
    MeasuredCurve,
    Procedure,
    trace_of,
    translate,
)
from labsol_daq.analysis.papers.al_khazzar import diode_factor
from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array, Measurements
from labsol_drivers.words import Words

Source = Literal["given", "data", "datasheet", "undetermined"]
USED: dict[Procedure, tuple[str, ...]] = {
    1: ("alpha", "beta", "resistance_series", "kappa"),
    2: ("alpha", "beta", "resistance_series", "kappa", "b1", "b2"),
    4: ("alpha", "resistance_series"),
}
DIMMEST_FOR_RS = 390.0  # W/m², so that a level of 400 counts however it was read
SERIES_WIDTH = 2.5  # K on either side, within which flashes count as being of one temperature


@dataclass(frozen=True)
class Determination:
    corrections: Corrections
    sources: dict[str, Source]  # of each parameter that is used; an undetermined one is zero


def determine_corrections(
    procedure: Procedure,
    module: Measurements,
    levels: list[Level],
    given: Mapping[str, float] | None = None,
) -> Determination:
    """The parameters of a procedure, but for those `given` by their name in `Corrections`.

    B1 and B2 are fitted to Voc over the irradiances at the temperature nearest to 25 °C. Rs makes
    those from 400 W/m² up agree best in corrected Pmp, and κ does so for the temperatures of the
    level nearest to 1000 W/m². Raises InputError if the procedure cannot be applied at all.
    """
    if procedure == 4 and not (applies_to(module.technology) and module.cells_in_series):
        raise InputError(
            Words("procedure 4 is for crystalline silicon, and needs the cells in series")
        )
    values: dict[str, Any] = {"cells_in_series": module.cells_in_series}
    sources: dict[str, Source] = {}

    def offer(source: Source, found: Mapping[str, float | None]) -> None:
        for name, value in found.items():
            if value is not None and name not in values:
                values[name], sources[name] = value, source

    offer("given", given or {})
    if "b1" in values:
        offer("given", {"b2": 0.0})
    offer("data", _coefficients(module, levels))
    rated, _ = rated_in_percent(module, levels)
    offer("datasheet", {"alpha": rated.alpha, "beta": rated.beta})
    if missing := [name for name in USED[procedure][:2] if name in {"alpha", "beta"} - set(values)]:
        raise InputError(
            Words(
                "{names} cannot be found without 3 temperatures at one irradiance. Give "
                "--{options}, or --using a measured matrix",
                names=" and ".join(missing),
                options=" and --".join(missing),
            )
        )
    taken, factor = flashes(module, levels), diode_factor(levels, module.technology)
    by_irradiance = _irradiance_series(taken)
    if "beta" in values and "b1" not in values:
        offer("data", _fit_irradiance_factor(by_irradiance, Corrections(**values)))
    offer("data", {"v_oc_stc": _v_oc_stc(levels, Corrections(**values))})
    level = nearest_to_one_sun(levels, "p_mp")
    by_temperature = [flash for flash in taken if level and flash.level == level.irradiance]
    # κ comes first, because curves of one irradiance hardly depend on Rs.
    for name, series in (("kappa", by_temperature), ("resistance_series", _bright(by_irradiance))):
        if name in USED[procedure] and name not in values:
            traces = [trace_of(flash, factor) for flash in series]
            best = _best_agreement(name, procedure, traces, Corrections(**values))
            # What asks for a negative Rs is a shunt, for which no Rs can stand.
            offer("data", {name: best if name == "kappa" else best and max(best, 0.0)})
    return Determination(
        Corrections(**values), {name: sources.get(name, "undetermined") for name in USED[procedure]}
    )


def _coefficients(module: Measurements, levels: list[Level]) -> dict[str, float]:
    with suppress(InputError):
        performance = fit_performance(module, levels)
        return {
            name: 100 * float(performance.relative[quantity](REFERENCE_IRRADIANCE))
            for name, quantity in (("alpha", "i_sc"), ("beta", "v_oc"))
            if quantity in performance.relative and performance.ranges
        }
    return {}


def _v_oc_stc(levels: list[Level], corrections: Corrections) -> float | None:
    level = nearest_to_one_sun(levels, "v_oc")
    if level is None:
        return None
    return level.coefficients["v_oc"].value_25 * corrections.irradiance_factor(level.irradiance)


def _irradiance_series(taken: list[MatrixPoint]) -> list[MatrixPoint]:
    """The flashes of the temperature nearest to 25 °C that has most of the irradiances."""
    temperatures = np.array([flash.temperature for flash in taken])
    levels = np.array([flash.level for flash in taken])
    counts = {}
    for centre in np.unique(np.round(temperatures)):
        near = np.unique(levels[np.abs(temperatures - centre) <= SERIES_WIDTH])
        if math.log(near[-1] / near[0]) >= TREND_SPAN:
            counts[centre] = len(near)
    if not counts:
        return []
    full = [centre for centre, count in counts.items() if count >= 0.75 * max(counts.values())]
    chosen = min(full, key=lambda centre: abs(centre - REFERENCE_TEMPERATURE))
    return [flash for flash in taken if abs(flash.temperature - chosen) <= SERIES_WIDTH]


def _bright(series: list[MatrixPoint]) -> list[MatrixPoint]:
    """From 400 W/m², or as little below as gives a trend. Dimmer, Rs takes up the shunt's loss."""
    brightest = max((flash.level for flash in series), default=0)
    apart = [flash.level for flash in series if math.log(brightest / flash.level) >= TREND_SPAN]
    lowest = min(DIMMEST_FOR_RS, max(apart, default=0))
    return [flash for flash in series if flash.level >= lowest]


def _fit_irradiance_factor(series: list[MatrixPoint], corrections: Corrections) -> dict[str, float]:
    series = [flash for flash in series if flash.points.v_oc > 0]
    levels = {flash.level for flash in series}
    if len(levels) < 2:
        return {}
    v_oc = np.array([flash.points.v_oc for flash in series])
    conditions = [Conditions(flash.irradiance, flash.temperature) for flash in series]
    start = {"v_oc_stc": float(v_oc.max()), "b1": 0.04}
    if len(levels) > 2 and max(levels) > 2 * min(levels):  # else B2 is all noise
        start["b2"] = 0.0

    def errors(p: Array) -> Array:
        trial = replace(corrections, b1=p[1], b2=p[2] if len(p) > 2 else 0.0)
        return np.asarray(p[0] * np.array([trial.v_oc_share(c) for c in conditions]) - v_oc)

    found = least_squares(errors, list(start.values()), x_scale="jac")
    return dict(zip(start, map(float, found.x), strict=True))


def _best_agreement(
    name: str, procedure: Procedure, traces: list[MeasuredCurve], corrections: Corrections
) -> float | None:
    """The Rs or κ with the least spread of Pmp, at the series' own conditions nearest to STC."""
    traces = [trace for trace in traces if len(trace.voltage) and trace.i_sc > 0 and trace.v_oc > 0]
    if len(traces) < 2:
        return None
    irradiances, temperatures = np.array([trace.conditions for trace in traces]).T
    target = Conditions(
        float(np.clip(REFERENCE_IRRADIANCE, irradiances.min(), irradiances.max())),
        float(np.clip(REFERENCE_TEMPERATURE, temperatures.min(), temperatures.max())),
    )

    def powers(value: float) -> Array:
        change: dict[str, Any] = {name: value}
        trial = replace(corrections, **change)
        found = [key_points(*translate(procedure, trace, target, trial)).p_mp for trace in traces]
        return np.array(found, dtype=float)

    # Pmp is nearly linear in either, so a few Gauss-Newton steps settle it.
    resistance = traces[0].v_oc / max(trace.i_sc for trace in traces)
    step = resistance * (1e-4 if name == "kappa" else 0.01)
    value = 0.0
    for _ in range(3):
        pair = np.array([powers(value), powers(value + step)])
        pair = pair[:, np.isfinite(pair).all(axis=0)]
        if pair.shape[1] < 2:
            return None
        spread, moved = pair - pair.mean(axis=1, keepdims=True)
        effect = moved - spread
        if np.abs(effect).max() < 1e-4 * pair.mean():  # the curves that are left are all alike
            return None
        value -= step * float(effect @ spread / (effect @ effect))
    return value

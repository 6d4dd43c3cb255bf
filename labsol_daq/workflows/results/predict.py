"""The output of a module or an array at any irradiance and temperature."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any, TypeAlias

import pandas as pd

from labsol_daq.analysis.coefficients.datasheet import describe_gaps, rated_in_percent
from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.analysis.curves.diode import Diode
from labsol_daq.analysis.findings.assumptions import basis
from labsol_daq.analysis.findings.cells import describe_cells
from labsol_daq.analysis.findings.outdoors import describe_entanglement, with_light_from_isc
from labsol_daq.analysis.findings.sweeping import describe_capacitance
from labsol_daq.analysis.models.diode_model import fit_diode_model
from labsol_daq.analysis.models.prediction import Coefficients, Prediction, fit_performance
from labsol_daq.analysis.models.time_series import along_series, paired_conditions
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array, Measurements, unmeasured
from labsol_daq.settings.module import Module
from labsol_drivers.words import Words

Conditions: TypeAlias = "Sequence[float] | Array | pd.Series[float]"
HOURS_OF_A_DAY = 24
MOST_COMBINED = 1_000_000  # pairs of a grid, which would take about an hour


@dataclass(frozen=True)
class Forecast:
    name: str
    simulated: bool
    series: int
    parallel: int
    coefficients: Coefficients
    proportional: bool
    predictions: list[Prediction]
    # Of one module at each prediction's conditions (Gasparin et al., Eqs. 7 to 9), where known.
    diodes: list[Diode | None]
    warnings: list[str]  # of the data and of all the predictions
    uncertainty_basis: str = ""  # what the intervals cover

    def to_json(self) -> dict[str, Any]:
        document = asdict(self)
        for prediction, diode in zip(document["predictions"], document.pop("diodes"), strict=True):
            prediction["module_diode"] = diode
        return document


@dataclass(frozen=True, eq=False)
class SeriesForecast:
    name: str
    simulated: bool
    # A row a pair: irradiance, temperature, i_sc, v_oc, p_mp and extrapolated.
    table: pd.DataFrame
    warnings: list[str]


def predict_module(
    module: Measurements | Module,
    irradiances: Conditions,
    temperatures: Conditions,
    *,
    series: int = 1,
    parallel: int = 1,
    coefficients: Coefficients = "measured",
    proportional: bool = False,
    paired: bool = False,
) -> Any:
    """At every irradiance in W/m² with every module temperature in °C; see `Performance.predict`.

    That gives a `Forecast`. With `paired`, each irradiance goes with its own temperature, as in a
    year of weather, and that gives a `SeriesForecast`. A module file predicts from its datasheet.
    """
    if not paired and _is_weather(irradiances, temperatures):
        raise InputError(
            Words(
                "Every irradiance would be taken with every temperature. For series in which each "
                "irradiance has its own temperature, night hours included, pass paired=True."
            )
        )
    remedy = (
        "Measure three temperatures at one irradiance, or give only --module FILE for its datasheet"
    )
    if isinstance(module, Module):
        remedy = "Fill in [datasheet]: p_mp and gamma, v_oc and beta, or i_sc and alpha"
        module = unmeasured(module)
    module, about_light = with_light_from_isc(module)
    levels = fit_levels(module.points, module.cells_in_series)
    try:
        performance = fit_performance(module, levels)
    except InputError as error:
        raise InputError(
            Words("{name}: {error}. {remedy}.", name=module.name, error=error, remedy=remedy)
        ) from error
    doubts = [*_doubts(module, coefficients), *about_light, *describe_entanglement(levels)]
    doubts += [*describe_cells(module, levels), *describe_capacitance(module, levels)]
    if paired:
        table, found = along_series(
            performance,
            paired_conditions(irradiances, temperatures),
            coefficients,
            proportional=proportional,
            series=series,
            parallel=parallel,
        )
        return SeriesForecast(
            module.name, module.simulated, table, [*doubts, *found, *_about_datasheet(module)]
        )
    grid = list(product(irradiances, temperatures))
    predictions = [
        performance.predict(
            *at, coefficients, proportional=proportional, series=series, parallel=parallel
        )
        for at in grid
    ]
    diodes: list[Diode | None] = [None] * len(grid)
    with suppress(InputError):
        model = fit_diode_model(module, levels)
        diodes = [model.at(*at, coefficients) for at in grid]
    doubts += [warning for one in predictions for warning in one.warnings]
    doubts += _about_datasheet(module)
    how = series, parallel, coefficients, proportional
    warnings = list(dict.fromkeys(doubts))
    best = performance.best
    covered = basis(best.bench, best.surface) if best else ""
    return Forecast(module.name, module.simulated, *how, predictions, diodes, warnings, covered)


def _doubts(module: Measurements, coefficients: Coefficients) -> list[str]:
    doubts = list(module.warnings)
    if module.unfinished:
        doubts.insert(0, f"The campaign is unfinished: {module.unfinished}")
    if coefficients == "gasparin" and module.technology is None:
        doubts.append("The technology was not given, and crystalline silicon is assumed.")
    return doubts


def _about_datasheet(module: Measurements) -> list[str]:
    if not module.points.empty:
        return []
    rated, about_units = rated_in_percent(module, [])
    return [*describe_gaps(rated), *about_units]


def _is_weather(irradiances: Conditions, temperatures: Conditions) -> bool:
    """As a grid it could only fail, on a dark hour, or go on for hours."""
    count = len(irradiances)
    if count != len(temperatures) or count < HOURS_OF_A_DAY:
        return False
    return count**2 > MOST_COMBINED or any(g <= 0 for g in irradiances)

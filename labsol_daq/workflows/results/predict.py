"""The output of a module or an array at any irradiance and temperature."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

from labsol_daq.analysis.coefficients.datasheet import rated_in_percent
from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.analysis.curves.diode import Diode
from labsol_daq.analysis.findings.assumptions import basis
from labsol_daq.analysis.models.diode_model import fit_diode_model
from labsol_daq.analysis.models.prediction import Coefficients, Prediction, fit_performance
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements, unmeasured
from labsol_daq.settings.module import Module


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


def predict_module(
    module: Measurements | Module,
    irradiances: Sequence[float],
    temperatures: Sequence[float],
    *,
    series: int = 1,
    parallel: int = 1,
    coefficients: Coefficients = "measured",
    proportional: bool = False,
) -> Forecast:
    """At every irradiance in W/m² with every module temperature in °C; see `Performance.predict`.

    A module file predicts from its datasheet.
    """
    remedy = (
        "Measure three temperatures at one irradiance, or give only --module FILE for its datasheet"
    )
    if isinstance(module, Module):
        remedy = "Fill in [datasheet]: p_mp and gamma, v_oc and beta, or i_sc and alpha"
        module = unmeasured(module)
    levels = fit_levels(module.points, module.cells_in_series)
    try:
        performance = fit_performance(module, levels)
    except InputError as error:
        raise InputError(f"{module.name}: {error}. {remedy}.") from error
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
    doubts = [*module.warnings, *(warning for one in predictions for warning in one.warnings)]
    if module.points.empty:
        doubts += rated_in_percent(module, [])[1]
    if module.unfinished:
        doubts.insert(0, f"The campaign is unfinished: {module.unfinished}")
    if coefficients == "gasparin" and module.technology is None:
        doubts.append("The technology was not given, and crystalline silicon is assumed.")
    how = series, parallel, coefficients, proportional
    warnings = list(dict.fromkeys(doubts))
    best = performance.best
    covered = basis(best.bench, best.surface) if best else ""
    return Forecast(module.name, module.simulated, *how, predictions, diodes, warnings, covered)

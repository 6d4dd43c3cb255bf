"""Single-diode parameters of every curve in some files, folders and sessions."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from labsol_daq.analysis.coefficients.matrix import CurvePoints
from labsol_daq.analysis.curves.diode import Diode
from labsol_daq.analysis.curves.diode_fit import DiodeFit, assess, fit_diode, readings
from labsol_daq.analysis.curves.keypoints import NO_FLASH, KeyPoints
from labsol_daq.analysis.models.datasheet_diode import RatedMethod, rated_diode, rated_points
from labsol_daq.analysis.models.diode_trends import METHOD_NAMES, Method, extract_diode
from labsol_daq.analysis.models.translation import STC
from labsol_daq.analysis.physics import thermal_voltage
from labsol_daq.errors import InputError
from labsol_daq.measurements import Curve, unmeasured
from labsol_daq.readers.options import ReadOptions
from labsol_daq.report.saving import save
from labsol_daq.report.tables import write_csv
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.module import Module
from labsol_daq.workflows.results.curve import CurveResult, survey_curves
from labsol_drivers.words import Words

FIT_FILES = ("fits.csv", "residuals.csv", "fit.png")
USUAL_IDEALITY = (0.8, 3.0)


@dataclass(frozen=True)
class CurveFit:
    source: CurveResult
    cells_in_series: int | None
    fit: DiodeFit | None
    reason: str | None = None  # why there is no fit
    method: Method = "least_squares"

    @property
    def name(self) -> str:
        label = self.source.label
        return Path(self.source.curve.source).name + (f" #{label}" if label else "")

    @property
    def ideality(self) -> float | None:
        temperature = self.source.curve.temperature
        return self.fit.diode.ideality(self.cells_in_series, temperature) if self.fit else None

    @property
    def flags(self) -> list[str]:
        """Doubts about the curve, and about the fit."""
        flags = [*self.source.key_points.flags, *(self.fit.flags if self.fit else ())]
        if self.ideality and not USUAL_IDEALITY[0] <= self.ideality <= USUAL_IDEALITY[1]:
            flags.append(
                f"n is {self.ideality:.2f}: is {self.cells_in_series} the cells in series?"
            )
        return flags

    def to_json(self) -> dict[str, Any]:
        curve = self.source.curve
        diode: dict[str, float | None] = dict.fromkeys(field.name for field in fields(Diode))
        if self.fit:
            diode |= {key: v for key, v in asdict(self.fit.diode).items() if math.isfinite(v)}
        return {
            "file": curve.source,
            "curve": self.source.label or None,
            **diode,
            "ideality": self.ideality,
            "method": self.method,
            "rmse": self.fit.rmse if self.fit else None,
            "reason": self.reason,
            "flags": self.flags,
            "irradiance": curve.irradiance,
            "temperature": curve.temperature,
            "cells_in_series": self.cells_in_series,
            "simulated": self.source.simulated,
        }


@dataclass(frozen=True)
class Fits:
    method: Method
    fits: list[CurveFit]
    warnings: list[str]
    errors: list[str]  # of files that were named

    @property
    def simulated(self) -> bool:
        return any(fit.source.simulated for fit in self.fits)

    def to_json(self) -> dict[str, Any]:
        fits = [fit.to_json() for fit in self.fits]
        return {
            "fits": fits,
            "method": self.method,
            "warnings": self.warnings,
            "errors": self.errors,
        }


def fit_curves(
    paths: Iterable[str | Path],
    *,
    cells_in_series: int | None = None,
    options: ReadOptions | None = None,
    method: Method = "least_squares",
    ideality: float | None = None,
) -> Fits:
    """Fit each curve, in the order of the paths.

    The ideality factor is found where the cells in series and the temperature are known. The
    five-parameter method takes it as `ideality` instead. Raises InputError if there is no curve.

    A module file is fitted from its datasheet, by the four- and the five-parameter method.
    """
    paths = list(paths)
    sheets = [path for path in paths if Path(path).suffix.lower() == ".toml"]
    paths = [path for path in paths if path not in sheets]
    if paths and (method == "five_parameter") != (ideality is not None):
        raise InputError(Words("--method five-parameter and --ideality go together."))
    if ideality is not None and not 0.5 <= ideality <= 10:
        raise InputError(Words("--ideality is that of one cell, from 0.5 to 10."))
    fits = [fit for path in sheets for fit in _fit_datasheet(path, method, ideality)]
    if fits and not paths:
        return Fits(fits[-1].method, fits, [], [])
    survey = survey_curves(paths, options)
    fits += [_fit(c, cells_in_series or c.cells_in_series, method, ideality) for c in survey.curves]
    if not fits:
        raise InputError(Words("There is no curve to fit."))
    result = Fits(method, fits, [*survey.warnings, *survey.guesses], survey.errors)
    if any(fit.fit and fit.ideality is None for fit in result.fits):
        result.warnings.append("The ideality factor needs --cells and --temperature.")
    return result


def write_fits(result: Fits, folder: Path, *, decimal_comma: bool = False) -> list[Path]:
    """Write `FIT_FILES` into a folder that exists: the parameters, the residuals and a plot."""
    from labsol_daq.report.figures.fit_plot import plot_fits  # only this needs matplotlib

    parameters, residuals, picture = (folder / name for name in FIT_FILES)
    rows = [fit.to_json() | {"flags": "; ".join(fit.flags)} for fit in result.fits]
    fitted = [(fit.name, fit.source.curve, fit.fit) for fit in result.fits if fit.fit]
    title = f"{METHOD_NAMES[result.method]} fit" + (" (SIMULATED)" if result.simulated else "")
    return [
        write_csv(pd.DataFrame(rows), parameters, decimal_comma=decimal_comma),
        write_csv(_residuals(result.fits), residuals, decimal_comma=decimal_comma),
        save(picture, plot_fits(fitted, title)),
    ]


def _fit(source: CurveResult, cells: int | None, method: Method, n: float | None) -> CurveFit:
    curve, found = source.curve, source.key_points
    try:
        if NO_FLASH in found.flags:
            raise InputError(NO_FLASH)
        if method == "least_squares":
            return CurveFit(source, cells, fit_diode(curve.voltage, curve.current))
        if n and (not cells or curve.temperature is None):
            raise InputError(Words("the five-parameter method needs --cells and --temperature"))
        a = n * cells * thermal_voltage(curve.temperature or 0.0) if n and cells else None
        points = CurvePoints(*(getattr(found, key) or math.nan for key in CurvePoints._fields))
        diode = extract_diode(method, curve, points, a)
        return CurveFit(source, cells, assess(diode, curve.voltage, curve.current), None, method)
    except InputError as error:
        return CurveFit(source, cells, None, str(error), method)


def _fit_datasheet(path: str | Path, method: Method, n: float | None) -> list[CurveFit]:
    """Its three points stand for the curve."""
    module = unmeasured(SettingsFile.read(path).parse(Module))
    try:
        i_sc, v_oc, i_mp, v_mp = rated_points(module)
    except InputError as error:
        raise InputError(Words("{path}: the fit {error}.", path=path, error=error)) from error
    curve = Curve(np.array([0, v_mp, v_oc]), np.array([i_sc, i_mp, 0]), *STC, source=str(path))
    points = KeyPoints(i_sc, v_oc, i_mp, v_mp, i_mp * v_mp, i_mp * v_mp / (i_sc * v_oc))
    both: tuple[RatedMethod, ...] = get_args(RatedMethod)
    fits = []
    for one in [one for one in both if one == method] or both:
        source = CurveResult(curve, points, one.replace("_", "-"), simulated=False)
        try:
            fit, reason = assess(rated_diode(module, one, n), curve.voltage, curve.current), None
        except InputError as error:
            fit, reason = None, str(error)
        fits.append(CurveFit(source, module.cells_in_series, fit, reason, one))
    return fits


def _residuals(fits: Sequence[CurveFit]) -> pd.DataFrame:
    tables = []
    for fit in fits:
        curve = fit.source.curve
        voltage, current = readings(curve.voltage, curve.current)
        modelled = fit.fit.diode.current(voltage) if fit.fit else np.nan
        columns = {
            "curve": fit.name,
            "voltage (V)": voltage,
            "current (A)": current,
            "fitted (A)": modelled,
            "residual (A)": current - modelled,
            "simulated": fit.source.simulated,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)

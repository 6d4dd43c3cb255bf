"""The models that leave for other programs. A PAN file and pvlib.json hold the same one."""

import statistics
import warnings
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from labsol_daq.analysis.coefficients.lines import Level, fit_levels
from labsol_daq.analysis.models.pvlib_models import PvlibModel, fit_adr, fit_pvsyst
from labsol_daq.analysis.models.pvsyst_module import PvsystModule, fit_pvsyst_module
from labsol_daq.analysis.module_type import ModuleType
from labsol_daq.analysis.results import ModuleResult, analyze_measurements
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements


class ModelSource:
    """What the models are fitted to: one campaign, or the mean matrix of a type."""

    module: Measurements
    levels: list[Level]

    def __init__(self, result: ModuleResult | ModuleType) -> None:
        if isinstance(result, ModuleResult):
            self.module, self.levels = result.measurements, result.levels
            self._broad_levels, self._slopes = result.broad_levels, _slopes(result)
        else:
            self.module = result.as_module()
            self.levels = fit_levels(self.module.points, self.module.cells_in_series)
            self._broad_levels = self.levels
            self._slopes = {k: statistics.fmean(v) for k, v in result.shared(_slopes).items()}

    def pvsyst(self) -> PvsystModule:
        """Raises InputError if the data does not determine it."""
        return fit_pvsyst_module(self.module, self._broad_levels, self._slopes)

    def for_pvlib(self) -> dict[str, Any]:
        """Both models, ready for JSON. One that the data does not allow has a `reason` instead."""

        def pvsyst() -> PvlibModel:
            try:
                model = self.pvsyst()
            except InputError:  # there is no PAN file to agree with, and pvlib's fit asks for less
                return fit_pvsyst(self.module, self.levels)
            return PvlibModel(model.for_pvlib, model.i_mp * model.v_mp, model.errors["p_mp"])

        return {
            "name": self.module.name,
            "simulated": self.module.simulated,
            "adr": _entry("pvlib.pvarray.pvefficiency_adr", lambda: fit_adr(self.levels)),
            "pvsyst": _entry("pvlib.pvsystem.calcparams_pvsyst", pvsyst),
        }


def pvlib_parameters(measurements: Measurements) -> dict[str, Any]:
    """A module's entry in pvlib.json."""
    return ModelSource(analyze_measurements([measurements]).modules[0]).for_pvlib()


def _slopes(result: ModuleResult) -> dict[str, float]:
    """The quoted absolute coefficients at 1000 W/m²."""
    return {
        quantity: found.slope_at_1000 or found.slope
        for quantity, estimates in result.shown.estimates.items()
        if (found := estimates.get(result.shown.headline or 0))
    }


def _entry(function: str, fit: Callable[[], PvlibModel]) -> dict[str, Any]:
    try:
        # The result is judged by its error rather than by warnings. A NaN must stop the fit at
        # once, because LAPACK would complain of it on standard output.
        with warnings.catch_warnings(action="ignore"), np.errstate(invalid="raise", divide="raise"):
            return {"function": function, **asdict(fit()), "reason": None}
    except InputError as error:
        reason = str(error)
    except (ValueError, RuntimeError, FloatingPointError) as error:
        reason = f"pvlib's fit failed: {error}"
    absent = dict.fromkeys(("parameters", "p_mp_stc", "p_mp_error"))
    return {"function": function, **absent, "reason": reason}

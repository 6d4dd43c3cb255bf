"""What the surface says of a module at any conditions, and how far that can be trusted."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labsol_daq.analysis.coefficients.irradiance_trend import spaced
from labsol_daq.analysis.coefficients.lines import (
    NEAR_REFERENCE,
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Level,
)
from labsol_daq.analysis.coefficients.uncertainty import BenchErrors, describe_bench, with_scale
from labsol_daq.analysis.models.pvlib_models import fit_adr
from labsol_daq.analysis.regression import student_t
from labsol_daq.analysis.surface.fit import Surface, fit_surface
from labsol_daq.analysis.surface.response import Response, suns_of
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array, Measurements

TREND_RATIO = 1.5  # closer levels do not tell a trend from their scatter
ADR_PARAMETERS, ADR_LEEWAY = 5, 1.5  # it is used if it scatters at most this much more
# How far Pmp/G may bend away from the trend between two levels, at 95 %, as a fraction of it times
# the distances in ln G from both: with two levels, and with more. Isc and Voc bend a third as much.
BEND_OF_TWO, BEND_OF_MORE = 0.02, 0.005


@dataclass(frozen=True, eq=False)
class BestEstimate:
    """Nothing is fitted until it is asked for."""

    module: Measurements
    levels: list[Level]

    @cached_property
    def surface(self) -> Surface | None:
        return fit_surface(self.module, self.levels)

    def response(self, quantity: str) -> Response | None:
        return self.surface.responses.get(quantity) if self.surface else None

    def follows_irradiance(self, quantity: str) -> bool:
        response = self.response(quantity)
        return response is not None and len(spaced(response.points.irradiance, TREND_RATIO)) > 1

    def values(self, quantity: str, irradiance: Array, temperature: Array) -> Array:
        """In A, V or W, for pairs of conditions. NaN without a surface, and never negative.

        Pmp is the mean of the surface and pvlib's ADR model where both fit the points. They err
        in different ways, and on measured modules their mean predicts better than either.
        """
        response = self.response(quantity)
        if response is None:
            return np.full(len(irradiance), np.nan)
        values = response.y(irradiance, temperature)
        if quantity != "v_oc":
            values = values * irradiance / REFERENCE_IRRADIANCE
        if quantity == "p_mp" and self._adr:
            values = (values + self._adr(irradiance, temperature)) / 2
        return values.clip(min=0)

    def value(self, quantity: str, irradiance: float, temperature: float) -> float | None:
        return if_positive(self.values(quantity, np.array([irradiance]), np.array([temperature])))

    def half_width(self, quantity: str, irradiance: float, temperature: float) -> float | None:
        """Within which one more measurement would fall, 95 times in 100."""
        response = self.response(quantity)
        if response is None:
            return None
        nearest = np.sort(np.abs(np.log(np.unique(response.points.irradiance) / irradiance)))
        if not self.follows_irradiance(quantity) and nearest[0] > NEAR_REFERENCE:
            return None
        value, weights = response.value(irradiance, temperature)
        scatter, size = response.fitted.scatter, float(response.size_at(np.array(irradiance)))
        own = student_t(scatter.degrees) * math.sqrt(scatter.variance) * size
        unseen = math.hypot(
            own * suns_of(quantity, irradiance),
            value * response.unseen(irradiance) / 100 * (temperature - REFERENCE_TEMPERATURE),
            value * _between_levels(response, nearest),
        )
        return with_scale(response.parts(weights, self.bench, unseen), value, self.bench)

    @cached_property
    def bench(self) -> BenchErrors | None:
        stated = self.module.uncertainty
        return describe_bench(self.levels, stated, self.module.construction) if stated else None

    @cached_property
    def _adr(self) -> Callable[[Array, Array], Array] | None:
        response = self.response("p_mp")
        if response is None or self.surface is None or self.surface.scattered:
            return None
        from pvlib.pvarray import pvefficiency_adr

        with (
            suppress(InputError, ValueError, RuntimeError, FloatingPointError),
            warnings.catch_warnings(action="ignore"),
            np.errstate(invalid="raise", divide="raise"),
        ):
            model, count = fit_adr(self.levels), len(response.points.y)
            allowed = ADR_LEEWAY * response.rms / math.sqrt(response.degrees)
            if (
                model.p_mp_error
                and model.p_mp_error.rms / math.sqrt(count - ADR_PARAMETERS) <= allowed
            ):
                power = model.p_mp_stc / REFERENCE_IRRADIANCE
                return lambda g, t: power * g * pvefficiency_adr(g, t, **model.parameters)
        return None


def if_positive(one: Array) -> float | None:
    return float(one[0]) if one[0] > 0 else None


def _between_levels(response: Response, distances: np.ndarray) -> float:
    """The half-width, as a fraction, of following a trend away from the measured irradiances."""
    trend = response.form.at_25
    bend = BEND_OF_MORE if len(trend.terms) > 2 else BEND_OF_TWO
    bend *= (1 if response.points.quantity == "p_mp" else 1 / 3) * distances[0] * distances[:2][-1]
    if trend.knots is None or len(trend.knots) <= len(trend.terms):
        return float(bend)
    # Each mask has an error of its own, which shows as the levels' scatter about their trend.
    values, smooth = response.parameters[: len(trend.knots)], trend.smooth(trend.knots)
    left, degrees = (
        values - smooth @ np.linalg.lstsq(smooth, values)[0],
        len(values) - smooth.shape[1],
    )
    masks = student_t(max(degrees, 3)) * np.linalg.norm(left / values) / math.sqrt(degrees)
    return math.hypot(bend, masks * min(distances[0] / NEAR_REFERENCE, 1))

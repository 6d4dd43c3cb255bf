"""One quantity over irradiance and temperature: y = f(G) + d·s(G) + q·d², with d = T - 25 °C.

y is Voc, or Isc or Pmp over G*. The fit is linear, so every result is a weighted sum of the points.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from labsol_daq.analysis.coefficients.irradiance_trend import SLOPE_TERMS, IrradianceTrend
from labsol_daq.analysis.coefficients.lines import REFERENCE_IRRADIANCE, REFERENCE_TEMPERATURE
from labsol_daq.analysis.coefficients.plateaus import Scatter
from labsol_daq.analysis.coefficients.uncertainty import (
    NORMAL_95,
    BenchErrors,
    Parts,
    Sensitivities,
)
from labsol_daq.analysis.regression import indicators
from labsol_daq.measurements import Array
from labsol_daq.settings.uncertainty import UncertaintySettings

RISE_UNIT = 40.0  # K; it keeps the columns of one size
FEWEST_PLATEAU_DEGREES = 2  # with fewer, the residuals say too little of the plateaus' error
# What the coefficients of silicon modules do where the points cannot show it, at 95 %, in %/K:
UNSEEN_SLOPE = 0.04  # for each unit of ln G beyond the levels that have several temperatures
UNSEEN_BEND = 0.008  # between two levels, times the distances in ln G from both


@dataclass(frozen=True, eq=False)
class SurfacePoints:
    quantity: str
    flash: Array
    irradiance: Array  # W/m²
    temperature: Array  # °C
    y: Array
    group: NDArray[np.intp]  # points of one plateau, or of one day outdoors, share an error

    def where(self, kept: NDArray[np.bool_]) -> Self:
        columns = {name: value[kept] for name, value in vars(self).items() if name != "quantity"}
        return replace(self, **columns)


@dataclass(frozen=True, eq=False)
class SurfaceForm:
    at_25: IrradianceTrend
    slope: IrradianceTrend
    curved: bool
    sloped: Array  # W/m², ascending: the irradiances at which the temperature varies

    def rows(self, irradiance: Array, temperature: Array) -> Array:
        rise = (temperature[:, None] - REFERENCE_TEMPERATURE) / RISE_UNIT
        columns = [self.at_25.columns(irradiance), rise * self.slope.columns(irradiance)]
        return np.column_stack([*columns, rise**2] if self.curved else columns)

    def row(self, irradiance: float, temperature: float) -> Array:
        rise = (temperature - REFERENCE_TEMPERATURE) / RISE_UNIT
        curvature = [rise**2] * self.curved
        return np.concatenate(
            [self.at_25.row(irradiance), rise * self.slope.row(irradiance), curvature]
        )


class Propagated(NamedTuple):
    value: float
    weights: Array  # what a unit change of each point does to it


@dataclass(frozen=True, eq=False)
class Response:
    points: SurfacePoints
    form: SurfaceForm
    noise_exponent: float = 0.0  # a point's scatter goes as G* to the power of minus this

    @cached_property
    def design(self) -> Array:
        return self.form.rows(self.points.irradiance, self.points.temperature)

    @cached_property
    def sizes(self) -> Array:
        return self.size_at(self.points.irradiance)

    @cached_property
    def solver(self) -> Array:
        """Times the points' y, it gives the parameters."""
        return np.asarray(np.linalg.pinv(self.design / self.sizes[:, None], 1e-9) / self.sizes)

    @cached_property
    def parameters(self) -> Array:
        return self.solver @ self.points.y

    @property
    def determined(self) -> bool:
        """Whether the points fix every parameter, and leave a residual to judge them by."""
        rank = int(np.linalg.matrix_rank(self.design, rtol=1e-7))
        return self.degrees > 0 and rank == len(self.design.T)

    @property
    def degrees(self) -> int:
        return len(self.design) - len(self.design.T)

    @property
    def residuals(self) -> Array:
        return self.points.y - self.design @ self.parameters

    @property
    def rms(self) -> float:
        """Of the residuals, in %."""
        return 100 * math.sqrt(np.mean((self.residuals / self.points.y) ** 2))

    def size_at(self, irradiance: Array) -> Array:
        return np.asarray((irradiance / REFERENCE_IRRADIANCE) ** -self.noise_exponent)

    def y(self, irradiance: Array, temperature: Array) -> Array:
        form, rise = self.form, (temperature - REFERENCE_TEMPERATURE) / RISE_UNIT
        ends = np.cumsum(
            [len(trend.row(REFERENCE_IRRADIANCE)) for trend in (form.at_25, form.slope)]
        )
        at_25, slope, curvature = np.split(self.parameters, ends)
        per_rise = form.slope.values(irradiance, slope) + rise * curvature.sum()
        return np.asarray(form.at_25.values(irradiance, at_25) + rise * per_rise)

    def value(self, irradiance: float, temperature: float) -> Propagated:
        """In A, V or W."""
        row = self.form.row(irradiance, temperature) * suns_of(self.points.quantity, irradiance)
        return Propagated(float(row @ self.parameters), row @ self.solver)

    def slope(self, irradiance: float, span: tuple[float, float]) -> Propagated:
        """The mean from one temperature to another, per K."""
        cold, hot = (self.value(irradiance, temperature) for temperature in span)
        width = span[1] - span[0]
        return Propagated((hot.value - cold.value) / width, (hot.weights - cold.weights) / width)

    def relative(self, irradiance: float, span: tuple[float, float]) -> Propagated:
        """`slope` over the value at 25 °C, in %/K."""
        ratio = quotient(
            self.slope(irradiance, span), self.value(irradiance, REFERENCE_TEMPERATURE)
        )
        return Propagated(100 * ratio.value, 100 * ratio.weights)

    @cached_property
    def fitted(self) -> Sensitivities:
        irradiance, temperature = self.points.irradiance, self.points.temperature
        per_kelvin = self.y(irradiance, temperature + 0.5) - self.y(irradiance, temperature - 0.5)
        per_irradiance = smooth = self.design @ self.parameters
        if self.points.quantity == "v_oc":
            brighter, dimmer = (self.y(irradiance * f, temperature) for f in (1.01, 1 / 1.01))
            per_irradiance = (brighter - dimmer) / (2 * math.log(1.01))
        # Isc hardly feels the temperature. What its plateaus share is an error of the light.
        effect = smooth if self.points.quantity == "i_sc" else per_kelvin
        shared = indicators(self.points.group) * effect[:, None]
        scatter = Scatter.of(self.design, self.points.y, self.sizes, shared)
        return Sensitivities(temperature, per_kelvin, per_irradiance, scatter)

    @property
    def assumes_plateau_error(self) -> bool:
        return self.fitted.scatter.between_degrees < FEWEST_PLATEAU_DEGREES

    def parts(self, weights: Array, bench: BenchErrors | None, unseen: float = 0.0) -> Parts:
        """The budget of a result. `unseen` is a half-width for what the points cannot show."""
        scatter = self.fitted.scatter.half_width(weights, FEWEST_PLATEAU_DEGREES)
        if self.assumes_plateau_error:
            error = (bench.stated if bench else UncertaintySettings()).plateau_error
            effects = np.bincount(self.points.group, weights * self.fitted.per_kelvin)
            own = NORMAL_95 * self.fitted.scatter.standard_error(weights)
            scatter = max(scatter, math.hypot(own, NORMAL_95 * error * np.linalg.norm(effects)))
        return self.fitted.parts(weights, math.hypot(scatter, unseen), bench)

    def unseen(self, irradiance: float) -> float:
        """The half-width in %/K for a change of the coefficient that too few levels would hide."""
        distances = np.log(self.form.sloped / irradiance)
        beyond = max(distances[0], -distances[-1], 0)
        if len(self.form.slope.terms) >= len(SLOPE_TERMS[self.points.quantity]):
            return float(UNSEEN_BEND * beyond**2)
        nearest = np.sort(np.abs(distances))[:2]
        return float(UNSEEN_SLOPE * beyond + UNSEEN_BEND * nearest[0] * nearest[-1])


def suns_of(quantity: str, irradiance: float) -> float:
    """What turns y into the quantity."""
    return 1.0 if quantity == "v_oc" else irradiance / REFERENCE_IRRADIANCE


def quotient(above: Propagated, below: Propagated) -> Propagated:
    ratio = above.value / below.value
    return Propagated(ratio, (above.weights - ratio * below.weights) / below.value)

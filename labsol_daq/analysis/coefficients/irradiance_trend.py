"""Smooth functions of irradiance, as the columns of a least-squares fit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from labsol_daq.measurements import Array

REFERENCE_IRRADIANCE = 1000.0  # W/m²
SLOPED_SPAN = 5.0  # K; a level with less says nothing of a coefficient
DISTINCT = 1.3  # the ratio from which two irradiances say different things of a trend

# Of G*. The logarithm is the diode's, and the term in G* is the loss in the series resistance.
TERMS: dict[str, Callable[[Array], Array]] = {
    "1": np.ones_like,
    "ln G*": np.log,
    "ln² G*": lambda suns: np.log(suns) ** 2,
    "G*": lambda suns: suns,
    "1/G*": lambda suns: 0.1 / suns,
}
# By falling importance: few levels determine only the first ones.
VALUE_TERMS = {
    "i_sc": ("1", "ln G*", "ln² G*"),
    "v_oc": ("1", "ln G*", "ln² G*"),
    "p_mp": ("1", "ln G*", "G*", "ln² G*"),
}
SLOPE_TERMS = {"i_sc": ("1", "ln G*"), "v_oc": ("1", "ln G*"), "p_mp": ("1", "ln G*", "G*")}


def spaced(irradiances: Array, ratio: float = DISTINCT) -> Array:
    """Those that are at least `ratio` apart, counted from the lowest."""
    kept: list[float] = []
    for irradiance in np.unique(irradiances):
        if not kept or irradiance >= ratio * kept[-1]:
            kept.append(irradiance)
    return np.array(kept)


@dataclass(frozen=True, eq=False)
class IrradianceTrend:
    """A sum of `TERMS`. With `knots`, the function is free at each of these irradiances instead.

    It then follows the terms between and beyond them, plus what the terms leave over.
    """

    terms: tuple[str, ...]
    knots: Array | None = None  # W/m², ascending
    _rows: dict[float, Array] = field(default_factory=dict, init=False, repr=False)

    def row(self, irradiance: float) -> Array:
        """`columns` at one irradiance. Every result asks for the same few, so they are kept."""
        if irradiance not in self._rows:
            self._rows[irradiance] = self.columns(np.array([irradiance]))[0]
        return self._rows[irradiance]

    def columns(self, irradiance: Array) -> Array:
        smooth = self.smooth(irradiance)
        if self.knots is None:
            return smooth
        count, (at_knots, inverse) = len(self.knots), self._through_knots
        place = np.interp(np.log(irradiance), np.log(self.knots), np.arange(count))
        nearest = (1 - np.abs(place[:, None] - np.arange(count))).clip(min=0)
        return np.asarray(nearest + (smooth - nearest @ at_knots) @ inverse)

    def values(self, irradiance: Array, parameters: Array) -> Array:
        """`columns` @ `parameters`, without the columns, which a long series would make large."""
        if self.knots is None:
            return self.smooth(irradiance) @ parameters
        at_knots, inverse = self._through_knots
        terms = inverse @ parameters
        rest = np.interp(np.log(irradiance), np.log(self.knots), parameters - at_knots @ terms)
        return np.asarray(self.smooth(irradiance) @ terms + rest)

    @cached_property
    def _through_knots(self) -> tuple[Array, Array]:
        at_knots = self.smooth(np.asarray(self.knots))
        return at_knots, np.asarray(np.linalg.pinv(at_knots), dtype=float)

    def smooth(self, irradiance: Array) -> Array:
        suns = irradiance / REFERENCE_IRRADIANCE
        return np.column_stack([TERMS[term](suns) for term in self.terms])

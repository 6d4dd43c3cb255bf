"""Least squares: the straight line of a level, and the tests that compare two fits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labsol_daq.measurements import Array


@dataclass(frozen=True, eq=False)
class LineFit:
    """y = intercept + slope·x, with the data that it was fitted to."""

    x: Array
    y: Array
    intercept: float
    slope: float
    # What a unit change of each y does to the two parameters. Any error can be propagated with it.
    intercept_weights: Array
    slope_weights: Array

    @property
    def residuals(self) -> Array:
        return self.y - self.intercept - self.slope * self.x

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.x) - 2

    @property
    def scatter(self) -> float:
        """Standard deviation of a point about the line; NaN for a line through two points."""
        if self.degrees_of_freedom < 1:
            return math.nan
        return float(np.linalg.norm(self.residuals)) / math.sqrt(self.degrees_of_freedom)

    @property
    def slope_se(self) -> float:
        return self.scatter * float(np.linalg.norm(self.slope_weights))

    @property
    def intercept_se(self) -> float:
        return self.scatter * float(np.linalg.norm(self.intercept_weights))

    @property
    def leverages(self) -> Array:
        """How much of each y the line follows at that point, from 0 to 1."""
        return self.intercept_weights + self.slope_weights * self.x

    @property
    def r2(self) -> float | None:
        """None where y does not vary at all."""
        if np.ptp(self.y) == 0:
            return None
        return float(1 - np.mean(self.residuals**2) / np.var(self.y))


def fit_line(x: Array, y: Array) -> LineFit:
    """Ordinary least squares. `x` must hold two different values at least."""
    centred = x - x.mean()
    slope_weights = centred / (centred @ centred)
    intercept_weights = 1 / len(x) - x.mean() * slope_weights
    slope = float(slope_weights @ (y - y.mean()))
    return LineFit(
        x, y, float(y.mean() - slope * x.mean()), slope, intercept_weights, slope_weights
    )


@lru_cache(maxsize=1024)
def student_t(degrees_of_freedom: float, confidence: float = 0.95) -> float:
    """The two-sided coverage factor."""
    from scipy.special import stdtrit  # slow to import, and the live fits do without it

    return float(stdtrit(degrees_of_freedom, (1 + confidence) / 2))


def orthonormal(design: Array, scale: float = 0.0) -> Array:
    """Columns that span the same space as the design's, without those that repeat others.

    A column that is only rounding beside `scale` is left out too.
    """
    basis, sizes, _ = np.linalg.svd(design, full_matrices=False)
    return basis[:, sizes > 1e-9 * sizes.max(initial=scale)]


def f_test(design: Array, more: Array, y: Array) -> float:
    """The p of an F test: how often scatter alone would let `more` columns improve a fit as much.

    1 where the points leave nothing to judge by.
    """
    return f_tests(design, [more], y)[0]


def f_tests(design: Array, choices: Iterable[Array], y: Array) -> list[float]:
    """`f_test` for each choice of more columns. The design is solved only once."""
    from scipy.special import fdtrc

    basis, chances = orthonormal(design), []
    residuals, rounding = y - basis @ (basis.T @ y), 1e-24 * float(y @ y) + 1e-300
    for more in choices:
        columns = np.column_stack([more])
        scale = max(float(np.abs(part).max(initial=0)) for part in (design, columns))
        new = orthonormal(columns - basis @ (basis.T @ columns), scale * math.sqrt(len(y)))
        added, left = new.shape[1], len(y) - basis.shape[1] - new.shape[1]
        if added < 1 or left < 1:
            chances.append(1.0)
            continue
        gained = new.T @ residuals
        scatter = float(np.sum((residuals - new @ gained) ** 2)) / left + rounding
        chances.append(float(fdtrc(added, left, float(gained @ gained) / added / scatter)))
    return chances


def indicators(labels: NDArray[Any]) -> Array:
    """A column of ones and zeros for each different label."""
    return np.asarray(labels[:, None] == np.unique(labels), dtype=float)

"""The least-squares straight line that every coefficient rests on."""

import math
from dataclasses import dataclass

import numpy as np

from labsol_daq.measurements import Array


@dataclass(frozen=True, eq=False)
class Line:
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


def fit_line(x: Array, y: Array) -> Line:
    """Ordinary least squares. `x` must hold two different values at least."""
    centred = x - x.mean()
    slope_weights = centred / (centred @ centred)
    intercept_weights = 1 / len(x) - x.mean() * slope_weights
    slope = float(slope_weights @ (y - y.mean()))
    return Line(x, y, float(y.mean() - slope * x.mean()), slope, intercept_weights, slope_weights)


def student_t(degrees_of_freedom: float, confidence: float = 0.95) -> float:
    """The two-sided coverage factor."""
    from scipy.special import stdtrit  # slow to import, and the live fits do without it

    return float(stdtrit(degrees_of_freedom, (1 + confidence) / 2))

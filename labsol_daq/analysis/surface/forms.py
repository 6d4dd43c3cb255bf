"""The simplest form that a quantity's points allow and do not contradict."""

import math
from dataclasses import dataclass, replace

import numpy as np

from labsol_daq.analysis.coefficients.irradiance_trend import (
    SLOPE_TERMS,
    SLOPED_SPAN,
    VALUE_TERMS,
    IrradianceTrend,
    spaced,
)
from labsol_daq.analysis.coefficients.lines import (
    FEWEST_TEMPERATURES,
    REFERENCE_TEMPERATURE,
    count_temperatures,
)
from labsol_daq.analysis.regression import f_tests
from labsol_daq.analysis.surface.response import RISE_UNIT, Response, SurfaceForm, SurfacePoints
from labsol_daq.measurements import Array

CURVED_SPAN = 15.0  # K; over less, a curvature is all noise
FALSE_ALARMS = 0.002  # of each of the two tests of a quantity
# A level that departs by less, in %/K, is no reason to give up what the levels share.
HARMLESS, HARMLESS_SCATTERED = 0.002, 0.01
GROSS_MISS = 0.02  # of a point, as a fraction
FURTHER_TERMS = ("1/G*", "ln² G*")  # an offset of the bench, and a bend
KNOT_RATIO, KNOT_POINTS = 1.5, 12  # between the knots that stand for levels among scattered points
STRAY = 4.0  # robust standard deviations
SMALLEST_STRAY = 0.003  # as a fraction
FEWEST_TO_JUDGE = 30  # scattered points, for strays and for a test of the surface
FEWEST_FOR_WEIGHTS = 7  # degrees of freedom


@dataclass(frozen=True)
class Departure:
    """The level whose own coefficient contradicts the smooth one most."""

    irradiance: float  # W/m²
    difference: float  # %/K, its own less the smooth one


@dataclass(frozen=True, eq=False)
class Choice:
    """With a departure, no smooth form holds, and each level has a slope of its own."""

    response: Response
    departure: Departure | None


def choose_response(points: SurfacePoints, *, scattered: bool) -> Choice | None:
    """None where the points determine no coefficient. Scattered points lose their strays."""
    if count_temperatures(points.temperature) < FEWEST_TEMPERATURES:
        return None
    if scattered:
        points = _without_strays(points)
    smooth = _smooth_response(points, scattered=scattered)
    if smooth is None:
        return None
    # A handful of scattered points has no levels to test the surface against.
    free = smooth if scattered and len(points.y) < FEWEST_TO_JUDGE else _freed(smooth)
    # The free form's residuals are the better guide, as no misfit passes for noise in them.
    exponent = _noise_exponent(free if free.degrees >= FEWEST_FOR_WEIGHTS else smooth)
    smooth, free = (replace(one, noise_exponent=exponent) for one in (smooth, free))
    harmless = HARMLESS_SCATTERED if scattered else HARMLESS
    departure = _departure(smooth, free, harmless)
    if richer := _richer(smooth):
        needed = departure or _chances(smooth, [richer.design])[0] < FALSE_ALARMS
        if needed and _departure(richer, free, harmless) is None:
            return Choice(richer, None)
    return Choice(free if departure else smooth, departure)


def _richer(response: Response) -> Response | None:
    """With the further term that fits best. A level must be left over, or any term would fit."""
    terms = response.form.slope.terms
    if len(spaced(response.form.sloped)) <= len(terms) + 1:
        return None
    trials = [
        replace(response.form, slope=IrradianceTrend((*terms, term))) for term in FURTHER_TERMS
    ]
    responses = [replace(response, form=form) for form in trials]
    best = min(responses, key=lambda one: np.linalg.norm(one.residuals / one.sizes))
    return best if best.determined else None


def _chances(response: Response, choices: list[Array]) -> list[float]:
    """That scatter explains each choice of more columns, once what the plateaus share is out."""
    sizes = response.sizes[:, None]
    design = np.column_stack([response.design, response.fitted.scatter.shared]) / sizes
    scaled = (more / sizes for more in choices)
    return f_tests(design, scaled, response.points.y / response.sizes)


def _smooth_response(points: SurfacePoints, *, scattered: bool) -> Response | None:
    irradiance, temperature = points.irradiance, points.temperature
    value_terms = VALUE_TERMS[points.quantity]
    if scattered:
        sloped = _knots(irradiance)
        count = min(max(len(spaced(irradiance)), 2), len(sloped) + 1, len(irradiance) // 3)
        at_25 = IrradianceTrend(value_terms[: max(count, 1)], sloped if len(sloped) > 4 else None)
        slopes = min(max(len(spaced(irradiance, KNOT_RATIO)), 2), len(irradiance) // 4)
    else:
        levels = np.unique(irradiance)
        spans = np.array([np.ptp(temperature[irradiance == level]) for level in levels])
        sloped = levels[spans >= min(SLOPED_SPAN, spans.max())]
        at_25 = IrradianceTrend(value_terms[: len(spaced(levels))], levels)
        slopes = max(len(spaced(sloped)), min(len(sloped), 2))
    slope = IrradianceTrend(SLOPE_TERMS[points.quantity][: max(slopes, 1)])
    span = float(np.ptp(temperature))
    # A parabola is not carried far beyond its points to reach 25 °C.
    reach = max(
        temperature.min() - REFERENCE_TEMPERATURE, REFERENCE_TEMPERATURE - temperature.max()
    )
    for curved in (True, False) if span >= max(CURVED_SPAN, 2 * reach) else (False,):
        response = Response(points, SurfaceForm(at_25, slope, curved, sloped))
        if response.determined:
            return response
    return None


def _knots(irradiance: Array) -> Array:
    """From the lowest irradiance to the highest, with enough points between each two."""
    ascending, chosen = np.sort(irradiance), [0]
    for index in range(KNOT_POINTS, len(ascending) - KNOT_POINTS):
        apart = ascending[index] >= KNOT_RATIO * ascending[chosen[-1]]
        if apart and index - chosen[-1] >= KNOT_POINTS and ascending[-1] >= 1.2 * ascending[index]:
            chosen.append(index)
    return np.unique(ascending[[*chosen, -1]])


def _freed(response: Response) -> Response:
    """With a slope of its own at each level, if the levels outnumber the terms."""
    form = response.form
    free = replace(
        response, form=replace(form, slope=IrradianceTrend(form.slope.terms, form.sloped))
    )
    return free if len(form.sloped) > len(form.slope.terms) and free.determined else response


def _noise_exponent(response: Response) -> float:
    """Dim points count for less only where the residuals clearly show them to be noisier."""
    if response.degrees < FEWEST_FOR_WEIGHTS or response.rms < 1e-6:
        return 0.0

    def deviance(trial: Response) -> float:
        """Of the restricted likelihood, with a price on any weighting."""
        design = trial.design / trial.sizes[:, None]
        fit = response.degrees * math.log(np.sum((trial.residuals / trial.sizes) ** 2))
        volume = 2 * np.log(trial.sizes).sum() + np.linalg.slogdet(design.T @ design)[1]
        return float(fit + volume + 4 * bool(trial.noise_exponent))

    return min(
        (replace(response, noise_exponent=power) for power in (0, 0.25, 0.5, 1)), key=deviance
    ).noise_exponent


def _departure(smooth: Response, free: Response, harmless: float) -> Departure | None:
    """F tests of all the levels' own slopes together, and of each alone."""
    points, sloped = smooth.points, smooth.form.sloped
    span = float(points.temperature.min()), float(points.temperature.max())
    if free.form.slope.knots is None:
        return None
    differences = np.array(
        [free.relative(level, span).value - smooth.relative(level, span).value for level in sloped]
    )
    large = np.flatnonzero(np.abs(differences) > harmless)
    if not len(large):
        return None
    rise = (points.temperature[:, None] - REFERENCE_TEMPERATURE) / RISE_UNIT
    own = rise * IrradianceTrend(("1",), sloped).columns(points.irradiance)
    together, *alone = _chances(smooth, [own, *(own[:, [index]] for index in large)])
    chance = min(together, min(alone) * len(sloped))
    # Few points give the tests little power, and a gross miss speaks for itself.
    missed, left = (np.abs(one.residuals / points.y).max() for one in (smooth, free))
    if chance > FALSE_ALARMS and missed < max(GROSS_MISS, 2 * left):
        return None
    worst = large[np.argmin(alone)]
    return Departure(float(sloped[worst]), float(differences[worst]))


def _without_strays(points: SurfacePoints) -> SurfacePoints:
    """Outdoors a shadow or a passing cloud spoils some points, and nobody can look at them all."""
    kept = np.ones(len(points.y), dtype=bool)
    for _ in range(10 if len(kept) >= FEWEST_TO_JUDGE else 0):
        response = _smooth_response(points.where(kept), scattered=True)
        if response is None:
            break
        response = _freed(response)
        response = replace(response, noise_exponent=_noise_exponent(response))
        sizes = response.size_at(points.irradiance)
        errors = (points.y - response.y(points.irradiance, points.temperature)) / sizes
        errors = np.abs(errors - np.median(errors[kept]))
        limit = STRAY * 1.4826 * np.median(errors[kept])
        previous, kept = kept, (errors <= limit) | (errors * sizes <= SMALLEST_STRAY * points.y)
        if np.array_equal(previous, kept):
            break
    return points.where(kept)

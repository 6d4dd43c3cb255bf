"""The surface's coefficients as they are published, in the shape of the lines'."""

from dataclasses import dataclass, replace

import numpy as np

from labsol_daq.analysis.coefficients.lines import (
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Level,
)
from labsol_daq.analysis.coefficients.uncertainty import BenchErrors, combined, with_scale
from labsol_daq.analysis.findings.estimates import Estimate
from labsol_daq.analysis.papers.gasparin import BetaLaw, fit_beta_law
from labsol_daq.analysis.quantities import SYMBOLS
from labsol_daq.analysis.regression import fit_line
from labsol_daq.analysis.surface.fit import Surface, round_irradiances
from labsol_daq.analysis.surface.response import Response, quotient, suns_of

AROUND_25 = REFERENCE_TEMPERATURE - 0.5, REFERENCE_TEMPERATURE + 0.5


@dataclass(frozen=True)
class SurfaceEstimate(Estimate):
    """`slope` and `relative` are means over the surface's one range of temperature."""

    tangent: float | None  # %/K at 25 °C; None where the points cannot show a curvature
    tangent_u95: float | None


@dataclass(frozen=True, eq=False)
class SurfaceResult:
    fit: Surface
    irradiances: list[float]  # every level and every 100 W/m² between, ascending
    listed: list[float]  # those worth a row in a table: not the slices of scattered points
    estimates: dict[str, dict[float, SurfaceEstimate]]  # by quantity, then by irradiance
    beta_ratios: dict[float, float]  # the normalised β that the law is fitted to
    beta_law: BetaLaw | None


def estimate_surface(
    surface: Surface, levels: list[Level], bench: BenchErrors | None, own: list[Level]
) -> SurfaceResult:
    """`own` are the levels whose lines say how well β follows its law; see `broad_levels`."""
    measured, round_ones = [level.irradiance for level in levels], round_irradiances(levels)
    irradiances = sorted({*measured, *round_ones})
    estimates = {
        quantity: _normalized(
            {
                irradiance: _estimate(surface.responses[quantity], irradiance, surface.span, bench)
                for irradiance in irradiances
                if surface.covers(quantity, irradiance)
            }
        )
        for quantity in SYMBOLS
    }
    listed = [g for g in irradiances if any(g in found for found in estimates.values())]
    if surface.scattered:
        whole = [g for g in round_ones if all(g in estimates[name] for name in surface.responses)]
        listed = whole or listed[-1:]
    ratios = {
        irradiance: found.normalized
        for irradiance, found in estimates["v_oc"].items()
        if irradiance in (listed if surface.scattered else measured) and found.normalized
    }
    law = _law(surface, ratios, own)
    return SurfaceResult(surface, irradiances, listed, estimates, ratios, law)


def _estimate(
    response: Response, irradiance: float, span: tuple[float, float], bench: BenchErrors | None
) -> SurfaceEstimate:
    quantity, scatter = response.points.quantity, response.fitted.scatter
    value, unseen = (
        response.value(irradiance, REFERENCE_TEMPERATURE).value,
        response.unseen(irradiance),
    )
    slope, relative = response.slope(irradiance, span), response.relative(irradiance, span)
    of_slope = response.parts(slope.weights, bench, unseen * value / 100)
    parts = response.parts(relative.weights, bench, unseen)
    tangent = response.relative(irradiance, AROUND_25) if response.form.curved else None
    return SurfaceEstimate(
        value_25=value,
        slope=slope.value,
        slope_se=scatter.standard_error(slope.weights),
        slope_u95=with_scale(of_slope, slope.value, bench, quantity),
        slope_at_1000=None if quantity == "v_oc" else slope.value / suns_of(quantity, irradiance),
        relative=relative.value,
        relative_se=scatter.standard_error(relative.weights),
        relative_u95=combined(parts),
        normalized=None,
        r2=None,
        points=len(response.points.y),
        budget_u95=parts,
        tangent=tangent.value if tangent else None,
        tangent_u95=combined(response.parts(tangent.weights, bench, unseen)) if tangent else None,
    )


def _normalized(estimates: dict[float, SurfaceEstimate]) -> dict[float, SurfaceEstimate]:
    unit = estimates.get(REFERENCE_IRRADIANCE)
    if unit is None or unit.relative == 0:
        return estimates
    return {g: replace(e, normalized=e.relative / unit.relative) for g, e in estimates.items()}


def _law(surface: Surface, ratios: dict[float, float], own: list[Level]) -> BetaLaw | None:
    """A surface's values lie on a line by design, so the intervals and R² come from the points."""
    law = fit_beta_law([ratios])
    if law is None:
        return None
    response = surface.responses["v_oc"]
    unit = response.relative(REFERENCE_IRRADIANCE, surface.span)
    weights = np.array([quotient(response.relative(g, surface.span), unit).weights for g in ratios])
    line = fit_line(np.log(np.array(list(ratios)) / REFERENCE_IRRADIANCE), weights[:, 0])
    slope, intercept = (
        combined(response.parts(row @ weights, None))
        for row in (line.slope_weights, line.intercept_weights)
    )
    betas = {lv.irradiance: fit.relative for lv in own if (fit := lv.coefficients.get("v_oc"))}
    measured = fit_beta_law([betas])  # R² does not depend on what they are divided by
    return replace(
        law, slope_u95=slope, intercept_u95=intercept, r2=measured.r2 if measured else None
    )

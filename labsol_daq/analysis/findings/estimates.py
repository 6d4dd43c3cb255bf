"""A level's coefficients as they are published: plain numbers, each with its interval."""

from dataclasses import dataclass

from labsol_daq.analysis.coefficients.lines import (
    PROPORTIONAL_TO_IRRADIANCE,
    REFERENCE_IRRADIANCE,
    Level,
)
from labsol_daq.analysis.coefficients.uncertainty import BenchErrors, budget, describe_bench
from labsol_daq.analysis.papers.gasparin import normalized
from labsol_daq.analysis.quantities import QUANTITIES
from labsol_daq.settings.module import Construction
from labsol_daq.settings.uncertainty import UncertaintySettings


@dataclass(frozen=True)
class Estimate:
    """One quantity at one irradiance. `_se` is a standard error and `_u95` a 95 % half-width."""

    value_25: float  # in A, V or W
    slope: float  # the same per K
    slope_se: float
    slope_u95: float
    slope_at_1000: float | None  # of a current or power, scaled to 1000 W/m²
    relative: float  # %/K
    relative_se: float
    relative_u95: float
    normalized: float | None  # `relative` over its value at 1000 W/m²
    r2: float | None
    points: int
    budget_u95: dict[str, float | None]  # the parts of `relative_u95`; see `uncertainty.SOURCES`


def per_cell(beta: Estimate | None, cells: int | None) -> float | None:
    """The absolute β of one cell, in mV/K."""
    return 1000 * beta.slope / cells if cells and beta else None


def estimate_levels(
    levels: list[Level],
    stated: UncertaintySettings | None,
    construction: Construction | None = None,
) -> dict[str, dict[float, Estimate]]:
    """By quantity, then by irradiance. What is undetermined is absent."""
    bench = describe_bench(levels, stated, construction) if stated else None
    return {quantity: _estimate(levels, quantity, bench) for quantity in QUANTITIES}


def _estimate(
    levels: list[Level], quantity: str, bench: BenchErrors | None
) -> dict[float, Estimate]:
    ratios = normalized(levels, quantity)
    estimates = {}
    for level in levels:
        if fit := level.coefficients.get(quantity):
            intervals = budget(level, quantity, bench)
            suns = level.irradiance / REFERENCE_IRRADIANCE
            estimates[level.irradiance] = Estimate(
                value_25=fit.value_25,
                slope=fit.slope,
                slope_se=fit.line.slope_se,
                slope_u95=intervals.slope_u95,
                slope_at_1000=fit.slope / suns if quantity in PROPORTIONAL_TO_IRRADIANCE else None,
                relative=fit.relative,
                relative_se=fit.relative_se,
                relative_u95=intervals.relative_u95,
                normalized=ratios.get(level.irradiance),
                r2=fit.line.r2,
                points=len(fit.line.x),
                budget_u95=intervals.sources,
            )
    return estimates

"""Parts of the JSON of `labsol analyze`. docs/results.md describes the keys."""

from dataclasses import asdict, fields
from typing import Any

from labsol_daq.analysis.coefficients.lines import Level
from labsol_daq.analysis.findings.estimates import per_cell
from labsol_daq.analysis.findings.shown import why_not
from labsol_daq.analysis.findings.surface_estimates import SurfaceEstimate, SurfaceResult
from labsol_daq.analysis.papers.gasparin import PAPER_SLOPE, BetaLaw
from labsol_daq.analysis.quantities import DATASHEET_KEYS


def surface_json(
    found: SurfaceResult | None, levels: list[Level], cells: int | None, *, silicon: bool
) -> dict[str, Any]:
    fit, measured = found and found.fit, {lv.irradiance: lv.points for lv in levels}
    return {
        "levels": [
            {
                "irradiance": irradiance,
                "points": measured.get(irradiance, 0),
                "beta_mv_per_cell": per_cell(found.estimates["v_oc"].get(irradiance), cells),
                **{
                    quantity: fields_of(SurfaceEstimate, estimates.get(irradiance))
                    for quantity, estimates in found.estimates.items()
                },
            }
            for irradiance in found.irradiances
        ]
        if found
        else [],
        "beta_law": law_json(found.beta_law if found else None, silicon=silicon),
        "holds": bool(fit and fit.holds),
        "reason": why_not(fit) if fit else "The points do not determine a surface.",
        "temperature_range": list(fit.span) if fit else None,
        "scattered": bool(fit and fit.scattered),
        "strays": list(fit.strays) if fit else [],
        "residual_rms": {
            name: fit.responses[name].rms if fit and name in fit.responses else None
            for name in DATASHEET_KEYS
        },
    }


def law_json(law: BetaLaw | None, *, silicon: bool) -> dict[str, Any]:
    return {**fields_of(BetaLaw, law), "paper_slope": PAPER_SLOPE if silicon else None}


def fields_of(kind: Any, found: Any) -> dict[str, Any]:
    """An undetermined result keeps its keys, so that a script can index it like any other."""
    return asdict(found) if found else dict.fromkeys(field.name for field in fields(kind))

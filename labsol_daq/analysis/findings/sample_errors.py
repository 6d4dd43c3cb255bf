"""The two parts of the budget that come from the module and not the bench: hysteresis and drift.

Both are measured, so they count also where nothing is known of the bench.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from labsol_daq.analysis.coefficients.lines import Level
from labsol_daq.analysis.coefficients.uncertainty import Parts, combined
from labsol_daq.analysis.findings.drift import ModuleDrift
from labsol_daq.analysis.findings.estimates import Estimate

Found = TypeVar("Found", bound=Estimate)

# Chosen on the simulator; see benchmarks/stored_charge.py. The first is the share of a point's
# doubt that may differ between the coldest and the hottest, and the rest are of Pmp's.
CHANGING_SHARE = 0.5
SHARES = {"i_sc": 0.1, "v_oc": 0.3}


def with_sample_errors(
    estimates: Mapping[str, Mapping[float, Found]], levels: list[Level], drift: ModuleDrift | None
) -> dict[str, dict[float, Found]]:
    """By quantity, then by irradiance."""
    return {
        quantity: {
            g: _widened(found, _parts(quantity, g, levels, drift)) for g, found in own.items()
        }
        for quantity, own in estimates.items()
    }


def with_rated_alpha(
    estimates: Mapping[str, Mapping[float, Found]], u95: float
) -> dict[str, dict[float, Found]]:
    """Where Isc measures the light, an error of the rated α goes whole into Imp's and Pmp's."""

    def widened(found: Found) -> Found:
        more = math.sqrt(max(u95**2 - (found.budget_u95["spectrum"] or 0) ** 2, 0))
        wider = _widened(found, {"spectrum": more})
        share = math.hypot(more, found.budget_u95["spectrum"] or 0)
        return replace(wider, budget_u95=wider.budget_u95 | {"spectrum": share})

    return {
        quantity: {g: widened(e) if quantity in ("i_mp", "p_mp") else e for g, e in own.items()}
        for quantity, own in estimates.items()
    }


def sweep_doubt(levels: list[Level], irradiance: float) -> float | None:
    """Of Pmp as a fraction: the RMS over the nearest level that has any."""
    known = [level for level in levels if np.isfinite(level.data["sweep_doubt"]).any()]
    if not known:
        return None
    nearest = min(known, key=lambda level: abs(math.log(level.irradiance / irradiance)))
    return math.sqrt(np.nanmean(nearest.data["sweep_doubt"] ** 2))


def _parts(
    quantity: str, irradiance: float, levels: list[Level], drift: ModuleDrift | None
) -> Parts:
    """In %/K."""
    parts: Parts = {}
    doubt = sweep_doubt(levels, irradiance)
    if doubt is None and drift is None:
        return parts
    determined = [level for level in levels if level.coefficients] or levels
    nearest = min(determined, key=lambda level: abs(math.log(level.irradiance / irradiance)))
    own = nearest.data["temperature"]
    rise = own - own.mean()
    if not rise.any():
        return parts
    if doubt is not None:
        parts["hysteresis"] = 100 * CHANGING_SHARE * SHARES.get(quantity, 1) * doubt / nearest.span
    if drift and quantity in drift.change:
        # Nothing says when the module changed. A step half-way up tilts a line the most.
        parts["module_drift"] = abs(drift.change[quantity]) * float(
            rise[rise > 0].sum() / (rise @ rise)
        )
    return parts


def _widened(found: Found, parts: Parts) -> Found:
    if not parts:
        return found
    more = combined(parts)
    changes = {
        "budget_u95": found.budget_u95 | parts,
        "relative_u95": math.hypot(found.relative_u95, more),
        "slope_u95": math.hypot(found.slope_u95, more * found.value_25 / 100),
    }
    if (tangent := getattr(found, "tangent_u95", None)) is not None:
        changes["tangent_u95"] = math.hypot(tangent, more)
    return replace(found, **changes)  # type: ignore[arg-type]

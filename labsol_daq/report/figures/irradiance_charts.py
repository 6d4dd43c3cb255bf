"""A module's coefficients against irradiance, after Figs. 2 to 5 of Gasparin et al."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from labsol_daq.analysis.findings.estimates import Estimate
from labsol_daq.analysis.papers.gasparin import BetaLaw, paper_law, relative_beta_ratio
from labsol_daq.analysis.quantities import DATASHEET_KEYS, QUANTITIES, SYMBOLS
from labsol_daq.analysis.results import ModuleResult
from labsol_daq.measurements import Array
from labsol_daq.report.figures.chart import (
    BLUE,
    GREEN,
    IRRADIANCE,
    MEASURED,
    ORANGE,
    Chart,
    Series,
    ends,
)
from labsol_drivers.words import Words

CLEAR_OF_ZERO = 2  # half-widths; a ratio to less would be uncertain by over half


def coefficients(module: ModuleResult) -> Iterator[Chart]:
    """These are in the test report, and so are `Words`."""
    for quantity in SYMBOLS:
        found = listed(module, quantity)
        if len(found) < 2:
            continue
        series = []
        if not module.scattered and module.estimates[quantity]:
            irradiance, relative, u95 = intervals(module.estimates[quantity])
            series.append(Series(Words("Each level"), irradiance, relative, u95=u95))
        if module.shown.method == "surface":
            irradiance, relative, u95 = intervals(found)
            series.append(Series(Words("Surface"), irradiance, relative, "line", BLUE, u95))
        if check := module.datasheet.get(quantity):
            series.append(
                Series(Words("Datasheet"), ends(found), [check.rated] * 2, "dashed", ORANGE)
            )
        yield against_irradiance(DATASHEET_KEYS[quantity], quantity, series)


def beta_against_theory(module: ModuleResult) -> Iterator[Chart]:
    law, theory, ratios = module.shown.beta_law, module.theory, own_beta_ratios(module)
    if law is None:
        return
    measured = Series(MEASURED, list(ratios), list(ratios.values()))
    if not ratios:
        shown = module.shown.beta_ratios
        measured = Series("Surface", list(shown), list(shown.values()), "line")
    cell = (theory.v_oc_stc, theory.ideality) if theory and theory.v_oc_stc else None
    yield law_chart("beta_law", law, [measured], cell, silicon=module.silicon)
    if theory:
        irradiance = [row.irradiance for row in theory.levels]
        series = [
            Series(MEASURED, irradiance, [row.beta for row in theory.levels]),
            Series("Green", irradiance, [row.beta_eq2 for row in theory.levels], "dashed", ORANGE),
            Series(
                "Hishikawa", irradiance, [row.beta_eq3 for row in theory.levels], "dotted", GREEN
            ),
        ]
        yield Chart("beta_per_cell", "β of one cell", IRRADIANCE, "β (mV/K)", series, "x")


def law_chart(
    name: str,
    law: BetaLaw,
    measured: Sequence[Series],
    cell: tuple[float, float] | None,
    *,
    silicon: bool,
) -> Chart:
    """`cell` is the Voc and the ideality factor that the theory takes."""
    low, high = ends(np.concatenate([np.asarray(one.x) for one in measured]))
    grid = np.geomspace(low, high, 40)
    fit = f"Fit: {law.intercept:.3f} {'−' if law.slope < 0 else '+'} {abs(law.slope):.4f} ln G*"
    series = [*measured, Series(fit, grid, law.at(grid), "line", BLUE)]
    if silicon:
        series.append(Series("Gasparin's law", grid, paper_law(grid), "dashed", ORANGE))
    if cell:
        series.append(Series("Theory", grid, relative_beta_ratio(grid, *cell), "dotted", GREEN))
    return Chart(name, "Relative β, normalised", IRRADIANCE, "β(G) / β(1000)", series, "x")


def against_irradiance(name: str, quantity: str, series: Sequence[Series]) -> Chart:
    symbol = SYMBOLS[quantity]
    title = Words("{symbol}, of {name}", symbol=symbol, name=QUANTITIES[quantity].label)
    return Chart(name, title, IRRADIANCE, f"{symbol} (%/K)", series, "x")


def own_beta_ratios(module: ModuleResult) -> dict[float, float]:
    """Each level's own β over the quoted one at 1000 W/m², for a module that has a law."""
    unit = module.shown.estimates["v_oc"].get(module.shown.headline or 0)
    fits = {level.irradiance: level.coefficients.get("v_oc") for level in module.broad_levels}
    if not (unit and module.shown.beta_law):
        return {}
    return {g: fit.relative / unit.relative for g, fit in fits.items() if fit}


def clear_value_at_1000(module: ModuleResult, quantity: str) -> float | None:
    """The quoted coefficient, if it is far enough from zero for the others to be divided by it."""
    found = module.at_stc.get(DATASHEET_KEYS[quantity])
    return found.value if found and abs(found.value) > CLEAR_OF_ZERO * found.u95 else None


def listed(module: ModuleResult, quantity: str) -> dict[float, Estimate]:
    found = module.shown.estimates[quantity]
    return {g: found[g] for g in module.shown.irradiances if g in found}


def intervals(estimates: Mapping[float, Estimate]) -> Array:
    """Rows of irradiances, relative coefficients and half-widths."""
    return np.reshape([(g, e.relative, e.relative_u95) for g, e in estimates.items()], (-1, 3)).T

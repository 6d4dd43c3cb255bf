"""Several modules side by side."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import cycle

from labsol_daq.analysis.quantities import DATASHEET_KEYS, SYMBOLS
from labsol_daq.analysis.reproduction import TABLES, Reproduction
from labsol_daq.analysis.results import Analysis, ModuleResult
from labsol_daq.report.figures.chart import BLUE, GREY, IRRADIANCE, Chart, Series, label
from labsol_daq.report.figures.irradiance_charts import (
    against_irradiance,
    intervals,
    law_chart,
    listed,
)

MOST_NAMED = 20  # modules that a legend or an axis can tell apart
PAPERS_CELL = (0.675, 1.2)  # the Voc and n of the theory in Gasparin's Fig. 5
NUDGES = 40.0  # W/m² over which the modules' error bars at one level are spread
_COLOURS = (
    "#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd",
    "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf",
)  # fmt: skip
_AT_STC = {
    **{
        key: (f"{SYMBOLS[q]} at 1000 W/m²", f"{SYMBOLS[q]} (%/K)")
        for q, key in DATASHEET_KEYS.items()
    },
    "p_mp": ("Pmp at STC", "Pmp (W)"),
}


def by_module(analysis: Analysis) -> Iterator[Chart]:
    """α, β, γ and Pmp of each, with the mean and one standard deviation around it."""
    for key, spread in analysis.spread.items():
        modules = [module for module in analysis.modules if key in module.at_stc]
        values, named = [module.at_stc[key] for module in modules], len(modules) <= MOST_NAMED
        first, (title, unit) = 0 if named else 1, _AT_STC[key]
        places = range(first, first + len(modules))
        across, deviation = [first - 0.5, places[-1] + 0.5], [spread.standard_deviation] * 2
        series = [
            Series("Module, 95 %", places, [v.value for v in values], u95=[v.u95 for v in values]),
            Series("Mean ± s.d.", across, [spread.mean] * 2, "line", BLUE, deviation),
        ]
        names = [label(module.name, 14) for module in modules] if named else []
        yield Chart(f"modules_{key}", title, "Module", unit, series, categories=names)


def by_irradiance(analysis: Analysis) -> Iterator[Chart]:
    modules = analysis.modules
    for quantity, key in DATASHEET_KEYS.items():
        series = []
        for n, (module, drawn) in enumerate(_styled(modules)):
            if found := listed(module, quantity):
                g, relative, u95 = intervals(found)
                nudge = NUDGES * ((n + 0.5) / len(modules) - 0.5)
                series.append(drawn(module.name, g, relative, "joined", u95=u95, nudge=nudge))
        if any(len(listed(module, quantity)) > 1 for module in modules):
            yield against_irradiance(f"modules_{key}_by_irradiance", quantity, series)


def beta_by_irradiance(analysis: Analysis) -> Iterator[Chart]:
    """β of one cell, and the pooled law."""
    cells, ratios = [], []
    for module, drawn in _styled(analysis.modules):
        found, count = listed(module, "v_oc"), module.measurements.cells_in_series
        if count and len(found) > 1:
            betas = [1000 * beta.slope / count for beta in found.values()]
            u95 = [1000 * beta.slope_u95 / count for beta in found.values()]
            cells.append(drawn(module.name, list(found), betas, "joined", u95=u95))
        if module.silicon and module.shown.beta_law:
            own = module.shown.beta_ratios
            ratios.append(drawn(module.name, list(own), list(own.values())))
    if analysis.shown_law:
        yield law_chart("modules_beta_law", analysis.shown_law, ratios, PAPERS_CELL, silicon=True)
    if cells:
        yield Chart("modules_beta_per_cell", "β of one cell", IRRADIANCE, "β (mV/K)", cells, "x")


def beside_published(reproduction: Reproduction) -> Iterator[Chart]:
    modules = reproduction.analysis.modules
    for name in reproduction.agreement:
        table, series = TABLES[name], []
        for module, drawn in _styled(modules):
            pairs = reproduction.pairs_of(module.name, name)
            simulated = [pair.simulated for pair in pairs.values()]
            published = [pair.published for pair in pairs.values()]
            series += [
                drawn(f"{module.name}, simulated", list(pairs), simulated, "line", legend=""),
                drawn(f"{module.name}, published", list(pairs), published),
            ]
        title = f"{table.symbol}, beside Table {table.number}"
        unit = f"{table.symbol} ({table.unit})"
        yield Chart(f"published_{name}", title, IRRADIANCE, unit, series, "x")


def _styled(modules: Sequence[ModuleResult]) -> Iterator[tuple[ModuleResult, partial[Series]]]:
    """Each module's colour, marker and legend. The markers tell them apart in a grey print."""
    for module, colour, marker in zip(modules, cycle(_COLOURS), cycle("os^vD+x<>")):
        if len(modules) > MOST_NAMED:
            yield module, partial(Series, colour=GREY, marker=".", legend="")
        else:
            yield (
                module,
                partial(Series, colour=colour, marker=marker, legend=label(module.name, 20)),
            )

"""Several modules side by side."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import TypeVar

from labsol_daq.analysis.quantities import DATASHEET_KEYS, SYMBOLS
from labsol_daq.analysis.reproduction import TABLES, Reproduction
from labsol_daq.analysis.results import Analysis, ModuleResult
from labsol_daq.analysis.samples import Sample, began
from labsol_daq.report.figures.chart import BLUE, GREY, IRRADIANCE, Chart, Series, label
from labsol_daq.report.figures.irradiance_charts import (
    against_irradiance,
    clear_value_at_1000,
    law_chart,
    listed,
    own_beta_ratios,
)

MOST_NAMED = 20  # modules that a legend or an axis can tell apart
PAPERS_CELL = (0.675, 1.2)  # the Voc and n of the theory in Gasparin's Fig. 5
ByLevel = Callable[[ModuleResult], dict[float, float]]
Named = TypeVar("Named", ModuleResult, Sample)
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
    """α, β, γ and Pmp of each campaign, with the samples' mean and one standard deviation."""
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


def by_date(sample: Sample, number: int) -> Iterator[Chart]:
    """The control chart of a sample that was measured more than once."""
    for key, (title, unit) in _AT_STC.items():
        campaigns = [one for one in sample.campaigns if key in one.at_stc]
        if (deviation := sample.reproducibility(key)) is None:
            continue
        values, count = [one.at_stc[key] for one in campaigns], len(campaigns)
        mean, u95 = [sample.at_stc[key]] * 2, [v.u95 for v in values]
        series = [
            Series("Campaign, 95 %", range(count), [v.value for v in values], u95=u95),
            Series("Mean ± s.d.", [-0.5, count - 0.5], mean, "line", BLUE, [deviation] * 2),
        ]
        days = [began(one)[:10] or label(one.name, 14) for one in campaigns]
        title = f"{label(sample.serial)}: {title}"
        yield Chart(f"repeats_{number}_{key}", title, "Date", unit, series, categories=days)


def by_irradiance(analysis: Analysis) -> Iterator[Chart]:
    for quantity, key in DATASHEET_KEYS.items():
        if chart := coefficient(analysis, quantity, f"modules_{key}_by_irradiance"):
            yield chart


def coefficient(
    analysis: Analysis, quantity: str, name: str, *, normalised: bool = False
) -> Chart | None:
    """The quoted values as a curve, and a marker for each level that has a line of its own."""

    def unit(one: ModuleResult) -> float | None:
        return clear_value_at_1000(one, quantity) if normalised else 1.0

    def quoted(one: ModuleResult) -> dict[float, float]:
        by = unit(one)
        return {g: e.relative / by for g, e in listed(one, quantity).items() if by}

    def own(one: ModuleResult) -> dict[float, float]:
        fits, by = (
            {lv.irradiance: lv.coefficients.get(quantity) for lv in one.broad_levels},
            unit(one),
        )
        return {g: fit.relative / by for g, fit in fits.items() if fit and by}

    series = _curves_and_markers(analysis, quoted, own)
    if not series:
        return None
    chart, symbol = against_irradiance(name, quantity, series), SYMBOLS[quantity]
    return replace(chart, y_label=f"{symbol}(G) / {symbol}(1000)") if normalised else chart


def pooled_law(analysis: Analysis, name: str) -> Chart | None:
    ratios = [
        drawn(sample.name, list(own), list(own.values()))
        for sample, drawn in _styled(analysis.samples)
        if sample.silicon and (own := sample.mean(own_beta_ratios))
    ]
    law = analysis.shown_law
    return law_chart(name, law, ratios, PAPERS_CELL, silicon=True) if law and ratios else None


def beta_by_irradiance(analysis: Analysis) -> Iterator[Chart]:
    """The pooled law, and β of one cell."""

    def quoted(one: ModuleResult) -> dict[float, float]:
        return {lv.irradiance: lv.beta_mv_per_cell for lv in one.quoted if lv.beta_mv_per_cell}

    def own(one: ModuleResult) -> dict[float, float]:
        cells = one.measurements.cells_in_series
        fits = {level.irradiance: level.coefficients.get("v_oc") for level in one.broad_levels}
        return {g: 1000 * fit.slope / cells for g, fit in fits.items() if fit and cells}

    if law := pooled_law(analysis, "modules_beta_law"):
        yield law
    if cells := _curves_and_markers(analysis, quoted, own):
        yield Chart("modules_beta_per_cell", "β of one cell", IRRADIANCE, "β (mV/K)", cells, "x")


def _curves_and_markers(analysis: Analysis, quoted: ByLevel, own: ByLevel) -> list[Series]:
    """Empty unless some sample has several levels."""
    series, several = [], False
    for sample, drawn in _styled(analysis.samples):
        curve, markers = (dict(sorted(sample.mean(view).items())) for view in (quoted, own))
        several |= len(curve) > 1
        if curve and curve == markers:
            series.append(drawn(sample.name, list(curve), list(curve.values()), "joined"))
        elif curve:
            series += [
                drawn(sample.name, list(curve), list(curve.values()), "line", legend=""),
                drawn(f"{sample.name}, each level", list(markers), list(markers.values())),
            ]
    return series if several else []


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


def _styled(modules: Sequence[Named]) -> Iterator[tuple[Named, partial[Series]]]:
    """Each module's colour, marker and legend. The markers tell them apart in a grey print."""
    for module, colour, marker in zip(modules, cycle(_COLOURS), cycle("os^vD+x<>")):
        if len(modules) > MOST_NAMED:
            yield module, partial(Series, colour=GREY, marker=".", legend="")
        else:
            yield (
                module,
                partial(Series, colour=colour, marker=marker, legend=label(module.name, 20)),
            )

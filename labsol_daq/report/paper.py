"""Tables 3 to 6 and Figs. 2 to 5 of Gasparin et al., for a lab's own modules."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd

from labsol_daq.analysis.findings.quoted import QuotedLevel
from labsol_daq.analysis.results import Analysis, ModuleResult
from labsol_daq.report.figures import comparison_charts as charts
from labsol_daq.report.figures.chart import Chart
from labsol_daq.report.numbers import fixed

_METHODS = {
    "lines": "a least-squares line against temperature at each irradiance",
    "surface": "one least-squares surface over irradiance and temperature",
}
_TABLES: dict[str, tuple[str, str, Callable[[QuotedLevel], float | None]]] = {
    "table3_alpha": (
        "Relative temperature coefficient of the short-circuit current, α,",
        "%/K",
        lambda level: level.coefficients()["alpha"],
    ),
    "table4_gamma": (
        "Relative temperature coefficient of the maximum power, γ,",
        "%/K",
        lambda level: level.coefficients()["gamma"],
    ),
    "table5_beta_per_cell": (
        "Temperature coefficient of the open-circuit voltage of one cell, β,",
        "mV/K",
        lambda level: level.beta_mv_per_cell,
    ),
    "table6_beta": (
        "Relative temperature coefficient of the open-circuit voltage, β,",
        "%/K",
        lambda level: level.coefficients()["beta"],
    ),
}


@dataclass(frozen=True, eq=False)
class PaperTable:
    name: str
    caption: str
    data: pd.DataFrame


def paper_tables(analysis: Analysis) -> Iterator[PaperTable]:
    """Measured levels down and samples across. A cell is empty where a sample was not measured."""
    for name, (subject, unit, cell) in _TABLES.items():

        def column(
            one: ModuleResult, cell: Callable[[QuotedLevel], float | None] = cell
        ) -> dict[float, float]:
            found = {level.irradiance: cell(level) for level in one.quoted if level.measured}
            return {g: value for g, value in found.items() if value is not None}

        columns = {f"{sample.name} [{unit}]": sample.mean(column) for sample in analysis.samples}
        table = pd.DataFrame(columns, dtype=float).sort_index(ascending=False)
        if len(table):
            caption = f"{subject} in {unit}, at each irradiance. {_source(analysis, 'Values')}"
            table = table.rename_axis("irradiance [W/m2]").reset_index()
            if analysis.simulated:
                table["simulated"] = True
            yield PaperTable(name, caption, table)


def paper_charts(analysis: Analysis) -> Iterator[tuple[Chart, str]]:
    """Each with its caption."""
    markers = "Markers are from each measured level's own line against temperature."
    how = f"{markers} {_source(analysis, 'The curves')}"
    subjects = {
        "fig2_alpha_normalised": (
            "i_sc",
            "of the short-circuit current, α, over its value at 1000 W/m²,",
        ),
        "fig3_gamma": ("p_mp", "of the maximum power, γ,"),
        "fig4_beta": ("v_oc", "of the open-circuit voltage, β,"),
    }
    for name, (quantity, subject) in subjects.items():
        if chart := charts.coefficient(analysis, quantity, name, normalised=quantity == "i_sc"):
            caption = f"Relative temperature coefficient {subject} against irradiance. {how}"
            names = {series.name for series in chart.series}
            if absent := [one.name for one in analysis.samples if one.name not in names]:
                caption += f" Not drawn, as too little is known: {', '.join(absent)}."
            yield chart, caption
    if (law := analysis.shown_law) and (chart := charts.pooled_law(analysis, "fig5_beta_law")):
        yield (
            chart,
            "Relative temperature coefficient of the open-circuit voltage over its value at "
            f"1000 W/m², against irradiance. {markers} The solid curve is {law.intercept:.3f} "
            f"{'−' if law.slope < 0 else '+'} {abs(law.slope):.4f} ln G*, with G* = G / 1000 W/m² "
            f"and R² = {fixed(law.r2, 3)}. The dashed curve is Eq. 13 of Gasparin et al., and the "
            "dotted one their Eq. 14 for a cell of 0.675 V and n = 1.2. "
            + _source(analysis, "The values that the solid curve is fitted to"),
        )


def _source(analysis: Analysis, subject: str) -> str:
    methods = dict.fromkeys(_METHODS[one.shown.method] for one in analysis.modules)
    sentences = [f"{subject} come from {' or from '.join(methods)}."]
    if analysis.repeated:
        sentences.append("A module that was measured more than once has the mean of its campaigns.")
    if any(one.measurements.unfinished for one in analysis.modules):
        sentences.append("Not every campaign was finished.")
    return " ".join(sentences + ["The data is SIMULATED."] * analysis.simulated)

"""The study's tables of coefficients: of one module by irradiance, and of several side by side."""

from collections.abc import Callable, Iterator
from functools import partial

from labsol_daq.analysis.findings.estimates import Estimate
from labsol_daq.analysis.papers.gasparin import TheoryRow
from labsol_daq.analysis.quantities import QUANTITIES, SYMBOLS
from labsol_daq.analysis.results import Analysis, ModuleResult
from labsol_daq.analysis.spread import across
from labsol_daq.report.numbers import decimals_for, fixed, interval
from labsol_daq.report.parts.table import Column, StudyTable, tabulate

# A coefficient is divided by its value at 1000 W/m² only if that is this many half-widths from 0.
CLEAR_OF_ZERO = 5
WIDEST = 11  # columns of irradiance in one table
IRRADIANCE: Column[float] = Column("W/m²", "{:g}".format)


def lines(module: ModuleResult) -> dict[str, StudyTable | None]:
    """Every quantity's line at every level, by the table's title."""
    levels = [level.irradiance for level in reversed(module.levels)]

    def column(kind: str, quantity: str) -> Column[float]:
        about, found = QUANTITIES[quantity], module.estimates[quantity]
        places = decimals_for(max((e.value_25 for e in found.values()), default=1), 4)
        finer = min(
            decimals_for(max((e.slope_u95 for e in found.values()), default=1), 2), places + 3
        )
        cells: dict[str, tuple[str, Callable[[Estimate], str]]] = {
            "relative": ("", lambda e: interval(e.relative, e.relative_u95, 4)),
            "absolute": (f"{about.unit or 1}/K", lambda e: interval(e.slope, e.slope_u95, finer)),
            "value": (about.unit, lambda e: fixed(e.value_25, places)),
        }
        unit, cell = cells[kind]
        return Column(about.label, lambda g: cell(found[g]) if g in found else None, unit)

    titles = {
        "relative": "Relative coefficients, %/K",
        "absolute": "Absolute coefficients",
        "value": "Values at 25 °C",
    }
    return {
        title: tabulate(levels, IRRADIANCE, *(column(kind, quantity) for quantity in QUANTITIES))
        for kind, title in titles.items()
    }


def surface(module: ModuleResult) -> StudyTable | None:
    """Beside the lines, at the irradiances that were measured."""
    if module.surface is None or module.shown.method != "surface":
        return None
    estimates = module.surface.estimates

    def columns(quantity: str) -> Iterator[Column[float]]:
        own, found = {} if module.scattered else module.estimates[quantity], estimates[quantity]
        group = f"{SYMBOLS[quantity]}, %/K"

        def tangent(g: float) -> str | None:
            e = found.get(g)
            return interval(e.tangent, e.tangent_u95 or 0, 4) if e and e.tangent else None

        yield Column("Line", lambda g: _relative(own.get(g)), group=group)
        yield Column("Surface", lambda g: _relative(found.get(g)), group=group)
        yield Column("Tangent at 25 °C", tangent, group=group)

    measured = [
        g for g in reversed(module.surface.listed) if module.scattered or module.level_at(g)
    ]
    return tabulate(
        measured, IRRADIANCE, *(one for quantity in SYMBOLS for one in columns(quantity))
    )


def theory(module: ModuleResult) -> StudyTable | None:
    def column(heading: str, key: str, group: str) -> Column[TheoryRow]:
        return Column(heading, lambda row: fixed(getattr(row, key), 3), group=group)

    rows = module.theory.levels[::-1] if module.theory else []
    cell = "β of one cell, mV/K"
    absolute, relative = "Absolute β, normalised", "Relative β, normalised"
    ratios = [
        column("Measured", "beta_ratio", absolute),
        column("Theory", "beta_ratio_eq11", absolute),
        column("Measured", "relative_ratio", relative),
        column("Gasparin's law", "relative_ratio_eq13", relative),
        column("Theory", "relative_ratio_eq14", relative),
    ]
    return tabulate(
        rows,
        Column("W/m²", lambda row: f"{row.irradiance:g}"),
        column("Measured", "beta", cell),
        column("Green", "beta_eq2", cell),
        column("Hishikawa", "beta_eq3", cell),
        *(ratios if has_ratios(module) else []),
    )


def has_ratios(module: ModuleResult) -> bool:
    rows = module.theory.levels if module.theory else []
    return len(rows) > 1 and any(row.relative_ratio for row in rows)


def side_by_side(analysis: Analysis) -> Iterator[tuple[str, StudyTable]]:
    """Tables 3 to 6 of Gasparin et al. for these modules, and the same normalised."""
    views: dict[str, Callable[[ModuleResult, float], float | None]] = {
        **{f"{symbol}, %/K": partial(_coefficient, q) for q, symbol in SYMBOLS.items()},
        "β of one cell, mV/K": lambda m, g: m.per_cell(m.shown.estimates["v_oc"].get(g)),
        **{
            f"{symbol} over its value at 1000 W/m²": partial(_ratio, q)
            for q, symbol in SYMBOLS.items()
        },
    }
    irradiances = sorted({g for m in analysis.modules for g in m.shown.irradiances}, reverse=True)
    for title, view in views.items():
        rows = [
            (sample.name, dict(sample.mean(partial(_by_level, view))))
            for sample in analysis.samples
        ]
        known = {g: [v for _, of in rows if (v := of.get(g)) is not None] for g in irradiances}
        # A level that one module has alone compares with nothing, and would be a column of gaps.
        shared = {g: spread for g, values in known.items() if (spread := across(values))}
        rows.append(("Mean", {g: spread.mean for g, spread in shared.items()}))
        rows.append(("Standard deviation", {g: s.standard_deviation for g, s in shared.items()}))
        columns = [Column(f"{g:g}", partial(_cell, g)) for g in shared]
        for first in range(0, len(columns) if len(columns) > 1 else 0, WIDEST):
            names = Column[Named]("Module", lambda row: row[0], "at W/m²", is_text=True)
            if table := tabulate(rows, names, *columns[first : first + WIDEST]):
                yield title, table


Named = tuple[str, dict[float, float]]


def _by_level(
    view: Callable[[ModuleResult, float], float | None], module: ModuleResult
) -> dict[float, float]:
    return {g: value for g in module.shown.irradiances if (value := view(module, g)) is not None}


def _cell(irradiance: float, row: Named) -> str:
    return fixed(row[1].get(irradiance), 3)


def _coefficient(quantity: str, module: ModuleResult, irradiance: float) -> float | None:
    found = module.shown.estimates[quantity].get(irradiance)
    return found.relative if found else None


def _ratio(quantity: str, module: ModuleResult, irradiance: float) -> float | None:
    estimates = module.shown.estimates[quantity]
    found, unit = estimates.get(irradiance), estimates.get(module.shown.headline or 0)
    clear = unit and abs(unit.relative) > CLEAR_OF_ZERO * unit.relative_u95
    return found.normalized if found and clear else None


def _relative(estimate: Estimate | None) -> str | None:
    return fixed(estimate.relative, 4, signed=True) if estimate else None

"""The study's tables of the papers' models. What is not physical, or not resolved, stays out."""

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter
from typing import Any

from labsol_daq.analysis.models import plausible
from labsol_daq.analysis.models.diode_trends import METHOD_NAMES, DiodeLevel
from labsol_daq.analysis.models.study import Errors, ModelStudy, TranslationStudy
from labsol_daq.analysis.quantities import QUANTITIES
from labsol_daq.analysis.results import ModuleResult
from labsol_daq.report.numbers import fixed, interval, significant
from labsol_daq.report.parts.table import Column, StudyTable, tabulate

# Most rows are a name and what it names.
NAME = Column[tuple[str, Any]]
LEVEL = Column[Any]("W/m²", lambda row: f"{row.irradiance:g}")
_PARAMETERS = {
    "resistance_series": ("Rs", "Ω"),
    "resistance_shunt": ("Rsh", "Ω"),
    "ideality": ("n", ""),
    "saturation_current": ("I0", "A"),
}


def tables(study: ModelStudy) -> dict[str, StudyTable | None]:
    makers = (
        shares,
        berthod,
        cotfas_lines,
        cotfas_levels,
        diodes,
        rated_diodes,
        diode_model,
        translation,
    )
    return {make.__name__: make(study) for make in makers}


def shares(study: ModelStudy) -> StudyTable | None:
    names = {"i_sc": "α", "v_oc": "β", "ff": "FF", "p_mp": "γ", "remainder": "γ less the sum"}
    columns = [_number(name, attrgetter(key), 4, "%/K", signed=True) for key, name in names.items()]
    return tabulate((study.gamma_shares or [])[::-1], LEVEL, *columns)


def berthod(study: ModelStudy) -> StudyTable | None:
    return tabulate(
        plausible.berthod_fits(study.berthod).items(),
        _names("Model"),
        _number("Γ", lambda row: row[1].model.saturation_exponent, 2),
        _number("n₀", lambda row: row[1].model.n0, 3),
        _number("n₁", lambda row: row[1].model.n1, 3, signed=True),
        _number("RMS miss of β", lambda row: row[1].beta_rms, 4, "%/K"),
        _number(
            "Coefficient of Rs",
            lambda row: row[1].resistance_series_relative,
            2,
            "%/K",
            signed=True,
        ),
        _number("RMS miss of FF's", lambda row: row[1].ff_rms, 4, "%/K"),
    )


def cotfas_lines(study: ModelStudy) -> StudyTable | None:
    names = {key: f"{about.label}, {about.unit or 1}/K" for key, about in QUANTITIES.items()}
    found = study.cotfas.lines if study.cotfas else {}
    return tabulate(
        [(names.get(key, "Efficiency, points/K"), line) for key, line in found.items()],
        _names("Absolute coefficient of"),
        NAME("a", lambda row: significant(row[1].intercept, 3, signed=True)),
        NAME("b", lambda row: significant(1000 * row[1].slope, 3, signed=True)),
        _number("R²", lambda row: row[1].r2, 3),
    )


def cotfas_levels(study: ModelStudy) -> StudyTable | None:
    fill, rapid = "dFF/dT, points/K", "From Voc, β and α"
    table = tabulate(
        study.cotfas.levels[::-1] if study.cotfas else [],
        LEVEL,
        _number("At 25 °C", attrgetter("efficiency_25"), 2, "%", group="Efficiency"),
        _number(
            "Slope", attrgetter("efficiency_slope"), 4, "points/K", group="Efficiency", signed=True
        ),
        _number("Measured", attrgetter("ff_slope"), 4, group=fill, times=100, signed=True),
        _number("Theory", attrgetter("ff_slope_theory"), 4, group=fill, times=100, signed=True),
        _number(
            "Rise of I0",
            attrgetter("saturation_current_relative"),
            1,
            "%/K",
            group=rapid,
            signed=True,
        ),
        _number(
            "dEg/dT",
            lambda row: plausible.band_gap_slope(row.band_gap_slope),
            2,
            "meV/K",
            group=rapid,
            times=1000,
        ),
    )
    # The measured dFF/dT alone is among the absolute coefficients already.
    return table if table and len(table.headings) > 2 else None


def diodes(study: ModelStudy) -> StudyTable | None:
    """Every method at the level nearest to 1000 W/m², and least squares at the other levels too."""
    nearest, whole = plausible.diode_levels(study), study.diode_parameters.get("least_squares")
    rows = [(METHOD_NAMES[method], level) for method, level in nearest.items()]
    rows += [
        (METHOD_NAMES["least_squares"], level)
        for level in (whole.levels[::-1] if whole else [])
        if level is not nearest.get("least_squares") and plausible.is_sound(level)
    ]
    levels = NAME("W/m²", lambda row: f"{row[1].irradiance:g}")
    return tabulate(
        rows, _names("Method"), levels, *(c for key in _PARAMETERS for c in _trend(key, rows))
    )


def rated_diodes(study: ModelStudy) -> StudyTable | None:
    found = study.datasheet_diode.items()
    return tabulate(
        [(METHOD_NAMES[m], diode) for m, diode in found if diode and plausible.is_physical(diode)],
        _names("From the datasheet"),
        _number("n", lambda row: row[1].ideality, 3),
        NAME("IL", lambda row: significant(row[1].photocurrent), "A"),
        NAME("I0", lambda row: f"{row[1].saturation_current:.2e}", "A"),
        NAME("Rs", lambda row: significant(row[1].resistance_series, 3), "Ω"),
        NAME("Rsh", lambda row: significant(r, 3) if (r := row[1].resistance_shunt) else "∞", "Ω"),
    )


def diode_model(study: ModelStudy) -> StudyTable | None:
    errors = study.diode_model.errors if study.diode_model else {}
    names = {"measured": "With this module's β(G)", "constant": "With a constant β"}
    rows = [(names[key], found) for key, found in errors.items()]
    if errors and errors["measured"] == errors["constant"]:  # one level has one β
        rows = rows[:1]
    return tabulate(rows, _names("Model"), *_errors(lambda row: row[1]))


def translation(study: ModelStudy) -> StudyTable | None:
    return tabulate(
        [(name[-1], found) for name, found in study.translation.items() if found],
        _names("Procedure"),
        NAME("Parameters", lambda row: _corrections(row[1])),
        *_errors(lambda row: row[1].errors),
    )


def across_modules(modules: Sequence[ModuleResult]) -> StudyTable | None:
    """A row a module, at its level nearest to 1000 W/m²."""

    def share(module: ModuleResult) -> Any:
        rows = module.models.gamma_shares or []
        return min(rows, key=lambda row: abs(row.irradiance - 1000), default=None)

    def diode(key: str) -> Column[Any]:
        def cell(module: ModuleResult) -> str | None:
            level = plausible.diode_levels(module.models).get("five_parameter")
            return _at_25(level, key) if level else None

        name, unit = _PARAMETERS[key]
        return Column(name, cell, unit, "Five-parameter model at 25 °C")

    def part(name: str, key: str) -> Column[Any]:
        return _number(
            name, lambda m: getattr(share(m), key, None), 3, group="Lines, %/K", signed=True
        )

    return tabulate(
        modules,
        Column[Any]("Module", attrgetter("name"), is_text=True),
        Column[Any]("W/m²", lambda m: (row := share(m)) and f"{row.irradiance:g}"),
        *map(part, ("α", "β", "FF", "γ"), ("i_sc", "v_oc", "ff", "p_mp")),
        *map(diode, _PARAMETERS),
    )


def _names(heading: str) -> Column[Any]:
    return NAME(heading, lambda row: row[0], is_text=True)


def _number(
    heading: str,
    value: Callable[[Any], float | None],
    decimals: int,
    unit: str = "",
    *,
    group: str = "",
    times: float = 1,
    signed: bool = False,
) -> Column[Any]:
    def cell(row: Any) -> str | None:
        found = value(row)
        return None if found is None else fixed(times * found, decimals, signed=signed)

    return Column(heading, cell, unit, group)


def _at_25(level: DiodeLevel, key: str) -> str | None:
    if trend := getattr(level, key):
        return (
            f"{trend.value_25:.2e}"
            if key == "saturation_current"
            else significant(trend.value_25, 3)
        )
    if key == "ideality" and len({round(p.ideality or 0, 6) for p in level.points}) == 1:
        return significant(level.points[0].ideality, 3)
    infinite = key == "resistance_shunt" and not any(p.resistance_shunt for p in level.points)
    return "∞" if infinite else None


def _trend(key: str, rows: Sequence[tuple[str, DiodeLevel]]) -> Iterator[Column[Any]]:
    def slope(row: tuple[str, DiodeLevel]) -> str | None:
        trend = getattr(row[1], key)
        return (
            interval(trend.relative, trend.relative_u95, 2)
            if plausible.is_resolved(trend)
            else None
        )

    name, unit = _PARAMETERS[key]
    yield NAME("At 25 °C", lambda row: _at_25(row[1], key), unit, name)
    if 3 * sum(slope(row) is not None for row in rows) >= len(rows):  # fewer are chance
        yield NAME("Slope", slope, "%/K", name)


def _errors(of: Callable[[Any], Errors]) -> Iterator[Column[Any]]:
    def column(quantity: str, heading: str, key: str, decimals: int) -> Column[Any]:
        group = f"Error in {QUANTITIES[quantity].label}, %"
        return _number(
            heading,
            lambda row: getattr(of(row)[quantity], key, None),
            decimals,
            group=group,
            signed=key == "worst",
        )

    for quantity in ("v_oc", "p_mp"):
        yield column(quantity, "RMS", "rms", 2)
        yield column(quantity, "Worst", "worst", 2)
        yield column(quantity, "Points", "points", 0)


def _corrections(found: TranslationStudy) -> str:
    values, used = found.parameters.corrections, found.parameters.sources
    texts = {
        "resistance_series": f"Rs {significant(values.resistance_series, 3)} Ω",
        "kappa": f"κ {significant(1000 * values.kappa, 3)} mΩ/K",
        "b1": f"B1 {values.b1:.4f}",
        "b2": f"B2 {values.b2:.4f}",
    }
    return ", ".join(text for key, text in texts.items() if key in used)

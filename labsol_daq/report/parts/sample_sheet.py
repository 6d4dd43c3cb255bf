"""What the test report says of one sample, beyond the results themselves."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from labsol_daq.analysis.coefficients.uncertainty import SOURCES
from labsol_daq.analysis.findings.assumptions import LIGHT_SOURCES as LIGHT_SOURCES
from labsol_daq.analysis.findings.assumptions import budget_inputs
from labsol_daq.analysis.findings.door_test import describe_door_test
from labsol_daq.analysis.findings.drift import drift_sentence
from labsol_daq.analysis.findings.sweeping import sweep_sentences
from labsol_daq.analysis.quantities import QUANTITIES, SYMBOLS
from labsol_daq.analysis.results import ModuleResult
from labsol_daq.measurements import CLOSING, DOOR_TEST, Measurements
from labsol_daq.report.numbers import decimals_for, fixed
from labsol_daq.report.parts.front_matter import days_of
from labsol_daq.report.voice import Voice
from labsol_drivers.words import Words

POINTS_A_PAGE, MOST_POINTS = 100, 600  # more are left to points.csv
MOST_REASONS, MOST_FLASHES = 30, 20
SAMPLE_INPUTS: dict[str, list[tuple[str, bool]]] = {
    "hysteresis": [(Words("from the sweeps of each point"), False)],
    "module_drift": [(Words("from the return to the first temperature"), False)],
}
CONDITIONS = {
    "STC": Words("Standard test conditions"),
    "NOCT": Words("Nominal operating temperature"),
    "LIC": Words("Low irradiance"),
    "HTC": Words("High temperature"),
    "LTC": Words("Low temperature"),
}


@dataclass(frozen=True)
class PointTable:
    headings: list[tuple[str, str]]  # symbol and unit
    rows: list[tuple[int, bool, list[str]]]  # the flash, whether it is used, and its values


@dataclass(frozen=True)
class LeftOut:
    flashes: str
    excluded: bool  # by a person, and not by a check
    reason: str
    by: str  # that person, if named


@dataclass(frozen=True)
class BudgetRow:
    source: str
    inputs: list[tuple[str, bool]]  # each with whether it is assumed
    parts: list[float | None]  # of α, β and γ


def point_table(module: Measurements) -> PointTable | None:
    """Every point as it was measured. A column with no values is left out."""
    points = module.points
    if not 0 < len(points) <= MOST_POINTS:
        return None
    columns = {
        "irradiance": ("G", "W/m²", 1),
        "temperature": ("T", "°C", 2),
        "nonuniformity": ("δT", "K", 2),
    }
    used = points[points["status"] == "accepted"]
    for key in ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp"):
        largest = (used if used[key].notna().any() else points)[key].abs().max()
        digits = 4 if key.startswith("v") and largest >= 10 else 5 - (1 <= largest < 10)
        name = QUANTITIES[key]
        columns[key] = name.label, name.unit, min(decimals_for(largest, digits), 8)
    columns = {
        key: (symbol, unit, _decimals_in(points[key].dropna(), most))
        for key, (symbol, unit, most) in columns.items()
        if points[key].notna().any()
    }
    rows = [
        (
            row["flash"],
            row["status"] == "accepted",
            [fixed(row[key], about[2]) for key, about in columns.items()],
        )
        for row in points.to_dict("records")
    ]
    return PointTable([about[:2] for about in columns.values()], rows)


def _decimals_in(values: pd.Series, most: int) -> int:
    """A table that was written with fewer is not padded with zeros that claim more."""
    return next((n for n in range(most) if (values.round(n) == values).all()), most)


def left_out(module: Measurements, voice: Voice) -> tuple[list[LeftOut], int]:
    """Those with one reason share a row. Also how many points are beyond the rows."""
    points, groups = module.points, dict[tuple[bool, str, str], list[int]]()
    for row in points[~points["status"].isin(["accepted", CLOSING, DOOR_TEST])].to_dict("records"):
        excluded, reason = row["status"] == "excluded", row["reason"]
        if not excluded:  # whose reason is a person's own words
            worded = module.reasons.get(row["flash"], "")
            reason = voice.finding(worded if worded == reason else reason)
        by = module.excluded_by.get(row["flash"], "") if excluded else ""
        groups.setdefault((excluded, reason, by), []).append(row["flash"])
    # Every exclusion is named, however many there are.
    excluded = [key for key in groups if key[0]]
    rejected = [key for key in groups if not key[0]]
    rows = []
    for key in excluded + rejected[:MOST_REASONS]:
        numbers: list[Any] = groups[key]
        if len(numbers) > MOST_FLASHES and not key[0]:
            numbers = [*numbers[:MOST_FLASHES], f"… ({len(numbers)})"]
        rows.append(LeftOut(", ".join(map(str, numbers)), *key))
    return rows, sum(len(groups[key]) for key in rejected[MOST_REASONS:])


def deviations(module: ModuleResult, voice: Voice) -> list[str]:
    data, found = module.measurements, list(module.warnings)
    days = [] if data.simulated else days_of(data)
    for item in data.lab.details.equipment if data.lab and days else ():
        if item.due and str(item.due) < days[-1]:
            found.append(
                Words(
                    "The calibration of {name} was due on {day}, before the end of the test.",
                    name=item.name,
                    day=item.due,
                )
            )
    return [text for text in dict.fromkeys(map(voice.finding, found)) if text]


def budget(module: ModuleResult) -> list[BudgetRow]:
    """At the headline irradiance. A source that is not known has no row."""
    irradiance = module.shown.headline
    if irradiance is None:
        return []
    inputs = (budget_inputs(module.bench) if module.bench else {}) | SAMPLE_INPUTS
    found = [module.shown.estimates[quantity].get(irradiance) for quantity in SYMBOLS]
    rows = [
        BudgetRow(
            name, inputs.get(source, []), [e.budget_u95[source] if e else None for e in found]
        )
        for source, name in SOURCES.items()
    ]
    rows = [row for row in rows if any(part is not None for part in row.parts)]
    return rows if module.bench or len(rows) > 1 else []


def measuring(module: ModuleResult) -> list[str]:
    """The method's sentences on this sample's sweeps and drift."""
    drift = [drift_sentence(module.drift)] if module.drift else []
    return [*sweep_sentences(module.measurements), *drift]


def door_test(module: ModuleResult) -> str:
    return describe_door_test(module.measurements.door_test)


def unbudgeted_assumptions(module: ModuleResult) -> list[str]:
    """Those that no figure in the budget's table stands for, which alone are `Words`."""
    return [text for text in module.assumptions if isinstance(text, Words)]

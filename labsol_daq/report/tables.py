"""The tables of a result: results.csv, points.csv, coefficients.csv, and those of a type."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from labsol_daq.analysis.coefficients.uncertainty import SOURCES
from labsol_daq.analysis.findings.estimates import Estimate
from labsol_daq.analysis.quantities import DATASHEET_KEYS, QUANTITIES
from labsol_daq.analysis.results import Analysis, ModuleResult
from labsol_daq.measurements import POINT_COLUMNS
from labsol_daq.report.saving import save

_LEVEL_KEYS = ("irradiance", "points", "temperature_span", "undetermined", "beta_mv_per_cell")
_HEADLINE = {"alpha_rel": "i_sc", "beta_rel": "v_oc", "gamma_rel": "p_mp"}
# Later columns come last, so that the first ones keep their places.
_LATER = POINT_COLUMNS.index("source") + 1  # later columns come last, as in the coefficients
_POINT_HEADINGS = ["module", *POINT_COLUMNS[:_LATER], "simulated", *POINT_COLUMNS[_LATER:]]
_SECOND_SOURCES = ("sensor_step", "spectrum", "monitor_drift")
_FIRST_SOURCES = list(SOURCES)[:5]
_SURFACE_KEYS = {
    "rel": "relative",
    "rel_u95": "relative_u95",
    "tangent": "tangent",
    "tangent_u95": "tangent_u95",
}
_ESTIMATE_KEYS = [key for key in Estimate.__annotations__ if key not in ("points", "budget_u95")]


def as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running a text as a formula. Numbers pass unchanged."""
    risky = isinstance(cell, str) and (
        cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    )
    return f"'{cell}" if risky else cell


def write_csv(table: pd.DataFrame, path: Path, *, decimal_comma: bool = False) -> Path:
    """Write a table with `save`. With `decimal_comma`, semicolons part the columns."""
    words = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    text = table.assign(**{str(name): table[name].map(as_text) for name in words}).to_csv(
        index=False,
        header=[as_text(name) for name in table],
        sep=";" if decimal_comma else ",",
        decimal="," if decimal_comma else ".",
        float_format="%.10g",
        lineterminator="\r\n",
    )
    # Excel needs the mark to read accents, and some scripts trip on it: so only where needed.
    return save(path, text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace"))


def write_points(
    points: pd.DataFrame, path: Path, *, module: str = "", simulated: bool = False
) -> Path:
    """Write points.csv alone, as a running campaign does after each flash."""
    return write_csv(_labelled(points, module, simulated), path)


def points_table(analysis: Analysis) -> pd.DataFrame:
    """A row a flash, whatever its status."""
    modules = [result.measurements for result in analysis.modules]
    tables = [_labelled(m.points, m.name, m.simulated) for m in modules if len(m.points)]
    if not tables:
        return pd.DataFrame(columns=_POINT_HEADINGS)
    return pd.concat(tables, ignore_index=True)


def results_table(analysis: Analysis) -> pd.DataFrame:
    """The quoted table, in the report's order."""
    units = {
        "irradiance": "irradiance [W/m2]",
        **{key: f"{key} [%/K]" for n in DATASHEET_KEYS.values() for key in (n, f"{n}_u95")},
        "beta_mv_per_cell": "beta_per_cell [mV/K]",
    }
    rows = [
        level.to_json()
        | {
            "module": result.name,
            "method": result.shown.method,
            "interval_covers": result.interval_covers,
            "simulated": result.measurements.simulated,
            "unfinished": bool(result.measurements.unfinished),
        }
        for result in analysis.modules
        for level in reversed(result.quoted)
    ]
    about = ["points", "interpolated", "method", "interval_covers", "simulated", "unfinished"]
    table = pd.DataFrame(rows, columns=["module", *units, *about])
    return table.astype(dict.fromkeys(units, float)).rename(columns=units)


def tables_of_several(analysis: Analysis) -> dict[str, pd.DataFrame | None]:
    """By their files' names. One is None where the samples do not give it."""
    return {"type_matrix": _type(analysis), "reproducibility": _reproducibility(analysis)}


def _type(analysis: Analysis) -> pd.DataFrame | None:
    """The mean matrix of the type, a row a condition."""
    if not (found := analysis.module_type) or not found.matrix:
        return None
    units = {"irradiance": "W/m2", "temperature": "°C", "i_sc": "A", "v_oc": "V", "v_mp": "V"}
    table = pd.DataFrame(map(asdict, found.matrix), dtype=float)
    table = table.rename(columns=lambda key: f"{key} [{units.get(key, 'W')}]")
    return table.assign(samples=len(found.samples), simulated=analysis.simulated)


def _reproducibility(analysis: Analysis) -> pd.DataFrame | None:
    """A row for each campaign of a sample that has several, by date."""
    rows = []
    for sample in analysis.repeated:
        for campaign in sample.to_json()["campaigns"]:
            row = {"serial": sample.serial, "date": campaign["date"], "module": campaign["name"]}
            for key, difference in campaign["difference"].items():
                unit = "W" if key == "p_mp" else "%/K"
                row |= {f"{key} [{unit}]": campaign[key], f"{key}_difference [{unit}]": difference}
            rows.append(row | {"simulated": sample.simulated})
    return pd.DataFrame(rows) if rows else None


def coefficients_table(analysis: Analysis) -> pd.DataFrame:
    """A row a module and irradiance: α, β and γ first, then everything of every quantity."""
    columns = ["module", *_LEVEL_KEYS[:2]]
    columns += [f"{name}{suffix}" for name in _HEADLINE for suffix in ("", "_u95")]
    columns += [*_LEVEL_KEYS[2:], "simulated", "unfinished", "uncertainty_basis"]
    columns += [f"{quantity}_{key}" for quantity in QUANTITIES for key in _ESTIMATE_KEYS]
    columns += [f"{name}_u95_{source}" for name in _HEADLINE for source in _FIRST_SOURCES]
    # Later columns come last, so that a script that counts columns finds the earlier ones.
    columns += [f"{n}_u95_{s}" for n in _HEADLINE for s in _SECOND_SOURCES]
    columns += [
        "shown",
        *(f"surface_{name}_{key}" for name in DATASHEET_KEYS.values() for key in _SURFACE_KEYS),
    ]
    later = [source for source in SOURCES if source not in (*_FIRST_SOURCES, *_SECOND_SOURCES)]
    rows = []
    for result in analysis.modules:
        module = result.measurements
        about = {
            "module": module.name,
            "simulated": module.simulated,
            "unfinished": module.unfinished,
            "uncertainty_basis": result.uncertainty_basis,
            "shown": result.shown.method,
        }
        rows += [
            about | _flatten(result.level_json(level)) | _surface(result, level.irradiance)
            for level in result.levels
        ]
    for source in later:  # only a campaign that has such a term gains its columns
        if any(row.get(f"{name}_u95_{source}") for row in rows for name in _HEADLINE):
            columns += [f"{name}_u95_{source}" for name in _HEADLINE]
    # A column that no current or power fills would only puzzle.
    empty = [f"{quantity}_slope_at_1000" for quantity in ("v_oc", "v_mp", "ff")]
    return pd.DataFrame(rows, columns=columns).drop(columns=empty)


def _flatten(level: dict[str, Any]) -> dict[str, Any]:
    row = {key: level[key] for key in _LEVEL_KEYS}
    row |= {f"{name}_{key}": level[name][key] for name in QUANTITIES for key in _ESTIMATE_KEYS}
    for name, quantity in _HEADLINE.items():
        estimate = level[quantity]
        row |= {name: estimate["relative"], f"{name}_u95": estimate["relative_u95"]}
        row |= {f"{name}_u95_{key}": part for key, part in (estimate["budget_u95"] or {}).items()}
    return row


def _surface(result: ModuleResult, irradiance: float) -> dict[str, Any]:
    estimates = result.surface.estimates if result.surface else {}
    return {
        f"surface_{DATASHEET_KEYS[quantity]}_{column}": getattr(found[irradiance], key)
        for quantity, found in estimates.items()
        if irradiance in found
        for column, key in _SURFACE_KEYS.items()
    }


def _labelled(points: pd.DataFrame, module: str, simulated: bool) -> pd.DataFrame:
    return points.assign(module=module, simulated=simulated)[_POINT_HEADINGS]

"""The analysis of sessions and of dropped files, kept until their files change."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import get_args

from labsol_daq.analysis.findings.quoted import QuotedLevel
from labsol_daq.analysis.findings.shown import Method
from labsol_daq.analysis.quantities import DATASHEET_KEYS
from labsol_daq.analysis.results import Analysis, ModuleResult
from labsol_daq.measurements import Measurements
from labsol_daq.session.results import read_measurements
from labsol_daq.web.lab.dropped import Dropped
from labsol_daq.web.lab.folder import IMPORTS, signature
from labsol_daq.web.lab.workbench import Json, Workbench
from labsol_daq.workflows.results.analyze import analyze


def analysis_of(lab: Workbench, names: Sequence[str]) -> Analysis:
    sources = [
        Dropped.named(lab.folder, name) if is_dropped(name) else lab.folder.session(name)
        for name in dict.fromkeys(names)
    ]
    stamps = [signature(s) if isinstance(s, Path) else s.stamps() for s in sources]
    return _analysis(tuple(sources), repr(stamps), method_of(lab))


def method_of(lab: Workbench) -> Method | None:
    """What the lab has chosen to quote, for all its sessions and files."""
    chosen = lab.folder.recall("choices").get("method")
    return next((method for method in get_args(Method) if method == chosen), None)


def is_dropped(name: str) -> bool:
    return name.startswith(f"{IMPORTS}/")


def headline(module: ModuleResult) -> Json:
    """α, β and γ at the level to quote."""
    rows = (row for row in levels(module) if row["irradiance"] == module.shown.headline)
    return next(rows, {"irradiance": None})


def levels(module: ModuleResult) -> list[Json]:
    return [_coefficients(level) | {"scatter_only": not module.bench} for level in module.quoted]


def _coefficients(level: QuotedLevel) -> Json:
    """Each is its value and the half-width of its 95 % interval, in %/K."""
    found: Json = {"irradiance": float(level.irradiance), "interpolated": level.interpolated}
    for quantity, name in DATASHEET_KEYS.items():
        estimate = level.estimates.get(quantity)
        pair = (estimate.relative, estimate.relative_u95) if estimate else ()
        found[name] = [float(value) if abs(value) < 1e6 else None for value in pair] or None
    return found


@lru_cache(maxsize=4)
def _analysis(sources: tuple[Path | Dropped, ...], _stamps: str, method: Method | None) -> Analysis:
    modules: list[Measurements] = []
    for source in sources:
        modules += [read_measurements(source)] if isinstance(source, Path) else source.load()
    return analyze(modules, method=method)

"""The analysis of sessions and of dropped files, kept until their files change."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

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
    return _analysis(tuple(sources), repr(stamps))


def is_dropped(name: str) -> bool:
    return name.startswith(f"{IMPORTS}/")


def headline(module: ModuleResult) -> Json:
    """α, β and γ at the level to quote."""
    irradiance = module.shown.headline
    return {"irradiance": None} if irradiance is None else _coefficients(module, irradiance)


def levels(module: ModuleResult) -> list[Json]:
    return [_coefficients(module, irradiance) for irradiance in module.shown.irradiances]


def _coefficients(module: ModuleResult, irradiance: float) -> Json:
    """Each is its value and the half-width of its 95 % interval, in %/K."""
    found: dict[str, Any] = {"irradiance": float(irradiance)}
    for quantity, name in DATASHEET_KEYS.items():
        estimate = module.shown.estimates[quantity].get(irradiance)
        pair = (estimate.relative, estimate.relative_u95) if estimate else ()
        found[name] = [float(value) if abs(value) < 1e6 else None for value in pair] or None
    return found


@lru_cache(maxsize=4)
def _analysis(sources: tuple[Path | Dropped, ...], _stamps: str) -> Analysis:
    modules: list[Measurements] = []
    for source in sources:
        modules += [read_measurements(source)] if isinstance(source, Path) else source.load()
    return analyze(modules)

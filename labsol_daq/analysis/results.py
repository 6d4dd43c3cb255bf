"""The whole analysis of one module or several, which every output is made from."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from labsol_daq.analysis.coefficients.datasheet import rated_in_percent
from labsol_daq.analysis.coefficients.lines import (
    NEAR_REFERENCE,
    REFERENCE_IRRADIANCE,
    Level,
    fit_levels,
)
from labsol_daq.analysis.coefficients.uncertainty import BenchErrors, describe_bench
from labsol_daq.analysis.documents import fields_of, law_json, surface_json
from labsol_daq.analysis.findings import assumptions
from labsol_daq.analysis.findings.doubts import (
    describe_contradictions,
    describe_doubts,
    describe_flags,
)
from labsol_daq.analysis.findings.estimates import Estimate, estimate_levels, per_cell
from labsol_daq.analysis.findings.outliers import (
    Nonlinearity,
    Outlier,
    find_nonlinearity,
    find_outliers,
)
from labsol_daq.analysis.findings.shown import Shown, choose_shown
from labsol_daq.analysis.findings.surface_estimates import (
    SurfaceResult,
    estimate_surface,
)
from labsol_daq.analysis.papers.gasparin import (
    BetaLaw,
    Theory,
    applies_to,
    compare_with_theory,
    fit_beta_law,
    normalized,
)
from labsol_daq.analysis.quantities import DATASHEET_KEYS
from labsol_daq.analysis.spread import AT_STC, Spread, Value, across
from labsol_daq.analysis.surface.fit import Surface, broad_levels, fit_surface
from labsol_daq.analysis.surface.power_matrix import PowerMatrix, power_matrix, stc_power
from labsol_daq.analysis.surface.rating import Linearity, RatedPower, linearity, rate
from labsol_daq.analysis.wording import for_the_lab
from labsol_daq.measurements import Measurements
from labsol_daq.settings.module import Datasheet

if TYPE_CHECKING:
    from labsol_daq.analysis.models.study import ModelStudy


@dataclass(frozen=True)
class DatasheetCheck:
    """A relative coefficient at 1000 W/m² beside the rated one, in %/K."""

    rated: float
    measured: float
    difference: float
    within_interval: bool


@dataclass(frozen=True, eq=False)
class ModuleResult:
    measurements: Measurements
    levels: list[Level]  # lowest irradiance first
    estimates: dict[str, dict[float, Estimate]]  # by quantity, then by irradiance
    beta_law: BetaLaw | None
    theory: Theory | None
    outliers: list[Outlier]
    nonlinearity: list[Nonlinearity]
    warnings: list[str]
    surface: SurfaceResult | None
    shown: Shown  # the surface or the lines, whichever leads
    broad_levels: list[Level]  # what the figures and the models take; see `broad_levels`
    bench: BenchErrors | None
    rated: Datasheet  # with its coefficients in %/K
    rating: list[RatedPower]
    linearity: list[Linearity]

    @property
    def name(self) -> str:
        return self.measurements.name

    @property
    def silicon(self) -> bool:
        return applies_to(self.measurements.technology)

    @property
    def scattered(self) -> bool:
        """Whether `levels` are mere slices, and the surface stands in for them."""
        return self._shown_surface is not None and self._shown_surface.scattered

    @property
    def _shown_surface(self) -> Surface | None:
        return self.surface.fit if self.surface and self.shown.method == "surface" else None

    @property
    def headline(self) -> Level | None:
        """The level to quote: 1000 W/m², or else the determined one nearest to it."""
        determined = [level for level in self.broad_levels if level.coefficients]
        return min(determined, key=lambda level: abs(level.irradiance - 1000), default=None)

    @cached_property
    def datasheet(self) -> dict[str, DatasheetCheck]:
        """By quantity, for the coefficients that are both rated and measured at 1000 W/m²."""
        irradiance = self.shown.headline
        if irradiance is None or abs(irradiance / REFERENCE_IRRADIANCE - 1) > NEAR_REFERENCE:
            return {}
        checks = {}
        for quantity, key in DATASHEET_KEYS.items():
            rated, found = getattr(self.rated, key), self.shown.estimates[quantity].get(irradiance)
            if found and rated is not None:
                difference = found.relative - rated
                within = abs(difference) <= found.relative_u95
                checks[quantity] = DatasheetCheck(rated, found.relative, difference, within)
        return checks

    @property
    def uncertainty_basis(self) -> str:
        """What the intervals cover, in a sentence or two."""
        return assumptions.basis(self.bench, self._shown_surface)

    @property
    def assumptions(self) -> list[str]:
        """A sentence for each default that enters the intervals."""
        surface = self.surface.fit if self.surface else None
        return assumptions.list_assumptions(self.bench, surface)

    @cached_property
    def models(self) -> "ModelStudy":
        """The other papers' models. They take far longer than the rest, so only when asked for."""
        from labsol_daq.analysis.models.study import study_models

        return study_models(self.measurements, self.broad_levels)

    @cached_property
    def power_matrix(self) -> PowerMatrix | None:
        return power_matrix(self.levels, self.surface.fit if self.surface else None)

    @cached_property
    def at_stc(self) -> dict[str, Value]:
        """What modules are compared by: "alpha", "beta" and "gamma" in %/K, and "p_mp" in W."""
        values, irradiance = {}, self.shown.headline
        if irradiance and abs(irradiance / REFERENCE_IRRADIANCE - 1) <= NEAR_REFERENCE:
            for quantity, key in DATASHEET_KEYS.items():
                if found := self.shown.estimates[quantity].get(irradiance):
                    values[key] = Value(found.relative, found.relative_u95)
        fit = self.surface.fit if self.surface else None
        if power := stc_power(self.rating, fit, self.bench):
            values["p_mp"] = Value(*power)
        return values

    def beta_per_cell(self, irradiance: float) -> float | None:
        """The absolute β of the level's line, in mV/K a cell."""
        return self.per_cell(self.estimates["v_oc"].get(irradiance))

    def per_cell(self, beta: Estimate | None) -> float | None:
        return per_cell(beta, self.measurements.cells_in_series)

    def level_at(self, irradiance: float) -> Level | None:
        """What was measured at an irradiance that is shown."""
        levels = self.broad_levels if self.scattered else self.levels
        return next((level for level in levels if level.irradiance == irradiance), None)

    def to_json(self) -> dict[str, Any]:
        module, cells = self.measurements, self.measurements.cells_in_series
        left_out = module.points[module.points["status"] != "accepted"]
        return {
            "name": self.name,
            "simulated": module.simulated,
            "unfinished": module.unfinished,
            "cells_in_series": cells,
            "technology": module.technology,
            "construction": module.construction,
            **module.particulars.model_dump(include={"manufacturer", "model", "serial"}),
            "shown": self.shown.method,
            "levels": [self.level_json(level) for level in self.levels],
            "beta_law": law_json(self.beta_law, silicon=self.silicon),
            "surface": surface_json(self.surface, self.levels, cells, silicon=self.silicon),
            "rating": [asdict(rating) for rating in self.rating],
            "p_mp_stc": fields_of(Value, self.at_stc.get("p_mp")),
            "power_matrix": fields_of(PowerMatrix, self.power_matrix),
            "linearity": [asdict(level) for level in self.linearity],
            "theory": asdict(self.theory) if self.theory else None,
            "datasheet": {quantity: asdict(check) for quantity, check in self.datasheet.items()},
            "uncertainty": {
                "basis": self.uncertainty_basis,
                "bench": assumptions.in_effect(self.bench) if self.bench else None,
                "assumptions": self.assumptions,
                "expected_shortfall": 100 * self.bench.expected_shortfall if self.bench else None,
            },
            "outliers": [asdict(outlier) for outlier in self.outliers],
            "nonlinearity": [asdict(finding) for finding in self.nonlinearity],
            "left_out": left_out[["flash", "status", "reason"]].to_dict("records"),
            "warnings": list(self.warnings),
            "guesses": list(self.measurements.guesses),
            "models": self.models.to_json(),
        }

    def level_json(self, level: Level) -> dict[str, Any]:
        return {
            "irradiance": level.irradiance,
            "points": level.points,
            "temperature_span": level.span,
            "undetermined": level.undetermined,
            "beta_mv_per_cell": self.beta_per_cell(level.irradiance),
            **{
                quantity: fields_of(Estimate, estimates.get(level.irradiance))
                for quantity, estimates in self.estimates.items()
            },
        }


@dataclass(frozen=True, eq=False)
class Analysis:
    modules: list[ModuleResult]
    beta_law: BetaLaw | None  # pooled over the crystalline silicon modules

    @property
    def simulated(self) -> bool:
        """Whether any of the data is."""
        return any(module.measurements.simulated for module in self.modules)

    @cached_property
    def shown_law(self) -> BetaLaw | None:
        """Pooled like `beta_law`, but from each module's surface where that is shown."""
        return fit_beta_law([module.shown.beta_ratios for module in self.modules if module.silicon])

    @cached_property
    def spread(self) -> dict[str, Spread]:
        """By the keys of `ModuleResult.at_stc`, for those that two modules or more have."""
        found = {
            key: across([m.at_stc[key].value for m in self.modules if key in m.at_stc])
            for key in AT_STC
        }
        return {key: spread for key, spread in found.items() if spread}

    def to_json(self) -> dict[str, Any]:
        """The document of `labsol analyze --json`."""
        return {
            "simulated": self.simulated,
            "modules": [module.to_json() for module in self.modules],
            "beta_law": law_json(self.beta_law, silicon=True),
            "shown_beta_law": law_json(self.shown_law, silicon=True),
            "spread": {key: fields_of(Spread, self.spread.get(key)) for key in AT_STC},
        }


def analyze_measurements(modules: Sequence[Measurements]) -> Analysis:
    """Coefficients, intervals and the law of β. What the data cannot determine is left absent."""
    results = [_analyze_module(module) for module in modules]
    pooled = [normalized(result.levels, "v_oc") for result in results if result.silicon]
    return Analysis(results, fit_beta_law(pooled))


def _analyze_module(module: Measurements) -> ModuleResult:
    cells, stated = module.cells_in_series, module.uncertainty
    levels = fit_levels(module.points, cells)
    bench = describe_bench(levels, stated, module.construction) if stated else None
    lines = estimate_levels(levels, stated, module.construction)
    fit = fit_surface(module, levels)
    surface = estimate_surface(fit, levels, bench) if fit else None
    shown = choose_shown(levels, lines, surface)
    broad = broad_levels(module, levels, fit) if shown.method == "surface" else levels
    outliers, nonlinearity = find_outliers(levels), find_nonlinearity(levels)
    rated, about_datasheet = rated_in_percent(module, broad)
    warnings = [*module.warnings, *describe_doubts(module, levels, fit, shown)]
    if broad is levels:  # the flags of thin slices would be many, and the surface has its own
        warnings += describe_flags(outliers, nonlinearity)
    warnings += [*describe_contradictions(module, levels, shown), *about_datasheet]
    if module.lab and module.lab.problem:
        warnings.append(for_the_lab(f"The report has no logo. {module.lab.problem}"))
    silicon = applies_to(module.technology)
    return ModuleResult(
        measurements=module,
        levels=levels,
        estimates=lines,
        beta_law=fit_beta_law([normalized(levels, "v_oc")]),
        theory=compare_with_theory(broad, cells) if cells and silicon else None,
        outliers=outliers,
        nonlinearity=nonlinearity,
        warnings=warnings,
        surface=surface,
        shown=shown,
        broad_levels=broad,
        bench=bench,
        rated=rated,
        rating=rate(levels, fit),
        linearity=linearity(levels, fit),
    )

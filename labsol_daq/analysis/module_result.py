"""All that is found of one campaign. `quoted` is the table that every output shows."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from labsol_daq.analysis.coefficients.lines import (
    NEAR_REFERENCE,
    REFERENCE_IRRADIANCE,
    Level,
)
from labsol_daq.analysis.coefficients.uncertainty import BenchErrors
from labsol_daq.analysis.documents import fields_of, law_json, surface_json
from labsol_daq.analysis.findings import assumptions
from labsol_daq.analysis.findings.drift import ModuleDrift
from labsol_daq.analysis.findings.estimates import Estimate, per_cell
from labsol_daq.analysis.findings.outliers import (
    Nonlinearity,
    Outlier,
)
from labsol_daq.analysis.findings.quoted import QuotedLevel, quoted_levels
from labsol_daq.analysis.findings.sample_errors import sweep_doubt
from labsol_daq.analysis.findings.shown import Shown
from labsol_daq.analysis.findings.surface_estimates import (
    SurfaceResult,
)
from labsol_daq.analysis.findings.sweeping import summarise_sweeps
from labsol_daq.analysis.papers.gasparin import (
    BetaLaw,
    Theory,
    applies_to,
)
from labsol_daq.analysis.quantities import DATASHEET_KEYS
from labsol_daq.analysis.spread import Value
from labsol_daq.analysis.surface.fit import Surface
from labsol_daq.analysis.surface.power_matrix import PowerMatrix, power_matrix, stc_power
from labsol_daq.analysis.surface.rating import Linearity, RatedPower
from labsol_daq.measurements import Measurements
from labsol_daq.settings.module import Datasheet
from labsol_daq.settings.uncertainty import UncertaintySettings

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
    drift: ModuleDrift | None = None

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
    def quoted(self) -> list[QuotedLevel]:
        """The coefficients that the terminal, the pages, the report and the tables give."""
        levels = self.broad_levels if self.scattered else self.levels
        return quoted_levels(self.shown, levels, self.measurements.cells_in_series)

    @property
    def interval_covers(self) -> str:
        return "scatter and bench" if self.bench else "scatter only"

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
    def power_basis(self) -> str:
        return assumptions.power_basis(self.bench)

    @property
    def power_omits(self) -> list[str]:
        """The keys of the budget that the interval of an absolute power still lacks."""
        return (self.measurements.uncertainty or UncertaintySettings()).unstated_light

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
            doubt = sweep_doubt(self.levels, REFERENCE_IRRADIANCE) or 0.0
            values["p_mp"] = Value(power[0], math.hypot(power[1], doubt * power[0]))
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
            "interval_covers": self.interval_covers,
            "quoted": [level.to_json() for level in self.quoted],
            "levels": [self.level_json(level) for level in self.levels],
            "beta_law": law_json(self.beta_law, silicon=self.silicon),
            "surface": surface_json(self.surface, self.levels, cells, silicon=self.silicon),
            "rating": [asdict(rating) for rating in self.rating],
            "p_mp_stc": fields_of(Value, self.at_stc.get("p_mp"))
            | {"not_covered": self.power_omits},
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
            "sweeps": asdict(summarise_sweeps(module)),
            "drift": asdict(self.drift) if self.drift else None,
            "door_test": asdict(module.door_test) if module.door_test else None,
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

"""The quoted table: α, β and γ at each irradiance, by the method that is shown."""

from dataclasses import dataclass
from typing import Any

from labsol_daq.analysis.coefficients.lines import Level
from labsol_daq.analysis.findings.estimates import Estimate, per_cell
from labsol_daq.analysis.findings.shown import Shown
from labsol_daq.analysis.quantities import DATASHEET_KEYS


@dataclass(frozen=True, eq=False)
class QuotedLevel:
    irradiance: float  # W/m²
    estimates: dict[str, Estimate]  # by quantity; an undetermined one is absent
    beta_mv_per_cell: float | None
    measured: Level | None  # None between the measured levels

    @property
    def points(self) -> int:
        return self.measured.points if self.measured else 0

    @property
    def interpolated(self) -> bool:
        """Whether a value comes from the other levels, as its own points give no line."""
        return not self.measured or not self.estimates.keys() <= self.measured.coefficients.keys()

    def coefficients(self) -> dict[str, float | None]:
        """`alpha`, `alpha_u95` and so on, in %/K."""
        found: dict[str, float | None] = {}
        for quantity, name in DATASHEET_KEYS.items():
            estimate = self.estimates.get(quantity)
            found[name] = estimate.relative if estimate else None
            found[f"{name}_u95"] = estimate.relative_u95 if estimate else None
        return found

    def to_json(self) -> dict[str, Any]:
        return {
            "irradiance": self.irradiance,
            **self.coefficients(),
            "beta_mv_per_cell": self.beta_mv_per_cell,
            "points": self.points,
            "interpolated": self.interpolated,
        }


def quoted_levels(shown: Shown, levels: list[Level], cells: int | None) -> list[QuotedLevel]:
    """Lowest irradiance first. One with no coefficient at all has no row."""
    measured, rows = {level.irradiance: level for level in levels}, []
    for g in shown.irradiances:
        found = {
            name: shown.estimates[name][g] for name in DATASHEET_KEYS if g in shown.estimates[name]
        }
        if found:
            rows.append(QuotedLevel(g, found, per_cell(found.get("v_oc"), cells), measured.get(g)))
    return rows

"""The mean of several samples of one type of module, in which each sample counts once."""

import statistics
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from labsol_daq.analysis.module_result import ModuleResult
from labsol_daq.analysis.quantities import QUANTITIES
from labsol_daq.analysis.samples import Key, Sample, spelling
from labsol_daq.analysis.surface.power_matrix import key_points_at
from labsol_daq.analysis.surface.rating import CONDITIONS
from labsol_daq.measurements import Measurements, point_table
from labsol_drivers.words import Words

# The highest value at STC over the lowest. A datasheet's power classes span about 10 % and their
# Voc about 3 %, and the next count of cells differs by 9 % (66 and 72).
WIDEST = {"v_oc": 1.06, "i_sc": 1.12, "p_mp": 1.15}


@dataclass(frozen=True)
class MeanPoint:
    """In W/m², °C, A, V and W. What not every sample has is None."""

    irradiance: float
    temperature: float
    i_sc: float | None
    v_oc: float | None
    v_mp: float | None
    p_mp: float
    p_mp_standard_deviation: float | None


@dataclass(frozen=True)
class MeanRating:
    condition: str
    irradiance: float
    temperature: float
    p_mp: float
    standard_deviation: float | None
    extrapolated: bool


@dataclass(frozen=True, eq=False)
class ModuleType:
    samples: list[Sample]

    @property
    def campaigns(self) -> list[ModuleResult]:
        return [campaign for sample in self.samples for campaign in sample.campaigns]

    @property
    def model(self) -> str:
        """Empty unless every sample states it."""
        models = [one.measurements.particulars.model for one in self.campaigns]
        return models[0] if all(models) else ""

    def shared(self, of: Callable[[ModuleResult], Mapping[Key, float]]) -> dict[Key, list[float]]:
        """Each sample's value, for the keys that all have: else a mean would jump between them."""
        means = [sample.mean(of) for sample in self.samples]
        keys = [key for key in means[0] if all(key in one for one in means)]
        return {key: [one[key] for one in means] for key in keys}

    @cached_property
    def conflict(self) -> str | None:
        """Why the samples cannot be taken as one type."""
        data = [one.measurements for one in self.campaigns]
        if len({one.simulated for one in data}) > 1:
            return Words("Some are simulated and some are measured.")
        stated: dict[str, list[Any]] = {
            Words("Their manufacturers differ."): [m.particulars.manufacturer for m in data],
            Words("Their models differ."): [m.particulars.model for m in data],
            Words("Their numbers of cells differ."): [m.cells_in_series for m in data],
            Words("Their technologies differ."): [m.technology for m in data],
        }
        for conflict, values in stated.items():
            if len({spelling(value) for value in values if value}) > 1:
                return conflict
        for quantity, values_at_stc in self.shared(_at_25).items():
            if (ratio := max(values_at_stc) / min(values_at_stc)) > WIDEST[quantity]:
                return Words(
                    "Their {name} differs by {percent:.0f} %.",
                    name=QUANTITIES[quantity].label,
                    percent=100 * (ratio - 1),
                )
        return None

    @cached_property
    def matrix(self) -> list[MeanPoint]:
        """At each condition that some sample was measured at, and that all of them reach."""
        grid = sorted({cell for one in self.campaigns for cell in _cells(one)})

        def read_off(one: ModuleResult) -> dict[tuple[float, float, str], float]:
            fit = one.surface.fit if one.surface else None
            found = {cell: key_points_at(*cell, one.levels, fit) for cell in grid}
            return {(*cell, name): value for cell in grid for name, value in found[cell].items()}

        values = self.shared(read_off)
        means = {key: statistics.fmean(each) for key, each in values.items()}
        return [
            MeanPoint(
                g,
                t,
                i_sc=means.get((g, t, "i_sc")),
                v_oc=means.get((g, t, "v_oc")),
                v_mp=means.get((g, t, "v_mp")),
                p_mp=means[g, t, "p_mp"],
                p_mp_standard_deviation=_deviation(values[g, t, "p_mp"]),
            )
            for g, t in grid
            if (g, t, "p_mp") in means
        ]

    @cached_property
    def rating(self) -> list[MeanRating]:
        powers = self.shared(lambda one: {r.condition: r.p_mp for r in one.rating if r.p_mp})
        beyond = {r.condition for one in self.campaigns for r in one.rating if r.extrapolated}
        return [
            MeanRating(name, *CONDITIONS[name], statistics.fmean(p), _deviation(p), name in beyond)
            for name, p in powers.items()
        ]

    def as_module(self) -> Measurements:
        """The mean matrix as the points of one module, for a model to be fitted to."""
        data = [one.measurements for one in self.campaigns]

        def first(key: str, of: list[Any] = data) -> Any:
            return next((value for one in of if (value := getattr(one, key))), getattr(of[0], key))

        about = [one.particulars for one in data]
        sheets = [one.datasheet for one in data]
        rows = [asdict(p) | {"irradiance_setpoint": p.irradiance} for p in self.matrix]
        of_type = ("manufacturer", "model", "cells_in_parallel", "bifaciality")
        kept = ("cells_in_series", "technology", "width", "height", "lab", "unfinished")
        return Measurements(
            first("model", about) or self.samples[0].name,
            point_table(rows),
            simulated=data[0].simulated,
            particulars=type(about[0])(**{k: first(k, about) for k in of_type}),
            datasheet=sheets[0].model_copy(update={k: first(k, sheets) for k, _ in sheets[0]}),
            **{key: first(key) for key in kept},
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "samples": len(self.samples),
            "reason": self.conflict,
            "matrix": [] if self.conflict else [asdict(point) for point in self.matrix],
            "rating": [] if self.conflict else [asdict(rating) for rating in self.rating],
        }


def _at_25(one: ModuleResult) -> dict[str, float]:
    """Near enough to STC to tell types apart."""
    g = one.shown.headline
    found = {name: one.shown.estimates[name].get(g or 0) for name in WIDEST}
    return {
        name: estimate.value_25 * (1 if name == "v_oc" else 1000 / g)
        for name, estimate in found.items()
        if estimate and g
    }


def _cells(one: ModuleResult) -> list[tuple[float, float]]:
    if (matrix := one.power_matrix) is None:
        return []
    return [
        (g, t)
        for g, row in zip(matrix.irradiances, matrix.p_mp, strict=True)
        for t, power in zip(matrix.temperatures, row, strict=True)
        if power
    ]


def _deviation(values: list[float]) -> float | None:
    return statistics.stdev(values) if values[1:] else None

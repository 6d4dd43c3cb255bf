"""Isc, Voc and Pmp at any irradiance and temperature.

By default they are read off the surface. The papers' methods follow Cotfas et al., Eqs. 10 to 12:
each is its value at that irradiance and 25 °C, times 1 + TC(G)·(T - 25), from the levels' lines.
"""

import math
from dataclasses import dataclass, field
from itertools import product
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from labsol_daq.analysis.coefficients.datasheet import rated_in_percent, rated_power
from labsol_daq.analysis.coefficients.lines import (
    NEAR_REFERENCE,
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    TYPICAL_IDEALITY,
    Level,
)
from labsol_daq.analysis.coefficients.matrix import check_conditions
from labsol_daq.analysis.models.best_estimate import TREND_RATIO, BestEstimate, if_positive
from labsol_daq.analysis.papers.gasparin import applies_to, paper_law
from labsol_daq.analysis.physics import thermal_voltage
from labsol_daq.analysis.quantities import DATASHEET_KEYS
from labsol_daq.analysis.regression import fit_line
from labsol_daq.analysis.surface.fit import are_scattered, broad_levels
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array, Measurements
from labsol_daq.settings.module import Datasheet
from labsol_drivers.words import Words

Coefficients = Literal["measured", "gasparin", "constant"]
PREDICTED = ("i_sc", "v_oc", "p_mp")
TEMPERATURE_MARGIN = 2.0  # K beyond the measured range that passes without a warning
TREND_SPAN = math.log(TREND_RATIO)


@dataclass(frozen=True, eq=False)
class ByIrradiance:
    """A function through its values at the levels: a trend in ln G, plus what that leaves over."""

    log_suns: Array
    values: Array
    slope: float  # per unit of ln G
    linear: float = 0.0  # per sun

    @classmethod
    def through(cls, irradiance: Array, values: Array, *, resistive: bool = False) -> Self:
        """With `resistive` the trend has a term in G too, as a series resistance's loss does."""
        logs = np.log(irradiance / REFERENCE_IRRADIANCE)
        if np.ptp(logs) < TREND_SPAN:
            return cls(logs, values, 0.0)
        if resistive and len(logs) >= 4:
            design = np.column_stack([np.ones_like(logs), logs, np.exp(logs)])
            return cls(logs, values, *map(float, np.linalg.lstsq(design, values)[0][1:]))
        return cls(logs, values, fit_line(logs, values).slope)

    def __call__(self, irradiance: Array | float) -> Array:
        suns = np.asarray(irradiance) / REFERENCE_IRRADIANCE
        rest = self.values - self.slope * self.log_suns - self.linear * np.exp(self.log_suns)
        log = np.log(suns)
        return np.asarray(
            self.slope * log + self.linear * suns + np.interp(log, self.log_suns, rest)
        )


@dataclass(frozen=True)
class Prediction:
    """In W/m², °C, A, V and W. What the data does not determine is None."""

    irradiance: float
    temperature: float
    i_sc: float | None
    v_oc: float | None
    p_mp: float | None
    p_mp_25: float | None  # at the same irradiance and 25 °C
    temperature_loss: float | None  # p_mp_25 less p_mp, as Takyi and Nyarko count it
    warnings: tuple[str, ...]
    # 95 % half-widths. None for a datasheet, and where one level must stand for another.
    i_sc_u95: float | None = None
    v_oc_u95: float | None = None
    p_mp_u95: float | None = None


@dataclass(frozen=True, eq=False)
class Performance:
    """What a module's levels, or else its datasheet, say of it at any conditions."""

    at_25: dict[str, ByIrradiance]  # Isc and Pmp are per sun
    relative: dict[str, ByIrradiance]  # 1/K
    silicon: bool
    # The lowest and highest temperature of each level, by rising irradiance. Empty for a datasheet.
    ranges: dict[float, tuple[float, float]] = field(default_factory=dict)
    assumed_v_oc_slope: bool = False
    best: BestEstimate | None = None

    def value(
        self,
        quantity: str,
        irradiance: float,
        temperature: float,
        coefficients: Coefficients = "measured",
        *,
        proportional: bool = False,
    ) -> float | None:
        """One module's `i_sc`, `v_oc` or `p_mp`; see `predict`."""
        at = np.array([irradiance], float), np.array([temperature], float)
        return if_positive(self.values(quantity, *at, coefficients, proportional=proportional))

    def values(
        self, quantity: str, g: Array, t: Array, coefficients: Coefficients, *, proportional: bool
    ) -> Array:
        """`value` for pairs of conditions. NaN where it is not known, and never negative."""
        usual = coefficients == "measured" and not proportional
        if usual and self.best and self.best.follows_irradiance(quantity):
            return self.best.values(quantity, g, t)
        return self._straight(quantity, g, t, coefficients, proportional=proportional)

    def along_lines(
        self,
        quantity: str,
        irradiance: float,
        temperature: float,
        coefficients: Coefficients = "measured",
        *,
        proportional: bool = False,
    ) -> float | None:
        """`value` as the papers have it: straight in temperature."""
        at = np.array([irradiance], float), np.array([temperature], float)
        return if_positive(self._straight(quantity, *at, coefficients, proportional=proportional))

    def _straight(
        self, quantity: str, g: Array, t: Array, coefficients: Coefficients, *, proportional: bool
    ) -> Array:
        if coefficients == "gasparin" and not self.silicon:
            raise InputError(
                Words(
                    "Gasparin's law holds for crystalline silicon only. Use the measured "
                    "coefficients."
                )
            )
        if quantity not in self.at_25:
            return np.full(len(g), np.nan)
        curve, suns = self.at_25[quantity], g / REFERENCE_IRRADIANCE
        if quantity != "v_oc":
            base = curve(REFERENCE_IRRADIANCE if proportional else g) * suns
        elif proportional:
            base = curve(REFERENCE_IRRADIANCE) + curve.slope * np.log(suns)
        else:
            base = curve(g)
        values = base + self._slope(quantity, g, coefficients, base) * (t - REFERENCE_TEMPERATURE)
        known = self._covers(g) | bool(quantity != "v_oc" or curve.slope)
        return np.where(known, np.where(base > 0, values.clip(min=0), 0), np.nan)

    def predict(
        self,
        irradiance: float,
        temperature: float,
        coefficients: Coefficients = "measured",
        *,
        proportional: bool = False,
        series: int = 1,
        parallel: int = 1,
    ) -> Prediction:
        """`parallel` strings of `series` equal modules, at G in W/m² and T in °C.

        `coefficients` are the module's own at that irradiance, those at 1000 W/m² moved by
        Gasparin's Eq. 13, or those at 1000 W/m² unchanged. The values at 25 °C are the measured
        ones; with `proportional` they are STC's times G/1000 and Voc + c·ln(G/1000), as printed by
        Cotfas et al., which leaves out the loss of efficiency in low light.
        """
        check_conditions(irradiance, temperature)
        check_array(series, parallel)

        def total(quantity: str, at: float, count: int) -> float | None:
            one = self.value(quantity, irradiance, at, coefficients, proportional=proportional)
            return None if one is None else one * count

        i_sc, v_oc = total("i_sc", temperature, parallel), total("v_oc", temperature, series)
        p_mp = total("p_mp", temperature, series * parallel)
        p_mp_25 = total("p_mp", REFERENCE_TEMPERATURE, series * parallel)
        loss = p_mp_25 - p_mp if p_mp and p_mp_25 else None
        warnings = self._warnings(irradiance, temperature)
        widths = [
            self._half_width(quantity, irradiance, temperature, value, count)
            for quantity, value, count in zip(
                PREDICTED, (i_sc, v_oc, p_mp), (parallel, series, series * parallel), strict=True
            )
        ]
        found = i_sc, v_oc, p_mp, p_mp_25, loss
        return Prediction(irradiance, temperature, *found, warnings, *widths)

    def _half_width(
        self, quantity: str, irradiance: float, temperature: float, total: float | None, count: int
    ) -> float | None:
        """That of the surface, widened by as much as another method differs from it."""
        if self.best is None or total is None:
            return None
        best = self.best.value(quantity, irradiance, temperature)
        width = self.best.half_width(quantity, irradiance, temperature)
        return None if best is None or width is None else count * width + abs(total - count * best)

    def _slope(
        self, quantity: str, irradiance: Array, coefficients: Coefficients, base: Array
    ) -> Array:
        """The absolute coefficient, per K."""
        if coefficients == "measured":
            # Eq. 12 has the measured β(G) itself, whatever it takes for Voc at 25 °C.
            own = self.at_25[quantity](irradiance) if quantity == "v_oc" else base
            return own * self.relative[quantity](irradiance)
        at_stc = self.relative[quantity](REFERENCE_IRRADIANCE)
        if coefficients == "constant":
            return at_stc * (
                self.at_25[quantity](REFERENCE_IRRADIANCE) if quantity == "v_oc" else base
            )
        if quantity == "i_sc" or "v_oc" not in self.relative:
            return base * at_stc
        # β is one of the three terms of γ, so the law moves both by the same amount.
        beta = self.relative["v_oc"](REFERENCE_IRRADIANCE)
        return base * (at_stc + beta * (paper_law(irradiance) - 1))

    def _covers(self, irradiance: Array | float) -> NDArray[np.bool_]:
        levels = list(self.ranges) or [REFERENCE_IRRADIANCE]
        low, high = levels[0] * (1 - NEAR_REFERENCE), levels[-1] * (1 + NEAR_REFERENCE)
        return np.asarray((low <= irradiance) & (irradiance <= high))

    def _temperatures_at(self, irradiance: Array | float) -> list[Array]:
        """The lowest and the highest. A matrix may have no hot points in low light."""
        ends = zip(*self.ranges.values(), strict=True)
        return [np.asarray(np.interp(irradiance, list(self.ranges), end)) for end in ends]

    def extrapolates(self, irradiance: Array, temperature: Array) -> NDArray[np.bool_]:
        """Always, for a datasheet."""
        if not self.ranges:
            return np.ones(len(irradiance), dtype=bool)
        low, high = self._temperatures_at(irradiance)
        beyond = np.maximum(low - temperature, temperature - high) > TEMPERATURE_MARGIN
        return np.asarray(beyond | ~self._covers(irradiance))

    def _warnings(self, irradiance: float, temperature: float) -> tuple[str, ...]:
        found = []
        if not self.ranges:
            found.append("This rests on the datasheet, not on measurements.")
        else:
            levels = list(self.ranges)
            if not self._covers(irradiance):
                found.append(_outside(irradiance, (levels[0], levels[-1]), "W/m²"))
            low, high = map(float, self._temperatures_at(irradiance))
            if not low - TEMPERATURE_MARGIN <= temperature <= high + TEMPERATURE_MARGIN:
                found.append(_outside(temperature, (low, high), "°C"))
        return (*found, *self.about_v_oc(irradiance))

    def about_v_oc(self, irradiance: Array | float) -> list[str]:
        if "v_oc" not in self.at_25 or self._covers(irradiance).all():
            return []
        if self.assumed_v_oc_slope:
            return [f"Voc follows irradiance with an assumed n of {TYPICAL_IDEALITY}."]
        unknown = (
            "Voc is unknown at another irradiance. It takes a second level, or the cell count of "
            "a silicon module."
        )
        return [] if self.at_25["v_oc"].slope else [unknown]


def check_array(series: int, parallel: int) -> None:
    if min(series, parallel) < 1 or series * parallel > 10**12:
        raise InputError(Words("An array has from 1 to 10¹² modules, in series and in parallel."))


def fit_performance(module: Measurements, levels: list[Level]) -> Performance:
    """From the levels' lines, or from the datasheet of a module with no points at all."""
    best = BestEstimate(module, levels)
    rows = _rated(rated_in_percent(module, [])[0]) if module.points.empty else _measured(best)
    if not rows:
        raise InputError(Words("no temperature coefficient is known"))
    at_25, relative = {}, {}
    for quantity, table in rows.items():
        irradiance, values, slopes = np.array(table).T
        if quantity != "v_oc":
            values = values * REFERENCE_IRRADIANCE / irradiance
        at_25[quantity] = ByIrradiance.through(irradiance, values, resistive=quantity == "p_mp")
        relative[quantity] = ByIrradiance.through(irradiance, slopes / 100)
    silicon, voltage = applies_to(module.technology), at_25.get("v_oc")
    assumed = False
    if voltage and not voltage.slope and silicon and module.cells_in_series:
        slope = module.cells_in_series * TYPICAL_IDEALITY * thermal_voltage(REFERENCE_TEMPERATURE)
        at_25["v_oc"], assumed = ByIrradiance(voltage.log_suns, voltage.values, slope), True
    return Performance(at_25, relative, silicon, _ranges(best), assumed, best)


_Rows = dict[str, list[tuple[float, float, float]]]  # G, the value at 25 °C, and %/K


def _measured(best: BestEstimate) -> _Rows:
    """A level with too few temperatures for a line of its own takes the surface's."""
    widest = max((level.span for level in best.levels), default=0)
    rows: _Rows = {}
    for level, quantity in product(best.levels, PREDICTED):
        irradiance, fit = level.irradiance, level.coefficients.get(quantity)
        # A line through a few kelvin would put a kink of noise into TC(G).
        if fit and level.span >= widest / 3:
            rows.setdefault(quantity, []).append((irradiance, fit.value_25, fit.relative))
        elif (surface := best.surface) and surface.covers(quantity, irradiance):
            response = surface.responses[quantity]
            at_25 = response.value(irradiance, REFERENCE_TEMPERATURE).value
            relative = response.relative(irradiance, surface.span).value
            rows.setdefault(quantity, []).append((irradiance, at_25, relative))
    return rows


def _ranges(best: BestEstimate) -> dict[float, tuple[float, float]]:
    levels = best.levels
    if are_scattered(levels):
        levels = broad_levels(best.module, levels, best.surface)
    temperatures = {level.irradiance: level.data["temperature"] for level in levels}
    return {irradiance: (min(found), max(found)) for irradiance, found in temperatures.items()}


def _rated(datasheet: Datasheet) -> _Rows:
    sheet = datasheet.model_copy(update={"p_mp": rated_power(datasheet)}).model_dump()
    return {
        quantity: [(REFERENCE_IRRADIANCE, sheet[quantity], sheet[key])]
        for quantity, key in DATASHEET_KEYS.items()
        if sheet[quantity] is not None and sheet[key] is not None
    }


def _outside(value: float, limits: tuple[float, float], unit: str) -> str:
    measured = " to ".join(dict.fromkeys(f"{limit:.0f}" for limit in limits))
    return f"{value:g} {unit} is outside the measured range ({measured} {unit}): an extrapolation."

"""Temperature coefficients: at each irradiance, a line of each key point against temperature.

Gasparin et al., Solar Energy, Eq. 1 and section 3.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from labsol_daq.analysis.coefficients.irradiance_trend import (
    REFERENCE_IRRADIANCE as REFERENCE_IRRADIANCE,
)
from labsol_daq.analysis.coefficients.levels import assign_levels
from labsol_daq.analysis.coefficients.plateaus import SAME_TEMPERATURE as SAME_TEMPERATURE
from labsol_daq.analysis.coefficients.plateaus import temperature_bands
from labsol_daq.analysis.coefficients.to_level import level_factors
from labsol_daq.analysis.physics import thermal_voltage
from labsol_daq.analysis.regression import LineFit, fit_line
from labsol_daq.measurements import KEY_POINTS, Array
from labsol_drivers.words import Words

REFERENCE_TEMPERATURE = 25.0  # °C
NEAR_REFERENCE = 0.03  # a level within this fraction of 1000 W/m² stands for it
FEWEST_TEMPERATURES = 3  # two would give a slope, but nothing to judge it by
TYPICAL_IDEALITY = 1.2
PROPORTIONAL_TO_IRRADIANCE = ("i_sc", "i_mp", "p_mp")

_CONDITIONS = ("flash", "irradiance", "temperature", "nonuniformity", "door_drop", "sweep_doubt")
_DOUBTS = ("door_step_u", "heating_rate", "time_u")  # that only the budget takes


@dataclass(frozen=True, eq=False)
class Coefficient:
    """One quantity against temperature. The line's x is T - 25 °C."""

    line: LineFit

    @property
    def value_25(self) -> float:
        return self.line.intercept

    @property
    def slope(self) -> float:
        """The absolute coefficient, in the quantity's unit per K."""
        return self.line.slope

    @property
    def relative(self) -> float:
        """The slope over the line's value at 25 °C, in %/K."""
        return 100 * self.slope / self.value_25

    @property
    def relative_weights(self) -> Array:
        """What a unit change of each point does to `relative`."""
        line = self.line
        return (100 * line.slope_weights - self.relative * line.intercept_weights) / self.value_25

    @property
    def relative_se(self) -> float:
        """Standard error from the scatter alone, in %/K."""
        return self.line.scatter * float(np.linalg.norm(self.relative_weights))


@dataclass(frozen=True, eq=False)
class Level:
    """The accepted points of one irradiance, and the coefficients that they determine."""

    irradiance: float  # W/m²
    # By column of the point table, with the key points corrected to `irradiance`.
    data: dict[str, Array]
    coefficients: dict[str, Coefficient]  # by key point; an undetermined one is absent
    # Ns·n, by which Voc was corrected. None: it is unknown, and Voc is as measured.
    diode_factor: float | None
    measured: dict[str, Array]  # `data` before that correction

    @property
    def points(self) -> int:
        return len(self.data["temperature"])

    @property
    def span(self) -> float:
        """From the coldest point to the hottest, in K."""
        return float(np.ptp(self.data["temperature"]))

    @property
    def undetermined(self) -> str | None:
        """Why the level has no coefficients at all."""
        if self.coefficients:
            return None
        count = count_temperatures(self.data["temperature"])
        if count == 1:
            return Words("1 temperature, and {least} are needed", least=FEWEST_TEMPERATURES)
        if count < FEWEST_TEMPERATURES:
            return Words(
                "{count} temperatures, and {least} are needed",
                count=count,
                least=FEWEST_TEMPERATURES,
            )
        return Words("too few usable key points")


def count_temperatures(temperatures: Array) -> int:
    """How many different temperatures there are, repeats counted once."""
    return int(temperature_bands(temperatures).max(initial=-1)) + 1


def fit_coefficient(temperatures: Array, values: Array) -> Coefficient | None:
    """Regress a positive quantity on temperature in °C, skipping NaN. None if undetermined."""
    known = np.isfinite(temperatures) & np.isfinite(values)
    if count_temperatures(temperatures[known]) < FEWEST_TEMPERATURES:
        return None
    line = fit_line(temperatures[known] - REFERENCE_TEMPERATURE, values[known])
    return Coefficient(line) if line.intercept > 0 else None


def fit_levels(points: pd.DataFrame, cells_in_series: int | None = None) -> list[Level]:
    """The coefficients at each irradiance of a point table's accepted rows, lowest first.

    Currents and power are first scaled from each point's measured irradiance to its level's (see
    `level_factors`), and Voc is moved by Ns·n·Vt·ln of that ratio. Ns·n comes from the module's own
    Voc against ln G; with one level only it is `cells_in_series` × 1.2. Any `door_step`
    is taken off the temperatures.
    """
    accepted = (points["status"] == "accepted").to_numpy()
    columns = {
        name: points[name].to_numpy(dtype=float)[accepted]
        for name in ("irradiance_setpoint", *_CONDITIONS, *_DOUBTS, *KEY_POINTS)
    }
    columns["temperature"] -= np.nan_to_num(points["door_step"].to_numpy(dtype=float)[accepted])
    levels = assign_levels(columns["irradiance"], columns.pop("irradiance_setpoint"))
    levels[~np.isfinite(columns["temperature"])] = np.nan
    read = np.isfinite(columns["irradiance"]) & (columns["irradiance"] > 0)
    columns["irradiance"] = np.where(read, columns["irradiance"], levels)
    _derive_missing(columns)
    placed = np.isfinite(levels)
    columns, levels = {name: values[placed] for name, values in columns.items()}, levels[placed]
    scales = level_factors(columns, levels)

    def fit(diode_factor: float | None) -> list[Level]:
        moved = columns | {name: columns[name] * scale for name, scale in scales.items()}
        if diode_factor is not None:
            shift = thermal_voltage(columns["temperature"]) * np.log(levels / columns["irradiance"])
            moved["v_oc"] = columns["v_oc"] + diode_factor * shift
        return [_fit(g, levels == g, moved, columns, diode_factor) for g in np.unique(levels)]

    factor = measured_diode_factor(fit(None))
    if factor is None and cells_in_series:
        factor = cells_in_series * TYPICAL_IDEALITY
    return fit(factor)


def reference_level(levels: list[Level]) -> Level | None:
    """The determined level at 1000 W/m², by which the others are normalised."""
    near = [
        level
        for level in levels
        if level.coefficients and abs(level.irradiance / REFERENCE_IRRADIANCE - 1) <= NEAR_REFERENCE
    ]
    return min(near, key=lambda level: abs(level.irradiance - REFERENCE_IRRADIANCE), default=None)


def measured_diode_factor(levels: list[Level]) -> float | None:
    """Ns·n from Voc at 25 °C against ln G (Gasparin et al., Eq. 6), if the levels are far apart."""
    known = [level for level in levels if "v_oc" in level.coefficients]
    logs = np.log([level.irradiance for level in known])
    if len(known) < 2 or np.ptp(logs) < math.log(1.5):
        return None
    slope = fit_line(logs, np.array([level.coefficients["v_oc"].value_25 for level in known])).slope
    return slope / thermal_voltage(REFERENCE_TEMPERATURE) if slope > 0 else None


def _derive_missing(columns: dict[str, Array]) -> None:
    for name in KEY_POINTS:
        columns[name] = np.where(
            (columns[name] > 0) & np.isfinite(columns[name]), columns[name], np.nan
        )
    power = np.where(np.isnan(columns["p_mp"]), columns["i_mp"] * columns["v_mp"], columns["p_mp"])
    fill = power / (columns["i_sc"] * columns["v_oc"])
    columns.update(p_mp=power, ff=np.where(np.isnan(columns["ff"]), fill, columns["ff"]))


def _fit(
    irradiance: float,
    rows: NDArray[np.bool_],
    moved: dict[str, Array],
    measured: dict[str, Array],
    diode_factor: float | None,
) -> Level:
    data, raw = ({name: table[name][rows] for name in table} for table in (moved, measured))
    fits = {name: fit_coefficient(data["temperature"], data[name]) for name in KEY_POINTS}
    found = {name: fit for name, fit in fits.items() if fit}
    return Level(float(irradiance), data, found, diode_factor, raw)

"""The measured matrix of irradiances and temperatures, in the shapes that the models take."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labsol_daq.analysis.coefficients.lines import REFERENCE_IRRADIANCE, Level
from labsol_daq.errors import InputError
from labsol_daq.measurements import KEY_POINTS, Array, Curve, Measurements
from labsol_drivers.words import Words

DIMMEST = 5.0  # W/m²; a twentieth of the usual lowest level, and no model here holds below it


class CurvePoints(NamedTuple):
    """The three points that fix the outline of a curve, in A and V."""

    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float

    def check(self) -> None:
        """Raise InputError unless a diode's curve, which is concave, can pass through them."""
        if not all(map(math.isfinite, self)):
            raise InputError(Words("Isc, Voc, Imp and Vmp are not all known"))
        if not (0 < self.i_sc / 2 < self.i_mp < self.i_sc) or not (
            0 < self.v_oc / 2 < self.v_mp < self.v_oc
        ):
            raise InputError(
                Words("Imp and Vmp do not lie between half of Isc and Voc and the whole")
            )


@dataclass(frozen=True, eq=False)
class MatrixPoint:
    """One accepted measurement, as it was taken. A key point that is not known is NaN."""

    number: int
    level: float  # W/m², the level that it belongs to
    irradiance: float  # W/m²
    temperature: float  # °C
    points: CurvePoints
    p_mp: float
    curve: Curve | None
    source: str


@dataclass(frozen=True)
class Deviation:
    """How far a model lies from what it is compared with, in %."""

    rms: float
    worst: float  # with its sign
    points: int


def check_conditions(irradiance: float, temperature: float) -> None:
    """Raise InputError for a target that can only be a slip, such as kelvin or kW/m²."""
    if not (DIMMEST <= irradiance <= 3000 and -100 <= temperature <= 200):
        raise InputError(
            Words(
                "{irradiance:g} W/m² and {temperature:g} °C are beyond any model here. Give an "
                "irradiance from 5 to 3000 W/m², and a temperature from -100 to 200 °C.",
                irradiance=irradiance,
                temperature=temperature,
            )
        )


def deviation(model: Array, measured: Array | float) -> Deviation | None:
    """Over the pairs in which both are known; None if there is none."""
    errors = 100 * (model / measured - 1)
    errors = errors[np.isfinite(errors)]
    if not len(errors):
        return None
    worst = float(errors[np.argmax(np.abs(errors))])
    return Deviation(math.sqrt(np.mean(errors**2)), worst, len(errors))


def flashes(module: Measurements, levels: list[Level]) -> list[MatrixPoint]:
    """The flashes that the levels hold, in the order of the point table."""
    conditions = {
        int(number): (level.irradiance, float(irradiance))
        for level in levels
        for number, irradiance in zip(level.data["flash"], level.data["irradiance"], strict=True)
    }
    found = []
    for row in module.points.to_dict("records"):
        if row["flash"] in conditions:
            points = CurvePoints(*(_positive(row[name]) for name in CurvePoints._fields))
            power = row["p_mp"] if row["p_mp"] > 0 else points.i_mp * points.v_mp
            number, curve = row["flash"], module.curves.get(row["flash"])
            taken = (*conditions[number], row["temperature"])
            found.append(MatrixPoint(number, *taken, points, power, curve, row["source"]))
    return found


def stack(levels: list[Level]) -> dict[str, Array]:
    """All points by column, with `irradiance` that of the level to which they were corrected."""
    columns = [
        {**level.data, "irradiance": np.full(level.points, level.irradiance)} for level in levels
    ]
    return {
        name: np.concatenate([np.empty(0), *(level[name] for level in columns)])
        for name in ("irradiance", "temperature", *KEY_POINTS)
    }


def nearest_to_one_sun(levels: list[Level], *quantities: str) -> Level | None:
    """Among the levels that determine the coefficients of all these quantities."""
    known = [level for level in levels if level.coefficients.keys() >= set(quantities)]
    return min(known, key=lambda lv: abs(lv.irradiance - REFERENCE_IRRADIANCE), default=None)


def _positive(value: float) -> float:
    return value if value > 0 else math.nan

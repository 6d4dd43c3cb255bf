"""Diode parameters at STC from a datasheet alone, as in Table 4 of Al-Khazzar."""

from dataclasses import dataclass
from typing import Literal

from labsol_daq.analysis.coefficients.datasheet import rated_in_percent
from labsol_daq.analysis.coefficients.lines import REFERENCE_TEMPERATURE
from labsol_daq.analysis.coefficients.matrix import CurvePoints
from labsol_daq.analysis.curves.diode import Diode
from labsol_daq.analysis.papers.al_khazzar import (
    admissible_five_parameter,
    diode_factor_from_beta,
    five_parameter,
    four_parameter,
)
from labsol_daq.analysis.physics import BAND_GAPS, thermal_voltage
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_drivers.words import Words

RatedMethod = Literal["four_parameter", "five_parameter"]


@dataclass(frozen=True)
class RatedDiode:
    """As `DiodePoint` has them, for the report and the JSON."""

    photocurrent: float
    saturation_current: float
    resistance_series: float
    resistance_shunt: float | None  # None: infinite
    n_ns_vth: float
    ideality: float | None


def rated_points(module: Measurements) -> CurvePoints:
    """Raises InputError. With Pmp, one of Imp and Vmp is enough."""
    sheet = module.datasheet
    i_mp = sheet.i_mp or (sheet.p_mp and sheet.v_mp and sheet.p_mp / sheet.v_mp)
    v_mp = sheet.v_mp or (sheet.p_mp and sheet.i_mp and sheet.p_mp / sheet.i_mp)
    if not (sheet.i_sc and sheet.v_oc and i_mp and v_mp):
        raise InputError(
            Words("needs i_sc, v_oc, i_mp and v_mp under [datasheet] in the module file")
        )
    return CurvePoints(sheet.i_sc, sheet.v_oc, i_mp, v_mp)


def rated_diode(module: Measurements, method: RatedMethod, ideality: float | None = None) -> Diode:
    """Raises InputError.

    The five-parameter model takes the `ideality` given, or else the one that the rated β and the
    band gap imply, or else Voc/20 for n·Ns·Vt. The last two are lowered if the fill factor demands.
    """
    points, vt = rated_points(module), thermal_voltage(REFERENCE_TEMPERATURE)
    if method == "four_parameter":
        return four_parameter(points)
    if ideality and module.cells_in_series:
        return five_parameter(points, ideality * module.cells_in_series * vt)
    sheet, band_gap = rated_in_percent(module, [])[0], BAND_GAPS.get(module.technology)
    if not (sheet.beta and band_gap):
        return admissible_five_parameter(points)
    slopes = points.v_oc * sheet.beta / 100, (sheet.alpha or 0) / 100
    return admissible_five_parameter(
        points, vt * diode_factor_from_beta(points.v_oc, *slopes, band_gap)
    )


def describe_rated(module: Measurements, method: RatedMethod) -> RatedDiode:
    diode = rated_diode(module, method)
    return RatedDiode(
        diode.photocurrent,
        diode.saturation_current,
        diode.resistance_series,
        diode.resistance_shunt if method == "five_parameter" else None,
        diode.n_ns_vth,
        diode.ideality(module.cells_in_series, REFERENCE_TEMPERATURE),
    )

"""Correction of I-V curves to another irradiance and temperature: IEC 60891 procedures 1, 2 and 4.

The equations are as public implementations give them; the standard's text was not available.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from labsol_daq.analysis.coefficients.lines import REFERENCE_IRRADIANCE, REFERENCE_TEMPERATURE
from labsol_daq.analysis.coefficients.matrix import CurvePoints, MatrixPoint
from labsol_daq.analysis.curves.diode_fit import readings
from labsol_daq.analysis.curves.keypoints import KeyPoints, key_points
from labsol_daq.analysis.papers.al_khazzar import admissible_five_parameter
from labsol_daq.analysis.physics import ZERO_CELSIUS, thermal_voltage
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array
from labsol_drivers.words import Words

Procedure = Literal[1, 2, 4]
PROCEDURES: tuple[Procedure, ...] = (1, 2, 4)
SILICON_EPSILON = 1.232  # V a cell, procedure 4's product of ideality factor and band gap
LONGEST_GAP = 0.1  # of Isc: from a corrected curve's last current down to zero, for a Voc


class Conditions(NamedTuple):
    irradiance: float  # W/m²
    temperature: float  # °C


STC = Conditions(REFERENCE_IRRADIANCE, REFERENCE_TEMPERATURE)


@dataclass(frozen=True)
class Corrections:
    """A module's parameters for one procedure. Rs and κ differ from one procedure to another."""

    alpha: float  # %/K, at STC
    beta: float = 0.0  # %/K, at STC; not used by procedure 4
    resistance_series: float = 0.0  # Ω
    kappa: float = 0.0  # Ω/K; not used by procedure 4
    b1: float = 0.0
    b2: float = 0.0
    v_oc_stc: float | None = None  # V; None: worked out from each curve's own Voc
    cells_in_series: int | None = None  # for procedure 4

    def irradiance_factor(self, irradiance: float) -> float:
        """f(G), which is Voc at STC over Voc at this irradiance and 25 °C."""
        log = math.log(REFERENCE_IRRADIANCE / irradiance)
        return 1 + self.b1 * log + self.b2 * log**2

    def v_oc_share(self, conditions: Conditions) -> float:
        """Voc over its value at STC, as procedure 2 has it."""
        factor = self.irradiance_factor(conditions.irradiance)
        rise = conditions.temperature - REFERENCE_TEMPERATURE
        return 1 / factor + self.beta / 100 * factor * rise


@dataclass(frozen=True, eq=False)
class MeasuredCurve:
    """Samples in V and A, with the Isc, Voc and conditions that the procedures need of them."""

    voltage: Array
    current: Array
    i_sc: float
    v_oc: float
    conditions: Conditions


def translate(
    procedure: Procedure, trace: MeasuredCurve, target: Conditions, corrections: Corrections
) -> tuple[Array, Array]:
    """Every sample's voltage and current at the target conditions."""
    v1, i1, (g1, t1), (g2, t2) = trace.voltage, trace.current, trace.conditions, target
    series, kappa, rise = corrections.resistance_series, corrections.kappa, t2 - t1
    v_oc_stc = corrections.v_oc_stc or trace.v_oc / corrections.v_oc_share(trace.conditions)
    warm1, warm2 = (1 + corrections.alpha / 100 * (t - REFERENCE_TEMPERATURE) for t in (t1, t2))
    gain = g2 / g1 * warm2 / warm1
    if procedure == 2:
        i2 = i1 * gain
        shift = corrections.v_oc_share(target) - corrections.v_oc_share(trace.conditions)
        series += kappa * (t1 - REFERENCE_TEMPERATURE)
        return v1 - series * (i2 - i1) - kappa * i2 * rise + v_oc_stc * shift, i2
    # Isc1·(G2/G1 - 1) + α·(T2 - T1), with the absolute α of the target irradiance.
    i2 = i1 + trace.i_sc * (gain - 1)
    if procedure == 1:
        beta = corrections.beta / 100 * v_oc_stc
        return v1 - series * (i2 - i1) - kappa * i2 * rise + beta * rise, i2
    if procedure != 4 or not corrections.cells_in_series:
        raise InputError(Words("The procedures are 1, 2 and 4, and 4 needs the cells in series."))
    lit = v1 - series * trace.i_sc * (g2 / g1 - 1)
    limit = corrections.cells_in_series * SILICON_EPSILON
    return lit + rise / (t1 + ZERO_CELSIUS) * (lit - limit), i2


def trace_of(flash: MatrixPoint, diode_factor: float | None) -> MeasuredCurve:
    """The measured curve, or else a five-parameter curve through the key points.

    If they allow none, the trace has no samples, and only Isc and Voc can be corrected.
    """
    points, conditions = flash.points, Conditions(flash.irradiance, flash.temperature)
    if flash.curve is not None:
        samples = readings(flash.curve.voltage, flash.curve.current)
    else:
        a = diode_factor * thermal_voltage(flash.temperature) if diode_factor else points.v_oc / 22
        try:
            samples = admissible_five_parameter(_with_knee(points, flash.p_mp, a), a).curve()
        except InputError:
            samples = np.empty(0), np.empty(0)
    return MeasuredCurve(*samples, points.i_sc, points.v_oc, conditions)


def translated_key_points(
    procedure: Procedure, trace: MeasuredCurve, target: Conditions, corrections: Corrections
) -> KeyPoints:
    """Those of the corrected curve, with a flag for each one that it does not reach."""
    # The two ends are corrected as points: the samples may no longer reach the axes.
    ends = MeasuredCurve(
        np.array([0, trace.v_oc]), np.array([trace.i_sc, 0]), trace.i_sc, trace.v_oc,
        trace.conditions,
    )  # fmt: skip
    end_voltages, end_currents = translate(procedure, ends, target, corrections)
    i_sc, v_oc = _positive(end_currents[0]), _positive(end_voltages[1])
    found = key_points(*translate(procedure, trace, target, corrections))
    flags = []
    if not len(trace.voltage):
        flags.append("no curve, and the key points do not give one")
    elif found.p_mp is None:
        flags.append("the corrected curve does not show its maximum power")
    if procedure != 2 and end_currents[1] != 0:
        v_oc = found.v_oc if end_currents[1] <= LONGEST_GAP * end_currents[0] else None
        if v_oc is None:
            flags.append("the corrected curve ends far from open circuit; procedure 2 gives Voc")
    ff = found.p_mp / (i_sc * v_oc) if found.p_mp and i_sc and v_oc else None
    return KeyPoints(i_sc, v_oc, found.i_mp, found.v_mp, found.p_mp, ff, tuple(flags))


def _with_knee(points: CurvePoints, p_mp: float, n_ns_vth: float) -> CurvePoints:
    """Where only Pmp is known, a likely Imp and Vmp for it."""
    if (points.i_mp > 0 and points.v_mp > 0) or not p_mp > 0:
        return points
    # Isc - Imp = a·Imp/Vmp for an ideal diode, and about a third more with its resistances.
    i_mp = 2 * points.i_sc / (1 + math.sqrt(1 + 4 * 1.3 * n_ns_vth * points.i_sc / p_mp))
    return points._replace(i_mp=i_mp, v_mp=p_mp / i_mp)


def _positive(value: float) -> float | None:
    return float(value) if value > 0 else None

"""A single-diode model of the whole matrix that honours β(G): Gasparin et al., Eqs. 7 to 9."""

from dataclasses import dataclass

from labsol_daq.analysis.coefficients.lines import REFERENCE_TEMPERATURE, Level
from labsol_daq.analysis.coefficients.matrix import CurvePoints, nearest_to_one_sun
from labsol_daq.analysis.curves.diode import Diode, saturation_current
from labsol_daq.analysis.models.prediction import Coefficients, Performance, fit_performance
from labsol_daq.analysis.papers.al_khazzar import admissible_five_parameter, diode_factor
from labsol_daq.analysis.physics import thermal_voltage
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_drivers.words import Words


@dataclass(frozen=True, eq=False)
class DiodeModel:
    """n and Rs are constant, and Rsh is inversely proportional to irradiance."""

    reference: Diode  # at 25 °C and `irradiance`
    irradiance: float  # W/m²
    performance: Performance

    def at(
        self, irradiance: float, temperature: float, coefficients: Coefficients = "measured"
    ) -> Diode | None:
        """The parameters at G in W/m² and T in °C; None where Isc or Voc is not determined.

        Voc is Voc(G, 25 °C) + β(G)·(T - 25) (Eq. 9), and I0 follows from it (Eq. 8).
        """
        i_sc = self.performance.along_lines("i_sc", irradiance, temperature, coefficients)
        v_oc = self.performance.along_lines("v_oc", irradiance, temperature, coefficients)
        series = self.reference.resistance_series
        shunt = self.reference.resistance_shunt * self.irradiance / irradiance
        if i_sc is None or v_oc is None or v_oc >= i_sc * shunt:
            return None
        warming = thermal_voltage(temperature) / thermal_voltage(REFERENCE_TEMPERATURE)
        a, light = self.reference.n_ns_vth * warming, i_sc * (1 + series / shunt)
        return Diode(light, saturation_current(light, v_oc, shunt, a), series, shunt, a)


def fit_diode_model(module: Measurements, levels: list[Level]) -> DiodeModel:
    """Through the key points at 25 °C of the level nearest to 1000 W/m². Raises InputError."""
    level = nearest_to_one_sun(levels, *CurvePoints._fields)
    if level is None:
        raise InputError(Words("needs the coefficients of Isc, Voc, Imp and Vmp"))
    factor = diode_factor(levels, module.technology)
    if factor is None:
        raise InputError(
            Words("the ideality factor needs several irradiances, or β and a band gap")
        )
    points = CurvePoints(*(level.coefficients[name].value_25 for name in CurvePoints._fields))
    reference = admissible_five_parameter(points, factor * thermal_voltage(REFERENCE_TEMPERATURE))
    return DiodeModel(reference, level.irradiance, fit_performance(module, levels))

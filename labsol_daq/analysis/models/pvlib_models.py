"""Parameters that pvlib's ADR and PVsyst models take directly, found by pvlib's own fits."""

from dataclasses import dataclass

import numpy as np

from labsol_daq.analysis.coefficients.lines import (
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Level,
    count_temperatures,
)
from labsol_daq.analysis.coefficients.matrix import (
    CurvePoints,
    Deviation,
    deviation,
    nearest_to_one_sun,
    stack,
)
from labsol_daq.analysis.physics import BAND_GAPS
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array, Measurements
from labsol_drivers.words import Words


@dataclass(frozen=True)
class PvlibModel:
    parameters: dict[str, float]  # keyword arguments of pvlib's function
    p_mp_stc: float  # W, of the model
    p_mp_error: Deviation | None  # against the points that it was fitted to


def fit_adr(levels: list[Level]) -> PvlibModel:
    """For `pvlib.pvarray.pvefficiency_adr`, whose result times p_mp_stc·G/1000 is Pmp in W."""
    from pvlib.pvarray import fit_pvefficiency_adr, pvefficiency_adr

    irradiance, temperature, power = _columns(levels, "p_mp")
    at_one_sun = power * REFERENCE_IRRADIANCE / irradiance
    scale = float(at_one_sun.max())
    found = fit_pvefficiency_adr(irradiance, temperature, at_one_sun / scale)
    p_mp_stc = scale * float(found["k_a"])  # k_a is the efficiency at STC
    parameters = {name: float(value) for name, value in found.items()} | {"k_a": 1.0}
    modelled = p_mp_stc * pvefficiency_adr(irradiance, temperature, **parameters)
    return PvlibModel(parameters, p_mp_stc, deviation(modelled, at_one_sun))


def fit_pvsyst(module: Measurements, levels: list[Level]) -> PvlibModel:
    """For `pvlib.pvsystem.calcparams_pvsyst`, by Sandia's method for IEC 61853-1 matrices.

    The exports prefer `fit_pvsyst_module`'s model, which misses measured matrices by less.
    """
    from pvlib.ivtools.sdm import fit_pvsyst_iec61853_sandia_2025
    from pvlib.pvsystem import calcparams_pvsyst, max_power_point

    irradiance, temperature, i_sc, v_oc, i_mp, v_mp = _columns(levels, *CurvePoints._fields)
    level, band_gap = nearest_to_one_sun(levels, "i_sc", "v_mp"), BAND_GAPS.get(module.technology)
    if not module.cells_in_series or not band_gap:
        raise InputError(Words("needs the cells in series and the technology, for its band gap"))
    if level is None:
        raise InputError(Words("needs the temperature coefficients of Isc and Vmp"))
    found = fit_pvsyst_iec61853_sandia_2025(
        *(irradiance, temperature, i_sc, v_oc, i_mp, v_mp, module.cells_in_series, band_gap),
        # Left to itself, pvlib wants exactly one point at STC.
        alpha_sc=level.coefficients["i_sc"].slope * REFERENCE_IRRADIANCE / level.irradiance,
        beta_mp=level.coefficients["v_mp"].relative / 100,
        temperature_tolerance=np.abs(temperature - REFERENCE_TEMPERATURE).min() + 2,
    )
    parameters = {name: float(value) for name, value in found.items()}
    parameters["cells_in_series"] = module.cells_in_series
    if not np.isfinite(list(parameters.values())).all():
        raise InputError(Words("pvlib's fit has no solution for these points"))
    negative = [name for name in ("R_s", "R_sh_ref", "R_sh_0") if parameters[name] < 0]
    if negative:
        raise InputError(
            Words("pvlib's fit gives a negative {negative} for these points", negative=negative[0])
        )
    diodes = calcparams_pvsyst(
        np.append(irradiance, REFERENCE_IRRADIANCE),
        np.append(temperature, REFERENCE_TEMPERATURE),
        **parameters,
    )
    power = max_power_point(*diodes, method="newton")["p_mp"]
    return PvlibModel(parameters, float(power[-1]), deviation(power[:-1], i_mp * v_mp))


def _columns(levels: list[Level], *quantities: str) -> list[Array]:
    """Irradiance, temperature and the quantities, of the points that have them all."""
    points = stack(levels)
    table = np.array([points[name] for name in ("irradiance", "temperature", *quantities)])
    table = table[:, np.isfinite(table).all(axis=0)]
    if table.shape[1] < 6 or len(np.unique(table[0])) < 3 or count_temperatures(table[1]) < 2:
        raise InputError(
            Words(
                "needs {names} at 6 points, over 3 irradiances and 2 temperatures",
                names=", ".join(quantities),
            )
        )
    return list(table)

"""PVsyst's one-diode model of a module, in the figures that its PAN file holds.

The file has no IL and no I0: a reader finds them from Isc and Voc. So the fit varies the file's own
figures, and its error is that of the rounded figures, recomputed as a reader would.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from labsol_daq.analysis.coefficients.lines import (
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Level,
    count_temperatures,
)
from labsol_daq.analysis.coefficients.matrix import Deviation, deviation, nearest_to_one_sun, stack
from labsol_daq.analysis.physics import CRYSTALLINE_SILICON, thermal_voltage
from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.measurements import Array, Measurements
from labsol_daq.settings.module import Technology
from labsol_drivers.words import Words

# In eV. The file has no key for it: PVsyst takes it from the technology.
BAND_GAPS: dict[Technology | None, float] = {
    **dict.fromkeys((None, *CRYSTALLINE_SILICON), 1.12), "CIGS": 1.03, "CdTe": 1.5, "a-Si": 1.7
}  # fmt: skip
SHUNT_EXPONENT = 5.5  # PVsyst's default
SECANT = (25.0, 45.0)  # °C between which the model's own γ is stated
DIGITS = 6
# A yield rests on Pmp. The rest keep the curve's shape right, where the table has them.
WEIGHTS = {"p_mp": 1.0, "i_sc": 0.3, "v_oc": 0.3, "v_mp": 0.1}
# Draws the shunts towards their start, where the points do not determine them.
RESTRAINT = 5e-4
STEP = 1e-6


class PanParameters(NamedTuple):
    i_sc: float  # A at STC
    v_oc: float  # V at STC
    alpha: float  # A/K
    ideality: float
    ideality_slope: float  # 1/K
    resistance_series: float  # Ω
    resistance_shunt: float  # Ω at 1000 W/m²
    resistance_dark: float  # Ω, the shunt at 0 W/m²


@dataclass(frozen=True)
class PvsystModule:
    figures: PanParameters
    i_mp: float  # A, the model's at STC
    v_mp: float  # V
    beta: float  # V/K, as measured
    gamma: float  # %/K, the model's over `SECANT`
    errors: dict[str, Deviation | None]  # of Isc, Voc and Pmp, against the points
    for_pvlib: dict[str, float]  # the same model; see `pvlib_keywords`


def fit_pvsyst_module(
    module: Measurements, levels: list[Level], slopes: Mapping[str, float]
) -> PvsystModule:
    """`slopes` are the measured dIsc/dT and dVoc/dT at 1000 W/m², which the file states unchanged.

    Raises InputError if the data does not determine the model.
    """
    cells, band_gap = module.cells_in_series, BAND_GAPS.get(module.technology)
    if not cells:
        raise InputError(
            remedy(
                "needs the cells in series. Give --cells, or --module FILE",
                Words("needs the cells in series. Enter them under “Module details”"),
            )
        )
    if band_gap is None:
        raise InputError(
            remedy(
                "needs a technology that PVsyst knows. Give --technology",
                Words("needs a technology that PVsyst knows. Choose it in the module's details"),
            )
        )
    points = stack(levels)
    whole = np.isfinite(points["i_sc"] * points["v_oc"] * points["p_mp"])
    points = {name: values[whole] for name, values in points.items()}
    irradiance, temperature = points["irradiance"], points["temperature"]
    level = nearest_to_one_sun(levels, "i_sc", "v_oc", "p_mp")
    if (
        level is None
        or not {"i_sc", "v_oc"} <= slopes.keys()
        or count_temperatures(temperature) < 3
        or len(np.unique(irradiance)) < 3
        or irradiance.max() < 1.5 * irradiance.min()
    ):
        raise InputError(
            Words(
                "needs a matrix: Isc, Voc and Pmp at three irradiances that lie well apart, and "
                "three temperatures at one of them"
            )
        )
    suns, fits = level.irradiance / REFERENCE_IRRADIANCE, level.coefficients
    i_sc, v_oc = fits["i_sc"].value_25 / suns, fits["v_oc"].value_25
    ohms = v_oc / i_sc

    def figures(x: Array) -> PanParameters:
        current, voltage, ideality, warming, series, shunt, dark = x
        return PanParameters(
            i_sc * current,
            v_oc * voltage,
            slopes["i_sc"],
            ideality,
            ideality * warming / 1000,
            ohms * series,
            ohms * np.exp(shunt),
            ohms * np.exp(shunt + dark),
        )

    # Scaled to be near 1. The ideality starts where Voc/(n·Ns·Vt) is as in a usual module.
    usual = v_oc / (23 * cells * thermal_voltage(REFERENCE_TEMPERATURE))
    start = np.array([1, 1, usual, 0, 0.05, np.log(100), np.log(4)])
    lowest = [0.8, 0.8, usual / 3, -8, 0, np.log(3), 0]
    highest = [1.2, 1.2, usual * 4, 8, 0.4, np.log(1e4), np.log(100)]

    light = (irradiance / REFERENCE_IRRADIANCE) ** 0.5  # bright points carry more of a yield

    known = np.concatenate([np.isfinite(points[name]) for name in WEIGHTS])

    def misses(trials: Array) -> Array:
        """A row a trial. pvlib takes no longer for several than for one."""
        count, each = len(trials), np.repeat(trials, len(irradiance), axis=0).T
        conditions = np.tile(irradiance, count), np.tile(temperature, count)
        modelled = key_points(figures(each), cells, band_gap, *conditions)
        relative = [
            weight * light * (modelled[name].reshape(count, -1) / points[name] - 1)
            for name, weight in WEIGHTS.items()
        ]
        # A trial that has no curve counts as far off.
        off = np.nan_to_num(np.hstack(relative)[:, known], nan=1, posinf=1, neginf=1)
        return np.hstack([off, RESTRAINT * (trials - start)[:, -2:]])

    def misses_at(x: Array) -> Array:
        return np.asarray(misses(x[None])[0])

    def slopes_at(x: Array) -> Array:
        here, *near = misses(np.vstack([x, x + STEP * np.eye(len(x))]))
        return np.asarray((np.array(near) - here).T / STEP)

    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        best = least_squares(
            misses_at,
            start,
            slopes_at,
            bounds=(lowest, highest),
            x_scale="jac",
            ftol=1e-5,
            max_nfev=100,
        )
        found = PanParameters(*(float(f"{value:.{DIGITS}g}") for value in figures(best.x)))
        modelled = key_points(found, cells, band_gap, irradiance, temperature)
        rated = key_points(
            found, cells, band_gap, np.full(2, REFERENCE_IRRADIANCE), np.array(SECANT)
        )
    if not all(np.isfinite(values).all() for values in (*modelled.values(), *rated.values())):
        raise InputError(Words("has no one-diode model that fits these points"))
    rise = SECANT[1] - SECANT[0]
    return PvsystModule(
        found,
        i_mp=float(rated["i_mp"][0]),
        v_mp=float(rated["v_mp"][0]),
        beta=slopes["v_oc"],
        gamma=float(100 * (rated["p_mp"][1] / rated["p_mp"][0] - 1) / rise),
        errors={name: deviation(modelled[name], points[name]) for name in ("i_sc", "v_oc", "p_mp")},
        for_pvlib={
            k: np.asarray(v).item() for k, v in pvlib_keywords(found, cells, band_gap).items()
        },
    )


def pvlib_keywords(figures: PanParameters, cells: int, band_gap: float) -> dict[str, Any]:
    """For `pvlib.pvsystem.calcparams_pvsyst`, with the IL and I0 that give Isc and Voc."""
    i_sc, v_oc, alpha, ideality, ideality_slope, series, shunt, dark = figures
    a = ideality * cells * thermal_voltage(REFERENCE_TEMPERATURE)
    at_short, at_open = np.expm1(i_sc * series / a), np.expm1(v_oc / a)
    saturation = (i_sc * (1 + series / shunt) - v_oc / shunt) / (at_open - at_short)
    return {
        "alpha_sc": alpha,
        "gamma_ref": ideality,
        "mu_gamma": ideality_slope,
        "I_L_ref": saturation * at_open + v_oc / shunt,
        "I_o_ref": saturation,
        "R_sh_ref": shunt,
        "R_sh_0": dark,
        "R_s": series,
        "cells_in_series": cells,
        "R_sh_exp": SHUNT_EXPONENT,
        "EgRef": band_gap,
    }


def key_points(
    figures: PanParameters, cells: int, band_gap: float, irradiance: Array, temperature: Array
) -> dict[str, Array]:
    from pvlib.pvsystem import calcparams_pvsyst, singlediode

    keywords = pvlib_keywords(figures, cells, band_gap)
    curve = singlediode(*calcparams_pvsyst(irradiance, temperature, **keywords))
    return {name: np.asarray(curve[name]) for name in ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")}

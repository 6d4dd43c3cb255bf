"""Where the power coefficient comes from, and a model of how its parts vary with irradiance.

Berthod et al., Energy Procedia 92, 2016. The models are for crystalline silicon at 25 °C.
Voltages are in V a cell, irradiance in W/m², and relative coefficients in %/K.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from labsol_daq.analysis.coefficients.lines import (
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    TYPICAL_IDEALITY,
    Level,
    reference_level,
)
from labsol_daq.analysis.papers.gasparin import BAND_GAP_0K, GAMMA
from labsol_daq.analysis.physics import ZERO_CELSIUS, thermal_voltage
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array
from labsol_drivers.words import Words

FEWEST_LEVELS = 4
PLAUSIBLE_IDEALITY = (0.5, 3.0)
BAND_GAP_SHARE = 0.0167  # %/K of Isc that silicon's narrowing band gap gives (Eq. 2, after Green)

_NEEDED = ("i_sc", "v_oc", "ff", "p_mp")
_KELVIN = REFERENCE_TEMPERATURE + ZERO_CELSIUS
_THERMAL_VOLTAGE = thermal_voltage(REFERENCE_TEMPERATURE)


@dataclass(frozen=True)
class GammaShares:
    """Eq. 9: γ = α + β + the coefficient of FF, each in %/K."""

    irradiance: float
    i_sc: float
    v_oc: float
    ff: float
    p_mp: float
    remainder: float  # γ less the sum: a product of three lines is not quite a line


def gamma_shares(levels: list[Level]) -> list[GammaShares]:
    """At each level that determines all four coefficients. Raises InputError if none does."""
    shares = []
    for level in levels:
        parts = [level.coefficients.get(name) for name in ("i_sc", "v_oc", "ff", "p_mp")]
        if all(parts):
            alpha, beta, fill, gamma = (part.relative for part in parts if part)
            rest = gamma - alpha - beta - fill
            shares.append(GammaShares(level.irradiance, alpha, beta, fill, gamma, rest))
    if not shares:
        raise InputError(Words("no irradiance has the coefficients of Isc, Voc and Pmp"))
    return shares


@dataclass(frozen=True)
class BerthodModel:
    v_oc_stc: float  # V a cell
    n0: float  # the ideality factor is n0 + n1·G/1000
    n1: float
    saturation_exponent: float = GAMMA  # the paper's γ, the power of T in I0

    def ideality(self, irradiance: Array) -> Array:
        return self.n0 + self.n1 * irradiance / REFERENCE_IRRADIANCE

    def v_oc(self, irradiance: Array) -> Array:
        """Eq. 4."""
        log_suns = np.log(irradiance / REFERENCE_IRRADIANCE)
        return np.asarray(self.v_oc_stc + self.ideality(irradiance) * _THERMAL_VOLTAGE * log_suns)

    def beta(self, irradiance: Array) -> Array:
        """Eq. 3: the relative coefficient of Voc."""
        limit = BAND_GAP_0K + self.saturation_exponent * _THERMAL_VOLTAGE
        return 100 * (1 - limit / self.v_oc(irradiance)) / _KELVIN

    def ff_coefficient(
        self, irradiance: Array, series_share: Array, series_coefficient: float
    ) -> Array:
        """Eqs. 5 to 7. `series_share` is Rs·Isc/Voc, and Rs's own coefficient is in %/K."""
        v = self.v_oc(irradiance) / (self.ideality(irradiance) * _THERMAL_VOLTAGE)
        ideal = (v - np.log(v + 0.72)) / (v + 1)
        diode = (1 - 1.02 * ideal) * (self.beta(irradiance) - 100 / _KELVIN)
        return np.asarray(diode - series_share / (1 - series_share) * series_coefficient)


def fit_beta_model(
    irradiance: Array, beta: Array, v_oc_stc: float, *, free_exponent: bool = False
) -> BerthodModel:
    """The n0 and n1 that best give the measured relative β.

    The paper's model has no freedom at one sun, so n0 and n1 take up any miss there and lose their
    meaning. `free_exponent` fits the power of T in I0 as well, which the paper sets to 3.
    """
    start = [TYPICAL_IDEALITY, 0, GAMMA] if free_exponent else [TYPICAL_IDEALITY, 0]

    def errors(p: Array) -> Array:
        return BerthodModel(v_oc_stc, *p).beta(irradiance) - beta

    return BerthodModel(v_oc_stc, *map(float, least_squares(errors, start).x))


def fit_series_coefficient(
    model: BerthodModel, irradiance: Array, series_share: Array, measured: Array
) -> float:
    """The coefficient of Rs, in %/K, that best gives the measured coefficients of FF."""
    diode = model.ff_coefficient(irradiance, series_share, 0)
    per_unit = model.ff_coefficient(irradiance, series_share, 1) - diode
    return float(per_unit @ (measured - diode) / (per_unit @ per_unit))


def collection_coefficient(irradiance: Array, alpha: Array) -> float:
    """Eq. 2: α less the band gap's share, which is the coefficient of the collection fraction.

    The paper takes it as independent of irradiance, and fits it up to one sun.
    """
    return float(alpha[irradiance <= 1.03 * REFERENCE_IRRADIANCE].mean()) - BAND_GAP_SHARE


def ideality_at_open_circuit(irradiance: Array, v_oc: Array) -> tuple[Array, Array]:
    """Irradiances between neighbouring levels, and n there from the rise of Voc with ln G.

    It stands beside the fitted n in Fig. 4. No current flows, so it needs no correction for Rs.
    """
    rise = np.diff(v_oc) / np.diff(np.log(irradiance))
    return np.sqrt(irradiance[1:] * irradiance[:-1]), rise / _THERMAL_VOLTAGE


@dataclass(frozen=True)
class BerthodFit:
    model: BerthodModel
    beta: list[float]  # at each irradiance of the study
    beta_rms: float  # of model less measurement
    plausible: bool  # whether n is within 0.5 to 3 at every irradiance; if not, FF is not modelled
    resistance_series_relative: float | None
    ff: list[float] | None
    ff_rms: float | None
    ideality: list[float]  # Fig. 4
    gamma: list[float] | None  # Fig. 5: the sum of Eqs. 2, 3 and 5
    gamma_rms: float | None


@dataclass(frozen=True)
class BerthodStudy:
    irradiance: list[float]
    beta: list[float]  # measured
    ff: list[float]
    resistance_series: float | None  # Ω, as the model of FF took it
    published: BerthodFit
    free_exponent: BerthodFit
    alpha: list[float]  # measured
    gamma: list[float]
    alpha_model: float  # Eq. 2, the same at every irradiance
    collection_relative: float  # its part that is not the band gap's
    ideality_irradiance: list[float]
    ideality: list[float]  # measured, at open circuit


def study_berthod(
    levels: list[Level], cells_in_series: int, resistance_series: float | None
) -> BerthodStudy:
    """Both models fitted to a silicon module, whose Rs is in Ω. Raises InputError."""
    known = [level for level in levels if level.coefficients.keys() >= set(_NEEDED)]
    reference = reference_level(known)
    if reference is None or len(known) < FEWEST_LEVELS:
        raise InputError(
            Words(
                "needs coefficients at {fewest_levels} irradiances, 1000 W/m² among them",
                fewest_levels=FEWEST_LEVELS,
            )
        )
    v_oc_stc = reference.coefficients["v_oc"].value_25 / cells_in_series
    if not 0.4 < v_oc_stc < 0.8:
        raise InputError(
            Words(
                "Voc is {v_oc_stc:.2f} V a cell, unlike silicon: check the cell count",
                v_oc_stc=v_oc_stc,
            )
        )
    irradiance = np.array([level.irradiance for level in known])
    fits = [level.coefficients for level in known]
    alpha, beta, fill, gamma = (np.array([fit[name].relative for fit in fits]) for name in _NEEDED)
    collection = collection_coefficient(irradiance, alpha)
    conductance = np.array([fit["i_sc"].value_25 / fit["v_oc"].value_25 for fit in fits])

    def fit(free_exponent: bool) -> BerthodFit:
        model = fit_beta_model(irradiance, beta, v_oc_stc, free_exponent=free_exponent)
        n, (low, high) = model.ideality(irradiance), PLAUSIBLE_IDEALITY
        plausible = bool(low <= n.min() and n.max() <= high)
        of_beta = (model, *_compare(model.beta(irradiance), beta), plausible)
        if not plausible or not resistance_series:
            return BerthodFit(*of_beta, None, None, None, n.tolist(), None, None)
        share = resistance_series * conductance
        coefficient = fit_series_coefficient(model, irradiance, share, fill)
        modelled = model.ff_coefficient(irradiance, share, coefficient)
        total = BAND_GAP_SHARE + collection + model.beta(irradiance) + modelled
        of_fill = coefficient, *_compare(modelled, fill)
        return BerthodFit(*of_beta, *of_fill, n.tolist(), *_compare(total, gamma))

    measured = (irradiance.tolist(), beta.tolist(), fill.tolist())
    v_oc = np.array([fit["v_oc"].value_25 for fit in fits]) / cells_in_series
    between, ideality = ideality_at_open_circuit(irradiance, v_oc)
    return BerthodStudy(
        *measured,
        resistance_series,
        published=fit(False),
        free_exponent=fit(True),
        alpha=alpha.tolist(),
        gamma=gamma.tolist(),
        alpha_model=BAND_GAP_SHARE + collection,
        collection_relative=collection,
        ideality_irradiance=between.tolist(),
        ideality=ideality.tolist(),
    )


def _compare(modelled: Array, measured: Array) -> tuple[list[float], float]:
    return modelled.tolist(), float(np.sqrt(np.mean((modelled - measured) ** 2)))

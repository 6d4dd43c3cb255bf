"""Every model that a module's data allows, for the report and `labsol analyze --json`."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeVar, get_args

import numpy as np

from labsol_daq.analysis.coefficients.lines import Level
from labsol_daq.analysis.coefficients.matrix import Deviation, deviation, flashes, stack
from labsol_daq.analysis.curves.diode import Diode
from labsol_daq.analysis.models.datasheet_diode import RatedDiode, RatedMethod, describe_rated
from labsol_daq.analysis.models.diode_model import fit_diode_model
from labsol_daq.analysis.models.diode_trends import DiodeTrends, Method, diode_trends
from labsol_daq.analysis.models.prediction import Coefficients, fit_performance
from labsol_daq.analysis.models.translation import (
    PROCEDURES,
    STC,
    Procedure,
    trace_of,
    translated_key_points,
)
from labsol_daq.analysis.models.translation_parameters import Determination, determine_corrections
from labsol_daq.analysis.papers.al_khazzar import diode_factor
from labsol_daq.analysis.papers.berthod import (
    BerthodStudy,
    GammaShares,
    gamma_shares,
    study_berthod,
)
from labsol_daq.analysis.papers.cotfas import CotfasStudy, study_cotfas
from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_drivers.words import Words

# A diode fit takes a hundred times as long as a line, so of more flashes only a sample is studied.
MOST_FLASHES, SAMPLED_FLASHES = 600, 200

Part = TypeVar("Part")
Errors = dict[str, Deviation | None]  # by key point


@dataclass(frozen=True)
class DiodeModelStudy:
    """Gasparin et al., Eqs. 7 to 9, against the points that it was made from."""

    irradiance: float  # W/m², of `reference`
    reference: Diode  # at 25 °C
    errors: dict[str, Errors]  # with the "measured" β(G), and with a "constant" β


@dataclass(frozen=True)
class TranslationStudy:
    parameters: Determination
    rebuilt: bool  # whether any curve was rebuilt from key points
    errors: Errors  # of every flash corrected to STC, against the lines' values there


@dataclass(frozen=True, eq=False)
class ModelStudy:
    """A part that the data does not allow is None, with its reason in `unavailable`."""

    simulated: bool
    silicon_assumed: bool  # the technology was not given
    gamma_shares: list[GammaShares] | None
    berthod: BerthodStudy | None
    cotfas: CotfasStudy | None
    diode_parameters: dict[str, DiodeTrends | None]  # by method
    diode_model: DiodeModelStudy | None
    translation: dict[str, TranslationStudy | None]  # "procedure_1" and so on
    unavailable: dict[str, str]
    # By method. Empty unless the datasheet has Isc, Voc and the maximum-power point.
    datasheet_diode: dict[str, RatedDiode | None]
    sampled: int | None  # how many flashes the diode and translation parts took, if not all

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def study_models(module: Measurements, levels: list[Level]) -> ModelStudy:
    """Never raises: the coefficients must not be lost to a model that fails beside them."""
    unavailable: dict[str, str] = {}

    def attempt(name: str, work: Callable[..., Part], *arguments: Any) -> Part | None:
        try:
            with np.errstate(all="raise", under="ignore"):
                return work(*arguments)
        except InputError as error:
            unavailable[name] = str(error)
        except Exception as error:
            unavailable[name] = f"the computation failed ({type(error).__name__}: {error})"
        return None

    sample = _thinned(levels)
    parameters = {
        method: attempt(method, diode_trends, method, module, sample) for method in get_args(Method)
    }
    rated = get_args(RatedMethod) if module.datasheet.i_mp or module.datasheet.v_mp else ()
    return ModelStudy(
        simulated=module.simulated,
        silicon_assumed=module.technology is None,
        gamma_shares=attempt("gamma_shares", gamma_shares, levels),
        berthod=attempt("berthod", _berthod, module, levels, parameters),
        cotfas=attempt("cotfas", study_cotfas, module, levels),
        diode_parameters=parameters,
        diode_model=attempt("diode_model", _diode_model, module, sample),
        translation={
            f"procedure_{number}": attempt(
                f"procedure_{number}", _translation, number, module, sample
            )
            for number in PROCEDURES
        },
        unavailable=unavailable,
        datasheet_diode={
            method: attempt(f"datasheet_{method}", describe_rated, module, method)
            for method in rated
        },
        sampled=None if sample is levels else sum(level.points for level in sample),
    )


def _thinned(levels: list[Level]) -> list[Level]:
    """With their lines as they are, but with fewer flashes, spread evenly over temperature."""
    if sum(level.points for level in levels) <= MOST_FLASHES:
        return levels
    thinned = []
    for level in levels:
        count = min(level.points, max(SAMPLED_FLASHES // len(levels), 5))
        spread = np.linspace(0, level.points - 1, count).round().astype(int)
        rows = np.sort(np.argsort(level.data["temperature"])[spread])
        data, measured = (
            {name: table[name][rows] for name in table} for table in (level.data, level.measured)
        )
        thinned.append(replace(level, data=data, measured=measured))
    return thinned


def _berthod(
    module: Measurements, levels: list[Level], parameters: dict[str, DiodeTrends | None]
) -> BerthodStudy:
    if not applies_to(module.technology):
        raise InputError(Words("the models are for crystalline silicon"))
    if not module.cells_in_series:
        raise InputError(Words("needs the cells in series"))
    # Rs shows best in the brightest curves.
    trends = parameters["least_squares"] or parameters["five_parameter"]
    series = trends.nearest_to_one_sun().resistance_series if trends else None
    return study_berthod(levels, module.cells_in_series, series.value_25 if series else None)


def _diode_model(module: Measurements, levels: list[Level]) -> DiodeModelStudy:
    model = fit_diode_model(module, levels)
    points = stack(levels)

    def errors(coefficients: Coefficients) -> Errors:
        v_oc, p_mp = np.full((2, len(points["irradiance"])), np.nan)
        for row, at in enumerate(zip(points["irradiance"], points["temperature"], strict=True)):
            if diode := model.at(at[0], at[1], coefficients):
                v_oc[row] = diode.open_circuit_voltage()
                p_mp[row] = np.prod(diode.maximum_power_point())
        return {"v_oc": deviation(v_oc, points["v_oc"]), "p_mp": deviation(p_mp, points["p_mp"])}

    compared = {"measured": errors("measured"), "constant": errors("constant")}
    return DiodeModelStudy(model.irradiance, model.reference, compared)


def _translation(
    procedure: Procedure, module: Measurements, levels: list[Level]
) -> TranslationStudy:
    performance = fit_performance(module, levels)
    if not performance.relative.keys() >= {"i_sc", "v_oc"}:
        raise InputError(Words("needs the coefficients of Isc and Voc"))
    found = determine_corrections(procedure, module, levels)
    if any(found.sources.get(name) == "undetermined" for name in ("resistance_series", "kappa")):
        raise InputError(Words("needs Isc, Voc and Pmp over several irradiances and temperatures"))
    taken, factor = flashes(module, levels), diode_factor(levels, module.technology)
    corrected = [
        translated_key_points(procedure, trace_of(flash, factor), STC, found.corrections)
        for flash in taken
    ]
    errors = {
        name: deviation(
            np.array([getattr(points, name) for points in corrected], dtype=float),
            performance.along_lines(name, *STC) or np.nan,
        )
        for name in ("v_oc", "p_mp")
    }
    return TranslationStudy(found, any(flash.curve is None for flash in taken), errors)

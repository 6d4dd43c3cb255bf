"""Which of the models' results are worth printing. The JSON has them all."""

from labsol_daq.analysis.models.datasheet_diode import RatedDiode
from labsol_daq.analysis.models.diode_trends import DiodeLevel, DiodePoint, ParameterLine
from labsol_daq.analysis.models.study import ModelStudy
from labsol_daq.analysis.papers.berthod import BerthodFit, BerthodStudy

IDEALITY = (0.5, 5.0)  # of one cell; a tandem's two junctions have over 3
SATURATION_EXPONENT = (-1.0, 7.0)  # Γ; theory has 1 to 4
BAND_GAP_SLOPE = (-1.0e-3, 0.0)  # eV/K; those of real absorbers lie from -0.1 to -0.6 meV/K


def is_physical(diode: DiodePoint | RatedDiode) -> bool:
    shunt, n = diode.resistance_shunt, diode.ideality
    usual = n is None or IDEALITY[0] <= n <= IDEALITY[1]
    return usual and diode.resistance_series >= 0 and (shunt is None or shunt > 0)


def is_resolved(trend: ParameterLine | None) -> bool:
    """Whether its slope can be told from zero."""
    return trend is not None and trend.relative_u95 < abs(trend.relative)


def band_gap_slope(slope: float | None) -> float | None:
    return slope if slope and BAND_GAP_SLOPE[0] <= slope <= BAND_GAP_SLOPE[1] else None


def berthod_fits(study: BerthodStudy | None) -> dict[str, BerthodFit]:
    """By name."""
    fits = {"As published": study.published, "With Γ fitted": study.free_exponent} if study else {}
    low, high = SATURATION_EXPONENT
    return {
        name: fit
        for name, fit in fits.items()
        if fit.plausible and low <= fit.model.saturation_exponent <= high
    }


def diode_levels(study: ModelStudy) -> dict[str, DiodeLevel]:
    """By method: the level nearest to 1000 W/m², if it has trends and every flash is physical."""
    nearest = {
        m: trends.nearest_to_one_sun() for m, trends in study.diode_parameters.items() if trends
    }
    return {method: level for method, level in nearest.items() if is_sound(level)}


def is_sound(level: DiodeLevel) -> bool:
    return level.saturation_current is not None and all(map(is_physical, level.points))

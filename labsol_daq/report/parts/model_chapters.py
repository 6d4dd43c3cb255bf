"""The chapters of a module's study that show the papers' models."""

from collections.abc import Callable, Iterable
from functools import partial

from labsol_daq.analysis.models import plausible
from labsol_daq.analysis.models.diode_trends import METHOD_NAMES
from labsol_daq.analysis.models.study import ModelStudy
from labsol_daq.analysis.papers.gasparin import Theory
from labsol_daq.report.figures import model_charts
from labsol_daq.report.figures.chart import Chart
from labsol_daq.report.figures.gallery import Gallery, Picture
from labsol_daq.report.parts import differences, model_tables
from labsol_daq.report.parts.chapters import Chapter, failed, write_chapters

Draw = Callable[[Iterable[Chart]], list[Picture]]

TITLES = {
    "gamma": "Where γ comes from",
    "derived": "Absolute and derived coefficients",
    "diodes": "Diode parameters",
    "diode_model": "A single-diode model with β(G)",
    "translation": "Correction to STC",
    "left_out": "What this data does not allow",
}
_PART_NAMES = {
    "gamma_shares": "The shares of γ",
    "berthod": "Berthod's models",
    "cotfas": "Cotfas's coefficients",
    **{method: f"{name} method" for method, name in METHOD_NAMES.items()},
    **{f"datasheet_{key}": f"{name} model of the datasheet" for key, name in METHOD_NAMES.items()},
    "diode_model": "Single-diode model",
    **{f"procedure_{number}": f"Procedure {number}" for number in (1, 2, 4)},
}
UNPHYSICAL = "the fit is not physical, as with a negative resistance or an impossible ideality"


def render(
    study: ModelStudy, draw: Draw | None = None, theory: Theory | None = None
) -> list[Chapter]:
    """Never raises: a report without them is better than none."""
    if draw is None:
        draw = partial(Gallery().draw, simulated=study.simulated)
    ideality = theory.ideality if theory and theory.ideality_measured else None
    try:
        return write_chapters(
            "study/models.html",
            TITLES,
            study=study,
            draw=draw,
            charts=model_charts,
            tables=model_tables.tables(study),
            fill_factor=differences.of_fill_factor(study),
            band_gaps=differences.of_band_gaps(study, uses_theory=theory is not None),
            diode_differences=differences.of_diodes(study, ideality),
            translation_difference=differences.of_translation(study),
            absent=_absent(study),
            METHODS=METHOD_NAMES,
        )
    except Exception as error:
        return failed("The papers' models", error)


def _absent(study: ModelStudy) -> dict[str, list[str]]:
    """The names of the parts that are left out, by reason."""
    reasons = {
        name: study.unavailable[part]
        for part, name in _PART_NAMES.items()
        if part in study.unavailable
    }
    for method, trends in study.diode_parameters.items():
        if trends and method not in plausible.diode_levels(study):
            physical = all(map(plausible.is_physical, trends.nearest_to_one_sun().points))
            reasons[_PART_NAMES[method]] = (
                "it takes too few temperatures" if physical else UNPHYSICAL
            )
    for method, diode in study.datasheet_diode.items():
        if diode and not plausible.is_physical(diode):
            reasons[_PART_NAMES[f"datasheet_{method}"]] = UNPHYSICAL
    fits = plausible.berthod_fits(study.berthod)
    if study.berthod and "As published" not in fits:
        reasons["Berthod's model as published" if fits else _PART_NAMES["berthod"]] = UNPHYSICAL
    by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        by_reason.setdefault(reason, []).append(name)
    return by_reason

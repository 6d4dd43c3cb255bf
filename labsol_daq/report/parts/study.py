"""The study: the papers' methods on one module, or on several side by side. It is in English."""

import re
from functools import partial

from labsol_daq.analysis.reproduction import CAVEAT, TABLES, Reproduction
from labsol_daq.analysis.results import Analysis, ModuleResult
from labsol_daq.report.figures import comparison_charts, irradiance_charts, measurement_charts
from labsol_daq.report.figures.gallery import Gallery
from labsol_daq.report.parts import (
    coefficient_tables,
    differences,
    front_matter,
    model_chapters,
    model_tables,
)
from labsol_daq.report.parts.chapters import Chapter, failed, write_chapters

MODULE = {
    "measurements": "The measurements",
    "coefficients": "Every coefficient",
    "beta": "β against irradiance",
}
SEVERAL = {
    "published": "Beside the published tables",
    "compared": "The modules side by side",
    "by_date": "Repeated campaigns by date",
    "by_irradiance": "The coefficients against irradiance",
    "beta": "The law of β",
    "models": "The papers' models",
}


def folder_of(analysis: Analysis, module: ModuleResult) -> str:
    """Where a module's figures go. The number keeps two names apart that are spelled alike here."""
    if len(analysis.modules) == 1:
        return ""
    name = re.sub(r"[^A-Za-z0-9-]+", "_", module.name)[:30].strip("_")
    return f"{analysis.modules.index(module) + 1}-{name}/"


def of_module(module: ModuleResult, gallery: Gallery, folder: str) -> list[Chapter]:
    draw = partial(gallery.draw, simulated=module.measurements.simulated, folder=folder)
    titles = MODULE | ({"coefficients": "The surface"} if module.scattered else {})
    try:
        chapters = write_chapters(
            "study/module.html",
            titles,
            module=module,
            draw=draw,
            measured=measurement_charts,
            charts=irradiance_charts,
            tables=coefficient_tables,
            differences=differences,
            record=front_matter.record(module.measurements, whole=True),
        )
    except Exception as error:
        chapters = failed(MODULE["measurements"], error)
    if module.headline is None:  # the models would each say that they have nothing to work with
        return chapters
    return chapters + model_chapters.render(module.models, draw, module.theory)


def of_several(
    analysis: Analysis, reproduction: Reproduction | None, gallery: Gallery, *, with_models: bool
) -> list[Chapter]:
    try:
        return write_chapters(
            "study/comparison.html",
            SEVERAL if analysis.modules[1:] else {"published": SEVERAL["published"]},
            analysis=analysis,
            reproduction=reproduction,
            draw=partial(gallery.draw, simulated=analysis.simulated),
            charts=comparison_charts,
            side_by_side=coefficient_tables.side_by_side(analysis),
            model_table=model_tables.across_modules(analysis.modules) if with_models else None,
            CAVEAT=CAVEAT,
            TABLES=TABLES,
        )
    except Exception as error:
        return failed(SEVERAL["compared"], error)

"""report.html: one file that needs nothing else, not even a network."""

from collections.abc import Callable
from datetime import datetime
from functools import cache
from typing import TypeVar

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from labsol_daq.analysis.gasparin import PAPER_SLOPE
from labsol_daq.analysis.quantities import QUANTITIES, SYMBOLS
from labsol_daq.analysis.results import Analysis, ModuleResult
from labsol_daq.analysis.uncertainty import SOURCES
from labsol_daq.report import irradiance_charts, measurement_charts, model_sections, numbers
from labsol_daq.report.plotting import embed, report_style
from labsol_daq.version import __version__

# With more modules than this, each keeps its tables, and only the comparison has figures.
MOST_ILLUSTRATED = 12

Subject = TypeVar("Subject")

_MODULE_FIGURES: dict[str, tuple[Callable[[ModuleResult], Figure | None], str]] = {
    "curves": (measurement_charts.curve_families, "I-V curves by irradiance and by temperature"),
    "regressions": (measurement_charts.regressions, "Isc, Voc and Pmp against temperature"),
    "irradiance": (irradiance_charts.coefficients_against_irradiance, "α, β and γ by irradiance"),
    "theory": (irradiance_charts.beta_against_theory, "β against irradiance, with its law"),
    "history": (measurement_charts.temperature_history, "Temperature history with the flashes"),
}
_COMPARISON_FIGURES: dict[str, tuple[Callable[[Analysis], Figure | None], str]] = {
    "modules": (irradiance_charts.modules_against_irradiance, "α, β and γ of all the modules"),
    "law": (irradiance_charts.pooled_law, "Normalised β of all the modules, with the pooled law"),
}


def render_report(analysis: Analysis) -> str:
    modules = analysis.modules
    illustrated = len(modules) <= MOST_ILLUSTRATED
    return (
        _environment()
        .get_template("report.html")
        .render(
            analysis=analysis,
            illustrated=illustrated,
            comparison=(
                _draw(_COMPARISON_FIGURES, analysis, analysis.simulated) if len(modules) > 1 else {}
            ),
            figures=[
                _draw(_MODULE_FIGURES, module, module.measurements.simulated) if illustrated else {}
                for module in modules
            ],
            models=[model_sections.render(m.models) if illustrated else "" for m in modules],
            irradiances=sorted({level.irradiance for m in modules for level in m.levels}),
            written=datetime.now().astimezone(),
        )
    )


def _draw(
    figures: dict[str, tuple[Callable[[Subject], Figure | None], str]],
    subject: Subject,
    simulated: bool,
) -> dict[str, Markup]:
    with report_style():
        return {
            name: embed(figure, description, simulated=simulated)
            for name, (draw, description) in figures.items()
            if (figure := draw(subject))
        }


def _typeset(format_number: Callable[..., str]) -> Callable[..., str]:
    """The same format with a true minus sign."""
    return lambda *values, **options: format_number(*values, **options).replace("-", "−")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("labsol_daq.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for function in (numbers.fixed, numbers.significant, numbers.interval, numbers.half_width):
        environment.filters[function.__name__] = _typeset(function)
    environment.filters["g"] = "{:g}".format
    environment.globals.update(
        QUANTITIES=QUANTITIES,
        SYMBOLS=SYMBOLS,
        SOURCES=SOURCES,
        PAPER_SLOPE=PAPER_SLOPE,
        MOST_ILLUSTRATED=MOST_ILLUSTRATED,
        VERSION=__version__,
    )
    return environment

"""report.html: the test report and the study, in one file that needs nothing else."""

import base64
import hashlib
from dataclasses import dataclass
from datetime import date

from markupsafe import Markup

from labsol_daq.analysis.reproduction import Reproduction
from labsol_daq.analysis.results import Analysis
from labsol_daq.language.speech import ENGLISH, Language, language
from labsol_daq.report.figures import irradiance_charts, measurement_charts
from labsol_daq.report.figures.gallery import Gallery, Picture
from labsol_daq.report.parts import front_matter, sample_sheet, study
from labsol_daq.report.templating import environment
from labsol_daq.report.voice import Voice
from labsol_daq.session.issue_record import Issue

# With more modules than this, the study has their comparison, and no chapters for each.
MOST_ILLUSTRATED = 12
# The page's only script, and what a content security policy needs to allow that one alone.
PRINT = "print()"
_PRINT_HASH = base64.b64encode(hashlib.sha256(PRINT.encode()).digest()).decode()
PRINT_SOURCE = f"'unsafe-hashes' 'sha256-{_PRINT_HASH}'"


@dataclass(frozen=True)
class Issuing:
    """What an issued report says of itself."""

    number: str
    revision: int
    day: str
    by: str
    reason: str
    replaces: Issue | None


def render_report(
    analysis: Analysis,
    reproduction: Reproduction | None = None,
    lang: Language | None = None,
    gallery: Gallery | None = None,
    issue: Issuing | None = None,
) -> str:
    """`lang` is the test report's. With `reproduction`, the study comes first and opens with it.

    With `issue` it is the test report alone. Without, it is marked as a draft.
    """
    lang, modules = lang or language(), analysis.modules
    illustrated = modules if len(modules) <= MOST_ILLUSTRATED else []
    gallery = gallery or Gallery()
    # The test report of several modules has no figures: these then open each one's study.
    pictures = [
        gallery.draw(
            irradiance_charts.coefficients(module),
            simulated=module.measurements.simulated,
            folder=study.folder_of(analysis, module),
            lang=None if modules[1:] else lang,
        )
        for module in illustrated
    ]
    regressions = []
    if pictures == [[]]:
        # For one module at a single irradiance, the lines themselves are the picture of the result.
        regressions = Gallery().draw(
            measurement_charts.headline_regressions(modules[0]),
            simulated=analysis.simulated,
            lang=lang,
        )
    return (
        environment(lang)
        .get_template("report.html")
        .render(
            analysis=analysis,
            front=front_matter.front_matter([module.measurements for module in modules]),
            matter=front_matter,
            sheet=sample_sheet,
            voice=Voice(lang),
            pictures=pictures,
            regressions=regressions,
            study="" if issue else _study(analysis, reproduction, gallery, pictures),
            study_first=reproduction is not None,
            today=date.today().isoformat(),
            issue=issue,
            PRINT=PRINT,
            PRINT_SOURCE=Markup(PRINT_SOURCE),
        )
    )


def _study(
    analysis: Analysis,
    reproduction: Reproduction | None,
    gallery: Gallery,
    pictures: list[list[Picture]],
) -> Markup:
    illustrated, shared = analysis.modules[: len(pictures)], []
    if analysis.modules[1:] or reproduction:
        shared = study.of_several(analysis, reproduction, gallery, with_models=bool(illustrated))
    own = [study.of_module(m, gallery, study.folder_of(analysis, m)) for m in illustrated]
    template = environment(language(ENGLISH)).get_template("study/study.html")
    return Markup(
        template.render(
            analysis=analysis, shared=shared, own=own, pictures=pictures, most=MOST_ILLUSTRATED
        )
    )

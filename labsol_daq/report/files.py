"""The files of a result."""

import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from labsol_daq.analysis.reproduction import Reproduction
from labsol_daq.analysis.results import Analysis
from labsol_daq.errors import LabsolError
from labsol_daq.language.speech import Language, language
from labsol_daq.readers.gathering.folders import FIGURES
from labsol_daq.report.earlier_results import keep_earlier
from labsol_daq.report.figure_files import files_of_figures, write_figures
from labsol_daq.report.figures.gallery import Gallery
from labsol_daq.report.saving import make_folder, save
from labsol_daq.report.tables import coefficients_table, points_table, write_csv
from labsol_daq.session.journal import is_session

RESULT_FILES = ("points.csv", "coefficients.csv", "report.html")


@dataclass(frozen=True)
class Written:
    files: list[Path]  # where each of `RESULT_FILES` went
    figures: list[Path]


def write_results(
    analysis: Analysis,
    folder: str | Path,
    *,
    decimal_comma: bool = False,
    lang: Language | str | None = None,
    figures: bool = False,
) -> list[Path]:
    """Write `RESULT_FILES`, and with `figures` those for a paper. Returns where each went.

    `lang` is the test report's language. The results of other measurements are first moved aside,
    with a logged warning. A file that cannot be written does not keep the others from being; its
    error is raised at the end.
    """
    written = write_files(
        analysis, Path(folder), decimal_comma=decimal_comma, lang=lang, figures=figures
    )
    return written.files + written.figures * figures


def write_reproduction(reproduction: Reproduction, folder: Path) -> list[Path]:
    """comparison.csv, and the files of `write_results` with the comparison in the report."""
    pairs = pd.DataFrame([asdict(pair) for pair in reproduction.pairs])
    comparison = _write_all(folder, lambda: write_csv(pairs, folder / "comparison.csv"))
    return comparison + write_files(reproduction.analysis, folder, reproduction=reproduction).files


def say_kept(place: Path) -> str:
    return f"{place.parent.parent} held the results of other measurements. They are now in {place}."


def write_files(
    analysis: Analysis,
    folder: Path,
    *,
    decimal_comma: bool = False,
    lang: Language | str | None = None,
    figures: bool = False,
    reproduction: Reproduction | None = None,
    on_kept: Callable[[Path], None] = lambda place: logging.getLogger("labsol_daq").warning(
        say_kept(place)
    ),
) -> Written:
    """`on_kept` is told where other results went, before anything can fail."""
    chosen = lang if isinstance(lang, Language) else language(lang)
    points, coefficients, report = (folder / name for name in RESULT_FILES)
    table = points_table(analysis)
    if not is_session(folder) and (place := keep_earlier(folder, table)):
        on_kept(place)
    # Figures that are there already would go on showing a point that has since been excluded.
    figures = figures or bool(files_of_figures(folder / FIGURES))
    gallery = Gallery(for_paper=figures)

    def write_report() -> Path:
        from labsol_daq.report.page import render_report  # imports jinja2 and the models

        html = render_report(analysis, reproduction, chosen, gallery)
        return save(report, html.encode("utf-8", errors="replace"))

    files = _write_all(
        folder,
        lambda: write_csv(table, points, decimal_comma=decimal_comma),
        lambda: write_csv(coefficients_table(analysis), coefficients, decimal_comma=decimal_comma),
        write_report,
    )
    return Written(
        files,
        write_figures(gallery.for_paper, folder / FIGURES, decimal_comma=decimal_comma),
    )


def _write_all(folder: Path, *steps: Callable[[], Path]) -> list[Path]:
    make_folder(folder)
    written, failures = [], []
    for step in steps:
        try:
            written.append(step())
        except LabsolError as error:
            failures.append(error)
    if failures:
        raise failures[0]
    return written

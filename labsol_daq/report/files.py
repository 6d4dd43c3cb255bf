"""The files of a result."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from itertools import count
from pathlib import Path

import pandas as pd

from labsol_daq.analysis.reproduction import Reproduction
from labsol_daq.analysis.results import Analysis
from labsol_daq.errors import LabsolError
from labsol_daq.language.speech import Language, language
from labsol_daq.readers.gathering.folders import FIGURES, PAPER, is_results_table
from labsol_daq.report.earlier_results import keep_earlier
from labsol_daq.report.figure_files import files_of_figures, write_figures
from labsol_daq.report.figures.gallery import Gallery, paper_figure
from labsol_daq.report.paper import paper_charts, paper_tables
from labsol_daq.report.saving import make_folder, save
from labsol_daq.report.tables import (
    coefficients_table,
    points_table,
    results_table,
    tables_of_several,
    write_csv,
)
from labsol_daq.session.journal import is_session

RESULT_FILES = ("points.csv", "coefficients.csv", "report.html")


@dataclass(frozen=True)
class Written:
    files: list[Path]  # where each of `RESULT_FILES` went, then results.csv and any other table
    figures: list[Path]
    paper: list[Path] = field(default_factory=list)


def write_results(
    analysis: Analysis,
    folder: str | Path,
    *,
    decimal_comma: bool = False,
    lang: Language | str | None = None,
    figures: bool = False,
) -> list[Path]:
    """Write the report and its tables, and with `figures` each figure. Returns where each went.

    `lang` is the test report's language. The results of other measurements are first moved aside,
    with a logged warning. A file that cannot be written does not keep the others from being; its
    error is raised at the end.
    """
    written = write_files(
        analysis, Path(folder), decimal_comma=decimal_comma, lang=lang, figures=figures
    )
    return written.files + (written.figures + written.paper) * figures


def write_reproduction(reproduction: Reproduction, folder: Path) -> list[Path]:
    """comparison.csv, and the files of `write_results` with the comparison in the report."""
    pairs = pd.DataFrame([asdict(pair) for pair in reproduction.pairs])
    comparison = _write_all(folder, lambda: write_csv(pairs, folder / "comparison.csv"))
    written = write_files(reproduction.analysis, folder, reproduction=reproduction)
    return comparison + written.files + written.paper[:1]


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

    csv = partial(write_csv, decimal_comma=decimal_comma)
    steps = [
        lambda: csv(table, points),
        lambda: csv(coefficients_table(analysis), coefficients),
        write_report,
        lambda: csv(results_table(analysis), _place_of("results", folder)),
    ]
    for name, found in tables_of_several(analysis).items():
        place = _place_of(name, folder)
        if found is not None:
            steps.append(partial(csv, found, place))
        else:  # the table would go on showing an earlier analysis
            with suppress(OSError):
                place.unlink()
    files = _write_all(folder, *steps)
    drawn = write_figures(gallery.for_paper, folder / FIGURES, decimal_comma=decimal_comma)
    draws = (
        figures
        or reproduction is not None
        or any(p.suffix == ".svg" for p in files_of_figures(folder / PAPER))
    )
    paper = write_paper(analysis, folder / PAPER, draws=draws, decimal_comma=decimal_comma)
    return Written(files, drawn, paper)


def _place_of(name: str, folder: Path) -> Path:
    """NAME.csv, unless a file of the lab's own is called so."""
    places = (folder / f"{name}{f'-{n}' * (n > 1)}.csv" for n in count(1))
    return next(place for place in places if not place.exists() or is_results_table(place))


def write_paper(
    analysis: Analysis, folder: Path, *, draws: bool, decimal_comma: bool
) -> list[Path]:
    """The paper's tables, and its figures if it `draws`. One sample gets none."""
    several = len(analysis.samples) > 1
    figures = [
        paper_figure(chart, caption=caption, simulated=analysis.simulated)
        for chart, caption in (paper_charts(analysis) if several and draws else ())
    ]
    tables = list(paper_tables(analysis)) if several else []
    return write_figures(figures, folder, decimal_comma=decimal_comma, tables=tables)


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

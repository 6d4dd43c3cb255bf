"""The three files of a result."""

from collections.abc import Callable
from pathlib import Path

from labsol_daq.analysis.results import Analysis
from labsol_daq.errors import LabsolError
from labsol_daq.report.saving import save
from labsol_daq.report.tables import coefficients_table, points_table, write_csv

RESULT_FILES = ("points.csv", "coefficients.csv", "report.html")


def write_results(analysis: Analysis, folder: Path, *, decimal_comma: bool = False) -> list[Path]:
    """Write `RESULT_FILES`, and return where each went (see `save`).

    One that cannot be written does not keep the others from being; its error is raised at the end.
    """
    points, coefficients, report = (folder / name for name in RESULT_FILES)
    steps: list[Callable[[], Path]] = [
        lambda: write_csv(points_table(analysis), points, decimal_comma=decimal_comma),
        lambda: write_csv(coefficients_table(analysis), coefficients, decimal_comma=decimal_comma),
        lambda: _write_report(analysis, report),
    ]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LabsolError(f"{folder}: cannot be made a folder ({error.strerror}).") from error
    written, failures = [], []
    for step in steps:
        try:
            written.append(step())
        except LabsolError as error:
            failures.append(error)
    if failures:
        raise failures[0]
    return written


def _write_report(analysis: Analysis, path: Path) -> Path:
    from labsol_daq.report.page import render_report  # imports matplotlib

    return save(path, render_report(analysis).encode("utf-8", errors="replace"))

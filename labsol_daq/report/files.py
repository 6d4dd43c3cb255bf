"""The three files of a result."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from labsol_daq.analysis.reproduction import Reproduction
from labsol_daq.analysis.results import Analysis
from labsol_daq.errors import LabsolError
from labsol_daq.report.saving import save
from labsol_daq.report.tables import coefficients_table, points_table, write_csv

RESULT_FILES = ("points.csv", "coefficients.csv", "report.html")


def write_results(
    analysis: Analysis, folder: str | Path, *, decimal_comma: bool = False
) -> list[Path]:
    """Write `RESULT_FILES`, and return where each went (see `save`).

    One that cannot be written does not keep the others from being; its error is raised at the end.
    """
    return _write_results(analysis, Path(folder), decimal_comma=decimal_comma)


def _write_results(
    analysis: Analysis,
    folder: Path,
    *,
    decimal_comma: bool = False,
    reproduction: Reproduction | None = None,
) -> list[Path]:
    points, coefficients, report = (folder / name for name in RESULT_FILES)
    return _write_all(
        folder,
        lambda: write_csv(points_table(analysis), points, decimal_comma=decimal_comma),
        lambda: write_csv(coefficients_table(analysis), coefficients, decimal_comma=decimal_comma),
        lambda: _write_report(analysis, reproduction, report),
    )


def write_reproduction(reproduction: Reproduction, folder: Path) -> list[Path]:
    """comparison.csv, and the files of `write_results` with the comparison in the report."""
    pairs = pd.DataFrame([asdict(pair) for pair in reproduction.pairs])
    comparison = _write_all(folder, lambda: write_csv(pairs, folder / "comparison.csv"))
    return comparison + _write_results(reproduction.analysis, folder, reproduction=reproduction)


def _write_all(folder: Path, *steps: Callable[[], Path]) -> list[Path]:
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


def _write_report(analysis: Analysis, reproduction: Reproduction | None, path: Path) -> Path:
    from labsol_daq.report.page import render_report  # imports matplotlib

    return save(path, render_report(analysis, reproduction).encode("utf-8", errors="replace"))

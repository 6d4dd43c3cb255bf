"""The folder of figures for a paper: each as SVG, PNG and CSV, and a list of their captions."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from labsol_daq.report.figures.gallery import PaperFigure
from labsol_daq.report.figures.svg import to_svg
from labsol_daq.report.paper import PaperTable
from labsol_daq.report.saving import make_folder, save
from labsol_daq.report.tables import write_csv

CAPTIONS = "captions.csv"
_NAME = re.compile(r"(?:[\w-]+/)?\w+")


def write_figures(
    figures: Sequence[PaperFigure],
    folder: Path,
    *,
    decimal_comma: bool,
    tables: Sequence[PaperTable] = (),
) -> list[Path]:
    """They replace the figures that were written there before, and no other file."""
    for path in files_of_figures(folder):
        with suppress(OSError):
            path.unlink()
            path.parent.rmdir()  # if that was its last file
    if not figures and not tables:
        return []
    for parent in {folder, *((folder / figure.name).parent for figure in figures)}:
        make_folder(parent)
    captions = [(t.name, t.caption) for t in tables] + [(f.name, f.caption) for f in figures]
    listed = pd.DataFrame(captions, columns=["figure", "caption"])
    files = [write_csv(listed, folder / CAPTIONS)]
    files += [
        write_csv(t.data, folder / f"{t.name}.csv", decimal_comma=decimal_comma) for t in tables
    ]
    for figure in figures:
        from labsol_daq.report.figures.png import to_png  # only this needs matplotlib

        files += [
            save(folder / f"{figure.name}.svg", to_svg(figure.drawing)),
            save(folder / f"{figure.name}.png", to_png(figure.drawing)),
            write_csv(figure.data, folder / f"{figure.name}.csv", decimal_comma=decimal_comma),
        ]
    return files


def files_of_figures(folder: Path) -> list[Path]:
    """Those that its list of captions names, and then that list. Empty if there is none."""
    try:
        with (folder / CAPTIONS).open(encoding="utf-8-sig", newline="") as file:
            headings, *rows = csv.reader(file)
    except (OSError, ValueError, csv.Error):
        return []
    if headings != ["figure", "caption"]:
        return []
    names = [row[0] for row in rows if row and _NAME.fullmatch(row[0])]
    files = [folder / f"{name}.{suffix}" for name in names for suffix in ("svg", "png", "csv")]
    return [*filter(Path.is_file, files), folder / CAPTIONS]

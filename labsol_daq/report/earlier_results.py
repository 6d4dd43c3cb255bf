"""Results of other measurements that are in the way are moved aside, and never overwritten."""

import csv
import re
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

import pandas as pd

from labsol_daq.errors import LabsolError
from labsol_daq.readers.gathering.folders import EARLIER, FIGURES, PAPER, is_results_table
from labsol_daq.report.figure_files import files_of_figures
from labsol_daq.report.tables import as_text
from labsol_drivers.words import Words, cause_of

# With the numbered names that `save` falls back on.
_RESULT = re.compile(r"(?:points|coefficients)(?:-\d+)?\.csv|report(?:-\d+)?\.html")
_IDENTITY = ("module", "i_sc", "v_oc", "p_mp")

Measured = set[tuple[str, ...]]


def keep_earlier(folder: Path, points: pd.DataFrame) -> Path | None:
    """Move the folder's results into `earlier/NAME`, unless `points` has all that they came from.

    A name alone does not tell: two modules may both be called M1. Returns where they went.
    """
    results = sorted(p for p in folder.glob("*") if _RESULT.fullmatch(p.name) and p.is_file())
    tables = [_measured_in(path) for path in results if path.name.startswith("points")]
    new = {_identity(row) for row in points[list(_IDENTITY)].map(as_text).itertuples(index=False)}
    if not results or (tables and all(old is not None and old <= new for old in tables)):
        return None
    names = sorted({row[0] for old in tables for row in old or ()})
    stem = re.sub(r"[^\w-]+", "_", names[0])[:40].strip("_") if names else ""
    stem = f"results-{stem}".rstrip("-") + "-and-others" * (len(names) > 1)
    places = (folder / EARLIER / (stem if n == 1 else f"{stem}-{n}") for n in count(1))
    place = next(place for place in places if not place.exists())
    moved = [*results, *filter(is_results_table, folder.glob("*"))]
    moved += [*files_of_figures(folder / FIGURES), *files_of_figures(folder / PAPER)]
    try:
        for path in moved:
            target = place / path.relative_to(folder)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, target)
    except OSError as error:
        raise LabsolError(
            Words(
                "{folder}: holds other results, which cannot be kept in {place} ({cause}). "
                "Nothing was replaced. Choose another folder.",
                folder=folder,
                place=place,
                cause=cause_of(error),
            )
        ) from error
    for path in moved:
        with suppress(OSError):  # Windows keeps a file that Excel has open; it has been copied
            path.unlink()
    return place


def _measured_in(path: Path) -> Measured | None:
    """None if its rows are not those of our own points.csv."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            delimiter = ";" if ";" in file.readline() else ","
            file.seek(0)
            rows = list(csv.DictReader(file, delimiter=delimiter))
        return {_identity(tuple(row[key] for key in _IDENTITY)) for row in rows}
    except (OSError, ValueError, KeyError, csv.Error):
        return None


def _identity(row: tuple[object, ...]) -> tuple[str, ...]:
    name, *values = row
    numbers = (float(str(value).replace(",", ".") or "nan") for value in values)
    return (str(name), *(f"{number:.10g}" for number in numbers))

"""The files of a folder that may hold measurements."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from labsol_daq.errors import InputError
from labsol_daq.readers import limits
from labsol_drivers.words import Words

_NEVER_DATA = (
    *(".html", ".htm", ".pdf", ".doc", ".docx", ".pptx", ".md", ".png", ".jpg", ".jpeg", ".svg"),
    *(".bmp", ".gif", ".toml", ".ini", ".py", ".db", ".lnk", ".bak", ".tmp", ".zip"),
)
# Folders among the results of an analysis, which hold no measurements of their own.
FIGURES, EARLIER, PAPER, ISSUED = "figures", "earlier", "paper", "issued"
_RESULTS = re.compile(r"(points|coefficients)(-\d+)?\.csv")
# A lab's own files can have these names, so a heading tells labsol's from them.
_TELLING = {
    "results": b"interval_covers",
    "type_matrix": b"p_mp_standard_deviation",
    "reproducibility": b"alpha_difference",
}


def expand(
    paths: Iterable[str | Path], is_whole: Callable[[Path], bool]
) -> Iterator[tuple[Path, bool]]:
    """What to read, and whether it was found in a folder rather than named."""
    for given in map(Path, paths):
        in_folder = given.is_dir() and not is_whole(given)
        for path in _files_in(given, is_whole) if in_folder else [given]:
            yield path, in_folder


def _files_in(folder: Path, is_whole: Callable[[Path], bool]) -> list[Path]:
    """In natural order, subfolders too. One that `is_whole` is listed instead of its files.

    JSON files, and the results of an earlier analysis, count only where there is nothing else.
    """
    files: list[Path] = []
    results: list[Path] = []
    seen = 0
    for parent, folders, names in os.walk(folder):
        seen += len(folders) + len(names)
        if seen > limits.FILES:
            raise limits.too_large(folder, limits.FILES, Words("files"))
        whole = [name for name in folders if is_whole(Path(parent, name))]
        folders[:] = [name for name in folders if name not in whole and not name.startswith(".")]
        if "report.html" in names:
            folders[:] = [name for name in folders if name not in (FIGURES, EARLIER)]
            if Path(parent, PAPER, "captions.csv").is_file():
                folders.remove(PAPER)
        files += [Path(parent, name) for name in whole]
        for path in (Path(parent, name) for name in names if not name.startswith((".", "~$"))):
            if "coefficients.csv" in names and "report.html" in names and _RESULTS.match(path.name):
                ours = files if "modules.csv" in names else results  # part of an export
                ours += [path] if path.name == "points.csv" else []
            elif is_results_table(path) or path.match(f"{ISSUED}/report-*.json"):
                continue
            elif path.suffix.lower() == ".json":
                results.append(path)
            elif path.suffix.lower() not in _NEVER_DATA and path.is_file():
                files.append(path)
    if not files and not results:
        raise InputError(Words("{folder}: holds no files of measurements.", folder=folder))
    tables = [path for path in results if path.suffix == ".csv"]
    return sorted(files or tables or results, key=_natural)


def is_results_table(path: Path) -> bool:
    """Whether it is one of labsol's tables that hold no measurements."""
    named = re.fullmatch(r"(\w+)(-\d+)?\.csv", path.name)
    if not named or named[1] not in _TELLING:
        return False
    try:
        with path.open("rb") as file:
            return _TELLING[named[1]] in file.readline(1000)
    except OSError:
        return False


def _natural(path: Path) -> list[str]:
    return [re.sub(r"\d+", lambda run: run[0].zfill(20), part.lower()) for part in path.parts]

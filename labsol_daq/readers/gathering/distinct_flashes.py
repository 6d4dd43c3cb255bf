"""The flashes of many files: each counted once, with its key points and its module's name."""

import os
from collections import Counter, defaultdict
from pathlib import Path

from labsol_daq.analysis.curves.keypoints import KeyPoints, key_points
from labsol_daq.errors import InputError
from labsol_daq.measurements import KEY_POINTS
from labsol_daq.readers.columns.file_names import condition_folders, named_conditions
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.flashes import FileFlash
from labsol_drivers.words import Words, joined


def flashes_of(
    files: list[Contents], module: str | None, unnamed: str | None = None
) -> tuple[list[FileFlash], list[str]]:
    """The flashes, and warnings. `module` replaces every name, and `unnamed` fills the gaps."""
    # An export keeps each row's curve in another table, under the same module and number.
    rows = {
        (folder_of(flash.file), flash.module, flash.label): flash
        for contents in files
        for flash in contents.points
        if flash.recorded
    }
    flashes: list[FileFlash] = []
    warnings: list[str] = []
    for contents in files:
        curves = []
        for curve in contents.curves:
            row = rows.get((folder_of(curve.file), curve.module, curve.label))
            if row is None:
                curves.append(curve)
            elif row.samples is None:
                row.samples = curve.samples
        own = _curves_or_points(contents, curves, warnings)
        if module and len(names := sorted({flash.module for flash in own})) > 1:
            raise InputError(
                Words(
                    "{file}: holds {count} modules, so one --module cannot name them. Choose one "
                    "as in `--only {name}`, and give --cells and --technology.",
                    file=contents.file,
                    count=len(names),
                    name=names[0],
                )
            )
        for flash in own:
            flash.stated_module = flash.module
        _name_tables(own, unnamed)
        flashes += own
    _name_single_flashes([flash for flash in flashes if not flash.module], unnamed)
    for flash in flashes:
        flash.module = module or flash.module
    return _without_copies(flashes, warnings), warnings


def folder_of(file: str) -> Path:
    return Path(os.path.abspath(file)).parent  # noqa: PTH100 (a link keeps the name it was given)


def _curves_or_points(
    contents: Contents, curves: list[FileFlash], warnings: list[str]
) -> list[FileFlash]:
    """A workbook with both would count each flash twice."""
    if curves and contents.points:
        placed = all(curve.stamp or "temperature" in curve.values for curve in curves)
        warnings.append(
            Words("{file}: its curves were used, and not its key points.", file=contents.file)
            if placed
            else Words("{file}: its key points were used, and not its curves.", file=contents.file)
        )
        curves = curves if placed else []
    for curve in curves:
        measure(curve)
    return curves or contents.points


def measure(curve: FileFlash) -> KeyPoints:
    """Give a curve its key points, and reject it if they are flagged."""
    assert curve.samples is not None
    points = key_points(*curve.samples)
    found = {name: getattr(points, name) for name in KEY_POINTS}
    curve.values |= {name: value for name, value in found.items() if value is not None}
    if points.flags:
        was_sound = curve.is_accepted
        curve.reject(joined("; ", points.flags))
        curve.misshapen = was_sound
    return points


def _name_tables(flashes: list[FileFlash], unnamed: str | None) -> None:
    """A file that spans temperatures is a campaign of its own, and lends it its name."""
    temperatures = [f.values["temperature"] for f in flashes if "temperature" in f.values]
    if temperatures and max(temperatures) - min(temperatures) > 3:
        name = unnamed or named_conditions(Path(flashes[0].file).stem)[1]
        for flash in flashes:
            flash.module = flash.module or flash.part or name
    for flash in flashes:
        flash.module = flash.module or flash.part


def _name_single_flashes(flashes: list[FileFlash], unnamed: str | None) -> None:
    """`M1_25C.csv` and `M1_45C.csv` are module M1. Other files are named after their folder."""
    by_folder = defaultdict(list)
    for flash in flashes:
        folder = folder_of(flash.file)
        for _ in condition_folders(folder / "file"):
            folder = folder.parent
        by_folder[folder].append(flash)
    for folder, group in by_folder.items():
        parsed = [named_conditions(Path(flash.file).stem) for flash in group]
        prefixes = [prefix if conditions else "" for conditions, prefix in parsed]
        files = defaultdict(set)
        for prefix, flash in zip(prefixes, group, strict=True):
            files[prefix].add(flash.file)
        # A prefix that mostly stands alone, as in `flash12_25C`, counts flashes and names nothing.
        shared = sum(len(files[prefix]) > 1 for prefix in prefixes) > len(group) / 2
        only = Path(group[0].file).stem if len({flash.file for flash in group}) == 1 else ""
        shared = shared and (not unnamed or len(files.keys() - {""}) > 1)
        # Folders that each hold a module's files name them, as several prefixes do.
        common = (unnamed if len(by_folder) == 1 else "") or only or folder.name or "module"
        for prefix, flash in zip(prefixes, group, strict=True):
            flash.module = (prefix if shared else "") or common


def _without_copies(flashes: list[FileFlash], warnings: list[str]) -> list[FileFlash]:
    """A copied file would pass for a second measurement, and shrink the uncertainty."""
    first: dict[tuple[str, ...], list[FileFlash]] = defaultdict(list)
    repeats: Counter[tuple[str, ...]] = Counter()
    kept, copies = [], {}
    for flash in flashes:
        numbers = [flash.values.get(name) for name in ("irradiance", "temperature", *KEY_POINTS)]
        key = (flash.module, *(f"{number:.7g}" for number in numbers if number is not None))
        alike = first[key := (*key, flash.stamp.text if flash.stamp else "")]
        if alike and alike[0].file != flash.file and not flash.recorded and any(numbers[2:]):
            original = alike[min(repeats[*key, flash.file], len(alike) - 1)]
            repeats[*key, flash.file] += 1
            original.fingerprints += flash.fingerprints
            copies[flash.file] = original.file
        else:
            alike.append(flash)
            kept.append(flash)
    warnings += [
        Words("{file}: repeats {other_file}, and counts once.", file=copy, other_file=original)
        for copy, original in copies.items()
    ]
    return kept

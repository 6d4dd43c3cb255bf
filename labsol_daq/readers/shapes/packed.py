"""A curve a row: its samples packed in cells, or spread under `V1 … Vn` and `I1 … In`."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from labsol_daq.analysis.curves.keypoints import FEWEST_SAMPLES
from labsol_daq.errors import InputError
from labsol_daq.readers.cells.sheet import CurveEntry, Row, Worksheet, in_columns
from labsol_daq.readers.columns.headings import names_units, with_units
from labsol_daq.readers.columns.headless import as_numbers, is_curve
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_number, lists_in
from labsol_daq.readers.spelling.vocabulary import SAMPLES
from labsol_drivers.words import Words

SEARCHED_ROWS = 100


def unpacked(sheet: Worksheet, layout: Layout) -> Worksheet | None:
    """None if the sheet has no such curves."""
    fewest = 3 if layout.shape == "packed" else FEWEST_SAMPLES
    start = [(index, row) for index, row in enumerate(sheet.rows[:5000]) if row][:SEARCHED_ROWS]
    for index, row in start:
        if max(map(len, row)) < 2 * fewest - 1:  # as nearly every row is: too short for a list
            continue
        if any(cell.startswith("[") and " ... " in cell.replace(",", "") for cell in row):
            raise InputError(
                Words(
                    "{place}: a list of samples is cut short with '...', so most of them are not "
                    "in the file. Save it again with whole lists.",
                    place=sheet.place(index),
                )
            )
        if sum(len(lists_in(cell, fewest)) for cell in row) > 1:
            return in_columns(sheet, "packed", _packed_rows(sheet, fewest))
    for (index, row), (_, below) in pairwise(start):
        if runs := _numbered_runs(row, below):
            return in_columns(sheet, "packed", _spread_rows(sheet, index, runs))
    return None


def _packed_rows(sheet: Worksheet, fewest: int) -> Iterator[CurveEntry | tuple[int, Row]]:
    text: list[tuple[int, Row]] = []
    headings: Row = []
    for index, row in enumerate(sheet.rows):
        lists = [lists_in(cell, fewest) for cell in row]
        if not any(lists):
            text += [(index, row)] if row else []
            continue
        if len(text) > 1 and names_units(text[-2][1], text[-1][1]):
            text[-2:] = [(text[-2][0], with_units(text[-2][1], text[-1][1]))]
        if text and len(text[-1][1]) >= len(row) and not any(map(is_number, text[-1][1])):
            headings = text.pop()[1]
        # A row of numbers whose lists are missing would pass for a sample.
        yield from (line for line in text if not headings or len(line[1]) < len(headings) - 2)
        text = []
        names: Row = []
        values: list[str | list[str]] = []
        for name, cell, found in zip([*headings, *[""] * len(row)], row, lists, strict=False):
            names += [f"{name} 1", f"{name} 2"] if len(found) == 2 else [name]
            values += found or [cell]
        yield CurveEntry(index, [*names, *headings[len(row) :]] if headings else [], values)


def _numbered_runs(row: Row, below: Row) -> list[list[int]]:
    """The columns of the voltages and of the currents, if the row below holds a curve in them."""
    if min(len(row), len(below)) < 2 * FEWEST_SAMPLES or is_number(row[-1]):
        return []
    runs = defaultdict(list)
    for column, label in enumerate(map(label_of, row)):
        if label.quantity in SAMPLES and label.number:
            runs[label.quantity].append(column)
    voltages, currents = (runs[quantity] for quantity in SAMPLES)
    if not len(voltages) == len(currents) >= FEWEST_SAMPLES:
        return []
    cells = ([below[n] if n < len(below) else "" for n in run] for run in (voltages, currents))
    return [voltages, currents] if is_curve(*map(as_numbers, cells)) else []


def _spread_rows(
    sheet: Worksheet, head: int, runs: list[list[int]]
) -> Iterator[CurveEntry | tuple[int, Row]]:
    yield from enumerate(sheet.rows[:head])
    names = sheet.rows[head]
    single = sorted(set(range(len(names))).difference(*runs))
    headings = [names[n] for n in (*single, *(run[-1] for run in runs))]
    for index, row in enumerate(sheet.rows[head + 1 :], start=head + 1):
        if row:
            cells = row + [""] * (len(names) - len(row))
            lists = ([cells[n] for n in run] for run in runs)
            yield CurveEntry(index, headings, [*(cells[n] for n in single), *lists])

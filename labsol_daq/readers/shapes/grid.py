"""Curves on one grid of voltages, which heads the columns. Each row under it holds currents."""

from collections.abc import Iterator

import numpy as np

from labsol_daq.analysis.curves.keypoints import FEWEST_SAMPLES
from labsol_daq.readers.cells.sheet import CurveEntry, Row, Worksheet, in_columns
from labsol_daq.readers.cells.stamps import parse_stamp
from labsol_daq.readers.columns.headless import as_numbers, is_curve
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_blank, is_number
from labsol_daq.readers.spelling.units import squash
from labsol_daq.readers.spelling.vocabulary import SAMPLES, SUMMARY

SEARCHED_ROWS = 50
TRIED_CURVES = 200  # a day's first ones may be dark


def under_voltages(sheet: Worksheet, *, is_given: bool = False) -> Worksheet | None:
    """None unless a row of ordered numbers has a lit curve in some row under it."""
    filled = [(index, row) for index, row in enumerate(sheet.rows) if row]
    for n, (head, row) in enumerate(filled[:SEARCHED_ROWS]):
        columns = [column for column, cell in enumerate(row) if is_number(cell)]
        if len(columns) < FEWEST_SAMPLES:
            continue
        steps = np.diff(as_numbers([row[column] for column in columns]))
        counts = all(row[column].isdecimal() for column in columns) and (steps == 1).all()
        if counts or not ((steps > 0).all() or (steps < 0).all()):
            return None
        below = filled[n + 1 :]
        # Rows that nothing dates or numbers may as well hold voltages and currents in turn.
        singles = (pair for _, r in below[:1] for pair in zip(row, r, strict=False))
        named = (label_of(_heading(*pair)).quantity for pair in singles if not is_number(pair[0]))
        if not is_given and not any(named):
            return None
        tried = (_samples(row, r, columns) for _, r in below[:: len(below) // TRIED_CURVES + 1])
        if any(is_curve(*map(as_numbers, pair)) for pair in tried):
            return in_columns(sheet, "grid", _entries(sheet, head, below, columns))
        return None
    return None


def _samples(voltages: Row, row: Row, columns: list[int]) -> tuple[list[str], list[str]]:
    measured = [n for n in columns if n < len(row) and not is_blank(row[n])]
    return [voltages[n] for n in measured], [row[n] for n in measured]


def _entries(
    sheet: Worksheet, head: int, below: list[tuple[int, Row]], columns: list[int]
) -> Iterator[CurveEntry | tuple[int, Row]]:
    yield from enumerate(sheet.rows[:head])
    names = sheet.rows[head]
    single = sorted(set(range(len(names))).difference(columns))
    for index, row in below:
        voltages, currents = _samples(names, row, columns)
        if not any(map(is_number, currents)) or SUMMARY.fullmatch(
            squash(row[0])
        ):  # a night, or a total
            continue
        values = [row[n] if n < len(row) else "" for n in single]
        headings = [_heading(names[n], value) for n, value in zip(single, values, strict=True)]
        yield CurveEntry(index, [*headings, *SAMPLES], [*values, voltages, currents])


def _heading(name: str, value: str) -> str:
    """The corner may name the row of voltages instead of the column under it."""
    quantity = label_of(name).quantity
    if quantity in (None, *SAMPLES) and parse_stamp(value):
        return "date"
    return "" if quantity in SAMPLES else name

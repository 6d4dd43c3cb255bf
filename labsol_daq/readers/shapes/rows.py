"""Curves along rows: a row of voltages and a row of currents, with or without a label."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labsol_daq.analysis.curves.keypoints import FEWEST_SAMPLES
from labsol_daq.readers.cells.sheet import CurveEntry, Row, Worksheet, in_columns, trimmed
from labsol_daq.readers.columns.headless import as_numbers
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_bad_reading, is_blank, is_number, lists_in
from labsol_daq.readers.spelling.units import unit_of
from labsol_daq.readers.spelling.vocabulary import SAMPLES

LABEL_CELLS = 3  # at most, such as a curve's name, a quantity and a unit


@dataclass(frozen=True)
class _Series:
    index: int
    label: str
    samples: list[str]


def has_labelled_rows(sheet: Worksheet) -> bool:
    long = (r for r in sheet.rows[:500] if r and max(len(r), len(r[-1]) // 2 + 1) >= FEWEST_SAMPLES)
    series = (_series(0, row) for row in long if not is_number(row[0]))
    labels = (label_of(one.label) for one in series if one)
    said = {label.quantity or (label.unit and label.unit.dimension) for label in labels}
    return said >= set(SAMPLES)


def along_rows(sheet: Worksheet) -> Worksheet | None:
    """Each curve's rows become its columns, after the single numbers in the row above them."""
    filled = [(index, row) for index, row in enumerate(sheet.rows) if row]
    found = [_series(index, row) for index, row in filled]
    sizes = [0, *(len(one.samples) if one else 0 for one in found), 0]
    # Voltages and currents are as many, which tells them from a long row of key points.
    series = [
        one if sizes[n + 1] in (sizes[n], sizes[n + 2]) else None for n, one in enumerate(found)
    ]
    return in_columns(sheet, "rows", _entries(filled, series)) if any(series) else None


def _series(index: int, row: Row) -> _Series | None:
    if len(row) <= LABEL_CELLS + 1 and len(packed := lists_in(row[-1])) == 1:
        row = [*row[:-1], *packed[0]]
    if len(row) < FEWEST_SAMPLES:
        return None
    start = max(
        (n + 1 for n, cell in enumerate(row[:LABEL_CELLS]) if not _is_sample(cell)), default=0
    )
    samples, words = row[start:], [cell for cell in row[:start] if cell]
    if not _is_sample(samples[-1]):  # a unit or a remark at the end
        words += filter(unit_of, [samples.pop()])
    filled = [cell for cell in trimmed(samples) if not is_blank(cell)]
    if len(filled) < FEWEST_SAMPLES or not all(map(_is_sample, filled)):
        return None
    if len(words) > 1 and unit_of(words[-1]) and label_of(words[-2]).quantity in SAMPLES:
        words[-2:] = [f"{words[-2]} [{words[-1].strip('()[]')}]"]
    known = [word for word in words if label_of(word).quantity in SAMPLES]
    return _Series(index, known[-1] if known else " ".join(words), samples)


def _is_sample(cell: str) -> bool:
    return is_number(cell) or is_bad_reading(cell)


def _entries(
    rows: list[tuple[int, Row]], series: list[_Series | None]
) -> Iterator[CurveEntry | tuple[int, Row]]:
    curve: list[_Series] = []
    above: Row = []  # single numbers
    for (index, row), one in zip([*rows, (0, [])], [*series, None], strict=True):
        if curve and (one is None or _starts_anew(one, curve)):
            labels = [part.label for part in curve]
            headings = [*[""] * len(above), *labels] if any(labels) else []
            yield CurveEntry(curve[0].index, headings, [*above, *(part.samples for part in curve)])
            curve, above = [], []
        if one:
            curve.append(one)
        elif len(numbers := list(filter(is_number, row))) > sum(map(bool, row)) / 2:
            above = numbers
        else:
            yield index, row


def _starts_anew(one: _Series, curve: list[_Series]) -> bool:
    """With no label to come again, a row that is shaped as the curve's first starts the next."""
    if one.label:
        return one.label == curve[0].label
    if len(curve) < 2:
        return False
    this, first, second = map(_outline, (one, *curve[:2]))
    return bool(np.abs(this - first).sum() < min(np.abs(this - second).sum(), 0.5))


def _outline(series: _Series) -> np.typing.NDArray[np.float64]:
    """The larger end and the mean, over the largest value; neither depends on the direction."""
    sizes = np.abs(np.nan_to_num(as_numbers(series.samples), posinf=0, neginf=0))
    return np.asarray(np.array([max(sizes[0], sizes[-1]), sizes.mean()]) / (sizes.max() or 1))

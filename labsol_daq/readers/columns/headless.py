"""Which columns are voltage and current in a file that has no headings."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from labsol_daq.analysis.curves.keypoints import FEWEST_SAMPLES, key_points
from labsol_daq.analysis.curves.samples import in_pv_convention, is_reading
from labsol_daq.measurements import Array
from labsol_daq.readers.cells.sheet import Row, Worksheet
from labsol_daq.readers.columns.fields import counts_rows
from labsol_daq.readers.columns.header_lines import stated_in
from labsol_daq.readers.options import ReadOptions
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_bad_reading, is_number, parse_number
from labsol_daq.readers.spelling.vocabulary import SAMPLES

WIDEST = 8  # columns


def with_columns_by_shape(sheet: Worksheet, options: ReadOptions) -> ReadOptions | None:
    """Options that number the two columns; None if there are headings, or any doubt."""
    layout = options.mapping
    rows = [(n, row) for n, row in enumerate(sheet.rows) if row and n + 1 >= layout.first_row]
    start = next((n for n, (_, row) in enumerate(rows) if _is_samples(row)), None)
    if start is None or layout.columns:
        return None
    first = rows[start][1]
    if _numbers_columns(first) and start + 1 < len(rows):
        start, layout = start + 1, layout.patched({"first_row": rows[start][0] + 2})
        first, options = rows[start][1], replace(options, layout=layout)
    elif start and _could_head(sheet, rows[start - 1], first, options):
        return None
    used = [column for column, cell in enumerate(first) if cell]
    run = [row for _, row in rows[start:] if len(row) == len(first) and _is_samples(row)][:5000]
    if len(run) < FEWEST_SAMPLES or is_cut_at_commas(sheet, run):
        return None
    cells = {n: [row[n] for row in run] for n in used}
    mark = layout.decimal or sheet.decimal
    columns = {
        n: as_numbers(column, mark)
        for n, column in cells.items()
        if len(used) == 2 or len(set(column)) > 1
    }
    pair = _pair(columns, len(used)) if len(columns) <= WIDEST else None
    # Whatever shape it gives, a row's number is no reading.
    if pair is None or any(counts_rows(cells[n]) for n in pair):
        return None
    return options.patched({"columns": {"voltage": pair[0] + 1, "current": pair[1] + 1}})


def _numbers_columns(row: Row) -> bool:
    """pandas heads unnamed columns `,0,1`, with a blank over the index."""
    return row == ["", *map(str, range(len(row) - 1))]


def as_numbers(cells: list[str], mark: str | None = None) -> Array:
    return np.array([parse_number(cell, mark)[0] for cell in cells])


def is_cut_at_commas(sheet: Worksheet, rows: list[Row]) -> bool:
    """Whole numbers alone may be fewer columns, cut at their decimal commas."""
    marked = any("." in cell or "," in cell for row in rows for cell in row)
    return sheet.delimiter == "," and not marked


def _is_samples(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 1 and all(is_number(cell) or is_bad_reading(cell) for cell in filled)


def _could_head(sheet: Worksheet, above: tuple[int, Row], first: Row, options: ReadOptions) -> bool:
    """Unknown headings may name other quantities or units, so the shape must not overrule them."""
    row = above[1]
    if any(map(is_number, row)) or stated_in(sheet, [above], options.mapping):
        return False
    if ":" in "".join(row) and not row[-1].endswith(":"):  # `Operator: Ana`
        return False
    labels = [label_of(cell) for cell in row if len(row) > 1]
    named = any(label.unit and label.name for label in labels) or any(
        label.quantity in SAMPLES for label in labels
    )
    return named or sum(map(bool, row)) == sum(map(bool, first))


def _pair(columns: dict[int, Array], width: int) -> tuple[int, int] | None:
    if width == 2:
        first, second = columns
        return orient(first, second, columns)
    for a, b, product in permutations(columns, 3):
        power = np.abs(columns[product])
        scale = np.nanmax(power, initial=0)
        if a < b and 0 < scale < 1e9:
            close = np.abs(np.abs(columns[a] * columns[b]) - power) < 0.01 * scale
            if close.mean() > 0.95 and is_curve(columns[a], columns[b]):
                return orient(a, b, columns)
    measured = [n for n, values in columns.items() if n or not (np.diff(values) == 1).all()]
    pairs = [(a, b) for a, b in combinations(measured, 2) if is_curve(columns[a], columns[b])]
    return orient(*pairs[0], columns) if len(pairs) == 1 else None


def is_curve(first: Array, second: Array) -> bool:
    both = (key_points(first, second), key_points(second, first))
    return any(points.ff is not None and 0.3 < points.ff < 0.95 for points in both)


def orient(first: int, second: int, columns: dict[int, Array]) -> tuple[int, int] | None:
    """A curve is flatter near short circuit than it is steep near open circuit."""
    x, y = in_pv_convention(columns[first], columns[second])
    valid = is_reading(x, y)
    x, y = x[valid], y[valid]
    if len(x) < FEWEST_SAMPLES or min(x.max(), y.max()) <= 0:
        return first, second  # no curve either way, and its key points will say so
    as_written, swapped = _sag(x, y), _sag(y, x)
    if as_written <= swapped or _evenly_stepped(x):
        return first, second
    return (second, first) if as_written > 2 * swapped or _evenly_stepped(y) else None


def _sag(x: Array, y: Array) -> float:
    """How far y has fallen from its top when x is half-way to its own."""
    lit = (x >= 0) & (y >= 0)
    if np.count_nonzero(lit) < 2:
        return 1.0
    order = np.argsort(x[lit])
    x, y = x[lit][order], y[lit][order]
    if x[0] > x[-1] / 2 or y.max() == 0:
        return 1.0
    return float(1 - np.interp(x[-1] / 2, x, y) / y.max())


def _evenly_stepped(values: Array) -> bool:
    steps = np.diff(np.unique(values))  # a tracer may read each step twice
    return bool(len(steps) > len(values) / 5 and steps.std() < 0.1 * steps.mean())

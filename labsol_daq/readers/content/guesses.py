"""Layouts that might read a file, judged by its numbers. They are only ever offered."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from labsol_daq.analysis.curves.keypoints import FEWEST_SAMPLES, key_points
from labsol_daq.analysis.wording import advised
from labsol_daq.measurements import KEY_POINTS, Array
from labsol_daq.readers.cells.sheet import Row, Worksheet
from labsol_daq.readers.cells.stamps import has_clock
from labsol_daq.readers.columns.fields import counts_rows
from labsol_daq.readers.columns.headings import TOA5_UNITS, has_readings, names_units, with_units
from labsol_daq.readers.columns.headless import as_numbers, is_cut_at_commas, orient
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.sweeps import first_sweep
from labsol_daq.readers.layout import Ambiguous, Layout, Patch
from labsol_daq.readers.options import ReadOptions
from labsol_daq.readers.shapes.packed import unpacked
from labsol_daq.readers.shapes.rows import along_rows
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_number
from labsol_daq.readers.spelling.vocabulary import SAMPLES
from labsol_daq.readers.wording import name_of
from labsol_drivers.words import Words, joined

SEARCHED_ROWS = 5000
MOST_PAIRS = 600  # of columns that are tried as a curve
_USUAL = {"irradiance": (50, 1500), "temperature": (-30, 100)}


@dataclass(frozen=True)
class NumberRows:
    """A sheet's longest run of rows with numbers, and the headings over it."""

    start: int
    rows: list[Row]
    headings: Row  # empty if it has none

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def name(self, column: int) -> int | str:
        """What a layout calls the column."""
        heading = self.heading(column)
        return heading if heading and self.headings.count(heading) == 1 else column + 1


def longest_run(sheet: Worksheet, *, dated: bool = False) -> NumberRows | None:
    """If `dated`, a time of day counts as a number, as in the log of a single sensor."""

    def is_numeric(row: Row) -> bool:
        numbers = sum(map(is_number, row))
        timed = dated and numbers == 1 and any(map(has_clock, row))
        return (numbers > 1 or timed) and has_readings(row)

    filled = [(n, row) for n, row in enumerate(sheet.rows[:SEARCHED_ROWS]) if row]
    numeric = [is_numeric(row) for _, row in filled]
    runs = [list(run) for yes, run in groupby(range(len(filled)), numeric.__getitem__) if yes]
    if not runs:
        return None
    run = max(runs, key=len)
    # A line such as `3, 40` above the table is no row of it.
    first = next(n for n in run if len(filled[n][1]) >= len(filled[run[len(run) // 2]][1]))
    start = filled[first][0]
    rows = [row for _, row in filled[first : run[-1] + 1]]
    above = [row for _, row in filled[max(first - 3, 0) : first]]
    above = above[:2] if above[1:2] and above[1][0] == TOA5_UNITS else above[-2:]
    headings = with_units(*above) if len(above) == 2 and names_units(*above) else [[], *above][-1]
    fits = len(headings) == len(rows[0]) or (
        len(headings) > len(rows[0]) and sheet.delimiter != " "
    )
    return NumberRows(start, rows, headings if fits and not has_readings(headings) else [])


def guessed_layouts(sheets: list[Worksheet], options: ReadOptions) -> Iterator[Patch]:
    """For each way in which curves may lie, the columns that are shaped like a lit diode's."""
    for sheet in sorted(sheets, key=lambda sheet: -sum(map(len, sheet.rows)))[:3]:
        forms = filter(None, (unpacked(sheet, Layout()) or sheet, along_rows(sheet)))
        for form in (end for whole in forms for end in whole.ends()):
            run = longest_run(form)
            if not run or len(run.rows) < FEWEST_SAMPLES:
                continue
            if not is_cut_at_commas(form, run.rows) and (pairs := curve_pairs(run)):
                yield _patch(form, run, pairs) | ({"sheet": sheet.title} if sheets[1:] else {})


def _patch(sheet: Worksheet, run: NumberRows, pairs: list[tuple[int, int]]) -> Patch:
    found = [list(dict.fromkeys(columns)) for columns in zip(*pairs, strict=True)]
    named = all(isinstance(run.name(n), str) for columns in found for n in columns)
    names = [[run.name(n) if named else n + 1 for n in columns] for columns in found]
    patch: Patch = {
        "columns": {q: own if own[1:] else own[0] for q, own in zip(SAMPLES, names, strict=True)}
    }
    if sheet.shape == "rows":
        patch["shape"] = "rows"
    elif not named and any(sum(map(is_number, row)) > 1 for row in sheet.rows[: run.start]):
        patch["first_row"] = run.start + 1
    return patch


def curve_pairs(run: NumberRows) -> list[tuple[int, int]]:
    """Each current's column with its voltage's."""
    columns = {n: as_numbers(run.cells(n)) for n, cell in enumerate(run.rows[0]) if is_number(cell)}
    columns = {n: values for n, values in columns.items() if len(np.unique(values)) > 3}
    labels = {n: label_of(run.heading(n)) for n in columns}
    candidates = [
        (v, i)
        for v in columns
        if labels[v].quantity in (None, "voltage") and not counts_rows(run.cells(v))
        for i in columns
        if i != v and labels[i].quantity in (None, "current")
    ]
    candidates.sort(key=lambda pair: (min(pair) > 0, abs(pair[0] - pair[1])))
    pairs = [pair for pair in candidates[:MOST_PAIRS] if _is_lit_curve(pair, columns)]
    if measured := [(v, i) for v, i in pairs if not labels[v].is_foreign + labels[i].is_foreign]:
        pairs = measured
    # A clock rises with the voltage, and so does another curve's. The nearest is the likeliest.
    pairs.sort(key=lambda pair: (not labels[pair[0]].quantity, (pair[1] - pair[0]) % 1000))
    nearest = sorted({i: (v, i) for v, i in reversed(pairs)}.values())
    voltages = {v for v, _ in nearest}
    clear = len(voltages) in (1, len(nearest)) and not any(i in voltages for _, i in nearest)
    return nearest if clear else nearest[:1]


def _is_lit_curve(pair: tuple[int, int], columns: dict[int, Array]) -> bool:
    voltage, current = (columns[n] for n in pair)
    rows = np.flatnonzero(np.isfinite(voltage + current))
    if len(rows) < FEWEST_SAMPLES:
        return False
    rows = first_sweep(rows, voltage, current)
    fill = key_points(voltage[rows], current[rows]).ff
    return (
        bool(fill and 0.3 < fill < 0.95)
        and orient(*pair, {n: columns[n][rows] for n in pair}) == pair
    )


def hint_at_conditions(contents: Contents) -> None:
    """Of the unnamed numbers that go with each curve, point out those that may be conditions."""
    if len(contents.tables) != 1 or not (table := contents.tables[0][1]).sheet.origins:
        return
    curve = contents.curves[0]
    assert curve.samples is not None
    points = key_points(*curve.samples)
    known = [value for name in KEY_POINTS if (value := getattr(points, name))]
    known += [100 * points.ff] if points.ff else []
    first, second = (table.sheet.rows[index] for index in table.block.indexes[:2])
    spare = {
        column + 1: value
        for column, value in enumerate(as_numbers(first).tolist())
        if first[column : column + 1] == second[column : column + 1]
        and column not in table.block.header
        and all(abs(value / other - 1) > 0.02 for other in known)
    }
    columns: dict[str, int] = {}
    for quantity, (low, high) in _USUAL.items():
        fitting = [
            n for n, value in spare.items() if low < value < high and n not in columns.values()
        ]
        if fitting and quantity not in curve.values:
            columns[quantity] = max(fitting, key=spare.__getitem__)
    if columns:
        maybe = (
            Words("{value:g} may be the {name}", value=spare[n], name=name_of(quantity))
            for quantity, n in columns.items()
        )
        hint = Ambiguous(
            Words(
                "{file}: the numbers that go with each curve have no names; {guess}.",
                file=curve.file,
                guess=joined(", ", maybe),
            ),
            {"shape": table.sheet.shape, "columns": table.options.mapping.columns | columns},
        )
        for flash in contents.curves:
            flash.doubts["conditions"] = hint


def doubt_counted_voltages(contents: Contents) -> None:
    """`0.0, 1.0, 2.0` under no heading may be volts, or the rows' numbers."""
    for curve in contents.curves[:1]:
        if curve.samples and (np.diff(curve.samples[0]) == 1).all():
            contents.warnings.append(
                advised(
                    Words(
                        "{file}: the column that is taken for the voltage rises by exactly 1 a "
                        "row.",
                        file=curve.file,
                    ),
                    Words("Check that it does not merely number the rows."),
                )
            )

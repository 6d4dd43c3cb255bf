"""The study's tables. A row or a column with nothing in it is left out, and so is such a table."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Generic, TypeVar

from labsol_daq.report.numbers import UNKNOWN

Row = TypeVar("Row")


@dataclass(frozen=True)
class Column(Generic[Row]):
    heading: str
    cell: Callable[[Row], str | None]
    unit: str = ""
    group: str = ""  # a heading above those of its neighbours
    is_text: bool = False  # and so is never typeset as a number


@dataclass(frozen=True)
class StudyTable:
    groups: list[tuple[str, int]]  # with the number of columns under each
    headings: list[tuple[str, str, bool]]  # with the unit, and whether the cells are text
    rows: list[list[str]]


def tabulate(rows: Iterable[Row], first: Column[Row], *others: Column[Row]) -> StudyTable | None:
    """`first` names the rows."""
    columns = [first, *others]
    cells = [[_filled(column.cell(row)) for column in columns] for row in rows]
    cells = [row for row in cells if any(row[1:])]
    if not cells:
        return None
    kept = [n for n in range(len(columns)) if any(row[n] for row in cells)]
    groups = [(name, len(list(run))) for name, run in groupby(columns[n].group for n in kept)]
    return StudyTable(
        groups if any(name for name, _ in groups) else [],
        [(columns[n].heading, columns[n].unit, columns[n].is_text) for n in kept],
        [[row[n] for n in kept] for row in cells],
    )


def _filled(cell: str | None) -> str:
    return "" if cell is None or cell == UNKNOWN else cell

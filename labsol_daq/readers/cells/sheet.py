"""Rows of cells: what every kind of file is turned into."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from functools import cached_property
from itertools import chain, islice, repeat

from labsol_daq.readers import limits
from labsol_daq.readers.cells.decoding import plain_letters
from labsol_daq.readers.layout import Shape
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import decimal_mark, is_number, reads_either_way
from labsol_daq.readers.spelling.vocabulary import SAMPLES
from labsol_daq.readers.wording import Position

MOST_SINGLES = 50  # columns of each kind, where a file has too many to repeat for every sample

Row = list[str]  # stripped cells, with no empty ones at the end


@dataclass(frozen=True, eq=False)
class Worksheet:
    file: str
    rows: list[Row]  # empty ones too, so that an index gives the line
    title: str = ""  # of a workbook's sheet
    delimiter: str | None = None  # None in a workbook, and once reshaped
    remarks: frozenset[int] = frozenset()  # rows that start with a comment mark
    shape: Shape = "columns"  # how the curves lay before they were turned into columns
    origins: list[int] | None = None  # once reshaped, where each row came from
    is_transposed: bool = False  # its rows are the file's columns

    def origin(self, index: int) -> int:
        return self.origins[index] if self.origins else index

    def ends(self) -> list["Worksheet"]:
        """Itself, or once reshaped its first and its last curve alone, of which one may be dark."""
        if not self.origins:
            return [self]
        entries = defaultdict(list)
        for origin, row in zip(self.origins, self.rows, strict=True):
            entries[origin].append(row)
        curves = [(origin, rows) for origin, rows in entries.items() if len(rows) > 2]
        headings = [
            row for _, rows in curves[:1] for row in rows[:1] if not any(map(is_number, row))
        ]
        return [
            replace(self, rows=(own := headings * (n > 0) + rows), origins=[origin] * len(own))
            for n, (origin, rows) in enumerate(curves[:1] + curves[1:][-1:])
        ]

    def position(self, index: int) -> Position:
        if self.is_transposed:
            return Position(index + 1, self.title, "columns")
        number = self.origin(index) + 1
        return Position(number, self.title, "entries" if self.shape == "json" else "lines")

    def place(self, index: int) -> str:
        return self.position(index).within(self.file)

    @cached_property
    def decimal(self) -> str | None:
        proven = decimal_mark(chain.from_iterable(self.rows[:5000]))
        return proven or ("." if self.delimiter == "," else None)


@dataclass(frozen=True)
class CurveEntry:
    """A curve that is not in columns: lists of samples, and single values that go with them."""

    origin: int
    headings: Row  # empty if it has none
    values: list[str | list[str]]

    @cached_property
    def size(self) -> int:
        """The number of its samples. A spectrum beside them may be far longer."""
        sizes = {n: len(value) for n, value in enumerate(self.values) if isinstance(value, list)}
        own = {
            quantity: size
            for n, size in sorted(sizes.items(), key=lambda item: item[1])
            if n < len(self.headings) and (quantity := label_of(self.headings[n]).quantity)
        }
        known = [own[name] for name in SAMPLES if name in own]
        return max(known if len(known) == len(SAMPLES) else sizes.values(), default=1)

    def slimmed(self, kept: list[int]) -> "CurveEntry":
        kept = [n for n in kept if n < len(self.values)]
        headings = [self.headings[n] for n in kept if n < len(self.headings)]
        return CurveEntry(self.origin, headings, [self.values[n] for n in kept])


def _worth_repeating(entry: CurveEntry) -> list[int]:
    """Of its lists and of its single values, those with a known heading come first."""
    known = {n for n, heading in enumerate(entry.headings) if label_of(heading).quantity}
    order = sorted(range(len(entry.values)), key=lambda n: n not in known)
    lists = [n for n in order if isinstance(entry.values[n], list)]
    singles = [n for n in order if isinstance(entry.values[n], str)]
    return sorted(lists[:MOST_SINGLES] + singles[:MOST_SINGLES])


def in_columns(
    sheet: Worksheet, shape: Shape, parts: Iterable[CurveEntry | tuple[int, Row]]
) -> Worksheet:
    """The entries as a table in long form, with rows of text kept between them."""
    rows: list[Row] = []
    origins: list[int] = []
    headings: Row = []
    parts = list(parts)
    entries = [part for part in parts if isinstance(part, CurveEntry)]
    # The limits count what the file holds. Long form repeats each single value in every row.
    samples = (len(value) for entry in entries for value in entry.values if isinstance(value, list))
    limits.check_shape(sheet.file, rows=sum(entry.size for entry in entries), cells=sum(samples))
    crowded = sum(entry.size * len(entry.values) for entry in entries) > limits.CELLS
    for part in parts:
        if isinstance(part, CurveEntry):
            size = part.size
            part = part.slimmed(_worth_repeating(part)) if crowded else part
            columns = [
                chain(value, repeat("")) if isinstance(value, list) else repeat(value)
                for value in part.values
            ]
            rows += [part.headings] if part.headings != headings else []
            rows += [trimmed(list(row)) for row in islice(zip(*columns, strict=False), size)]
            origin, headings = part.origin, part.headings
        else:
            origin, headings = part[0], []
            rows.append(part[1])
        origins += [origin] * (len(rows) - len(origins))
    return replace(
        sheet, rows=rows, delimiter=None, remarks=frozenset(), shape=shape, origins=origins
    )


def trimmed(row: Row) -> Row:
    while row and not row[-1]:
        row.pop()
    return row


def cell_text(value: object) -> str:
    """A workbook's or a JSON file's value, as a text file would have it."""
    if isinstance(value, float):
        # A true number must not look like one with grouped digits.
        return f"{value!r}0" if reads_either_way(repr(value)) else repr(value)
    if isinstance(value, datetime) and value.time() == time():
        return f"{value:%Y-%m-%d} 00:00"
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else " ".join(plain_letters(str(value)).splitlines()).strip()

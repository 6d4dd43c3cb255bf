"""The tables on a sheet: which rows are headers, which are data, and which are other text."""

import re
from dataclasses import dataclass, field
from itertools import groupby, islice, pairwise

from labsol_daq.errors import InputError
from labsol_daq.readers import limits
from labsol_daq.readers.cells.sheet import Row, Worksheet
from labsol_daq.readers.cells.stamps import has_clock
from labsol_daq.readers.columns.fields import Fields
from labsol_daq.readers.columns.header_lines import share_out, stated_in
from labsol_daq.readers.columns.headings import (
    TOA5_UNITS,
    Header,
    Kind,
    curve_columns,
    has_readings,
    headers_in,
    log_columns,
    names_units,
    point_columns,
    with_units,
)
from labsol_daq.readers.layout import Ambiguous, Layout, Patch
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_bad_reading, is_blank, is_number, parse_number
from labsol_daq.readers.spelling.units import PER_DEGREE
from labsol_daq.readers.spelling.vocabulary import MEASURED, SAMPLES
from labsol_daq.readers.wording import sentences
from labsol_drivers.words import Words

# Also a mistyped number, which must be reported rather than end the table; but no time, date or
# heading such as `1001 (C)`.
_NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d(?!.*[:/(\[<])")
COMMAS = Words(
    "Commas may serve both as the delimiter and as the decimal mark. "
    "Save it with semicolons or tabs."
)
SHOWN_LINES = 10


@dataclass(eq=False)
class RowBlock:
    """Rows of data under one header, with no other text between them."""

    header: Header
    line: int  # the header's index; blocks that a remark parts have the same
    span: tuple[int, int | None]  # its columns, where tables stand side by side
    headings: Row = field(default_factory=list)  # as written, with their units
    indexes: list[int] = field(default_factory=list)
    beyond: list[int] = field(default_factory=list)  # rows in which only other columns go on
    stated: Fields = field(default_factory=dict)
    title: str = ""
    text: list[int] = field(default_factory=list)  # the rows of text above it, and below the last


@dataclass(frozen=True)
class BlocksFound:
    blocks: list[RowBlock]
    warnings: list[str]


def find_blocks(sheet: Worksheet, kind: Kind, layout: Layout) -> BlocksFound:
    scan, words = _Scan(sheet, kind, layout), 0
    for index, row in enumerate(sheet.rows):
        if row:
            scan.take(index, row)
            wordy = scan.text[-1:] == [index] and not any(map(is_number, row))
            words = words + 1 if wordy else 0
            if words > limits.TEXT_ROWS:
                raise limits.too_large(sheet.file, limits.TEXT_ROWS, Words("rows of text in a run"))
    blocks = [block for block in scan.blocks if block.indexes]
    for block in blocks:
        _check_width(sheet, block, kind)
    for span in {block.span for block in blocks}:
        _describe(sheet, [block for block in blocks if block.span == span], scan.text, layout)
    unread = [index for index in scan.unread if blocks and index > blocks[0].line]
    said = (
        [_not_read(sheet, unread, Words("they are under no known headings"))] if unread[1:] else []
    )
    # A lone row of numbers mostly holds the values of the labels above it.
    places = {f.place for block in blocks for fields in block.stated.values() for f in fields}
    if len(unread) == 1 and kind is not curve_columns and not scan.states(unread[0], places):
        said = [_not_read(sheet, unread, Words("it is under no known headings"))]
    if broken := [index for index in scan.broken if sheet.place(index) not in places]:
        said.append(_not_read(sheet, broken, Words("too few of the cells are readings")))
    return BlocksFound(blocks, said)


def _not_read(sheet: Worksheet, indexes: list[int], why: str) -> str:
    if len(indexes) == 1:
        return Words("{place}: was not read, as {why}.", place=sheet.place(indexes[0]), why=why)
    numbers = list(dict.fromkeys(sheet.origin(index) + 1 for index in indexes))
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    spans = [f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return Words(
        "{place}: {count} rows were not read ({numbers}), as {why}.",
        place=sheet.place(indexes[0]),
        count=len(indexes),
        numbers=", ".join(spans[:SHOWN_LINES]) + ", …" * (len(spans) > SHOWN_LINES),
        why=why,
    )


class _Scan:
    def __init__(self, sheet: Worksheet, kind: Kind, layout: Layout) -> None:
        self.sheet, self.kind, self.layout = sheet, kind, layout
        self.blocks: list[RowBlock] = []
        self.text: list[int] = []  # rows that are neither header nor data
        self.unread: list[int] = []
        self.broken: list[int] = []  # rows within a table that start as data, and are none
        self._last = 0  # the latest row of data
        self._open: list[tuple[RowBlock, list[int]]] = []  # with the columns that must be numbers
        self._interrupted = False
        self._subheadings: list[int] = []  # the rows of units and the like under a header
        # Where the layout gives the columns by number, any row of numbers starts a table.
        self._numbered = headers_in([], kind, layout)

    def take(self, index: int, row: Row) -> None:
        if index + 1 >= self.layout.first_row:
            if self._numbered and not self._open:
                self._start_numbered(index, row)
            if self._open and self._take_data(index, row):
                self._last = index
                return
        if _is_numbers(row):
            if self._is_beside(row):
                self._open[-1][0].beyond.append(index)
                return
            # The first such row may hold the values of the labels above it.
            if self.text and not (self.unread and self.unread[-1] >= self.text[-1]):
                self.text.append(index)
            self.unread.append(index)
        elif index in self._subheadings:
            self.text += [index] if self._interrupted or not self._open else []
        elif self._numbered or not self._take_header(index, row):
            self.broken += [index] if self._is_broken(index, row) else []
            self.text.append(index)
            self._interrupted = True
            if self._numbered:
                self._open = []

    def states(self, index: int, places: set[str]) -> bool:
        """Whether the row gives the values of header lines, which name the row of their labels."""
        above = [n for n in self.text if n < index][-2:]
        return any(self.sheet.place(n) in places for n in above)

    def _is_broken(self, index: int, row: Row) -> bool:
        if self.kind is not point_columns or len(self._open) != 1 or index != self._last + 1:
            return False
        first = min(self._open[0][1], default=len(row))
        return first < len(row) and is_number(row[first]) and not parse_number(row[first], None)[1]

    def _is_beside(self, row: Row) -> bool:
        """Whether the row only goes on with other columns, which are longer than the table."""
        own = (row[n] for _, numeric in self._open for n in numeric if n < len(row))
        return bool(self._open) and not self._interrupted and not any(own)

    def _take_data(self, index: int, row: Row) -> bool:
        if len(self._open) == 1 and not self._interrupted:  # as for nearly every row, and quicker
            block, numeric = self._open[0]
            if takes := self._is_data(row, numeric):
                block.indexes.append(index)
            return takes
        taking = [self._is_data(row, numeric) for _, numeric in self._open]
        if not any(taking):
            return False
        if self._interrupted and self._starts_another_table(row):
            self._open = []
            return False
        if self._interrupted:
            self._open = [
                (RowBlock(b.header, b.line, b.span, b.headings), numeric)
                for b, numeric in self._open
            ]
            self.blocks += [block for block, _ in self._open]
            self._interrupted = False
        for (block, _), takes in zip(self._open, taking, strict=True):
            if takes:
                block.indexes.append(index)
        return True

    def _take_header(self, index: int, row: Row) -> bool:
        channels = self.layout.sensors if self.kind is log_columns else []
        if len(row) < 2 or has_readings([cell for cell in row if cell not in channels]):
            return False
        rows = self.sheet.rows
        filled = (n for n in range(index + 1, len(rows)) if not all(map(is_blank, rows[n])))
        below = list(islice(filled, 3))
        if below and names_units(row, units := rows[below[0]]):
            count = 2 if units[0] == TOA5_UNITS else 1
            row, self._subheadings, below = with_units(row, units), below[:count], below[count:]
        headers = headers_in(row, self.kind, self.layout, rows[below[0]] if below else [])
        if headers:
            self._start(headers, index, row)
        return bool(headers)

    def _start_numbered(self, index: int, row: Row) -> None:
        if not self._is_data(row, self._numeric(self._numbered[0])):
            return
        above = [self.sheet.rows[n] for n in self.text[-2:]]
        heading: Row = []  # for its units
        if len(above) == 2 and names_units(*above):
            heading = with_units(*above)
        elif above and len(above[-1]) == len(row) and not any(map(is_number, above[-1])):
            heading = above[-1]
        self._start(headers_in(heading, self.kind, self.layout) or self._numbered, index, heading)

    def _start(self, headers: list[Header], index: int, headings: Row) -> None:
        starts = [0, *(min(header) for header in headers[1:])]
        spans = [*pairwise(starts), (starts[-1], None)]
        self._open = [
            (RowBlock(header, index, span, headings), self._numeric(header))
            for header, span in zip(headers, spans, strict=True)
        ]
        self.blocks += [block for block, _ in self._open]
        self._interrupted = False

    def _numeric(self, header: Header) -> list[int]:
        wanted = SAMPLES if self.kind is curve_columns else MEASURED
        return [column for column, label in header.items() if label.quantity in wanted]

    def _is_data(self, row: Row, numeric: list[int]) -> bool:
        cells = [row[column] for column in numeric if column < len(row)]
        if self.kind is curve_columns and len(cells) > 1 and all(map(_NUMBER_LIKE.match, cells)):
            return True  # as nearly every row is, and quicker than the rest
        others = [cell for cell in cells if not _NUMBER_LIKE.match(cell) and not is_number(cell)]
        words = [cell for cell in others if not is_bad_reading(cell) and not is_blank(cell)]
        numbers = len(cells) - len(words) - sum(map(is_blank, others))
        if self.kind is curve_columns:
            return numbers >= 2 and not words
        if self.kind is log_columns:
            return numbers > len(words) and not row[0].endswith(":")
        return numbers > max(1, len(words)) and not any(label_of(w).quantity for w in words)

    def _starts_another_table(self, data: Row) -> bool:
        """After some text. No table takes the headings of another."""
        between = [index for index in self.text[-20:] if index > self._last]
        own = max(len(self.sheet.rows[n]) for n in (self._last, self._open[0][0].line))
        if self._last and len(data) > own and self.kind is point_columns:
            return True
        return any(self._is_heading(index, data, index == self.text[-1]) for index in between)

    def _is_heading(self, index: int, data: Row, is_nearest: bool) -> bool:
        """A row of headings ends a table. A remark or a `label, value` line only interrupts it."""
        row = self.sheet.rows[index]
        filled = [cell for cell in row if not is_blank(cell)]
        if len(filled) < 2 or any(map(is_number, filled)) or index in self._subheadings:
            return False
        is_remark = index in self.sheet.remarks
        heads_data = len(row) == len(data) > 2 and not is_remark and self.sheet.delimiter != " "
        stated = stated_in(self.sheet, [(0, row)], self.layout)
        # `Date, α Isc (%/K), β Voc (%/K)` reads as a date, but holds no value.
        values = [field.cells[0] for fields in stated.values() for field in fields]
        if stated and not any(label_of(v).unit or PER_DEGREE.search(v) for v in values if v[1:]):
            pairs = len(filled) if all(":" in cell for cell in filled) else 2 * len(values)
            return heads_data and pairs < len(filled) and not any(map(has_clock, values))
        widest = max(len(block.header) for block, _ in self._open)
        as_wide = len(filled) == widest and not is_remark
        with_units = any(label_of(cell).unit for cell in filled if len(cell) > 3)
        return heads_data or (is_nearest and (as_wide or with_units or bool(stated)))


def _is_numbers(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    numbers = sum(1 for cell in filled if _NUMBER_LIKE.match(cell))
    if numbers < 2 or numbers <= len(filled) / 2:
        return False
    # `Temperature, 25, 26` is a header line, and `Time, 1001, 1002` may be a header.
    return bool(_NUMBER_LIKE.match(filled[0])) or len(filled[0]) < 2 or not _is_named(filled[0])


def _is_named(cell: str) -> bool:
    return not cell[0].isdigit() and bool(label_of(cell).quantity) and not label_of(cell).number


def _check_width(sheet: Worksheet, block: RowBlock, kind: Kind) -> None:
    """Refuse rows whose cells cannot be under the right headings."""
    if sheet.delimiter is None:
        return
    width = len(sheet.rows[block.line])
    rows = [sheet.rows[index] for index in block.indexes]
    counted = [row[0] for row in rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    for index, row in zip(block.indexes, rows, strict=True):
        if len(row) == width:
            continue
        problem = Words(
            "{place}: has {cells} cells under {headings} headings.",
            place=sheet.place(index),
            cells=len(row),
            headings=width,
        )
        wider = len(row) > width and is_number(row[-1])
        if counted and len(row) == width + 1 and wider:
            raise Ambiguous(
                sentences(
                    problem, Words("The first column seems to have no heading; give it one.")
                ),
                _shifted(block.header),
            )
        # Further down, a curve's spare columns may well end before its samples do.
        if sheet.delimiter == " " and (index == block.indexes[0] or kind is not curve_columns):
            raise Ambiguous(
                sentences(
                    problem,
                    Words(
                        "With spaces between cells, it is not clear which belongs where. "
                        "Save it with semicolons or tabs."
                    ),
                )
            )
        if wider and sheet.delimiter == "," and not any("." in cell for cell in row):
            raise InputError(sentences(problem, COMMAS))


def _shifted(header: Header) -> Patch:
    """The layout that reads each column one further to the right."""
    named = {
        label.quantity: (n, label) for n, label in header.items() if label.quantity in MEASURED
    }
    return {
        "columns": {quantity: n + 2 for quantity, (n, _) in named.items()},
        "units": {name: label.unit.symbol for name, (_, label) in named.items() if label.unit},
    }


def _describe(sheet: Worksheet, blocks: list[RowBlock], text: list[int], layout: Layout) -> None:
    """Give blocks that stand above each other their titles, and what the text states for each."""
    gaps: list[list[tuple[int, Row]]] = [[] for _ in range(len(blocks) + 1)]
    position = 0
    for index in text:
        while position < len(blocks) and blocks[position].indexes[0] < index:
            position += 1
        if not all(map(is_blank, row := sheet.rows[index][slice(*blocks[0].span)])):
            gaps[position].append((index, row))
    stated = [stated_in(sheet, gap, layout) for gap in gaps]
    shares = share_out(stated, [block.line for block in blocks])
    for block, gap, share in zip(blocks, gaps, shares, strict=False):
        lone = [cells[0] for _, row in gap if len(cells := list(filter(None, row))) == 1]
        block.stated, block.title = share, lone[-1] if lone else ""
        block.text = [index for index, _ in gap]
    blocks[-1].text += [index for index, _ in gaps[-1]]

"""The tables on a sheet, each with its columns and with what the lines around it state."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from labsol_daq.errors import InputError
from labsol_daq.readers.fields import Fields
from labsol_daq.readers.header_lines import stated_in
from labsol_daq.readers.headings import (
    SAMPLES,
    Header,
    Kind,
    curve_columns,
    headers_in,
    is_unit_row,
    log_columns,
    with_units,
)
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.numbers import is_bad_reading, is_blank, is_number
from labsol_daq.readers.sheets import Row, Sheet
from labsol_daq.readers.units import unit_of
from labsol_daq.readers.vocabulary import DIMENSIONS, label_of

_STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d(?!.*[:/])")
_LASTING = ("module", "cells_in_series", "simulated")  # hold until a later line says otherwise


@dataclass(eq=False)
class Block:
    """Rows of data under one header, with no other text between them."""

    header: Header
    line: int  # the header's index; blocks that a remark parts have the same
    indexes: list[int] = field(default_factory=list)
    stated: Fields = field(default_factory=dict)
    title: str = ""
    span: slice = field(default_factory=lambda: slice(None))  # of tables side by side


@dataclass(frozen=True)
class Found:
    blocks: list[Block]
    unread: list[int]  # rows of numbers under a heading of another kind


def find_blocks(sheet: Sheet, kind: Kind, layout: Layout) -> Found:
    scan = _Scan(sheet, kind, layout)
    for index, row in enumerate(sheet.rows):
        if row:
            scan.take(index, row)
    blocks = [block for block in scan.blocks if block.indexes]
    for block in blocks:
        _check_width(sheet, block, kind, layout)
    for start in {block.span.start for block in blocks}:
        _share_out_lines(sheet, [b for b in blocks if b.span.start == start], scan.text, layout)
    return Found(blocks, scan.unread)


class _Scan:
    def __init__(self, sheet: Sheet, kind: Kind, layout: Layout) -> None:
        self.sheet, self.kind, self.layout = sheet, kind, layout
        self.blocks: list[Block] = []
        self.text: list[int] = []  # rows that are neither header nor data
        self.unread: list[int] = []
        self._open: list[Block] = []
        self._numeric: dict[int, list[int]] = {}  # the columns that tell data, by id of the header
        self._interrupted = False
        self._units_at = -1
        # Where the layout gives the columns by number, any row of numbers starts a table.
        self._numbered = headers_in([], kind, layout)

    def take(self, index: int, row: Row) -> None:
        if index == self._units_at:
            return
        may_be_data = index + 1 >= self.layout.first_row
        if may_be_data and self._numbered and not self._open:
            self._start_numbered(index, row)
        if may_be_data and self._take_data(index, row):
            return
        if not self._numbered and self._take_header(index, row):
            return
        if len(row) > 1 and _is_numbers(row):
            self.unread.append(index)
            return
        self.text.append(index)
        self._interrupted = True
        if self._numbered or self._is_other_heading(row):
            self._open = []

    def _take_data(self, index: int, row: Row) -> bool:
        taking = [self._is_data(row, block.header) for block in self._open]
        if not any(taking):
            return False
        if self._interrupted:
            self._open = [Block(b.header, b.line, span=b.span) for b in self._open]
            self.blocks += self._open
            self._interrupted = False
        for block, takes in zip(self._open, taking, strict=True):
            if takes:
                block.indexes.append(index)
        return True

    def _take_header(self, index: int, row: Row) -> bool:
        channels = self.kind is log_columns and self.layout.sensors
        if len(row) < 2 or is_number(row[-1] if not channels else row[0]):
            return False
        if not channels and any(map(is_number, row)):
            return False
        below = next(
            (n for n in range(index + 1, len(self.sheet.rows)) if self.sheet.rows[n]), index
        )
        names_one = len(row) == 2 and label_of(row[0]).quantity in ("module", "date", "time")
        if below > index and not names_one and is_unit_row(self.sheet.rows[below]):
            row = with_units(row, self.sheet.rows[below])
        else:
            below = -1
            if is_unit_row(row) and self.text and self._labels_above():
                return False  # the units of another kind of table
        headers = headers_in(row, self.kind, self.layout)
        if not headers and self.sheet.delimiter == " ":
            return False
        if headers:
            self._units_at = below
            self._start(headers, index)
        return bool(headers)

    def _labels_above(self) -> bool:
        above = self.sheet.rows[self.text[-1]]
        return (
            len(above) > 1
            and label_of(above[0]).quantity not in ("module", "date", "time")
            and not any(map(is_number, above))
        )

    def _start_numbered(self, index: int, row: Row) -> None:
        if not self._is_data(row, self._numbered[0]):
            return
        above = [self.sheet.rows[n] for n in self.text[-2:]]
        heading: Row = []
        if above and len(above[-1]) == len(row) and not any(map(is_number, above[-1])):
            heading = (
                with_units(*above)
                if len(above) == 2
                and len(above[0]) == len(row)
                and is_unit_row(above[1])
                and not any(map(is_number, above[0]))
                else above[-1]
            )
        self._start(headers_in(heading, self.kind, self.layout) or self._numbered, index)

    def _start(self, headers: list[Header], index: int) -> None:
        edges = [0, *(min(header) for header in headers[1:]), None]
        spans = [slice(*pair) for pair in pairwise(edges)]
        self._open = [Block(h, index, span=span) for h, span in zip(headers, spans, strict=True)]
        self.blocks += self._open
        self._interrupted = False

    def _is_data(self, row: Row, header: Header) -> bool:
        if id(header) not in self._numeric:
            wanted = SAMPLES if self.kind is curve_columns else DIMENSIONS
            self._numeric[id(header)] = [n for n, it in header.items() if it.quantity in wanted]
        cells = [row[column] for column in self._numeric[id(header)] if column < len(row)]
        others = [cell for cell in cells if not _STARTS_AS_NUMBER.match(cell)]
        words = [c for c in others if not (is_number(c) or is_bad_reading(c) or is_blank(c))]
        numbers = len(cells) - len(words) - sum(map(is_blank, others))
        if self.kind is curve_columns:
            return numbers >= 2 and not words
        if self.kind is log_columns:
            return numbers > len(words) and not row[0].endswith(":")
        return numbers > max(1, len(words)) and not any(label_of(w).quantity for w in words)

    def _is_other_heading(self, row: Row) -> bool:
        """A row of words ends a table. A remark or a `label, value` line only interrupts it."""
        filled = [cell for cell in row if not is_blank(cell)]
        if len(filled) < 2 or any(map(is_number, filled)) or filled[0].startswith(("#", "%")):
            return False
        stated = stated_in(self.sheet, [(0, row)], self.layout)
        widest = max((len(block.header) for block in self._open), default=0)
        return not stated and (len(filled) == widest or any(map(_has_unit, filled)))


def _has_unit(cell: str) -> bool:
    return bool(label_of(cell).unit) and not unit_of(cell)


def _is_numbers(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    numbers = sum(1 for cell in filled if _STARTS_AS_NUMBER.match(cell))
    return (
        numbers > len(filled) / 2
        and numbers > 1
        and label_of(filled[0]).quantity not in ("irradiance", "temperature")
    )


def _check_width(sheet: Sheet, block: Block, kind: Kind, layout: Layout) -> None:
    """Refuse rows whose cells cannot be under the right headings."""
    if block.line in block.indexes[:1] or sheet.delimiter is None:
        return
    width = len(sheet.rows[block.line])
    rows = [sheet.rows[index] for index in block.indexes]
    counted = [row[0] for row in rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    for index, row in zip(block.indexes, rows, strict=True):
        if len(row) == width:
            continue
        if sheet.delimiter == " ":
            wrong = index == block.indexes[0] or (kind is not curve_columns and len(row) < width)
            cause = "Spaces inside headings or cells hide where the columns part"
        elif len(row) < width or not is_number(row[-1]):
            continue
        elif sheet.delimiter == ",":
            wrong = not any("." in cell for cell in row) or (counted and len(row) == width + 1)
            cause = "Commas may serve both as the delimiter and as the decimal mark"
        else:
            wrong = counted and len(row) == width + 1
            cause = "The first column seems to have no heading"
        if wrong:
            raise InputError(
                f"{sheet.place(index)}: has {len(row)} cells under {width} headings. {cause}. "
                "Save it with semicolons or tabs and a heading for each column, or give the "
                "columns by number in a layout file (--layout)."
            )


def _share_out_lines(sheet: Sheet, blocks: list[Block], text: list[int], layout: Layout) -> None:
    """Give each block what is stated for it: above it, below it, or once for the whole sheet."""
    gaps: list[list[tuple[int, Row]]] = [[] for _ in range(len(blocks) + 1)]
    position = 0
    for index in text:
        while position < len(blocks) and blocks[position].indexes[0] < index:
            position += 1
        if any(row := sheet.rows[index][blocks[0].span]):
            gaps[position].append((index, row))
    stated = [stated_in(sheet, gap, layout) for gap in gaps]
    for block, gap in zip(blocks, gaps, strict=False):
        last = [cell for cell in gap[-1][1] if cell] if gap else []
        block.title = last[0] if len(last) == 1 else ""
    for quantity in {quantity for fields in stated for quantity in fields}:
        found = [fields.get(quantity) for fields in stated]
        if found[-1] and not found[0] and all(found[1:]):
            found = found[1:]
        elif quantity in _LASTING:
            for n in range(1, len(found)):
                found[n] = found[n] or found[n - 1]
        elif not any(found[1:]) and quantity not in ("time", "curve"):
            found = found[:1] * len(blocks)
        elif not any(found[:-1]) and len({block.line for block in blocks}) == 1:
            found = found[-1:] * len(blocks)
        for n, block in enumerate(blocks):
            continues = n > 0 and blocks[n - 1].line == block.line and not stated[n]
            found[n] = found[n] or (found[n - 1] if continues else None)
            if fields := found[n]:
                block.stated[quantity] = fields

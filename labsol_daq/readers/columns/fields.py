"""A column or a header line's value, and its cells as numbers or text."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.measurements import Array
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.spelling.labels import Label, label_of, without_unit
from labsol_daq.readers.spelling.numbers import (
    decimal_mark,
    is_blank,
    parse_number,
    plain_numbers,
    reads_either_way,
)
from labsol_daq.readers.spelling.units import Unit, fitted, squash, symbols, unit_of
from labsol_daq.readers.spelling.vocabulary import DIFFERENCES, DIMENSIONS
from labsol_daq.readers.wording import name_of, sentences
from labsol_drivers.words import Words

MAPPED = 10  # the rank of what a layout file names


@dataclass(frozen=True, eq=False)
class FileField:
    label: Label
    cells: list[str]  # one, for a header line
    place: str  # for messages
    is_column: bool = False
    nominal: bool = False  # taken from the name of a file or a sheet
    doubt: str = ""  # why the value cannot be trusted
    column: int = 0  # counted from 0, if it is one

    @property
    def is_filled(self) -> bool:
        return not all(map(is_blank, self.cells))

    @property
    def where(self) -> str:
        return Words("{place}: '{label}'", place=self.place, label=self.label.text)


Fields = dict[str, list[FileField]]  # by quantity


def assign(label: Label, quantity: str) -> Label:
    """The label as meaning what a layout file says it does."""
    unit = fitted(label.unit, DIMENSIONS.get(quantity))
    return replace(label, quantity=quantity, rank=MAPPED, unit=unit)


def mapped_label(text: str, mapping: Iterable[tuple[str, int | str]], layout: Layout) -> Label:
    label = label_of(text)
    for quantity, heading in mapping:
        if isinstance(heading, str) and names(label, heading):
            return assign(label, quantity)
    ignored = any(isinstance(one, str) and names(label, one) for one in layout.ignore)
    return Label(text) if ignored else label


def line_label(text: str, layout: Layout) -> Label:
    return mapped_label(text, layout.lines.items(), layout)


def names(label: Label, heading: str) -> bool:
    """A user names a heading with or without its unit, in any case."""
    spellings = (squash(label.text), squash(without_unit(label.text)), label.name + label.number)
    return heading == label.text or (squash(heading) in spellings and bool(squash(heading)))


def counts_rows(cells: list[str]) -> bool:
    """Whether the cells only number their rows, from 0 or 1."""
    return len(cells) > 2 and any(
        all(cell == str(n) for n, cell in enumerate(cells, start)) for start in (0, 1)
    )


def plain_text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running a text as a formula."""
    return cell[1:].strip() if cell[:1] == "'" and cell[1:].lstrip()[:1] in tuple("=+-@") else cell


def numbers_of(
    field: FileField, quantity: str, sheet: Worksheet, layout: Layout
) -> tuple[Array, Unit | None]:
    """The cells in our units, NaN where there is no number; and the unit that was stated."""
    dimension = DIMENSIONS[quantity]
    forced = fitted(unit_of(layout.units.get(quantity, "")), dimension)
    if field.doubt:
        raise InputError(sentences(field.where, field.doubt))
    if field.label.strange_unit and not forced:
        known = ", ".join(symbols(dimension))
        advice = remedy(
            Words(
                "If it is in one of {units}, say so under [units] in a layout file (--layout).",
                units=known,
            ),
            Words("Point at it to choose its unit."),
        )
        problem = Words("has '{text}', no known unit.", text=field.label.strange_unit)
        raise InputError(sentences(field.where, problem, known and advice))
    mark = layout.decimal or _decimal_mark(field, sheet)
    default = forced or field.label.unit
    if not (default and default.offset) and (plain := plain_numbers(field.cells, mark)):
        return np.array(plain) * (default.factor if default else 1.0), default
    parsed = {cell: parse_number(cell, mark) for cell in set(field.cells)}
    own = {cell: fitted(unit, dimension) for cell, (_, unit) in parsed.items() if unit}
    if wrong := [cell for cell, unit in own.items() if not unit]:
        held = Words(
            "holds '{cell}', which is no {name}.", cell=min(wrong), name=name_of(dimension)
        )
        raise InputError(sentences(field.where, held))
    values = {
        cell: _convert(value, own.get(cell, default), quantity)
        for cell, (value, _) in parsed.items()
    }
    stated = own[min(own)] if own else default
    return np.array([values[cell] for cell in field.cells], dtype=float), stated


def _decimal_mark(field: FileField, sheet: Worksheet) -> str | None:
    if own := decimal_mark(field.cells):
        return own
    # A column of readings that all have three decimals is no column of thousands.
    if len(field.cells) > 1 and all(map(reads_either_way, filter(None, field.cells))):
        irradiance = DIMENSIONS.get(field.label.quantity or "") == "irradiance"
        milli = field.label.unit is not None and field.label.unit.factor < 1
        if not irradiance and not milli:
            return None
    return sheet.decimal


def _convert(value: float, unit: Unit | None, quantity: str) -> float:
    if unit is None or math.isnan(value):
        return value
    converted = value * unit.factor
    if unit.offset and quantity not in DIFFERENCES:
        return round(converted + unit.offset, 10)
    return converted

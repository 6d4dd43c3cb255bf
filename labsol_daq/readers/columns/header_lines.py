"""What the lines around a table state: `Irradiance: 1000 W/m²` and its many spellings."""

import re
from dataclasses import replace

from labsol_daq.readers.cells.sheet import Row, Worksheet
from labsol_daq.readers.cells.stamps import has_clock
from labsol_daq.readers.columns.fields import Fields, FileField, line_label
from labsol_daq.readers.columns.headings import names_units, with_units
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.spelling.labels import Label, label_of
from labsol_daq.readers.spelling.numbers import is_blank, is_number, parse_number
from labsol_daq.readers.spelling.technologies import is_in_title
from labsol_daq.readers.spelling.units import PER_DEGREE, fitted, unit_of
from labsol_daq.readers.spelling.vocabulary import COEFFICIENTS, DIMENSIONS, RATINGS
from labsol_drivers.words import Words

STATED = (
    *("irradiance", "temperature", "irradiance_setpoint", "temperature_setpoint"),
    *("module", "serial", "curve", "date", "time", "cells_in_series", "simulated"),
    *("area", "direction", "sweep_time", *RATINGS),
)
# These hold until a later line says otherwise.
_LASTING = ("module", "serial", "cells_in_series", "simulated", "area", *RATINGS)
LONGEST_LINE = 500
# A colon between digits is part of a time, and a comma between digits part of a number.
_BETWEEN_PAIRS = re.compile(r"\s*(?:[;\t|]|(?<!\d),|,(?!\d))\s*")
_AFTER_LABEL = re.compile(r"\s*(?:=|(?<!\d):|:(?!\d\d))\s*")


def stated_in(sheet: Worksheet, rows: list[tuple[int, Row]], layout: Layout) -> Fields:
    """`rows` are numbered, and none is empty."""
    fields: Fields = {}
    position = 0
    while position < len(rows):
        index, row = rows[position]
        position += 1
        below = rows[position][1] if position < len(rows) else []
        if position + 1 < len(rows) and len(below) > 1 and names_units(row, below):
            row, below = with_units(row, below), rows[position + 1][1]
            position += 1
        if found := _labels_over_values(row, below, layout):
            position += 1
        else:
            found = _pairs([" ".join(row)] if sheet.delimiter == " " else row, layout)
        for label, value, doubt in found:
            if label.quantity in STATED:
                field = FileField(label, [value], sheet.place(index), doubt=doubt)
                fields.setdefault(label.quantity, []).append(field)
    return fields


def share_out(gaps: list[Fields], headers: list[int]) -> list[Fields]:
    """What holds for each table, of what is stated before, between and after them.

    `headers` has the line of each table's header: the same, if a remark only interrupts it.
    """
    shares: list[Fields] = [{} for _ in headers]
    for quantity in {quantity for fields in gaps for quantity in fields}:
        found = [fields.get(quantity) for fields in gaps]
        stated = [fields for fields in found if fields]
        if not found[0] and all(found[1:]):  # under each table
            found = found[1:]
        elif len(stated) == 1 and (found[0] or found[-1]) and _is_general(quantity, stated[0]):
            found = [stated[0]] * len(gaps)
        for n, share in enumerate(shares):
            continues = n > 0 and headers[n - 1] == headers[n] and not gaps[n]
            if n > 0 and not found[n] and (continues or quantity in _LASTING):
                found[n] = found[n - 1]
            if fields := found[n]:
                share[quantity] = fields
    return shares


def _is_general(quantity: str, fields: list[FileField]) -> bool:
    """A time of day or a curve's number belongs to one table, even if only one has it."""
    return quantity not in ("curve", "direction") and not any(
        has_clock(field.cells[0]) for field in fields
    )


Statements = list[tuple[Label, str, str]]  # label, value, doubt


def _labels_over_values(row: Row, below: Row, layout: Layout) -> Statements:
    if len(row) < 2 or len(below) < 2 or any(map(is_number, row)):
        return []
    labels = [line_label(cell, layout) for cell in row]
    pairs = [(label, cell) for label, cell in zip(labels, below, strict=False) if label.quantity]
    fitting = all(
        is_number(cell) or is_blank(cell) if label.quantity in DIMENSIONS else not _is_label(cell)
        for label, cell in pairs
    )
    return [(label, cell, "") for label, cell in pairs] if len(pairs) > 1 and fitting else []


def _is_label(cell: str) -> bool:
    return len(cell) > 3 and not label_of(cell).number and label_of(cell).quantity is not None


def _pairs(row: Row, layout: Layout) -> Statements:
    cells = [cell for cell in row if cell]
    if len(cells) == 1 and is_number(cells[0]):  # a title such as `800 W/m²`
        unit = parse_number(cells[0], None)[1]
        return [(label_of(unit.dimension), cells[0], "")] if unit else []
    found: Statements = []
    if len(cells) == 1 and not _AFTER_LABEL.search(cells[0]) and is_in_title(cells[0]):
        found.append((replace(label_of("technology"), text="title", rank=-1), cells[0], ""))
    while cells:
        cell = cells.pop(0)
        if len(pieces := _pieces(cell, bool(cells), layout)) > 1:
            cells[:0] = pieces
            continue
        label = line_label(cell, layout)
        if label.quantity in DIMENSIONS:
            found += _take_number(label, cells)
        elif label.quantity and cells and (label.quantity in RATINGS or not _is_label(cells[0])):
            found.append((label, _take_text(label, cells), ""))
        elif cells and not label.quantity and not is_number(cell) and not _is_label(cells[0]):
            # The value of something else, as in `Class, G`, is no label itself.
            cells[:1] = [cells[0]] if _AFTER_LABEL.search(cells[0]) else []
    return found


def _pieces(cell: str, has_neighbour: bool, layout: Layout) -> list[str]:
    """Take apart a cell that holds a label and its value, or several such pairs."""
    if len(cell) > LONGEST_LINE or is_number(cell):
        return [cell]
    label, *rest = _AFTER_LABEL.split(cell, maxsplit=1)
    if rest and rest[0]:
        return [_BETWEEN_PAIRS.split(label)[-1], *_value_and_rest(rest[0], layout)]
    if has_neighbour and line_label(cell, layout).quantity:
        return [cell]
    if len(pieces := [piece for piece in _BETWEEN_PAIRS.split(cell) if piece]) > 1:
        return pieces
    # Only a space parts them: `Irradiance 1000 W/m2`, `Module A`.
    for gap in reversed(list(re.finditer(r"\s+", cell))):
        head, value = cell[: gap.start()], cell[gap.end() :]
        quantity = line_label(head, layout).quantity
        if quantity in DIMENSIONS and is_number(value):
            return [head, value]
        named = len(value) == 1 or (re.search(r"\d", value) and not label_of(cell).unit)
        if (
            quantity in ("date", "time", *COEFFICIENTS.values())
            and value.lstrip("+-−")[:1].isdigit()
        ):
            return [head, value]
        if quantity in ("module", "serial", "curve") and named and " " not in value:
            return [head, value]
    return [cell]


def _value_and_rest(text: str, layout: Layout) -> list[str]:
    """`25 °C  G = 1000` gives `25 °C` and `G = 1000`."""
    following = _AFTER_LABEL.search(text)
    if following is None:
        return [text]
    before = text[: following.start()]
    cuts = list(_BETWEEN_PAIRS.finditer(before))[-1:] or list(re.finditer(r"\s+", before))
    known = [cut for cut in cuts if line_label(before[cut.end() :], layout).quantity]
    whole = [cut for cut in cuts if is_number(before[: cut.start()])]
    for cut in whole[-1:] or known[:1] or cuts[-1:]:
        return [text[: cut.start()], text[cut.end() :]]
    return [text]


def _take_text(label: Label, cells: list[str]) -> str:
    """A date may have its time in the next cell, and a coefficient its unit."""
    value = cells.pop(0)
    if not cells:
        return value
    timed = label.quantity == "date" and re.match(r"\d\d?:\d\d", cells[0])
    with_unit = label.quantity in COEFFICIENTS.values() and (
        PER_DEGREE.fullmatch(cells[0].strip("()[]")) or PER_DEGREE.fullmatch(value.strip("()[]"))
    )
    return f"{value} {cells.pop(0)}" if timed or with_unit else value


def _take_number(label: Label, cells: list[str]) -> Statements:
    """The value may have its unit in the cell before it or behind it."""
    values = []
    while cells:
        unit = fitted(unit_of(cells[0]), DIMENSIONS[label.quantity or ""])
        if is_number(cells[0]):
            values.append(cells.pop(0))
        elif unit:
            label = replace(label, unit=unit)
            cells.pop(0)
        elif not values and cells[0][0].isdigit():
            doubt = Words("is '{text}', which is no number with a known unit.", text=cells[0])
            return [(label, cells.pop(0), doubt)]
        elif not values and is_blank(cells[0]):
            return [(label, cells.pop(0), "")]
        else:
            break
    if len(set(values)) > 1:
        doubt = Words("has several values ({values}). Keep one.", values=", ".join(values))
        return [(label, values[0], doubt)]
    return [(label, value, "") for value in values[:1]]

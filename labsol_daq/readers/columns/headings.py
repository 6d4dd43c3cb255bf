"""Which rows are the headings of a curve, of key points or of a temperature log."""

import re
from collections.abc import Callable
from dataclasses import replace

from labsol_daq.measurements import KEY_POINTS
from labsol_daq.readers.cells.sheet import Row
from labsol_daq.readers.cells.stamps import has_clock, parse_stamp
from labsol_daq.readers.columns.fields import MAPPED, assign, mapped_label, names
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.spelling.labels import Label, label_of
from labsol_daq.readers.spelling.numbers import is_blank, is_number
from labsol_daq.readers.spelling.units import fitted, unit_of
from labsol_daq.readers.spelling.vocabulary import MEASURED, NO_SENSOR, SAMPLES

Header = dict[int, Label]  # by column
# Gives the columns of one kind of table, or nothing if the labels are not of that kind.
Kind = Callable[[Header, Layout], Header]
SENSOR = "temperature"
TOA5_UNITS = (
    "TS"  # starts the row of units in a Campbell logger's file; a row of statistics follows
)
_LIKE_A_UNIT = re.compile(r"[(\[].*[)\]]|[^\W\d]{1,3}/[^\W\d]{1,3}\d?|%/.{1,4}")


def is_unit_row(row: Row) -> bool:
    filled = [cell for cell in row if not is_blank(cell)]
    units = [cell for cell in filled if unit_of(cell) or _LIKE_A_UNIT.fullmatch(cell)]
    strange = [cell for cell in filled if cell not in units]
    if not units or any(map(is_number, filled)) or any(label_of(c).quantity for c in strange):
        return False
    # Beside `°C`, short words are units too, as of a weather station's other columns.
    degrees = any(len(cell) > 1 and fitted(unit_of(cell), SENSOR) for cell in units)
    return len(units) >= len(strange) or (degrees and max(map(len, strange)) <= 15)


def has_readings(row: Row) -> bool:
    """Numbers, other than those that head a logger's channels after its time."""
    numbers = [cell for cell in row if is_number(cell)]
    if not numbers or row[0][:1].isdigit() or not all(map(str.isdecimal, numbers)):
        return bool(numbers)
    return label_of(row[0]).quantity not in ("date", "time", "elapsed")


def names_units(row: Row, below: Row) -> bool:
    """Whether `below` holds the units of the headings in `row`."""
    # `Module, M1` over `V, A` is a header line over a header.
    first = label_of(row[0]).quantity if len(row) == 2 else None
    header_line = first in ("module", "serial", "technology", "direction") or (
        first in ("date", "time") and not label_of(row[1]).quantity
    )
    fits = len(below) <= len(row) and not has_readings(row)
    return fits and not header_line and (below[:1] == [TOA5_UNITS] or is_unit_row(below))


def with_units(row: Row, units: Row) -> Row:
    padded = units + [""] * (len(row) - len(units))
    return [
        name if is_blank(unit) else f"{name} [{unit.strip('()[]')}]"
        for name, unit in zip(row, padded, strict=False)
    ]


def labels_of(row: Row, layout: Layout) -> Header:
    mapped = layout.mapped
    header = {n: mapped_label(cell, mapped, layout) for n, cell in enumerate(row) if cell}
    header |= {n: Label(label.text) for n, label in header.items() if n + 1 in layout.ignore}
    for quantity, column in mapped:
        if isinstance(column, int):
            header[column - 1] = assign(header.get(column - 1, Label(f"column {column}")), quantity)
    taken = {label.quantity for label in header.values() if label.rank == MAPPED}
    return {
        column: label if label.rank == MAPPED or label.quantity not in taken else Label(label.text)
        for column, label in sorted(header.items())
    }


def quantities(header: Header) -> set[str]:
    return {label.quantity for label in header.values() if label.quantity}


def curve_columns(header: Header, layout: Layout) -> Header:
    header = dict(header)
    for quantity in SAMPLES:
        if quantity in quantities(header):
            continue
        # An unknown word will do if it has the unit: the only voltage, or any of the currents.
        by_unit = [
            column
            for column, label in header.items()
            if label.unit and label.unit.dimension == quantity and not label.is_foreign
        ]
        several = len(by_unit) > 1 and quantity == "voltage"
        if not by_unit or several or quantity in layout.columns:
            return {}
        if any(header[column].quantity for column in by_unit):
            return {}
        header |= {column: replace(header[column], quantity=quantity) for column in by_unit}
    return header


def point_columns(header: Header, layout: Layout) -> Header:
    found = quantities(header)
    sure = any(label.quantity in KEY_POINTS and label.rank for label in header.values())
    enough = sure and len(found.intersection(MEASURED)) > 1
    return header if enough and not found >= set(SAMPLES) else {}


def log_columns(header: Header, layout: Layout) -> Header:
    found = quantities(header)
    if not found & {"date", "time", "elapsed"} or found & set(KEY_POINTS):
        return {}
    kept = ("date", "time", "elapsed", "module", "serial", "simulated")
    columns = {column: label for column, label in header.items() if label.quantity in kept}
    others = {column: label for column, label in header.items() if column not in columns}
    sensors = {
        column: replace(label, quantity=SENSOR, strange_unit="")
        for column, label in _sensors(others, layout.sensors).items()
    }
    return columns | sensors if sensors else {}


def is_channel(label: Label, name: str) -> bool:
    """`1001 <top left> (C)` goes by its heading, its number or its name."""
    parts = re.split(r"\s*[<>(\[]\s*", label.text)[:2]
    return names(label, name) or name.casefold() in (part.casefold() for part in parts)


def _sensors(header: Header, chosen: list[str]) -> Header:
    """The chosen channels, or else those that may be on the module."""
    header = {n: label for n, label in header.items() if not label.name.startswith("alarm")}
    if chosen:
        return {
            n: label for n, label in header.items() if any(is_channel(label, c) for c in chosen)
        }
    # To a Campbell logger, which numbers its records, the panel is its own wiring panel.
    campbell = any(label.name == "record" for label in header.values())
    found = {
        column: label
        for column, label in header.items()
        if (label.quantity == SENSOR or _is_in_degrees(label))
        and not (campbell and label.name.startswith("panel"))
    }
    # Beside `Module temperature`, a bare `Temperature` is the weather's.
    named = any(label.rank > 1 for label in found.values())
    return {n: label for n, label in found.items() if not named or label.rank != 1 or label.number}


def _is_in_degrees(label: Label) -> bool:
    unnamed = not label.quantity and not label.is_foreign and not NO_SENSOR.search(label.name)
    return unnamed and bool(fitted(label.unit, SENSOR))


def headers_in(row: Row, kind: Kind, layout: Layout, data: Row | None = None) -> list[Header]:
    """One header, several if tables stand side by side, or none. `data` is the row below it."""
    labels = _dated(labels_of(row, layout), data or [], kind)
    apart = _curves_apart(labels) if kind is curve_columns else [labels]
    pieces = [piece for table in apart for piece in _parts(table)]
    parts = [kind(part, layout) for part in pieces] if kind is not log_columns else []
    if sum(map(bool, parts)) > 1:
        return [part for part in parts if part]
    whole = kind(labels, layout)
    return [whole] if whole else []


def _dated(labels: Header, data: Row, kind: Kind) -> Header:
    """A column of dates is one even under `Time (Sec)`, and in a log under any heading."""
    undated = kind is log_columns and not quantities(labels) & {"date", "time"}
    for column, cell in enumerate(data):
        label = labels.get(column, Label(""))
        open_to_it = label.quantity == "elapsed" or (undated and not label.quantity)
        if open_to_it and has_clock(cell) and parse_stamp(cell):
            return dict(sorted((labels | {column: Label(label.text, quantity="date")}).items()))
    return labels


def _curves_apart(labels: Header) -> list[Header]:
    """An empty column parts tables that each name a voltage and a current of their own."""
    groups: list[Header] = []
    for column, label in labels.items():
        if column - 1 not in labels:
            groups.append({})
        groups[-1][column] = label
    tables: list[Header] = [{}]
    for group in groups:
        if all(quantities(one) >= set(SAMPLES) for one in (tables[-1], group)):
            tables.append({})
        tables[-1] |= group
    return tables


def _parts(labels: Header) -> list[Header]:
    """A new table starts where a heading comes again."""
    parts: list[Header] = [{}]
    seen: set[str] = set()
    leading = None  # the voltage or the current, whichever comes first
    for column, label in labels.items():
        follows = label.quantity in SAMPLES and leading not in (None, label.quantity)
        numbered = label.quantity == SENSOR and label.number
        if label.quantity and label.name in seen and not numbered and not follows:
            parts.append({})
            seen, leading = set(), None
        parts[-1][column] = label
        seen.add(label.name)
        leading = leading or (label.quantity if label.quantity in SAMPLES else None)
    return parts

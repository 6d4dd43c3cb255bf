"""What the reader understood of a file and why, and a layout that says the same."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from labsol_daq.readers.cells.decoding import encoding_of
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.cells.workbooks import is_workbook
from labsol_daq.readers.columns.fields import MAPPED, FileField
from labsol_daq.readers.columns.header_lines import STATED
from labsol_daq.readers.columns.table import FileTable
from labsol_daq.readers.content.certainty import Basis, role_basis, unit_basis, unit_symbol
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.key_point_tables import READ_FROM_POINTS
from labsol_daq.readers.content.reading import parse_contents
from labsol_daq.readers.layout import QUANTITIES, Layout, Patch
from labsol_daq.readers.options import PLAUSIBLE, ReadOptions
from labsol_daq.readers.spelling.labels import label_of, without_unit
from labsol_daq.readers.spelling.units import symbols
from labsol_daq.readers.spelling.vocabulary import DIMENSIONS, SAMPLES
from labsol_daq.readers.wording import name_of
from labsol_drivers.words import Words, joined

# What is read from each kind of table.
_READ = {
    "curves": (*SAMPLES, *STATED, "status"),
    "key points": (*READ_FROM_POINTS, *STATED),
    "log": ("temperature", "date", "time", "elapsed", "module", "serial"),
    "conditions": STATED,
}
_HAVE_UNITS = [name for name, kind in DIMENSIONS.items() if kind not in ("count", "fraction")]


@dataclass(frozen=True)
class ColumnSeen:
    number: int  # from 1
    heading: str
    first: str  # its first cell
    quantity: str | None  # None if it is ignored
    unit: str | None
    why: str
    role_basis: Basis | None = None  # "stated", "given" or "guessed"
    unit_basis: Basis | None = None


@dataclass(frozen=True)
class ValueSeen:
    quantity: str
    text: str  # as it is written; the first of a column
    source: str


@dataclass(frozen=True)
class TableSeen:
    kind: str  # "curves", "key points", "log" or "conditions"
    place: str
    shape: str
    rows: int
    columns: list[ColumnSeen]
    conditions: list[ValueSeen]
    ignored_lines: list[str]


def file_format(content: bytes, sheets: list[Worksheet], layout: Layout) -> dict[str, Any]:
    text = not is_workbook(content)
    return {
        "kind": "workbook" if not text else "json" if sheets[0].shape == "json" else "text",
        "encoding": encoding_of(content, layout.encoding) if text else None,
        "delimiter": sheets[0].delimiter if text else None,
        "decimal": (layout.decimal or sheets[0].decimal) if text else None,
        "sheets": [sheet.title for sheet in sheets if sheet.title],
    }


def table_seen(kind: str, table: FileTable, options: ReadOptions) -> TableSeen:
    sheet, block = table.sheet, table.block
    used = {
        field: name
        for name in _READ[kind]
        for field in table.fields(name)
        if not table.is_given(name) and kind != "log"
    }
    if kind == "log":
        used = {
            f: name
            for name in _READ[kind]
            for f in table.columns.get(name, [])
            if f not in table.ignored
        }
    first, last = block.span
    width = max(len(block.headings), len(sheet.rows[block.indexes[0]])) if block.header else 0
    columns = [_column(n, table, used, options) for n in range(first, min(last or width, width))]
    places = {field.place for field in used}
    return TableSeen(
        kind,
        str(sheet.position(block.line)),
        sheet.shape,
        table.size,
        [column for column in columns if column],
        list(_conditions(kind, table, used)),
        [
            " | ".join(filter(None, sheet.rows[index]))
            for index in block.text
            if sheet.place(index) not in places
        ],
    )


def _column(
    n: int, table: FileTable, used: dict[FileField, str], options: ReadOptions
) -> ColumnSeen | None:
    heading = table.block.headings[n] if n < len(table.block.headings) else ""
    first = table.cells(n)[0]
    for field, quantity in used.items():
        if field.is_column and field.column == n:
            unit, why = _unit_and_why(field, quantity, table, options)
            role = role_basis(field, quantity, table, options.mapping)
            role = "given" if quantity == "temperature" and options.mapping.sensors else role
            basis = unit_basis(field, quantity, table, options.mapping) if unit else None
            return ColumnSeen(n + 1, heading, first, quantity, unit, why, role, basis)
    if not heading and not any(table.cells(n)):
        return None
    reasons = (why for field, why in table.ignored.items() if field.is_column and field.column == n)
    return ColumnSeen(
        n + 1, heading, first, None, None, next(reasons, None) or _why_ignored(n, heading, table)
    )


def _why_ignored(n: int, heading: str, table: FileTable) -> str:
    label = label_of(heading)
    if not any(table.cells(n)):
        return Words("it is empty")
    if label.quantity and table.is_given(label.quantity):
        return Words("--{option} replaces it", option=label.quantity)
    if label.quantity in table.columns and any(f.column != n for f in table.fields(label.quantity)):
        return Words("another column is the {name}", name=name_of(label.quantity))
    if label.quantity:
        return Words("it is not needed here")
    if label.is_foreign:
        return Words("it is named as something other than a measurement of the module")
    return Words("its heading is not known") if heading else Words("it has no heading")


def _unit_and_why(
    field: FileField, quantity: str, table: FileTable, options: ReadOptions
) -> tuple[str | None, str]:
    label, layout = field.label, options.mapping
    if quantity in layout.columns or (layout.sensors and quantity == "temperature"):
        why = Words("it was named")
    elif label.rank == MAPPED:
        why = Words("the curve's shape")
    elif label_of(label.text).quantity != quantity or label.by_unit:
        why = Words("its unit") if label.unit else Words("its values")
    else:
        why = Words("its heading")
    if field not in table.units or not symbols(DIMENSIONS[quantity]):
        return None, why
    if table.units[field] is None:
        symbol = "fraction" if quantity == "ff" else unit_symbol(field, quantity, table)
        return symbol, joined("; ", [why, Words("the unit is assumed")])
    source = ""
    if quantity in layout.units:
        source = Words("the unit is the layout's")
    elif not label.unit:
        source = Words("the unit is from its values")
    return unit_symbol(field, quantity, table), joined("; ", [why, source])


def _conditions(kind: str, table: FileTable, used: dict[FileField, str]) -> Iterator[ValueSeen]:
    for name, (_, _, symbol) in PLAUSIBLE.items():
        if table.is_given(name):
            yield ValueSeen(name, f"{getattr(table.options, name):g} {symbol}", f"--{name}")
    for field, name in used.items():
        if kind == "log" or (field.is_column and name not in STATED):
            continue
        unit = table.units.get(field)
        bare = unit and field.cells[0][-1:].isdigit()
        where = field.place.removeprefix(f"{table.sheet.file}, ")
        yield ValueSeen(
            name,
            f"{field.cells[0]} {unit.symbol}" if unit and bare else field.cells[0],
            f"column '{field.label.text}'"
            if field.is_column
            else where
            if field.nominal
            else f"{where}, '{field.label.text}'",
        )
    if (
        table.options.area
        and "area" not in used.values()
        and any(unit and unit.per_area for unit in table.units.values())
    ):
        yield ValueSeen("area", f"{table.options.area:g} m²", "--area")


def same_layout(
    content: bytes, contents: Contents, options: ReadOptions, form: dict[str, Any]
) -> Layout:
    """What was recognised, as a layout. A part of it is kept only if it reads the same."""
    expected = _fingerprint(contents)
    parts: list[Patch] = [
        {key: form[key] for key in ("encoding", "delimiter", "decimal") if form[key]}
    ]
    for kind, table in contents.tables[:1]:
        parts += _said_by(kind, table)
    parts += [
        {"conditions_sheet": t.sheet.title}
        for kind, t in contents.tables[-1:]
        if kind == "conditions"
    ]
    for part in filter(None, parts):
        with suppress(ValueError):  # ours, and pydantic's
            tried = options.patched(part)
            Layout.model_validate(tried.mapping.model_dump())
            if _fingerprint(parse_contents(content, contents.file, tried)) == expected:
                options = tried
    return options.mapping


def _said_by(kind: str, table: FileTable) -> list[Patch]:
    if kind == "log":
        sensors = (field for field in table.columns["temperature"] if field not in table.ignored)
        return [{"sensors": [without_unit(field.label.text) for field in sensors]}]
    parts: Patch = {"columns": {}, "lines": {}, "units": {}}
    for name in (name for name in _READ[kind] if name in QUANTITIES and not table.is_given(name)):
        fields = [field for field in table.fields(name) if not field.nominal]
        if not fields or (fields[1:] and name not in SAMPLES) or fields[0].label.quantity != name:
            continue
        unique = [table.block.headings.count(field.label.text) == 1 for field in fields]
        names = [field.label.text if all(unique) else field.column + 1 for field in fields]
        if fields[0].is_column:
            parts["columns"][name] = names if names[1:] else names[0]
        elif fields[0].label.rank >= 0:
            parts["lines"][name] = fields[0].label.text
        if table.units.get(fields[0]) or (fields[0] in table.guessed_units and name in _HAVE_UNITS):
            parts["units"][name] = unit_symbol(fields[0], name, table)
    return [{"shape": table.sheet.shape}, *({key: part} for key, part in parts.items() if part)]


def _fingerprint(contents: Contents) -> object:
    return [
        (
            flash.values,
            flash.module,
            flash.stamp,
            flash.direction,
            flash.status,
            flash.doubts.keys() - {"conditions"},
            [samples.tobytes() for samples in flash.samples or ()],
        )
        for flash in contents.flashes
    ], [log.readings.to_numpy().tobytes() for log in contents.logs]

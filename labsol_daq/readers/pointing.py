"""A file as a grid in which its user says what each column and header line holds.

What was pointed at becomes a layout, and the file is read with that layout like any other.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from labsol_daq.errors import InputError
from labsol_daq.readers.cells.sheet import Row, Worksheet
from labsol_daq.readers.columns.fields import FileField, line_label, names
from labsol_daq.readers.columns.header_lines import STATED
from labsol_daq.readers.columns.headless import as_numbers
from labsol_daq.readers.columns.unstated_units import unit_by_size
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.guesses import NumberRows, guessed_layouts
from labsol_daq.readers.content.kinds import kind_of, table_on
from labsol_daq.readers.content.reading import parse_contents, sheets_and_options
from labsol_daq.readers.content.recognition import reshaped
from labsol_daq.readers.inspection import table_seen
from labsol_daq.readers.layout import Ambiguous, Layout, Patch, Shape
from labsol_daq.readers.options import ReadOptions
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_number, parse_number
from labsol_daq.readers.spelling.units import fitted, symbols, unit_of
from labsol_daq.readers.spelling.vocabulary import DIMENSIONS, SAMPLES
from labsol_daq.readers.wording import name_of
from labsol_drivers.words import Words

_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
LINE_ROLES = ("irradiance", "temperature", "date", "time", "module", "serial", "area")
COLUMN_ROLES = (*SAMPLES, *_POINTS, *LINE_ROLES, "curve")
UNITS = {role: symbols(DIMENSIONS[role]) for role in COLUMN_ROLES if role in DIMENSIONS}
UNITS["p_mp"] += ["mW/cm²", "W/m²"]
MOST_COLUMNS, MOST_LINES = 300, 60
_PAIR = re.compile(r"([^\W\d][^:=]*?)\s*(?:=|(?<!\d):|:(?!\d\d))\s*(\S.*)")
_SPACED_PAIR = re.compile(r"([^\W\d].*?)\s+([-+]?\d.*)")


@dataclass
class Pointed:
    """A column or a header line."""

    heading: str
    cells: list[str]
    role: str = ""  # a quantity, or empty if it is not read
    unit: str = ""
    guessed: bool = False  # neither the file nor the user has said its role or its unit

    def stated_unit(self) -> str:
        own = parse_number(self.cells[0], None)[1] or label_of(self.heading).unit
        unit = fitted(own, DIMENSIONS.get(self.role))
        return unit.symbol if unit else ""

    def choose(self, role: str, unit: str = "", *, guessed: bool = False) -> None:
        self.role, units = role, UNITS.get(role, [""])
        known = unit if unit in units else self.stated_unit()
        self.unit = known or (units[0] and self._likely_unit()) or units[0]
        self.guessed = guessed or bool(units[0] and not known)

    def _likely_unit(self) -> str:
        own = FileField(label_of(self.heading), self.cells, "")
        try:
            unit = unit_by_size(own, self.role, as_numbers(self.cells), [])
        except Ambiguous as question:
            return _symbol(question.patches[0]["units"][self.role])
        return unit.symbol if unit else ""


@dataclass
class Pointing:
    sheets: list[str]
    sheet: str
    shape: Shape
    columns: list[Pointed]
    lines: list[Pointed]
    rows: int
    layout: Layout | None = None  # says what the grid shows
    contents: Contents | None = None
    problem: str = ""  # why there are no contents
    known_kind: list[str] | None = None  # of the saved layout that reads it


@dataclass(frozen=True)
class Choices:
    """Each column and line has its role and unit. With none, those of the reader are offered."""

    sheet: str | None = None
    shape: Shape | None = None
    columns: list[tuple[str, str]] = field(default_factory=list)
    lines: list[tuple[str, str]] = field(default_factory=list)


def point_at(content: bytes, name: str, options: ReadOptions, choices: Choices) -> Pointing:
    """Raises InputError if the file has no grid of numbers at all."""
    sheets, options, known = sheets_and_options(content, name, options)
    contents, refusal = None, None
    try:
        contents = parse_contents(content, name, options)
    except InputError as error:
        refusal = error
    read = [table.sheet for _, table in contents.tables] if contents else []
    offer = {} if read else next(guessed_layouts(sheets, options), {})
    title = choices.sheet or (read[0].title if read else offer.get("sheet"))
    largest = max(sheets, key=lambda sheet: sum(map(len, sheet.rows)))
    sheet = next((sheet for sheet in sheets if sheet.title == title), largest)
    shape = choices.shape or next((s.shape for s in read if s.title == title), offer.get("shape"))
    form = reshaped(sheet, ReadOptions(Layout(shape=shape)))
    if (run := table_on(form)) is None:
        if not choices.sheet and not choices.shape and refusal:
            raise refusal
        none = Words("There is no table of numbers here.")
        return Pointing(_titles(sheets), sheet.title, form.shape, [], [], 0, problem=none)
    width = min(max(map(len, run.rows)), MOST_COLUMNS)
    grid = Pointing(
        _titles(sheets),
        sheet.title,
        form.shape,
        [Pointed(run.heading(n), run.cells(n)) for n in range(width)],
        list(_header_lines(form, run))[:MOST_LINES],
        len(run.rows),
        known_kind=known.made_for if known else None,
    )
    _as_labelled(grid, options.mapping)
    if contents and not choices.columns:
        _as_read(grid, contents, options, None if form.origins else run.start)
    if offer.get("sheet", sheet.title) == sheet.title and not choices.columns:
        _as_offered(grid, offer)
    for items, chosen in ((grid.columns, choices.columns), (grid.lines, choices.lines)):
        for item, (role, unit) in zip(items, chosen, strict=False):
            item.choose(role, unit)
    # How the text is parted stays as it was, and so does what the grid does not show.
    kept = options.mapping.model_dump(exclude={"columns", "lines", "units", "sensors", "ignore"})
    kept |= {"shape": form.shape, "made_for": kind_of(form)}
    try:
        grid.layout, grid.contents = _read(content, name, options, _layouts(grid, kept, form, run))
    except InputError as error:
        grid.problem = str(error)
    return grid


def _titles(sheets: list[Worksheet]) -> list[str]:
    return [sheet.title for sheet in sheets if sheet.title]


def _header_lines(form: Worksheet, run: NumberRows) -> Iterator[Pointed]:
    """Each label with its value, above the table or under it."""
    above = [row for row in form.rows[: run.start] if row][: -1 if run.headings else None]
    below = [row for row in form.rows[run.start :] if row][len(run.rows) :]
    pairs: dict[str, str] = {}
    for rows in (above[:MOST_LINES], below[: MOST_LINES * (not form.origins)]):
        numeric = [sum(map(is_number, row)) > max(1, sum(map(bool, row)) / 2) for row in rows]
        for n, row in enumerate(rows):
            if numeric[n] or numeric[n + 1 : n + 3] == [True, True]:  # another table
                continue
            if numeric[n + 1 : n + 2] == [True] and not any(map(is_number, row)):
                found = list(zip(row, rows[n + 1], strict=False))  # labels over their values
            else:
                found = list(_pairs([" ".join(row)] if form.delimiter == " " else row))
            pairs |= {k: v for k, v in found if k and v and k not in pairs and not unit_of(v)}
    return (Pointed(label, [value]) for label, value in pairs.items())


def _pairs(row: Row) -> Iterator[tuple[str, str]]:
    cells = [cell for cell in row[:MOST_COLUMNS] if cell]
    while cells:
        cell = cells.pop(0)
        if pair := _PAIR.fullmatch(cell[:200]) or (
            not cells and _SPACED_PAIR.fullmatch(cell[:200])
        ):
            yield pair[1], pair[2]
        elif cells and not is_number(cell):
            parts = [cells.pop(0)]
            if cells and (unit_of(cells[0]) or unit_of(parts[0])):
                parts = sorted([*parts, cells.pop(0)], key=is_number, reverse=True)
            yield cell.rstrip(" :="), " ".join(parts)


def _as_labelled(grid: Pointing, layout: Layout) -> None:
    for column in grid.columns:
        if (label := label_of(column.heading)).quantity:
            column.choose(label.quantity, guessed=label.by_unit)
    if {column.role for column in grid.columns} & set(SAMPLES):
        for column in (column for column in grid.columns if column.role in _POINTS):
            column.choose("")  # such as the power of each sample
    for line in grid.lines:
        if (quantity := line_label(line.heading, layout).quantity) in STATED:
            line.choose(str(quantity), _symbol(layout.units.get(str(quantity), "")))


def _symbol(text: str) -> str:
    return unit.symbol if (unit := unit_of(text)) else ""


def _as_read(grid: Pointing, contents: Contents, options: ReadOptions, start: int | None) -> None:
    for kind, table in contents.tables[:MOST_COLUMNS]:
        indexes = table.block.indexes
        here = start is None or table.block.line <= start + 1 <= indexes[-1]
        if table.sheet.title != grid.sheet or table.sheet.is_transposed or not here:
            continue
        for seen in table_seen(kind, table, options).columns:
            if seen.number <= len(grid.columns):
                guessed = "guessed" in (seen.role_basis, seen.unit_basis)
                column = grid.columns[seen.number - 1]
                column.choose(seen.quantity or "", seen.unit or "", guessed=guessed)
    for log in contents.logs:
        for column in grid.columns:
            unsure = bool(log.choice.guesses or log.choice.question)
            column.guessed |= unsure and column.role == "temperature"


def _as_offered(grid: Pointing, offer: Patch) -> None:
    """The columns that have the shape of a curve."""
    for role, named in offer.get("columns", {}).items():
        for n, column in enumerate(grid.columns, start=1):
            wanted = named if isinstance(named, list) else [named]
            if (n in wanted or column.heading in wanted) and column.role != role:
                column.choose(role, guessed=True)


def _layouts(grid: Pointing, kept: Patch, form: Worksheet, run: NumberRows) -> Iterator[Layout]:
    """Columns go by their headings where that reads, and else by their numbers."""
    chosen: dict[str, list[int]] = {}
    for n, column in enumerate(grid.columns):
        if column.role in COLUMN_ROLES:
            chosen.setdefault(column.role, []).append(n)
    is_log = not chosen.keys() & {*SAMPLES, *_POINTS}
    _require_enough(chosen, is_log=is_log)
    keys = kept | {
        "lines": {
            line.role: line.heading
            for line in grid.lines
            if line.role in LINE_ROLES and label_of(line.heading).quantity != line.role
        },
        "units": _units(grid),
        "ignore": [
            item.heading
            for items, roles in ((grid.columns, COLUMN_ROLES), (grid.lines, LINE_ROLES))
            for item in items
            if not item.role and label_of(item.heading).quantity in roles
        ],
    }
    headings = [column.heading for column in grid.columns]
    if is_log:
        keys["sensors"] = [headings[n] or f"column {n + 1}" for n in chosen["temperature"]]
    own = [n for role in chosen for n in chosen[role] if not (is_log and role == "temperature")]
    labels = list(map(label_of, headings))
    distinct = all(sum(names(label, headings[n]) for label in labels) == 1 for n in own)
    if distinct and all(headings[n] and not headings[n].isdecimal() for n in own):
        named = {role: [headings[n] for n in ns] for role, ns in chosen.items() if ns[0] in own}
        yield Layout(**keys, columns=_single(named))
    if any(sum(map(is_number, row)) > 1 for row in form.rows[: run.start]):
        keys["first_row"] = run.start + 1
    yield Layout(**keys, columns=_single({r: [n + 1 for n in ns] for r, ns in chosen.items()}))


def _single(columns: dict[str, list[Any]]) -> dict[str, Any]:
    return {role: named if named[1:] else named[0] for role, named in columns.items()}


def _require_enough(chosen: dict[str, list[int]], *, is_log: bool) -> None:
    for role, columns in chosen.items():
        if columns[1:] and role not in (*SAMPLES, "temperature"):
            raise InputError(Words("Only one column can be the {name}.", name=name_of(role)))
    dated_sensors = "temperature" in chosen and chosen.keys() & {"date", "time"}
    if (is_log and not dated_sensors) or len(chosen.keys() & set(SAMPLES)) == 1:
        raise InputError(
            Words(
                "Choose a voltage and a current for a curve; or key points such as Isc and Voc; "
                "or a date and the sensors' temperatures for a log."
            )
        )


def _units(grid: Pointing) -> dict[str, str]:
    """A unit that the file states is left to it, since the next file may state another."""
    units, items = {}, (*grid.columns, *grid.lines)
    for role in UNITS:
        own = [c for c in grid.columns if c.role == role] or [i for i in items if i.role == role]
        if any(item.unit != item.stated_unit() for item in own):
            if len({item.unit for item in own}) > 1:
                raise InputError(
                    Words("Choose one unit for all columns of the {name}.", name=name_of(role))
                )
            units[role] = own[0].unit
    return units


def _read(
    content: bytes, name: str, options: ReadOptions, layouts: Iterator[Layout]
) -> tuple[Layout, Contents]:
    errors = []
    for layout in layouts:
        try:
            contents = parse_contents(content, name, replace(options, layout=layout))
        except InputError as error:
            errors.append(error)
            continue
        if bool(contents.logs) == bool(layout.sensors):
            return layout, contents
    raise errors[0] if errors else InputError(Words("These columns give no measurement."))

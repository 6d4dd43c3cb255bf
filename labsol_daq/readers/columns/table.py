"""A block's quantities, from wherever they are stated."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np

from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.measurements import Array
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.cells.stamps import Stamp, has_clock, parse_stamp
from labsol_daq.readers.columns.fields import (
    MAPPED,
    Fields,
    FileField,
    counts_rows,
    numbers_of,
    plain_text,
)
from labsol_daq.readers.columns.file_names import stated_by_names
from labsol_daq.readers.columns.table_bounds import RowBlock
from labsol_daq.readers.columns.unstated_units import check_thousands, unit_by_size
from labsol_daq.readers.layout import Ambiguous
from labsol_daq.readers.options import COLDEST, PLAUSIBLE, ReadOptions
from labsol_daq.readers.spelling.numbers import is_number
from labsol_daq.readers.spelling.units import KELVIN, Unit, squash
from labsol_daq.readers.wording import ENTER_THE_AREA, name_of, sentences
from labsol_drivers.words import Words

_TRUE = ("true", "1", "yes", "verdadeiro", "verdadero", "wahr")


class NoArea(InputError):
    """A density with nothing to multiply it by."""


def continued(cells: list[str]) -> list[str]:
    """A blank cell continues the one above, as merged cells do."""
    above = ""
    return [above := cell or above for cell in cells]


class FileTable:
    """An option comes first, then a column, a header line, and the sheet's or the file's name."""

    def __init__(self, sheet: Worksheet, block: RowBlock, options: ReadOptions) -> None:
        self.sheet, self.block, self.options = sheet, block, options
        self.size = len(block.indexes)
        self.columns: Fields = {}
        self.units: dict[FileField, Unit | None] = {}  # of what was read; None if ours was assumed
        self.guessed_units: set[FileField] = set()  # neither the file nor a layout gives one
        self.ignored: dict[FileField, str] = {}  # what its heading claims in vain, with the reason
        place = sheet.place(block.line)
        for column, label in block.header.items():
            field = FileField(label, self.cells(column), place, is_column=True, column=column)
            if label.quantity and field.is_filled:
                self.columns.setdefault(label.quantity, []).append(field)
            if label.quantity == "serial" and counts_rows(field.cells):
                self.ignored[field] = Words("it only numbers the rows")
        self._named = stated_by_names(sheet, options.mapping)

    def cells(self, column: int) -> list[str]:
        rows = map(self.sheet.rows.__getitem__, self.block.indexes)
        return [row[column] if column < len(row) else "" for row in rows]

    @property
    def is_export(self) -> bool:
        return {"status", "simulated", "curve"} <= self.columns.keys()

    def fields(self, quantity: str) -> list[FileField]:
        """The best-named candidates. A current is better than its density."""
        kinds = ("module", "serial") if quantity == "module" else (quantity,)
        for source in (self.columns, self.block.stated, self._named):
            stated = (field for kind in kinds for field in source.get(kind, []))
            if found := [
                field for field in stated if field.is_filled and field not in self.ignored
            ]:
                merits = [(field.label.rank, not field.label.is_density) for field in found]
                return [f for f, merit in zip(found, merits, strict=True) if merit == max(merits)]
        return []

    def is_given(self, quantity: str) -> bool:
        return quantity in PLAUSIBLE and getattr(self.options, quantity) is not None

    def replaced(self) -> dict[str, Array]:
        """What the file states for each row, of the conditions that an option replaces."""
        found: dict[str, Array] = {}
        for quantity in filter(self.is_given, PLAUSIBLE):
            options = replace(self.options, irradiance=None, temperature=None)
            with suppress(InputError):  # the option is then the remedy, and replaces no value
                stated = FileTable(self.sheet, self.block, options).numbers(quantity)
                found |= {} if stated is None else {quantity: stated}
        return found

    def is_nominal(self, quantity: str) -> bool:
        return not self.is_given(quantity) and any(f.nominal for f in self.fields(quantity))

    def plausible(self, quantity: str) -> tuple[float, float, str]:
        """A cryostat states kelvin, whereas -127 °C is what a failed sensor reads."""
        low, high, unit = PLAUSIBLE.get(quantity, (-np.inf, np.inf, ""))
        kelvin = any(self.units.get(field) == KELVIN for field in self.fields(quantity))
        cold = quantity == "temperature" and (kelvin or self.is_given(quantity) or self.is_export)
        return COLDEST if cold else low, high, unit

    def readings(self, quantity: str) -> Array | None:
        """A row a field: several only for numbered temperature sensors."""
        if self.is_given(quantity):
            return np.full((1, self.size), float(getattr(self.options, quantity)))
        fields = self.fields(quantity)
        if not fields:
            return None
        values = np.array([np.broadcast_to(self.values(f, quantity), self.size) for f in fields])
        numbers = {field.label.number for field in fields}
        listed = all(field.is_column and field.label.rank == MAPPED for field in fields)
        if quantity == "temperature" and (listed or len(numbers - {""}) == len(fields)):
            return values
        for field, other in zip(fields[1:], values[1:], strict=True):
            if not np.array_equal(other, values[0], equal_nan=True):
                raise ambiguous([fields[0], field], quantity)
        return values[:1]

    def numbers(self, quantity: str) -> Array | None:
        readings = self.readings(quantity)
        return None if readings is None else np.asarray(readings.mean(axis=0))

    def values(self, field: FileField, quantity: str) -> Array:
        """In our units, whichever the file has."""
        values, unit = numbers_of(field, quantity, self.sheet, self.options.mapping)
        if unit:
            check_thousands(field, quantity, values)
        else:
            self.guessed_units.add(field)
            if unit := unit_by_size(field, quantity, values, self._named.get(quantity, [])):
                values = np.round(values * unit.factor + unit.offset, 10)
        self.units[field] = unit
        return values * self._area_for(field, unit) if unit and unit.per_area else values

    def _area_for(self, field: FileField, unit: Unit) -> Array | float:
        """The file's own comes first, since that is what the tracer divided by."""
        try:
            areas = self.numbers("area")
        except InputError:
            if self.options.area is None:
                raise
            areas = None
        if areas is not None and (areas > 0).all():
            return areas
        if self.options.area is None:
            density = Words(
                "is a density in {unit}, and the file states no area.", unit=unit.symbol
            )
            raise NoArea(sentences(field.where, density, ENTER_THE_AREA))
        return self.options.area

    def texts(self, quantity: str) -> list[str]:
        """Empty where nothing is stated."""
        fields = self.fields(quantity)
        cells = [plain_text(cell) for cell in fields[0].cells] if fields else [""]
        return cells * self.size if len(cells) == 1 else cells

    def modules(self) -> list[str]:
        """The module of each row."""
        names = self.texts("module")
        for field in self.fields("module")[:1]:
            # A bare `ID` or `Sample` may as well count the rows.
            counts = field.is_column and (
                all(map(is_number, names)) or len(set(names)) == self.size > 2
            )
            if field.label.rank == 0 and counts:
                return [""] * self.size
        return continued(names)

    def serials(self) -> list[str]:
        """Of two serial numbers one may be the tracer's, so neither is taken."""
        stated = {tuple(field.cells) for field in self.fields("serial")}
        return continued(self.texts("serial")) if len(stated) == 1 else [""] * self.size

    def simulated(self) -> list[bool]:
        return [squash(cell) in _TRUE for cell in self.texts("simulated")]

    def time_texts(self) -> list[str]:
        texts = []
        for date, time in zip(self.texts("date"), self.texts("time"), strict=True):
            if not date or parse_stamp(time):
                texts.append(time)
            elif has_clock(time) and (not has_clock(date) or date.endswith(" 00:00")):
                texts.append(f"{date.removesuffix(' 00:00')} {time}".strip())
            else:
                texts.append(date)
        return texts

    def time_heading(self) -> str:
        """It may state the zone of the times."""
        return " ".join(f.label.text for name in ("time", "date") for f in self.fields(name)[:1])

    def stamps(self) -> list[Stamp | None]:
        texts, heading = self.time_texts(), self.time_heading()
        parsed = {text: parse_stamp(text, heading) for text in set(texts)}
        return [parsed[text] for text in texts]


def ambiguous(fields: list[FileField], quantity: str, *, first_fits: bool = False) -> Ambiguous:
    """A layout is offered only if the numbers single out the first, since it would be believed."""
    first, second, *_ = fields
    both = Words(
        "{place}: both '{first}' and '{second}' could be the {name}.",
        place=second.place,
        first=first.label.text,
        second=second.label.text,
        name=name_of(quantity),
    )
    alike = first.label.text == second.label.text
    if alike and not first.is_column:
        keep = Words("Keep one.")
        given = remedy(Words("Give it with --{option}.", option=quantity), keep)
        return Ambiguous(sentences(both, given if quantity in (*PLAUSIBLE, "area") else keep), {})
    table = "columns" if first.is_column else "lines"
    choices = [field.column + 1 if alike else field.label.text for field in (first, second)]
    one, other = (f"{quantity} = {json.dumps(c, ensure_ascii=False)}" for c in choices)
    choose = remedy(
        Words(
            "Choose in a layout file (--layout), under [{table}]: {one} or {other}.",
            table=table,
            one=one,
            other=other,
        ),
        Words("Point at the right one."),
    )
    return Ambiguous(sentences(both, choose), {table: {quantity: choices[0]}} if first_fits else {})

"""The table in which an export keeps what is known of each module besides its points."""

from typing import Any

from pydantic import Field, PositiveFloat, PositiveInt

from labsol_daq.measurements import Measurements
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.columns.fields import plain_text
from labsol_daq.settings.files import Settings, validate
from labsol_daq.settings.module import Construction, Datasheet, Particulars, Technology
from labsol_daq.settings.uncertainty import UncertaintySettings

HEADINGS = ["module", "property", "key", "value"]
_LISTS = ("warnings", "notes")
_NUMBERS = ("cells_in_series", "area", "width", "height", "datasheet", "uncertainty")


class ModuleFacts(Settings):
    """The fields of `Measurements` that are not tables."""

    cells_in_series: PositiveInt | None = None
    technology: Technology | None = None
    construction: Construction | None = None
    area: PositiveFloat | None = None
    width: PositiveFloat | None = None
    height: PositiveFloat | None = None
    particulars: Particulars = Field(default_factory=Particulars)
    datasheet: Datasheet = Field(default_factory=Datasheet)
    uncertainty: UncertaintySettings | None = None
    simulated: bool = False
    unfinished: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    provenance: dict[str, str] = Field(default_factory=dict)

    @classmethod
    def of(cls, module: Measurements) -> "ModuleFacts":
        # Not validated again, which would turn `Words` into plain text.
        return cls.model_construct(**{name: getattr(module, name) for name in cls.model_fields})

    def rows(self) -> list[tuple[str, str, Any]]:
        """Property, key and value."""
        rows: list[tuple[str, str, Any]] = []
        for name, value in self.model_dump(exclude_none=True).items():
            if isinstance(value, dict):
                rows += [(name, key, item) for key, item in value.items() if item != ""]
            else:
                rows += [(name, "", item) for item in (value if name in _LISTS else [value])]
        return rows


def about_on(sheet: Worksheet) -> dict[str, ModuleFacts]:
    """By module; empty unless the sheet is such a table."""
    rows = [row for row in sheet.rows if row]
    start = next(
        (n for n, row in enumerate(rows[:5]) if [c.lower() for c in row[:4]] == HEADINGS), None
    )
    if start is None:
        return {}
    tables: dict[str, dict[str, Any]] = {}
    for row in rows[start + 1 :]:
        if len(row) < len(HEADINGS):
            continue
        module, name, key, value = map(plain_text, row[:4])
        name = name.lower()
        table = tables.setdefault(module, {})
        value = value.replace(",", ".") if name in _NUMBERS or key == "bifaciality" else value
        if name in _LISTS:
            table.setdefault(name, []).append(value)
        elif key and isinstance(table.setdefault(name, {}), dict):
            table[name][key] = value
        else:
            table[name] = value
    return {module: validate(ModuleFacts, table, sheet.file) for module, table in tables.items()}

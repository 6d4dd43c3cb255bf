"""The layout file: how to read what is not recognised by itself."""

import json
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveInt, model_validator

from labsol_daq.errors import InputError
from labsol_daq.readers.spelling.units import fitted, unit_of
from labsol_daq.readers.spelling.vocabulary import COEFFICIENTS, DIMENSIONS, SAMPLES
from labsol_daq.settings.files import BadKey, Settings, suggest
from labsol_drivers.words import Words

_TEXTS = ("module", "serial", "curve", "date", "time", "status", "direction", "technology")
QUANTITIES = [*DIMENSIONS, *_TEXTS, *COEFFICIENTS.values()]
NAME_FIELDS = ("module", "irradiance", "temperature")
DateOrder = Literal["day-first", "month-first", "year-first"]
Shape = Literal["columns", "rows", "packed", "grid", "json"]
Patch = dict[str, Any]  # keys and tables of a layout file
Heading = Annotated[str, Field(min_length=1)]


def _check_columns(columns: object) -> object:
    if isinstance(columns, list) and columns:
        return [_check_column(column) for column in columns]
    return _check_column(columns)


def _check_column(column: object) -> object:
    if isinstance(column, str) and column.isdecimal():
        column = int(column)
    if (type(column) is int and column > 0) or (isinstance(column, str) and column):
        return column
    raise ValueError(Words("must be a heading in quotes, or a column's number counted from 1"))


Columns = Annotated[int | str | list[int | str], BeforeValidator(_check_columns)]


class Layout(Settings):
    """Every key is optional: what it does not say is still recognised."""

    columns: dict[str, Columns] = Field(default_factory=dict)  # heading, or from 1
    lines: dict[str, Heading] = Field(default_factory=dict)  # the label of a header line
    units: dict[str, str] = Field(default_factory=dict)
    sensors: list[Heading] = Field(default_factory=list)  # a temperature log's columns
    ignore: list[int | Heading] = Field(default_factory=list)  # columns and header lines
    # Marks the kind of file that it was made for, by which the workbench finds it again.
    made_for: list[str] = Field(default_factory=list)
    file_name: str | None = None  # such as "{module}_{temperature}_{irradiance}_*"
    shape: Shape | None = None  # how the curves lie in the file
    sheet: str | None = None
    conditions_sheet: str | None = None  # holds a card of header lines for each curve
    first_row: PositiveInt = 1  # rows above it are never data
    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    date_order: DateOrder | None = None

    @model_validator(mode="after")
    def _check_quantities(self) -> Self:
        for table, known in (("columns", QUANTITIES), ("lines", QUANTITIES), ("units", DIMENSIONS)):
            for key in getattr(self, table):
                if key not in known:
                    raise BadKey(
                        f"{table}.{key}",
                        Words("unknown key; {suggestion}", suggestion=suggest(key, list(known))),
                    )
        for key, text in self.units.items():
            if not fitted(unit_of(text), DIMENSIONS[key]):
                raise BadKey(
                    f"units.{key}",
                    Words(
                        "'{text}' is not a known unit of {dimensions}",
                        text=text,
                        dimensions=DIMENSIONS[key],
                    ),
                )
        for key, column in self.columns.items():
            if isinstance(column, list) and key not in (*SAMPLES, "temperature"):
                raise BadKey(
                    f"columns.{key}", Words("only voltage, current and temperature can be lists")
                )
        if len({column for _, column in self.mapped}) < len(self.mapped):
            raise BadKey("columns", Words("two quantities have the same column"))
        return self

    @model_validator(mode="after")
    def _check_texts(self) -> Self:
        fields = re.findall(r"\{(.*?)\}", self.file_name or "")
        if len(set(fields)) < len(fields) or not set(fields) <= set(NAME_FIELDS):
            raise BadKey(
                "file_name",
                Words("may hold {{module}}, {{irradiance}} and {{temperature}}, once each"),
            )
        try:
            b"a".decode(self.encoding or "ascii", "ignore")
        except (LookupError, ValueError):
            raise BadKey("encoding", Words('is not known; try "utf-8" or "cp1252"')) from None
        return self

    @property
    def mapped(self) -> list[tuple[str, int | str]]:
        """Each column that is named, with its quantity."""
        return [
            (quantity, column)
            for quantity, columns in self.columns.items()
            for column in (columns if isinstance(columns, list) else [columns])
        ]

    def patched(self, patch: Patch) -> Self:
        merged = {
            key: getattr(self, key) | value if isinstance(value, dict) else value
            for key, value in patch.items()
        }
        return self.model_copy(update=merged)

    def as_toml(self) -> list[str]:
        """The lines of a file that says the same."""

        def lines(table: Patch) -> list[str]:
            plain = {key: value for key, value in table.items() if not isinstance(value, dict)}
            return [f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in plain.items()]

        keys = self.model_dump(exclude_defaults=True)
        tables = {name: table for name, table in keys.items() if isinstance(table, dict)}
        return lines(keys) + [
            line for name, table in tables.items() for line in (f"[{name}]", *lines(table))
        ]


class Ambiguous(InputError):
    """A refusal that a layout may settle. With no `patches`, the columns are guessed."""

    def __init__(self, problem: str, *patches: Patch, after: str = "") -> None:
        super().__init__(problem)
        self.patches = patches  # the likeliest first
        self.after = after  # a line to follow the layout

"""A setting as the text of its control, and back."""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import tomlkit

from labsol_daq.errors import InputError
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.typed import typed_number, typed_numbers
from labsol_daq.web.lab.forms.schema import FormField
from labsol_daq.workflows.rig.editing import inline
from labsol_drivers.words import Words

Cell = bool | str
Typed = Cell | list[list[Cell]]  # a flag, a text, or the cells of a table
TABLES = ("pairs", "rows")


class BadField(InputError):
    """The page shows it beside the control of `key`."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def shown(field: FormField, value: Any, mark: str) -> Typed:
    """A file may hold a value of the wrong kind, which is then shown as it is written."""
    if field.kind not in TABLES:
        return _cell(field, value, mark)
    if isinstance(value, Mapping):
        value = [{"name": name, "value": item} for name, item in value.items()]
    rows = [row for row in value if isinstance(row, Mapping)] if isinstance(value, list) else []
    return [[_cell(c, row.get(c.name), mark) for c in field.inner] for row in rows]


def taken(field: FormField, typed: Typed, mark: str) -> Any:
    """None takes the key out of the file, so that its default holds."""
    try:
        if field.kind in TABLES and isinstance(typed, list):
            return _table(field, typed, mark) or None
        return _value(field, typed, mark)
    except InputError as error:
        raise BadField(field.name, str(error)) from error


def _cell(field: FormField, value: Any, mark: str) -> Cell:
    return value is True if field.kind == "flag" else _text(field, value, mark)


def _text(field: FormField, value: Any, mark: str) -> str:
    if value is None:
        return ""
    if field.kind in ("list", "grid") and isinstance(value, list):
        texts = [_text(field.inner[0], item, mark) for item in value]
        if field.kind == "grid":
            return "\n".join(texts)
        is_whole = field.inner[0].kind == "integer"
        # A lone 25,25 would be taken for two numbers.
        return ("  " if is_whole else "; ").join(texts) + ";" * (
            texts[1:] == [] and "," in "".join(texts)
        )
    if field.kind == "toml" or isinstance(value, bool | list | Mapping):
        return str(tomlkit.item(inline(_without_none(value))).as_string())
    if isinstance(value, float) and field.kind != "choice":
        return f"{value:.12g}".replace(".", mark)
    if field.kind == "text" and _is_unseen(str(value)):
        return json.dumps(value, ensure_ascii=False)
    return str(value)


def _without_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list) else value


def _value(field: FormField, typed: Typed, mark: str) -> Any:
    if field.kind in TABLES or not isinstance(typed, bool if field.kind == "flag" else str):
        raise InputError(Words("This is not a value of the field's kind."))
    if not isinstance(typed, str):
        return typed
    if not (text := typed.strip()):
        return None
    match field.kind:
        case "number" | "integer":
            return _tidy(field, typed_number(text, mark))
        case "list":
            item = field.inner[0]
            return [_tidy(item, n) for n in typed_numbers(text, mark, whole=item.kind == "integer")]
        case "grid":
            lines = filter(str.strip, text.splitlines())
            return [_value(field.inner[0], line, mark) for line in lines]
        case "choice":
            return next((choice for choice in field.choices if str(choice) == text), text)
        case "path":  # Windows puts quotes round a path that is copied
            return text.strip('"').replace("\\", "/")
        case "date":
            return _date(text)
        case "toml":
            return _toml(text)
    return _unquoted(text)


def _unquoted(text: str) -> str:
    with suppress(ValueError):
        if text[0] == '"' and _is_unseen(meant := json.loads(text)):
            return str(meant)
    return text


def _is_unseen(text: str) -> bool:
    """Such as a separator that is a tab. It is shown and typed in quotes, as in the file."""
    return text.isspace() or any(character < " " for character in text)


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError as error:
        raise InputError(Words("“{text}” is not a date.", text=text[:40])) from error


def _toml(text: str) -> Any:
    try:
        return SettingsFile("", f"value = {text}").table()["value"]
    except InputError as error:
        problem = Words("This must be written as in the settings file, in TOML.")
        raise InputError(problem) from error


def _tidy(field: FormField, number: float) -> float:
    if number.is_integer() and abs(number) < 1e15:
        return int(number)
    if field.kind == "integer":
        raise InputError(Words("{number:g} is not a whole number.", number=number))
    return number


def _table(field: FormField, typed: list[list[Cell]], mark: str) -> Any:
    rows = []
    for cells in typed:
        values = {
            c.name: _value(c, cell, mark) for c, cell in zip(field.inner, cells, strict=False)
        }
        if row := {k: v for k, v in values.items() if v is not None and v is not False}:
            rows.append(row)
    if any(column.required and column.name not in row for row in rows for column in field.inner):
        raise InputError(Words("Fill in the whole row, or remove it."))
    if field.kind == "rows":
        return rows
    if len(pairs := {row["name"]: row["value"] for row in rows}) < len(rows):
        raise InputError(Words("Two rows have the same name."))
    return pairs

"""Writes the manual's tables of keys from the settings' own descriptions.

    python docs/key_tables.py

A table follows each line `<!-- keys: Model Model -->`, and has the keys that those models declare.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from labsol_daq.settings.drivers import BUILT_IN
from labsol_daq.settings.lab import Lab
from labsol_daq.settings.module import Module
from labsol_daq.settings.rig import Rig
from labsol_daq.settings.sequence import Sequence
from labsol_drivers.tables import PRESETS, Preset, Settings, preset_of

PAGES = [Path(__file__).parent / "settings.md"]
TABLE = re.compile(r"^<!-- keys: (.*) -->\n(?:\n?\|.*\n)*", re.MULTILINE)
PRESET_KEYS = {key for file in PRESETS.glob("*.toml") for key in preset_of(file.stem)} - {"zones"}
Model = type[Settings]


def within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from within(argument)


def tables_in(field: FieldInfo) -> list[Model]:
    classes = [kind for kind in within(field.annotation) if get_origin(kind) is None]
    return [kind for kind in classes if isinstance(kind, type) and issubclass(kind, Settings)]


def own_keys(model: Model) -> dict[str, FieldInfo]:
    declared = model.__annotations__
    return {key: field for key, field in model.model_fields.items() if key in declared}


def models() -> dict[str, Model]:
    """Every table that a settings file can have, by its name."""
    drivers = [driver.table() for role in BUILT_IN.values() for driver in role.values()]
    found, waiting = {}, [Rig, Sequence, Module, Lab, *drivers]
    while waiting:
        model = waiting.pop()
        if model is not Settings and model.__name__ not in found:
            found[model.__name__] = model
            waiting += model.__bases__
            waiting += [table for field in own_keys(model).values() for table in tables_in(field)]
    return found


def shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, dict):
        return "`{ " + ", ".join(f"{key} = {each}" for key, each in value.items()) + " }`"
    text = json.dumps(value, ensure_ascii=False)
    return f"`{text}`" if isinstance(value, str | list) else text


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if is_dataclass(value):
        return "see below"
    return "" if value is None or value in ("", [], {}) else shown(value)


def rows(model: Model, apart: set[str], prefix: str = "") -> Iterator[str]:
    """A table inside it follows its key, unless it has a place of its own."""
    for key, field in own_keys(model).items():
        literals = [kind for kind in within(field.annotation) if get_origin(kind) is Literal]
        choices = [shown(choice) for literal in literals for choice in get_args(literal)]
        inner = [table for table in tables_in(field) if table.__name__ not in apart]
        if field.description:
            meaning = field.description.rstrip(".") + "."
            if choices:
                meaning += f" It is {', '.join(choices[:-1])} or {choices[-1]}."
            default = default_of(field)
            if default == "required" and issubclass(model, Preset) and key in PRESET_KEYS:
                default = "the preset's"
            yield f"| `{prefix}{key}` | {default} | {meaning} |\n"
        for table in inner:
            each = {list: "[]", dict: ".NAME"}.get(get_origin(field.annotation), "")
            yield from rows(table, apart, f"{prefix}{key}{each}.")


def written(page: Path) -> str:
    known = models()
    texts = "".join(each.read_text("utf-8") for each in PAGES)
    apart = {name for names in TABLE.findall(texts) for name in names.split()}

    def table(match: re.Match[str]) -> str:
        body = "".join(row for name in match[1].split() for row in rows(known[name], apart))
        return f"<!-- keys: {match[1]} -->\n\n| Key | Default | Meaning |\n|---|---|---|\n{body}"

    return TABLE.sub(table, page.read_text("utf-8"))


if __name__ == "__main__":
    for each in PAGES:
        each.write_text(written(each), encoding="utf-8", newline="\n")

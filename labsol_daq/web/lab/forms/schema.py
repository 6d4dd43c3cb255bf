"""The fields of a form, from a settings model's JSON schema."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, get_args

from pydantic import BaseModel

Schema = Mapping[str, Any]
# "toml" is for what no simpler control can hold.
Scalar = Literal["text", "lines", "path", "date", "number", "integer", "flag", "choice"]
Kind = Scalar | Literal["list", "grid", "pairs", "rows", "toml"]
_SCALARS: dict[str, Kind] = {
    "string": "text",
    "number": "number",
    "integer": "integer",
    "boolean": "flag",
}
_NUMBERS = ("number", "integer")
LONG_TEXT = 1000  # characters


@dataclass(frozen=True)
class FormField:
    key: tuple[str, ...]
    kind: Kind
    description: str = ""
    default: Any = None
    required: bool = False
    choices: tuple[Any, ...] = ()
    inner: tuple["FormField", ...] = ()  # of a list or a grid its item; of a table its columns

    @property
    def name(self) -> str:
        return ".".join(self.key)


@cache
def fields_of(model: type[BaseModel]) -> tuple[FormField, ...]:
    """A table inside the model gives a field for each of its keys."""
    schema = model.model_json_schema()
    return tuple(_fields(schema, schema.get("$defs", {}), (), required=True))


def _fields(
    table: Schema, definitions: Schema, prefix: tuple[str, ...], *, required: bool
) -> Iterator[FormField]:
    for name, stated in table["properties"].items():
        schema, key = _resolved(stated, definitions), (*prefix, name)
        is_required = required and name in table.get("required", ())
        if "properties" in schema and len(key) < 4:
            yield from _fields(schema, definitions, key, required=is_required)
        else:
            yield replace(
                _field(key, schema, definitions),
                description=stated.get("description", ""),
                default=stated.get("default"),
                required=is_required,
            )


def _field(key: tuple[str, ...], schema: Schema, definitions: Schema) -> FormField:
    if "enum" in schema or "const" in schema:
        return FormField(key, "choice", choices=tuple(schema.get("enum") or [schema["const"]]))
    if schema.get("format") in ("path", "date"):
        return FormField(key, schema["format"])
    if schema.get("type") == "string" and schema.get("maxLength", 0) >= LONG_TEXT:
        return FormField(key, "lines")
    if kind := _SCALARS.get(schema.get("type", "")):
        return FormField(key, kind)
    is_list = schema.get("type") == "array"
    stated = schema.get("items" if is_list else "additionalProperties")
    if not isinstance(stated, Mapping):
        return FormField(key, "toml")
    if "properties" in (table := _resolved(stated, definitions)):
        columns = tuple(_fields(table, definitions, (), required=True))
        is_flat = all(len(c.key) == 1 and c.kind in (*get_args(Scalar), "list") for c in columns)
        return (
            FormField(key, "rows", inner=columns) if is_list and is_flat else FormField(key, "toml")
        )
    item = _field(key, table, definitions)
    if is_list and item.kind in _NUMBERS:
        return FormField(key, "list", inner=(item,))
    if is_list and item.kind == "list":
        return FormField(key, "grid", inner=(item,))
    if not is_list and item.kind in (*_NUMBERS, "text"):
        columns = (
            FormField(("name",), "text", required=True),
            replace(item, key=("value",), required=True),
        )
        return FormField(key, "pairs", inner=columns)
    return FormField(key, "toml")


def _resolved(schema: Schema, definitions: Schema) -> Schema:
    """With references followed, and without the choice of nothing."""
    options = [s for s in schema.get("anyOf", schema.get("allOf", ())) if s.get("type") != "null"]
    if len(options) == 1:
        return _resolved(options[0], definitions)
    if "$ref" in schema:
        return _resolved(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    return schema

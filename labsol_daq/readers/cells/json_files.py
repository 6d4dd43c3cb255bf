"""A JSON file as a table. Keys are its headings, and each object with lists is an entry."""

import json
import re
from collections.abc import Iterator
from typing import Any

from labsol_daq.errors import InputError
from labsol_daq.readers.cells.sheet import CurveEntry, Worksheet, cell_text, in_columns
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.vocabulary import direction_in
from labsol_daq.settings.files import DEEPEST, is_too_deep
from labsol_drivers.words import Words

Values = dict[str, str | list[str]]  # by heading
_OBJECT = re.compile(r'\s*(?:\[\s*)*+\{\s*["}]')
_LIST = re.compile(r"\s*\[\s*[-\d\[\"]")  # or the first heading of a text file
_GAP = re.compile(r"\s*")
_UNIT_KEY = re.compile(r"units?(?:[ _.]+(.+))?|(.+?)[ _.]*units?", re.IGNORECASE)
_VALUE_KEY = re.compile("values?|data|samples", re.IGNORECASE)


def json_sheet(text: str, name: str, layout: Layout) -> Worksheet | None:
    """None if the text is not JSON."""
    named = name.lower().endswith(".json") and re.search(r"[{\[]", text[:200])
    certain = layout.shape == "json" or _OBJECT.match(text) or (named and not layout.shape)
    if not certain and (layout.shape or not _LIST.match(text)):
        return None
    try:
        document = _documents(text)
    except json.JSONDecodeError as error:
        if not certain:
            return None
        cut_off = not text[error.pos :].strip()
        raise InputError(
            Words(
                "{file}, line {n}: is not valid JSON ({error}). {remedy}",
                file=name,
                n=error.lineno,
                error=error.msg,
                remedy=Words("Is it cut off?") if cut_off else Words("Correct it there."),
            )
        ) from error
    except RecursionError:
        document = None
    if document is None or is_too_deep(document):
        raise InputError(
            Words(
                "{file}: is JSON that nests over {n} deep, and holds no table.",
                file=name,
                n=DEEPEST,
            )
        )
    own, children = _parts({"": document[0] if len(document) == 1 else document})
    entries = [
        CurveEntry(number, list(values), list(values.values()))
        for number, values in enumerate(map(_with_units, _entries(own, children)))
    ]
    return in_columns(Worksheet(name, []), "json", entries)


def _documents(text: str) -> list[Any]:
    """One, or one a line."""
    decoder, documents, position = json.JSONDecoder(parse_int=str), [], 0
    while (gap := _GAP.match(text, position)) and gap.end() < len(text):
        document, position = decoder.raw_decode(text, gap.end())
        documents.append(document)
    return documents


Children = list[tuple[str, dict[str, Any]]]  # objects that hold lists, each with its key


def _entries(values: Values, children: Children) -> Iterator[Values]:
    """An entry inherits the single values of the objects around it."""
    single: Values = {key: value for key, value in values.items() if isinstance(value, str)}
    if not children or len(values) - len(single) > 1:
        yield values
    for key, child in children:
        own, inner = _parts(child)
        if label_of(key).is_foreign:  # `dark`, `reference` or `stc`
            own = {f"{key} {heading}": value for heading, value in own.items()}
        said: Values = {"direction": key} if direction_in(key) else {}
        yield from _entries(single | said | own, inner)


def _parts(node: dict[str, Any]) -> tuple[Values, Children]:
    """An object's own values and lists, and the objects in it that have lists of their own."""
    values: Values = {}
    children: Children = []
    for key, item in node.items():
        if isinstance(item, dict) and item and all(map(str.isdecimal, item)):
            item = list(item.values())  # a list, keyed by its index
        if isinstance(item, dict):
            own, inner = _parts(item)
            if inner or sum(isinstance(value, list) for value in own.values()) > 1:
                children.append((key, item))
            else:
                values |= {_joined(key, heading): value for heading, value in own.items()}
        elif not isinstance(item, list):
            values[key] = cell_text(item)
        elif not any(isinstance(part, dict | list) for part in item):
            values[key] = list(map(cell_text, item))
        elif all(isinstance(part, list) for part in item):
            children.append((key, _matrix(key, item, node.get("columns"))))
        else:
            children += [(key, part) for part in _objects(item)]
    return values, children


def _objects(items: list[Any]) -> list[dict[str, Any]]:
    """Objects with no lists are the rows of one table."""
    objects = [item for item in items if isinstance(item, dict)]
    parts = [_parts(item) for item in objects]
    if any(inner or list in map(type, own.values()) for own, inner in parts):
        return objects
    rows = [_with_units(own) for own, _ in parts]
    keys = dict.fromkeys(key for row in rows for key in row)
    return [{key: [row.get(key) for row in rows] for key in keys}]


def _matrix(key: str, rows: list[list[Any]], names: object) -> dict[str, Any]:
    """A list of pairs, or a pair of lists."""
    columns = rows if len(rows) < len(rows[0]) and not names else zip(*rows, strict=False)
    known = names if isinstance(names, list) else []
    return {
        str(known[n]) if n < len(known) else f"{key or 'column'} {n + 1}": list(column)
        for n, column in enumerate(columns)
    }


def _joined(outer: str, inner: str) -> str:
    """`ambient` keeps its `temperature` from being the module's, and `metadata` adds nothing."""
    if _VALUE_KEY.fullmatch(inner):
        return outer
    both = f"{outer} {inner}".strip()
    named = label_of(both).quantity and label_of(both).rank
    telling = named or label_of(outer).is_foreign or _UNIT_KEY.fullmatch(both)
    return both if telling else inner


def _with_units(values: Values) -> Values:
    """`"current_unit": "mA"` and `"units": {"current": "mA"}` go into the heading."""
    units, rest = {}, {}
    for key, value in values.items():
        if isinstance(value, str) and (found := _UNIT_KEY.fullmatch(key)):
            name = found[1] or found[2] or key
            units[label_of(name).quantity or name] = value
        else:
            rest[key] = value
    return {
        f"{key} [{unit}]" if (unit := units.get(label_of(key).quantity or key)) else key: value
        for key, value in rest.items()
    }

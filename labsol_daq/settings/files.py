"""TOML files checked against a model, with errors that name the file and the key."""

import codecs
import re
import tomllib
from collections.abc import ValuesView
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from labsol_daq.errors import InputError
from labsol_drivers.tables import BadKey as BadKey
from labsol_drivers.tables import Settings as Settings
from labsol_drivers.tables import suggest as suggest
from labsol_drivers.words import Words, cause_of, joined

LARGEST_FILE = 1_000_000  # bytes
DEEPEST = 50  # lists and tables inside each other
_LONG_KEY = re.compile(
    rf"""(?:^|[{{,])[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{DEEPEST}}}""",
    re.MULTILINE,
)
TELLING_KEYS = {
    "scanner": Words("a rig file"),
    "irradiances": Words("a sequence file"),
    "cells_in_series": Words("a module file"),
}
_KINDS = {  # by the first word of pydantic's type of error
    "int": Words("a whole number"),
    **dict.fromkeys(["float", "finite"], Words("a number")),
    **dict.fromkeys(["string", "path"], Words("text in quotes")),
    "bool": Words("true or false"),
    **dict.fromkeys(["list", "tuple", "set", "frozen"], Words("a list in [brackets]")),
    **dict.fromkeys(["dict", "model"], Words("a table")),
    "date": Words("a day written as 2026-03-01"),
}
PASTED_SPACES = str.maketrans("\xa0\u202f\u3000", "   ", "\ufeff\u200b\x1a")


Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class SettingsFile:
    """The text of a settings file, as the journal keeps it, and its name for messages."""

    name: str
    text: str

    @classmethod
    def read(cls, path: str | Path) -> Self:
        try:
            with Path(path).open("rb") as file:
                content = file.read(LARGEST_FILE + 1)
        except OSError as error:
            raise InputError(
                Words("{path}: cannot be read ({cause}).", path=path, cause=cause_of(error))
            ) from error
        if len(content) > LARGEST_FILE:
            raise InputError(
                Words("{path}: is over 1 MB, too large for a settings file.", path=path)
            )
        return cls(str(path), _decode(content))

    def table(self) -> dict[str, Any]:
        # A long dotted key is caught first, as it takes the parser minutes.
        with suppress(RecursionError):
            if not _LONG_KEY.search(self.text) and not is_too_deep(table := self._load()):
                return table
        raise InputError(
            Words(
                "{name}: nests lists or tables over {deepest} deep. Is it a settings file?",
                name=self.name,
                deepest=DEEPEST,
            )
        )

    def _load(self) -> dict[str, Any]:
        with suppress(ValueError):
            return tomllib.loads(self.text)
        try:  # text that was pasted from a page or a document
            return tomllib.loads(self.text.translate(PASTED_SPACES))
        except ValueError as error:  # also a number of thousands of digits
            raise InputError(
                joined(": ", [self.name, _explain_syntax(error, self.text)])
            ) from error

    def parse(self, model: type[Model]) -> Model:
        return validate(model, self.table(), self.name)


def validate(
    model: type[Model], table: dict[str, Any], file_name: str, context: object = None
) -> Model:
    try:
        return model.model_validate(table, context=context)
    except ValidationError as error:
        key, problem = key_in(first := error.errors()[0]), problem_in(first)
        for telling, file in TELLING_KEYS.items():
            if telling in table and telling not in model.model_fields:
                key, problem = (
                    telling,
                    Words("belongs in {file}. Are two files swapped?", file=file),
                )
        raise InputError(joined(": ", [file_name, key, problem])) from error


def is_too_deep(document: object) -> bool:
    """Whether a TOML or JSON document nests beyond `DEEPEST`."""
    level = [document]
    for _ in range(DEEPEST):
        inner = (item.values() if isinstance(item, dict) else item for item in level)
        lists = (items for items in inner if isinstance(items, list | ValuesView))
        level = [item for items in lists for item in items if isinstance(item, dict | list)]
    return bool(level)


def utf8_or_western(content: bytes) -> str:
    """Bytes that are not UTF-8 are taken as Notepad's "ANSI" in western Europe and the Americas."""
    return re.sub(
        "[\udc80-\udcff]",
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        content.decode(errors="surrogateescape"),
    )


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    else:
        text = utf8_or_western(content).removeprefix("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def problem_in(error: ErrorDetails) -> str:
    """What is wrong with one value. pydantic's own sentences are only in English."""
    facts, kind = error.get("ctx", {}), error["type"]
    if "error" in facts:
        return str(facts["error"])
    if kind == "missing":
        return Words("this key is required")
    bounds = {
        "gt": lambda limit: Words("greater than {limit:g}", limit=limit),
        "ge": lambda limit: Words("greater than or equal to {limit:g}", limit=limit),
        "lt": lambda limit: Words("less than {limit:g}", limit=limit),
        "le": lambda limit: Words("less than or equal to {limit:g}", limit=limit),
        "min_length": lambda limit: Words("of length {limit} or more", limit=limit),
        "max_length": lambda limit: Words("of length {limit} or less", limit=limit),
        "pattern": lambda form: Words("of the form {form}", form=form),
        "expected": _either,
    }
    wanted = next((said(facts[key]) for key, said in bounds.items() if key in facts), None)
    if not (wanted := wanted or _KINDS.get(kind.partition("_")[0])):
        return Words("cannot be {value}", value=repr(error["input"]))
    return Words("should be {wanted}, but is {value}", wanted=wanted, value=repr(error["input"]))


def _either(choices: str) -> str:
    first, _, last = choices.rpartition(" or ")
    return Words("{first} or {last}", first=first, last=last) if first else last


def key_in(error: ErrorDetails) -> str:
    keys = [str(part) for part in error["loc"] if not isinstance(part, int)]
    cause = error.get("ctx", {}).get("error")
    return ".".join([*keys, cause.key] if isinstance(cause, BadKey) else keys)


def _explain_syntax(error: ValueError, text: str) -> str:
    number = str(error).rpartition("at line ")[2].partition(",")[0]
    if not number.isdigit():
        return Words("not valid TOML: {error}", error=error)
    line = text.split("\n")[int(number) - 1].strip()
    if "\\" in line:
        hint = Words("Write paths with forward slashes.")
    elif re.search(r"=\s*\d+[/.]\d+[/.]\d+", line):
        hint = Words("Write a date as 2026-03-01.")
    else:
        hint = Words('Numbers take a decimal point, and text goes in "straight quotes".')
    return Words("not valid TOML: {error}: `{line}`. {hint}", error=error, line=line, hint=hint)

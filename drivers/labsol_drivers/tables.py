"""A table of a settings file, with errors that name the key."""

import difflib
import tomllib
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from labsol_drivers.words import Words

PRESETS = Path(__file__).parent / "presets"

Item = TypeVar("Item")
OneOrMore = Annotated[
    list[Item], BeforeValidator(lambda given: given if isinstance(given, list) else [given])
]


class BadKey(ValueError):
    """Raised by a check of a whole table, to point at one of its keys."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


class Settings(BaseModel):
    """A table of a settings file. An unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, table: Any) -> Any:
        for key, value in table.items() if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                raise unknown_key(key, list(cls.model_fields))
            # pydantic would take `true` for the number 1.
            if isinstance(value, bool) and cls.model_fields[key].annotation is not bool:
                raise BadKey(key, Words("cannot be true or false"))
        return table


class Preset(Settings):
    """A table that amends `presets/<driver>.toml` key by key, if there is such a file."""

    @model_validator(mode="before")
    @classmethod
    def _amend_preset(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        preset = preset_of(table.get("driver"))
        if "zones" in table:
            preset.pop("zones", None)
        return _amended(preset, table)


def preset_of(driver: object) -> dict[str, Any]:
    file = PRESETS / f"{driver}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8")) if file.is_file() else {}


def _amended(preset: dict[str, Any], table: dict[str, Any]) -> dict[str, Any]:
    """TOML has no null, so `false` takes a key of the preset out."""
    merged = dict(preset)
    for key, value in table.items():
        if isinstance(value, dict) and isinstance(preset.get(key), dict):
            merged[key] = _amended(preset[key], value)
        elif value is False and not isinstance(preset.get(key, False), bool):
            del merged[key]
        else:
            merged[key] = value
    return merged


def suggest(word: str, known: list[str]) -> str:
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    if nearest:
        return Words("did you mean '{word}'?", word=nearest[0])
    return Words("choose from {known}", known=", ".join(known))


def unknown_key(key: str, known: list[str]) -> BadKey:
    return BadKey(key, Words("unknown key; {suggestion}", suggestion=suggest(key, known)))

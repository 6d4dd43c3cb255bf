"""Changing a settings file while keeping its comments and its order."""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable, Table

from labsol_daq.errors import InputError, LabsolError
from labsol_daq.report.saving import save
from labsol_daq.settings.files import PASTED_SPACES, SettingsFile
from labsol_drivers.words import Words, cause_of

Key = tuple[str, ...]


def edited(file: SettingsFile, changes: Mapping[Key, Any]) -> SettingsFile:
    """With each key set to its value, or taken out if that is None."""
    document = parsed(file)
    for key, value in changes.items():
        table: Any = document
        for name in key[:-1]:
            if not isinstance(table.get(name), Mapping):
                if value is None:
                    break
                inside = isinstance(table, InlineTable)
                table[name] = tomlkit.inline_table() if inside else tomlkit.table()
            table = table[name]
        else:
            _put(table, key[-1], value)
    return SettingsFile(file.name, tomlkit.dumps(document))


def parsed(file: SettingsFile) -> tomlkit.TOMLDocument:
    file.table()  # whose errors name the line and the remedy
    with suppress(TOMLKitError):
        return tomlkit.parse(file.text)
    try:
        return tomlkit.parse(file.text.translate(PASTED_SPACES))
    except TOMLKitError as error:
        raise InputError(
            Words("{file}: cannot be edited ({cause}).", file=file.name, cause=error)
        ) from error


def inline(value: Any) -> Any:
    """As TOML on one line, where a table would else get a heading."""
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({str(key): inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(inline, value))
        return array
    return value


def write_settings(file: SettingsFile) -> None:
    """The file is replaced whole or not at all, and keeps its line endings and permissions."""
    path, text = Path(file.name).resolve(), file.text
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        if b"\r\n" in path.read_bytes():
            text = text.replace("\n", "\r\n")
    draft = save(path.with_name(f".{path.name}.new"), text.encode(errors="replace"))
    try:
        with suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.chmod(0o600)  # Windows deletes no file that is read-only
            draft.unlink()
        raise LabsolError(
            Words(
                "{file}: cannot be written ({cause}). Close any program that has it open.",
                file=path,
                cause=cause_of(error),
            )
        ) from error


def _put(table: Any, name: str, value: Any) -> None:
    old = table.get(name)
    if value is None:
        table.pop(name, None)
    elif isinstance(old, Table) and isinstance(value, Mapping) and _same_order(old, value):
        for key in [*old, *(key for key in value if key not in old)]:
            if key not in value or old.get(key) != value[key]:
                _put(old, key, value.get(key))
    elif isinstance(old, AoT | Table):  # it keeps its heading
        table[name] = value
    else:
        table[name] = inline(value)


def _same_order(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Whether new keys only follow the old ones. The order of zones matters."""
    kept = [key for key in old if key in new]
    return list(new)[: len(kept)] == kept

"""A form for each table of the rig file, and what such a form may name."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.settings.drivers import BUILT_IN
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import COMMON, Rig, _installed_driver, parse_rig
from labsol_daq.web.lab.folder import LabFolder, Outside
from labsol_daq.web.lab.forms.form import SettingsForm
from labsol_daq.web.lab.forms.values import BadField, Typed
from labsol_daq.workflows.rig.editing import Key, edited
from labsol_daq.workflows.rig.init import TEMPLATES
from labsol_drivers.tables import PRESETS
from labsol_drivers.words import Words

# pyserial would also take any file's path, and URLs such as spy://, which writes to a file.
_PORT = re.compile(
    r"(\\\\\.\\)?COM\d+|/dev/(?!.*\.\.)(tty|cu\.|pts/|serial/|rfcomm)[\w./:+-]+"
    r"|(socket|rfc2217|tcp)://[\w.-]+(:\d+)?|[\w.-]+:\d+",
    re.IGNORECASE,
)
CONFIRMATIONS = ("confirm_irradiance", "confirm_doors")
NO_PORT = Words("This is not a port such as COM3, /dev/ttyUSB0 or socket://HOST:PORT.")


def rig_file(folder: LabFolder) -> SettingsFile:
    """The template, until the lab has a file of its own."""
    if folder.rig.exists() and (own := SettingsFile.read(folder.rig)).text.strip():
        return own
    return SettingsFile(str(folder.rig), SettingsFile.read(TEMPLATES / "rig.toml").text)


def driver_of(file: SettingsFile, role: str) -> str:
    table = file.table().get(role)
    driver = table.get("driver") if isinstance(table, dict) else None
    return driver if isinstance(driver, str) else ""


def rig_form(file: SettingsFile, table: str, driver: str | None = None) -> SettingsForm:
    """Another driver than the file's keeps only the keys that all of its role share."""
    if table not in BUILT_IN:
        if table not in Rig.model_fields:
            raise InputError(Words("A rig file has no table {table!r}.", table=table))
        return SettingsForm(table, Rig.model_fields[table].annotation, file, (table,))  # type: ignore[arg-type]
    own = driver_of(file, table)
    driver = driver or own or next(iter(BUILT_IN[table]))
    if driver in BUILT_IN[table]:
        model = BUILT_IN[table][driver].table()
    elif driver == own:  # a lab's own driver is loaded only if its file names it already
        model = _own_driver(table, driver)
    else:
        raise BadField("driver", Words("Choose one from the list."))
    preset = _preset(driver)
    if driver != own:
        kept = COMMON[table].model_fields.keys() - preset.keys()
        if "zones" in kept and isinstance(model.model_fields["zones"].default, dict):
            kept.remove("zones")  # it has its own
        old = SettingsForm(table, model, file, (table,)).values()
        dropped: dict[Key, Any] = {(table, key): None for key in old if key not in kept}
        file = edited(file, {**dropped, (table, "driver"): driver})
    hidden = ["driver", "calibration"]
    if table == "tracer" and model.model_construct().by_file:  # the new file is the confirmation
        hidden += CONFIRMATIONS
        file = edited(file, {(table, key): None for key in CONFIRMATIONS})
    return SettingsForm(table, model, file, (table,), hidden, preset)


def filled_rig(
    folder: LabFolder, form: SettingsForm, typed: Mapping[str, Typed], speech: Language
) -> SettingsFile:
    changes = form.changes(typed, speech)
    for key, text in _texts(changes):
        _check_address(key, text)
    file = form.filled(changes, speech)
    settings = getattr(parse_rig(file), form.table[0])
    for field in form.fields():
        if field.kind == "path" and (name := changes.get(field.key)):
            _check_path(folder, field.name, name, settings.address())
    return file


def _own_driver(role: str, driver: str) -> Any:
    try:
        return _installed_driver(role, driver)
    except ValueError:  # the form then offers the drivers that there are
        return COMMON[role]


def _preset(driver: str) -> dict[str, Any]:
    files = {file.stem: file for file in PRESETS.glob("*.toml")}
    return SettingsFile.read(files[driver]).table() if driver in files else {}


def _texts(changes: Mapping[Key, Any]) -> Iterator[tuple[Key, str]]:
    for key, value in changes.items():
        parts = value.values() if isinstance(value, Mapping) else [value]
        yield from ((key, part) for part in parts if isinstance(part, str))


def _check_address(key: Key, text: str) -> None:
    serial = re.match(r"ASRL(.*?)(::|$)", text, re.IGNORECASE) if key[-1] == "resource" else None
    if key[-1] in ("port", "ports") and not _PORT.fullmatch(text):
        raise BadField(".".join(key), NO_PORT)
    if serial and not (serial[1].isdigit() or _PORT.fullmatch(serial[1])):
        raise BadField(".".join(key), NO_PORT)


def _check_path(folder: LabFolder, key: str, name: str, address: str | None) -> None:
    """Only the instrument's own address, such as an export folder, may lie outside."""
    if address is not None and Path(address) == folder.root / name:
        return
    try:
        folder.path(name)
    except Outside as error:
        raise BadField(key, str(error)) from error

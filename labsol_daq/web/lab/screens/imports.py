"""A lab's own files: dropping them, seeing what was understood, and saying how to read them."""

import shutil
import tomllib
from datetime import datetime
from itertools import count
from pathlib import PurePosixPath

from labsol_daq.errors import InputError
from labsol_daq.language.remedies import on_a_page
from labsol_daq.language.speech import Language
from labsol_daq.readers.gathering.folders import ISSUED
from labsol_daq.readers.wording import first_line
from labsol_daq.report.saving import save
from labsol_daq.session.journal import FILE_NAME
from labsol_daq.web.lab.cards import started
from labsol_daq.web.lab.dropped import Dropped
from labsol_daq.web.lab.folder import IMPORTS, Outside
from labsol_daq.web.lab.forms.form import SettingsForm
from labsol_daq.web.lab.forms.values import BadField, Typed
from labsol_daq.web.lab.screens.results import Place
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_daq.workflows.results.drop import ImportSettings, ModuleDetails
from labsol_daq.workflows.results.inspect import inspect_file
from labsol_daq.workflows.rig.editing import edited, write_settings
from labsol_drivers.words import Words

LARGEST_UPLOAD, LARGEST_DROP = 50_000_000, 500_000_000  # bytes
MOST_FILES, DEEPEST, LONGEST_NAME = 1000, 5, 150
SPARE_SPACE = 1_000_000_000  # bytes that stay free for a run's journal
SHOWN = 10  # of a file's tables, curves and warnings
ASKED = 3  # at a time, since one answer mostly serves many files
ANCHORS = 8  # points by which a module is known again
NAMING_FILES = ("temperature_log", "layout")


def too_large(file: str) -> str:
    return Words("{file}: is over {most} MB.", file=file, most=LARGEST_UPLOAD // 1_000_000)


@request("GET")
def imports(lab: Workbench) -> Json:
    names = [lab.folder.name(path.parent) for path in lab.folder.path(IMPORTS).glob("*/files")]
    rows = [{"name": name, "started": started(name)} for name in names]
    return {
        "imports": sorted(rows, key=lambda row: row["started"] or "", reverse=True),
        "largest": LARGEST_UPLOAD,
        "most": MOST_FILES,
    }


@request("POST")
def new_import(lab: Workbench, title: str) -> Json:
    with lab.changing:
        name = lab.folder.free_name(IMPORTS, f"{title[:30]}-{datetime.now():%Y%m%d-%H%M%S}")
        (lab.folder.path(name) / "files").mkdir(parents=True)
    return {"name": name}


def keep_upload(lab: Workbench, name: str, file: str, content: bytes) -> None:
    """A file keeps its name and its folders, which may state its conditions."""
    parts = PurePosixPath(file).parts
    lab.folder.path(file)
    if not 0 < len(parts) <= DEEPEST or len(file) > LONGEST_NAME or set(file) & set('\\<>"|?*'):
        raise InputError(Words("{file}: no file here can have that name.", file=file[:60]))
    if parts[-1].lower().startswith(FILE_NAME):
        raise InputError(Words("That is a session. Copy its whole folder into sessions/."))
    with lab.uploading:
        dropped = Dropped.named(lab.folder, name)
        path, held = dropped.folder.joinpath("files", *parts), dropped.files()
        if not path.resolve().is_relative_to(dropped.folder / "files"):
            raise Outside(file)
        if path.exists():
            raise InputError(Words("{file}: is here already, and is not replaced.", file=file))
        size = len(content) + sum(each.stat().st_size for each in held.values())
        if len(held) >= MOST_FILES or size > LARGEST_DROP:
            raise InputError(
                Words(
                    "At most {files} files and {size} MB can be dropped together.",
                    files=MOST_FILES,
                    size=LARGEST_DROP // 1_000_000,
                )
            )
        if shutil.disk_usage(dropped.folder).free < len(content) + SPARE_SPACE:
            raise InputError(Words("The disk is nearly full, and a run needs what is left."))
        dropped.upgrade()
        path.parent.mkdir(parents=True, exist_ok=True)
        save(path, content)


@request("GET")
def dropped_files(lab: Workbench, speech: Language, name: str) -> Json:
    dropped = Dropped.named(lab.folder, name)
    files, fields = list(dropped.files()), _form(dropped).to_json(speech)
    for field in fields:
        if field["key"] in NAMING_FILES:
            fitting = [
                f for f in files if f.lower().endswith(".toml") == (field["key"] == "layout")
            ]
            field |= {"kind": "choice", "choices": fitting}
    return {"files": files, "fields": fields}


@request("GET")
def understood(lab: Workbench, name: str, file: str) -> Json:
    """As `labsol inspect`."""
    dropped = Dropped.named(lab.folder, name)
    try:
        seen = inspect_file(dropped.file(file), dropped.drop().options())
    except InputError as error:
        return {"problem": on_a_page(str(error), dropped.top)}
    return {
        "tables": seen.tables[:SHOWN],
        "curves": [curve.to_json() | {"file": file} for curve in seen.curves[:SHOWN]],
        "curve_count": len(seen.curves),
        "rows": seen.rows,
        "logs": [{"scans": log["scans"], "sensors": log["sensors"]} for log in seen.logs],
        "warnings": [on_a_page(text, dropped.top) for text in seen.warnings[:SHOWN]],
        "layout": seen.layout,
        "was_pointed_at": "made_for" in tomllib.loads(seen.layout),
    }


@request("GET")
def open_questions(lab: Workbench, name: str) -> Json:
    """The files that cannot be read without their user, and what was guessed of the others."""
    read = Dropped.named(lab.folder, name).read()
    questions = [(file, first_line(text)) for file, text in read.questions.items()]
    return {
        "questions": questions[:ASKED],
        "count": len(questions),
        "guesses": [item for item in read.guesses.items() if item[0] not in read.questions][:ASKED],
    }


@request("POST")
def save_reading(lab: Workbench, speech: Language, name: str, values: dict[str, Typed]) -> Json:
    with lab.uploading:
        (dropped := Dropped.named(lab.folder, name)).upgrade()
        form = _form(dropped)
        changes = form.changes(values, speech)
        for (key,), value in changes.items():
            names_a_file = key in NAMING_FILES or str(value).lower().endswith(".toml")
            if value and names_a_file and value not in dropped.files():
                raise BadField(key, Words("There is no file {name} in this folder.", name=value))
        write_settings(form.filled(changes, speech))
    return {}


@request("GET")
def module_details(lab: Workbench, speech: Language, name: str, module: Place = 0) -> Json:
    dropped = Dropped.named(lab.folder, name)
    fields = _details_form(dropped, module).to_json(speech)
    return {"modules": [each.name for each in dropped.load()], "fields": fields}


@request("POST")
def save_module_details(
    lab: Workbench, speech: Language, name: str, values: dict[str, Typed], module: Place = 0
) -> Json:
    with lab.uploading:
        (dropped := Dropped.named(lab.folder, name)).upgrade()
        form, identity = _details_form(dropped, module), dropped.identity(module)
        points = list(identity.points.values())
        keys = [key for point in points[:: len(points) // ANCHORS + 1] for key in point.keys]
        whose = {(*form.table, "read_as"): identity.read_as, (*form.table, "keys"): keys}
        write_settings(edited(form.filled(form.changes(values, speech), speech), whose))
    return {}


@request("POST")
def remove_file(lab: Workbench, name: str, file: str) -> Json:
    """Its exclusions are kept, and hold again if it comes back."""
    with lab.uploading:
        (dropped := Dropped.named(lab.folder, name)).upgrade()
        path, how = dropped.file(file), dropped.settings().table()
        for key in (key for key in (*NAMING_FILES, "module") if how.get(key) == file):
            dropped.change(key, None)
        path.unlink()
    return {}


@request("POST")
def remove_import(lab: Workbench, name: str) -> Json:
    """They are copies: the files that were dropped stay where they came from."""
    with lab.uploading:
        folder = Dropped.named(lab.folder, name).folder
        if any((folder / ISSUED).glob("*")):
            raise InputError(Words("A report was issued on these files, so they are kept."))
        shutil.rmtree(folder)
    return {}


def _form(dropped: Dropped) -> SettingsForm:
    hidden = ("excluded", "put_back", "modules")
    return SettingsForm("reading", ImportSettings, dropped.settings(), hidden=hidden)


def _details_form(dropped: Dropped, place: int) -> SettingsForm:
    """What is empty shows what the files state."""
    identity, module, file = dropped.identity(place), dropped.load()[place], dropped.settings()
    taken = file.parse(ImportSettings).modules
    key = identity.details or next(str(n) for n in count(1) if str(n) not in taken)
    stated = {
        **module.particulars.model_dump(),
        "name": identity.read_as,
        "cells_in_series": module.cells_in_series,
        "technology": module.technology,
        "datasheet": module.datasheet.model_dump(),
    }
    table, hidden = ("modules", key), ("read_as", "keys")
    return SettingsForm("module", ModuleDetails, file, table, hidden, stated)

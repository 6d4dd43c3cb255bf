"""Choosing a module and a sequence, and starting or resuming a run."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from pathlib import Path
from typing import Literal, get_args

from labsol_daq.campaign.rig_state.exclusive import RigBusy, addresses, exclusive
from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.records import Record
from labsol_daq.session.setup import Setup
from labsol_daq.settings.calibration import calibration_beside, calibration_path, overdue
from labsol_daq.settings.compatibility import check_sequence, cooling_warning, why_not_heated
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.lab import FILE_NAME as LAB_FILE
from labsol_daq.settings.module import Module
from labsol_daq.settings.rig import Rig
from labsol_daq.settings.sequence import Sequence
from labsol_daq.settings.shipped import read_shipped, shipped_folder, shipped_names
from labsol_daq.web.lab.cards import Card
from labsol_daq.web.lab.folder import OWN, SESSIONS, readable_name
from labsol_daq.web.lab.forms.form import SettingsForm
from labsol_daq.web.lab.forms.values import BadField, Typed
from labsol_daq.web.lab.screens.setup import untested
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_daq.workflows.measure.campaign import new_session_folder
from labsol_daq.workflows.measure.dry_run import simulated_setup
from labsol_daq.workflows.rig.editing import edited, write_settings
from labsol_daq.workflows.rig.init import TEMPLATES
from labsol_drivers.words import Words, joined

Kind = Literal["module", "sequence"]
SHIPPED = "shipped:"  # before a name; no file's name can hold a colon
SPEED = 60  # times real time, of a simulated run
DEMONSTRATION = "express"
TITLES = {
    "matrix": Words("Full matrix"),
    "express": Words("Express"),
    "ramp": Words("Ramp: the module is not held steady"),
    "iec61853-1": Words("The 22 points of IEC 61853-1"),
    "both-ways": Words("Both directions, for TOPCon and heterojunction"),
    "cell": Words("Cell on a heated stage"),
    "outdoor-warmup": Words("Warm-up in the sun"),
    "quick": Words("Quick test, for simulated instruments only"),
}


@request("GET")
def measure(lab: Workbench) -> Json:
    rig, problem = None, None
    try:
        rig = lab.rig()
    except InputError as error:
        problem = str(error)
    shipped = [*dict.fromkeys([*TITLES, *shipped_names("sequences")])]
    sequences = [*lab.folder.settings_files("sequence")]
    sequences += [(SHIPPED + name, _file(lab, "sequence", SHIPPED + name)) for name in shipped]
    modules = sorted(lab.folder.settings_files("module"), key=lambda m: -_changed(m[1]))
    last = next((card for card in lab.cards.latest() if card.is_real and not card.running), None)
    return {
        "problem": problem,
        "overdue": _due_before_a_run(lab) if rig else [],
        "modules": [_module_json(name, file) for name, file in modules],
        "sequences": [_sequence_json(name, file, rig) for name, file in sequences],
        "chosen": {kind: lab.folder.recall("choices").get(kind) for kind in get_args(Kind)},
        "untested": _untested(lab) if rig else None,
        "heats": rig is None or rig.chamber.has_doors,
        "is_busy": _is_busy(lab),
        "last": last.to_json() if last else None,
        "cooling": last is not None and is_cooling(last),
        "is_new": rig is None and not lab.folder.rig.exists(),
    }


@request("GET")
def settings_form(
    lab: Workbench, speech: Language, kind: Kind, file: str | None = None, copy: bool = False
) -> Json:
    """`name` is that of the lab's own module or sequence, which can be renamed and deleted."""
    form, name = _form(lab, kind, file, copy), None
    if file and not copy and not file.startswith(SHIPPED):
        name = _module_json(file, form.file)["name"] if kind == "module" else Path(file).stem
    return {"fields": form.to_json(speech), "name": name}


@request("POST")
def save_settings(
    lab: Workbench,
    speech: Language,
    kind: Kind,
    values: dict[str, Typed],
    file: str | None = None,
    copy: bool = False,
    title: str | None = None,
) -> Json:
    """Into `file`, or into a new file if there is none or it is to be copied."""
    with lab.changing:
        form = _form(lab, kind, file, copy)
        filled = form.filled(form.changes(values, speech), speech)
        own = None if copy or (file or SHIPPED).startswith(SHIPPED) else file
        if kind == "module":
            require_distinct(lab, filled, own)
            file = own or lab.folder.free_name("modules", filled.parse(Module).name, ".toml")
        else:
            file = _sequence_file(lab, own, title)
            _require_runnable(lab, filled.parse(Sequence), Path(file).stem)
        if own and own != file:
            _move(lab, own, file)
        write_settings(SettingsFile(str(lab.folder.path(file)), filled.text))
    return {"file": file}


@request("POST")
def delete_settings(lab: Workbench, kind: Kind, file: str) -> Json:
    """Sessions hold copies of their own. The file is only put aside."""
    with lab.changing:
        lab.folder.path(file)  # which a shipped name is not
        _file(lab, kind, file)
        _move(lab, file, lab.folder.free_name(f"{OWN}/deleted", Path(file).stem, ".toml"))
    return {}


@request("POST")
def start(
    lab: Workbench, speech: Language, module: str, sequence: str, rehearse: bool = False
) -> Json:
    with _starting(lab) as go_on:
        lab.rig()
        for beside in (calibration_path(lab.folder.rig), lab.folder.root / LAB_FILE):
            lab.folder.inside(beside)
        files = {
            "sequence": _file(lab, "sequence", sequence),
            "rig": SettingsFile.read(lab.folder.rig),
            "module": _file(lab, "module", module),
        }
        paths = {role: _path(file) for role, file in files.items()}
        if rehearse:
            setup = simulated_setup(paths["sequence"], module=paths["module"], rig=paths["rig"])
        else:
            _require_unheld((setup := Setup.load(files | calibration_beside(files["rig"]))).rig)
        go_on()
        lab.folder.try_to_remember("choices", sequence=sequence, module=module)
        return _launch(lab, speech, setup, paths.pop("sequence"), **paths)


@request("POST")
def demonstrate(lab: Workbench, speech: Language) -> Json:
    with _starting(lab):
        sequence = _path(_file(lab, "sequence", SHIPPED + DEMONSTRATION))
        return _launch(lab, speech, simulated_setup(sequence), sequence)


@request("POST")
def resume(lab: Workbench, speech: Language, name: str, todays_rig: bool = False) -> Json:
    with _starting(lab) as go_on:
        if not (card := lab.cards.card(name)).can_resume:
            raise InputError(Words("This session is running or complete, and cannot be resumed."))
        is_real = card.is_real
        rig = lab.folder.rig if todays_rig and is_real else None
        if is_real:
            _require_unheld(lab.rig() if rig else card.history.setup.rig)
        go_on()
        session, speed = str(lab.folder.session(name)), None if is_real else SPEED
        lab.runs.launch(name, "resume", session, speech.code, is_real, rig=rig, speed=speed)
    return {"name": name}


def require_distinct(lab: Workbench, file: SettingsFile, own: str | None) -> None:
    """Refuses a new name or serial number that another module has. `own` is the module's file."""
    module = file.parse(Module)
    others = {name: _module_json(name, f) for name, f in lab.folder.settings_files("module")}
    before = others.pop(own or "", {})
    for other in others.values():
        if module.name != before.get("name") and _is_same(module.name, other["name"]):
            raise BadField("name", Words("Another module has this name."))
        if module.serial != before.get("serial") and _is_same(module.serial, other.get("serial")):
            raise BadField("serial", Words("{name} has this serial number.", name=other["name"]))


def _is_same(one: str | None, other: str | None) -> bool:
    return bool(one and other and one.casefold().split() == other.casefold().split())


def _sequence_file(lab: Workbench, own: str | None, title: str | None) -> str:
    """A sequence's name is that of its file."""
    if own and title in (None, Path(own).stem):
        return own
    if not (title or "").strip():
        raise BadField("title", Words("This must be filled in."))
    stem = readable_name(title or "")
    for name, _ in lab.folder.settings_files("sequence"):
        if name != own and _is_same(stem, Path(name).stem):
            raise BadField("title", Words("Another sequence has this name."))
    file = f"sequences/{stem}.toml"
    if not _is_same(file, own) and lab.folder.path(file).exists():  # one that cannot be read
        raise BadField("title", Words("Another sequence has this name."))
    return file


def _require_runnable(lab: Workbench, sequence: Sequence, name: str) -> None:
    """What is wrong with the rig itself is for Set up to say."""
    try:
        rig = lab.rig()
    except InputError:
        return
    if not why_not_heated(rig):
        try:
            check_sequence(rig, sequence, "rig.toml", name)
        except InputError as error:
            key = "temperatures" if sequence.holds_temperatures else "procedure"
            raise BadField(key, str(error)) from error


def _move(lab: Workbench, old: str, new: str) -> None:
    if lab.runs.starting():  # which has yet to read it
        raise InputError(Words("A run is starting."))
    (path := lab.folder.path(new)).parent.mkdir(parents=True, exist_ok=True)
    lab.folder.path(old).rename(path)


def _is_busy(lab: Workbench) -> bool:
    return bool(lab.runs.starting()) or any(card.running for card in lab.cards.latest())


def _untested(lab: Workbench) -> Json | None:
    if not (roles := untested(lab)):
        return None
    names = {"scanner": Words("Scanner"), "chamber": Words("Chamber"), "tracer": Words("Flasher")}
    text = Words(
        "Not tested here with their present settings: {instruments}.",
        instruments=joined(", ", [names[role] for role in roles]),
    )
    return {"role": roles[0], "text": text}


def _due_before_a_run(lab: Workbench) -> list[Words]:
    lab.folder.inside(calibration_path(lab.folder.rig))
    return overdue(lab.folder.rig, date.today())


def is_cooling(card: Card) -> bool:
    """Whether the chamber may still be warm from this run."""
    if not card.is_real or card.running or not card.history.setup.rig.chamber.has_doors:
        return False
    return (datetime.now().astimezone() - card.ended).total_seconds() < 4 * 3600


def rig_change(lab: Workbench, card: Card) -> str | None:
    """Whether today's rig file could resume the session: "moved", "changed" or neither."""
    with suppress(InputError):
        old, new = card.history.setup.rig, lab.rig()
        sensors = [(rig.scanner.channels, rig.scanner.calibration) for rig in (old, new)]
        if card.is_real and old != new and sensors[0] == sensors[1]:
            return "moved" if addresses(old) != addresses(new) else "changed"
    return None


@contextmanager
def _starting(lab: Workbench) -> Iterator[Callable[[], None]]:
    """Gives a last check, that nobody has pressed Stop or Off since Start."""
    stops = lab.stops

    def go_on() -> None:
        if lab.stops != stops:
            raise InputError(Words("The start was called off."))

    with lab.changing, lab.monitor.paused():
        if _is_busy(lab):
            raise InputError(Words("A run is going on. Wait for its end, or stop it."))
        yield go_on
        if lab.stops != stops:
            lab.runs.call_off()


def _require_unheld(rig: Rig) -> None:
    try:
        with exclusive(rig, relieves=True):
            pass
    except RigBusy as error:
        raise InputError(
            Words("Another labsol program is using the rig. End it, or press “Heaters off”.")
        ) from error


def _launch(lab: Workbench, speech: Language, setup: Setup, sequence: Path, **files: Path) -> Json:
    name = lab.folder.free_name(SESSIONS, new_session_folder(None, setup).name)
    command, speed = ("dry-run", SPEED) if setup.simulated else ("run", None)
    options = {**files, "out": lab.folder.path(name), "speed": speed}
    lab.runs.launch(name, command, str(sequence), speech.code, not setup.simulated, **options)
    return {"name": name}


def _file(lab: Workbench, kind: Kind, name: str) -> SettingsFile:
    """Only what the page lists can be named."""
    if kind == "sequence" and name in (SHIPPED + each for each in shipped_names("sequences")):
        return read_shipped(f"sequences/{name.removeprefix(SHIPPED)}.toml")
    lab.folder.path(name)
    if file := dict(lab.folder.settings_files(kind)).get(name):
        return file
    raise InputError(Words("There is no file {name} in this folder.", name=name))


def _path(file: SettingsFile) -> Path:
    """In full, since a run would take a file in the lab's folder before a shipped name."""
    return Path(file.name) if Path(file.name).is_absolute() else shipped_folder(file.name)


def _form(lab: Workbench, kind: Kind, name: str | None, copy: bool) -> SettingsForm:
    if kind == "sequence":
        file = _file(lab, kind, name or f"{SHIPPED}matrix")
        if copy or not Path(file.name).is_absolute():  # its heading describes the original
            file = SettingsFile(file.name, re.sub(r"\A(#.*\n)+\n+", "", file.text))
        return SettingsForm(kind, Sequence, file)
    file = _file(lab, kind, name) if name else SettingsFile.read(TEMPLATES / "module.toml")
    if copy or name is None:  # the next of its type
        file = edited(file, {("name",): "", ("serial",): None, ("report_number",): None})
    if name is None:  # the template's 60 is no fact about this module
        file = edited(file, {("cells_in_series",): ""})
    return module_form(file)


def module_form(file: SettingsFile) -> SettingsForm:
    return SettingsForm("module", Module, file, hidden=("simulation",))


def _changed(file: SettingsFile) -> float:
    return Path(file.name).stat().st_mtime


def _module_json(name: str, file: SettingsFile) -> Json:
    try:
        module = file.parse(Module)
    except InputError as error:
        return {"file": name, "name": Path(name).stem, "problem": str(error)}
    known = module.model_dump(include={"name", "serial", "manufacturer", "model", "technology"})
    return {"file": name, "cells": module.cells_in_series, "p_mp": module.datasheet.p_mp, **known}


def _sequence_json(name: str, file: SettingsFile, rig: Rig | None) -> Json:
    stem, is_shipped = Path(file.name).stem, name.startswith(SHIPPED)
    found: Json = {"file": name, "shipped": is_shipped}
    found["title"] = TITLES.get(stem, stem) if is_shipped else stem
    try:
        sequence = file.parse(Sequence)
        found |= {"temperatures": list(sequence.rows()), "levels": sequence.irradiances}
        if rig is not None:
            check_sequence(rig, sequence, "rig.toml", stem)
            if temperatures := sequence.rows():
                found["warning"] = cooling_warning(
                    rig, min(temperatures), sequence.gate.tolerance, None
                )
        view = _view_of(file)
    except InputError as error:
        return found | {"problem": str(error)}
    seconds = view.time_left() if sequence.holds_temperatures else None
    return found | {"points": view.total, "seconds": seconds}


def _view_of(sequence: SettingsFile) -> CampaignView:
    """As a console would begin. Its first estimate rests on the sequence alone."""
    files = {"sequence": sequence} | {
        role: SettingsFile.read(TEMPLATES / f"{role}.toml") for role in ("rig", "module")
    }
    stored = {role: {"name": file.name, "text": file.text} for role, file in files.items()}
    return CampaignView(Record(0.0, datetime.now(), "setup", {"files": stored, "seed": None}))

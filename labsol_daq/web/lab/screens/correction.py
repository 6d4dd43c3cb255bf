"""Correcting the module's details in a session, which holds its own copy of them."""

from contextlib import suppress
from pathlib import PureWindowsPath

from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.speech import Language
from labsol_daq.report.files import write_results
from labsol_daq.session.history import History
from labsol_daq.session.setup import Setup
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.module import Module
from labsol_daq.web.lab.analyses import analysis_of
from labsol_daq.web.lab.forms.form import SettingsForm
from labsol_daq.web.lab.forms.values import Typed
from labsol_daq.web.lab.screens.measure import module_form, require_distinct
from labsol_daq.web.lab.screens.reports import DRAWING
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_daq.workflows.results.module_correction import correct_module
from labsol_daq.workflows.rig.editing import write_settings
from labsol_drivers.words import Words


@request("GET")
def correction_form(lab: Workbench, speech: Language, name: str) -> Json:
    stored = lab.cards.card(name).history.setup.files["module"]
    return {"fields": module_form(stored).to_json(speech)}


@request("POST")
def correct(
    lab: Workbench,
    speech: Language,
    name: str,
    values: dict[str, Typed] | None = None,
    preview: bool = False,
    file_too: bool = False,
    by: str = "",
) -> Json:
    """With no `values`, the session takes the module's file as it is today."""
    with lab.changing:
        card = lab.cards.card(name)
        if card.running or name in lab.runs.starting():
            raise InputError(Words("A run is going on. Wait for its end, or stop it."))
        form, found = (
            module_form(card.history.setup.files["module"]),
            module_file(lab, card.history),
        )
        if values is None:
            new, for_later = found[1] if found else form.file, None
        else:
            new = form.filled(form.changes(values, speech), speech)
            for_later = found and _also_changed(lab, speech, *found, values)
        if not (changes := _changes(form, module_form(new), speech)):
            raise InputError(Words("Nothing has been changed."))
        if preview:
            return {"changes": changes, "file": found[0] if found and for_later else None}
        correct_module(folder := lab.folder.session(name), new, by, may_rename=True)
        if for_later and file_too:
            write_settings(for_later)
    try:
        with DRAWING:
            write_results(analysis_of(lab, [name]), folder, lang=speech)
    except LabsolError as error:
        problem = Words("The session is corrected, but its report is not. {error}", error=error)
        return {"problem": problem}
    return {"problem": None}


def module_file(lab: Workbench, history: History) -> tuple[str, SettingsFile] | None:
    """The file of the session's module in today's folder, wherever that has been moved.

    Only a file in modules/ is known by its name. One beside the rig's is used for module after
    module.
    """
    stored = "/".join(PureWindowsPath(history.setup.files["module"].name).parts[-2:])
    renamed = None
    for name, file in lab.folder.settings_files("module"):
        with suppress(InputError):
            if file.parse(Module).name == history.setup.module.name:
                return name, file
            renamed = (name, file) if name == stored else renamed
    return renamed


def is_news(file: SettingsFile, history: History) -> bool:
    """A file that says what the session began with must not undo a correction."""
    began_with = Setup.from_record(history.first.data).module
    return file.parse(Module) not in (began_with, history.setup.module)


def _also_changed(
    lab: Workbench, speech: Language, name: str, file: SettingsFile, values: dict[str, Typed]
) -> SettingsFile | None:
    """None if it would stay the same, or could no longer be told from another module's."""
    with suppress(InputError):
        form = module_form(file)
        if changes := form.changes(values, speech):
            require_distinct(lab, new := form.filled(changes, speech), name)
            return new
    return None


def _changes(old: SettingsForm, new: SettingsForm, speech: Language) -> list[Json]:
    return [
        {"label": before["label"], "before": before["value"], "after": after["value"]}
        for before, after in zip(old.to_json(speech), new.to_json(speech), strict=True)
        if before["value"] != after["value"]
    ]

"""The lab file: what the test report says of the laboratory, and its logo."""

from datetime import date
from pathlib import Path, PurePosixPath

from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.report.saving import save
from labsol_daq.settings.files import LARGEST_FILE, SettingsFile
from labsol_daq.settings.lab import FILE_NAME, Laboratory
from labsol_daq.settings.lab import Lab as LabFile
from labsol_daq.web.lab.forms.form import SettingsForm
from labsol_daq.web.lab.forms.values import BadField, Typed
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_daq.workflows.rig.editing import edited, write_settings
from labsol_daq.workflows.rig.init import TEMPLATES
from labsol_drivers.words import Words

LARGEST_LOGO = LARGEST_FILE
PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".webp", ".svg")
NO_LOGO = Words("A logo is a PNG, JPEG, GIF, WebP or SVG image of up to 1 MB.")


@request("GET")
def lab_details(lab: Workbench, speech: Language) -> Json:
    answer: Json = {"fields": _form(lab).to_json(speech), "logo": "", "problem": None}
    try:
        if path := lab_file_for_a_report(lab):
            found = Laboratory.read(path)
            answer |= {"logo": found.logo, "problem": found.problem or None}
    except InputError as error:
        answer["problem"] = str(error)
    return answer


@request("POST")
def save_lab_details(lab: Workbench, speech: Language, values: dict[str, Typed]) -> Json:
    with lab.changing:
        form = _form(lab)
        filled = form.filled(form.changes(values, speech), speech)
        if "equipment" in values:
            _check_dates(filled.parse(LabFile))
        write_settings(filled)
    return {}


@request("POST")
def remove_logo(lab: Workbench) -> Json:
    """The image itself stays in the folder."""
    with lab.changing:
        write_settings(edited(_file(lab), {("logo",): None}))
    return {}


def keep_logo(lab: Workbench, file: str, content: bytes) -> None:
    if (suffix := PurePosixPath(file).suffix.lower()) not in PICTURES:
        raise InputError(NO_LOGO)
    with lab.changing:
        before = _file(lab)
        image = lab.folder.path(lab.folder.free_name("", "logo", suffix))
        after = edited(before, {("logo",): image.name})
        after.parse(LabFile)
        save(image, content)
        write_settings(after)
        if Laboratory.read(after.name).problem:
            write_settings(before)
            image.unlink()
            raise InputError(NO_LOGO)


def lab_file_for_a_report(lab: Workbench) -> Path | None:
    """Raises InputError if it is bad, or if its logo lies outside the folder."""
    if not (path := lab.folder.path(FILE_NAME)).exists():
        return None
    if logo := SettingsFile.read(path).parse(LabFile).logo:
        lab.folder.path(logo.removeprefix("./"))
    return path


def _check_dates(details: LabFile) -> None:
    """Only here, as a file or a session that holds such a date must still open."""
    for item in details.equipment:
        if item.calibrated and item.calibrated > date.today():
            problem = Words("{name}: the date of its calibration is in the future.", name=item.name)
            raise BadField("equipment", problem)
        if item.calibrated and item.due and item.due < item.calibrated:
            problem = Words("{name}: its next calibration is due before its last.", name=item.name)
            raise BadField("equipment", problem)


def _file(lab: Workbench) -> SettingsFile:
    if (path := lab.folder.path(FILE_NAME)).exists():
        return SettingsFile.read(path)
    return SettingsFile(str(path), SettingsFile.read(TEMPLATES / FILE_NAME).text)


def _form(lab: Workbench) -> SettingsForm:
    return SettingsForm("lab", LabFile, _file(lab), hidden=("logo",))

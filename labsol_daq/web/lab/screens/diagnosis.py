"""Set up's help with a new bench: the probe, the whole check and the file for support."""

from datetime import date

from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.typed import typed_number
from labsol_daq.web.lab.forms.values import BadField
from labsol_daq.web.lab.workbench import Download, Json, Workbench, request
from labsol_daq.workflows.rig.check import check
from labsol_daq.workflows.rig.editing import write_settings
from labsol_daq.workflows.rig.probe import ControllerProbe, probed_zones, register_range
from labsol_daq.workflows.rig.support import NOTHING_SENT, gather
from labsol_drivers.words import Words, joined

RECENT_SESSIONS = 20
PANEL = ("temperature", "setpoint", "power")


@request("GET")
def probe_state(lab: Workbench) -> Json:
    """The zones that can be probed, and how far a search has come."""
    zones = probed_zones(lab.folder.rig) if lab.folder.rig.exists() else []
    return {"zones": zones, "progress": lab.probe and lab.probe.progress}


@request("POST")
def probe(
    lab: Workbench, speech: Language, zone: str, typed: dict[str, str], again: bool = False
) -> Json:
    """Only `again` builds on the earlier looks."""
    temperature, setpoint, power = (_number(key, typed, speech) for key in PANEL)
    if temperature is None or setpoint is None:
        raise BadField(PANEL[temperature is not None], Words("Type what the panel shows."))
    try:
        registers = register_range(text) if (text := typed.get("registers", "").strip()) else None
    except InputError as error:
        raise BadField("registers", str(error)) from error
    lab.require_free_rig()
    if not lab.probing.acquire(blocking=False):
        raise InputError(Words("A search for registers is under way already."))
    try:
        last, stops = lab.probe, lab.stops
        wanted = (SettingsFile.read(lab.folder.rig), zone, registers)
        if not (again and last and (last.file, last.zone, last.registers) == wanted):
            last = lab.probe = ControllerProbe(lab.folder.rig, zone, registers)
        last.is_cancelled = lambda: lab.stops != stops
        with lab.monitor.paused():
            return last.look(temperature, setpoint, power).to_json()
    finally:
        lab.probing.release()


@request("POST")
def save_probed_lines(lab: Workbench, lines: list[str]) -> Json:
    """`lines` are those that the page shows, as another tab may have looked since."""
    with lab.changing:
        lab.require_free_rig()
        last, file = lab.probe, SettingsFile.read(lab.folder.rig)
        if not (last and last.result and (last.file, last.result.lines) == (file, lines)):
            raise InputError(Words("These lines are out of date. Search again."))
        write_settings(last.result.applied_to(file))
    return {}


@request("POST")
def check_bench(lab: Workbench) -> Json:
    lab.rig()
    lab.require_free_rig()
    with lab.monitor.paused():
        return check(lab.folder.rig).to_json()


@request("GET")
def recent_sessions(lab: Workbench) -> Json:
    return {"names": lab.cards.newest_first()[:RECENT_SESSIONS]}


@request("POST")
def support_file(lab: Workbench, session: str = "") -> Download:
    folder = lab.folder
    if not folder.rig.exists():
        raise InputError(Words("The rig has not been set up yet."))
    with lab.monitor.paused():
        bundle = gather(folder.rig, folder.session(session) if session else None, folder.inside)
    listing = [joined(": ", [file.name, file.what]) for file in bundle.files]
    said = [*listing, *bundle.missing, NOTHING_SENT]
    return Download(f"labsol-support-{date.today()}.zip", bundle.zipped(), said)


def _number(key: str, typed: dict[str, str], speech: Language) -> float | None:
    try:
        text = typed.get(key, "").strip()
        return typed_number(text, speech.decimal_mark) if text else None
    except InputError as error:
        raise BadField(key, str(error)) from error

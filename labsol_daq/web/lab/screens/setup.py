"""Setting up: the rig's instruments, the first-connection checklist and the lab's details."""

from contextlib import suppress
from datetime import date
from hashlib import sha256

from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.settings.drivers import BUILT_IN, TITLES
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.web.lab.forms.rig_forms import driver_of, filled_rig, rig_file, rig_form
from labsol_daq.web.lab.forms.values import Typed
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_daq.workflows.rig.editing import write_settings
from labsol_daq.workflows.rig.launcher import write_launcher
from labsol_drivers import discovery
from labsol_drivers.words import Words

FAILED = "failed"  # in place of the fingerprint of the settings that passed a test
# The steps of docs/first-connection.md, each with the screen on which it is done.
CHECKLIST = {
    "cut-out": (
        Words("Fit a hardware thermal cut-out that removes the heaters' power, and test it."),
        None,
    ),
    "rehearsal": (Words("Rehearse a sequence. That touches no instrument."), "measure"),
    "controllers": (
        Words(
            "At each controller's panel, choose °C, automatic mode and reverse action, and switch "
            "RUN on. Set the lowest output, and the output on a sensor failure, to 0. Give the rig "
            "its baud rate, parity and stop bits."
        ),
        None,
    ),
    "panels": (
        Words(
            "With the heaters' power off, compare every temperature and set point with the front "
            "panels. They must be in °C, and not ten times off."
        ),
        "monitor",
    ),
    "order": (
        Words("Warm each sensor by hand. Rows and zones must both run from top to bottom."),
        "monitor",
    ),
    "unplugged": (
        Words("Unplug one scanner sensor, then one control sensor. The monitor must name each."),
        "monitor",
    ),
    "off": (
        Words(
            "Dial 30 °C on each controller, and press “Heaters off”. Every panel must then show "
            "the safe set point."
        ),
        None,
    ),
    "flash": (
        Words("Flash once, and drop the saved file here. Compare with the flasher's own numbers."),
        "files",
    ),
    "short-run": (
        Words(
            "Switch the heaters' power on, and start a short sequence. Press Stop while it heats, "
            "watch the panels go safe, and resume it."
        ),
        "measure",
    ),
}


@request("GET")
def setup(lab: Workbench) -> Json:
    ticks, problem, tested = lab.folder.recall("checklist"), None, []
    try:
        parse_rig(rig_file(lab.folder))
        missing = untested(lab)
        tested = [role for role in BUILT_IN if role not in missing]
    except InputError as error:
        problem = str(error)
    checklist = [
        {"key": key, "text": text, "screen": screen, "done": ticks.get(key)}
        for key, (text, screen) in CHECKLIST.items()
    ]
    return {"problem": problem, "tested": tested, "checklist": checklist}


@request("POST")
def tick(lab: Workbench, key: str, done: bool) -> Json:
    if key not in CHECKLIST:
        raise InputError(Words("The checklist has no step {key!r}.", key=key))
    lab.folder.remember("checklist", **{key: str(date.today()) if done else None})
    return setup(lab)


@request("GET")
def rig_table(lab: Workbench, speech: Language, table: str, driver: str | None = None) -> Json:
    form = rig_form(rig_file(lab.folder), table, driver)
    chosen = driver_of(form.file, table)
    drivers = [*BUILT_IN.get(table, ()), *filter(None, [chosen])]
    return {
        "fields": form.to_json(speech),
        "driver": chosen,
        "drivers": {name: TITLES.get(name, name) for name in drivers},
    }


@request("POST")
def save_rig_table(
    lab: Workbench,
    speech: Language,
    table: str,
    values: dict[str, Typed],
    driver: str | None = None,
) -> Json:
    with lab.changing:
        lab.require_free_rig()  # or Off would no longer reach what that run heats
        folder, before = lab.folder, rig_file(lab.folder)
        file = filled_rig(folder, rig_form(before, table, driver), values, speech)
        is_first = not folder.rig.exists()
        if is_first or file != before:
            write_settings(file)
        if is_first:
            write_launcher(folder.root)
        exports = parse_rig(file).tracer
        with suppress(OSError):  # its test will say so
            if exports.by_file and folder.holds(path := folder.root / str(exports.address())):
                path.mkdir(exist_ok=True)
    return {}


@request("POST")
def find_addresses(lab: Workbench, search_network: bool = False) -> Json:
    """Only `search_network`, which has a button of its own, broadcasts on the LAN."""
    return {
        "port": discovery.serial_ports(),
        "resource": discovery.visa_resources(search_network=search_network),
    }


def untested(lab: Workbench) -> list[str]:
    """The instruments whose present settings have passed no test, and have measured no point."""
    file, passed = rig_file(lab.folder), lab.folder.recall("tested")
    ran = [
        c.history.setup.files["rig"] for c in lab.cards.latest() if c.is_real and c.history.accepted
    ]
    return [
        role
        for role in BUILT_IN
        if fingerprint(file, role) not in [passed.get(role), *(fingerprint(r, role) for r in ran)]
        or passed.get(role) == FAILED
    ]


def fingerprint(rig: SettingsFile, role: str) -> str:
    """Of an instrument's settings, so that a test counts only until they change."""
    table = {key: value for key, value in rig.table().get(role, {}).items() if key != "calibration"}
    return sha256(repr(table).encode()).hexdigest()

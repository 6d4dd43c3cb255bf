"""What every screen shows: the runs that go on, any doubt about the heaters, Stop and Off."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from labsol_daq.campaign.mailbox import post
from labsol_daq.campaign.rig_state.heater_state import OFF, HeaterState
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.speech import language
from labsol_daq.web.lab.cards import Card
from labsol_daq.web.lab.heaters import RigInView, rigs_of, unheeded_stop
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_daq.workflows.rig.off import off as make_safe
from labsol_drivers.words import Words, joined

SOURCE = "workbench"


@request("GET")
def status(lab: Workbench) -> Json:
    cards = lab.cards.latest()
    rigs = rigs_of(lab, cards)
    worries = [*(unheeded_stop(lab, card) for card in cards), *(rig.worry() for rig in rigs)]
    running = [card.to_json() for card in cards if card.running]
    starting = list(lab.runs.starting())
    runs = [(run["name"], run["accepted"], run["status"]) for run in running]
    return {
        "revision": str(hash(repr([lab.folder.revision(), runs, starting]))),
        "folder": lab.folder.root.name,
        "has_rig": (lab.folder.root / "rig.toml").exists(),
        "running": running,
        "starting": starting,
        "heaters": rigs[0].to_json(),
        "worry": min(filter(None, worries), key=lambda w: w["tone"] != "danger", default=None),
    }


@request("POST")
def choose_language(lab: Workbench, code: str) -> Json:
    lab.lang = language(code).code
    lab.folder.try_to_remember("choices", lang=lab.lang)
    return {}


@request("POST")
def acknowledge(lab: Workbench, moment: str) -> Json:
    """`moment` names the state that the person saw, so that a newer alarm is not ended unseen."""
    for rig in rigs_of(lab, lab.cards.latest()):
        if rig.moment == moment:
            rig.record.change(HeaterState.checked, "person")
    return {}


@request("POST", urgent=True)
def stop(lab: Workbench) -> Json:
    """Ends every run of this folder."""
    if _stop_runs(lab, lab.cards.latest()):
        return {"message": Words("Stopping: the heaters are being made safe.")}
    return {"message": Words("No run is going on.")}


@request("POST", urgent=True)
def off(lab: Workbench) -> Json:
    """As `labsol off`. It also reaches the rig of the last run, if that has another file here."""
    cards = [card for card in lab.cards.latest() if card.is_real]
    with suppress(LabsolError):  # the rig's own stop request follows
        _stop_runs(lab, cards)
    rigs = [
        rig
        for rig in rigs_of(lab, cards)
        if rig.is_in_use or rig.state.needs_attention or (rig.is_the_labs and rig.file.is_file())
    ]
    if not rigs:
        raise InputError(Words("The rig has not been set up yet."))
    # The first write of one rig must not wait for the watch of another.
    with lab.monitor.paused(), ThreadPoolExecutor() as pool:
        outcomes = list(pool.map(_switch_off, rigs))
    return {
        "safe": all(safe for safe, _ in outcomes),
        "message": joined(" ", [message for _, message in outcomes]),
        "by_hand": any(rig.is_dialled for rig in rigs),
    }


def _switch_off(rig: RigInView) -> tuple[bool, str]:
    try:
        shutdown = make_safe(rig.file)
    except LabsolError as error:
        failed = Words("“Heaters off” failed. {error}", error=error)
        rig.record.change(lambda state: state.alarmed({OFF: failed}), "off")
        return False, failed
    return shutdown.safe, shutdown.message


def _stop_runs(lab: Workbench, cards: list[Card]) -> int:
    lab.stops += 1
    stopped = lab.runs.call_off()
    for card in cards:
        if card.running:
            post(lab.folder.session(card.name), "stop", SOURCE)
            stopped += 1
    return stopped

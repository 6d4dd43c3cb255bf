"""A campaign as lines: plain ones for a log, JSON ones for a program."""

import json
from typing import TextIO

from labsol_daq.language.speech import language
from labsol_daq.progress.sentences import describe_duration, reason_of, said, sentence, values_of
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.records import Entry, PointData
from labsol_drivers.words import Words, joined

WAITING_INTERVAL = 300.0  # s between two lines that say what is awaited
LOUD = {"warning": Words("WARNING"), "fault": Words("FAULT"), "alarm": Words("ALARM")}
SPOKEN = ("notice", "skip", "discard", "safe", "end", "prompt_end")


def describe(record: Entry, view: CampaignView) -> str:
    """The sentence for a record that a person should hear of. `view` has already seen it."""
    match record.kind:
        case "start":
            facts = {"module": view.setup.module.name, "folder": record.data["session"]}
            if record.data["simulated"]:
                return Words("SIMULATED campaign on {module}, in {folder}.", **facts)
            return Words("Campaign on {module}, in {folder}.", **facts)
        case "pause":
            return Words("Paused.") if record.data["paused"] else Words("Resumed.")
        case "point" if record.data["status"] == "part":
            return sentence(record)
        case "point":
            return _describe_point(record.data, view)
        case "prompt" | "instruction":
            return joined(" ", [">>>", said(record.data)])
        case "warning" | "fault" | "alarm":
            return joined(": ", [LOUD[record.kind], said(record.data)])
        case "end" if record.data["status"] == "fault":
            return ""  # its fault record has said it
    return sentence(record) if record.kind in SPOKEN else ""


def _describe_point(point: PointData, view: CampaignView) -> str:
    if point["status"] != "accepted":
        return Words("Flash {flash} REJECTED: {why}", flash=point["flash"], why=reason_of(point))
    count, values = len(view.plan.accepted), values_of(point)
    line = Words(
        "Point {count}/{total} accepted: {values}.", count=count, total=view.total, values=values
    )
    left = Words("About {time} left.", time=describe_duration(view.time_left()))
    return joined(" ", [line, left if view.next_point else ""])


def stamp(elapsed: float) -> str:
    minutes, seconds = divmod(round(elapsed), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"


def printable(text: str) -> str:
    """A file's name or a module's cannot send control codes to the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


class PlainLines:
    def __init__(self, view: CampaignView, stream: TextIO, *, prompts: bool) -> None:
        self._view, self._stream = view, stream
        self._prompts, self._language = prompts, language()
        self._last_line = view.elapsed
        self._was_cooling = False

    def __call__(self, record: Entry) -> None:
        view = self._view
        view(record)
        if record.kind in ("prompt", "instruction") and not self._prompts:
            return
        line = describe(record, view)
        first_cooling = record.kind == "cooling" and not self._was_cooling
        self._was_cooling = view.cooling is not None
        overdue = record.kind == "gate" and record.elapsed - self._last_line >= WAITING_INTERVAL
        if overdue or first_cooling:
            readings = " ".join(f"{value:.1f}" for value in view.temperatures.values())
            readings = self._language.number(readings)
            line = Words("{wait} Sensors: {readings} °C.", wait=view.headline(), readings=readings)
        if line:
            self._last_line = record.elapsed
            line = printable(self._language.say(line))
            print(f"[{stamp(record.elapsed)}] {line}", file=self._stream, flush=True)


class EventLines:
    """Every record but the scans and the settings, and a gate verdict only when it changes."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._simulated = False
        self._conditions: list[str] | None = None

    def __call__(self, record: Entry) -> None:
        if record.kind == "setup" or record.kind == "start":
            self._simulated = record.data["simulated"]
        if record.kind == "gate":
            before, self._conditions = self._conditions, record.data["conditions"]
            if before == self._conditions:
                return
        if record.kind not in ("scan", "setup"):
            event = {"event": record.kind, **record.data, "elapsed": record.elapsed}
            event |= {"time": record.time.isoformat(), "simulated": self._simulated}
            print(json.dumps(event), file=self._stream, flush=True)

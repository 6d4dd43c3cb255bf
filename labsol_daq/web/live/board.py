"""Everything that the page shows, built from records, in memory that does not grow with time."""

import secrets
import threading
from collections import deque
from time import monotonic
from typing import Any, Literal

from labsol_daq.campaign.mailbox import STOP_UNHEEDED
from labsol_daq.campaign.rig_state.heater_state import HeaterState
from labsol_daq.language.speech import Language, language
from labsol_daq.progress.sentences import describe_duration, sentence
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.journal import FREQUENT
from labsol_daq.session.records import Entry, Record, is_rejection
from labsol_daq.session.setup import Setup
from labsol_daq.web.live import readings
from labsol_daq.web.live.headline import Headline, Narrator
from labsol_daq.web.live.results import LiveResults
from labsol_daq.web.live.temperatures import TemperatureHistory
from labsol_daq.web.page import json_in
from labsol_drivers.words import Words, joined

Mode = Literal["live", "replay", "read-only"]
LOG_LENGTH = 40
LATENESS = 2.0  # s after a scan was due, from which the readings are shown with their age
LEAST_SILENCE = 10.0  # s of real time without a record, after which readings are called stale


class Board:
    """One thread feeds it records, and any may ask for its state."""

    def __init__(self, mode: Mode) -> None:
        self.mode = mode
        self.running = True  # the program that makes the records is alive
        self.closing = False  # the state will not change again
        self.before_the_run = False  # all its records are of earlier runs
        self.heaters: HeaterState | None = None  # the rig's, once a real run is over
        self.is_stop_overdue = False
        self._lock = threading.Lock()
        self._name = secrets.token_hex(4)  # tells this console from the next on the same port
        self.count = 0  # of the records that it has seen
        self._heard = monotonic()
        self._campaign: _Campaign | None = None

    def __call__(self, record: Entry) -> None:
        with self._lock:
            self.count += 1  # first, so that a record that cannot be shown is passed over
            if self._campaign is None:
                self._campaign = _Campaign(record)
            else:
                self._campaign(record)
            self._heard, self.before_the_run = monotonic(), False

    @property
    def version(self) -> str:
        flags = f"{self.running:d}{self.closing:d}{self.is_stop_overdue:d}"
        heaters = self.heaters and hash((self.heaters.time, self.heaters.name)) % 10**8
        return f"{self._name}-{self.count}-{flags}-{heaters or 0}"

    @property
    def setup(self) -> Setup | None:
        return self._campaign.view.setup if self._campaign else None

    @property
    def takes_commands(self) -> bool:
        ended = self._campaign is not None and self._campaign.view.end is not None
        return self.mode == "live" and self.running and not ended

    @property
    def awaits_the_guard(self) -> bool:
        view = self._campaign.view if self._campaign else None
        return view is not None and view.end is None and "by" not in (view.safe or ())

    def state(self, known_results: str = "", speech: Language | None = None) -> bytes:
        """As JSON. The results are large and seldom change, so known ones are left out."""
        with self._lock:
            state: dict[str, Any] = {
                "version": self.version,
                "mode": self.mode,
                "closing": self.closing,
                "takes_commands": self.takes_commands,
            }
            if (campaign := self._campaign) is None or self.before_the_run:
                state["headline"] = _before_the_start(self.running)
            else:
                state |= campaign.present(self.running, monotonic() - self._heard, self.heaters)
                if self.is_stop_overdue and campaign.view.measuring:
                    state["headline"] = Headline("danger", Words("Stop"), STOP_UNHEEDED, cue="stop")
                state["results_version"] = f"{self._name}-{campaign.results.revision}"
                if known_results != state["results_version"]:
                    state["results"] = campaign.measured()
            return json_in(speech or language(), state)


class _Campaign:
    def __init__(self, first: Record) -> None:
        self.view = CampaignView(first)
        self._narrator, self.results = Narrator(self.view), LiveResults(self.view)
        self._trend = TemperatureHistory(self._longest_silence)
        self._log: deque[dict[str, str]] = deque(maxlen=LOG_LENGTH)
        self._between_runs = 0.0  # s

    def __call__(self, record: Entry) -> None:
        view = self.view
        if record.kind in ("setup", "start"):
            self._between_runs += record.elapsed - view.elapsed
        view(record)
        self.results(record)
        if record.kind == "scan":
            self._trend.add(self._duration, view.temperatures.values(), view.target)
        if record.kind in FREQUENT:
            return
        self._narrator(record)
        if text := sentence(record):
            kind = "warning" if is_rejection(record) else record.kind
            self._log.appendleft({"time": f"{record.time:%H:%M:%S}", "kind": kind, "text": text})

    @property
    def _longest_silence(self) -> float:
        return max(LEAST_SILENCE, 3 * self.view.setup.sequence.scan_interval)

    @property
    def _duration(self) -> float:
        return self.view.elapsed - self._between_runs

    def present(self, running: bool, silence: float, heaters: HeaterState | None) -> dict[str, Any]:
        view = self.view
        over = view.end is not None or not running
        stale = not over and silence > self._longest_silence
        is_late = silence > LATENESS + view.setup.sequence.scan_interval
        time = describe_duration(self._duration)
        progress = [
            Words("{count} of {total} points", count=len(view.plan.accepted), total=view.total),
            Words("{time} in all", time=time) if over else Words("{time} so far", time=time),
        ]
        if view.measuring and not over:
            progress.append(Words("about {time} left", time=describe_duration(view.time_left())))
        last = view.plan.accepted[-1] if view.plan.accepted else None
        return {
            "module": view.setup.module.name,
            "simulated": view.simulated,
            "headline": _silent(silence)
            if stale
            else self._narrator.headline(running=running, heaters=heaters),
            "stale": stale,
            "age": describe_duration(silence) if is_late and not over else None,
            "over": over,
            "paused": view.paused,
            "progress": joined(" · ", progress),
            "next_point": str(view.next_point) if view.next_point else None,
            "last_flash": last["flash"] if last else None,
            "can_retake": view.can_retake,
            "last_is_excluded": bool(last and last["flash"] in self.results.excluded),
            "mean": view.mean,
            "target": view.target,
            "uniformity": view.setup.sequence.gate.uniformity,
            "sensors": readings.sensors(view),
            "gate_open": bool(view.gate and view.gate["open"]),
            "conditions": readings.conditions(view),
            "zones": readings.zones(view),
            "trend": self._trend.rows(),
            "log": list(self._log),
        }

    def measured(self) -> dict[str, Any]:
        results = self.results
        return {
            "matrix": results.matrix(),
            "points": results.points(),
            "rejected": len(self.view.rejected),
            "curves": list(results.curves),
            "levels": results.levels(),
        }


def _before_the_start(running: bool) -> Headline:
    if running:
        return Headline("waiting", Words("Starting"), Words("Connecting to the instruments."))
    return Headline(
        "danger", Words("Not started"), Words("The campaign did not start. The terminal says why.")
    )


def _silent(seconds: float) -> Headline:
    text = Words("No readings for {time}.", time=describe_duration(seconds))
    advice = Words("The program is not scanning. Look at its terminal, and check the heaters.")
    return Headline("danger", Words("No readings"), text, [advice], cue="silence")

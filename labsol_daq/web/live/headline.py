"""The first and largest thing on the page: what to do now, or what is being waited for."""

from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Literal

from labsol_daq.campaign.rig_state.heater_state import Heaters, HeaterState
from labsol_daq.progress.sentences import (
    ENDINGS,
    NOT_SAFE,
    describe_duration,
    heaters_then,
    said,
    sentence,
)
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.records import Entry, InstructionData, Record, is_rejection
from labsol_drivers.words import Words, joined

FRESH = 30.0  # s for which an instruction leads the page, and a warning stands under it
CUT_OFF, DO_NOW, WORKING = Words("Cut off"), Words("Do this now"), Words("Working")
RESUME = Words("Resume carries the campaign on (`labsol resume`).")
CHECK_THE_HEATERS = Words("The program ended without a last record. Check the heaters.")


@dataclass(frozen=True)
class Headline:
    tone: Literal["action", "waiting", "paused", "ended", "danger"]
    label: str  # the tone in words
    text: str
    details: list[str] = field(default_factory=list)
    cue: str | None = None  # the page sounds when this changes
    confirm: int | None = None  # the prompt that a confirmation would answer
    folded: bool = False  # the details must not distract from the text


class Narrator:
    """Keeps what the view drops: every standing instruction, and the latest bad news."""

    def __init__(self, view: CampaignView) -> None:
        self._view = view
        self._instructions: dict[str, Record[str, InstructionData]] = {}  # by action
        self._news: Entry | None = None
        self._fault: str | None = None
        self._asked_at = 0.0
        self._confirmed = False
        self._alarms = 0

    def __call__(self, record: Entry) -> None:
        """The view has already seen `record`."""
        prompt = self._view.prompt
        self._alarms += record.kind == "alarm"
        if self._view.instruction is None:
            self._instructions.clear()
        match record.kind:
            case "start":
                self._news = self._fault = None
            case "instruction" if record.data["action"] == "countdown":
                self._confirmed = False  # a confirmation ahead of its cue does not count
                self._asked_at = record.elapsed if "cue" in record.data else self._asked_at
            case "instruction":
                self._instructions[record.data["action"]] = record
            case "prompt":
                self._asked_at, self._confirmed = record.elapsed, False
                if self._news is not None and self._news.kind == "prompt_end":
                    self._news = None  # "Do not flash" must not stand beside "flash"
            case "command" if record.data["name"] == "confirm" and prompt is not None:
                self._confirmed |= record.data["prompt"] in (None, prompt["prompt"])
            case "fault":
                self._fault = said(record.data)
            case "prompt_end" if record.data["outcome"] == "answered":
                self._instructions.pop("close_doors", None)
            case _ if record.kind in ("warning", "prompt_end") or is_rejection(record):
                self._news = record
            case _ if self._news is not None and _outdates(record, self._news):
                self._news = None

    def headline(self, *, running: bool, heaters: HeaterState | None = None) -> Headline:
        view = self._view
        if view.end is not None or not running or (view.safe is not None and "by" in view.safe):
            return self._over(heaters)
        if view.alarm is not None:
            return _not_safe(
                Words("Alarm"), said(view.alarm), self._fault, cue=f"alarm {self._alarms}"
            )
        if self._fault is not None:
            return Headline(
                "danger", ENDINGS["fault"], self._fault, self._recent_news(), cue="fault"
            )
        if not view.measuring:
            return Headline("waiting", Words("Ending"), view.headline())
        if view.lost:
            return Headline(
                "danger", Words("No answer"), view.headline(), self._recent_news(), cue="lost link"
            )
        if view.paused:
            return Headline("paused", Words("Paused"), view.headline(), self._recent_news())
        return self._wait() if view.prompt is None else self._request()

    def _over(self, now: HeaterState | None) -> Headline:
        """`now` is the rig's present state. The journal only knows how this run left it."""
        view, safe = self._view, self._view.safe
        label = ENDINGS[view.end["status"]] if view.end else CUT_OFF
        then = heaters_then(safe) if safe else Words("The heaters' state was not recorded.")
        why = said(view.end) if view.end else then
        details: list[str] = [then if view.end else RESUME]
        cue, is_dialled = "end" if view.end else "cut off", view.setup.rig.chamber.is_dialled
        if now is None or now.time is None:
            if safe is None and view.end is None:
                return Headline("danger", label, CHECK_THE_HEATERS, details, cue=cue)
            if safe is None or not safe["safe"]:
                return _not_safe(label, then, view.end and why)
            if is_dialled:
                return Headline("action", label, said(safe), [why], cue=cue)
        elif now.name is Heaters.NOT_SAFE:
            return _not_safe(label, now.evidence, view.end and why)
        elif now.needs_attention:
            is_live = bool(now.live) and not is_dialled
            return Headline("danger" if is_live else "action", label, now.evidence, [why], cue=cue)
        elif safe is None or now.evidence not in safe["message"]:
            details = [Words("Now: {said}", said=now.evidence), *details]
        is_fault = view.end is not None and view.end["status"] == "fault"
        return Headline("danger" if is_fault else "ended", label, why, details, cue=cue)

    def _request(self) -> Headline:
        view, prompt = self._view, self._view.prompt
        assert prompt is not None
        if self._confirmed or not view.needs_operator():
            flashing = prompt["action"] == "flash"
            return Headline(
                "waiting", WORKING, Words("Measuring.") if flashing else Words("Confirmed.")
            )
        cue = view.countdown.get("cue") if view.countdown else None
        is_due = "door_test" not in prompt or cue in ("flash", "open_and_flash")
        by_file = prompt["answer"] == "file" and is_due
        return Headline(
            "action",
            DO_NOW,
            joined(
                " ", [*self._said(fresh=True, only="close_doors"), said(view.countdown or prompt)]
            ),
            [*self._recent_news(), *self._said(only="dial"), *[self._file_wait()] * by_file],
            cue=f"prompt {prompt['prompt']} at {self._asked_at}",
            confirm=prompt["prompt"] if prompt["answer"] == "confirm" and is_due else None,
        )

    def _file_wait(self) -> str:
        folder = PureWindowsPath(str(self._view.setup.rig.tracer.address())).name
        return Words("labsol is waiting for the curve's file in “{folder}”.", folder=folder)

    def _wait(self) -> Headline:
        view, news = self._view, self._recent_news()
        if not view.gate or (point := view.next_point) is None:
            return Headline("waiting", WORKING, view.headline(), news)
        seconds = view.time_to_next()
        facts = {"what": self._awaited(), "time": describe_duration(max(seconds, 1))}
        # An estimate that has run out says nothing while a limit is still broken.
        is_too_warm = "tolerance" in view.gate["conditions"] and (view.mean or 0) > (
            view.target or 0
        )
        if view.cooling is None and is_too_warm and not view.setup.rig.chamber.cools:
            waiting = joined("", [facts["what"], "."])  # it may never get there
        elif view.cooling is None and seconds <= view.setup.sequence.gate.window and not view.held:
            waiting = Words("{what}: at least {time}.", **facts)
        else:
            waiting = Words("{what}: about {time}.", **facts)
        if fresh := self._said(fresh=True):
            cue = f"instruction at {max(r.elapsed for r in self._instructions.values())}"
            return Headline("action", DO_NOW, joined(" ", fresh), [*news, waiting], cue=cue)
        standing = self._said(only="dial") + self._said(only="irradiance")
        if view.setup.rig.tracer.by_file and view.setup.rig.chamber.has_doors:
            standing.append(Words("Keep the doors closed."))
        following = Words("Next is {point}.", point=view.as_aimed_at(point))
        return Headline("waiting", Words("Waiting"), waiting, [*news, following, *standing])

    def _awaited(self) -> str:
        view = self._view
        shut_by = view.gate["conditions"] if view.gate else []
        if "sensor" in shut_by:
            return Words("Waiting for a sensor to read again")
        if (
            {"tolerance", "rise"} & set(shut_by)
            and view.mean is not None
            and view.target is not None
        ):
            if view.mean < view.target:
                return Words("Warming to {target:g} °C", target=view.target)
            return Words("Cooling to {target:g} °C", target=view.target)
        if "uniformity" in shut_by:
            return Words("Waiting for an even temperature")
        if "irradiance" in shut_by:
            return Words("Waiting for steady light")
        if view.setup.sequence.is_a_ramp:
            return Words("Waiting for a steady rise")
        return Words("Settling at {target:g} °C", target=view.target or 0)

    def _said(self, *, fresh: bool = False, only: str | None = None) -> list[str]:
        return [
            said(record.data)
            for action, record in self._instructions.items()
            if only in (None, action) and (not fresh or self._is_fresh(record))
        ]

    def _recent_news(self) -> list[str]:
        news = self._news
        return [joined(" ", ["⚠", sentence(news)])] if news and self._is_fresh(news) else []

    def _is_fresh(self, record: Record) -> bool:
        return self._view.elapsed - record.elapsed <= FRESH


def _outdates(record: Entry, news: Entry) -> bool:
    """Whether what the news complained of is over."""
    match record.kind:
        case "point" | "skip":
            return news.kind != "warning"
        case "pause":
            return news.kind == "prompt_end" and not record.data["paused"]
        case "notice" if news.kind == "warning":
            return "link" in record.data and record.data["link"] == news.data.get("link")
    return False


def _not_safe(label: str, *details: str | None, cue: str = "not safe") -> Headline:
    return Headline("danger", label, NOT_SAFE, list(filter(None, details)), cue=cue, folded=True)

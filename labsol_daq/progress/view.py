"""The state of a campaign as a display needs it, built from records alone."""

from collections import deque
from itertools import pairwise
from statistics import median_low

from labsol_daq.campaign.observer import is_past, only_warms
from labsol_daq.campaign.plan import Plan, Point, plan_for
from labsol_daq.progress.sentences import said
from labsol_daq.session.inputs import NO_REPLY
from labsol_daq.session.records import (
    AlarmData,
    CoolingData,
    EndData,
    Entry,
    GateData,
    InstructionData,
    PointData,
    PromptData,
    Record,
    SafeData,
    ScanData,
    StartData,
    is_rejection,
)
from labsol_daq.session.setup import Setup
from labsol_daq.settings.sequence import Sequence
from labsol_drivers.words import Words, joined

# First guesses, until the campaign has shown its own pace. A shorter window means a quicker bench.
USUAL_WINDOW = 60.0  # s
HANDLING_TIME = 15.0  # s a flash, beyond the window
HEATING_TIME = 42.0  # s for each K, settling included
DOOR_DELAY = 0.7  # windows a flash that the doors' chill adds in a hot chamber
GUESS_WEIGHT = 2.0  # flashes in a hot chamber that this guess counts for
ROOM, HOT = 20.0, 65.0  # °C
SILENT_SCANS = 2
LONGEST_POINT = 6  # times the usual; what is beyond it was a break


class _Pace:
    """How long points and changes of temperature take, learnt from those that are done.

    A point takes a usual time, plus a delay that grows with the chamber's warmth, since the doors
    then take more heat than may be put back while the gate watches.
    """

    def __init__(self, sequence: Sequence) -> None:
        self._window = window = sequence.gate.window
        self._ramp = sequence.ramp if sequence.is_a_ramp else None  # its flashes cost no time
        self._points: list[tuple[float, float]] = []  # °C, s
        self._steps: deque[tuple[float, float]] = deque(maxlen=2)  # K, s
        self._haste = min(1.0, window / USUAL_WINDOW)
        self._usual, self._delay = window + self._haste * HANDLING_TIME, DOOR_DELAY * window

    def point(self, temperature: float) -> float:
        return 0.0 if self._ramp else self._usual + self._delay * self._warmth(temperature)

    def heating(self, rise: float) -> float:
        if not self._steps:
            return rise * (60 / self._ramp.rate if self._ramp else self._haste * HEATING_TIME)
        return rise * sum(took for _, took in self._steps) / sum(step for step, _ in self._steps)

    def add_point(self, temperature: float, took: float) -> None:
        self._points.append((temperature, took))
        times = sorted(time for _, time in self._points)
        self._usual = usual = median_low(times[: len(times) // 2 + 1])
        delays = sum(min(time, LONGEST_POINT * usual) - usual for time in times)
        warmth = sum(self._warmth(degrees) for degrees, _ in self._points)
        guess = GUESS_WEIGHT * DOOR_DELAY * self._window
        self._delay = max(0.0, delays + guess) / (warmth + GUESS_WEIGHT)

    def add_step(self, rise: float, temperature: float, took: float) -> None:
        self._steps.append((rise, max(0.0, took - self.point(temperature))))

    @staticmethod
    def _warmth(temperature: float) -> float:
        return ((temperature - ROOM) / (HOT - ROOM)) ** 2


class CampaignView:
    """Feed it every record in order, starting with the session's first."""

    def __init__(self, first: Record) -> None:
        self.setup = Setup.from_record(first.data)
        self.plan: Plan = plan_for(self.setup.sequence)
        self.simulated = self.setup.simulated
        self.elapsed = first.elapsed
        # The data of the latest record of each kind.
        self.scan: ScanData = {"raw": {}, "zones": {}, "temperatures": {}}
        self.gate: GateData | None = None
        self.prompt: PromptData | None = None
        self.instruction: InstructionData | None = None
        self.countdown: InstructionData | None = None  # it takes the place of its prompt's words
        self.end: EndData | None = None
        self.safe: SafeData | None = None
        self.cooling: CoolingData | None = None  # while the module is too warm for its target
        self.alarm: AlarmData | None = None
        self.measuring = True  # False once the heaters are being made safe
        self.target: float | None = None
        self.paused = False
        self.rejected: list[PointData] = []
        self._scanned = False  # in this run
        self._silent: dict[str, int] = {}  # scans in a row, by instrument
        self._folder_is_lost = False
        self._aim: Point | None = None  # the point that the sequencer has named
        self._fitted: float | None = None
        self._step_began = first.elapsed  # the last point, or the last change of target
        self._step_rise = 0.0  # K of heating in this step
        self._step_is_typical = False  # not so the first of a run, or one with a pause in it
        self._pace = _Pace(self.setup.sequence)

    def __call__(self, record: Entry) -> None:
        self.elapsed = record.elapsed
        self._follow_the_bench(record)
        self._follow_the_operator(record)
        self._follow_the_plan(record)

    @property
    def temperatures(self) -> dict[int, float]:
        return {int(c): value for c, value in self.scan["temperatures"].items()}

    @property
    def mean(self) -> float | None:
        values = self.temperatures.values()
        return sum(values) / len(values) if values else None

    @property
    def next_point(self) -> Point | None:
        return (self._aim or self.plan.next(self._fitted)) if self.measuring else None

    def as_aimed_at(self, point: Point) -> Point:
        """A ramp's steps move with the flashes that were made."""
        moves = self.setup.sequence.is_a_ramp and self.gate
        return point._replace(temperature=self.target) if moves and self.target else point

    @property
    def total(self) -> int:
        return len(self.plan.accepted) + len(self.plan.missing())

    @property
    def held(self) -> float:
        """Seconds of the gate's window that have passed within its limits."""
        return self.gate["held"] if self.gate else 0.0

    @property
    def lost(self) -> list[str]:
        """The instruments that have not answered for a few scans."""
        silent = [name for name, scans in self._silent.items() if scans >= SILENT_SCANS]
        return [*silent, Words("folder")] if self._folder_is_lost else silent

    @property
    def can_retake(self) -> bool:
        """Whether the run would measure its last point again."""
        if not self.plan.accepted:
            return False
        last, sequence = self.plan.accepted[-1], self.setup.sequence
        held = last.get("held_at", last["temperature"])
        return not (only_warms(self.setup) and is_past(self.mean or held, held, sequence))

    def needs_operator(self) -> bool:
        return self.prompt is not None and self.prompt["answer"] != "none"

    def headline(self) -> str:
        """What to do now, or what is being waited for."""
        if urgent := self.end or self.alarm:
            return said(urgent)
        if not self.measuring:
            return Words("The heaters are being made safe, and the module is watched.")
        if lost := self.lost:
            return Words(
                "No answer from: {lost}. Check the cable and the power.", lost=joined(", ", lost)
            )
        if self.paused:
            return Words("Paused. The chamber holds its temperature.")
        if standing := (self.prompt and self.countdown) or self.prompt or self.cooling:
            return said(standing)
        if (point := self.next_point) is None:
            return Words("Finishing.")
        if not self.gate:
            return Words("Setting out for {point}.", point=point)
        why = said(self.gate) or Words("the gate is open")
        return Words("Waiting for {point}: {why}.", point=self.as_aimed_at(point), why=why)

    def time_to_next(self) -> float:
        """Seconds until the next flash, roughly."""
        if self.cooling is not None:
            return self.cooling["seconds"] + self._pace.point(ROOM)
        expected = self._pace.point(self.target or ROOM) + self._pace.heating(self._step_rise)
        window_left = self.setup.sequence.gate.window - self.held
        return float(max(expected - (self.elapsed - self._step_began), window_left))

    def time_left(self) -> float:
        """Seconds until the end, at the pace of the steps made so far."""
        due = self.plan.due()
        if not due or not self.measuring:
            return 0.0
        points = sum(self._pace.point(point.temperature) for point in due[1:])
        way = [self.target or due[0].temperature, *(point.temperature for point in due)]
        heating = self._pace.heating(sum(abs(after - before) for before, after in pairwise(way)))
        return self.time_to_next() + points + heating

    def _follow_the_bench(self, record: Entry) -> None:
        match record.kind:
            case "setup":
                self.setup = Setup.from_record(record.data)
            case "start":
                self._start(record.data)
            case "scan":
                self._add_scan(record.data)
            case "gate":
                self.gate = record.data
                if "tolerance" not in self.gate["conditions"]:
                    self.cooling = None
            case "cooling":
                self.cooling = record.data
            case "alarm":
                self.alarm = record.data
            case "warning" | "notice" if record.data.get("link") == "folder":
                self._folder_is_lost = record.kind == "warning"
            case "safe":
                self.safe = record.data
            case "end":
                self.end = record.data
        if record.kind in ("shutdown", "end"):
            self.measuring = False
            self.prompt = self.instruction = self.cooling = None

    def _follow_the_operator(self, record: Entry) -> None:
        match record.kind:
            case "instruction" if record.data["action"] == "countdown":
                self.countdown = record.data
            case "instruction":
                self.instruction = record.data
            case "prompt" | "prompt_end":
                self.countdown = None
                if record.data["action"] == "flash":
                    self.instruction = None
                self.prompt = record.data if record.kind == "prompt" else None
            case "pause":
                self.paused, self._step_is_typical = record.data["paused"], False

    def _follow_the_plan(self, record: Entry) -> None:
        if record.kind in ("point", "skip", "discard") and not is_rejection(record):
            self._aim = None  # until the sequencer has planned again
        match record.kind:
            case "aim":
                self._aim = Point.of(record.data)
            case "target":
                self.target, self._step_began = record.data["temperature"], record.elapsed
                self.gate = self.cooling = None  # its verdict was for the last target
                self._step_rise = abs(self.target - (self.mean or self.target))
                if self.target < (self.mean or 0) and not self.setup.rig.chamber.cools:
                    self._step_rise, self._step_is_typical = 0.0, False
            case "point":
                self._add_point(record.data)
            case "skip":
                self.plan.abandoned[Point.of(record.data)] = record.data["message"]
            case "discard":
                self.rejected.append(self.plan.accepted.pop())

    def _start(self, start: StartData) -> None:
        self.plan = plan_for(self.setup.sequence, self.plan.accepted)
        self.prompt = self.instruction = self.end = self.safe = self.target = self.gate = None
        self.alarm = self.cooling = self._aim = self._fitted = None
        self.paused = self._step_is_typical = self._scanned = self._folder_is_lost = False
        self.measuring, self._silent = True, {}
        self.simulated = start["simulated"]  # a real run may reach simulated instruments

    def _add_scan(self, scan: ScanData) -> None:
        self.scan = scan
        silent: list[str] = []
        if not scan["temperatures"] and set(scan.get("flags", {}).values()) == {NO_REPLY}:
            silent.append(Words("scanner"))
        if not self.setup.rig.chamber.is_dialled:
            zones = [zone for zone in self.setup.rig.chamber.zones if zone not in scan["zones"]]
            silent += [Words("zone '{zone}'", zone=zone) for zone in zones]
        self._silent = {name: self._silent.get(name, 0) + 1 for name in silent}
        if not self._scanned and self.mean is not None:
            self.plan.begin_at(self.mean)
        self._scanned = True

    def _add_point(self, point: PointData) -> None:
        if point["status"] == "rejected":
            self.rejected.append(point)
        if point["status"] != "accepted":
            return
        self.plan.accepted.append(point)
        self._fitted = point["irradiance"]
        took = self.elapsed - self._step_began
        if self._step_is_typical and self._step_rise:
            self._pace.add_step(self._step_rise, point["temperature"], took)
        elif self._step_is_typical:
            self._pace.add_point(point["temperature"], took)
        self._step_began, self._step_rise, self._step_is_typical = self.elapsed, 0.0, True

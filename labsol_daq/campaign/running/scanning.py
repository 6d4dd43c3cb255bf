"""One scan of every instrument, journalled, and the troubles of the links that it shows."""

import math
from collections.abc import Callable
from typing import TypeVar, cast

from labsol_daq.campaign.bench import Bench, read_in_numbers
from labsol_daq.campaign.gate import longest_gap
from labsol_daq.campaign.procedure.rules import CURRENT
from labsol_daq.campaign.recorder import Recorder
from labsol_daq.campaign.safety.checks import SafetyWatch
from labsol_daq.campaign.safety.cooling import CoolingWatch
from labsol_daq.session.inputs import Scan
from labsol_daq.session.records import NoticeData, Readings, ScanData, WarningData
from labsol_daq.session.setup import Setup
from labsol_drivers.errors import CheckFailed, InstrumentError
from labsol_drivers.protocols import Chamber, Stage, ZoneReading
from labsol_drivers.words import Words

CLOCK_STEP = 2.0  # s
SHORTEST_WATCH, LONGEST_WATCH = 2.0, 60.0  # s after the cut; between them it is the gate's window
SCANNER = Words("scanner")

Value = TypeVar("Value")


class Scanning:
    def __init__(self, setup: Setup, bench: Bench, recorder: Recorder) -> None:
        self.safety = SafetyWatch(setup.rig, self.warn)
        window = max(SHORTEST_WATCH, min(setup.sequence.gate.window, LONGEST_WATCH))
        self.cooling = CoolingWatch(setup.rig, window)
        self.started = self._earlier = -math.inf  # the latest two scans, on the monotonic clock
        self._rig, self._bench = setup.rig, bench
        self._recorder, self._clock = recorder, recorder.clock
        self._longest_gap = longest_gap(setup.sequence, CURRENT.limits.gap)
        self._offset = math.nan  # of the PC's clock from the monotonic one
        # Each link's problem in the latest scan.
        self._latest: dict[str, InstrumentError | None] = {}
        self._lost: set[str] = set()
        self._is_cut = False  # the stage's power, for a bad reading
        self._notices = 0  # of the drivers', that have been passed on

    def scan(self) -> Scan:
        self._earlier, self.started = self.started, self._clock.monotonic()
        raw = self._read(SCANNER, self._bench.scanner.read) or {}
        elapsed = self._recorder.elapsed((self.started + self._clock.monotonic()) / 2)
        finite = {str(channel): value for channel, value in raw.items() if math.isfinite(value)}
        data: Readings = {"raw": finite, "zones": {}}
        if self.safety.retired:
            data["retired"] = list(self.safety.retired)
        scan = Scan.from_readings(elapsed, data, self._rig)
        if (chamber := self._bench.chamber) is not None:
            for zone in self._rig.chamber.zones:
                name = Words("zone '{zone}'", zone=zone)
                if reading := self._read(name, self._read_zone, chamber, zone, scan):
                    reading = self.safety.believable(zone, reading)
                    data["zones"][zone] = scan.zones[zone] = reading
        self._recorder.append(ScanData, {**data, **scan.derived()}, elapsed=elapsed)
        self.cooling.add(scan)
        return scan

    def missed_scan(self) -> Scan:
        scan = Scan(self._recorder.elapsed(), {})
        self.cooling.add(scan)
        return scan

    def check(self, scan: Scan) -> None:
        """Raises `Fault`."""
        for notice in self._bench.wiring.notices[self._notices :]:
            self._notices += 1
            self._notice(notice)
        self._note_time_jumps()
        self.safety.check(scan)
        for name, error in self._latest.items():
            problem = None if error is None else str(error)
            self.note_link(name, problem, is_reported=isinstance(error, CheckFailed))
        if self._rig.chamber.needs_regulating:
            self._tell_of_cuts(scan)

    def note_link(
        self, name: str, problem: str | None, *, is_reported: bool = False, graces: int = 1
    ) -> None:
        if problem is not None and name not in self._lost:
            self._lost.add(name)
            message = Words("{problem} Trying again.", problem=problem)
            self._recorder.record(WarningData, message=message, link=name)
        elif problem is None and name in self._lost:
            self._lost.remove(name)
            message = Words("The {name} answers again.", name=name)
            self._recorder.record(NoticeData, message=message, link=name)
        self.safety.check_link(
            name, problem, self._recorder.elapsed(), is_reported=is_reported, graces=graces
        )

    def warn(self, message: str) -> None:
        self._recorder.record(WarningData, message=message)

    def _notice(self, message: str) -> None:
        self._recorder.record(NoticeData, message=message)

    def _read(self, name: str, read: Callable[..., Value], *arguments: object) -> Value | None:
        try:
            value, self._latest[name] = read(*arguments), None
        except InstrumentError as error:
            value, self._latest[name] = None, error
        return value

    def _read_zone(self, chamber: Chamber, zone: str, scan: Scan) -> ZoneReading | None:
        if not self._rig.chamber.needs_regulating:
            return read_in_numbers(chamber, zone)
        cast(Stage, chamber).regulate(scan.mean if self._is_fit_to_heat_by(scan) else None)
        reading = chamber.read_zone(zone)
        return None if math.isnan(reading.temperature) else reading  # until a first good reading

    def _is_fit_to_heat_by(self, scan: Scan) -> bool:
        readings = scan.temperatures.values()
        if scan.flags or not readings or max(readings) > self._rig.chamber.max_temperature:
            return False
        # Of two sensors, the screening cannot tell which has come off.
        return max(readings) - min(readings) <= self._rig.safety.sensor_disagreement

    def _tell_of_cuts(self, scan: Scan) -> None:
        was_cut, self._is_cut = self._is_cut, not self._is_fit_to_heat_by(scan)
        if self._is_cut and not was_cut:
            self.warn(
                Words("The stage's power is cut while its sensors fail, disagree or read too hot.")
            )
        elif was_cut and not self._is_cut:
            self._notice(Words("The stage's sensors are in order again."))

    def _note_time_jumps(self) -> None:
        offset = self._clock.now().timestamp() - self._clock.monotonic()
        gap, step, self._offset = self.started - self._earlier, offset - self._offset, offset
        if self._longest_gap < gap < math.inf:
            self.warn(
                Words("There was no scan for {gap:.0f} s, so the gate starts again.", gap=gap)
            )
        if abs(step) > CLOCK_STEP:
            self._notice(
                Words(
                    "The PC's clock was moved by {step:+.0f} s. Durations are unaffected.",
                    step=step,
                )
            )

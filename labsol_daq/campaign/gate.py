"""The gate: a pure function from recent scans to a verdict with reasons."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labsol_daq.campaign.limits import GapLimits
from labsol_daq.campaign.reasons import (
    Drifting,
    NotUniform,
    NotYetWarmer,
    OffTarget,
    Reason,
    SensorFailed,
    Settling,
    UnsteadyLight,
    UnsteadyRate,
)
from labsol_daq.session.inputs import Scan
from labsol_daq.session.records import GateData
from labsol_daq.settings.sequence import RAMP_OVERRUN
from labsol_daq.settings.sequence import Sequence as SequenceSettings
from labsol_daq.steadiness import drift_of, is_drifting, stray_sensor
from labsol_drivers.words import Words, joined

EXACT = 1e-6  # s; times are kept to the millisecond, and their differences are not exact


@dataclass(frozen=True)
class Verdict:
    reasons: list[Reason]
    drift: float | None = None  # K/min
    held: float = 0.0  # s of the window that have passed within the limits

    @property
    def open(self) -> bool:
        return not self.reasons

    @property
    def message(self) -> str:
        return joined("; ", self.reasons)

    def to_record(self) -> GateData:
        return {
            "open": self.open,
            "conditions": [reason.condition for reason in self.reasons],
            "message": self.message,
            "drift": None if self.drift is None else round(self.drift, 5),
            "held": round(self.held, 3),
        }


class Window(NamedTuple):
    scans: list[Scan]
    drift: float | None  # K/min


@dataclass(frozen=True)
class GateChecks:
    """Each is given the sequence and the target in °C, and returns its objection, if any."""

    of_each_scan: tuple[Callable[[Scan, SequenceSettings, float], Reason | None], ...]
    of_the_window: tuple[Callable[[Window, SequenceSettings, float], Reason | None], ...]


class Gate:
    """Open when every scan of a whole window has passed its checks, and the window has too."""

    def __init__(self, sequence: SequenceSettings, checks: GateChecks, gap: GapLimits) -> None:
        self.limits, self._sequence, self._checks = sequence.gate, sequence, checks
        self.longest_gap = longest_gap(sequence, gap)
        # A scan lies in many windows, and is checked once for each target.
        self._passed: dict[int, Scan] = {}
        self._passed_for = math.nan

    def judge(self, scans: Sequence[Scan], target: float, disturbed: float = -math.inf) -> Verdict:
        """`scans` run up to now; `disturbed` is the time of the first scan after the last flash."""
        limits, now = self.limits, scans[-1].elapsed
        recent = self._window(scans)
        window = Window(recent, _drift(recent))
        if reasons := self.breaches(scans[-1], target):
            return Verdict(reasons, window.drift)
        held, known = 0.0, self._passed if target == self._passed_for else {}
        self._passed, self._passed_for = {}, target
        for scan in reversed(recent):
            if id(scan) not in known and (not scan.temperatures or self.breaches(scan, target)):
                break
            held, self._passed[id(scan)] = now - scan.elapsed, scan
        recovery = limits.recovery or limits.window
        held = max(0.0, min(held, limits.window, limits.window + now - disturbed - recovery))
        checks = self._checks.of_the_window
        reasons = [found for check in checks if (found := check(window, self._sequence, target))]
        if held < limits.window - EXACT:
            reasons.append(Settling(limits.window - held))
        return Verdict(reasons, window.drift, held)

    def breaches(self, scan: Scan, target: float) -> list[Reason]:
        """The limits that one moment breaks."""
        checks = self._checks.of_each_scan
        return [found for check in checks if (found := check(scan, self._sequence, target))]

    def _window(self, scans: Sequence[Scan]) -> list[Scan]:
        start = scans[-1].elapsed - self.limits.window + EXACT
        window: list[Scan] = []
        for scan in reversed(scans):
            if window and window[-1].elapsed - scan.elapsed > self.longest_gap:
                break
            window.append(scan)
            if scan.elapsed <= start:
                break
        return window[::-1]


def longest_gap(sequence: SequenceSettings, gap: GapLimits) -> float:
    """Nothing is known of the module during a longer gap, so the window starts again after it."""
    return max(gap.scans * sequence.scan_interval, gap.share * sequence.gate.window, gap.seconds)


def sensors_work(scan: Scan, sequence: SequenceSettings, target: float) -> Reason | None:
    return SensorFailed(*next(iter(scan.flags.items()))) if scan.flags else None


def uniform(scan: Scan, sequence: SequenceSettings, target: float) -> Reason | None:
    stray = stray_sensor(scan.temperatures, sequence.gate)
    return NotUniform(*stray) if stray else None


def on_target(scan: Scan, sequence: SequenceSettings, target: float) -> Reason | None:
    if abs(scan.mean - target) > sequence.gate.tolerance:
        return OffTarget(scan.mean - target, scan.farthest_from(target))
    return None


def bright(scan: Scan, sequence: SequenceSettings, target: float) -> Reason | None:
    if not scan.temperatures or (scan.irradiance or 0) >= sequence.warmup.min_irradiance:
        return None
    if scan.irradiance is None:
        return UnsteadyLight(Words("its sensor gives no reading"))
    return UnsteadyLight(Words("{g:.0f} W/m² is below min_irradiance", g=scan.irradiance))


def steady(window: Window, sequence: SequenceSettings, target: float) -> Reason | None:
    drift = window.drift
    return Drifting(drift) if drift and is_drifting(drift, sequence.gate) else None


def steady_light(window: Window, sequence: SequenceSettings, target: float) -> Reason | None:
    light = [scan.irradiance for scan in window.scans if scan.irradiance is not None]
    mean = sum(light) / len(light)
    swing = 100 * max(abs(irradiance - mean) for irradiance in light) / abs(mean)
    if swing > sequence.warmup.steadiness:
        return UnsteadyLight(Words("it swings by {swing:.1f} %", swing=swing))
    return None


def risen(window: Window, sequence: SequenceSettings, target: float) -> Reason | None:
    missing = target - window.scans[-1].mean
    return NotYetWarmer(missing) if missing > 0 else None


def not_overrun(scan: Scan, sequence: SequenceSettings, target: float) -> Reason | None:
    return on_target(scan, sequence, target) if scan.mean - target > RAMP_OVERRUN else None


def steady_rate(window: Window, sequence: SequenceSettings, target: float) -> Reason | None:
    """The cells then trail the sensors by a constant. Any rise will do: each flash records it."""
    if window.drift is not None and window.drift < -sequence.gate.drift:
        return Drifting(window.drift)
    middle = len(window.scans) // 2
    earlier, later = _drift(window.scans[: middle + 1]), _drift(window.scans[middle:])
    if earlier is None or later is None or abs(later - earlier) <= sequence.ramp.steadiness:
        return None
    return UnsteadyRate(later - earlier)


STEADY_ON_TARGET = GateChecks((sensors_work, uniform, on_target), (steady,))
RISEN_IN_STEADY_LIGHT = GateChecks((sensors_work, uniform, bright), (steady_light, risen))
RISEN_AT_A_STEADY_RATE = GateChecks((sensors_work, uniform, not_overrun), (risen, steady_rate))


def _drift(window: list[Scan]) -> float | None:
    whole = [scan for scan in window if not scan.flags]
    return drift_of([scan.elapsed for scan in whole], [scan.mean for scan in whole])

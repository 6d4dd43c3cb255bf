"""One curve and its key points from the sweeps of a point, with what is in doubt about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from labsol_daq.analysis.curves.keypoints import KeyPoints, key_points
from labsol_daq.analysis.curves.samples import is_reading, median_of_three
from labsol_daq.analysis.sweeps import stored_charge
from labsol_daq.analysis.sweeps.monitor import is_corrected_already, light_of
from labsol_daq.analysis.sweeps.partners import Reach, is_complete, parted_at_the_jump, sections_in
from labsol_daq.analysis.sweeps.stored_charge import TimedSamples
from labsol_daq.analysis.sweeps.traces import ScaledCurve, blend, mean_of
from labsol_daq.measurements import Array, Curve
from labsol_drivers.words import Words

# Of Pmp between the directions. Calibration labs cite it from IEC 60904-1,
# whose text was not available.
LIMIT = 0.005
UNTRUSTED = 2 * LIMIT  # of Pmp in doubt at one point; noise alone leaves a fifth of that
NEGLIGIBLE = 0.002  # of Pmp between the directions, below which their mean is the steady curve
# The next three were chosen on the simulator; see benchmarks/stored_charge.py.
MODEL_ERROR = (0.035, 0.9)  # of the forward sweep's correction, and of its square
MISFIT_WEIGHT = 2.0
WORST_JOINT = 0.02  # of Isc and Voc, between two sections where they overlap
MOST_DOUBT = 0.15  # of Pmp; a reverse sweep's hump may be far higher, but is then not used
LONGEST_LIFETIME = 0.02  # s; a slower lag is not of the carriers
# Of Voc, to bring sweeps that differ by a kelvin or a percent of light to their mean. An error of
# these moves them apart, and leaves the mean where it is.
VOLTAGE_PER_KELVIN, VOLTAGE_PER_LIGHT = -0.0028, 0.04

DIRECTIONS = {
    "forward": Words("forward, from Isc to Voc"),
    "reverse": Words("in reverse, from Voc to Isc"),
    "both": Words("in both directions"),
}
UNJOINED = Words("sections: they do not overlap from short circuit to open circuit")


@dataclass(frozen=True, eq=False)
class SteadyCurve:
    curve: Curve
    points: KeyPoints
    direction: str = ""  # "forward", "reverse" or "both"; empty if the samples are in no order
    sections: int = 1  # of each direction
    hysteresis: float | None = None  # Pmp of the reverse sweep over that of the forward one, less 1
    doubt: float | None = None  # of Pmp, at 95 %: what the correction or the joints leave
    lamp_change: float | None = None  # within a sweep, where the monitor has corrected it
    as_swept: dict[str, KeyPoints] = field(default_factory=dict)  # by direction, if it has both

    def facts(self) -> dict[str, float]:
        """The numbers that it adds to a row of the point table."""
        known = {
            "sections": self.sections if self.sections > 1 else None,
            "sweep_time": self.curve.sweep_time,
            "hysteresis": self.hysteresis,
            "sweep_doubt": self.doubt,
            "lamp_change": self.lamp_change,
        }
        return {name: value for name, value in known.items() if value is not None}


def is_untrusted(hysteresis: float, doubt: float) -> bool:
    """Much is in doubt, or the correction has explained nothing of the gap."""
    return doubt > UNTRUSTED or (abs(hysteresis) > LIMIT and doubt > 0.99 * abs(hysteresis))


def needs_work(curve: Curve) -> bool:
    """Whether `steady_curve` would make anything else of this sweep by itself."""
    return curve.monitor is not None or len(sections_in(curve)) > 1


def steady_curve(sweeps: Sequence[Curve], *, silicon: bool = True) -> SteadyCurve:
    """At the sweeps' mean conditions. Only `silicon` is taken to store charge as it is modelled.

    Sweeps that do not fit together never raise: they give flags.
    """
    parts = [section for sweep in parted_at_the_jump(sweeps) for section in sections_in(sweep)]
    base = replace(
        sweeps[0],
        irradiance=_mean([sweep.irradiance for sweep in sweeps]),
        temperature=_mean([sweep.temperature for sweep in sweeps]),
        sweep_time=_mean([sweep.sweep_time for sweep in sweeps]),
        monitor=None,
        sample_times=None,
    )
    ways: dict[str, list[Curve]] = {}
    for part in sorted(parts, key=lambda part: reach.high if (reach := Reach.of(part)) else 0):
        ways.setdefault(part.direction or "", []).append(part)
    both = ways.keys() == {"forward", "reverse"}
    if len(parts) == 1:
        return _alone(parts[0], base)
    if not (both or len(ways) == 1) or not all(map(is_complete, ways.values())):
        return SteadyCurve(base, KeyPoints(flags=(UNJOINED,)))
    scale = _Scale(ways, base)
    scaled = {way: [scale.sweep(part) for part in own] for way, own in ways.items()}
    raw = {way: [ScaledCurve.of(s.voltage, s.current) for s in own] for way, own in scaled.items()}
    if both:
        found = _of_both(scaled, raw, scale, silicon=silicon)
    else:
        ((way, traces),) = raw.items()
        found = _joined(traces, scale, way)
    sections = max(map(len, ways.values()))
    return replace(found, sections=sections, lamp_change=max(scale.lamp_changes, default=None))


def _alone(sweep: Curve, base: Curve) -> SteadyCurve:
    light, reach, change = _light(sweep), Reach.of(sweep), None
    if light is not None and reach and reach.starts:
        start = float(light[np.nanargmin(np.abs(sweep.voltage))])
        base = replace(base, current=sweep.current + reach.first / start * (1 - light))
        change = float(np.ptp(light))
    points = key_points(base.voltage, base.current)
    return SteadyCurve(base, points, sweep.direction or "", lamp_change=change)


def _light(sweep: Curve) -> Array | None:
    light = light_of(sweep)
    return None if light is None or is_corrected_already(sweep, light) else light


class _Scale:
    """Between a point's sweeps as measured, and in units of its Isc and Voc at mean conditions."""

    def __init__(self, ways: dict[str, list[Curve]], base: Curve) -> None:
        own = ways.get("forward") or next(iter(ways.values()))
        lowest, highest = Reach.of(own[0]), Reach.of(own[-1])
        assert lowest and highest
        self._base, self._current, self._voltage = base, lowest.first, highest.high
        parts = [part for sections in ways.values() for part in sections]
        self.in_seconds = all(_times(part) is not None for part in parts)
        self.lamp_changes: list[float] = []

    def sweep(self, curve: Curve) -> TimedSamples:
        base, light = self._base, _light(curve)
        voltage, current = curve.voltage / self._voltage, curve.current / self._current
        if light is not None:
            current = current + 1 - light
            self.lamp_changes.append(float(np.ptp(light)))
        if base.irradiance and curve.irradiance and min(base.irradiance, curve.irradiance) > 0:
            brighter = base.irradiance / curve.irradiance
            current, voltage = current * brighter, voltage + VOLTAGE_PER_LIGHT * math.log(brighter)
        if base.temperature is not None and curve.temperature is not None:
            voltage = voltage + VOLTAGE_PER_KELVIN * (base.temperature - curve.temperature)
        times = _times(curve) if self.in_seconds else None
        times = np.arange(len(voltage), dtype=float) if times is None else times
        kept = np.flatnonzero(is_reading(curve.voltage, curve.current))
        if (voltage[kept[-1]] > voltage[kept[0]]) == (curve.direction == "reverse"):
            kept, times = kept[::-1], -times  # its file was sorted by voltage
        return TimedSamples(voltage[kept], current[kept], times[kept])

    def curve(self, trace: ScaledCurve) -> Curve:
        voltage, current = trace.samples
        return replace(self._base, voltage=voltage * self._voltage, current=current * self._current)

    def points(self, trace: ScaledCurve) -> KeyPoints:
        curve = self.curve(trace)
        return key_points(curve.voltage, curve.current)

    def power(self, trace: ScaledCurve, points: KeyPoints | None = None) -> float:
        """Also of a reverse sweep whose hump gives it no key points."""
        curve = self.curve(trace)
        found = (points or self.points(trace)).p_mp
        return found or float(median_of_three(curve.voltage * curve.current).max())


def _times(curve: Curve) -> Array | None:
    times, count = curve.sample_times, len(curve.voltage)
    if times is not None and len(times) == count and (np.diff(times) > 0).all():
        return times
    seconds = curve.sweep_time or 0
    return np.linspace(0, seconds, count) if seconds > 0 else None


def _joined(traces: list[ScaledCurve], scale: _Scale, direction: str) -> SteadyCurve:
    whole = blend(traces)
    gap, flags = _check_joints(traces, scale)
    points = scale.points(whole)
    points = replace(points, flags=(*flags, *points.flags))
    return SteadyCurve(scale.curve(whole), points, direction, doubt=gap)


def _check_joints(traces: list[ScaledCurve], scale: _Scale) -> tuple[float, list[str]]:
    """The widest gap between two sections where they overlap, and a flag if it is too wide."""
    worst, where = 0.0, 0.0
    for lower, upper in pairwise(traces):
        # A section that starts from rest may lie wholly beside the end of one that lags.
        along = np.linspace(upper.along[0], lower.along[-1], 30)
        if (gap := abs(float(np.mean(upper.at(along) - lower.at(along))))) > worst:
            worst, where = gap, float(scale.curve(upper).voltage[0])
    flag = Words(
        "joint: two sections differ by {percent:.1f}% where they meet at {v:.4g} V",
        percent=100 * worst,
        v=where,
    )
    return worst, [flag] if worst > WORST_JOINT else []


def _of_both(
    sweeps: dict[str, list[TimedSamples]],
    raw: dict[str, list[ScaledCurve]],
    scale: _Scale,
    *,
    silicon: bool,
) -> SteadyCurve:
    there, back = blend(raw["forward"]), blend(raw["reverse"])
    as_swept = {"forward": scale.points(there), "reverse": scale.points(back)}
    forward = scale.power(there, as_swept["forward"])
    hysteresis = scale.power(back, as_swept["reverse"]) / forward - 1

    def steady(
        trace: ScaledCurve, doubt: float, sections: Sequence[list[ScaledCurve]]
    ) -> SteadyCurve:
        gaps, flags = zip(*(_check_joints(traces, scale) for traces in sections), strict=True)
        points, curve = scale.points(trace), replace(scale.curve(trace), direction=None)
        points = replace(points, flags=(*max(flags), *points.flags))
        doubt = math.hypot(doubt, max(gaps) / 2)
        return SteadyCurve(curve, points, "both", 1, hysteresis, doubt, as_swept=as_swept)

    # Where nothing explains the gap, the steady curve need not even lie between the directions.
    unexplained = min(abs(hysteresis), MOST_DOUBT) * (1 if abs(hysteresis) > LIMIT else 0.5)
    if silicon and hysteresis > NEGLIGIBLE:
        fit = stored_charge.correct(sweeps["forward"], sweeps["reverse"])
        one, other = blend(fit.forward), blend(fit.reverse)
        powers = scale.power(one), scale.power(other)
        gained = abs(fmean(powers) / forward - 1)
        doubt = math.hypot(
            (powers[1] / powers[0] - 1) / 2,
            MISFIT_WEIGHT * fit.misfit,
            MODEL_ERROR[0] * gained + MODEL_ERROR[1] * gained**2,  # alike in both directions
            gained * any(map(stored_charge.hump_is_clipped, sweeps["reverse"])),
        )
        slow = scale.in_seconds and fit.lifetime > LONGEST_LIFETIME
        if doubt < unexplained and not slow:
            found = steady(mean_of(one, other), doubt, (fit.forward, fit.reverse))
            if not found.points.flags:
                return found
    found = steady(mean_of(there, back), unexplained, list(raw.values()))
    humped = found.points.flags or hysteresis > MOST_DOUBT
    if humped and not as_swept["forward"].flags:
        return steady(there, unexplained, [raw["forward"]])
    return found


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None

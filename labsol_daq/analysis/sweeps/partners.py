"""Which sweeps are of one point: the sections of a curve, and its two directions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from labsol_daq.analysis.curves.samples import is_reading, median, median_of_three
from labsol_daq.measurements import Curve

SAME_TEMPERATURE = 2.0  # K, the width of the gate's usual tolerance
SAME_LIGHT = 0.03  # likewise
LONGEST_PAUSE = 1800.0  # s between two sweeps of a point; later it is another visit
SAME_DEVICE = 0.1  # in Isc and in the highest voltage, with room for a perovskite's hysteresis
AT_ZERO = 0.1  # of its highest voltage, below which a sweep starts at short circuit
AT_OPEN_CIRCUIT = 0.3  # of Isc, below which the key points can extrapolate to Voc
FEWEST_SAMPLES = 8
NEAR_THE_TURN = 6  # samples, by which noise can move the highest voltage
FEWEST_IN_SECTION = 20  # samples, where only a step back of the voltage parts two sections


@dataclass(frozen=True)
class Reach:
    """The ends of a sweep, in V and A."""

    low: float
    high: float
    first: float  # the current at `low`
    least: float

    @classmethod
    def of(cls, curve: Curve) -> Self | None:
        valid = is_reading(curve.voltage, curve.current)
        if valid.sum() < FEWEST_SAMPLES:
            return None
        voltage, current = curve.voltage[valid], curve.current[valid]
        low, high = float(voltage.min()), float(voltage.max())
        first = median(current[voltage <= max(low, 0) + 0.05 * (high - max(low, 0))])
        return cls(low, high, first, float(current.min())) if high > max(low, 0) else None

    @property
    def starts(self) -> bool:
        return self.low <= AT_ZERO * self.high and self.first > 0

    @property
    def is_whole(self) -> bool:
        return self.starts and self.least < AT_OPEN_CIRCUIT * self.first

    def goes_on_from(self, other: "Reach") -> bool:
        return not self.starts and other.low < self.low < other.high < self.high


def find_partners(curves: Sequence[Curve]) -> list[list[int]]:
    """The places of the curves that make a point together. A curve by itself is not listed."""
    reaches = {n: reach for n, curve in enumerate(curves) if (reach := Reach.of(curve))}
    wholes = [[n] for n, reach in reaches.items() if reach.is_whole]
    parts = [n for n, reach in reaches.items() if not reach.is_whole]
    for head in [n for n in parts if reaches[n].starts]:
        if chain := _chain(head, parts, curves, reaches):
            wholes.append(chain)
            parts = [n for n in parts if n not in chain]
    forward, reverse = (
        [whole for whole in sorted(wholes) if curves[whole[0]].direction == way]
        for way in ("forward", "reverse")
    )
    groups = []
    for there in forward if reverse else ():
        near = [back for back in reverse if are_alike(curves[there[0]], curves[back[0]])]
        near = [back for back in near if _of_one_device(there, back, reaches)]
        if near:
            back = min(near, key=lambda back: _distance(curves, there[0], back[0]))
            reverse.remove(back)
            groups.append(there + back)
    paired = {n for group in groups for n in group}
    groups += [whole for whole in wholes if len(whole) > 1 and whole[0] not in paired]
    return sorted(sorted(group) for group in groups)


def are_alike(one: Curve, other: Curve) -> bool:
    """Whether their conditions, as far as both state them, are those of one point."""
    warmer = brighter = 0.0
    if one.temperature is not None and other.temperature is not None:
        warmer = one.temperature - other.temperature
    if one.irradiance and other.irradiance:
        brighter = one.irradiance / other.irradiance - 1
    near = abs(warmer) <= SAME_TEMPERATURE and abs(brighter) <= SAME_LIGHT
    return near and _pause(one, other) <= LONGEST_PAUSE and one.module == other.module


def is_complete(sections: Sequence[Curve]) -> bool:
    """Whether they overlap, one after the other, from short circuit to open circuit."""
    reaches = [reach for curve in sections if (reach := Reach.of(curve))]
    if not reaches or len(reaches) < len(sections):
        return False
    reaches.sort(key=lambda reach: reach.high)
    ends = replace(reaches[0], least=reaches[-1].least).is_whole
    return ends and all(upper.low < lower.high for lower, upper in pairwise(reaches))


def sections_in(curve: Curve) -> list[Curve]:
    """A table that lists its sections one below the other, parted where the voltage steps back."""
    voltage = curve.voltage
    if len(voltage) < 2 * FEWEST_IN_SECTION or not is_reading(voltage, curve.current).all():
        return [curve]
    steps = np.diff(median_of_three(voltage))
    usual = median(steps)
    if not usual or not (jumps := steps / usual < -3).any():
        return [curve]
    raw = np.diff(voltage) / usual
    cuts = np.flatnonzero((raw < -3) & np.convolve(jumps, np.ones(3), "same").astype(bool)) + 1
    bounds = list(pairwise([0, *cuts.tolist(), len(voltage)]))
    if len(bounds) < 2 or min(stop - start for start, stop in bounds) < FEWEST_IN_SECTION:
        return [curve]
    pieces = [_piece(curve, slice(*bound), rising=usual > 0) for bound in bounds]
    are_parts = not any((reach := Reach.of(piece)) and reach.is_whole for piece in pieces)
    return pieces if are_parts and is_complete(pieces) else [curve]


def parted_at_the_jump(sweeps: Sequence[Curve]) -> Sequence[Curve]:
    """Two flashes in one table were parted where the voltage turns, and share the sample there.

    If they part at a jump of the current nearby, neither keeps a sample of the other.
    """
    if len(sweeps) != 2 or min(len(sweep.voltage) for sweep in sweeps) < FEWEST_IN_SECTION:
        return sweeps
    first, second = sweeps
    if (first.voltage[-1], first.current[-1]) != (second.voltage[0], second.current[0]):
        return sweeps
    around = np.append(first.current[-NEAR_THE_TURN - 1 : -1], second.current[: NEAR_THE_TURN + 1])
    steps = np.abs(np.diff(around))
    if not steps.max() > 3 * np.sort(steps)[-2]:
        return sweeps
    late = int(steps.argmax()) + 1 - NEAR_THE_TURN  # where the second begins, in its own samples
    stop, start = len(first.voltage) + min(late - 1, 0), max(late, 0)
    return [
        _piece(curve, samples, rising=curve.direction == "forward")
        for curve, samples in ((first, slice(stop)), (second, slice(start, None)))
    ]


def _piece(curve: Curve, samples: slice, *, rising: bool) -> Curve:
    return replace(
        curve,
        voltage=curve.voltage[samples],
        current=curve.current[samples],
        monitor=None if curve.monitor is None else curve.monitor[samples],
        sample_times=None if curve.sample_times is None else curve.sample_times[samples],
        direction="forward" if rising else "reverse",
    )


def _chain(
    head: int, parts: list[int], curves: Sequence[Curve], reaches: dict[int, Reach]
) -> list[int] | None:
    """The sections that follow one at short circuit, if they come to open circuit."""
    alike = [
        n
        for n in parts
        if curves[n].direction == curves[head].direction and are_alike(curves[head], curves[n])
    ]
    chain = [head]
    while following := [n for n in alike if reaches[n].goes_on_from(reaches[chain[-1]])]:
        # Repeats of the next section end at about one voltage, and the nearest in time is taken.
        last, lowest = reaches[chain[-1]], min(reaches[n].high for n in following)
        if lowest - last.high < 0.005 * lowest:  # a repeat of the last one
            alike.remove(min(following, key=lambda n: reaches[n].high))
            continue
        repeats = [n for n in following if reaches[n].high - lowest < 0.005 * lowest]
        chain.append(min(repeats, key=lambda n: _distance(curves, chain[-1], n)))
    return chain if is_complete([curves[n] for n in chain]) else None


def _of_one_device(there: list[int], back: list[int], reaches: dict[int, Reach]) -> bool:
    currents = reaches[there[0]].first / reaches[back[0]].first
    voltages = reaches[there[-1]].high / reaches[back[-1]].high
    return max(abs(currents - 1), abs(voltages - 1)) <= SAME_DEVICE


def _pause(one: Curve, other: Curve) -> float:
    if one.time is None or other.time is None:
        return 0.0
    return abs(one.time.timestamp() - other.time.timestamp())


def _distance(curves: Sequence[Curve], one: int, other: int) -> tuple[bool, float, float, int]:
    """Of equally near ones the earliest is taken, so that repeats pair off in their order."""
    first, second = curves[one], curves[other]
    warmer = abs((first.temperature or 0) - (second.temperature or 0))
    return first.source != second.source, _pause(first, second), round(warmer, 1), other

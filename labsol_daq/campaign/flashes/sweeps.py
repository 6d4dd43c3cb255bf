"""A point that takes several flashes: which sweep is asked for next, and when it has them all."""

import math
from dataclasses import replace
from statistics import fmean
from typing import Any, Literal, NamedTuple, cast

from labsol_daq.analysis.sweeps.partners import Reach, is_complete, sections_in
from labsol_daq.campaign.flashes.evidence import FlashCase, Rejected
from labsol_daq.campaign.flashes.pairing import Judgement
from labsol_daq.campaign.flashes.reading import FlashReading, read_sweeps
from labsol_daq.campaign.limits import SweepLimits
from labsol_daq.campaign.plan import Plan, Point
from labsol_daq.measurements import Curve
from labsol_daq.session.records import PartData, PointData, SweepData
from labsol_daq.settings.module import Module
from labsol_drivers.words import Words

Direction = Literal["forward", "reverse"]
DIRECTIONS: tuple[Direction, Direction] = ("forward", "reverse")


class _Sweep(NamedTuple):
    curve: Curve  # at the conditions of its flash
    reach: Reach
    flash: PointData


def check_point_is_open(case: FlashCase) -> None:
    """A further file of a flash that has completed its point must not begin the next one."""
    if case.first_file is not None:
        reason = Words(
            "it is a second file of flash {flash}, which is used", flash=case.first_file["flash"]
        )
        raise Rejected(reason)


class PointSweeps:
    """Holds the sweeps of the point in hand. A resumed run asks for them all again."""

    def __init__(self, module: Module, plan: Plan, limits: SweepLimits) -> None:
        self._module, self._plan, self._limits = module, plan, limits
        self._held: list[_Sweep] = []
        self._last_directions: set[str | None] = set()  # of the last flash that became a point
        self._saves_apart = False  # the flasher has saved a flash's other direction unasked
        self.second_file_until = -math.inf  # elapsed s, while the last point's may still come

    def next_for(self, point: Point, now: float) -> SweepData | None:
        """None if the sequence leaves the flasher as it is."""
        sequence = self._plan.sequence
        if not sequence.asks_for_sweeps:
            return None
        self._forget_others(point, now)
        begun = [way for way in DIRECTIONS if self._swept(way)]
        way = next(way for way in (*begun, *DIRECTIONS) if not self._is_done(way))
        reaches, section = sorted(self._swept(way), key=lambda reach: reach.high), 0
        if reaches and reaches[0].starts:
            section = 1
            while section < len(reaches) and reaches[section].low < reaches[section - 1].high:
                section += 1
        return {"direction": way, "section": section + 1, "sections": sequence.sections}

    def is_other_direction(self, verdict: Judgement, reading: FlashReading) -> bool:
        """Of a flash that is a point already, in a second or a grown file. The analysis adds it."""
        first = verdict.second_file_of
        if first is None or first.point not in self._plan.accepted or None in self._last_directions:
            return False
        missing = set(DIRECTIONS) - self._last_directions
        reaches = [Reach.of(sweep) for sweep in reading.sweeps if sweep.direction in missing]
        if any(reach and reach.is_whole for reach in reaches):
            self._saves_apart, self.second_file_until = True, -math.inf
            return True
        return False

    def note_point(self, flash: PointData, reading: FlashReading) -> None:
        if self._saves_apart:
            self.second_file_until = flash["at"] + self._limits.same_opening
        self._last_directions = {sweep.direction for sweep in reading.sweeps}

    def add(self, flash: PointData, reading: FlashReading) -> FlashReading | None:
        """The point's reading once it has every sweep. The record then holds its mean conditions.

        Raises Rejected if the flash does not go with the earlier ones.
        """
        point = Point.of(flash)
        self._forget_others(point, flash["at"])
        new = [
            _Sweep(replace(curve, **_conditions(flash)), reach, flash)
            for whole in reading.sweeps
            for curve in sections_in(whole)
            if (reach := Reach.of(curve))
        ]
        if len(new) == 1 and not reading.is_joined:
            self._check_shape(new[0], reading)
        if reading.hysteresis is not None and not reading.is_joined:
            self._held = []  # it has both directions, perhaps as the same file grown
        for sweep in new:
            self._check_beside_the_others(sweep)
        self._held += new
        done = [way for way in DIRECTIONS if self._is_done(way)]
        if len(done) < (2 if self._wants_both(point) else 1):
            return None
        sweeps, self._held = [s for s in self._held if s.curve.direction in done], []
        if all(sweep.flash is flash for sweep in sweeps) and len(sweeps) == len(new):
            return reading
        return self._join(sweeps, flash, reading)

    def _wants_both(self, point: Point) -> bool:
        """One direction does between a level's ends, if its first point showed no hysteresis."""
        sequence = self._plan.sequence
        if sequence.directions != "both":
            return False
        planned = [t for t, levels in sequence.rows().items() if point.irradiance in levels]
        gaps = [
            abs(known["hysteresis"])
            for known in self._plan.accepted
            if known["irradiance"] == point.irradiance and "hysteresis" in known
        ]
        is_an_end = not planned[0] < point.temperature < planned[-1]
        return is_an_end or not gaps or max(gaps) > self._limits.hysteresis

    def _swept(self, way: str | None) -> list[Reach]:
        return [sweep.reach for sweep in self._held if sweep.curve.direction == way]

    def _is_done(self, way: str) -> bool:
        """It has every section, or one file holds the whole curve."""
        own = [sweep for sweep in self._held if sweep.curve.direction == way]
        if len(own) >= self._plan.sequence.sections:
            return True
        if len({sweep.flash["flash"] for sweep in own}) != 1:
            return False
        i_sc, least = max(s.reach.first for s in own), min(s.reach.least for s in own)
        return is_complete([s.curve for s in own]) and least < self._limits.open_circuit * i_sc

    def _check_shape(self, sweep: _Sweep, reading: FlashReading) -> None:
        """Stored charge distorts a reverse sweep, which is judged only once it is corrected."""
        direction = sweep.curve.direction
        if direction is None:
            raise Rejected(Words("its samples are in no order, so it has no direction"), "sweep")
        is_excused = direction == "reverse" and sweep.reach.is_whole
        if self._plan.sequence.sections == 1 and reading.problem and not is_excused:
            raise Rejected(reading.problem, "curve")

    def _check_beside_the_others(self, sweep: _Sweep) -> None:
        for other in self._held:
            if abs(_brighter(sweep, other) - 1) > self._limits.same_light:
                self._held = []  # either may be the wrong one
                reason = Words(
                    "its light is {percent:+.0f} % from that of flash {flash}, of the same point. "
                    "Check the mask; the point starts again",
                    percent=100 * (_brighter(sweep, other) - 1),
                    flash=other.flash["flash"],
                )
                raise Rejected(reason, "sweep")
            ends = abs(sweep.reach.low - other.reach.low), abs(sweep.reach.high - other.reach.high)
            span = other.reach.high - other.reach.low
            is_repeated = self._is_done(other.curve.direction or "")
            is_repeated |= max(ends) < self._limits.same_range * span
            if is_repeated and sweep.curve.direction == other.curve.direction:
                reason = Words(
                    "it has the direction and the voltages of flash {flash} again. Set the flasher "
                    "as the prompt says, and have it save the samples in the order of their times",
                    flash=other.flash["flash"],
                )
                raise Rejected(reason, "sweep")

    def _join(self, sweeps: list[_Sweep], flash: PointData, reading: FlashReading) -> FlashReading:
        flashes = {sweep.flash["flash"]: sweep.flash for sweep in sweeps}.values()
        parts = [cast(PartData, {"flash": one["flash"], **_conditions(one)}) for one in flashes]
        curves = [sweep.curve for sweep in sweeps]
        joined = reading if reading.is_joined else read_sweeps(reading, curves, self._module)
        light = [part["irradiance"] for part in parts if part["irradiance"] is not None]
        cast(dict[str, Any], flash).update(
            joined.to_record(),
            parts=parts,
            measured_temperature=fmean(part["temperature"] for part in parts),
            measured_irradiance=fmean(light) if light else None,
            nonuniformity=max(one["nonuniformity"] for one in flashes),
        )
        return joined

    def _forget_others(self, point: Point, now: float) -> None:
        """The sweeps of a point that was skipped, or left for long."""
        last = self._held[-1].flash if self._held else None
        if last and (Point.of(last) != point or now - last["at"] > self._limits.longest_pause):
            self._held = []


def _conditions(flash: PointData) -> dict[str, Any]:
    return {
        "temperature": flash["measured_temperature"],
        "irradiance": flash["measured_irradiance"],
    }


def _brighter(one: _Sweep, other: _Sweep) -> float:
    """By Isc where both have it, or else by what they state."""
    if one.reach.starts and other.reach.starts:
        return one.reach.first / other.reach.first
    stated = one.curve.irradiance, other.curve.irradiance
    return stated[0] / stated[1] if stated[0] and stated[1] else 1.0

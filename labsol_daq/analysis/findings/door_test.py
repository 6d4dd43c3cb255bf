"""The step from the sensors to the cells at the open doors, measured with Voc as a thermometer.

Take the temperature before the doors opened, and the Voc that the campaign's own flashes have
there. A timed flash has a higher Voc, as if the cells were cooler by rate × seconds open - step:
the campaign's flashes were already cooler than recorded by that step. A line through three such
flashes gives both. The step that is there with the doors shut is in every term alike, and cancels.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from labsol_daq.analysis.coefficients.lines import Level, count_temperatures, fit_levels
from labsol_daq.analysis.physics import thermal_voltage
from labsol_daq.analysis.regression import fit_line
from labsol_daq.analysis.surface.fit import fit_surface
from labsol_daq.measurements import DOOR_TEST, Array, DoorFlash, DoorTest, Measurements
from labsol_drivers.words import Words

FEWEST_FLASHES = 3  # two give the line, and the third checks it
# Assumed of a person:
REACTION = 1.0  # s from a cue to the deed
OPENING_DOUBT = 1.0  # s, as a standard uncertainty that all openings share
# Chosen on the simulator (benchmarks/door_test.py, seeds from 1000 up):
BEFORE = 16.0  # s of scans that give the temperature and its drift before an opening
BEND = 0.06  # of the mean fall, as a standard uncertainty: the cells cool fastest at first
SHORTEST_RANGE = 8.0  # s from the shortest opening to the longest
LEAST_RATE = 0.01  # K/s
LARGEST_RESIDUAL = 0.25  # K; on sound benches it stayed under 0.15
LARGEST_DOUBT = 0.5  # K, as a standard uncertainty; beyond it the assumption is no worse
ROOMS, USUAL_ROOM = (10.0, 35.0), 22.0  # °C


class Cues(NamedTuple):
    """What is known of the times of one flash, in elapsed s."""

    opening: float  # the countdown's cue to open the doors
    flash: float  # and to flash
    arrival: float  # of the curve
    stamp: float = math.nan  # in its file, by a clock that may be off


class _InconclusiveError(Exception):
    pass


def with_door_test(module: Measurements, cues: dict[int, Cues], *, by_file: bool) -> Measurements:
    """With the test's result and, if it is conclusive, each point's `door_step`."""
    try:
        test, room = _measure(module, cues, by_file=by_file)
    except _InconclusiveError as error:
        warning = Words(
            "The door test is inconclusive, because {why}. The temperatures are not corrected, and "
            "the step at the doors remains an assumption.",
            why=error.args[0],
        )
        test = DoorTest(inconclusive=error.args[0])
        return replace(module, door_test=test, warnings=(*module.warnings, warning))
    assert test.temperature and test.step is not None and test.step_u is not None
    points = module.points
    warmth = ((points["temperature"] - room) / (test.temperature - room)).clip(lower=0)
    warmth = warmth.where(points["status"] != DOOR_TEST)
    steps = points.assign(door_step=test.step * warmth, door_step_u=test.step_u * warmth)
    return replace(module, points=steps, door_test=test)


def describe_door_test(test: DoorTest | None) -> str:
    """Of a conclusive test. Another has its warning."""
    if test is None or test.step is None or test.step_u is None:
        return ""
    return Words(
        "The door test shows that at {t:.0f} °C the open doors leave the cells {step:.2f} ± "
        "{u95:.2f} K cooler at a flash than the sensors read. Every temperature is corrected by "
        "that, in proportion to its rise above the room. The step with the doors shut does not "
        "show in this test, and is still assumed.",
        t=test.temperature,
        step=test.step,
        u95=1.96 * test.step_u,
    )


def _measure(
    module: Measurements, cues: dict[int, Cues], *, by_file: bool
) -> tuple[DoorTest, float]:
    """Also the room's temperature, at which open doors would do nothing."""
    timed = module.points[module.points["status"] == DOOR_TEST]
    if len(timed) < FEWEST_FLASHES:
        raise _InconclusiveError(
            Words("it has {count} of its {due} flashes", count=len(timed), due=FEWEST_FLASHES)
        )
    levels = fit_levels(module.points, module.cells_in_series)
    surface, named = fit_surface(module, levels), float(timed["irradiance_setpoint"].iloc[0])
    level = next((level for level in levels if level.irradiance == named), None)
    if level is None or surface is None or not surface.covers("v_oc", named):
        raise _InconclusiveError(Words("the other flashes do not give Voc against temperature"))
    v_oc, hottest, room = surface.responses["v_oc"], surface.span[1], _room(levels)
    given = [cues[flash] for flash in timed["flash"]]
    seconds = _seconds_open(given, by_file=by_file)
    shut, read = np.array(
        [
            _sensors(module.temperature_log, cue.opening, cue.opening + REACTION + took)
            for cue, took in zip(given, seconds, strict=True)
        ]
    ).T
    expected = [v_oc.value(named, temperature) for temperature in shut]
    per_kelvin = v_oc.slope(named, (shut.min() - 1, hottest)).value
    warmth = (shut - room) / (hottest - room)
    measured = _v_oc_at(level, timed)
    cooler = (np.array([one.value for one in expected]) - measured) / per_kelvin / warmth
    line = fit_line(seconds, cooler)
    # `per_kelvin` is itself too small by the step.
    scale = 1 / (1 - line.intercept / (hottest - room))
    step, rate = -line.intercept * scale, line.slope * scale
    weights = (line.intercept_weights / warmth / per_kelvin) @ [one.weights for one in expected]
    doubt = math.hypot(
        rate * OPENING_DOUBT,
        rate * BEND * seconds.mean(),
        line.intercept_se,
        v_oc.fitted.scatter.standard_error(weights),
    )
    _check(rate, step, doubt, float(np.abs(line.residuals).max()))
    falls = zip((cooler * scale + step) * warmth, shut - read, strict=True)
    flashes = tuple(
        DoorFlash(int(flash), float(took), float(before), *map(float, fall))
        for flash, took, before, fall in zip(timed["flash"], seconds, shut, falls, strict=True)
    )
    return DoorTest(flashes, hottest, step, doubt, rate), room


def _check(rate: float, step: float, doubt: float, residual: float) -> None:
    if not residual <= LARGEST_RESIDUAL:
        why = Words(
            "a flash lies {off:.1f} K off the line of the fall against time, as when a cue is "
            "missed",
            off=residual,
        )
    elif rate < LEAST_RATE:
        why = Words("Voc does not show that the open doors cool the cells")
    elif doubt > LARGEST_DOUBT:
        why = Words("it gives the step only to ±{u95:.1f} K", u95=1.96 * doubt)
    elif step < -2 * doubt:
        why = Words("it makes the cells {warmer:.1f} K warmer than the sensors", warmer=-step)
    else:
        return
    raise _InconclusiveError(why)


def _seconds_open(cues: Sequence[Cues], *, by_file: bool) -> Array:
    opening, flash, arrival, stamp = np.array(cues).T
    seconds = arrival - opening - REACTION
    if by_file and (held := flash > opening).any():
        # A file tells its moment poorly. Where the flash had a cue of its own, that tells it, and
        # shows how far off the files are, by whichever of their two times keeps step better.
        known = [moments for moments in (stamp, arrival) if np.isfinite(moments).all()]
        moments = min(known, key=lambda moments: np.ptp((moments - flash)[held]))
        seconds = np.where(held, flash, moments - np.mean((moments - flash)[held])) - opening
    if np.ptp(seconds) < SHORTEST_RANGE:
        why = Words("its openings differ by only {s:.0f} s", s=np.ptp(seconds))
        raise _InconclusiveError(why)
    return np.asarray(seconds)


def _sensors(log: pd.DataFrame | None, opening: float, at: float) -> tuple[float, float]:
    """Their mean at a moment: had the doors stayed shut, at its earlier drift, and as it was."""
    scans = pd.DataFrame() if log is None else log.loc[opening - BEFORE : at + BEFORE]
    means = scans.dropna(axis=1, how="all").dropna().mean(axis=1).dropna()
    times, values = means.index.to_numpy(), means.to_numpy()
    if (before := times <= opening + REACTION).sum() < 2:
        raise _InconclusiveError(Words("the scans before an opening are too few"))
    shut = fit_line(times[before] - at, values[before]).intercept
    return shut, float(np.interp(at, times, values))


def _v_oc_at(level: Level, timed: pd.DataFrame) -> Array:
    """Moved to the level's irradiance, as the level's own points are."""
    light = np.log(level.irradiance / timed["irradiance"].fillna(level.irradiance).to_numpy())
    shift = thermal_voltage(timed["temperature"].to_numpy()) * light
    return np.asarray(timed["v_oc"].to_numpy() + (level.diode_factor or 0.0) * shift)


def _room(levels: list[Level]) -> float:
    """Where the recorded falls, drawn against temperature, come to nothing."""
    temperatures, drops = (
        np.concatenate([level.data[name] for level in levels])
        for name in ("temperature", "door_drop")
    )
    known, room = np.isfinite(drops), USUAL_ROOM
    if count_temperatures(temperatures[known]) > 1:
        line = fit_line(temperatures[known], drops[known])
        room = -line.intercept / line.slope if line.slope > 0 else room
    return float(min(np.clip(room, *ROOMS), temperatures.min()))

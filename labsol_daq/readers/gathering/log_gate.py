"""What a log says of one moment: the temperature, and whether the gate would have been open."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from labsol_daq.measurements import Array
from labsol_daq.settings.sequence import GateLimits
from labsol_daq.steadiness import drift_of, is_drifting, stray_sensor
from labsol_drivers.words import Words

LONGEST_GAP = 3  # scan intervals, or the gate's window if that is longer
# In windows. Scans up to the first apart show the window itself. Up to the second, they show
# that nothing moved if they agree; beyond it, too much can happen between them.
SLOW_SCANS = (2, 5)


@dataclass(frozen=True)
class Logged:
    temperature: float | None = None  # °C, the sensors' mean at the flash
    nonuniformity: float | None = None  # K, the farthest sensor from the mean
    reasons: tuple[str, ...] = ()  # why the gate would have been shut


def pair_with_log(log: pd.DataFrame, moments: list[float], limits: GateLimits) -> list[Logged]:
    """Judge each moment (s) by a log that is indexed by ascending seconds, a column of °C a sensor.

    The uniformity and the drift must hold over the window before the flash. The tolerance is
    not applied: there is no target, and the regression uses the measured temperature.
    """
    times, readings = log.index.to_numpy(dtype=float), log.to_numpy(dtype=float)
    steps = np.diff(np.unique(times))
    longest = max(LONGEST_GAP * float(np.median(steps)) if len(steps) else 0.0, limits.window)
    sensors = [str(name) for name in log.columns]
    return [_pair(times, readings, sensors, moment, limits, longest) for moment in moments]


def _pair(
    times: Array, readings: Array, sensors: list[str], at: float, limits: GateLimits, longest: float
) -> Logged:
    if not times[0] <= at <= times[-1]:
        early = at < times[0]
        minutes = (times[0] - at if early else at - times[-1]) / 60
        outside = (
            Words("flashed {minutes:.1f} min before the log starts", minutes=minutes)
            if early
            else Words("flashed {minutes:.1f} min after the log ends", minutes=minutes)
        )
        return Logged(reasons=(outside,))
    # A lone bad reading is bridged. A mean without that sensor would be biased.
    start = max(int(np.searchsorted(times, at - limits.window - longest)) - 1, 0)
    stop = int(np.searchsorted(times, at + longest, side="right")) + 1
    times, readings = times[start:stop], readings[start:stop]
    if not _is_covered(times, at, longest):
        return Logged(reasons=(Words("the log has a gap at the flash"),))
    first = max(int(np.searchsorted(times, at - limits.window, side="right")) - 1, 0)
    window = np.append(times[first : np.searchsorted(times, at)], at)
    filled = np.empty((len(window), len(sensors)))
    for column, sensor in enumerate(sensors):
        valid = np.isfinite(readings[:, column])
        if not _is_covered(times[valid], at, longest):
            silent = Words("sensor {sensor} has no reading near the flash", sensor=sensor)
            return Logged(reasons=(silent,))
        filled[:, column] = np.interp(window, times[valid], readings[valid, column])
    means = filled.mean(axis=1)
    deviations = filled - means[:, None]
    reasons = _breaches(window, means, deviations, sensors, limits)
    if at - window[0] < limits.window or np.diff(window).max() > longest:
        reasons.append(
            Words("the log does not cover the {window:g} s before the flash", window=limits.window)
        )
    else:
        reasons += _too_sparse(times, readings, at, limits)
    spread = float(np.abs(deviations[-1]).max()) if len(sensors) > 1 else None
    return Logged(float(means[-1]), spread, tuple(reasons))


def _too_sparse(times: Array, readings: Array, at: float, limits: GateLimits) -> list[str]:
    after = int(np.searchsorted(times, at))
    scans = slice(after - 1, after + 1)  # it is covered, so there is one before
    apart = float(np.ptp(times[scans])) if after else 0.0
    if apart <= SLOW_SCANS[0] * max(limits.window, 60):
        return []
    moved = float(np.nan_to_num(np.abs(np.diff(readings[scans], axis=0))).max())
    if (
        apart <= SLOW_SCANS[1] * max(limits.window, 60)
        and moved <= limits.drift * limits.window / 60
    ):
        return []
    return [
        Words(
            "the scans around the flash are {minutes:.0f} min and {moved:.1f} K apart, too far "
            "to show that the temperature held for {window:g} s",
            minutes=apart / 60,
            moved=moved,
            window=limits.window,
        )
    ]


def _is_covered(times: Array, at: float, longest: float) -> bool:
    before, after = times[times <= at], times[times >= at]
    return bool(len(before) and len(after) and after[0] - before[-1] <= longest)


def _breaches(
    window: Array, means: Array, deviations: Array, sensors: list[str], limits: GateLimits
) -> list[str]:
    reasons: list[str] = []
    worst = deviations[np.abs(deviations).max(axis=1).argmax()]
    if stray := stray_sensor(dict(zip(sensors, worst.tolist(), strict=True)), limits):
        reasons.append(
            Words(
                "not uniform: sensor {sensor} was {worst:+.2f} K from the mean (limit {limit:g} K)",
                sensor=stray[0],
                worst=stray[1],
                limit=limits.uniformity,
            )
        )
    if (drift := drift_of(window.tolist(), means.tolist())) and is_drifting(drift, limits):
        reasons.append(
            Words(
                "drifting: {drift:+.2f} K/min (limit {limit:g} K/min)",
                drift=drift,
                limit=limits.drift,
            )
        )
    return reasons

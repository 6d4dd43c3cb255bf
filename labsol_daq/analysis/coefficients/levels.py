"""Which irradiance level each point belongs to."""

import math

import numpy as np
import pandas as pd

from labsol_daq.measurements import Array

LEVEL_GAP = 0.04  # readings further apart than this fraction belong to different levels
WIDEST_LEVEL = 0.12  # outdoors the readings can run on without a gap
NEAR_ROUND = 0.005  # a mean this close to a round number is named after it


def assign_levels(measured: Array, setpoints: Array) -> Array:
    """The level of each point in W/m²: its set point, or else that of the readings near it.

    NaN for a point with neither a positive set point nor a positive reading.
    """
    levels = np.where(setpoints > 0, setpoints, np.nan)
    named = np.unique(levels[np.isfinite(levels)])
    loose = np.flatnonzero(np.isnan(levels) & np.isfinite(measured) & (measured > 0))
    for group in _split(measured[loose[np.argsort(measured[loose])]]):
        level = _round_name(group)
        near = named[np.abs(named / level - 1) <= LEVEL_GAP]
        if len(near):
            level = near[np.argmin(np.abs(near - level))]
        levels[loose[(measured[loose] >= group[0]) & (measured[loose] <= group[-1])]] = level
    return levels


def levels_of_points(points: pd.DataFrame) -> Array:
    """As the analysis has them. A point that is left out joins a level, and shapes none."""
    measured, levels = points[["irradiance", "irradiance_setpoint"]].to_numpy(float, copy=True).T
    accepted = (points["status"] == "accepted").to_numpy()
    levels[accepted] = assign_levels(measured[accepted], levels[accepted])
    return assign_levels(measured, levels)


def _split(ascending: Array) -> list[Array]:
    if not len(ascending):
        return []
    logs = np.log(ascending)
    gaps = np.diff(logs)
    width = logs[-1] - logs[0]
    if (gaps > LEVEL_GAP).any():
        cuts = np.flatnonzero(gaps > LEVEL_GAP)
    elif width > WIDEST_LEVEL:
        central = np.abs(logs[:-1] + gaps / 2 - logs[0] - width / 2) <= width / 4
        cuts = np.array([np.argmax(gaps * central)])
    else:
        return [ascending]
    return [group for part in np.split(ascending, cuts + 1) for group in _split(part)]


def _round_name(readings: Array) -> float:
    """998, 1001 and 1003 W/m² are the level 1000; readings that are all equal keep their value."""
    if np.ptp(readings) == 0:
        return float(readings[0] if len(readings) > 1 else f"{readings[0]:.4g}")
    mean = float(readings.mean())
    leeway = max(NEAR_ROUND * mean, 2 * float(readings.std(ddof=1)) / math.sqrt(len(readings)))
    for step in (100, 50, 10, 1):
        name = round(mean / step) * step
        if abs(name - mean) <= leeway:
            return float(name)
    return mean

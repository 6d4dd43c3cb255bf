"""Isc, Voc and the maximum-power point of a curve: right, or flagged with the reason.

Each comes from a least-squares fit to a window of samples, as in ASTM E1036, but with wider
windows and, at open circuit, the shape that the diode equation gives.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labsol_daq.analysis import keypoints_guards as guards
from labsol_daq.analysis.keypoints_samples import (
    in_pv_convention,
    is_reading,
    median,
    median_of_three,
    scatter,
)
from labsol_daq.measurements import Array

FEWEST_SAMPLES = 8
# Each pair is the limit for a flag, and the limit beyond which there is no value at all.
LATE_START = (0.25, 0.55)  # first voltage over Vmp
EARLY_STOP = (0.3, 0.6)  # last current over Isc
KNEE_GAP = (0.1, 0.2)  # distance between the samples around Vmp, over Vmp
LONGEST_EXTRAPOLATION = 0.02  # of Voc
SHARPEST_KNEE = 0.99  # Imp over Isc; the best cells reach about 0.98
LARGEST_POWER_ERROR = 0.007  # standard error over Pmp

NO_FLASH = "no flash: the current cannot be told from zero"
_KNEE_GRID = np.linspace(-1, 1, 201)
_KNEE_POWERS = np.vander(_KNEE_GRID, 7, increasing=True)


@dataclass(frozen=True)
class KeyPoints:
    """In A, V and W; None where the curve does not determine it. `ff` is a fraction."""

    i_sc: float | None = None
    v_oc: float | None = None
    i_mp: float | None = None
    v_mp: float | None = None
    p_mp: float | None = None
    ff: float | None = None
    flags: tuple[str, ...] = ()  # empty for an ordinary curve


def key_points(voltage: ArrayLike, current: ArrayLike) -> KeyPoints:
    """The key points of samples in V and A, in any order and of either sign.

    Bad samples never raise: they give flags, each of the form "cause: details".
    """
    v, i = np.asarray(voltage, dtype=float).ravel(), np.asarray(current, dtype=float).ravel()
    if len(v) != len(i):
        return KeyPoints(flags=(f"unpaired samples: {len(v)} voltages and {len(i)} currents",))
    flags: list[str] = []
    valid = is_reading(v, i)
    if not valid.all():
        flags.append(f"overload: {np.count_nonzero(~valid)} of {len(v)} samples are not readings")
        v, i = v[valid], i[valid]
    v, i = in_pv_convention(v, i)
    if len(v) < FEWEST_SAMPLES:
        return KeyPoints(
            flags=(*flags, f"too few points: {len(v)}, and {FEWEST_SAMPLES} are needed")
        )
    order = np.lexsort((-i, v))
    # Deep reverse bias says nothing of the key points, and bypass diodes bend it.
    first = max(int(np.searchsorted(v[order], -0.02 * v[order[-1]])) - 1, 0)
    if v[order[first]] < -0.1 * v[order[-1]]:
        first += 1
    order = order[first:]
    return _extract(v[order], i[order], flags)


def _extract(v: Array, i: Array, flags: list[str]) -> KeyPoints:
    if len(v) < FEWEST_SAMPLES or v[-1] <= 0:
        return KeyPoints(flags=(*flags, NO_FLASH))
    smooth = median_of_three(i)
    power = v * smooth
    peak = int(power.argmax())
    flat = i[: max(int(np.searchsorted(v, v[0] + 0.6 * (v[peak] - v[0]))), 3)]
    level, noise = median(flat), scatter(flat) if len(flat) > 7 else 0.0
    if level <= max(10 * noise, -0.002 * smooth.min()) or power[peak] <= 0:
        return KeyPoints(flags=(*flags, NO_FLASH))

    knee = float(v[peak])
    stray = guards.spikes(i, smooth, level, noise)
    if stray.any():
        flags.append(f"spikes: samples far off the curve, the first at {v[stray][0]:.4g} V")
        v, i = v[~stray], i[~stray]
        if len(v) < FEWEST_SAMPLES:
            return KeyPoints(flags=tuple(flags))
    if guards.has_steps(v, i, level, noise):
        flags.append("steps: the curve is not concave, as with shade or mismatched cells")

    i_sc = _short_circuit(v, i, knee, flags)
    v_oc = _open_circuit(v, i, level, noise, flags)
    v_mp, p_mp = _maximum_power(v, i, flags) or (None, None)
    i_mp = p_mp / v_mp if p_mp and v_mp else None
    if guards.current_is_clipped(v, i) or (i_sc and i_mp and i_mp > SHARPEST_KNEE * i_sc):
        flags.append("clipping: the current is flat up to a corner; check the current range")
        return KeyPoints(v_oc=v_oc, flags=tuple(flags))
    ff = p_mp / (i_sc * v_oc) if p_mp and i_sc and v_oc else None
    return KeyPoints(i_sc, v_oc, i_mp, v_mp, p_mp, ff, tuple(flags))


def _short_circuit(v: Array, i: Array, knee: float, flags: list[str]) -> float | None:
    """A straight line through the flat part, at 0 V."""
    start = float(v[0]) / knee
    if start > LATE_START[0]:
        flags.append(f"late start: the first point is at {v[0]:.4g} V, far from 0 V")
    if start > LATE_START[1]:
        return None
    end = int(np.searchsorted(v, max(0.4, start + 0.25) * knee))
    # Points bunched at one voltage give no slope.
    end = max(end, int(np.searchsorted(v, v[0] + 0.1 * knee)) + 1)
    x, y = v[:end], i[:end]
    if x[-1] > 0.85 * knee:
        if start <= LATE_START[0]:
            flags.append("too few points near 0 V: the flat part of the curve is missing")
        return float(i[0]) if abs(start) < 0.02 else None
    x_mean, y_mean = x.sum() / len(x), y.sum() / len(y)
    centred = x - x_mean
    return float(y_mean - x_mean * (centred @ y) / (centred @ centred))


def _open_circuit(v: Array, i: Array, level: float, noise: float, flags: list[str]) -> float | None:
    """V = Voc + a·I + b·ln(1 - I/Isc), which is the diode equation with series resistance."""
    if guards.voltage_is_clipped(v, i, level):
        flags.append(f"clipping: the voltage stays at {v[-1]:.4g} V; check the voltage range")
        return None
    share = i / level
    lowest, last = float(share.min()), float(v[-1])
    short = f"sweep stops short: it ends at {last:.4g} V with {lowest:.0%} of Isc still flowing"
    if lowest > EARLY_STOP[1]:
        flags.append(short)
        return None
    # A load that cannot source, or a source at its limit, holds the current as the voltage rises.
    floor = share < lowest + 0.002 + 6 * noise / level
    held = v[floor]
    if len(held) > 1 and held[-1] - held[0] > (0.004 + noise / level) * last:
        v, share = v[~floor], share[~floor]
    distance = np.abs(share)
    near = distance < max(0.5, lowest + 0.3)
    if np.count_nonzero(near & (distance > 0.05)) < 3:
        usable = np.flatnonzero((share < 0.93) & (distance > 0.05))
        near[usable[np.argsort(distance[usable])[:3]]] = True
    x, y = share[near], v[near]
    if len(x) < 3 or np.ptp(x) < 0.1 or np.abs(x).min() > 0.75:
        flags.append("too few points near open circuit: Voc cannot be fitted")
        return None
    v_oc = float(_solve(np.array([np.ones(len(x)), x, np.log1p(-x)]).T, y)[0])
    if lowest > EARLY_STOP[0] or v_oc - last > LONGEST_EXTRAPOLATION * v_oc:
        flags.append(short)
    return v_oc if v_oc > 0 else None


def _maximum_power(v: Array, i: Array, flags: list[str]) -> tuple[float, float] | None:
    """Vmp and Pmp, from a polynomial through the top tenth of the power curve."""
    power = v * i
    peak = int(power.argmax())
    below = np.flatnonzero(power < 0.9 * power[peak])
    split = int(np.searchsorted(below, peak))
    start = int(below[split - 1]) + 1 if split else 0
    stop = int(below[split]) if split < len(below) else len(v)
    if min(power[0], power[-1]) > 0 and max(power[0], power[-1]) > 0.98 * power[peak]:
        return None  # the maximum may lie outside the sweep, whose ends are flagged
    window = slice(max(min(start, peak - 3), 0), max(stop, peak + 3))
    x, y = v[window], power[window]
    gaps = x[1:] - x[:-1]
    centre, half = float(x[-1] + x[0]) / 2, float(x[-1] - x[0]) / 2
    distinct = 1 + int(np.count_nonzero(gaps > 0.1 * half / len(x)))
    around = (x[1:] > 0.97 * v[peak]) & (x[:-1] < 1.03 * v[peak])
    gap = float(gaps[around].max(initial=0) / v[peak]) if distinct >= 4 else np.inf
    if gap > KNEE_GAP[0]:
        flags.append("too few points at the knee: the maximum power falls between samples")
    if gap > KNEE_GAP[1]:
        return None

    terms = min(distinct, 6)
    basis = np.vander((x - centre) / half, terms, increasing=True)
    coefficients = _solve(basis, y)
    fitted = _KNEE_POWERS[:, :terms] @ coefficients
    # Far from the best sample, a polynomial through few points may swing.
    fitted[np.abs(centre + half * _KNEE_GRID - v[peak]) > 0.08 * v[peak]] = 0
    top = min(max(int(fitted.argmax()), 1), len(fitted) - 2)
    left, middle, right = fitted[top - 1 : top + 2].tolist()
    bend = left - 2 * middle + right
    if not (bend < 0 < min(left, right) and middle >= max(left, right)):
        flags.append("irregular knee: the power has no clear maximum")
        return None
    shift = (left - right) / (2 * bend)
    p_mp = middle - (left - right) * shift / 4
    residual = y - basis @ coefficients
    # 3.5/n is the variance of this polynomial at its centre, for unit noise.
    error = (residual @ residual / max(len(y) - terms, 1) * 3.5 / len(y)) ** 0.5 / p_mp
    if error > LARGEST_POWER_ERROR:
        flags.append(f"noisy: the maximum power is uncertain by {error:.1%}")
    return centre + half * (float(_KNEE_GRID[top]) + 0.01 * shift), p_mp


def _solve(basis: Array, values: Array) -> Array:
    return np.asarray(np.linalg.lstsq(basis, values, rcond=None)[0], dtype=float)

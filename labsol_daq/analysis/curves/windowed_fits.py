"""The three windowed fits behind the key points. Each adds its doubts to `flags`.

`v` and `i` are sorted by voltage, in the PV convention. `level` is roughly Isc, `knee` roughly
Vmp, and `noise` the standard deviation of the current.
"""

import numpy as np

from labsol_daq.analysis.curves import shape_guards as guards
from labsol_daq.analysis.curves.samples import median, median_of_three, resolution
from labsol_daq.measurements import Array
from labsol_drivers.words import Words

# Each pair is the limit for a flag, and the limit beyond which there is no value at all.
LATE_START = (0.25, 0.55)  # first voltage over Vmp
EARLY_STOP = (0.3, 0.6)  # last current over Isc
KNEE_GAP = (0.1, 0.2)  # distance between the samples around Vmp, over Vmp
LONGEST_EXTRAPOLATION = 0.02  # of Voc
LARGEST_RISE = 0.01  # of Isc, between 0 V and Vmp
TILT = 0.002  # of Isc; a step that moves the line by less is passed over
LARGEST_VOLTAGE_SCATTER = 0.004  # of Voc, about its fit
LARGEST_POWER_ERROR = 0.007  # standard error over Pmp

_KNEE_GRID = np.linspace(-1, 1, 201)
_KNEE_POWERS = np.vander(_KNEE_GRID, 7, increasing=True)


def short_circuit(v: Array, i: Array, knee: float, noise: float, flags: list[str]) -> float | None:
    """A straight line through the flat part, at 0 V."""
    start = float(v[0]) / knee
    if start > LATE_START[0]:
        flags.append(Words("late start: the first point is at {v:.4g} V, far from 0 V", v=v[0]))
    if start > LATE_START[1]:
        return None
    end = int(v.searchsorted(max(0.4, start + 0.25) * knee))
    # Points bunched at one voltage give no slope.
    end = max(end, int(v.searchsorted(v[0] + 0.1 * knee)) + 1)
    x, y = v[:end], i[:end]
    if x[-1] > 0.85 * knee or x[-1] - x[0] < 0.05 * knee:
        if start <= LATE_START[0]:
            flags.append(Words("too few points near 0 V: the flat part of the curve is missing"))
        return float(i[0]) if abs(start) < 0.02 else None
    x_mean, y_mean = x.sum() / len(x), y.sum() / len(y)
    centred = x - x_mean
    spread = float(centred @ centred)
    slope = float(centred @ y) / spread
    if slope * knee > LARGEST_RISE * y_mean + 4 * noise * knee / spread**0.5:
        flags.append(Words("unsteady light: the current rises with the voltage"))
    return float(y_mean - x_mean * slope)


def before_first_step(v: Array, i: Array, knee: float, noise: float, i_sc: float) -> float:
    """Isc from the samples ahead of a step that tilts the line; `i_sc` if there is none."""
    top = median(i[:3])
    if min(abs(i_sc - top), abs(i_sc - i[0])) <= TILT * top:
        return i_sc
    end = int(v.searchsorted(max(0.4, v[0] / knee + 0.25) * knee))
    fallen = np.flatnonzero(median_of_three(i[: max(end, 3)]) < top * (1 - TILT) - 3 * noise)
    if not len(fallen):
        return i_sc
    # The step sets in before it is seen, so only the first two thirds are taken.
    ahead = max(int(v.searchsorted(v[0] + (v[fallen[0]] - v[0]) * 2 / 3)), 1)
    x, y = v[:ahead], i[:ahead]
    own = float(y.mean())
    if ahead > 3 and x[-1] - x[0] > max(x[0], 0):
        own = min(float(np.polyfit(x, y, 1)[1]), float(y.max()))
    reach = 0.02 * i_sc * max(v[0], 0) / knee  # what a shunt may add between 0 V and the first
    allowed = TILT * i_sc + max(3 * noise / ahead**0.5, resolution(i))
    return i_sc if own - allowed < i_sc < max(own, i[0]) + allowed + reach else own


def stops_short(voltage: float, share: float) -> str:
    return Words(
        "sweep stops short: it ends at {v:.4g} V with {percent:.0f}% of Isc still flowing",
        v=voltage,
        percent=100 * share,
    )


def open_circuit(v: Array, i: Array, level: float, noise: float, flags: list[str]) -> float | None:
    """V = Voc + a·I + b·ln(1 - I/Isc), which is the diode equation with series resistance."""
    if guards.voltage_is_clipped(v, i, level):
        flags.append(
            Words("clipping: the voltage stays at {v:.4g} V; check the voltage range", v=v[-1])
        )
        return None
    share = i / level
    lowest, last = float(share.min()), float(v[-1])
    short = stops_short(last, lowest)
    if lowest > EARLY_STOP[1]:
        flags.append(short)
        return None
    # A load that cannot source, or a source at its limit, holds the current as the voltage rises.
    floor = share < lowest + 0.008 + 6 * noise / level
    held = v[floor]
    if len(held) > 1 and held[-1] - held[0] > (0.006 + 2 * noise / level) * last:
        v, share = v[~floor], share[~floor]
        last = float(held[0])
    distance = np.abs(share)
    near = distance < max(0.5, lowest + 0.3)
    if np.count_nonzero(near & (distance > 0.05)) < 3:
        usable = np.flatnonzero((share < 0.93) & (distance > 0.05))
        near[usable[np.argsort(distance[usable])[:3]]] = True
    x, y = share[near], v[near]
    if len(x) < 3 or x.max() - x.min() < 0.1 or np.abs(x).min() > 0.75:
        flags.append(Words("too few points near open circuit: Voc cannot be fitted"))
        return None
    basis = np.array([np.ones(len(x)), x, np.log1p(-x)]).T
    coefficients = _solve(basis, y)
    v_oc, residual = float(coefficients[0]), y - basis @ coefficients
    scatter = (residual @ residual / max(len(y) - 3, 1)) ** 0.5
    if scatter > (LARGEST_VOLTAGE_SCATTER + 0.5 * noise / level) * v_oc:
        flags.append(
            Words("irregular near open circuit: the samples do not follow a diode's curve")
        )
    elif lowest < 0.02 and v_oc > (1.008 + 4 * noise / level) * last:
        flags.append(Words("unsteady light: the current collapses at {v:.4g} V", v=last))
    elif lowest > EARLY_STOP[0] or v_oc - last > LONGEST_EXTRAPOLATION * v_oc:
        flags.append(short)
    return v_oc if v_oc > 0 else None


def maximum_power(v: Array, i: Array, noise: float, flags: list[str]) -> tuple[float, float] | None:
    """Vmp and Pmp, from a polynomial through the top tenth of the power curve."""
    power = v * i
    peak = int(power.argmax())
    if max(power[0], power[-1], 0) >= 0.98 * power[peak] or v[peak] <= 0:
        return None  # the maximum may lie outside the sweep, whose ends are flagged
    # Noise lifts the best sample, and must not narrow the window.
    high = (power > 0.9 * power[peak] - 3 * noise * v[peak]).nonzero()[0]
    # A stepped curve may have a second hill.
    runs = (high[1:] - high[:-1] > 1 + len(v) // 50).nonzero()[0]
    split = int(high[runs].searchsorted(peak))
    start = int(high[runs[split - 1] + 1 if split else 0])
    stop = int(high[runs[split] if split < len(runs) else -1]) + 1
    window = slice(max(min(start, peak - 3), 0), max(stop, peak + 3))
    x, y = v[window], power[window]
    gaps = x[1:] - x[:-1]
    centre, half = float(x[-1] + x[0]) / 2, float(x[-1] - x[0]) / 2
    distinct = 1 + int(np.count_nonzero(gaps > 0.1 * half / len(x)))
    around = (x[1:] > 0.97 * v[peak]) & (x[:-1] < 1.03 * v[peak])
    gap = float(gaps[around].max(initial=0) / v[peak]) if distinct >= 4 else np.inf
    if gap > KNEE_GAP[0]:
        flags.append(Words("too few points at the knee: the maximum power falls between samples"))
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
        flags.append(Words("irregular knee: the power has no clear maximum"))
        return None
    shift = (left - right) / (2 * bend)
    p_mp = middle - (left - right) * shift / 4
    residual = y - basis @ coefficients
    # 3.5/n is the variance of this polynomial at its centre, for unit noise.
    error = (residual @ residual / max(len(y) - terms, 1) * 3.5 / len(y)) ** 0.5 / p_mp
    if error > LARGEST_POWER_ERROR:
        flags.append(
            Words("noisy: the maximum power is uncertain by {percent:.1f}%", percent=100 * error)
        )
    return centre + half * (float(_KNEE_GRID[top]) + 0.01 * shift), p_mp


def _solve(basis: Array, values: Array) -> Array:
    """Least squares. The bases are small and scaled, so the normal equations will do."""
    try:
        return np.asarray(np.linalg.solve(basis.T @ basis, values @ basis), dtype=float)
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.lstsq(basis, values)[0], dtype=float)

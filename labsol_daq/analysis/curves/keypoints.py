"""Isc, Voc and the maximum-power point of a curve: right, or flagged with the reason.

Each comes from a least-squares fit to a window of samples, as in ASTM E1036, but with wider
windows and, at open circuit, the shape that the diode equation gives.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labsol_daq.analysis.curves import shape_guards as guards
from labsol_daq.analysis.curves import windowed_fits as fits
from labsol_daq.analysis.curves.current_limit import is_limited
from labsol_daq.analysis.curves.samples import (
    in_pv_convention,
    is_reading,
    median,
    median_of_three,
    scatter,
)
from labsol_daq.measurements import Array
from labsol_drivers.words import Words

FEWEST_SAMPLES = 8
SMALLEST_SIGNAL = 1e-15  # V or A
LOWEST_FILL_FACTOR = 0.27  # a straight line has 0.25
NO_FLASH = Words("no flash: the current cannot be told from zero")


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
        unpaired = Words("unpaired samples: {v} voltages and {i} currents", v=len(v), i=len(i))
        return KeyPoints(flags=(unpaired,))
    flags: list[str] = []
    valid = is_reading(v, i)
    if not valid.all():
        flags.append(
            Words(
                "overload: {bad} of {count} samples are not readings",
                bad=(~valid).sum(),
                count=len(v),
            )
        )
        v, i = v[valid], i[valid]
    v, i = in_pv_convention(v, i, all_readings=True)
    if len(v) < FEWEST_SAMPLES:
        few = Words(
            "too few points: {count}, and {least} are needed", count=len(v), least=FEWEST_SAMPLES
        )
        return KeyPoints(flags=(*flags, few))
    if not (v[1:] > v[:-1]).all():
        order = np.lexsort((-i, v))
        v, i = v[order], i[order]
    # Deep reverse bias says nothing of the key points, and bypass diodes bend it.
    first = max(int(v.searchsorted(-0.02 * v[-1])) - 1, 0)
    if v[first] < -0.1 * v[-1]:
        first += 1
    if len(v) - first < FEWEST_SAMPLES <= first and (barely := _barely_forward(v, i, flags)):
        return barely
    return _extract(v[first:], i[first:], flags)


def _barely_forward(v: Array, i: Array, flags: list[str]) -> KeyPoints | None:
    """A lit sweep from reverse bias that ends just past 0 V still gives Isc."""
    i_sc, last = float(np.interp(0, v, i)), float(i[-1])
    if v[-1] < 0 or i_sc <= max(10 * scatter(i), 0.1 * i.max()) or last < 0.3 * i_sc:
        return None
    return KeyPoints(i_sc, flags=(*flags, fits.stops_short(float(v[-1]), last / i_sc)))


def _extract(v: Array, i: Array, flags: list[str]) -> KeyPoints:
    if len(v) < FEWEST_SAMPLES or v[-1] <= SMALLEST_SIGNAL:
        return KeyPoints(flags=(*flags, NO_FLASH))
    smooth = median_of_three(i)
    power = v * smooth
    peak = int(power.argmax())
    flat = i[: max(int(v.searchsorted(v[0] + 0.6 * (v[peak] - v[0]))), 3)]
    level, noise = median(flat), scatter(flat) if len(flat) > 7 else 0.0
    # A dark curve has next to no current until the diode opens, whichever sign it was given.
    if (
        level <= max(10 * noise, -0.002 * smooth.min(), 0.05 * smooth[-1], SMALLEST_SIGNAL)
        or min(v[peak], smooth[peak]) <= SMALLEST_SIGNAL
    ):
        return KeyPoints(flags=(*flags, NO_FLASH))

    knee = float(v[peak])
    stray = guards.spikes(i, smooth, level, noise)
    if stray.any():
        flags.append(
            Words("spikes: samples far off the curve, the first at {v:.4g} V", v=v[stray][0])
        )
        v, i = v[~stray], i[~stray]
    # A current that still rises is the lamp or the load settling, and no part of the curve.
    settled = int((i > 0.995 * level - 4 * noise).argmax())
    v, i = v[settled:], i[settled:]
    if len(v) < FEWEST_SAMPLES:
        return KeyPoints(flags=(*flags, Words("too few points: the rest are off the curve")))
    hollow = guards.hollow(v, i, level, noise)
    if hollow > guards.STEP_DEPTH:
        flags.append(Words("steps: the curve is not concave, as with shade or mismatched cells"))

    i_sc = fits.short_circuit(v, i, knee, noise, flags)
    if i_sc and hollow > guards.SLIGHT_STEP:
        i_sc = fits.before_first_step(v, i, knee, noise, i_sc)
    v_oc = fits.open_circuit(v, i, level, noise, flags)
    v_mp, p_mp = fits.maximum_power(v, i, noise, flags) or (None, None)
    i_mp = p_mp / v_mp if p_mp and v_mp else None
    peak_found = (v_mp, i_mp) if v_mp and i_mp else None
    if guards.current_is_clipped(v, i) or _is_held(v, i, i_sc, peak_found, noise, hollow):
        flags.append(
            Words("clipping: the current is flat up to a corner; check its range and limit")
        )
        return KeyPoints(v_oc=v_oc, flags=tuple(flags))
    if None in (i_sc, v_oc, p_mp) and not flags:
        flags.append(Words("irregular: the samples do not form an I-V curve"))
    ff = p_mp / (i_sc * v_oc) if p_mp and i_sc and v_oc else None
    if ff is not None and ff < LOWEST_FILL_FACTOR:
        flags.append(
            Words("no knee: with a fill factor of {ff:.2f}, this is not a diode's curve", ff=ff)
        )
    return KeyPoints(i_sc, v_oc, i_mp, v_mp, p_mp, ff, tuple(flags))


def _is_held(
    v: Array,
    i: Array,
    i_sc: float | None,
    peak: tuple[float, float] | None,
    noise: float,
    hollow: float,
) -> bool:
    """At a source's limit, which unlike a converter's leaves the noise on the readings."""
    if not i_sc or not peak:
        return False
    if guards.knee_is_a_corner(v, i, i_sc, peak, noise):
        return True
    return hollow <= guards.SLIGHT_STEP and is_limited(v, i, peak, noise)  # a step is level too

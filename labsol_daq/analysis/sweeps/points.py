"""A module's sweeps, made into its points."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labsol_daq.analysis.curves.keypoints import KeyPoints
from labsol_daq.analysis.sweeps.partners import SAME_LIGHT, SAME_TEMPERATURE, find_partners
from labsol_daq.analysis.sweeps.steady import SteadyCurve, needs_work, steady_curve
from labsol_daq.measurements import KEY_POINTS, Curve

# Of a correction, in doubt for each K beyond the points that show it: without their trend, and with
# it. The simulator's corrections grow by about 0.005 of themselves a K.
CHANGE_PER_KELVIN = (0.02, 0.005)

SteadyPoints = dict[tuple[int, ...], SteadyCurve]  # by the places of their sweeps


def steady_points(
    sweeps: Sequence[Curve], *, silicon: bool, groups: Sequence[Sequence[int]] | None = None
) -> SteadyPoints:
    """Only the points that differ from their sweeps as read. `groups` are partners, if known."""
    groups = find_partners(sweeps) if groups is None else groups
    points = {
        tuple(group): steady_curve([sweeps[n] for n in group], silicon=silicon) for group in groups
    }
    checked = [found for found in points.values() if found.as_swept and not found.points.flags]
    grouped = {n for group in groups for n in group}
    for n, sweep in enumerate(sweeps):
        if n not in grouped and (checked or needs_work(sweep)):
            points[n,] = steady_curve([sweep], silicon=silicon)
    return {group: _like_its_neighbours(found, checked) for group, found in points.items()}


def _like_its_neighbours(point: SteadyCurve, checked: list[SteadyCurve]) -> SteadyCurve:
    """One direction alone, corrected as that direction was at other temperatures.

    Otherwise a level would mix corrected points with ones that are not.
    """
    irradiance, temperature = point.curve.irradiance, point.curve.temperature
    if point.as_swept or point.points.flags or not irradiance or temperature is None:
        return point
    near = {
        other.curve.temperature: other
        for other in checked
        if other.curve.temperature is not None
        and abs((other.curve.irradiance or 0) / irradiance - 1) <= SAME_LIGHT
        and other.sections == point.sections
        and not other.as_swept.get(point.direction, KeyPoints(flags=("",))).flags
    }
    if not near:
        return point
    temperatures = sorted(near)
    others = [near[t] for t in temperatures]

    beyond = temperature - min(max(temperature, temperatures[0]), temperatures[-1])
    has_trend = temperatures[-1] - temperatures[0] >= max(abs(beyond), 2 * SAME_TEMPERATURE)

    def between(values: list[float]) -> float:
        slope = np.polyfit(temperatures, values, 1)[0] if has_trend else 0.0
        return float(np.interp(temperature, temperatures, values) + slope * beyond)

    moved = {
        key: getattr(point.points, key)
        * between(
            [getattr(o.points, key) / getattr(o.as_swept[point.direction], key) for o in others]
        )
        for key in KEY_POINTS
    }
    moved["i_mp"] = moved["p_mp"] / moved["v_mp"]
    moved["ff"] = moved["p_mp"] / (moved["i_sc"] * moved["v_oc"])
    doubt = math.hypot(
        float(np.interp(temperature, temperatures, [other.doubt or 0 for other in others])),
        (moved["p_mp"] / (point.points.p_mp or 1) - 1) * beyond * CHANGE_PER_KELVIN[has_trend],
    )
    return replace(point, points=KeyPoints(**moved), doubt=max(doubt, point.doubt or 0))

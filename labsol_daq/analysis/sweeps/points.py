"""A module's sweeps, made into its points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labsol_daq.analysis.curves.keypoints import KeyPoints
from labsol_daq.analysis.sweeps.partners import SAME_LIGHT, SAME_TEMPERATURE, find_partners
from labsol_daq.analysis.sweeps.steady import SteadyCurve, needs_work, steady_curve
from labsol_daq.measurements import KEY_POINTS, Curve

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
    """One direction alone, corrected as that direction was at colder and hotter points.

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
    if not near or not min(near) - SAME_TEMPERATURE <= temperature <= max(near) + SAME_TEMPERATURE:
        return point
    temperatures = sorted(near)
    others = [near[t] for t in temperatures]

    def between(values: list[float]) -> float:
        return float(np.interp(temperature, temperatures, values))

    moved = {
        key: getattr(point.points, key)
        * between(
            [getattr(o.points, key) / getattr(o.as_swept[point.direction], key) for o in others]
        )
        for key in KEY_POINTS
    }
    moved["i_mp"] = moved["p_mp"] / moved["v_mp"]
    moved["ff"] = moved["p_mp"] / (moved["i_sc"] * moved["v_oc"])
    doubt = between([other.doubt or 0 for other in others])
    return replace(point, points=KeyPoints(**moved), doubt=max(doubt, point.doubt or 0))

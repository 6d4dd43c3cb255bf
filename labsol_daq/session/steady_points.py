"""A session's points as steady curves, made anew from the raw sweeps of its journal."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.analysis.sweeps.partners import find_partners
from labsol_daq.analysis.sweeps.points import steady_points
from labsol_daq.analysis.sweeps.steady import SteadyCurve
from labsol_daq.measurements import Curve
from labsol_daq.session.history import History
from labsol_daq.session.records import PartData, PointData

Sweeps = Mapping[int, Sequence[Curve]]  # by flash


def steady_curves(history: History, sweeps: Sweeps) -> tuple[dict[int, SteadyCurve], set[int]]:
    """Those that differ from their flash's one sweep, and the other flashes that went into them."""
    found: dict[int, SteadyCurve] = {}
    used: set[int] = set()
    for status in ("accepted", "excluded"):  # an excluded point must not correct its neighbours
        curves: list[Curve] = []
        owners: dict[int, int] = {}  # the flash of a point, by the place of its first sweep
        groups = []
        for flash, point in history.points.items():
            if point["status"] != status:
                continue
            parts = point.get("parts") or _with_second_file(point, history, sweeps)
            own = _at_their_conditions(parts, point, sweeps)
            if len(own) > 1:
                groups.append(range(len(curves), len(curves) + len(own)))
            if own:
                owners[len(curves)] = flash
            curves += own
            used.update(part["flash"] for part in parts if part["flash"] != flash)
        silicon = applies_to(history.setup.module.technology)
        for places, steady in steady_points(curves, silicon=silicon, groups=groups).items():
            if not steady.points.flags:
                found[owners[places[0]]] = steady
    # A file that grew has replaced its own first half.
    answered = {point["prompted"] for point in history.accepted}
    for flash, point in history.points.items():
        if point["status"] == "part" and point["prompted"] in answered:
            used.add(flash)
    return found, used


def _with_second_file(point: PointData, history: History, sweeps: Sweeps) -> list[PartData]:
    """A flasher may save a flash's other direction apart, or add it after the run read the file."""
    number, own = point["flash"], sweeps.get(point["flash"], ())
    later = {
        flash: sweeps[flash]
        for flash, other in history.points.items()
        if other["prompted"] == point["prompted"] and other["status"] in ("part", "rejected")
        if flash in sweeps and len(own) == 1
    }
    file = history.flashes[number].file
    grown = [n for n, its in later.items() if len(its) > 1 and history.flashes[n].file == file]
    apart = [n for n, its in later.items() if len(its) == 1 and find_partners([*own, *its])]
    return [
        {"flash": flash, "temperature": point["measured_temperature"], "irradiance": None}
        for flash in grown[-1:] or [number, *(apart if len(apart) == 1 else ())]
    ]


def _at_their_conditions(parts: list[PartData], point: PointData, sweeps: Sweeps) -> list[Curve]:
    """The point's irradiance may be a mask's, where its flashes state that of the bare lamp."""
    usual = fmean([part["irradiance"] for part in parts if part["irradiance"]] or [1.0])
    return [
        replace(
            curve,
            temperature=part["temperature"],
            irradiance=point["measured_irradiance"] * (part["irradiance"] or usual) / usual,
        )
        for part in parts
        for curve in sweeps.get(part["flash"], ())
    ]

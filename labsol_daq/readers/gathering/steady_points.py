"""The sweeps that a module's files hold of one point, as one flash with its steady curve."""

from dataclasses import replace

from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.analysis.sweeps.points import steady_points
from labsol_daq.analysis.sweeps.steady import SteadyCurve
from labsol_daq.measurements import KEY_POINTS
from labsol_daq.readers.cells.stamps import order_of
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.curves import as_curve
from labsol_daq.readers.layout import DateOrder
from labsol_daq.settings.module import Technology
from labsol_drivers.words import joined


def as_points(
    flashes: list[FileFlash], technology: Technology | None, order: DateOrder | None
) -> list[FileFlash]:
    """The first sweep of each point becomes that point, and its partners are taken out."""
    sweeps = [
        flash
        for flash in flashes
        if flash.samples and not flash.recorded and (flash.is_accepted or flash.misshapen)
    ]
    order = order_of((flash.stamp for flash in flashes), order)
    curves = [as_curve(f, f.stamp.read(order) if f.stamp else None, None) for f in sweeps]
    # Files whose names alone tell their modules apart have been sorted already.
    points = steady_points(
        [replace(c, module=None) for c in curves], silicon=applies_to(technology)
    )
    partners: set[FileFlash] = set()
    for (first, *others), found in points.items():
        _become(sweeps[first], found)
        sweeps[first].fingerprints += tuple(key for n in others for key in sweeps[n].fingerprints)
        partners.update(sweeps[n] for n in others)
    return [flash for flash in flashes if flash not in partners]


def _become(flash: FileFlash, found: SteadyCurve) -> None:
    curve = found.curve
    numbers = {key: getattr(found.points, key) for key in KEY_POINTS}
    numbers |= {"irradiance": curve.irradiance, "temperature": curve.temperature, **found.facts()}
    flash.values = {
        name: value for name, value in (flash.values | numbers).items() if value is not None
    }
    flash.samples, flash.monitor, flash.sample_times = (curve.voltage, curve.current), None, None
    flash.direction, flash.both_ways = curve.direction, found.direction == "both"
    flash.status = flash.reason = ""
    if found.points.flags:
        flash.reject(joined("; ", found.points.flags))

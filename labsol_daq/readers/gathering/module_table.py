"""One module's flashes as `Measurements`."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from labsol_daq.analysis.wording import for_the_lab
from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.measurements import Measurements, point_table
from labsol_daq.readers.cells.stamps import order_of
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.module_facts import ModuleFacts
from labsol_daq.readers.curves import as_curve
from labsol_daq.readers.gathering.physics import disagreements, reject_impossible
from labsol_daq.readers.gathering.ratings import with_ratings
from labsol_daq.readers.gathering.replaced import describe_replaced
from labsol_daq.readers.gathering.steady_points import as_points
from labsol_daq.readers.layout import DateOrder
from labsol_daq.readers.options import PLAUSIBLE
from labsol_daq.readers.wording import first_line, lines, name_of, sentences
from labsol_drivers.words import Words, joined

# Takes the flashes and the numbers that they would have, may change a status, and gives numbers.
Review = Callable[[list[FileFlash], list[int]], list[int]]
_ENTER_IT = Words("Point at it in the file, or enter it under “What the files do not say”.")
_UNSEEN = Words(
    "If it is there under another name, `labsol inspect` shows what to add to a layout."
)
_REMEDIES = {
    "temperature": Words(
        "Give --temperature, or --temperature-log for files with a time stamp; or state it in a "
        "column, a header line or the file's name (45C)."
    ),
    "irradiance": Words(
        "Give --irradiance, or state it in a column, a header line or the file's name (800Wm2)."
    ),
}
_LACKING = {
    "temperature": (Words("no temperature is stated"), Words("its temperature is doubtful")),
    "irradiance": (Words("no irradiance is stated"), Words("its irradiance is doubtful")),
}
SHOWN_REJECTIONS = 3


def assemble(
    flashes: list[FileFlash],
    about: ModuleFacts,
    log: pd.DataFrame | None,
    order: DateOrder | None,
    defaults: dict[str, float],
    review: Review | None,
) -> Measurements:
    """Raises InputError if no flash has a temperature, or none an irradiance."""
    filled = [_fill(flashes, quantity, value) for quantity, value in defaults.items()]
    for quantity in _REMEDIES:
        _require(flashes, quantity)
    about = with_ratings(about, flashes)
    flashes = as_points(flashes, about.technology, order)
    reject_impossible(flashes)
    for flash in flashes:
        if flash.status == "rejected" and not flash.recorded and flash.position:
            flash.reason = joined(": ", [flash.position, flash.reason])
    replaced = [*filter(None, filled), *describe_replaced(flashes, about.cells_in_series)]
    cells = about.cells_in_series or _cells(flashes)
    doubts = disagreements(flashes, cells, about.technology)
    order = order_of((flash.stamp for flash in flashes), order)
    times = {flash: flash.stamp.read(order) if flash.stamp else None for flash in flashes}
    if all(times.values()) and not flashes[0].recorded:
        flashes = sorted(flashes, key=lambda flash: f"{times[flash]:%Y%m%d%H%M%S%f}")
    numbers = review(flashes, _numbers(flashes)) if review else _numbers(flashes)
    rows: list[dict[str, object]] = []
    curves = {}
    for number, flash in zip(numbers, flashes, strict=True):
        time = times[flash]
        rows.append(
            {
                **flash.values,
                "flash": number,
                "direction": "both" if flash.both_ways else flash.direction,
                "status": flash.status,
                "reason": flash.reason,
                "time": time.isoformat() if time else "",
                "source": flash.source or ("" if flash.recorded else Path(flash.file).name),
            }
        )
        if flash.samples is not None:
            curves[number] = as_curve(flash, time, None)
    known: dict[str, Any] = dict(about)
    known |= {
        "cells_in_series": cells,
        "simulated": about.simulated or any(flash.simulated for flash in flashes),
        "warnings": (*about.warnings, *_warnings(flashes, order), *doubts, *replaced),
    }
    reasons = {n: f.reason for n, f in zip(numbers, flashes, strict=True) if f.reason}
    return Measurements(flashes[0].module, point_table(rows), curves, log, reasons=reasons, **known)


def _fill(flashes: list[FileFlash], quantity: str, value: float) -> str:
    """Gives the value to those that state nothing of the quantity, and says so."""
    stating = {quantity, f"{quantity}_setpoint"}
    gaps = [
        f for f in flashes if f.is_accepted and not stating & (f.values.keys() | f.doubts.keys())
    ]
    for flash in gaps:
        flash.values[quantity] = value
    said = Words(
        "{count} of {total} flashes state no {name}, and are taken to be at {value:g} {unit}.",
        count=len(gaps),
        total=len(flashes),
        name=name_of(quantity),
        value=value,
        unit=PLAUSIBLE[quantity][2],
    )
    return said if gaps else ""


def _require(flashes: list[FileFlash], quantity: str) -> None:
    lacking = [f for f in flashes if quantity not in f.values and f.is_accepted]
    for flash in lacking:
        doubt = flash.doubts.get(quantity)
        if doubt is None and f"{quantity}_setpoint" in flash.values:
            flash.values[quantity], flash.nominal = flash.values[f"{quantity}_setpoint"], True
        else:
            unstated, doubtful = _LACKING[quantity]
            flash.reject(for_the_lab(first_line(doubt), doubtful) if doubt else unstated)
    if lacking and not any(quantity in flash.values for flash in flashes):
        stated = sentences(
            Words("{file}: states no {name}.", file=lacking[0].file, name=name_of(quantity)),
            remedy(sentences(_REMEDIES[quantity], _UNSEEN), _ENTER_IT),
        )
        doubts = lacking[0].doubts
        raise doubts.get(quantity) or InputError(lines(stated, doubts.get("conditions", "")))


def _numbers(flashes: list[FileFlash]) -> list[int]:
    """The files' own numbers, where they tell the flashes apart."""
    labels = [flash.label for flash in flashes]
    own = [int(label) for label in labels if label.isdecimal() and len(label) < 10]
    return own if len(set(own)) == len(flashes) else list(range(1, len(flashes) + 1))


def _cells(flashes: list[FileFlash]) -> int | None:
    stated = {
        flash.values["cells_in_series"] for flash in flashes if "cells_in_series" in flash.values
    }
    count = stated.pop() if len(stated) == 1 else math.nan
    return int(count) if count >= 1 and count.is_integer() else None


def _warnings(flashes: list[FileFlash], order: DateOrder | None) -> list[str]:
    warnings = []
    rejected = [flash for flash in flashes if flash.status == "rejected" and not flash.recorded]
    for flash in rejected[:SHOWN_REJECTIONS]:
        # The test report lists every point that is left out in a table of its own.
        warnings.append(for_the_lab(Words("Left out: {why}", why=_named(flash))))
    if (more := len(rejected) - SHOWN_REJECTIONS) > 0:
        rest = Words("Left out: {count} more; points.csv has each reason.", count=more)
        warnings.append(for_the_lab(rest))
    if any(flash.nominal for flash in flashes):
        warnings.append(
            Words(
                "Some conditions are nominal: set points, or read from names of files or sheets. "
                "Their difference from the true ones goes into the coefficients."
            )
        )
    if len({flash.simulated for flash in flashes}) > 1:
        warnings.append(Words("Simulated and measured points are mixed under this name."))
    for flash in flashes:
        if flash.stamp and flash.stamp.read(order) is None:
            blank = sentences(flash.stamp.question(flash.file), Words("The times are left blank."))
            return [*warnings, for_the_lab(blank)]
    return warnings


def _named(flash: FileFlash) -> str:
    curve = flash.label and flash.samples and Words("curve {label}", label=flash.label)
    where = joined(", ", [flash.file, curve or ""])
    said = joined(", " if flash.position else ": ", [where, flash.reason])
    return said if said.endswith(".") else Words("{text}.", text=said)

"""One module's flashes as `Measurements`."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from labsol_daq.analysis.wording import for_the_lab
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements, point_table
from labsol_daq.readers.cells.stamps import order_of
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.module_facts import ModuleFacts
from labsol_daq.readers.curves import as_curve
from labsol_daq.readers.gathering.files_read import first_line
from labsol_daq.readers.gathering.physics import disagreements, impossible
from labsol_daq.readers.gathering.ratings import with_ratings
from labsol_daq.readers.layout import DateOrder
from labsol_drivers.words import Words

_REMEDIES = {
    "temperature": "Give --temperature, or --temperature-log for files with a time stamp; or "
    "state it in a column, a header line or the file's name (45C).",
    "irradiance": "Give --irradiance, or state it in a column, a header line or the file's "
    "name (800Wm2).",
}
_LACKING = {
    "temperature": (Words("no temperature is stated"), Words("its temperature is doubtful")),
    "irradiance": (Words("no irradiance is stated"), Words("its irradiance is doubtful")),
}
_UNSEEN = "If it is there under another name, `labsol inspect` shows what to add to a layout."
SHOWN_REJECTIONS = 3


def assemble(
    flashes: list[FileFlash], about: ModuleFacts, log: pd.DataFrame | None, order: DateOrder | None
) -> Measurements:
    """Raises InputError if no flash has a temperature, or none an irradiance."""
    for quantity in _REMEDIES:
        _require(flashes, quantity)
    for flash in flashes:
        if not flash.recorded and (why := impossible(flash)):
            flash.reject(why)
    about = with_ratings(about, flashes)
    cells = about.cells_in_series or _cells(flashes)
    doubts = disagreements(flashes, cells, about.technology)
    order = order_of((flash.stamp for flash in flashes), order)
    times = {flash: flash.stamp.read(order) if flash.stamp else None for flash in flashes}
    if all(times.values()) and not flashes[0].recorded:
        flashes = sorted(flashes, key=lambda flash: f"{times[flash]:%Y%m%d%H%M%S%f}")
    rows: list[dict[str, object]] = []
    curves = {}
    for number, flash in zip(_numbers(flashes), flashes, strict=True):
        time = times[flash]
        rows.append(
            {
                **flash.values,
                "flash": number,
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
        "warnings": (*about.warnings, *_warnings(flashes, order), *doubts),
    }
    reasons = {n: f.reason for n, f in zip(_numbers(flashes), flashes, strict=True) if f.reason}
    return Measurements(flashes[0].module, point_table(rows), curves, log, reasons=reasons, **known)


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
        stated = f"{lacking[0].file}: states no {quantity}. {_REMEDIES[quantity]} {_UNSEEN}"
        doubts = lacking[0].doubts
        raise doubts.get(quantity) or InputError(
            f"{stated}\n{doubts.get('conditions', '')}".strip()
        )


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
        where = (
            f"{flash.file}, curve {flash.label}" if flash.label and flash.samples else flash.file
        )
        named = flash.reason if flash.reason.startswith(flash.file) else f"{where}: {flash.reason}"
        # The test report lists every point that is left out in a table of its own.
        warnings.append(for_the_lab(f"Left out: {named.rstrip('.')}."))
    if (more := len(rejected) - SHOWN_REJECTIONS) > 0:
        warnings.append(for_the_lab(f"Left out: {more} more; points.csv has each reason."))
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
            blank = f"{flash.file}: times are left blank: {flash.stamp.question}"
            return [*warnings, for_the_lab(blank)]
    return warnings

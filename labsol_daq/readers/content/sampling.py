"""What a table states beside each sample of a curve: the monitor's reading, and the time."""

import re
from contextlib import suppress

import numpy as np

from labsol_daq.errors import InputError
from labsol_daq.measurements import Array
from labsol_daq.readers.columns.fields import FileField, numbers_of
from labsol_daq.readers.columns.table import FileTable
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.sweeps import Rows
from labsol_daq.readers.spelling.numbers import decimal_mark, plain_numbers

# The lamp's monitor in any unit, since only its changes count. Its temperature is no such column.
_MONITOR = re.compile(
    "(?:i|isc|v|u|g|e|irr|irradiance)?(?:monitor|mon|(?:ref|reference|referenz|monitor)"
    "(?:cell|zelle))(?:current|signal|strom|irradiance|isc)?|(?:i|isc|g|e)ref|"
    "(?:celula|celda)(?:de)?(?:referencia|monitor)"
)


def note_sampling(
    table: FileTable, curves: list[tuple[FileFlash, Rows]], irradiance: Array | None
) -> None:
    monitors = [one for one in (irradiance, _monitor(table)) if one is not None]
    clock, stated = _sample_clock(table), None
    with suppress(InputError):
        stated = table.numbers("sweep_time")
    for flash, rows in curves:
        if stated is not None and stated[rows[0]] > 0:
            flash.values["sweep_time"] = float(stated[rows[0]])
        if flash.samples is None or len(flash.samples[0]) != len(rows):
            continue
        flash.monitor = next((one[rows] for one in monitors if _changes(one[rows])), None)
        if clock is not None and len(rows) > 1 and (np.diff(clock[rows]) >= 0).all():
            flash.sample_times = clock[rows]
            if (seconds := float(np.ptp(clock[rows]))) > 0:
                flash.values["sweep_time"] = seconds


def _changes(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 1 and bool(np.ptp(known) > 0)


def _monitor(table: FileTable) -> Array | None:
    named = [n for n, label in table.block.header.items() if _MONITOR.fullmatch(label.name)]
    if len(named) != 1:
        return None
    cells = table.cells(named[0])
    numbers = plain_numbers(cells, decimal_mark(cells) or table.sheet.decimal)
    return np.array(numbers) if numbers else None


def _sample_clock(table: FileTable) -> Array | None:
    """In s. A column of times counts only if it states its unit."""
    for column, label in table.block.header.items():
        is_clock = label.quantity in ("elapsed", "time", "sweep_time")
        if is_clock and label.unit and label.unit.dimension == "time":
            field = FileField(label, table.cells(column), "", is_column=True, column=column)
            with suppress(InputError):
                times = numbers_of(field, "elapsed", table.sheet, table.options.mapping)[0]
                if _changes(times):
                    return times
    return None

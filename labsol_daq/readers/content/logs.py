"""Temperature logs: BenchLink Data Logger exports, and any table of times and temperatures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import get_args

import numpy as np
import pandas as pd

from labsol_daq.errors import InputError
from labsol_daq.measurements import Array
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.cells.stamps import Stamp, order_of
from labsol_daq.readers.columns.fields import FileField
from labsol_daq.readers.columns.headings import SENSOR, log_columns
from labsol_daq.readers.columns.table import FileTable
from labsol_daq.readers.columns.table_bounds import find_blocks
from labsol_daq.readers.content.certainty import unit_symbol
from labsol_daq.readers.content.sensors import SensorChoice, choose_sensors
from labsol_daq.readers.layout import Ambiguous, DateOrder, Layout
from labsol_daq.readers.options import PLAUSIBLE, ReadOptions
from labsol_daq.readers.spelling.labels import Label, without_unit
from labsol_drivers.words import Words

FEWEST_SCANS = 2


@dataclass(frozen=True, eq=False)
class TemperatureLog:
    file: str
    readings: pd.DataFrame  # °C, a column a sensor; NaN for an overload or an implausible value
    stamps: list[Stamp] | None  # None in a log that only counts seconds
    elapsed: list[float] | None  # s, as an export gives them
    modules: list[str]
    tables: list[FileTable]
    choice: SensorChoice
    layout: Layout

    def of_module(self, name: str) -> pd.DataFrame | None:
        """A module's scans in an export, indexed by seconds."""
        if self.elapsed is None or name not in self.modules:
            return None
        indexed = self.readings.set_axis(pd.Index(self.elapsed, name="elapsed"))
        return indexed[[module == name for module in self.modules]].dropna(axis=1, how="all")

    def order(self, given: DateOrder | None) -> DateOrder | None:
        """The order of its dates if the log itself shows it, and otherwise the given one."""
        # Past midnight, one reading moves on by a day, and the others by a month or a year.
        for before, after in pairwise(self.stamps or []):
            days: dict[DateOrder, int] = {
                order: abs(end.date() - start.date()).days
                for order in get_args(DateOrder)
                if (start := before.exactly(order)) and (end := after.exactly(order))
            }
            near = [order for order, count in days.items() if count <= 1]
            if len(near) == 1 and max(days.values()) > 25:
                return near[0]
        return order_of(self.stamps or [], given)

    def times(self, order: DateOrder | None) -> list[datetime]:
        order = order or self.order(None)
        times = []
        for stamp in self.stamps or []:
            if (time := stamp.read(order)) is None:
                raise InputError(stamp.question(self.file))
            times.append(time)
        return times


def log_on(sheet: Worksheet, options: ReadOptions) -> TemperatureLog | None:
    layout = log_layout(options.mapping)
    labels: dict[str, Label] = {}
    frames, stamps, modules, tables = [], [], [], []
    elapsed: list[float] = []
    for block in find_blocks(sheet, log_columns, layout).blocks:
        table = FileTable(sheet, block, ReadOptions(layout))
        sensors = table.columns.get(SENSOR, [])
        names = _distinct([without_unit(field.label.text) for field in sensors])
        frame = pd.DataFrame({n: _readings(table, f) for n, f in zip(names, sensors, strict=True)})
        found = table.stamps()
        seconds = None if any(found) else table.numbers("elapsed")
        if frame.empty or (seconds is None and not any(found)):
            continue
        if any(found) and None in found[:-1]:
            row = found.index(None)
            raise InputError(
                Words(
                    "{place}: '{text}' is not a date with a time of day. Correct the line or "
                    "remove it.",
                    place=sheet.place(block.indexes[row]),
                    text=table.time_texts()[row],
                )
            )
        size = len(found) - (any(found) and found[-1] is None)  # a last line may be cut off
        frames.append(frame[:size])
        tables.append(table)
        labels |= {name: field.label for name, field in zip(names, sensors, strict=True)}
        stamps += [stamp for stamp in found if stamp]
        elapsed += [] if seconds is None else seconds[:size].tolist()
        modules += table.modules()[:size]
    if sum(map(len, frames)) < FEWEST_SCANS:
        return None
    readings = pd.concat(frames, ignore_index=True)
    low, high, _ = PLAUSIBLE[SENSOR]
    readings = readings.where((readings > low) & (readings < high))
    ours = bool(elapsed) and "simulated" in tables[0].columns  # an export's
    choice = (
        SensorChoice(list(labels))
        if layout.sensors or ours
        else choose_sensors(readings, labels, tables[0])
    )
    for table in tables:
        left = (f for f in table.columns[SENSOR] if f.label not in map(labels.get, choice.names))
        table.ignored |= dict.fromkeys(left, Words("it is not named as the module's"))
    if not ours:
        choice = replace(choice, guesses=[*choice.guesses, *_guessed_unit(tables[0], choice)])
    return TemperatureLog(
        sheet.file,
        readings[choice.names],
        stamps if len(stamps) == len(readings) else None,
        elapsed if len(elapsed) == len(readings) and np.isfinite(elapsed).all() else None,
        modules,
        tables,
        choice,
        layout,
    )


def log_layout(layout: Layout) -> Layout:
    """The rest of a layout describes the flasher's files, unless it was made for a log."""
    own = layout.made_for and layout.sensors
    return layout if own else Layout(sensors=layout.sensors)


def _guessed_unit(table: FileTable, choice: SensorChoice) -> Iterator[str]:
    fields = (f for f in table.guessed_units if without_unit(f.label.text) in choice.names)
    for unit in sorted({unit_symbol(field, SENSOR, table) for field in fields}):
        yield Words("the readings are in {unit}", unit=unit)


def _readings(table: FileTable, sensor: FileField) -> Array:
    try:
        return table.values(sensor, SENSOR)
    except Ambiguous:  # too hot for a module, and in no stated unit
        return np.full(table.size, np.nan)


def _distinct(names: list[str]) -> list[str]:
    return [
        f"{name} ({names[: n + 1].count(name)})" if names.count(name) > 1 else name
        for n, name in enumerate(names)
    ]

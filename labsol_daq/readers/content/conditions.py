"""The irradiance and temperature of a curve, which must hold for all of its samples."""

import numpy as np

from labsol_daq.analysis.curves.keypoints import key_points
from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.measurements import Array
from labsol_daq.readers.columns.fields import MAPPED
from labsol_daq.readers.columns.headless import as_numbers
from labsol_daq.readers.columns.table import FileTable
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.sweeps import Rows
from labsol_daq.readers.wording import POINT_AT_IT, name_of, sentences
from labsol_drivers.words import Words

STEADY = (
    *("irradiance", "temperature", "irradiance_setpoint", "temperature_setpoint"),
    "cells_in_series",
)
Curves = list[tuple[FileFlash, Rows]]


class CurveConditions:
    def __init__(self, table: FileTable) -> None:
        self.table = table
        self.values: dict[str, Array] = {}  # one a row
        self.doubts: dict[str, InputError] = {}
        _ignore_sample_clock(table)
        for quantity in STEADY:
            self._read(quantity)

    def _read(self, quantity: str) -> None:
        self.values.pop(quantity, None)
        try:
            if (values := self.table.numbers(quantity)) is not None:
                self.values[quantity] = values
        except InputError as error:
            self.doubts[quantity] = error

    def give_to(self, curves: Curves) -> None:
        if self._is_of_something_else(curves):
            for field in self.table.fields("irradiance"):
                self.table.ignored[field] = Words("the curve does not follow it")
            self._read("irradiance")
        for flash, rows in curves:
            flash.doubts |= self.doubts
            for quantity, values in self.values.items():
                self._set(flash, quantity, values[rows])

    def _is_of_something_else(self, curves: Curves) -> bool:
        """A sound curve was not taken under a light that swings, whatever the column is called.

        Such a column is the cell's power, or belongs to a longer trace beside the curve.
        """
        values = self.values.get("irradiance")
        if values is None or not curves:
            return False
        if len(curves) == 1 and self._outlasts(curves[0][1]):
            return True
        return all(_swings("irradiance", values[rows]) for _, rows in curves) and any(
            flash.samples and not key_points(*flash.samples).flags for flash, _ in curves
        )

    def _outlasts(self, rows: Rows) -> bool:
        """Whether the column goes on changing after the curve has ended."""
        table = self.table
        field = next((field for field in table.fields("irradiance") if field.is_column), None)
        if field is None or table.is_given("irradiance"):
            return False
        after = (table.sheet.rows[n][field.column :][:1] for n in table.block.beyond)
        more = as_numbers(field.cells[rows[-1] :] + [cell for row in after for cell in row])
        more = more[more > 0]
        return len(more) > 2 and bool(np.ptp(more) > 0.01 * more.max())

    def _set(self, flash: FileFlash, quantity: str, values: Array) -> None:
        values = values[np.isfinite(values)]
        if not len(values):
            return
        value = float(values[0] if np.ptp(values) == 0 else values.mean())
        low, high, unit = self.table.plausible(quantity)
        if not low - 5 <= value <= high:
            problem = implausible(quantity, value, unit)
        elif _swings(quantity, values):
            problem = Words(
                "the {name} runs from {low:g} to {high:g} {unit} within one curve",
                name=name_of(quantity),
                low=values.min(),
                high=values.max(),
                unit=unit,
            )
        else:
            flash.values[quantity] = value
            return
        advice = remedy(
            Words("Check its unit, or give it with --{option}.", option=quantity), POINT_AT_IT
        )
        said = Words("{file}: {problem}.", file=flash.file, problem=problem)
        flash.doubts[quantity] = InputError(sentences(said, advice))


def implausible(quantity: str, value: float, unit: str) -> str:
    return Words(
        "{value:g} {unit} is not a plausible {name}", value=value, unit=unit, name=name_of(quantity)
    )


def _swings(quantity: str, values: Array) -> bool:
    values = values[np.isfinite(values)]
    if not len(values):
        return False
    allowed = {"irradiance": 0.1 * abs(values.mean()) + 5, "temperature": 5.0}
    return bool(np.ptp(values) > allowed.get(quantity, np.inf))


def _ignore_sample_clock(table: FileTable) -> None:
    for field in table.fields("temperature"):
        bare = field.is_column and field.label.name == "t" and not field.label.unit
        bare = bare and field.label.rank != MAPPED
        if bare and np.mean(np.diff(as_numbers(field.cells)) > 0) > 0.9:
            table.ignored[field] = Words("a bare `t` that only ever rises is the samples' time")

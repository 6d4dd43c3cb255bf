"""The tables of key points on a sheet."""

import math
from collections import Counter
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from labsol_daq.analysis.wording import for_the_lab
from labsol_daq.errors import InputError
from labsol_daq.measurements import KEY_POINTS, POINT_COLUMNS
from labsol_daq.readers.cells.sheet import Row, Worksheet
from labsol_daq.readers.columns.file_names import named_conditions
from labsol_daq.readers.columns.headings import is_unit_row, point_columns
from labsol_daq.readers.columns.table import FileTable
from labsol_daq.readers.columns.table_bounds import SHOWN_LINES, find_blocks
from labsol_daq.readers.content.conditions import implausible
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.flashes import LEFT_OUT, FileFlash, fingerprint_of
from labsol_daq.readers.content.row_identity import RowIdentity
from labsol_daq.readers.options import PLAUSIBLE, ReadOptions
from labsol_daq.readers.spelling.numbers import is_bad_reading, is_blank, is_number
from labsol_daq.readers.spelling.units import squash
from labsol_daq.readers.spelling.vocabulary import DIMENSIONS, SUMMARY, direction_in
from labsol_drivers.words import Words, joined

_NUMBERS = [*(name for name in POINT_COLUMNS if name in DIMENSIONS), "cells_in_series"]
_TEXTS = ("curve", "status", "reason", "source", "direction")
READ_FROM_POINTS = (*_NUMBERS, *_TEXTS)
_GOOD = (
    *("accepted", "ok", "pass", "passed", "valid", "good", "done", "complete", "measured"),
    *("aceito", "aprovado", "valido", "aceptado", "aprobado", "gultig", "gut", "io", "bestanden"),
)
LONGEST_ROW = 200  # of a sheet that is tried with its quantities down the side


def points_on(sheet: Worksheet, options: ReadOptions) -> Contents:
    found = find_blocks(sheet, point_columns, options.mapping)
    contents = Contents(sheet.file, warnings=found.warnings)
    titles = [block.title for block in found.blocks]
    # Untitled tables, or titles that are conditions, are parts of one module's matrix.
    by_title = len(set(titles)) == len(titles) > 1 and all(titles)
    summaries = []
    for block in found.blocks:
        table = FileTable(sheet, block, options)
        conditions = any(quantity in block.stated for quantity in PLAUSIBLE)
        title = block.title if by_title and not conditions else ""
        rows = [sheet.rows[index][slice(*block.span)] for index in block.indexes]
        words = [_summary_word(row) for row in rows]
        repeats = Counter(words)  # a word in row after row is a name
        for word, row, flash in zip(words, rows, _rows(table), strict=True):
            if not word or repeats[word] > 2 or flash.recorded:
                flash.fingerprints = (fingerprint_of(filter(_is_measured, row)),)
                flash.part = title or named_conditions(sheet.title)[1]
                contents.points.append(flash)
            else:
                summaries.append(flash.position)
        contents.tables.append(("key points", table))
    if summaries:
        said = Words(
            "{file}: a summary such as an average is no flash, and is left out ({places}).",
            file=sheet.file,
            places=joined("; ", summaries[:SHOWN_LINES]),
        )
        contents.warnings.append(for_the_lab(said))
    return contents


def _is_measured(cell: str) -> bool:
    """Words, such as a status and its reason, may be edited without making it another flash."""
    return not cell[:1].isalpha()


def _summary_word(row: Row) -> str:
    """Such as `Average`, in a row that is no measurement."""
    words = (squash(cell) for cell in row if cell[:1].isalpha())
    return next((word for word in words if SUMMARY.fullmatch(word)), "")


def transposed(sheet: Worksheet) -> Worksheet:
    """For tables with a quantity a row and a measurement a column."""
    rows = [row for row in sheet.rows if len(row) > 1]
    if len(rows) > LONGEST_ROW:
        rows = []
    columns = [list(column) for column in zip_longest(*rows, fillvalue="") if any(column)]
    if len(columns) > 2 and is_unit_row(columns[-1]):
        columns.insert(1, columns.pop())
    return Worksheet(sheet.file, columns, sheet.title, is_transposed=True)


def _rows(table: FileTable) -> list[FileFlash]:
    _settle_maxima(table)
    columns, doubts = {}, {}
    for quantity in _NUMBERS:
        try:
            if (values := table.numbers(quantity)) is not None:
                columns[quantity] = np.abs(values) if quantity in KEY_POINTS else values
        except InputError as error:
            if quantity in KEY_POINTS:
                raise
            doubts[quantity] = error
    sensors = table.readings("temperature") if "temperature" in columns else None
    if sensors is not None and len(sensors) > 1:
        columns.setdefault("nonuniformity", np.abs(sensors - sensors.mean(axis=0)).max(axis=0))
    texts = {name: table.texts(name) for name in _TEXTS}
    context, limits = RowIdentity(table), {name: table.plausible(name) for name in PLAUSIBLE}
    measured = [f for name in (*PLAUSIBLE, *KEY_POINTS) for f in table.fields(name) if f.is_column]
    flashes = []
    for row in range(table.size):
        flash = context.flash(row)
        flash.values = {
            name: float(values[row]) for name, values in columns.items() if abs(values[row]) < 1e9
        }
        flash.label, flash.source, flash.doubts = texts["curve"][row], texts["source"][row], doubts
        flash.recorded = table.is_export and bool(texts["status"][row])
        flash.direction = direction_in(way := texts["direction"][row])
        flash.both_ways = way == "both"
        _take_status(flash, texts["status"][row], texts["reason"][row])
        unreadable: list[str] = [
            Words(
                "{label} is '{cell}', not a reading", label=field.label.text, cell=field.cells[row]
            )
            for field in measured
            if field.label.quantity not in (*flash.values, *doubts)
            and (is_bad_reading(field.cells[row]) or not is_blank(field.cells[row]))
            and squash(field.cells[row]) != "nan"
        ]
        _complete(flash.values)
        if problems := unreadable or _contradictions(flash.values, limits):
            flash.reject(problems[0])
        flashes.append(flash)
    return flashes


def _settle_maxima(table: FileTable) -> None:
    """`Imax` and `Vmax` mostly mean Imp and Vmp, but some tracers mean the largest of each."""
    fields = [table.fields(name)[:1] for name in ("i_mp", "v_mp")]
    if not all(found and found[0].label.rank == 0 for found in fields):
        return
    (current,), (voltage,) = fields
    product = np.abs(table.values(current, "i_mp") * table.values(voltage, "v_mp"))
    p_mp, i_sc, v_oc = (table.numbers(name) for name in ("p_mp", "i_sc", "v_oc"))
    if p_mp is not None:
        largest = (0.25 * product < np.abs(p_mp)) & (np.abs(p_mp) < 0.9 * product)
    elif i_sc is not None and v_oc is not None:
        largest = product > 0.95 * np.abs(i_sc * v_oc)
    else:
        return
    if largest.mean() > 0.5:
        for field, end in ((current, "i_sc"), (voltage, "v_oc")):
            table.ignored[field] = Words(
                "it is the largest of the sweep, not that at maximum power"
            )
            if not table.fields(end):
                table.columns[end] = [replace(field, label=replace(field.label, quantity=end))]


def _take_status(flash: FileFlash, status: str, reason: str) -> None:
    word = squash(status)
    flash.reason = reason
    if word in _GOOD:
        flash.status = "accepted"
    elif known := [own for own in LEFT_OUT if squash(own) == word]:
        flash.status = known[0]
    elif word and not is_number(status):
        flash.reject(reason or Words("its status is '{status}'", status=status))


def _complete(values: dict[str, float]) -> None:
    if "p_mp" not in values and {"i_mp", "v_mp"} <= values.keys():
        values["p_mp"] = values["i_mp"] * values["v_mp"]
    if "ff" not in values and "p_mp" in values and values.get("i_sc") and values.get("v_oc"):
        values["ff"] = values["p_mp"] / (values["i_sc"] * values["v_oc"])


def _contradictions(
    values: dict[str, float], limits: dict[str, tuple[float, float, str]]
) -> list[str]:
    """What a slip of a digit, a column or a unit leaves behind."""
    problems: list[str] = [
        implausible(name, values[name], unit)
        for name, (low, high, unit) in limits.items()
        if name in values and not low < values[name] <= high
    ]
    i_sc, v_oc, i_mp, v_mp, p_mp, _ = (values.get(name, math.nan) for name in KEY_POINTS)
    checks = {
        Words("a key point is zero"): 0 in (i_sc, v_oc, i_mp, v_mp, p_mp),
        Words("Imp is above Isc"): i_mp > i_sc,
        Words("Vmp is above Voc"): v_mp > v_oc,
        Words("Pmp is not Imp × Vmp; check the units"): abs(p_mp - i_mp * v_mp) > 0.1 * p_mp,
        Words("Pmp does not fit Isc × Voc; check the units"): p_mp > i_sc * v_oc
        or p_mp < 0.1 * i_sc * v_oc,
    }
    return problems + [problem for problem, found in checks.items() if found]

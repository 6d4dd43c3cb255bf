"""The curves on a sheet: one, in blocks, side by side, or in long form."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from operator import ne

import numpy as np

from labsol_daq.analysis.curves.samples import in_pv_convention
from labsol_daq.measurements import Array
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.columns.fields import MAPPED, FileField
from labsol_daq.readers.columns.headings import curve_columns
from labsol_daq.readers.columns.headless import as_numbers, is_curve
from labsol_daq.readers.columns.table import FileTable, ambiguous, continued
from labsol_daq.readers.columns.table_bounds import RowBlock, find_blocks
from labsol_daq.readers.content.conditions import CurveConditions, Curves
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.flashes import LEFT_OUT, fingerprint_of
from labsol_daq.readers.content.row_identity import RowIdentity
from labsol_daq.readers.content.sampling import note_sampling
from labsol_daq.readers.content.sweeps import (
    Rows,
    direction_of,
    first_sweep,
    grouped,
    is_dark,
    legs_of,
    sweeps_in,
)
from labsol_daq.readers.options import ReadOptions
from labsol_daq.readers.spelling.labels import label_of, without_unit
from labsol_daq.readers.spelling.numbers import is_blank
from labsol_daq.readers.spelling.vocabulary import SAMPLES, Direction, direction_in
from labsol_drivers.words import Words

_DERIVED = re.compile(
    r"\b(?:corrected|corrigid|corregid|korrigiert|translated|normali[sz]|modell?ed|fitted|STC\b)",
    re.IGNORECASE,
)


def curves_on(sheet: Worksheet, options: ReadOptions) -> Contents:
    found = find_blocks(sheet, curve_columns, options.mapping)
    contents = Contents(sheet.file, warnings=found.warnings)
    computed = _computed(found.blocks)
    for block in computed[:1]:
        contents.warnings.append(
            Words(
                "{place}: '{title}' is taken for a computed curve, and left out.",
                place=sheet.place(block.line),
                title=block.title,
            )
        )
    blocks = _rejoined([block for block in found.blocks if block not in computed])
    # Tables side by side under different headings come from different instruments.
    mixed = len({block.span for block in blocks}) > 1 and len(set(map(_sample_names, blocks))) > 1
    for block in blocks:
        if len(block.indexes) > 2:  # a row or two under `Voltage, Current` are a summary
            table = FileTable(sheet, block, options)
            if not _sweeps(table):
                continue
            contents.curves += [flash for flash, _ in _curves(table, mixed)]
            contents.warnings += _unread_curves(table)
            contents.tables.append(("curves", table))
            contents.warnings += [
                Words(
                    "{place}: '{label}' is not taken for the irradiance, since {why}.",
                    place=field.place,
                    label=field.label.text,
                    why=why,
                )
                for field, why in table.ignored.items()
                if field.label.quantity == "irradiance"
            ]
    read = {sheet.origin(index) for block in found.blocks for index in block.indexes}
    if missed := [
        n for n, rows in Counter(sheet.origins or ()).items() if rows > 2 and n not in read
    ]:
        where = sheet.place((sheet.origins or []).index(missed[0]))
        contents.warnings.append(
            Words(
                "{place}: no curve was recognised here ({count} such in all).",
                place=where,
                count=len(missed),
            )
        )
    return contents


def leave_out_dark_curves(contents: Contents) -> None:
    """Beside a lit curve, a dark one is another experiment. An export's has been judged already."""
    if len(contents.curves) < 2:
        return
    lit = [c for c in contents.curves if c.status or not (c.samples and is_dark(*c.samples))]
    if lit and (dark := len(contents.curves) - len(lit)):
        contents.curves = lit
        contents.warnings.append(
            Words("{file}: a dark curve is left out.", file=contents.file)
            if dark == 1
            else Words("{file}: {count} dark curves are left out.", file=contents.file, count=dark)
        )


def _computed(blocks: list[RowBlock]) -> list[RowBlock]:
    """Curves that a tracer derived from the measured one beside them, such as one at STC."""
    measured = [block for block in blocks if not _DERIVED.search(block.title)]
    said = [_said(block) for block in measured[:1]]
    # A curve that is merely titled STC, with conditions of its own, was measured there.
    return [
        block
        for block in blocks
        if measured
        and (word := _DERIVED.search(block.title))
        and (word[0].upper() != "STC" or not block.stated or _said(block) in said)
    ]


def _rejoined(blocks: list[RowBlock]) -> list[RowBlock]:
    """A remark or a repeated header inside a curve does not end it; a new sweep does."""
    joined: list[RowBlock] = []
    for block in sorted(blocks, key=lambda block: block.span[0]):
        last = joined[-1] if joined else None
        if last and last.header == block.header and _said(last) == _said(block):
            last.indexes += block.indexes
        else:
            joined.append(block)
    return sorted(joined, key=lambda block: (block.line, block.span[0]))


def _sample_names(block: RowBlock) -> frozenset[str]:
    return frozenset(label.name for label in block.header.values() if label.quantity in SAMPLES)


def _sweeps(table: FileTable) -> bool:
    """A column that only its unit makes a voltage is none if it hardly moves, as a Voc does."""
    for field in table.fields("voltage"):
        if field.label.rank == MAPPED or label_of(field.label.text).quantity:
            return True
        sizes = np.abs(as_numbers(field.cells))
        if len(sizes := sizes[np.isfinite(sizes)]) and sizes.min() > 0.5 * sizes.max():
            return False
    return True


def _unread_curves(table: FileTable) -> Iterator[str]:
    """Two neighbours in V and A under unknown words, which have the shape of a curve."""
    header = table.block.header
    for (n, first), (m, second) in pairwise(header.items()):
        labels = (first, second)
        if (
            any(label.quantity or label.is_foreign for label in labels)
            or table.options.mapping.columns
        ):
            continue
        named = any(label.unit and label.unit.dimension in SAMPLES for label in labels)
        if named and is_curve(as_numbers(table.cells(n)), as_numbers(table.cells(m))):
            yield Words(
                "{place}: '{first}' and '{second}' look like another curve, which was not read.",
                place=table.sheet.place(table.block.line),
                first=first.text,
                second=second.text,
            )


def _said(block: RowBlock) -> object:
    stated = {name: [field.cells for field in fields] for name, fields in block.stated.items()}
    return stated, direction_in(block.title)


def _curves(table: FileTable, mixed: bool) -> Curves:
    """`mixed` tables are no two directions of one sweep, whichever way their samples run."""
    pairs = _pairs(table)
    if not pairs:
        return []
    conditions, context = CurveConditions(table), RowIdentity(table)
    labels, statuses, directions = _labels(table), table.texts("status"), table.texts("direction")
    entries = map(table.sheet.origin, table.block.indexes) if table.sheet.origins else labels
    names = list(zip(context.modules, labels, entries, strict=True))
    hints = [context.times, table.texts("module"), directions]
    hints += [values.tolist() for values in conditions.values.values()]
    lines, curves = np.array(table.block.indexes), []
    mixed = mixed or len({along.label.name for _, along, *_ in pairs}) > 1
    for field, along, filled, voltage, current in pairs:
        own_name = without_unit(field.label.text) if pairs[1:] else ""
        if mixed:
            own_name = f"{without_unit(field.label.text)} ({field.column + 1})"
        for named in grouped(filled, names):
            for sweep in sweeps_in(named, voltage, current, lines, hints):
                legs = [sweep] if table.is_export else legs_of(sweep, voltage, current)
                for rows in legs:
                    flash = context.flash(first := int(rows[0]))
                    flash.samples = in_pv_convention(voltage[rows], current[rows])
                    flash.label = f"{labels[first]} {own_name}".strip()
                    said = [field.label.text, directions[first], labels[first], table.block.title]
                    flash.direction = _direction(
                        flash.samples[0], said * (len(legs) == 1), bool(own_name)
                    )
                    if mixed and len(legs) == 1:
                        flash.direction = next(filter(None, map(direction_in, said)), None)
                    written = (map(f.cells.__getitem__, rows.tolist()) for f in (along, field))
                    flash.fingerprints = (fingerprint_of(*written),)
                    if statuses[first] in LEFT_OUT:  # the curves of an export
                        flash.status, flash.reason = statuses[first], Words("so its file says")
                    curves.append((flash, rows))
    conditions.give_to(curves)
    note_sampling(table, curves, conditions.values.get("irradiance"))
    return curves


def _pairs(table: FileTable) -> list[tuple[FileField, FileField, Rows, Array, Array]]:
    """Each current with its voltage: their fields, the rows that have both, and their values."""
    voltages, currents = (_distinct(table, quantity) for quantity in SAMPLES)
    currents = {f: values for f, values in currents.items() if not _has_other_voltage(f, table)}
    if not voltages or not currents:
        return []
    mapped = all(field.label.rank == MAPPED for field in (*voltages, *currents))
    # `V1, V2, I1, I2` pair off, and so do a layout's lists.
    tags = [
        [(f.label.number, direction_in(f.label.text)) for f in own] for own in (voltages, currents)
    ]
    # So do neighbours: in `U, I, Voltage, Current`, each curve has its own two columns.
    order = [f in voltages for f in sorted((*voltages, *currents), key=lambda f: f.column)]
    paired = len(voltages) == len(currents) and (mapped or all(map(ne, order[::2], order[1::2])))
    if len(voltages) > 1 and tags[0] != tags[1] and not paired:
        raise ambiguous(list(voltages), "voltage")
    pairs = []
    for along, field in zip(list(voltages) * len(currents), currents, strict=False):
        rows = np.arange(table.size)
        if len(currents) > 1:  # one curve may end before the others
            rows = rows[
                [
                    not is_blank(a) and not is_blank(b)
                    for a, b in zip(along.cells, field.cells, strict=True)
                ]
            ]
        pairs.append((field, along, rows, voltages[along], currents[field]))
    if len(pairs) > 1 and not mapped:
        # Each must be a curve of its own, lit or dark, and not a monitor's current or a power.
        odd = [pair[0] for pair in pairs if not _is_of_a_device(*pair[2:])]
        sound = [pair[0] for pair in pairs if pair[0] not in odd]
        if odd and len(sound) < 2:
            raise ambiguous([*sound, *odd], "current", first_fits=bool(sound))
    return pairs


def _has_other_voltage(current: FileField, table: FileTable) -> bool:
    """A layout that names one voltage must not lend it to a current that has its own."""
    chosen = [field.column for field in table.fields("voltage") if field.label.rank == MAPPED]
    if current.label.rank == MAPPED or not chosen or len(table.fields("current")) == 1:
        return False
    nearest = min(abs(column - current.column) for column in chosen)
    return any(
        label_of(heading).quantity == "voltage" and abs(column - current.column) < nearest
        for column, heading in enumerate(table.block.headings)
    )


def _distinct(table: FileTable, quantity: str) -> dict[FileField, Array]:
    """Without a column that repeats another, in the same unit or in a second one."""
    found: dict[FileField, Array] = {}
    for field in table.fields(quantity):
        values = table.values(field, quantity) + 0.0  # no negative zeros
        if not any(_repeats(field, values, *other) for other in found.items()):
            found[field] = values
    return found


def _repeats(field: FileField, values: Array, other: FileField, known: Array) -> bool:
    if field.label.unit == other.label.unit:
        listed = field.label.rank == MAPPED and field.label.text != other.label.text
        twins = listed or field.label.number != other.label.number or direction_in(field.label.text)
        return not twins and np.array_equal(values, known, equal_nan=True)
    rounding = 1e-3 * np.nanmax(np.abs(known), initial=0)
    return bool(np.allclose(values, known, rtol=0, atol=rounding, equal_nan=True))


def _is_of_a_device(rows: Rows, voltage: Array, current: Array) -> bool:
    first = first_sweep(rows, voltage, current)
    return is_curve(voltage[first], current[first]) or is_dark(voltage[first], current[first])


def _direction(voltage: Array, said: list[str], is_shared: bool) -> Direction | None:
    """The order of the samples, unless it is that of a shared column or may be a sorted one."""
    shown = direction_of(voltage)
    stated = next(filter(None, map(direction_in, said)), None)
    return stated if stated and (is_shared or shown != "reverse") else shown


def _labels(table: FileTable) -> list[str]:
    labels = table.texts("curve")
    if all(labels) and len(set(labels)) > table.size / 2:  # it counts the samples
        return [""] * table.size
    return continued(labels)

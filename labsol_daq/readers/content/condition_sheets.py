"""What a workbook states on another sheet than its samples: a card of header lines a curve."""

from dataclasses import dataclass, field

import numpy as np

from labsol_daq.analysis.curves.keypoints import key_points
from labsol_daq.readers.cells.sheet import Row, Worksheet
from labsol_daq.readers.columns.header_lines import stated_in
from labsol_daq.readers.columns.headless import as_numbers
from labsol_daq.readers.columns.table import FileTable
from labsol_daq.readers.columns.table_bounds import RowBlock
from labsol_daq.readers.content.conditions import CurveConditions
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.row_identity import RowIdentity
from labsol_daq.readers.layout import Ambiguous
from labsol_daq.readers.options import PLAUSIBLE, ReadOptions
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_number
from labsol_drivers.words import Words

LONGEST_SHEET = 20_000  # rows
AGREEMENT = 0.005  # between a card's Isc and Voc and its curve's


@dataclass
class _Card:
    block: RowBlock
    rows: list[Row] = field(default_factory=list)


def take_conditions(sheet: Worksheet, contents: Contents, options: ReadOptions) -> bool:
    """Give the curves this sheet's conditions, if its numbers or the layout say they are theirs.

    What it says of the module itself holds for all of a workbook with one module.
    """
    cards = _cards(sheet, options) if len(sheet.rows) <= LONGEST_SHEET else []
    if any(map(_is_a_table, cards)):  # whose first row alone would be taken for every curve
        return False
    tables = [FileTable(sheet, card.block, options) for card in cards]
    if len(tables) == 1 and len({(flash.module, flash.part) for flash in contents.flashes}) == 1:
        ratings = RowIdentity(tables[0]).flash(0).ratings
        for flash in contents.flashes:
            flash.ratings += ratings
    curves = contents.curves
    stating = any(card.block.stated.keys() & PLAUSIBLE.keys() for card in cards)
    if not curves or not stating or len(cards) not in (1, len(curves)):
        return False
    times = len(curves) // len(cards)
    if sheet.title != options.mapping.conditions_sheet and not all(
        map(_agrees, cards * times, curves)
    ):
        hint = Ambiguous(
            Words(
                "{file}: sheet '{title}' states conditions, but nothing shows that they are those "
                "of the curves, in their order.",
                file=sheet.file,
                title=sheet.title,
            ),
            {"conditions_sheet": sheet.title},
        )
        for curve in curves:
            if not curve.values.keys() >= PLAUSIBLE.keys():
                curve.doubts["conditions"] = hint
        return False
    for table, curve in zip(tables * times, curves, strict=True):
        _describe(curve, table)
    contents.tables += [("conditions", table) for table in tables]
    return True


def _cards(sheet: Worksheet, options: ReadOptions) -> list[_Card]:
    """Blank rows part them, but only where a condition then comes again."""
    paragraphs: list[list[tuple[int, Row]]] = [[]]
    for index, row in enumerate(sheet.rows):
        if row:
            paragraphs[-1].append((index, row))
        elif paragraphs[-1]:
            paragraphs.append([])
    cards: list[_Card] = []
    for rows in filter(None, paragraphs):
        stated = stated_in(sheet, rows, options.mapping)
        if not cards or stated.keys() & cards[-1].block.stated.keys() & {*PLAUSIBLE, "date"}:
            cards.append(_Card(RowBlock({}, rows[0][0], (0, None), indexes=[rows[0][0]])))
        cards[-1].block.stated |= stated
        cards[-1].rows += [row for _, row in rows]
    return cards


def _is_a_table(card: _Card) -> bool:
    """Whether a condition's label has several rows of values under it."""
    for heading, *below in zip(card.rows, card.rows[1:], card.rows[2:], strict=False):
        columns = [n for n, cell in enumerate(heading) if label_of(cell).quantity in PLAUSIBLE]
        if any(all(any(map(is_number, row[n : n + 1])) for row in below) for n in columns):
            return True
    return False


def _agrees(card: _Card, curve: FileFlash) -> bool:
    assert curve.samples is not None
    points = key_points(*curve.samples)
    numbers = np.abs(as_numbers([cell for row in card.rows for cell in row]))
    return all(
        value and (np.abs(numbers / value - 1) < AGREEMENT).any()
        for value in (points.i_sc, points.v_oc)
    )


def _describe(curve: FileFlash, card: FileTable) -> None:
    """What the curve's own sheet states comes first."""
    conditions = CurveConditions(card)
    stated = RowIdentity(card).flash(0)
    conditions.give_to([(stated, np.array([0]))])
    curve.values = curve.values | stated.values if curve.nominal else stated.values | curve.values
    curve.doubts |= {
        name: doubt for name, doubt in stated.doubts.items() if name not in curve.values
    }
    curve.nominal, curve.replaced = stated.nominal, stated.replaced | curve.replaced
    curve.stamp, curve.ratings = curve.stamp or stated.stamp, curve.ratings or stated.ratings
    curve.module, curve.serial = curve.module or stated.module, curve.serial or stated.serial

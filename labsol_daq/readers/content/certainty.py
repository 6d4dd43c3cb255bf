"""How sure a reading is. A role or a unit is stated by the file, given by the user, or guessed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from labsol_daq.measurements import Measurements
from labsol_daq.readers.columns.fields import MAPPED, FileField
from labsol_daq.readers.columns.headless import as_numbers
from labsol_daq.readers.columns.table import FileTable
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.units import symbols
from labsol_daq.readers.spelling.vocabulary import DIMENSIONS, SAMPLES
from labsol_daq.readers.wording import name_of, sentences, short
from labsol_drivers.words import Words, joined

Basis = Literal["stated", "given", "guessed"]
_RESULTS_REST_ON = (
    *(*SAMPLES, "i_sc", "v_oc", "i_mp", "v_mp", "p_mp"),
    *("irradiance", "temperature"),
)
# On one side of this, no other unit gives a possible value: a lit cell has over 200 mV, and
# 200 mW/cm² is two suns.
ONLY_ONE_UNIT = 200.0
MOST_SAID = 12  # guesses in a line


def role_basis(field: FileField, quantity: str, table: FileTable, layout: Layout) -> Basis:
    """`layout` is the user's own, without what the reader added to it."""
    if field.label.rank == MAPPED:
        return "given" if quantity in (layout.columns | layout.lines) else "guessed"
    if table.sheet.shape == "grid" and quantity in SAMPLES:
        return "given" if layout.shape == "grid" else "guessed"
    label = label_of(field.label.text)
    return "stated" if label.quantity == quantity and not label.by_unit else "guessed"


def unit_basis(field: FileField, quantity: str, table: FileTable, layout: Layout) -> Basis:
    if quantity in layout.units:
        return "given"
    return "guessed" if field in table.guessed_units else "stated"


def unit_symbol(field: FileField, quantity: str, table: FileTable) -> str:
    unit = table.units.get(field)
    return unit.symbol if unit else symbols(DIMENSIONS[quantity])[0]


def guesses_in(table: FileTable, layout: Layout) -> Iterator[str]:
    """Those that could change a number, each as a clause."""
    if table.is_export:
        return
    for quantity in _RESULTS_REST_ON:
        fields = [f for f in table.fields(quantity) if f in table.units and not f.nominal]
        for field in fields:
            column = _called(field, table)
            if role_basis(field, quantity, table, layout) == "guessed":
                yield Words("{column} is the {name}", column=column, name=name_of(quantity))
            guessed = unit_basis(field, quantity, table, layout) == "guessed"
            if guessed and not _is_only_unit(field, quantity, table):
                unit = unit_symbol(field, quantity, table)
                yield Words("{column} is in {unit}", column=column, unit=unit)
        if quantity == "temperature" and fields[1:] and fields[0].is_column:
            yield from on_the_module([f.label.text for f in fields if f.label.rank < 2])


def on_the_module(sensors: list[str]) -> Iterator[str]:
    if sensors:
        names = ", ".join(map(short, sensors[:20])) + ", …" * (len(sensors) > 20)
        yield Words("the module's temperature is that of {sensors}", sensors=names)


def _called(field: FileField, table: FileTable) -> str:
    if table.sheet.shape == "grid" and field.label.quantity in SAMPLES:
        first = field.label.quantity == "voltage"
        return Words("the row of headings") if first else Words("each row below")
    if field.is_column and field.label.text == f"column {field.column + 1}":
        return Words("column {n}", n=field.column + 1)
    return f"'{short(field.label.text)}'"


def _is_only_unit(field: FileField, quantity: str, table: FileTable) -> bool:
    dimension = DIMENSIONS[quantity]
    if dimension in ("voltage", "irradiance"):
        sizes = np.abs(as_numbers(field.cells[:: len(field.cells) // 50 + 1], table.sheet.decimal))
        is_large = bool((sizes[sizes < 1e9] > ONLY_ONE_UNIT).any())
        return is_large == (dimension == "irradiance")
    # A row whose Pmp does not fit Isc × Voc is rejected, so the unit of one proves the other's.
    other = {"i_sc": "p_mp", "i_mp": "p_mp", "p_mp": "i_sc"}.get(quantity, "")
    witnesses = table.fields(other) if table.fields("v_oc") else []
    return any(f in table.units and f not in table.guessed_units for f in witnesses)


def describe_guesses(files: Iterable[tuple[str, list[str]]]) -> list[str]:
    """One line for all the files that took the same guesses."""
    alike = defaultdict(list)
    for file, guesses in files:
        alike[tuple(guesses[:MOST_SAID])].append(file)
    said: list[str] = []
    for clauses, (file, *others) in alike.items():
        if others:
            file = Words("{file} and {count} more", file=file, count=len(others))
        if clauses:
            what = joined("; ", clauses)
            said.append(Words("{file}: labsol guessed that {what}.", file=file, what=what))
    return said


def with_guesses(module: Measurements, files: Iterable[tuple[str, list[str]]]) -> Measurements:
    """For the terminal, the JSON and the report."""
    if not (said := describe_guesses((Path(file).name, clauses) for file, clauses in files)):
        return module
    provenance = module.provenance | {Words("Not stated in the files"): sentences(*said)}
    return replace(module, guesses=tuple(said), provenance=provenance)

"""What the files state and an option replaced. The report has to say so."""

from collections.abc import Iterator

from labsol_daq.analysis.wording import span_of
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.options import PLAUSIBLE
from labsol_daq.readers.wording import name_of
from labsol_drivers.words import Words, joined


def describe_replaced(flashes: list[FileFlash], cells: int | None) -> Iterator[str]:
    for quantity, (_, _, unit) in PLAUSIBLE.items():
        pairs = [
            (flash.replaced[quantity], flash.values[quantity])
            for flash in flashes
            if quantity in flash.replaced.keys() & flash.values.keys()
        ]
        if any(stated != given for stated, given in pairs):
            decimals = 1 if quantity == "temperature" else 0
            stated = span_of(min(pairs)[0], max(pairs)[0], decimals)
            given = Words("{value:g} {unit}", value=pairs[0][1], unit=unit)
            yield describe_replacement(quantity, joined(" ", [stated, unit]), given)
    if names := sorted({flash.stated_module for flash in flashes} - {"", flashes[0].module}):
        yield describe_replacement("module", ", ".join(names[:5]), flashes[0].module)
    counts = {flash.values.get("cells_in_series", cells) for flash in flashes} - {cells}
    if cells and counts:
        yield describe_replacement(
            "cells_in_series", ", ".join(sorted(f"{n:g}" for n in counts)), str(cells)
        )


def describe_replacement(quantity: str, stated: str, given: str) -> str:
    return Words(
        "The files state the {name} as {stated}. At the analysis it was replaced by {given}.",
        name=name_of(quantity),
        stated=stated,
        given=given,
    )

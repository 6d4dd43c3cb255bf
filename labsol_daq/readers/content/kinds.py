"""What makes two files of one kind, so that the layout of one serves for the other."""

import re
from collections.abc import Iterator

from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.content.guesses import longest_run
from labsol_daq.readers.content.recognition import reshaped
from labsol_daq.readers.layout import Layout, Shape
from labsol_daq.readers.options import ReadOptions

LABELLED_LINES = 20


def kind_of(form: Worksheet) -> list[str]:
    """The headings of its largest table. With none, its columns and its header lines' labels."""
    run = longest_run(form.ends()[0] if form.origins and form.ends() else form)
    if run is None:
        return []
    if any(run.headings):
        return run.headings
    above = [row[0] for row in form.rows[: run.start] if row][:LABELLED_LINES]
    labels = (re.split(r"[:=\d]", cell)[0].strip() for cell in above)
    return [*[""] * len(run.rows[0]), *filter(None, labels)]


def layout_for(sheets: list[Worksheet], known: tuple[Layout, ...]) -> Layout | None:
    kinds: dict[Shape | None, list[list[str]]] = {}
    for layout in known:
        if layout.shape not in kinds:
            kinds[layout.shape] = list(_kinds(sheets, layout.shape))
        if layout.made_for and layout.made_for in kinds[layout.shape]:
            return layout
    return None


def _kinds(sheets: list[Worksheet], shape: Shape | None) -> Iterator[list[str]]:
    return (kind_of(reshaped(sheet, ReadOptions(Layout(shape=shape)))) for sheet in sheets)

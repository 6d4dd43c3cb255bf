"""What makes two files of one kind, so that the layout of one serves for the other."""

import re
from dataclasses import replace

from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.content.guesses import NumberRows, longest_run
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.options import ReadOptions

LABELLED_LINES = 20


def table_on(form: Worksheet) -> NumberRows | None:
    """Its largest table, or once it is reshaped that of its first curve."""
    return longest_run(form.ends()[0] if form.origins and form.ends() else form, dated=True)


def kind_of(form: Worksheet) -> list[str]:
    """The headings of its largest table. With none, its columns and its header lines' labels."""
    run = table_on(form)
    if run is None:
        return []
    if any(run.headings):
        return run.headings
    above = [row[0] for row in form.rows[: run.start] if row][:LABELLED_LINES]
    labels = (re.split(r"[:=\d]", cell)[0].strip() for cell in above)
    return [*[""] * len(run.rows[0]), *filter(None, labels)]


def options_on(form: Worksheet, options: ReadOptions) -> ReadOptions:
    """The columns that were pointed at on one sheet mean nothing on a sheet of another kind."""
    layout = options.mapping
    if not layout.made_for or not form.title or kind_of(form) == layout.made_for:
        return options
    rest = layout.model_dump(exclude={"columns", "units", "first_row", "ignore", "sensors"})
    return replace(options, layout=Layout(**rest))

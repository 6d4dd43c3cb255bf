"""The error for a file that is not recognised: the cause, and what was found instead."""

from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.cells.text_files import DELIMITERS
from labsol_daq.readers.columns.fields import counts_rows, names
from labsol_daq.readers.columns.headless import is_cut_at_commas
from labsol_daq.readers.columns.table_bounds import COMMAS
from labsol_daq.readers.content.guesses import NumberRows, longest_run
from labsol_daq.readers.layout import Ambiguous, Layout
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_number
from labsol_daq.readers.wording import POINT_AT_IT, lines, name_of, sentences, short
from labsol_drivers.words import Words, joined

SHOWN_COLUMNS = 12
_KEY_POINTS = Words(
    "For a table of key points, name temperature, irradiance, i_sc, v_oc and p_mp under "
    "[columns] in a layout file (--layout)."
)


def not_recognised(sheet: Worksheet, layout: Layout) -> InputError:
    rows = [row for row in sheet.rows if row]
    cause = (
        Words(
            "{file}: is JSON, but holds no curve, key points or temperature log that is "
            "recognised.",
            file=sheet.file,
        )
        if sheet.shape == "json"
        else Words(
            "{file}: holds no curve, key points or temperature log that is recognised.",
            file=sheet.file,
        )
    )
    cells = {cell for row in rows[:1000] for cell in row if not is_number(cell)}
    absent = [
        Words(
            'The layout\'s columns.{key} = "{heading}" is not among its headings.',
            key=quantity,
            heading=heading,
        )
        for quantity, heading in layout.mapped
        if isinstance(heading, str) and not any(names(label_of(cell), heading) for cell in cells)
    ]
    run = longest_run(sheet)
    if run is None:
        start = short(" ".join(rows[0]))
        found = (
            Words("It has one number a line, and starts with: {text}", text=start)
            if sum(len(row) == 1 and is_number(row[0]) for row in rows[:100]) > 5
            else Words("It has no rows of numbers, and starts with: {text}", text=start)
        )
        return InputError(lines(cause, *absent, found))
    said = lines(cause, *absent, remedy(_listed(sheet, run)))
    if len(run.rows[0]) > 2 and len(run.rows) > 1 and is_cut_at_commas(sheet, run.rows):
        no_help = remedy(Words("A layout file (--layout) cannot part them."))
        return InputError(lines(said, sentences(COMMAS, no_help)))
    return Ambiguous(said, after=remedy(_KEY_POINTS, POINT_AT_IT))


def _listed(sheet: Worksheet, run: NumberRows) -> str:
    """Where the numbers are, and a line for each column."""
    where = Words(
        "Numbers start at {place}, in {count} columns",
        place=sheet.position(run.start),
        count=len(run.rows[0]),
    )
    parted = sheet.delimiter and Words("parted by {marks}", marks=DELIMITERS[sheet.delimiter])
    listed = []
    for column, cell in enumerate(run.rows[0][:SHOWN_COLUMNS]):
        heading, note = run.heading(column), ""
        if counts_rows(run.cells(column)):
            note = Words("numbers the rows")
        elif quantity := label_of(heading).quantity:
            note = Words("read as {name}", name=name_of(quantity))
        elif heading:
            note = Words("not recognised")
        parts = (heading and f"'{short(heading)}'", note and Words("({note}):", note=note))
        listed.append(sentences(f"    {column + 1}:", *parts, f"{short(cell)}, …"))
    return lines(Words("{text}:", text=joined(", ", [where, parted or ""])), *listed)

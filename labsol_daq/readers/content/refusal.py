"""The error for a file that is not recognised: the cause, and what was found instead."""

from labsol_daq.errors import InputError
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.cells.text_files import DELIMITERS
from labsol_daq.readers.columns.fields import counts_rows, names
from labsol_daq.readers.columns.headless import is_cut_at_commas
from labsol_daq.readers.columns.table_bounds import COMMAS
from labsol_daq.readers.content.guesses import NumberRows, longest_run
from labsol_daq.readers.layout import Ambiguous, Layout
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_number

SHOWN_COLUMNS = 12
_KEY_POINTS = (
    "For a table of key points, name temperature, irradiance, i_sc, v_oc and p_mp under "
    "[columns] in a layout file (--layout)."
)


def not_recognised(sheet: Worksheet, layout: Layout) -> InputError:
    rows = [row for row in sheet.rows if row]
    kind = "is JSON, but holds" if sheet.shape == "json" else "holds"
    lines = [f"{sheet.file}: {kind} no curve, key points or temperature log that is recognised."]
    cells = {cell for row in rows[:1000] for cell in row if not is_number(cell)}
    lines += [
        f'The layout\'s columns.{quantity} = "{heading}" is not among its headings.'
        for quantity, heading in layout.mapped
        if isinstance(heading, str) and not any(names(label_of(cell), heading) for cell in cells)
    ]
    run = longest_run(sheet)
    if run is None:
        single = sum(len(row) == 1 and is_number(row[0]) for row in rows[:100]) > 5
        found = "It has one number a line" if single else "It has no rows of numbers"
        return InputError(
            "\n".join([*lines, f"{found}, and starts with: {short(' '.join(rows[0]))}"])
        )
    lines += listed(sheet, run)
    if len(run.rows[0]) > 2 and len(run.rows) > 1 and is_cut_at_commas(sheet, run.rows):
        return InputError(
            "\n".join([*lines, f"{COMMAS} A layout file (--layout) cannot part them."])
        )
    return Ambiguous("\n".join(lines), after=_KEY_POINTS)


def listed(sheet: Worksheet, run: NumberRows) -> list[str]:
    """Where the numbers are, and a line for each column."""
    width = len(run.rows[0])
    parted = f", parted by {DELIMITERS[sheet.delimiter]}" if sheet.delimiter else ""
    where = sheet.place(run.start).removeprefix(f"{sheet.file}, ")
    lines = [f"Numbers start at {where}, in {width} columns{parted}:"]
    for column, cell in enumerate(run.rows[0][:SHOWN_COLUMNS]):
        heading, note = run.heading(column), ""
        if counts_rows(run.cells(column)):
            note = "numbers the rows"
        elif heading:
            quantity = label_of(heading).quantity
            note = f"read as {quantity}" if quantity else "not recognised"
        said = f"'{short(heading)}' " if heading else ""
        lines.append(f"    {column + 1}: {said}{f'({note}): ' if note else ''}{short(cell)}, …")
    return lines


def short(text: str, longest: int = 60) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text[: longest + 1])
    return text if len(text) <= longest else f"{text[:longest]}…"

"""What a file holds, recognised by its content: curves, else key points, else a log."""

from collections.abc import Iterator

from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.columns.headless import with_columns_by_shape
from labsol_daq.readers.content.condition_sheets import take_conditions
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.curve_tables import curves_on, leave_out_dark_curves
from labsol_daq.readers.content.guesses import doubt_counted_voltages, hint_at_conditions
from labsol_daq.readers.content.key_point_tables import points_on, transposed
from labsol_daq.readers.content.kinds import options_on
from labsol_daq.readers.content.logs import log_on
from labsol_daq.readers.content.module_facts import about_on
from labsol_daq.readers.content.refusal import not_recognised
from labsol_daq.readers.options import ReadOptions
from labsol_daq.readers.shapes.grid import under_voltages
from labsol_daq.readers.shapes.packed import unpacked
from labsol_daq.readers.shapes.rows import along_rows, has_labelled_rows
from labsol_daq.readers.spelling.numbers import is_number
from labsol_drivers.words import Words


def recognise(sheets: list[Worksheet], options: ReadOptions) -> Contents:
    """Raises InputError if nothing on them is recognised."""
    contents = Contents(sheets[0].file)
    # An exported workbook starts with its results, which are no measurements.
    sheets = [s for s in sheets if "interval_covers" not in next(iter(s.rows), ())] or sheets
    tables = [sheet for sheet in sheets if sheet.title != options.mapping.conditions_sheet]
    shaped = {sheet: reshaped(sheet, options) for sheet in tables}
    own = {sheet: options_on(shaped[sheet], options) for sheet in tables}
    for attempt in (_by_headings, _by_shape):
        found = {sheet: attempt(sheet, shaped[sheet], own[sheet]) for sheet in tables}
        if any(found.values()):
            break
    else:
        largest = max(tables or sheets, key=lambda sheet: sum(map(len, sheet.rows)))
        *_, form = _forms(largest, shaped.get(largest, largest), options)
        wide = max(map(len, largest.rows)) > len(largest.rows)
        raise not_recognised(form if wide else shaped.get(largest, largest), options.mapping)
    for sheet, part in found.items():
        if part:
            contents.add(part)
        for curve in part.curves if len(sheets) > 1 and not contents.about else ():
            if not curve.status and not curve.label.isdecimal():
                curve.label = f"{sheet.title} {curve.label}".strip()
    if len({flash.part for flash in contents.points}) == 1:
        for flash in contents.points:
            flash.part = ""
    leave_out_dark_curves(contents)
    for sheet in sheets:
        if (
            not found.get(sheet)
            and not take_conditions(sheet, contents, options)
            and _has_data(sheet)
        ):
            contents.warnings.append(
                Words(
                    "{file}: nothing was recognised on sheet '{title}'.",
                    file=sheet.file,
                    title=sheet.title,
                )
            )
    return contents


def reshaped(sheet: Worksheet, options: ReadOptions) -> Worksheet:
    """The sheet with its curves turned into columns, where it or the layout says they are not."""
    shape = options.mapping.shape
    if shape == "columns" or sheet.shape == "json":
        return sheet
    if shape == "grid":
        return under_voltages(sheet, is_given=True) or sheet
    if shape == "rows" or (shape is None and has_labelled_rows(sheet)):
        return along_rows(sheet) or sheet
    return unpacked(sheet, options.mapping) or sheet


def _by_headings(sheet: Worksheet, shaped: Worksheet, options: ReadOptions) -> Contents:
    if about := about_on(sheet):
        return Contents(sheet.file, about=about)
    # Any key points beside curves are their summary.
    if found := curves_on(shaped, options) or points_on(sheet, options):
        return found
    log = log_on(sheet, options)
    if log is None:
        return Contents(sheet.file)
    return Contents(sheet.file, logs=[log], tables=[("log", table) for table in log.tables])


def _by_shape(sheet: Worksheet, shaped: Worksheet, options: ReadOptions) -> Contents:
    """Samples with no headings, or key points with their names down the side."""
    open_to_it = shaped is sheet and not options.mapping.shape and not options.mapping.columns
    if open_to_it and (grid := under_voltages(sheet)):
        return curves_on(grid, options)
    for form in _forms(sheet, shaped, options):
        numbered = next(
            filter(None, (with_columns_by_shape(end, options) for end in form.ends())), None
        )
        if numbered and (found := curves_on(form, numbered)):
            hint_at_conditions(found)
            doubt_counted_voltages(found)
            return found
    return (
        Contents(sheet.file) if options.mapping.columns else points_on(transposed(sheet), options)
    )


def _forms(sheet: Worksheet, shaped: Worksheet, options: ReadOptions) -> Iterator[Worksheet]:
    yield shaped
    if shaped is sheet and not options.mapping.shape and (turned := along_rows(sheet)):
        yield turned


def _has_data(sheet: Worksheet) -> bool:
    """More than notes."""
    return sum(sum(map(is_number, row)) > 1 for row in sheet.rows[:1000]) > 2

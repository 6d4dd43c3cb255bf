"""An .xlsx or .xls workbook as sheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from labsol_daq.errors import InputError
from labsol_daq.readers import limits
from labsol_daq.readers.cells.sheet import Row, Worksheet, cell_text, trimmed
from labsol_daq.readers.cells.text_files import text_sheet
from labsol_daq.readers.layout import Layout
from labsol_daq.settings.files import suggest
from labsol_drivers.words import Words

_ZIP = b"PK\x03\x04"
# An OLE container, or the bare first record that programs of the 1990s still write.
_XLS = re.compile(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00")
Pages = Iterator[tuple[str, Iterable[Sequence[object]]]]  # each title with its rows


def is_workbook(content: bytes) -> bool:
    return content.startswith(_ZIP) or bool(_XLS.match(content))


def workbook_sheets(content: bytes, name: str, layout: Layout) -> list[Worksheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            pages = _texts(
                _xlsx(content, name) if content.startswith(_ZIP) else _xls(content), name
            )
    except InputError:
        raise
    except Exception as error:  # both libraries let the errors of zip, XML and struct through
        raise InputError(
            Words(
                "{file}: is not a readable workbook, or has a password ({error}). Save it as .xlsx "
                "or CSV.",
                file=name,
                error=error,
            )
        ) from error
    named = [title for title in (layout.sheet, layout.conditions_sheet) if title is not None]
    for title in named:
        if title not in pages:
            hint = suggest(title, list(pages))
            raise InputError(
                Words("{file}: has no sheet '{title}'; {hint}", file=name, title=title, hint=hint)
            )
    if layout.sheet is not None:
        pages = {title: pages[title] for title in named}
    return [
        Worksheet(name, rows, title)
        if any(len(row) > 1 for row in rows)
        else text_sheet("\n".join("".join(row) for row in rows), name, layout, title)  # pasted text
        for title, rows in pages.items()
    ]


def _texts(pages: Pages, name: str) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    cells = 0
    for title, page in pages:
        rows = found[title] = []
        for values in page:
            rows.append(trimmed([cell_text(value) for value in values]))
            cells += len(values)
            filled = len(rows) if rows[-1] else 0
            limits.check_shape(name, rows=filled, columns=len(rows[-1]), cells=cells)
    return found


def _xlsx(content: bytes, name: str) -> Pages:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_bytes(name, sum(entry.file_size for entry in archive.infolist()))
    workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for page in workbook.worksheets:
        page.reset_dimensions()  # writers state wrong ones
        yield page.title, page.iter_rows(values_only=True)
    workbook.close()


def _xls(content: bytes) -> Pages:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment if cell.value >= 1 else moment.time()
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        return int(cell.value) if whole else cell.value

    for page in book.sheets():
        yield page.name, ([value(cell) for cell in row] for row in page.get_rows())

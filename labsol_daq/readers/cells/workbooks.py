"""An .xlsx workbook as sheets."""

import io
import warnings
import zipfile

from labsol_daq.errors import InputError
from labsol_daq.readers import limits
from labsol_daq.readers.cells.sheet import Row, Worksheet, cell_text, trimmed
from labsol_daq.readers.cells.text_files import text_sheet
from labsol_daq.readers.layout import Layout
from labsol_daq.settings.files import suggest


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def workbook_sheets(content: bytes, name: str, layout: Layout) -> list[Worksheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_bytes(name, sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            pages = _pages(content, name)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zip, XML and its own models through
        raise InputError(
            f"{name}: is not a readable .xlsx workbook ({error}). Save it as .xlsx or CSV."
        ) from error
    named = [title for title in (layout.sheet, layout.conditions_sheet) if title is not None]
    for title in named:
        if title not in pages:
            raise InputError(f"{name}: has no sheet '{title}'; {suggest(title, list(pages))}")
    if layout.sheet is not None:
        pages = {title: pages[title] for title in named}
    return [
        Worksheet(name, rows, title)
        if any(len(row) > 1 for row in rows)
        else text_sheet("\n".join("".join(row) for row in rows), name, layout, title)  # pasted text
        for title, rows in pages.items()
    ]


def _pages(content: bytes, name: str) -> dict[str, list[Row]]:
    import openpyxl

    workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    pages: dict[str, list[Row]] = {}
    cells = 0
    for page in workbook.worksheets:
        page.reset_dimensions()  # writers state wrong ones
        rows = pages[page.title] = []
        for values in page.iter_rows(values_only=True):
            rows.append(trimmed([cell_text(value) for value in values]))
            cells += len(values)
            filled = len(rows) if rows[-1] else 0
            limits.check_shape(name, rows=filled, columns=len(rows[-1]), cells=cells)
    workbook.close()
    return pages

"""A file's bytes as sheets, whichever kind of file it is."""

from labsol_daq.errors import InputError
from labsol_daq.readers import limits
from labsol_daq.readers.cells.decoding import decode
from labsol_daq.readers.cells.json_files import json_sheet
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.cells.text_files import text_sheet
from labsol_daq.readers.cells.workbooks import is_workbook, workbook_sheets
from labsol_daq.readers.layout import Layout
from labsol_drivers.words import Words


def parse_sheets(content: bytes, name: str, layout: Layout) -> list[Worksheet]:
    limits.check_bytes(name, len(content))
    if is_workbook(content):
        sheets = workbook_sheets(content, name, layout)
    else:
        text = decode(content, name, layout.encoding)
        sheets = [json_sheet(text, name, layout) or text_sheet(text, name, layout)]
    sheets = [sheet for sheet in sheets if any(sheet.rows)]
    if not sheets:
        raise InputError(Words("{file}: is empty.", file=name))
    return sheets

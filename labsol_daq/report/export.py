"""Everything that was measured, as CSV files or one workbook that `labsol analyze` reads back."""

import io
import math
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from labsol_daq.analysis.results import Analysis
from labsol_daq.analysis.wording import finding_of
from labsol_daq.errors import InputError
from labsol_daq.measurements import POINT_COLUMNS, Measurements
from labsol_daq.readers.content.module_facts import HEADINGS, ModuleFacts
from labsol_daq.readers.limits import ROWS
from labsol_daq.readers.spelling.vocabulary import DIFFERENCES, DIMENSIONS
from labsol_daq.report.saving import save
from labsol_daq.report.tables import results_table, write_csv
from labsol_drivers.words import Words

TABLES = ("points", "curves", "temperatures", "modules", "results")
_UNITS = {
    "voltage": "V",
    "current": "A",
    "power": "W",
    "irradiance": "W/m2",
    "temperature": "°C",
    "time": "s",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def export_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Those of `TABLES` that have rows, with units in their headings."""
    modules = [_as_told(result.measurements) for result in analysis.modules]
    parts = {
        "points": [_labelled(module, module.points[list(POINT_COLUMNS)]) for module in modules],
        "curves": [table for module in modules for table in _curves(module)],
        "temperatures": [table for module in modules for table in _temperatures(module)],
        "modules": [
            pd.DataFrame(
                [(module.name, *row) for row in ModuleFacts.of(module).rows()], columns=HEADINGS
            )
            for module in modules
        ],
        "results": [results_table(analysis)],
    }
    filled = {name: [table for table in tables if len(table)] for name, tables in parts.items()}
    return {
        name: pd.concat(tables, ignore_index=True).rename(columns=_with_unit)
        for name, tables in filled.items()
        if tables
    }


def write_csv_files(
    tables: dict[str, pd.DataFrame], folder: Path, *, decimal_comma: bool = False
) -> list[Path]:
    if decimal_comma:  # pandas converts whole columns of numbers only
        values = [
            str(value).replace(".", ",") if isinstance(value, float) else value
            for value in tables["modules"]["value"]
        ]
        tables = tables | {
            "modules": tables["modules"].assign(value=pd.Series(values, dtype=object))
        }
    return [
        write_csv(table, folder / f"{name}.csv", decimal_comma=decimal_comma)
        for name, table in tables.items()
    ]


def write_workbook(tables: dict[str, pd.DataFrame], path: Path) -> Path:
    """A sheet a table, the results first. Numbers are numbers, in the reader's locale."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if any(len(table) >= ROWS for table in tables.values()):
        raise InputError(
            Words(
                "{path}: a sheet would have over {rows:,} rows. Export as CSV instead.",
                path=path,
                rows=ROWS,
            )
        )
    workbook = Workbook(write_only=True)
    for name, table in sorted(tables.items(), key=lambda item: item[0] != "results"):
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for column, heading in enumerate(table.columns, start=1):
            sheet.column_dimensions[get_column_letter(column)].width = max(len(heading) + 2, 12)
        for values in (tuple(table.columns), *table.itertuples(index=False, name=None)):
            cells: list[object] = []
            for value in values:
                if isinstance(value, str) and value:
                    text = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
                    text.data_type = "s"  # never a formula, whatever it starts with
                    cells.append(text)
                else:
                    unknown = value == "" or (isinstance(value, float) and not math.isfinite(value))
                    cells.append(None if unknown else value)
            sheet.append(cells)
    content = io.BytesIO()
    workbook.save(content)
    return save(path, content.getvalue())


def _as_told(module: Measurements) -> Measurements:
    """A table cannot mark advice for the lab, which would then reach a report on the export."""
    warnings = tuple(filter(None, map(finding_of, module.warnings)))
    unfinished = module.unfinished and finding_of(module.unfinished)
    return replace(module, warnings=warnings, unfinished=unfinished)


def _curves(module: Measurements) -> list[pd.DataFrame]:
    points = module.points.set_index("flash")
    return [
        _labelled(
            module,
            pd.DataFrame(
                {
                    "flash": flash,
                    "status": points.at[flash, "status"],
                    "irradiance": points.at[flash, "irradiance"],
                    "temperature": points.at[flash, "temperature"],
                    "voltage": curve.voltage,
                    "current": curve.current,
                }
            ),
        )
        for flash, curve in module.curves.items()
    ]


def _temperatures(module: Measurements) -> list[pd.DataFrame]:
    if module.temperature_log is None:
        return []
    log = module.temperature_log.rename(columns=lambda sensor: f"{sensor} [°C]")
    return [_labelled(module, log.rename_axis("elapsed").reset_index())]


def _labelled(module: Measurements, table: pd.DataFrame) -> pd.DataFrame:
    labelled = table.assign(module=module.name, simulated=module.simulated)
    return labelled[["module", "simulated", *table]]


def _with_unit(name: str) -> str:
    unit = "K" if name in DIFFERENCES else _UNITS.get(DIMENSIONS.get(name, ""))
    return f"{name} [{unit}]" if unit else name

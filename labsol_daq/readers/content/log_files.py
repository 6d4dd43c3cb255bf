"""The file that is given as a temperature log, and the choice of its sensors."""

from pathlib import Path

from labsol_daq.errors import InputError
from labsol_daq.readers.cells.files import parse_sheets
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.cells.stamps import has_clock
from labsol_daq.readers.columns.headings import SENSOR, is_channel
from labsol_daq.readers.content.logs import TemperatureLog, log_on
from labsol_daq.readers.content.refusal import SHOWN_COLUMNS, short
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.limits import read_bytes
from labsol_daq.readers.options import ReadOptions
from labsol_daq.readers.spelling.labels import label_of, without_unit
from labsol_daq.readers.spelling.numbers import is_number
from labsol_daq.readers.spelling.units import squash
from labsol_daq.readers.spelling.vocabulary import NO_SENSOR

SEARCHED_ROWS = 500


def read_log(path: str | Path, options: ReadOptions) -> TemperatureLog:
    """Of a layout only `sensors` applies, since the rest describes the flasher's files."""
    sheets = parse_sheets(read_bytes(Path(path)), str(path), Layout())
    sensors = as_written(options.mapping.sensors, sheets)
    logs = [log for sheet in sheets if (log := _dated_log(sheet, sensors))]
    if len(logs) > 1:
        raise InputError(f"{path}: has a log on {len(logs)} sheets. Save the right one by itself.")
    if not logs:
        raise no_log(max(sheets, key=lambda sheet: len(sheet.rows)), sensors)
    log = logs[0]
    labels = [field.label for table in log.tables for field in table.columns[SENSOR]]
    for sensor in sensors:
        if not any(is_channel(label, sensor) for label in labels):
            known = ", ".join(log.readings.columns)
            raise InputError(f"{path}: has no readings of sensor '{sensor}', only of {known}.")
    return log


def as_written(pieces: list[str], sheets: list[Worksheet]) -> list[str]:
    """Rejoin a heading such as `Temp, °C`, which --sensors parted at its comma."""
    rows = (row for sheet in sheets for row in sheet.rows[:SEARCHED_ROWS])
    headings = {squash(cell): cell for row in rows for cell in row if "," in cell}
    headings |= {squash(without_unit(cell)): cell for cell in headings.values()}
    sensors, start = [], 0
    while start < len(pieces):
        ends = range(len(pieces), start + 1, -1)
        end = next((n for n in ends if squash("".join(pieces[start:n])) in headings), start + 1)
        sensors.append(", ".join(pieces[start:end]))
        start = end
    return sensors


def _dated_log(sheet: Worksheet, sensors: list[str]) -> TemperatureLog | None:
    log = log_on(sheet, ReadOptions(Layout(sensors=sensors)))
    return log if log and log.stamps else None


def channels_on(sheet: Worksheet) -> dict[str, float]:
    """The first reading under each heading that --sensors could name, if the sheet is a log."""
    start = Worksheet(sheet.file, sheet.rows[:SEARCHED_ROWS])
    rows = [row for row in start.rows if len(row) > 1]
    timed = [any(map(has_clock, row)) for row in rows]
    for n in (n for n in range(1, len(rows) - 1) if timed[n - 1 : n + 2] == [False, True, True]):
        for above in rows[max(n - 3, 0) : n]:
            if log := _dated_log(start, list(filter(None, above))):
                first = log.readings.iloc[0].dropna()
                return {str(name): float(value) for name, value in first.items()}
    return {}


def no_log(sheet: Worksheet, sensors: list[str]) -> InputError:
    channels = channels_on(sheet)
    if not channels:
        last = [row for row in sheet.rows if row][-1]
        return InputError(
            f"{sheet.file}: holds no temperature log. A log has a row of headings, and under it "
            "dates with times of day beside the readings. "
            f"Its last line is: {short(' | '.join(last))}"
        )
    cause = (
        f"has none of the sensors {', '.join(sensors)}"
        if sensors
        else "no column is named as a temperature on the module"
    )
    lines = [f"{sheet.file}: {cause}. Its columns start with:"]
    lines += [f"    {short(name)}: {value:g}" for name, value in channels.items()][
        : 3 * SHOWN_COLUMNS
    ]
    example = max(channels, key=_likelihood)
    lines.append(f'Name those that are on the module, as in --sensors "{example}".')
    return InputError("\n".join(lines))


def _likelihood(heading: str) -> tuple[bool, bool]:
    """That a column is a sensor outside the logger."""
    name = label_of(heading).name
    own = bool(NO_SENSOR.search(name)) or name.startswith(("record", "scan", "panel"))
    return not own, is_number(heading) or "t" in name

"""The file that is given as a temperature log, and the choice of its sensors."""

from dataclasses import replace
from pathlib import Path

from labsol_daq.errors import InputError
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.cells.stamps import has_clock
from labsol_daq.readers.columns.headings import SENSOR, is_channel
from labsol_daq.readers.content.logs import TemperatureLog, log_layout, log_on
from labsol_daq.readers.content.reading import sheets_and_options
from labsol_daq.readers.content.sensors import ask_for_sensors
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.limits import read_bytes
from labsol_daq.readers.options import ReadOptions
from labsol_daq.readers.spelling.labels import label_of, without_unit
from labsol_daq.readers.spelling.numbers import is_number
from labsol_daq.readers.spelling.units import squash
from labsol_daq.readers.spelling.vocabulary import NO_SENSOR
from labsol_daq.readers.wording import short
from labsol_drivers.words import Words

SEARCHED_ROWS = 500


def read_log(path: str | Path, options: ReadOptions) -> TemperatureLog:
    """Of a layout only `sensors` applies, since the rest describes the flasher's files."""
    given = replace(options, layout=log_layout(options.mapping))
    sheets, given, _ = sheets_and_options(read_bytes(Path(path)), str(path), given)
    sensors = as_written(given.mapping.sensors or options.mapping.sensors, sheets)
    layout = log_layout(given.mapping).patched({"sensors": sensors})
    logs = [log for sheet in sheets if (log := _dated_log(sheet, layout))]
    if len(logs) > 1:
        raise InputError(
            Words(
                "{file}: has a log on {count} sheets. Save the right one by itself.",
                file=path,
                count=len(logs),
            )
        )
    if not logs:
        raise no_log(max(sheets, key=lambda sheet: len(sheet.rows)), sensors)
    log = logs[0]
    labels = [field.label for table in log.tables for field in table.columns[SENSOR]]
    for sensor in sensors:
        if not any(is_channel(label, sensor) for label in labels):
            raise InputError(
                Words(
                    "{file}: has no readings of sensor '{sensor}', only of {known}.",
                    file=path,
                    sensor=sensor,
                    known=", ".join(log.readings.columns),
                )
            )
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


def _dated_log(sheet: Worksheet, layout: Layout) -> TemperatureLog | None:
    log = log_on(sheet, ReadOptions(layout))
    return log if log and log.stamps else None


def channels_on(sheet: Worksheet) -> dict[str, float]:
    """The first reading under each heading that --sensors could name, if the sheet is a log."""
    start = Worksheet(sheet.file, sheet.rows[:SEARCHED_ROWS])
    rows = [row for row in start.rows if len(row) > 1]
    timed = [any(map(has_clock, row)) for row in rows]
    for n in (n for n in range(1, len(rows) - 1) if timed[n - 1 : n + 2] == [False, True, True]):
        for above in rows[max(n - 3, 0) : n]:
            if log := _dated_log(start, Layout(sensors=list(filter(None, above)))):
                first = log.readings.iloc[0].dropna()
                return {str(name): float(value) for name, value in first.items()}
    return {}


def no_log(sheet: Worksheet, sensors: list[str]) -> InputError:
    channels = channels_on(sheet)
    if not channels:
        last = [row for row in sheet.rows if row][-1]
        return InputError(
            Words(
                "{file}: holds no temperature log. A log has a row of headings, and under it dates "
                "with times of day beside the readings. Its last line is: {text}",
                file=sheet.file,
                text=short(" | ".join(last)),
            )
        )
    cause = (
        Words("has none of the sensors {sensors}", sensors=", ".join(sensors))
        if sensors
        else Words("no column is named as a temperature on the module")
    )
    said = Words("{file}: {cause}. Its columns start with:", file=sheet.file, cause=cause)
    return ask_for_sensors(said, channels, max(channels, key=_likelihood))


def _likelihood(heading: str) -> tuple[bool, bool]:
    """That a column is a sensor outside the logger."""
    name = label_of(heading).name
    own = bool(NO_SENSOR.search(name)) or name.startswith(("record", "scan", "panel"))
    return not own, is_number(heading) or "t" in name

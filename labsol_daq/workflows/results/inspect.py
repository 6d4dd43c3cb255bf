"""What is understood of one file, and why."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from labsol_daq.errors import InputError
from labsol_daq.readers.content.certainty import describe_guesses
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.log_files import as_written, channels_on, no_log
from labsol_daq.readers.content.logs import TemperatureLog
from labsol_daq.readers.content.reading import parse_contents, sheets_and_options
from labsol_daq.readers.inspection import TableSeen, file_format, same_layout, table_seen
from labsol_daq.readers.limits import read_bytes
from labsol_daq.readers.options import ReadOptions
from labsol_daq.workflows.results.curve import CurveResult, CurveSurvey, add_curves
from labsol_drivers.words import Words


@dataclass(frozen=True)
class Inspection:
    file: str
    format: dict[str, Any]
    tables: list[TableSeen]
    ignored_sheets: list[str]
    curves: list[CurveResult]
    rows: int  # of key points
    logs: list[dict[str, Any]]
    warnings: list[str]
    layout: str  # the text of a layout file that reads the same
    guesses: list[str]

    def to_json(self) -> dict[str, Any]:
        tables, curves = [asdict(t) for t in self.tables], [c.to_json() for c in self.curves]
        return vars(self) | {"tables": tables, "curves": curves}


def inspect_file(path: str | Path, options: ReadOptions | None = None) -> Inspection:
    """Raises InputError, with the cause and the remedy, if the file is not recognised."""
    if Path(path).is_dir():
        raise InputError(Words("{folder}: is a folder. Name one of its files.", folder=path))
    content, options = read_bytes(Path(path)), options or ReadOptions()
    sheets, options, _ = sheets_and_options(content, str(path), options)
    if sensors := as_written(options.mapping.sensors, sheets):
        options = options.patched({"sensors": sensors})
    try:
        contents = parse_contents(content, str(path), options)
    except InputError as error:
        # A dated table in which no curve is seen is most likely a log with unnamed sensors.
        if "    [columns]" not in str(error) and channels_on(sheets[0]):
            raise no_log(sheets[0], sensors) from None
        raise
    form = file_format(content, sheets, options.mapping)
    layout = same_layout(content, contents, options, form)
    survey = CurveSurvey()
    add_curves(contents, options, survey)
    read = {table.sheet.title for _, table in contents.tables}
    return Inspection(
        str(path),
        form,
        [table_seen(kind, table, options) for kind, table in contents.tables],
        [title for title in form["sheets"] if title not in read and not contents.about],
        survey.curves,
        len(contents.points),
        [_summary(log, options) for log in contents.logs],
        [*survey.warnings, *_doubts(contents)],
        "".join(f"{line}\n" for line in layout.as_toml()),
        describe_guesses([(Path(path).name, contents.all_guesses)]),
    )


def _summary(log: TemperatureLog, options: ReadOptions) -> dict[str, Any]:
    order, stamps = log.order(options.order_of_dates), log.stamps or []
    first, last = (
        (time.isoformat() if (time := stamp.read(order)) else stamp.text) if stamp else None
        for stamp in (stamps[0] if stamps else None, stamps[-1] if stamps else None)
    )
    return {
        "sensors": list(log.readings.columns),
        "scans": len(log.readings),
        "first_time": first,
        "last_time": last,
        "first_readings": log.readings.iloc[0].tolist(),
    }


def _doubts(contents: Contents) -> list[str]:
    doubts = (str(doubt) for row in contents.points for doubt in row.doubts.values())
    left_out = (
        Words("Left out: {place}: {why}.", place=row.position, why=row.reason or row.status)
        for row in contents.points
        if not row.is_accepted
    )
    questions = (str(log.choice.question) for log in contents.logs if log.choice.question)
    return list(dict.fromkeys((*questions, *doubts, *left_out)))

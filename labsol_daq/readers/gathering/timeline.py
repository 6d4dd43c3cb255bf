"""Flashes and a temperature log brought onto one axis of time."""

from dataclasses import dataclass
from datetime import datetime
from itertools import product

import numpy as np
import pandas as pd

from labsol_daq.analysis.wording import advised
from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.readers.cells.stamps import Stamp, order_of
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.logs import TemperatureLog
from labsol_daq.readers.layout import DateOrder
from labsol_drivers.words import Words

_OFFSET = remedy("--clock-offset", Words("the clock offset"))


@dataclass(frozen=True, eq=False)
class Timeline:
    log: pd.DataFrame  # indexed by seconds from its first scan
    moments: list[float]  # of the flashes, on that axis
    order: DateOrder | None  # of the flashes' dates
    warnings: list[str]


def align(
    flashes: list[FileFlash], log: TemperatureLog, offset: float, order: DateOrder | None
) -> Timeline:
    """Every flash has a stamp. `offset` is the logger's clock minus the flasher's, in s."""
    stamps = [flash.stamp for flash in flashes if flash.stamp]
    scans = log.stamps or []
    flash_orders = _orders(stamps, order_of(stamps, order))
    log_orders = _orders(scans, log.order(order))
    # The usual readings of the dates come first, and then those that are rare.
    for of_flashes, of_log in (
        (flash_orders, log_orders),
        (flash_orders, _rare_orders(scans, log_orders)),
        (_rare_orders(stamps, flash_orders), log_orders),
    ):
        tried = [
            _timeline(
                [time for s in stamps if (time := s.read(one))], log, log.times(other), offset, one
            )
            for one, other in product(of_flashes, of_log)
        ]
        # Where only one reading of the dates puts the flashes inside the log, that is the one.
        fitting = [t for t in tried if any(0 <= moment <= t.log.index[-1] for moment in t.moments)]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            dated = [(log.file, scan) for scan in scans if of_log[1:]]
            dated += [(flash.file, flash.stamp) for flash in flashes if flash.stamp]
            file, stamp = next((file, stamp) for file, stamp in dated if stamp.is_ambiguous)
            raise InputError(stamp.question(file))
    raise InputError(
        Words(
            "{file}: runs from {start} to {end}, and no flash falls in that time; {flash_file} is "
            "from {time}. If the two clocks differ, give {offset}: the logger's clock minus the "
            "flasher's, in seconds.",
            file=log.file,
            start=scans[0].text,
            end=scans[-1].text,
            flash_file=flashes[0].file,
            time=stamps[0].text,
            offset=_OFFSET,
        )
    )


def _orders(stamps: list[Stamp], known: DateOrder | None) -> list[DateOrder | None]:
    settled = all(stamp.read(known) for stamp in stamps)
    return [known] if settled else ["day-first", "month-first"]


def _rare_orders(stamps: list[Stamp], tried: list[DateOrder | None]) -> list[DateOrder | None]:
    if "year-first" in tried:  # the option may have been meant for the other file
        return _orders(stamps, order_of(stamps))
    return ["year-first"] if all(stamp.year_first for stamp in stamps) else []


def _timeline(
    flashes: list[datetime],
    log: TemperatureLog,
    scans: list[datetime],
    offset: float,
    order: DateOrder | None,
) -> Timeline:
    warnings = []
    if len({time.tzinfo is None for time in (*flashes, *scans)}) > 1:
        flashes, scans = ([time.replace(tzinfo=None) for time in ts] for ts in (flashes, scans))
        warnings.append(
            advised(
                Words("Only some times state a time zone, so all were compared as written."),
                Words("If the zones differ, give {offset}.", offset=_OFFSET),
            )
        )
    start = min(scans)
    elapsed = np.array([(time - start).total_seconds() for time in scans])
    steps = np.diff(elapsed)
    if (steps < 0).any() and (steps > 0).any():
        warnings.append(
            advised(
                Words(
                    "{file}: its time runs backwards in places, as when a clock is set.",
                    file=log.file,
                ),
                Words("Check the flashes near those times."),
            )
        )
    readings = log.readings.set_axis(pd.Index(elapsed, name="elapsed")).sort_index(kind="stable")
    for sensor in readings.columns[readings.isna().all()]:
        warnings.append(
            Words(
                "{file}: sensor {sensor} never has a reading, and is left out.",
                file=log.file,
                sensor=sensor,
            )
        )
    readings = readings.dropna(axis=1, how="all")
    if readings.columns.empty:
        raise InputError(
            Words(
                "{file}: has no usable temperature. Check the sensors and the unit.", file=log.file
            )
        )
    moments = [(time - start).total_seconds() + offset for time in flashes]
    return Timeline(readings, moments, order, warnings)

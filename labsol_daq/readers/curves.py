"""The I-V curves of a file, in V and A, with Isc and Voc positive."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from labsol_daq.measurements import Curve
from labsol_daq.readers.cells.stamps import order_of
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.reading import parse_contents
from labsol_daq.readers.content.sweeps import direction_of, legs_of
from labsol_daq.readers.layout import DateOrder
from labsol_daq.readers.limits import read_bytes
from labsol_daq.readers.options import ReadOptions, read_layout


def read_curves(
    path: str | Path,
    *,
    layout: str | Path | None = None,
    date_order: DateOrder | None = None,
    area: float | None = None,
) -> list[Curve]:
    """The curves of one file. Raises InputError if it holds none, or its irradiance is in doubt.

    `area` (m²) is for densities in a file that states none.
    """
    options = ReadOptions(read_layout(layout), date_order=date_order, area=area)
    return parse_curves(read_bytes(Path(path)), str(path), options)


def parse_curves(content: bytes, name: str, options: ReadOptions | None = None) -> list[Curve]:
    """As `read_curves`. A time whose day and month cannot be told apart is None."""
    options = options or ReadOptions()
    flashes = parse_contents(content, name, options, with_curves=True).curves
    for flash in flashes:
        if "irradiance" in flash.doubts:
            raise flash.doubts["irradiance"]
    order = order_of((flash.stamp for flash in flashes), options.order_of_dates)
    return [
        as_curve(flash, flash.stamp.read(order) if flash.stamp else None, options.module)
        for flash in flashes
    ]


def as_curve(flash: FileFlash, time: datetime | None, module: str | None) -> Curve:
    assert flash.samples is not None
    values = flash.values
    return Curve(
        *flash.samples,
        irradiance=values.get("irradiance", values.get("irradiance_setpoint")),
        temperature=values.get("temperature"),
        time=time,
        module=module or flash.module or None,
        source=flash.file,
        serial=flash.serial or None,
        direction=flash.direction,
        monitor=flash.monitor,
        sample_times=flash.sample_times,
        sweep_time=values.get("sweep_time"),
    )


def sweeps_of(curve: Curve) -> list[Curve]:
    """Bare samples with their direction, or the two legs of a sweep there and back."""
    legs = legs_of(np.arange(len(curve.voltage)), curve.voltage, curve.current)
    return [
        replace(
            curve,
            voltage=curve.voltage[leg],
            current=curve.current[leg],
            direction=direction_of(curve.voltage[leg]),
        )
        for leg in (legs if len(legs) == 2 else [np.arange(len(curve.voltage))])
    ]

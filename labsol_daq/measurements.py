"""What sessions and a lab's files are both turned into, and what the analysis takes."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from labsol_daq.settings.lab import Laboratory
from labsol_daq.settings.module import Construction, Datasheet, Module, Particulars, Technology
from labsol_daq.settings.uncertainty import UncertaintySettings
from labsol_drivers.settings import Calibration

Array = NDArray[np.float64]

KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "ff")
# The status of a point that repeats the first one at the end. It shows drift, and is in no fit.
CLOSING = "closing"
DOOR_TEST = "door_test"  # the status of a timed flash of the door test, which is in no fit

# How a point was swept; see `analysis.sweeps.steady.SteadyCurve`.
SWEEP_COLUMNS = (
    "direction",  # "forward", "reverse" or "both"
    "sections",  # of each direction, if there are several
    "sweep_time",  # s
    "hysteresis",  # Pmp of the reverse sweep over that of the forward one, less 1
    "sweep_doubt",  # what the correction or the joints leave in doubt, as a fraction of Pmp
    "lamp_change",  # within a sweep, as a fraction, where a monitor has corrected it
)
# One row a point, which is one flash or is named after its first. A number that is not known is
# NaN, and a text that is not known is empty.
POINT_COLUMNS = (
    "flash",  # counted from 1 within a module
    "status",  # only "accepted" rows enter the results
    "reason",  # why a row is not accepted
    "time",  # ISO 8601
    "elapsed",  # s, on the axis of the temperature log
    "irradiance_setpoint",  # W/m²; where it is unknown the analysis groups the measured values
    "temperature_setpoint",  # °C
    "irradiance",  # W/m², measured
    "temperature",  # °C, the sensors' mean at the flash
    "nonuniformity",  # K, the farthest sensor from the mean
    "door_drop",  # K, the module's fall from before the doors opened to its low after the flash
    *KEY_POINTS,
    "source",  # the file that the row came from
    *SWEEP_COLUMNS,
    "door_step",  # K that the fits take off `temperature`, as the door test measured it
    "door_step_u",  # K, its standard uncertainty
    "heating_rate",  # K/min, on a ramp
    "time_u",  # s, the standard uncertainty of `elapsed`, on a ramp
)
TEXT_COLUMNS = ("status", "reason", "time", "source", "direction")


def point_table(rows: pd.DataFrame | list[dict[str, object]]) -> pd.DataFrame:
    """Complete rows to `POINT_COLUMNS`. Rows with no status are accepted."""
    table = pd.DataFrame(rows).reindex(columns=list(POINT_COLUMNS)).reset_index(drop=True)
    for column in POINT_COLUMNS:
        if column in TEXT_COLUMNS:
            table[column] = [cell if isinstance(cell, str) else "" for cell in table[column]]
        else:
            table[column] = table[column].astype(float)
    if table["flash"].isna().any():
        table["flash"] = np.arange(1, len(table) + 1)
    table["flash"] = table["flash"].astype(int)
    table["status"] = [status or "accepted" for status in table["status"]]
    return table


@dataclass(frozen=True, eq=False)
class Curve:
    """An I-V curve in V and A, with the conditions that its source states."""

    voltage: Array
    current: Array
    irradiance: float | None = None  # W/m²
    temperature: float | None = None  # °C
    time: datetime | None = None
    module: str | None = None
    source: str = ""
    serial: str | None = None  # only what the source calls a serial number
    direction: Literal["forward", "reverse"] | None = None  # forward runs from Isc to Voc
    monitor: Array | None = None  # the light at each sample, in any unit
    sample_times: Array | None = None  # s
    sweep_time: float | None = None  # s


@dataclass(frozen=True)
class Sensors:
    """How a session made temperatures of its raw readings."""

    calibration: dict[str, Calibration]  # of every column of the temperature log
    uniformity: float  # K from the mean that the gate allowed
    certificate: str = ""  # the file of a calibration that was applied after the test

    @property
    def are_corrected(self) -> bool:
        return any(correction != Calibration() for correction in self.calibration.values())


@dataclass(frozen=True)
class DoorFlash:
    flash: int
    seconds_open: float
    temperature: float  # °C that the sensors would have read with the doors shut
    fall_of_cells: float  # K, by Voc
    fall_of_sensors: float  # K


@dataclass(frozen=True)
class DoorTest:
    """How much cooler than recorded the open doors left the cells at the campaign's flashes."""

    flashes: tuple[DoorFlash, ...] = ()
    temperature: float | None = None  # °C, for which the next three hold
    step: float | None = None  # K
    step_u: float | None = None  # K, its standard uncertainty
    cooling_rate: float | None = None  # K/s of the cells
    inconclusive: str | None = None  # why it gave none of these


@dataclass(frozen=True, eq=False)
class Measurements:
    """Everything that is known of one module."""

    name: str
    points: pd.DataFrame  # see `point_table`
    curves: dict[int, Curve] = field(default_factory=dict)  # by the `flash` of their row
    # Indexed by `elapsed` in s; a column of °C a sensor, NaN where the reading was flagged.
    temperature_log: pd.DataFrame | None = None
    cells_in_series: int | None = None
    technology: Technology | None = None
    area: float | None = None  # m²
    datasheet: Datasheet = field(default_factory=Datasheet)
    uncertainty: UncertaintySettings | None = None  # None: nothing is known of the bench
    simulated: bool = False
    unfinished: str | None = None  # why a campaign is not complete
    warnings: tuple[str, ...] = ()  # doubts about the data, such as a file that was left out
    notes: tuple[str, ...] = ()  # the operator's words
    provenance: dict[str, str] = field(default_factory=dict)  # label and text, for the report
    construction: Construction | None = None
    width: float | None = None  # m
    height: float | None = None  # m
    particulars: Particulars = field(default_factory=Particulars)
    lab: Laboratory | None = None
    sensors: Sensors | None = None  # None unless it is a session
    guesses: tuple[str, ...] = ()  # columns, units and sensors that its files do not state
    # The `reason` of a flash as `Words`, which a table cannot hold.
    reasons: dict[int, str] = field(default_factory=dict)
    session: str | None = None  # its identity, if it was read from one
    digest: str = ""  # SHA-256 of the session's data, or of the files that the points came from
    excluded_by: dict[int, str] = field(default_factory=dict)  # who excluded a flash, if named
    door_test: DoorTest | None = None  # None unless the sequence had one


def digest_of_files(digests: Iterable[str]) -> str:
    """That of a single file is its own. Neither the files' names nor their order count."""
    first, *more = distinct = sorted(set(digests))
    return hashlib.sha256("\n".join(distinct).encode()).hexdigest() if more else first


def unmeasured(module: Module) -> Measurements:
    """What a module file alone says."""
    known = module.model_dump(include={"name", "cells_in_series", "technology", "construction"})
    known |= {"datasheet": module.datasheet, "particulars": module.particulars}
    return Measurements(points=point_table([]), **known)


def named_apart(modules: Sequence[Measurements]) -> list[Measurements]:
    """A second campaign of M1 becomes "M1 (2)", so that tables and options can tell them apart."""
    taken = {module.name for module in modules}
    named: dict[str, Measurements] = {}
    for module in modules:
        name, number = module.name, 1
        while name in named or (number > 1 and name in taken):
            number += 1
            name = f"{module.name} ({number})"
        named[name] = replace(module, name=name)
    return list(named.values())

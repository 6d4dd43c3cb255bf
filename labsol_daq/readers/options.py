"""What the user says about files, beyond what the files say themselves."""

from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from labsol_daq.errors import InputError
from labsol_daq.readers.layout import DateOrder, Layout
from labsol_daq.settings.files import SettingsFile

PLAUSIBLE = {"irradiance": (0.0, 3000.0, "W/m²"), "temperature": (-100.0, 200.0, "°C")}


@dataclass(frozen=True)
class ReadOptions:
    """`irradiance` (W/m²), `temperature` (°C) and `module` replace what a file states."""

    layout: Layout | None = None
    irradiance: float | None = None
    temperature: float | None = None
    module: str | None = None
    date_order: DateOrder | None = None  # for dates that could be read either way

    def __post_init__(self) -> None:
        for name, (low, high, unit) in PLAUSIBLE.items():
            value = getattr(self, name)
            if value is not None and not low < value <= high:
                raise InputError(f"--{name} must be over {low:g} and at most {high:g} {unit}.")
        if self.date_order not in (None, *get_args(DateOrder)):
            raise InputError(f"--date-order must be {' or '.join(get_args(DateOrder))}.")

    @property
    def mapping(self) -> Layout:
        return self.layout or Layout()

    @property
    def order_of_dates(self) -> DateOrder | None:
        return self.date_order or self.mapping.date_order


def read_layout(path: str | Path | None) -> Layout | None:
    return None if path is None else SettingsFile.read(path).parse(Layout)

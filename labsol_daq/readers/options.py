"""What the user says about files, beyond what the files say themselves."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.readers.layout import DateOrder, Layout, Patch
from labsol_daq.readers.wording import name_of
from labsol_daq.settings.files import SettingsFile
from labsol_drivers.words import Words

PLAUSIBLE = {"irradiance": (0.0, 3000.0, "W/m²"), "temperature": (-100.0, 200.0, "°C")}
_NO_LAYOUT = Layout.model_construct()
COLDEST = -273.15  # °C; below `PLAUSIBLE`, a temperature is believed only from kelvin or an option


@dataclass(frozen=True)
class ReadOptions:
    """`irradiance` (W/m²), `temperature` (°C) and `module` replace what a file states.

    `area` (m²) turns densities into currents and powers where a file states no area of its own.
    """

    layout: Layout | None = None
    irradiance: float | None = None
    temperature: float | None = None
    module: str | None = None
    date_order: DateOrder | None = None  # for dates that could be read either way
    area: float | None = None
    known_layouts: tuple[Layout, ...] = ()  # the first that was made for a file replaces `layout`

    def __post_init__(self) -> None:
        for name, (low, high, unit) in PLAUSIBLE.items():
            value, low = getattr(self, name), COLDEST if name == "temperature" else low
            if value is not None and not low < value <= high:
                raise InputError(
                    Words(
                        "{option} must be over {low:g} and at most {high:g} {unit}.",
                        option=remedy(f"--{name}", name_of(name)),
                        low=low,
                        high=high,
                        unit=unit,
                    )
                )
        if self.area is not None and not 0 < self.area < math.inf:
            raise InputError(Words("--area must be over 0 m²."))
        if self.date_order not in (None, *get_args(DateOrder)):
            raise InputError(
                Words("--date-order must be one of {names}.", names=", ".join(get_args(DateOrder)))
            )

    @property
    def mapping(self) -> Layout:
        return self.layout or _NO_LAYOUT

    @property
    def order_of_dates(self) -> DateOrder | None:
        return self.date_order or self.mapping.date_order

    def patched(self, patch: Patch) -> "ReadOptions":
        return replace(self, layout=self.mapping.patched(patch))


def read_layout(path: str | Path | None) -> Layout | None:
    return None if path is None else SettingsFile.read(path).parse(Layout)

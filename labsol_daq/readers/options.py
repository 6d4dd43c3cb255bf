"""What the user says about files, beyond what the files say themselves."""

from dataclasses import dataclass

from labsol_daq.errors import InputError
from labsol_daq.readers.layout import DateOrder, Layout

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

    @property
    def mapping(self) -> Layout:
        return self.layout or Layout()

    @property
    def order_of_dates(self) -> DateOrder | None:
        return self.date_order or self.mapping.date_order

"""What the size of its values says of a quantity whose unit is not stated."""

import re

import numpy as np

from labsol_daq.errors import InputError
from labsol_daq.measurements import Array
from labsol_daq.readers.columns.fields import FileField
from labsol_daq.readers.layout import Ambiguous
from labsol_daq.readers.spelling.numbers import parse_number
from labsol_daq.readers.spelling.units import KELVIN, Unit, unit_of
from labsol_daq.readers.spelling.vocabulary import DIFFERENCES, DIMENSIONS
from labsol_drivers.words import Words

LARGEST_CURRENT = 200.0  # A
LARGEST_VOLTAGE = 2000.0  # V, above any string's
MOST_SUNS = 2.0
HOTTEST = 120.0  # °C; a module is never hotter, whereas a cryostat is at 163 K
SURELY_KELVIN = (200.0, 450.0)


def unit_by_size(
    field: FileField, quantity: str, values: Array, named: list[FileField]
) -> Unit | None:
    """The unit if the size proves it, and None if ours will do. Raises Ambiguous if it is in doubt.

    `named` is what the file's name says of the quantity.
    """
    values = values[np.abs(values) < 1e9]
    if not len(values):
        return None
    dimension, typical = DIMENSIONS[quantity], float(np.median(np.abs(values)))
    if dimension == "temperature" and quantity not in DIFFERENCES:
        typical = float(np.median(values))
        in_name = (parse_number(one.cells[0], ".") for one in named)
        agrees = any(unit == KELVIN and abs(value - typical) < 5 for value, unit in in_name)
        if agrees or SURELY_KELVIN[0] < typical < SURELY_KELVIN[1]:
            return KELVIN
    if quantity == "ff" and typical > 1.5:
        return unit_of("%")
    if likely := _likely(field, dimension, typical, float(np.abs(values).max())):
        raise Ambiguous(
            Words(
                "{where} has no unit, and values near {typical:.4g}. It may be in {unit}.",
                where=field.where,
                typical=typical,
                unit=likely,
            ),
            {"units": {quantity: likely}},
        )
    return None


def _likely(field: FileField, dimension: str, typical: float, largest: float) -> str | None:
    if dimension == "current" and field.label.is_density:
        return "mA/cm2" if typical < 100 else "A/m2"
    if dimension == "power" and field.label.is_density:
        return "mW/cm2" if typical < 50 else "W/m2"
    if dimension == "area" and largest > 0:
        return "m2" if 1 < typical < 3.5 or typical < 0.001 else "cm2"
    suspicions = {
        "irradiance": (0 < largest <= MOST_SUNS, "kW/m2"),
        "current": (typical > LARGEST_CURRENT, "mA"),
        "voltage": (typical > LARGEST_VOLTAGE, "mV"),
        "temperature": (HOTTEST < typical <= SURELY_KELVIN[0], "K"),
    }
    suspect, unit = suspicions.get(dimension, (False, ""))
    return unit if suspect else None


def check_thousands(field: FileField, quantity: str, values: Array) -> None:
    """`1.000 W/m²` is no one watt."""
    if DIMENSIONS[quantity] != "irradiance" or not 0 < np.nanmax(values, initial=0) <= MOST_SUNS:
        return
    if any(re.match(r"[^0][.,]\d{3}(?!\d)", cell) for cell in field.cells):
        raise InputError(
            Words(
                "{where} is '{cell}', which reads as {value:.4g} W/m². Write it without a "
                "thousands separator, or correct the unit.",
                where=field.where,
                cell=field.cells[0],
                value=values[0],
            )
        )

"""A datasheet's coefficients as %/K, whatever unit they were copied in, and with their sign."""

import math
from collections.abc import Iterator

from labsol_daq.analysis.coefficients.lines import REFERENCE_IRRADIANCE, Level
from labsol_daq.analysis.coefficients.matrix import nearest_to_one_sun
from labsol_daq.analysis.physics import CRYSTALLINE_SILICON
from labsol_daq.analysis.quantities import DATASHEET_KEYS, QUANTITIES, SYMBOLS
from labsol_daq.analysis.wording import advised
from labsol_daq.measurements import Measurements
from labsol_daq.settings.module import Datasheet, Technology
from labsol_drivers.words import Words

# In %/K: the least, a typical and the most that datasheets print.
SILICON = {"i_sc": (0.015, 0.05, 0.2), "v_oc": (-0.6, -0.31, -0.19), "p_mp": (-0.7, -0.4, -0.19)}
OTHERS = {"i_sc": (-0.06, 0.04, 0.3), "v_oc": (-0.8, -0.3, -0.08), "p_mp": (-0.8, -0.3, -0.03)}
SMALLEST_ALPHA = 0.002  # %/K; CIGS comes near it, and a smaller one is a fraction
FAR_OFF, MATCHING = 1.5, 1.15  # ratios to the measured coefficient
SHARES = {"%": 1.0, "1": 100.0, "ppm": 1e-4}  # in %


def is_possible(value: float, quantity: str, technology: Technology | None) -> bool:
    """Whether a module of this technology can have this coefficient, in %/K."""
    low, _, high = _usual(technology)[quantity]
    return low <= value <= high and abs(value) >= SMALLEST_ALPHA


def in_percent(number: float, unit: str, at_stc: float | None) -> float | None:
    """Of a number in `unit` per kelvin, such as % or mV. A slope takes the key point at STC."""
    if unit in SHARES:
        return number * SHARES[unit]
    return 100 * number * {"m": 1e-3, "µ": 1e-6}.get(unit[0], 1) / at_stc if at_stc else None


def _usual(technology: Technology | None) -> dict[str, tuple[float, float, float]]:
    return SILICON if technology in (None, *CRYSTALLINE_SILICON) else OTHERS


def rated_in_percent(module: Measurements, levels: list[Level]) -> tuple[Datasheet, list[str]]:
    """The datasheet as it was meant, and a warning for each coefficient that was not plain %/K.

    A coefficient that fits no unit is left out.
    """
    changes: dict[str, float | None] = {}
    warnings = []
    for quantity, key in DATASHEET_KEYS.items():
        if stated := getattr(module.datasheet, key):
            changes[key], doubt = _interpret(stated, quantity, module, levels)
            if doubt:
                finding = Words(
                    "The datasheet's {symbol} of {stated:g} {doubt}.",
                    symbol=SYMBOLS[quantity],
                    stated=stated,
                    doubt=doubt,
                )
                warnings.append(advised(finding, Words("State it in %/K in the module file.")))
    return module.datasheet.model_copy(update=changes), warnings


def rated_power(datasheet: Datasheet) -> float | None:
    return datasheet.p_mp or (datasheet.i_mp or 0) * (datasheet.v_mp or 0) or None


def describe_gaps(datasheet: Datasheet) -> Iterator[str]:
    """What a prediction from the datasheet alone derives, or has to leave out."""
    stated = datasheet.model_dump() | {"p_mp": rated_power(datasheet)}
    for quantity, key in DATASHEET_KEYS.items():
        if missing := [name for name in (quantity, key) if stated[name] is None]:
            yield Words(
                "{name} is not predicted: [datasheet] lacks {keys}.",
                name=QUANTITIES[quantity].label,
                keys=", ".join(missing),
            )
        elif getattr(datasheet, quantity) is None:
            yield Words("[datasheet] lacks p_mp, so i_mp × v_mp stands in for it.")


def _interpret(
    stated: float, quantity: str, module: Measurements, levels: list[Level]
) -> tuple[float | None, str | None]:
    low, typical, high = _usual(module.technology)[quantity]
    at_stc, measured = getattr(module.datasheet, quantity), None
    if level := nearest_to_one_sun(levels, quantity):
        fit = level.coefficients[quantity]
        suns = 1 if quantity == "v_oc" else level.irradiance / REFERENCE_IRRADIANCE
        at_stc = at_stc or fit.value_25 / suns
        measured = fit.relative if low <= fit.relative <= high else None

    def distance(value: float) -> float:
        ratio = abs(value / (measured or typical))
        return max(ratio, 1 / ratio)

    own = QUANTITIES[quantity].unit
    readings = {
        f"{unit}/K": value
        for unit in ("%", "1", own, f"m{own}")
        if unit != "mW"
        and (value := in_percent(math.copysign(stated, typical), unit, at_stc))
        and is_possible(value, quantity, module.technology)
    }
    unit = min(readings, key=lambda name: distance(readings[name]), default=None)
    if is_possible(stated, quantity, module.technology):
        # A small module's W/K looks like %/K, and only the measurement can tell them apart.
        if measured and unit and quantity != "i_sc":
            matches = distance(stated) > FAR_OFF and distance(readings[unit]) < MATCHING
            if matches:
                return stated, Words(
                    "is taken as %/K, but matches the measurement as {unit}", unit=unit
                )
        return stated, None
    if unit is None:
        return None, Words("cannot be %/K for such a module, and is not used")
    value = readings[unit]
    if value * stated < 0:
        unit = Words("{unit} without its sign", unit=unit)
    return value, Words("is taken as {unit}, which gives {value:+.3g} %/K", unit=unit, value=value)

"""The units that files use, and their conversion to A, V, W, W/m², °C, s and m²."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    symbol: str
    dimension: str
    factor: float = 1.0
    offset: float = 0.0  # added after the factor
    per_area: bool = False  # a density, which the area in m² must multiply


KELVIN = Unit("K", "temperature", 1, -273.15)
# Each unit with its spellings beside the symbol. The first of a dimension is ours.
_SPELLINGS = {
    Unit("A", "current"): "amp amps ampere amperes amperios adc",
    Unit("mA", "current", 1e-3): "milliamps milliampere",
    Unit("µA", "current", 1e-6): "",
    Unit("mA/cm²", "current", 10, per_area=True): "macm masqcm mapercm2",
    Unit("A/cm²", "current", 1e4, per_area=True): "asqcm",
    Unit("µA/cm²", "current", 1e-2, per_area=True): "",
    Unit("A/m²", "current", per_area=True): "",
    Unit("V", "voltage"): "volt volts voltios vdc",
    Unit("mV", "voltage", 1e-3): "millivolt millivolts",
    Unit("kV", "voltage", 1e3): "",
    Unit("W", "power"): "wp watt watts vatios",
    Unit("mW", "power", 1e-3): "",
    Unit("kW", "power", 1e3): "kwp",
    Unit("W/m²", "irradiance"): "wm wsqm wqm wperm2 wattm2 wattsm2 wmeter2",
    Unit("kW/m²", "irradiance", 1e3): "kwm",
    Unit("suns", "irradiance", 1e3): "sun sol sois soles sonne sonnen",
    Unit("mW/cm²", "irradiance", 10): "mwcm",
    Unit("W/cm²", "irradiance", 1e4): "",
    Unit("% sun", "irradiance", 10): "%suns %sol %sonne",
    Unit("°C", "temperature"): "oc degc degreec degreesc celsius gradc grausc gradosc",
    KELVIN: "degk kelvin",
    Unit("°F", "temperature", 5 / 9, -160 / 9): "degf degreesf fahrenheit",
    Unit("s", "time"): "sec seconds seg sek",
    Unit("ms", "time", 1e-3): "",
    Unit("µs", "time", 1e-6): "",
    Unit("min", "time", 60): "",
    Unit("h", "time", 3600): "",
    Unit("%", "fraction", 0.01): "percent pct",
    Unit("m²", "area"): "sqm",
    Unit("cm²", "area", 1e-4): "sqcm",
    Unit("mm²", "area", 1e-6): "",
}
# The unit of a temperature coefficient. Its group is what stands above the bar.
PER_DEGREE = re.compile(
    r"(%|ppm|(?<![^\W\d])[muµμ]?[AVW]|(?<![\w.,])1|(?<=\d)|(?<=[(\[]))\s*"
    r"(?:(?:/|per\b)\s*(?:deg\.?\s*|Â?[^\w\s]|[ºo⁰ᵒ])?[CK]\b|[·*]?\s*°?[CK]\^?(?:-1|⁻¹))",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Lower-case letters, digits and %, without accents: `Tensão (V)` gives `tensaov`."""
    with suppress(UnicodeError):  # UTF-8 that was once read as a code page, such as `Â°C`
        text = text.encode("cp1252").decode("utf-8")
    text = re.sub(
        r"[⁰ᵒ](?=[CFcf]\b)|(?<![\w.,+-])0(?=[CF]\b)", "°", text
    )  # typed for a degree sign
    plain = unicodedata.normalize("NFKD", text).casefold().replace("μ", "u")
    return re.sub(r"[\W_](?<!%)", "", plain)


_UNITS = {
    word: unit
    for unit, words in _SPELLINGS.items()
    for word in (squash(unit.symbol), *words.split())
}


def unit_of(text: str) -> Unit | None:
    unit = _UNITS.get(squash(text))
    if unit and "/" in text.strip("/ ") and "/" not in unit.symbol:  # `m/s` is not `ms`
        return None
    return unit


def fitted(unit: Unit | None, dimension: str | None) -> Unit | None:
    """The unit as one of this dimension, if it can be: W/m² is also a density of power."""
    if unit and dimension == "power" and unit.dimension == "irradiance" and "/" in unit.symbol:
        return replace(unit, dimension="power", per_area=True)
    return unit if unit and unit.dimension == dimension else None


def symbols(dimension: str) -> list[str]:
    return [unit.symbol for unit in _SPELLINGS if unit.dimension == dimension]

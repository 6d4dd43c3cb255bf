"""A heading taken apart: its quantity, its unit, and what else it says."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from labsol_daq.readers.spelling.units import PER_DEGREE, Unit, fitted, squash, unit_of
from labsol_daq.readers.spelling.vocabulary import (
    COEFFICIENTS,
    DENSITY,
    DIMENSIONS,
    FOREIGN,
    SAMPLES,
    SWEEP_WORD,
    look_up,
)

LONGEST_HEADING = 80
ZONE = re.compile(r"(?<![a-z])(?:GMT|UTC)(?![a-z]) ?([-+−]\d\d?(?::?\d\d)?)?", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_UNIT_FOLLOWS = re.compile(r"\s+(?:in|em|en)\s+|[\s_/,]+", re.IGNORECASE)
# What loggers add to a sensor's name: Campbell's statistic, and HOBO's serial numbers.
_LOGGER_SUFFIX = re.compile(r"_(?:Avg|Smp)(?![a-z])|\s*\(LGR S/N[^)]*\)", re.IGNORECASE)
_LIGHT = re.compile("pin|input|incid|light|illum|sun|solar|source|irr|intens|luz|licht")
_OUTPUT = re.compile("out(?:put)?$|^output|electr|mpp|pmax")
# What goes by a letter: `Channel A` is not in amperes.
_LETTERED = re.compile("ch(?:an(?:nel)?)?|[ck]anal|col(?:um?na?)?|spalte|input|pixel|port|smu")
_INDEX = re.compile(r"(?<=\w)(?:\((?=\d\d?\))|_(?=\d\d?$))(\d\d?)\)?")  # `T_C(3)`, `RTD_C_3`


@dataclass(frozen=True)
class Label:
    text: str
    name: str = ""  # squashed, without its unit and its number
    quantity: str | None = None
    rank: int = 0
    number: str = ""  # as in `T3`
    unit: Unit | None = None
    strange_unit: str = ""  # what stands in brackets and is no known unit
    by_unit: bool = False  # its name is not known, and its unit alone suggests the quantity

    @property
    def is_foreign(self) -> bool:
        return bool(FOREIGN.search(self.name))

    @property
    def is_density(self) -> bool:
        return self.unit.per_area if self.unit else bool(DENSITY.search(self.name))


@lru_cache(maxsize=4096)
def label_of(text: str) -> Label:
    if len(text) > 3 * LONGEST_HEADING:
        return Label(text)
    bare = _LOGGER_SUFFIX.sub("", text)
    if len(bare) > LONGEST_HEADING:
        return Label(text)
    if PER_DEGREE.search(bare):
        return _coefficient(text, PER_DEGREE.sub(" ", bare))
    # Each of these may go with some quantities only, and leaves their meaning as it is.
    for addition, takers in (
        (ZONE, ("date", "time")),
        (SWEEP_WORD, SAMPLES),
        (_INDEX, ("temperature",)),
    ):
        if (found := addition.search(bare)) and (
            label := _label(addition.sub(" ", bare).strip(" ,_-"))
        ).quantity in takers:
            return replace(
                label, text=text, number=found[1] if addition is _INDEX else label.number
            )
    return replace(_label(bare), text=text)


def without_unit(text: str) -> str:
    """`Temp, °C (LGR S/N: 1)` gives `Temp`, and `AirT_C(4) [Deg C]` gives `AirT_C(4)`."""
    bare = re.sub(r"\s*\(LGR S/N[^)]*\)", "", text)
    last = re.fullmatch(r"(.+)[(\[,]([^(\[,]+)", bare)
    return last[1].strip() if last and unit_of(last[2]) else bare


def _coefficient(text: str, rest: str) -> Label:
    """With a unit per degree, `Voc` is the coefficient of Voc."""
    names = [squash(part) for part in (_BRACKETS.sub(" ", rest), rest)]
    for name in (*names, *(re.sub("(?:in|em|en)$", "", name) for name in names)):
        found = look_up(name)[0] or ""
        if (quantity := COEFFICIENTS.get(found, found)) in COEFFICIENTS.values():
            return Label(text, name, quantity, 1)
    return Label(text)


def _label(text: str) -> Label:
    name, unit, remarks = _take_unit(text)
    stem = name.rstrip("0123456789")
    number = name[len(stem) :]
    saturation = number == "0" and stem in ("u", "v", "i", "j")
    quantity, rank = (None, 0) if saturation else look_up(stem)
    strange = ""
    for remark in remarks:
        named, remark_rank = look_up(squash(remark))
        joined = look_up(stem + squash(remark))
        if joined[0] in COEFFICIENTS.values():  # `Temperature coefficient (Voc)`
            quantity, rank = joined
        elif named and (quantity is None or DIMENSIONS.get(named) == DIMENSIONS.get(quantity)):
            if quantity in (None, *SAMPLES):  # `Short-circuit (Isc)`, `Current (Imp)`
                quantity, rank = named, remark_rank
        elif quantity in DIMENSIONS and joined[0] != quantity:
            strange, rank = remark, -1
    if quantity == "irradiance" and stem in ("sun", "suns"):
        unit = unit or unit_of("sun")
    if own := fitted(unit, DIMENSIONS.get(quantity or "")):
        unit = own
    elif unit and quantity not in COEFFICIENTS.values():
        quantity, rank = ("elapsed", 0) if unit.dimension == "time" else (None, 0)
    if quantity is None and unit and _may_be_light(name, unit):
        return Label(text, stem, "irradiance", rank, number, unit, strange, by_unit=bool(name))
    return Label(text, stem, quantity, rank, number, unit, strange)


def _may_be_light(name: str, unit: Unit) -> bool:
    """An unknown word in W/m² is an irradiance. Per cm² it is as likely a cell's power."""
    if unit.dimension != "irradiance" or FOREIGN.search(name) or _OUTPUT.search(name):
        return False
    return "cm" not in unit.symbol or not name or bool(_LIGHT.search(name))


def _take_unit(text: str) -> tuple[str, Unit | None, list[str]]:
    """The squashed name, the unit, and whatever else stands in brackets."""
    inside = [part.strip() for part in _BRACKETS.findall(text) if squash(part) not in ("", "1")]
    bare = _BRACKETS.sub(" ", text).strip(" :=")
    remarks = [part for part in inside if not unit_of(part)]
    name = squash(bare)
    if units := [unit for part in inside if (unit := unit_of(part))]:
        return name, units[-1], remarks
    if not look_up(name)[0]:
        if unit := unit_of(bare):
            return "", unit, remarks
        for gap in _UNIT_FOLLOWS.finditer(bare):
            head, tail = squash(bare[: gap.start()]), bare[gap.end() :]
            if len(tail) == 1 and _LETTERED.fullmatch(head):
                break
            if unit := unit_of(tail):
                return head, unit, remarks
            if re.match(r"\S*/", tail) and look_up(head)[0] in DIMENSIONS:  # such as `I mA/ft2`
                return head, None, [*remarks, tail]
    return name, None, remarks

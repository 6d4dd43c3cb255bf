"""A value that an instrument must report: its unit, its mode, or that its sensor works."""

from collections.abc import Iterable

from pydantic import Field

from labsol_drivers.tables import OneOrMore, Settings
from labsol_drivers.words import Words, joined

UNIT, CASCADE = "unit", "cascade"
FORBID_WRITING = (UNIT, CASCADE)  # while one of these checks fails, no set point is written
MEANINGS = {
    UNIT: Words("It does not work in °C on this link: set that on its panel."),
    CASCADE: Words(
        "Its part number says that it has cascade control, so this loop may be the humidity. "
        'Use `driver = "watlow-f4t-cascade"`.'
    ),
    "current": Words(
        "It measures a leakage current or an overcurrent: the heater's relay may be shorted."
    ),
    "mode": Words("Put it in automatic mode, and under remote control if it has that."),
    "sensor": Words("Its sensor has failed, or reads out of range."),
    "alarm": Words("It has an alarm: see its panel."),
}

Value = float | str


class ExpectedValue(Settings):
    holds: OneOrMore[Value] = Field(
        min_length=1,
        description="The value that must be there, or a list of values of which one must.",
    )
    mask: int | None = Field(
        None, ge=1, description="The bits that count. If it is not set, all do."
    )
    advice: str = Field(
        "", description="A sentence of your own that is shown when the check fails."
    )

    def complaint(self, name: str, found: str) -> str:
        """`found` says what was read, and where."""
        said = Words("fails its check '{name}': {found}.", name=name, found=found)
        return joined(" ", [said, self.advice or MEANINGS.get(name, "")])


def is_among(found: Value, values: Iterable[Value], mask: int | None = None) -> bool:
    """Numbers are compared as numbers, so that "03" is 3, and words in any case."""
    plain = _plain(found)
    if mask is not None:
        if not (isinstance(plain, float) and plain.is_integer()):
            return False
        plain = int(plain) & mask
    return plain in map(_plain, values)


def _plain(value: Value) -> Value:
    try:
        return float(value)
    except ValueError:
        return str(value).strip().casefold()

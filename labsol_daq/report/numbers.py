"""Numbers as the terminal and the report print them."""

import math

UNKNOWN = "–"


def fixed(value: float | None, decimals: int, *, signed: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return UNKNOWN
    return f"{value:{'+' if signed else ''}z.{decimals}f}"


def decimals_for(value: float, digits: int) -> int:
    """How many decimals show that many significant digits."""
    if not math.isfinite(value) or value == 0:
        return digits
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def significant(value: float | None, digits: int = 4, *, signed: bool = False) -> str:
    return fixed(value, min(decimals_for(value or 0, digits), 9), signed=signed)


def interval(value: float, u95: float, decimals: int | None = None) -> str:
    """`-0.2712 ± 0.0041`: to two digits of the interval, unless a column sets the decimals."""
    if decimals is None:
        decimals = min(decimals_for(u95, 2), decimals_for(value, 5), 9)
    return f"{fixed(value, decimals, signed=True)} ± {half_width(u95, decimals)}"


def half_width(u95: float, decimals: int) -> str:
    """An interval too narrow for its column is rounded up, and never shown as zero."""
    return fixed(max(u95, 10.0**-decimals), decimals)

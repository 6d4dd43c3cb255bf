"""Warnings have two readers: the lab is told what to do, and its customer only what was found."""

from collections.abc import Iterable

from labsol_drivers.words import Advice, Words, joined


def advised(finding: str, advice: str) -> str:
    """Both in the terminal and the JSON, and the finding alone in the test report."""
    return for_the_lab(joined(" ", [finding, advice]), finding)


def for_the_lab(text: str, finding: str = "") -> str:
    """The test report prints `finding` in its place, or nothing."""
    return Advice("{for_the_lab}", for_the_lab=text, finding=finding)


def finding_of(text: str) -> str:
    return str(text.facts["finding"]) if isinstance(text, Advice) else text


def list_levels(irradiances: Iterable[float]) -> str:
    numbers = [Words("{g:g}", g=irradiance) for irradiance in irradiances]
    return Words("{levels} W/m²", levels=joined(", ", numbers))


def span_of(low: float, high: float, decimals: int) -> str:
    """`16.2 to 16.9`, or one number where both print alike."""
    first, last = (Words(f"{{x:.{decimals}f}}", x=round(x, decimals) + 0.0) for x in (low, high))
    return first if first == last else Words("{first} to {last}", first=first, last=last)

"""How a simulated flasher's load moves through a sweep."""

from dataclasses import dataclass

import numpy as np

from labsol_daq.measurements import Array
from labsol_drivers.protocols import Trace

START, END = -0.005, 1.005  # of Voc
OVERLAP = 0.2  # of a section's width, on each side


@dataclass(frozen=True)
class SampledTrace(Trace):
    times: Array | None = None  # s
    monitor: Array | None = None  # W/m²


def section_of(number: int, count: int) -> tuple[float, float]:
    """Its ends over Voc, counted from 1 at short circuit. They are narrowest around the knee."""
    low, high = (
        1 - (1 - place / count) ** 2 * 0.7 - 0.3 * (1 - place / count)
        for place in (number - 1, number)
    )
    margin = OVERLAP * (high - low)
    return (START if number == 1 else low - margin), (END if number == count else high + margin)


def sweep_through(
    low: float,
    high: float,
    samples: int,
    seconds: float,
    direction: str,
    *,
    uneven: float,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """The voltage and the time of each sample.

    The ramp is faster at its start and slower at its end by the share `uneven`, and each sample
    strays from its moment by that share of the interval.
    """
    place = np.linspace(0, 1, samples)
    if uneven:
        place[1:-1] += random.uniform(-uneven, uneven, samples - 2) / samples
    way = place + uneven * np.sin(np.pi * place) / np.pi
    return low + (high - low) * (way if direction == "forward" else 1 - way), seconds * place

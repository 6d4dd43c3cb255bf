"""Whether a module is uniform and steady. A run's gate and a logger's file are both judged here."""

from collections.abc import Mapping, Sequence
from statistics import linear_regression
from typing import TypeVar

from labsol_daq.settings.sequence import GateLimits

Sensor = TypeVar("Sensor")


def stray_sensor(
    temperatures: Mapping[Sensor, float], limits: GateLimits
) -> tuple[Sensor, float] | None:
    """The farthest sensor with its deviation from the mean in K, if that is over the limit."""
    values = temperatures.values()
    mean = sum(values) / len(values) if values else 0.0
    if not values or max(max(values) - mean, mean - min(values)) <= limits.uniformity:
        return None
    sensor = max(temperatures, key=lambda sensor: abs(temperatures[sensor] - mean))
    return sensor, temperatures[sensor] - mean


def drift_of(seconds: Sequence[float], means: Sequence[float]) -> float | None:
    """In K/min. None if no time passes."""
    if len(seconds) < 2 or seconds[0] == seconds[-1]:
        return None
    return 60 * linear_regression(seconds, means).slope


def is_drifting(drift: float, limits: GateLimits) -> bool:
    return abs(drift) > limits.drift

"""Why a gate is shut. As text, each names its condition and, where there is one, the sensor."""

from dataclasses import dataclass
from typing import ClassVar

from labsol_drivers.words import Words


@dataclass(frozen=True)
class SensorFailed:
    condition: ClassVar = "sensor"
    channel: int
    flag: str

    def __str__(self) -> str:
        return Words("sensor {channel} gives {flag}", **vars(self))


@dataclass(frozen=True)
class NotUniform:
    condition: ClassVar = "uniformity"
    channel: int
    deviation: float  # K from the mean

    def __str__(self) -> str:
        return Words(
            "uniformity: sensor {channel} is {deviation:+.2f} K from the mean", **vars(self)
        )


@dataclass(frozen=True)
class OffTarget:
    condition: ClassVar = "tolerance"
    error: float  # K, the mean less the target
    channel: int  # the sensor that is farthest from the target

    def __str__(self) -> str:
        size, channel = abs(self.error), self.channel
        side = Words("above") if self.error > 0 else Words("below")
        return Words(
            "tolerance: the mean is {size:.2f} K {side} the target (sensor {channel} is farthest)",
            size=size,
            side=side,
            channel=channel,
        )


@dataclass(frozen=True)
class Drifting:
    condition: ClassVar = "drift"
    rate: float  # K/min

    def __str__(self) -> str:
        return Words("drift: the mean of all sensors moves {rate:+.2f} K/min", **vars(self))


@dataclass(frozen=True)
class UnsteadyRate:
    condition: ClassVar = "rate"
    change: float  # K/min, from the first half of the window to the second

    def __str__(self) -> str:
        return Words("rate: the rise has changed by {change:+.2f} K/min", **vars(self))


@dataclass(frozen=True)
class UnsteadyLight:
    condition: ClassVar = "irradiance"
    problem: str

    def __str__(self) -> str:
        return Words("irradiance: {problem}", **vars(self))


@dataclass(frozen=True)
class NotYetWarmer:
    condition: ClassVar = "rise"
    missing: float  # K

    def __str__(self) -> str:
        return Words("rise: the module must warm by another {missing:.2f} K", **vars(self))


@dataclass(frozen=True)
class Settling:
    condition: ClassVar = "window"
    remaining: float  # s

    def __str__(self) -> str:
        return Words("window: the limits must hold for another {remaining:.0f} s", **vars(self))


Reason = (
    SensorFailed
    | NotUniform
    | OffTarget
    | Drifting
    | UnsteadyRate
    | UnsteadyLight
    | NotYetWarmer
    | Settling
)

"""Why a gate is shut. As text, each names its condition and, where there is one, the sensor."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class SensorFailed:
    condition: ClassVar = "sensor"
    channel: int
    flag: str

    def __str__(self) -> str:
        return f"sensor {self.channel} gives {self.flag}"


@dataclass(frozen=True)
class NotUniform:
    condition: ClassVar = "uniformity"
    channel: int
    deviation: float  # K from the mean

    def __str__(self) -> str:
        return f"uniformity: sensor {self.channel} is {self.deviation:+.2f} K from the mean"


@dataclass(frozen=True)
class OffTarget:
    condition: ClassVar = "tolerance"
    error: float  # K, the mean less the target
    channel: int  # the sensor that is farthest from the target

    def __str__(self) -> str:
        side = "above" if self.error > 0 else "below"
        return (
            f"tolerance: the mean is {abs(self.error):.2f} K {side} the target "
            f"(sensor {self.channel} is farthest)"
        )


@dataclass(frozen=True)
class Drifting:
    condition: ClassVar = "drift"
    rate: float  # K/min

    def __str__(self) -> str:
        return f"drift: the mean of all sensors moves {self.rate:+.2f} K/min"


@dataclass(frozen=True)
class UnsteadyLight:
    condition: ClassVar = "irradiance"
    problem: str

    def __str__(self) -> str:
        return f"irradiance: {self.problem}"


@dataclass(frozen=True)
class NotYetWarmer:
    condition: ClassVar = "rise"
    missing: float  # K

    def __str__(self) -> str:
        return f"rise: the module must warm by another {self.missing:.2f} K"


@dataclass(frozen=True)
class Settling:
    condition: ClassVar = "window"
    remaining: float  # s

    def __str__(self) -> str:
        return f"window: the limits must hold for another {self.remaining:.0f} s"


Reason = SensorFailed | NotUniform | OffTarget | Drifting | UnsteadyLight | NotYetWarmer | Settling

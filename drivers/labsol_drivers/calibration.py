"""From a scanner's raw number to a temperature that can be used, or a reason why not."""

from dataclasses import dataclass

from labsol_drivers.words import Words

OPEN_INPUT = 9.9e37  # instruments send it with either sign
OVERLOAD = 1e30
PLAUSIBLE = (-50.0, 150.0)  # °C


@dataclass(frozen=True, slots=True)
class SensorReading:
    raw: float
    temperature: float | None  # °C; None exactly when there is a flag
    flag: str | None = None


def calibrate(raw: float, *, offset: float = 0.0, gain: float = 1.0) -> SensorReading:
    """Apply `gain * raw + offset`. A broken lead can give any number, so the range is checked."""
    if abs(raw) > OVERLOAD:
        return SensorReading(raw, None, Words("overload"))
    temperature = gain * raw + offset
    if not PLAUSIBLE[0] <= temperature <= PLAUSIBLE[1]:
        return SensorReading(raw, None, Words("an implausible {t:.1f} °C", t=temperature))
    return SensorReading(raw, temperature)

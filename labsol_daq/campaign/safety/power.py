"""What a controller's power says of whether it obeys. A set point is only a claim."""

import math

from labsol_drivers.protocols import RESOLUTION, ZoneReading
from labsol_drivers.settings import COOLEST_ROOM, USUAL_ROOM, ChamberSettings
from labsol_drivers.words import Words

FULL_POWER, SOME_POWER, NO_POWER = 90.0, 10.0, 2.0  # %; chosen on the simulator
CLEARLY = 3.0  # K from the set point: the paper's ±2 K, and 1 K between two Pt100s of class B
# K above it, up to which a controller that reports no power may be heating: half a whole degree
AT_SETPOINT = 0.5
DISOBEYS = Words(
    "Check on its panel that it is in automatic mode, that its action is reverse (heating), and "
    "that it shows one decimal."
)
WHOLE_DEGREES = Words(
    "It seems to take set points in whole degrees, so that 25.0 °C would become 250 °C. "
    "Set its display to one decimal place (dPPo on a NOVUS), or state that scale in the rig "
    "file, with setpoint.scale = 1 under [chamber]."
)


def is_heating(reading: ZoneReading) -> bool:
    """Of one that reports no power, whether it has reason to."""
    if reading.power is None:
        return reading.temperature <= reading.setpoint + AT_SETPOINT
    return reading.power > NO_POWER


def power_of(reading: ZoneReading) -> float:
    """NaN if it reports none, so that no comparison holds."""
    return math.nan if reading.power is None else reading.power


def really_held(nearest: object, asked: float) -> float:
    """From what `write_setpoint` gave, which from a lab's own driver may be anything."""
    return nearest if isinstance(nearest, float) and abs(nearest - asked) <= 0.5 else asked


def may_heat(reading: ZoneReading) -> bool:
    """Whether its set point is near enough to its temperature to explain some power."""
    return reading.temperature < reading.setpoint + CLEARLY


def room_limit(chamber: ChamberSettings) -> float:
    """The highest set point that the room alone keeps a module above."""
    return USUAL_ROOM if chamber.ambient is None else chamber.ambient


def left_heating(
    zone: str, reading: ZoneReading, chamber: ChamberSettings, *, is_stopped: bool
) -> str | None:
    """Of a zone that no run drives, if it heats or will once it has cooled to its set point."""
    coolest = COOLEST_ROOM if chamber.ambient is None else chamber.ambient
    is_low = not reading.setpoint > max(chamber.off_setpoint, coolest) + RESOLUTION
    holds_the_room = chamber.cools and is_low and may_heat(reading)
    if reading.power is not None and is_heating(reading) and not holds_the_room:
        return Words("Zone '{zone}' is heating, at {power:.0f} %.", zone=zone, power=reading.power)
    if is_low or is_stopped:
        return None
    facts = {"zone": zone, "setpoint": reading.setpoint}
    return Words("Zone '{zone}' is not off: its set point is {setpoint:.1f} °C.", **facts)


def heats_unasked(zone: str, reading: ZoneReading) -> str:
    if reading.power is None:
        return Words(
            "The controller of zone '{zone}' may be heating, at {temperature:.1f} °C with a set "
            "point of {setpoint:.1f} °C.",
            zone=zone,
            temperature=reading.temperature,
            setpoint=reading.setpoint,
        )
    return Words(
        "The controller of zone '{zone}' gives {power:.0f} % power at {temperature:.1f} °C, with "
        "a set point of {setpoint:.1f} °C. {advice}",
        zone=zone,
        advice=DISOBEYS,
        **reading._asdict(),
    )


def never_heats(zone: str, reading: ZoneReading) -> str:
    return Words(
        "The controller of zone '{zone}' gives no power at {temperature:.1f} °C, with a set point "
        "of {setpoint:.1f} °C. It may be in standby or in manual mode: switch its control on. "
        "If its panel shows power, the rig file names the wrong register for it.",
        zone=zone,
        **reading._asdict(),
    )


def control_sensor_apart(zone: str, reading: ZoneReading, module: float) -> str:
    return Words(
        "The control sensor of zone '{zone}' reads {own:.1f} °C where the module is at "
        "{module:.1f} °C. It may have come off the module, have failed, or be set to °F.",
        zone=zone,
        own=reading.temperature,
        module=module,
    )


def doubt_at_rest(zone: str, reading: ZoneReading, *, may_idle: bool = False) -> str | None:
    """What is wrong with the power of a controller whose set point has not just been changed."""
    excess, power = reading.temperature - reading.setpoint, power_of(reading)
    # The integral action of a slack loop can keep some power on for a few kelvin.
    if excess >= CLEARLY and power > max(2 * NO_POWER, 100 - 12 * excess):
        return heats_unasked(zone, reading)
    if excess <= -2 * CLEARLY and power <= 0 and not may_idle:
        return never_heats(zone, reading)
    return None

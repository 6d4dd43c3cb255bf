"""The likely cause of what a check finds, with the line of the rig file that mends it."""

from contextlib import suppress

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.safety.power import control_sensor_apart
from labsol_daq.session.inputs import Scan
from labsol_daq.settings.rig import Rig
from labsol_drivers.errors import CheckFailed, InstrumentError
from labsol_drivers.protocols import ZoneReading
from labsol_drivers.words import Words, joined

# K by which a rescaled reading may miss the module. A sensor that has come off reads the room, and
# a failed one reads anything, so this is half of the default control_offset.
RESCALED_MISS = 5.0
RATIOS = {
    10.0: Words("a tenth of"),
    100.0: Words("a hundredth of"),
    0.1: Words("ten times"),
    0.01: Words("a hundred times"),
}


def why_apart(rig: Rig, zone: str, reading: ZoneReading, module: float) -> str:
    """Of a control sensor that is far from the module."""
    for factor, ratio in RATIOS.items():
        if abs(factor * reading.temperature - module) <= min(RESCALED_MISS, abs(module) / 3):
            said = Words(
                "The controller of zone '{zone}' reads {own:g} °C, about {ratio} the module's "
                "{module:.1f} °C. If its panel shows the right temperature, the scale is wrong.",
                zone=zone,
                own=reading.temperature,
                ratio=ratio,
                module=module,
            )
            return joined(" ", [said, rig.chamber.scale_mend(factor)])
    return control_sensor_apart(zone, reading, module)


def link_causes(bench: Bench, zone: str, error: InstrumentError) -> list[str]:
    """Of a zone that could not be read. It makes further reads, and no write."""
    if isinstance(error, CheckFailed) or bench.chamber is None:
        return []
    with suppress(InstrumentError):
        bench.chamber.close()  # an instrument may take one connection only
        return bench.rig.chamber.diagnose(zone, bench.wiring)
    return []


def sensor_causes(rig: Rig, scan: Scan) -> list[str]:
    """Sensors do not fail all at once, so that points to the wiring."""
    advice = rig.scanner.wiring_advice() if scan.flags and not scan.temperatures else ""
    return [Words("No sensor gives a reading. {advice}", advice=advice)] if advice else []

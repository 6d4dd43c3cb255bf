"""A rig's instruments."""

import math
from contextlib import suppress
from typing import TYPE_CHECKING, cast

from labsol_daq.campaign.rig_state.heater_record import HeaterRecord
from labsol_daq.settings.module import Module
from labsol_daq.settings.rig import Rig
from labsol_drivers.errors import CheckFailed
from labsol_drivers.protocols import Chamber, Instrument, Tracer, ZoneReading
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

if TYPE_CHECKING:
    from labsol_drivers.export_folder import ExportFolder


class Bench:
    """Drivers connect when they are first used, so making one touches nothing.

    `heaters` keeps the state of a rig that is heated or made safe.
    """

    def __init__(
        self,
        rig: Rig,
        wiring: Wiring,
        module: Module | None = None,
        *,
        read_only: bool = False,
        heaters: HeaterRecord | None = None,
    ) -> None:
        self.rig = rig
        self.wiring = wiring
        self.heaters = heaters or HeaterRecord()
        self.scanner = rig.scanner.connect(wiring, read_only=read_only)
        self.chamber = rig.chamber.connect(wiring)
        self.tracer = tracer = rig.tracer.connect(wiring, module)
        self.export_folder = cast("ExportFolder", tracer) if rig.tracer.by_file else None
        self.wired_tracer = None if rig.tracer.by_file else cast(Tracer, tracer)
        self.proven_zones: set[str] = set()  # that have shown the scale of their set points

    def instruments(self) -> dict[str, Instrument]:
        named = {"scanner": self.scanner, "chamber": self.chamber, "tracer": self.tracer}
        return {role: instrument for role, instrument in named.items() if instrument is not None}

    def identify(self) -> dict[str, str]:
        return {role: instrument.identify() for role, instrument in self.instruments().items()}

    def close(self) -> None:
        for instrument in self.instruments().values():
            with suppress(Exception):
                instrument.close()


def read_in_numbers(chamber: Chamber, zone: str) -> ZoneReading:
    """Any driver may give NaN, which JSON cannot hold. For the power, that means none."""
    setpoint, temperature, power = chamber.read_zone(zone)
    if not math.isfinite(setpoint + temperature):
        raise CheckFailed(
            Words("Zone '{zone}' gives no number for its temperature or its set point.", zone=zone)
        )
    known = power is not None and math.isfinite(power)
    return ZoneReading(setpoint, temperature, power if known else None)

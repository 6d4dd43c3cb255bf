"""Instrument drivers, each usable alone, and what a driver from another package needs."""

from labsol_drivers.errors import InstrumentError, LinkError
from labsol_drivers.protocols import Chamber, Scanner, Trace, Tracer, ZoneReading
from labsol_drivers.scpi import ScpiLink
from labsol_drivers.wiring import Wiring

__all__ = [
    "Chamber",
    "InstrumentError",
    "LinkError",
    "Scanner",
    "ScpiLink",
    "Trace",
    "Tracer",
    "Wiring",
    "ZoneReading",
]

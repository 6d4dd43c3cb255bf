"""NOVUS N1030 controllers on one RS-485 bus. Not tried on hardware.

No register table of the N1030 was found. Registers 0 to 2 (set point, temperature and power, in
signed tenths) are those on which its siblings N1020, N1040, N1050 and N1200 agree. They disagree
on the rest, so others are read only if the caller names them, and never written.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from labsol_drivers.errors import InstrumentError
from labsol_drivers.modbus import ModbusBus
from labsol_drivers.protocols import ZoneReading
from labsol_drivers.wiring import Wiring

SETPOINT = 0


class NovusN1030:
    """`zones` gives each zone's Modbus address; `identity_registers` names further registers."""

    def __init__(
        self,
        port: str,
        zones: Mapping[str, int],
        *,
        baudrate: int = 9600,
        parity: str = "N",
        timeout: float = 0.4,
        identity_registers: Mapping[str, int] | None = None,
        wiring: Wiring | None = None,
    ) -> None:
        self._port = port
        self._addresses = dict(zones)
        self._identity_registers = dict(identity_registers or {})
        self._bus = ModbusBus(port, baudrate, parity=parity, timeout=timeout, wiring=wiring)

    def identify(self) -> str:
        units = []
        for zone, address in self._addresses.items():
            self.read_zone(zone)
            with self._naming(zone):
                facts = [
                    f" {name}={self._bus.read(address, register, 1)[0]}"
                    for name, register in self._identity_registers.items()
                ]
            units.append(f"{zone} at address {address}{''.join(facts)}")
        return f"Modbus controllers: {', '.join(units)}"

    def read_zone(self, zone: str) -> ZoneReading:
        with self._naming(zone):
            tenths = self._bus.read(self._addresses[zone], SETPOINT, 3)
        return ZoneReading(*(value / 10 for value in tenths))

    def write_setpoint(self, zone: str, setpoint: float) -> None:
        tenths = round(setpoint * 10)
        refusal = ""
        try:
            self._bus.write(self._addresses[zone], SETPOINT, tenths)
        except InstrumentError as error:
            refusal = f" (it {error})"
        # Only the read-back is proof: a write can act unacknowledged, or be clamped.
        held = self.read_zone(zone).setpoint
        if round(held * 10) != tenths:
            with self._naming(zone):
                raise InstrumentError(
                    f"holds a set point of {held:.1f} °C after {tenths / 10:.1f} °C was written"
                    f"{refusal}; check its set point limits, SPLL and SPHL"
                )

    def close(self) -> None:
        self._bus.close()

    @contextmanager
    def _naming(self, zone: str) -> Iterator[None]:
        try:
            yield
        except InstrumentError as error:
            name = f"The controller of zone '{zone}' (address {self._addresses[zone]})"
            raise type(error)(f"{name} on {self._port} {error}.") from error

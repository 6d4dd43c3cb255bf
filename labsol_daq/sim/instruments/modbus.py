"""The simulated side of a Modbus port: RTU or TCP frames in, frames out."""

import math
import struct

from labsol_daq.sim.instruments.modbus_units import ModbusRefusal, SimulatedUnit, units_on
from labsol_daq.sim.wires import Wire
from labsol_daq.sim.world import World
from labsol_drivers.modbus.registers import ModbusSettings
from labsol_drivers.settings import ChamberSettings

BAD_FUNCTION, DEVICE_FAILURE = 1, 4
TCP_HEADER = 6  # bytes before the unit's address
WRITES = (6, 16)


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def with_crc(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc = (crc >> 8) ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return body + crc.to_bytes(2, "little")


class SimulatedBus(Wire):
    def __init__(self, world: World, settings: ModbusSettings) -> None:
        super().__init__(world, "chamber" if isinstance(settings, ChamberSettings) else "scanner")
        self.units, self._on_tcp = units_on(world, settings.port), settings.on_tcp
        self._deaf_until: dict[int, float] = {}
        self._last_frame = -math.inf

    def exchange(self, request: bytes) -> bytes:
        strike, now = self._faults.strike, self._clock.monotonic()
        address, function = request[TCP_HEADER * self._on_tcp :][:2]
        names = self.units[address].names if address in self.units else []
        command = "write" if function in WRITES else "read"
        if self._on_tcp:
            return self._carry(request, command, *names)
        echo = request if strike("echo", self._role) else b""
        gap = strike("frame-gap", *names)
        too_soon = gap is not None and now - self._last_frame < gap.value
        if too_soon or now < self._deaf_until.get(address, -math.inf):
            return echo
        reply = self._carry(request, command, *names)
        self._last_frame = now + (len(request) + len(reply)) * self.byte_time
        if command == "write" and (deaf := strike("deaf-after-write", *names)):
            self._deaf_until[address] = self._last_frame + deaf.value
        noise = b"\0" if reply and strike("leading-zero", *names) else b""
        return echo + noise + reply

    def _respond(self, request: bytes) -> bytes:
        if not self._on_tcp and with_crc(request[:-2]) != request:
            return b""
        body = request[TCP_HEADER:] if self._on_tcp else request[:-2]
        if (unit := self.units.get(body[0])) is None:
            return b""
        try:
            reply = body[:2] + self._serve(unit, body[1], body[2:])
        except ModbusRefusal as refusal:
            reply = bytes([body[0], body[1] | 0x80, refusal.code])
        if self._on_tcp:
            return request[:4] + struct.pack(">H", len(reply)) + reply
        frame = with_crc(reply)
        if self._faults.strike("bad-crc", *unit.names):
            return frame[:-3] + bytes([frame[-3] ^ 0x40]) + frame[-2:]
        return frame

    def _serve(self, unit: SimulatedUnit, function: int, payload: bytes) -> bytes:
        if self._faults.strike("modbus-exception", *unit.names):
            raise ModbusRefusal(DEVICE_FAILURE)
        first, number = struct.unpack(">HH", payload[:4])
        if function in (3, 4):
            return struct.pack(f">B{number}H", 2 * number, *unit.read(function, first, number))
        if function == unit.write_function == 6:  # the reply carries what it has taken
            return struct.pack(">HH", first, *unit.write(first, [number]))
        if function == 16 and (number > 1 or unit.write_function == 16):
            unit.write(first, list(struct.unpack(f">{number}H", payload[5:])))
            return payload[:4]
        raise ModbusRefusal(BAD_FUNCTION)


def simulate(world: World, settings: ModbusSettings) -> SimulatedBus:
    return SimulatedBus(world, settings)

"""Modbus TCP. minimalmodbus still builds and checks each request and reply; this frames them."""

import struct
from collections.abc import Callable
from typing import Any

import minimalmodbus

from labsol_drivers.modbus.bus import (
    EXCEPTION,
    MOST_STRAY_FRAMES,
    BlockReader,
    ModbusBus,
    ModbusUnit,
)
from labsol_drivers.wiring import SerialPort
from labsol_drivers.words import Words

HEADER = struct.Struct(">HHHB")  # transaction, protocol, bytes that follow the length, unit
LONGEST_BODY = 253  # bytes


class ModbusTcp(ModbusBus):
    SILENT = Words(
        "does not answer; check its power, the network and its address, which may be 255 if no "
        "gateway lies between"
    )
    _transaction = 0

    def synchronise(self, unit: ModbusUnit) -> None:
        """Each reply carries the number of its request."""

    def _open(self) -> SerialPort:
        port = self._settings
        name = port.name.replace("tcp://", "socket://")
        return self._wiring.open_serial(name, port.baudrate, port.parity, port.timeout)

    def _device(self, port: SerialPort, address: int) -> Any:
        return _Device(port, address, self._transact)

    def _transact(self, port: SerialPort, address: int, request: bytes) -> bytes:
        self._transaction = (self._transaction + 1) % 0x10000
        frame = HEADER.pack(self._transaction, 0, len(request) + 1, address) + request
        self._log("sent", frame)
        port.write(frame)
        for _ in range(MOST_STRAY_FRAMES):
            if len(header := port.read(HEADER.size)) < HEADER.size:
                break
            transaction, protocol, length, _ = HEADER.unpack(header)
            if protocol != 0 or not 2 < length <= LONGEST_BODY + 1:
                break
            if len(body := port.read(length - 1)) < length - 1:
                break
            self._log("got", header + body)
            if transaction == self._transaction:
                return body
        self.close()  # the stream may now be in the middle of a frame
        raise minimalmodbus.NoResponseError


class _Device(BlockReader):
    def __init__(
        self, port: SerialPort, address: int, transact: Callable[[SerialPort, int, bytes], bytes]
    ) -> None:
        super().__init__(port, address)
        self._transact = transact

    def _perform_command(self, functioncode: int, payload_to_slave: bytes) -> bytes:
        reply = self._transact(self.serial, self.address, bytes([functioncode]) + payload_to_slave)
        if reply[0] == functioncode:
            return reply[1:]
        if reply[0] != functioncode | EXCEPTION:
            raise minimalmodbus.InvalidResponseError(Words("another function"))
        self.exception_code = reply[1]
        raise minimalmodbus.SlaveReportedException

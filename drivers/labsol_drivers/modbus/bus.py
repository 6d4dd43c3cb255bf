"""A Modbus RTU bus that copes with echoing adapters, late replies and a port that drops.

minimalmodbus builds and checks the frames. This file moves them, because the library would take
an echo or a late reply for the answer.
"""

import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import minimalmodbus

from labsol_drivers.errors import InstrumentError, LinkError
from labsol_drivers.wiring import SerialPort, Wiring
from labsol_drivers.words import Words

READS, EXCEPTION = (3, 4), 0x80
SHORTEST_FRAME, ACKNOWLEDGEMENT = 5, 8  # bytes
MOST_STRAY_FRAMES = 6
# What a line driver that switches on can put before a frame. Neither is a unit's address.
LINE_NOISE = (0x00, 0xFF)
LONGEST_QUIET = 5  # timeouts, for which late replies are waited out
LONGER_PAUSES = (0.03, 0.12)  # s between frames: after a first silence, and at most

Result = TypeVar("Result")


@dataclass(frozen=True)
class Port:
    name: str
    baudrate: int = 9600
    parity: str = "N"
    stop_bits: int = 1
    timeout: float = 0.4  # s


@dataclass(frozen=True)
class ModbusUnit:
    """A device on the bus, and a read that it is known to answer, for getting in step."""

    address: int
    register: int
    count: int = 1
    function: int = 3
    length_is_unique: bool = False  # no other read of this unit has that count


class ModbusBus:
    """Functions 03, 04, 06 and 16 for any number of units on one port. Use it from one thread."""

    SILENT = Words(
        "does not answer; check its power, the RS-485 wires, its address and the baud rate"
    )

    def __init__(self, port: Port, wiring: Wiring) -> None:
        self._wiring, self._settings = wiring, port
        self._silence = max(3.5 * 11 / port.baudrate, 0.00175)
        self._port: SerialPort | None = None
        self._echoes = self._has_just_written = False
        self._synchronised: set[int] = set()
        self._unanswered: dict[int, float] = {}  # since when, by address

    def read(self, unit: ModbusUnit, first: int, count: int, function: int = 3) -> list[int]:
        """Unsigned words."""
        self._synchronise(unit)
        return self._call(unit.address, lambda u: list(u.read_registers(first, count, function)))

    def write(self, unit: ModbusUnit, first: int, words: list[int], function: int) -> None:
        self._synchronise(unit)
        if function == 6 and len(words) == 1:
            self._call(unit.address, lambda u: u.write_register(first, words[0], functioncode=6))
        else:
            self._call(unit.address, lambda u: u.write_registers(first, words))

    def close(self) -> None:
        port, self._port = self._port, None
        self._synchronised.clear()
        if port is not None:
            with suppress(Exception):
                port.close()

    def _synchronise(self, unit: ModbusUnit) -> None:
        # Frames carry no number, but a unit answers in order: once a read of a length of its own
        # is answered, no late reply is left. It also shows whether the adapter echoes.
        if unit.address in self._synchronised:
            return
        clock, timeout = self._wiring.clock, self._settings.timeout
        since = self._unanswered.get(unit.address, clock.monotonic())

        def ask(device: Any) -> None:
            device.read_registers(unit.register, unit.count, unit.function)
            if unit.length_is_unique:
                return
            # That reply may be a late one, and the true one as late again.
            lateness = min(clock.monotonic() - since, LONGEST_QUIET * timeout)
            for _ in range(MOST_STRAY_FRAMES):
                if not any(device.serial.read(256) for _ in range(1 + int(lateness / timeout))):
                    return

        self._call(unit.address, ask)

    def _open(self) -> SerialPort:
        port = self._settings
        unusual = () if port.stop_bits == 1 else (port.stop_bits,)  # see ScpiLink._open
        return self._wiring.open_serial(
            port.name, port.baudrate, port.parity, port.timeout, *unusual
        )

    def _device(self, port: SerialPort, address: int) -> Any:
        return _Device(port, address, self._exchange)

    def _call(self, address: int, request: Callable[[Any], Result]) -> Result:
        self._synchronised.discard(address)
        self._unanswered.setdefault(address, self._wiring.clock.monotonic())
        try:
            if self._port is None:
                self._port = self._open()
            result = request(self._device(self._port, address))
        except minimalmodbus.SlaveReportedException as error:
            raise InstrumentError(
                Words("answered with a Modbus exception ({cause})", cause=error)
            ) from error
        except minimalmodbus.NoResponseError as error:
            raise LinkError(self.SILENT) from error
        except minimalmodbus.ModbusException as error:
            cause = str(error).partition(":")[0]
            raise LinkError(
                Words("sent a damaged or unexpected reply ({cause})", cause=cause)
            ) from error
        except Exception as error:  # a vanished port raises OSError, termios.error and others
            self.close()
            raise LinkError(
                Words("cannot be reached through the port ({cause})", cause=error)
            ) from error
        self._synchronised.add(address)
        del self._unanswered[address]
        return result

    def _exchange(self, port: SerialPort, request: bytes) -> bytes:
        self._wiring.clock.sleep(self._silence)
        port.reset_input_buffer()
        port.write(request)
        # The acknowledgement of a write equals the request, so only reads can reveal an echo.
        reading = request[1] in READS
        just_written, self._has_just_written = self._has_just_written, not reading
        echo_may_come = reading or self._echoes
        if reading:
            self._echoes = False
        for _ in range(MOST_STRAY_FRAMES):
            frame = _read_frame(port, request, echo_may_come)
            if frame == request and echo_may_come:
                self._echoes, echo_may_come = True, False
            elif len(frame) < SHORTEST_FRAME or _answers(frame, request):
                break
        else:
            frame = b""
        if not frame:
            if not just_written:  # some units miss a request that follows a reply too closely
                self._silence = min(max(2 * self._silence, LONGER_PAUSES[0]), LONGER_PAUSES[1])
            raise minimalmodbus.NoResponseError
        return frame


class BlockReader(minimalmodbus.Instrument):  # type: ignore[misc]
    def read_registers(self, first: int, count: int, function: int) -> list[int]:
        """The library's own checks each argument many times over, which slows every scan."""
        reply = self._perform_command(function, struct.pack(">HH", first, count))
        if len(reply) != 1 + 2 * count or reply[0] != 2 * count:
            raise minimalmodbus.InvalidResponseError(Words("another length"))
        return list(struct.unpack(f">{count}H", reply[1:]))


class _Device(BlockReader):
    def __init__(
        self, port: SerialPort, address: int, exchange: Callable[[SerialPort, bytes], bytes]
    ) -> None:
        super().__init__(port, address)
        self._exchange = exchange

    def _communicate(self, request: bytes, number_of_bytes_to_read: int) -> bytes:
        return self._exchange(self.serial, request)


def _read_frame(port: SerialPort, request: bytes, echo_may_come: bool) -> bytes:
    head = port.read(SHORTEST_FRAME)
    for _ in range(MOST_STRAY_FRAMES):
        if head and head[0] in LINE_NOISE:
            head = head[1:] + port.read(1)
    if len(head) < SHORTEST_FRAME or head[1] & EXCEPTION:
        return head
    if echo_may_come and request.startswith(head):
        return head + port.read(len(request) - SHORTEST_FRAME)
    if head[1] in READS:
        return head + port.read(head[2])
    return head + port.read(ACKNOWLEDGEMENT - SHORTEST_FRAME)


def _answers(frame: bytes, request: bytes) -> bool:
    if frame[0] != request[0] or frame[1] & ~EXCEPTION != request[1]:
        return False
    return frame[1] not in READS or frame[2] == 2 * request[5]

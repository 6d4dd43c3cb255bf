"""A Modbus RTU bus that copes with echoing adapters, late replies and a port that drops.

minimalmodbus builds and checks the frames. This file moves them, because the library would take
an echo or a late reply for the answer.
"""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import minimalmodbus

from labsol_drivers.errors import InstrumentError, LinkError
from labsol_drivers.wiring import Direction, SerialPort, Wiring
from labsol_drivers.words import Words

READS, EXCEPTION = (3, 4), 0x80
SHORTEST_FRAME, ACKNOWLEDGEMENT = 5, 8  # bytes
MOST_STRAY_FRAMES = 6
# What a line driver that switches on can put before a frame. Neither is a unit's address.
LINE_NOISE = (0x00, 0xFF)
LONGEST_QUIET = 5  # timeouts, for which late replies are waited out
LONGER_PAUSES = (0.03, 0.12)  # s between frames: after a first silence, and at most

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, BUSY = 1, 2, 3, 6  # exception codes
UNREACHABLE = (0x0A, 0x0B)  # a gateway's, for a unit that is silent
EXCEPTIONS = {
    ILLEGAL_FUNCTION: Words("illegal function"),
    ILLEGAL_ADDRESS: Words("illegal data address"),
    ILLEGAL_VALUE: Words("illegal data value"),
    4: Words("device failure"),
    BUSY: Words("device busy"),
}


class RequestRefused(InstrumentError):
    """The unit answered with an exception."""

    code = 0

    @property
    def is_lasting(self) -> bool:
        """Whether the unit has no such register, and is not merely busy or faulty."""
        return self.code in (ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE)


class NoReply(LinkError):
    """The port works, and the unit is silent."""


class PortError(LinkError):
    """The port cannot be opened, or has gone."""


@dataclass(frozen=True)
class Port:
    name: str
    baudrate: int = 9600
    parity: str = "N"
    stop_bits: int = 1
    timeout: float = 0.4  # s

    def __str__(self) -> str:
        return f"{self.baudrate} 8{self.parity}{self.stop_bits}, timeout {self.timeout:.3g} s"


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
        "does not answer; check its power, the RS-485 wires, its address, and the baud rate, "
        "parity and stop bits, which `labsol probe` can find"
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
        self.synchronise(unit)
        return self._read(unit.address, first, count, function)

    def sample(self, address: int, first: int, count: int, function: int) -> list[int]:
        """For a register that may not exist. It is quick, but may be given a late reply."""
        silence = self._silence
        try:
            return self._read(address, first, count, function)
        finally:
            self._silence = silence
            self._synchronised.discard(address)

    def write(self, unit: ModbusUnit, first: int, words: list[int], function: int) -> None:
        self.synchronise(unit)
        with self._request(unit.address, range(first, first + 1), writing=True) as device:
            if function == 6 and len(words) == 1:
                device.write_register(first, words[0], functioncode=6)
            else:
                device.write_registers(first, words)

    def close(self) -> None:
        port, self._port = self._port, None
        self._synchronised.clear()
        if port is not None:
            with suppress(Exception):
                port.close()

    def synchronise(self, unit: ModbusUnit) -> None:
        # Frames carry no number, but a unit answers in order: once a read of a length of its own
        # is answered, no late reply is left. It also shows whether the adapter echoes.
        if unit.address in self._synchronised:
            return
        clock, timeout = self._wiring.clock, self._settings.timeout
        since = self._unanswered.get(unit.address, clock.monotonic())
        try:
            self._read(unit.address, unit.register, unit.count, unit.function)
            if unit.length_is_unique:
                return
        except RequestRefused as refusal:  # that is an answer too
            if not refusal.is_lasting:
                raise
        # That reply may be a late one, and the true one as late again.
        lateness = min(clock.monotonic() - since, LONGEST_QUIET * timeout)
        with self._request(unit.address, range(unit.register, unit.register + 1)) as device:
            for _ in range(MOST_STRAY_FRAMES):
                reads = (device.serial.read(256) for _ in range(1 + int(lateness / timeout)))
                if not (stray := next(filter(None, reads), b"")):
                    return
                self._log("got", stray)

    def _read(self, address: int, first: int, count: int, function: int) -> list[int]:
        with self._request(address, range(first, first + count)) as device:
            return list(device.read_registers(first, count, function))

    def _log(self, direction: Direction, data: str | bytes) -> None:
        self._wiring.note_exchange(self._settings.name, direction, data)

    def _open(self) -> SerialPort:
        port = self._settings
        unusual = () if port.stop_bits == 1 else (port.stop_bits,)  # see ScpiLink._open
        return self._wiring.open_serial(
            port.name, port.baudrate, port.parity, port.timeout, *unusual
        )

    def _device(self, port: SerialPort, address: int) -> Any:
        return _Device(port, address, self._exchange)

    @contextmanager
    def _request(self, address: int, span: range, *, writing: bool = False) -> Iterator[Any]:
        self._synchronised.discard(address)
        self._unanswered.setdefault(address, self._wiring.clock.monotonic())
        try:
            if self._port is None:
                self._log("open", str(self._settings))
                self._port = self._open()
            yield (device := self._device(self._port, address))
        except minimalmodbus.SlaveReportedException as error:
            if device.exception_code in UNREACHABLE:
                raise NoReply(self.SILENT) from error
            refusal = _refusal(device.exception_code, span, writing=writing)
            if refusal.is_lasting:
                self._note_answer(address)
            raise refusal from error
        except minimalmodbus.NoResponseError as error:
            self._log("failed", "no reply")
            raise NoReply(self.SILENT) from error
        except minimalmodbus.ModbusException as error:
            cause = str(error).partition(":")[0]
            self._log("failed", cause)
            raise LinkError(
                Words("sent a damaged or unexpected reply ({cause})", cause=cause)
            ) from error
        except Exception as error:  # a vanished port raises OSError, termios.error and others
            self._log("failed", repr(error))
            self.close()
            raise PortError(
                Words("cannot be reached through the port ({cause})", cause=error)
            ) from error
        self._note_answer(address)

    def _note_answer(self, address: int) -> None:
        self._synchronised.add(address)
        del self._unanswered[address]

    def _exchange(self, port: SerialPort, request: bytes) -> bytes:
        self._wiring.clock.sleep(self._silence)
        port.reset_input_buffer()
        self._log("sent", request)
        port.write(request)
        # The acknowledgement of a write equals the request, so only reads can reveal an echo.
        reading = request[1] in READS
        just_written, self._has_just_written = self._has_just_written, not reading
        echo_may_come = reading or self._echoes
        if reading:
            self._echoes = False
        for _ in range(MOST_STRAY_FRAMES):
            if frame := _read_frame(port, request, echo_may_come):
                self._log("got", frame)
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


def _refusal(code: int, span: range, *, writing: bool) -> RequestRefused:
    facts = {"at": span[0], "cause": EXCEPTIONS.get(code, Words("code {code}", code=code))}
    said: str = Words("refused a read of register {at} with a Modbus exception ({cause})", **facts)
    if len(span) > 1:
        said = Words(
            "refused a read of registers {at} to {last} with a Modbus exception ({cause})",
            last=span[-1],
            **facts,
        )
    if writing:
        said = Words("refused a write to register {at} with a Modbus exception ({cause})", **facts)
    if writing and code == ILLEGAL_FUNCTION:
        said = Words("{refused}, so it may need `write_function = 16`", refused=said)
    refusal = RequestRefused(said)
    refusal.code = code
    return refusal


class BlockReader(minimalmodbus.Instrument):  # type: ignore[misc]
    exception_code = 0  # of the latest reply, if that was an exception

    def read_registers(self, first: int, count: int, function: int) -> list[int]:
        """The library's own checks each argument many times over, which slows every scan."""
        reply = self._perform_command(function, struct.pack(">HH", first, count))
        if len(reply) != 1 + 2 * count or reply[0] != 2 * count:
            raise minimalmodbus.InvalidResponseError(Words("another length"))
        return list(struct.unpack(f">{count}H", reply[1:]))


# Scans repeat the same few frames, and making and checking them was a quarter of a dry-run.
_frame_of = lru_cache(256)(minimalmodbus._embed_payload)
_payload_of = lru_cache(1024)(minimalmodbus._extract_payload)


class _Device(BlockReader):
    def __init__(
        self, port: SerialPort, address: int, exchange: Callable[[SerialPort, bytes], bytes]
    ) -> None:
        super().__init__(port, address)
        self._exchange = exchange

    def _perform_command(self, function: int, payload: bytes) -> bytes:
        frame = self._exchange(self.serial, _frame_of(self.address, self.mode, function, payload))
        self.exception_code = frame[2] if len(frame) > 2 else 0
        return bytes(_payload_of(frame, self.address, self.mode, function))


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

"""How drivers reach the world. A dry-run replaces this object and nothing above it."""

import os
from collections import deque
from pathlib import Path
from typing import Literal, Protocol, cast

from labsol_drivers.clock import Clock, SystemClock
from labsol_drivers.visa import PLAIN, Line, open_visa
from labsol_drivers.visa import VisaResource as VisaResource

TRACE_VARIABLE = "LABSOL_TRACE"  # names a file to which every exchange is added
KEPT_EXCHANGES = 3000  # over 200 scans of the usual bench, which outlasts the longest link_grace

Direction = Literal["open", "sent", "got", "failed"]
# The time on the monotonic clock, the port or resource, and a line of text or a Modbus frame.
Exchange = tuple[float, str, Direction, str | bytes]


class SerialPort(Protocol):
    def open(self) -> None: ...

    def write(self, data: bytes) -> int | None: ...

    def read(self, size: int) -> bytes: ...

    def reset_input_buffer(self) -> None: ...

    def close(self) -> None: ...


class Wiring:
    """Real ports, folders and time. Timeouts are in seconds. It `keeps` so many exchanges."""

    def __init__(self, clock: Clock | None = None, *, keeps: int | None = KEPT_EXCHANGES) -> None:
        self.clock = clock or SystemClock()
        self.notices: list[str] = []  # what a person should know, though nothing has failed
        self._last_exchanges: deque[Exchange] = deque(maxlen=keeps)
        self._trace = None
        if path := os.environ.get(TRACE_VARIABLE):
            from labsol_drivers.trace_file import trace_file

            self._trace = trace_file(path)

    def note_exchange(self, link: str, direction: Direction, data: str | bytes) -> None:
        """Never waits: the file is written by a thread of its own."""
        self._last_exchanges.append((self.clock.monotonic(), link, direction, data))
        if self._trace is not None:
            self._trace.add(self.clock.now(), link, direction, data)

    def last_exchanges(self) -> list[Exchange]:
        return list(self._last_exchanges)

    def tell(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)

    def open_visa(self, resource: str, timeout: float, line: Line = PLAIN) -> VisaResource:
        return open_visa(resource, timeout, line, self.tell)

    def open_serial(
        self, port: str, baudrate: int, parity: str, timeout: float, stop_bits: int = 1
    ) -> SerialPort:
        import serial

        opened = serial.serial_for_url(
            port,
            baudrate,
            parity=parity,
            stopbits=stop_bits,
            timeout=timeout,
            # pyserial 3.5 refuses one for RFC 2217, whose socket has a timeout of its own.
            write_timeout=None if port.lower().startswith("rfc2217:") else timeout,
            exclusive=True,
        )
        return cast(SerialPort, opened)

    def folder(self, path: Path) -> Path:
        return path

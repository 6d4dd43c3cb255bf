"""How drivers reach the world. A dry-run replaces this object and nothing above it."""

from pathlib import Path
from typing import Protocol, cast

from labsol_drivers.clock import Clock, SystemClock


class VisaResource(Protocol):
    def write(self, message: str) -> int: ...

    def read(self) -> str: ...

    def close(self) -> None: ...


class SerialPort(Protocol):
    def open(self) -> None: ...

    def write(self, data: bytes) -> int | None: ...

    def read(self, size: int) -> bytes: ...

    def reset_input_buffer(self) -> None: ...

    def close(self) -> None: ...


class Wiring:
    """Real ports, folders and time. Timeouts are in seconds."""

    def __init__(self, clock: Clock | None = None) -> None:
        self.clock = clock or SystemClock()

    def open_visa(self, resource: str, timeout: float) -> VisaResource:
        return open_visa("", resource, timeout)

    def open_serial(self, port: str, baudrate: int, parity: str, timeout: float) -> SerialPort:
        import serial

        opened = serial.serial_for_url(
            port, baudrate, parity=parity, timeout=timeout, write_timeout=timeout, exclusive=True
        )
        return cast(SerialPort, opened)

    def folder(self, path: Path) -> Path:
        return path


def open_visa(library: str, resource: str, timeout: float) -> VisaResource:
    """Open a line-based resource. The library "" is a vendor's VISA if any, else pyvisa-py."""
    import pyvisa

    opened = pyvisa.ResourceManager(library).open_resource(
        resource,
        open_timeout=round(timeout * 1000),
        timeout=timeout * 1000,
        read_termination="\n",
        write_termination="\n",
        encoding="latin-1",
    )
    return cast(VisaResource, opened)

"""Two programs never drive one rig."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock

from labsol_daq.errors import LabsolError
from labsol_daq.session.locks import is_locked, lock_path, try_lock
from labsol_daq.settings.rig import Rig
from labsol_drivers.words import Words

GUARD_TIME = 60.0  # s that the guard of a killed run may take to lower the set points
GLANCE = 0.2  # s; looking at a lock takes it for a moment
WATCHED = Words(
    "The heaters have just been switched off, and labsol is watching the temperature. "
    "Try again when it has finished."
)


class RigBusy(LabsolError):
    """Another program holds one of the rig's instruments."""


@contextmanager
def exclusive(rig: Rig, *, timeout: float = GLANCE, relieves: bool = False) -> Iterator[None]:
    """Hold every instrument of the rig, once the guard of a killed run has done its work.

    A program that `relieves` takes over from one that only watches the module cool.
    """
    with ExitStack() as held:
        for address in addresses(rig):
            if (lock := _take("instrument", address, timeout, relieves)) is None:
                raise RigBusy(
                    Words(
                        "{address} is in use by another labsol program. "
                        "Stop that one first, or run `labsol off`, which stops it.",
                        address=address,
                    )
                )
            held.callback(lock.release)
        with guarding(rig, relieves=relieves):
            for address in addresses(rig):
                stop_request(address).unlink(missing_ok=True)
        yield


@contextmanager
def guarding(rig: Rig, *, relieves: bool = False) -> Iterator[None]:
    with ExitStack() as held:
        for address in addresses(rig):
            if (lock := _take("guard", address, GUARD_TIME, relieves)) is None:
                said = Words("{at} is still held by the guard of an earlier run.", at=address)
                raise RigBusy(said)
            held.callback(lock.release)
        yield


@contextmanager
def only_watching(rig: Rig) -> Iterator[None]:
    """The holder of the rig will leave when it `is_asked_to_stop`."""
    with ExitStack() as held:
        for address in addresses(rig):
            if lock := try_lock(f"watch {address}", GLANCE):
                held.callback(lock.release)
        yield


def ask_to_stop(rig: Rig) -> None:
    for address in addresses(rig):
        _request_stop(address)


def is_asked_to_stop(rig: Rig) -> bool:
    return any(stop_request(address).exists() for address in addresses(rig))


def stop_request(address: str) -> Path:
    """A file whose presence asks the holder of an instrument to stop."""
    return lock_path(f"instrument {address}", ".stop")


def addresses(rig: Rig) -> list[str]:
    named = [part.address() for part in (rig.scanner, *rig.chamber.per_port(), rig.tracer)]
    return sorted({canonical(address) for address in named if address})


def canonical(address: str) -> str:
    if "::" in address or "://" in address:
        return address.upper().replace("TCPIP::", "TCPIP0::").replace("LOCALHOST", "127.0.0.1")
    # A port may be reached through a link, as under /dev/serial/by-id.
    return os.path.realpath(address) if Path(address).is_absolute() else address.upper()


def _take(kind: str, address: str, timeout: float, relieves: bool) -> BaseFileLock | None:
    deadline = time.monotonic() + timeout
    while (lock := try_lock(f"{kind} {address}", GLANCE)) is None:
        if is_locked(f"watch {address}"):
            if not relieves:
                raise RigBusy(WATCHED)
            _request_stop(address)
            deadline += max(0.0, GUARD_TIME - timeout)
            timeout = max(timeout, GUARD_TIME)
        if time.monotonic() >= deadline:
            break
    return lock


def _request_stop(address: str) -> None:
    with suppress(PermissionError):  # another account has asked already
        stop_request(address).touch()

"""Linux and macOS."""

import os
import select
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

assert sys.platform != "win32"

APART: dict[str, Any] = {"start_new_session": True}  # for a process that Ctrl-C must not reach
KEEPS_DISPLAY_ON = False
NETWORK_FILE_SYSTEMS = ("cifs", "smb3", "smbfs", "nfs", "nfs4", "fuse.sshfs")
POLL = 0.1  # s


def common_folder() -> Path:
    """One that every account shares, whatever its TMPDIR."""
    return Path("/tmp")


def lasting_folder() -> Path:
    """Likewise, but one that a restart does not empty."""
    return Path("/var/tmp")


def is_on_the_network(path: Path) -> bool:
    with suppress(OSError):
        mounts = [line.split() for line in Path("/proc/mounts").read_text().splitlines()]
        kinds = {Path(where.replace("\\040", " ")): kind for _, where, kind, *_ in mounts}
        folder = path.resolve()
        nearest = next(each for each in (folder, *folder.parents) if each in kinds)
        return kinds[nearest] in NETWORK_FILE_SYSTEMS
    return False


@contextmanager
def outlasting_the_session(
    on_end: Callable[[str], None], reason: str, *, last: bool = False
) -> Iterator[None]:
    """A closed terminal and a shutdown come as signals here, and the system waits by itself."""
    yield


def is_terminal(descriptor: int) -> bool:
    return os.isatty(descriptor)


@contextmanager
def single_keys(descriptor: int) -> Iterator[None]:
    import termios
    import tty

    if _in_background(descriptor):
        raise OSError("a background job must leave the terminal alone")
    before = termios.tcgetattr(descriptor)
    tty.setcbreak(descriptor)
    try:
        yield
    finally:
        with suppress(termios.error):  # the terminal was closed
            termios.tcsetattr(descriptor, termios.TCSANOW, before)


def _in_background(descriptor: int) -> bool:
    try:
        return os.tcgetpgrp(descriptor) != os.getpgrp()
    except OSError:  # it is not the controlling terminal
        return False


def keys(descriptor: int, done: threading.Event) -> Iterator[str]:
    """What has been pressed, or nothing, several times a second."""
    return (pressed.decode(errors="replace") for pressed in chunks(descriptor, done))


def chunks(descriptor: int, done: threading.Event) -> Iterator[bytes]:
    """What has arrived on a pipe or a file, or nothing. It ends with the input, or when `done`."""
    while not done.is_set():
        if not select.select([descriptor], [], [], POLL)[0]:
            yield b""
        elif chunk := os.read(descriptor, 4096):
            yield chunk
        else:
            return


def terminal_of_this_process() -> list[int]:
    """What another process needs to `show` something here. It inherits all that it needs."""
    return []


def show(message: str, terminal: list[int]) -> None:
    with suppress(OSError):
        print(f"\n{message}", file=sys.stderr, flush=True)


def alert(title: str, message: str) -> None:
    """No dialog is common to all desktops, so the terminal's bell has to do."""
    with suppress(OSError):
        print("\a", end="", file=sys.stderr, flush=True)

"""Windows."""

import ctypes
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import wintypes
from pathlib import Path
from typing import Any

assert sys.platform == "win32"

import msvcrt  # noqa: E402 (mypy needs the assertion first)

from labsol_daq.system.windows_endings import outlasting_the_session as outlasting_the_session  # noqa: E402

APART: dict[str, Any] = {
    "creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
}
KEEPS_DISPLAY_ON = True  # with Modern Standby, a PC whose display goes off has gone to sleep
POLL = 0.02  # s
DRIVE_REMOTE, FILE_TYPE_PIPE = 4, 3
ERROR_ICON, ABOVE_ALL, IN_FRONT = 0x10, 0x1000, 0x10000  # of a message box

_kernel = ctypes.WinDLL("kernel32")


def common_folder() -> Path:
    """One in which every account may change the others' files, unlike TEMP and ProgramData."""
    return Path(os.environ.get("PUBLIC", r"C:\Users\Public"))


def lasting_folder() -> Path:
    return common_folder()


def is_on_the_network(path: Path) -> bool:
    drive = path.absolute().drive.removeprefix("\\\\?\\")
    if not drive.endswith(":"):
        return True
    return bool(_kernel.GetDriveTypeW(f"{drive}\\") == DRIVE_REMOTE)


def is_terminal(descriptor: int) -> bool:
    """`isatty` is true of NUL as well."""
    return bool(_kernel.GetConsoleMode(_handle(descriptor), ctypes.byref(wintypes.DWORD())))


@contextmanager
def single_keys(descriptor: int) -> Iterator[None]:
    """Keys come singly anyway. Under wine, a console takes none until its input is looked at."""
    event = ctypes.create_string_buffer(32)
    _kernel.PeekConsoleInputW(_handle(descriptor), event, 1, ctypes.byref(wintypes.DWORD()))
    yield


def keys(descriptor: int, done: threading.Event) -> Iterator[str]:
    """All that is waiting comes together, so that a paste is seen as one."""
    while not done.wait(POLL):
        text = ""
        while msvcrt.kbhit():
            if (key := msvcrt.getwch()) in "\x00\xe0" and not text:
                # The second half of an arrow key looks like a letter. "à" has no second half.
                if msvcrt.kbhit():
                    msvcrt.getwch()
            else:
                text += key
        yield text


def chunks(descriptor: int, done: threading.Event) -> Iterator[bytes]:
    """No read is left waiting on a pipe: it would block any DLL that looks at standard input."""
    handle, waiting = _handle(descriptor), wintypes.DWORD(4096)
    is_pipe = _kernel.GetFileType(handle) == FILE_TYPE_PIPE
    while not done.is_set():
        if is_pipe and not _kernel.PeekNamedPipe(
            handle, None, 0, None, ctypes.byref(waiting), None
        ):
            return
        if not waiting.value:
            done.wait(POLL)
            yield b""
        elif chunk := os.read(descriptor, waiting.value):
            yield chunk
        else:
            return


def terminal_of_this_process() -> list[int]:
    """The processes on this console, through any of which another can `show` something on it."""
    processes = (wintypes.DWORD * 64)()
    count = _kernel.GetConsoleProcessList(processes, len(processes))
    return list(processes[:count]) if sys.stderr and sys.stderr.isatty() else []


def show(message: str, terminal: list[int]) -> None:
    with suppress(OSError, AttributeError):
        if terminal:
            _kernel.FreeConsole()
        if any(_kernel.AttachConsole(process) for process in terminal):
            with Path("CONOUT$").open("w", encoding="utf-8") as console:
                print(f"\n{message}", file=console)
            _kernel.FreeConsole()  # or closing that window would end this process too
        else:
            print(f"\n{message}", file=sys.stderr, flush=True)


def alert(title: str, message: str) -> None:
    """A box above all windows, with a sound. It returns when someone has closed it."""
    with suppress(OSError):
        os.close(2)  # whoever reads it through a pipe must not wait for that
    ctypes.WinDLL("user32").MessageBoxW(None, message, title, ERROR_ICON | ABOVE_ALL | IN_FRONT)


def _handle(descriptor: int) -> wintypes.HANDLE:
    return wintypes.HANDLE(msvcrt.get_osfhandle(descriptor))

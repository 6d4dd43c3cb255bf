"""A file that opens the workbench on its own folder when it is double-clicked."""

import os
import shlex
import sys
from pathlib import Path

from labsol_daq.errors import InputError
from labsol_drivers.words import Words, cause_of

# -P keeps a stray numpy.py in the lab's folder from being imported.
ARGUMENTS = "-P -m labsol_daq app"


def write_launcher(
    folder: Path, python: str = sys.executable, platform: str = sys.platform
) -> Path:
    """It names no folder, so the lab's folder may be moved. One that exists is left as it is."""
    if platform == "win32":
        path, content = folder / "Open labsol.bat", _batch_file(python)
    else:  # the Finder runs a script only if it ends in .command
        suffix = "command" if platform == "darwin" else "sh"
        path, content = folder / f"Open labsol.{suffix}", _script(python)
    try:
        with path.open("xb") as file:
            file.write(content)
        path.chmod(0o755)
    except FileExistsError:
        pass
    except OSError as error:
        raise InputError(
            Words("{file}: cannot be written ({cause}).", file=path, cause=cause_of(error))
        ) from error
    return path


def _batch_file(python: str) -> bytes:
    lines = [
        "@echo off",
        "setlocal DisableDelayedExpansion",
        "chcp 65001 >nul",  # the lines after it are read as UTF-8
        "title labsol",
        # The dot keeps the folder's last backslash from escaping the quote.
        f'"{python.replace("%", "%%")}" {ARGUMENTS} "%~dp0." %*',
        "if errorlevel 1 pause",
    ]
    return "".join(f"{line}\r\n" for line in lines).encode()


def _script(python: str) -> bytes:
    command = f'exec {shlex.quote(python)} {ARGUMENTS} "$(dirname -- "$0")" "$@"'
    return os.fsencode(f"#!/bin/sh\n{command}\n")

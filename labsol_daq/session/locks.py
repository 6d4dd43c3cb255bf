"""Locks between programs on this PC. The system frees them when their holder dies."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from labsol_daq.system import host


def lock_path(name: str, suffix: str = ".lock") -> Path:
    folder = shared_folder("labsol-locks", host.common_folder())
    return folder / (hashlib.sha256(os.fsencode(name)).hexdigest()[:24] + suffix)


def shared_folder(name: str, preferred: Path) -> Path:
    """Two accounts on one PC must see each other's files in it."""
    for parent in (preferred, Path(tempfile.gettempdir())):
        folder = parent / name
        with suppress(OSError):
            folder.mkdir()
            folder.chmod(0o777)
        if os.access(folder, os.W_OK):
            break
    return folder


def try_lock(name: str, timeout: float) -> FileLock | None:
    lock = FileLock(lock_path(name), mode=0o666, thread_local=False)
    try:
        lock.acquire(timeout=timeout)
    except Timeout:
        return None
    return lock


def is_locked(name: str, timeout: float = 0.0) -> bool:
    lock = try_lock(name, timeout)
    if lock is not None:
        lock.release()
    return lock is None

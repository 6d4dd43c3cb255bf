"""Whether another program, such as a sync client, has changed a journal under its writer."""

from pathlib import Path


class FileWatch:
    """The writer calls `look` before each of its writes, and `note` after."""

    def __init__(self, *files: Path) -> None:
        self._files = files
        self.replaced = False  # a file is gone, or is another one
        self.touched = False  # perhaps only dated anew, or tidied by another SQLite
        self.note()

    def note(self) -> None:
        self._states = list(map(_state, self._files))

    def look(self) -> None:
        for before, now in zip(self._states, map(_state, self._files), strict=True):
            self.touched |= now != before
            self.replaced |= before is not None and (now is None or now[0] != before[0])


def _state(file: Path) -> tuple[int, int, int] | None:
    try:
        status = file.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns

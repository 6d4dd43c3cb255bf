"""The exchanges with the instruments as a text file. docs/troubleshooting.md has its format."""

import atexit
import json
import queue
import struct
import sys
import threading
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from labsol_drivers.words import Words, cause_of

HEADING = "# labsol trace 1"
LONGEST_BACKLOG = 100_000  # lines that may wait for a slow disk; later ones are counted and dropped
CLOSING_TIME = 3.0  # s for which the program's exit waits for the disk
TCP_HEADER = 6  # bytes before the unit's address

TraceLine = tuple[datetime, str, str, str | bytes]

_open_files: dict[str, "TraceFile"] = {}


class TraceFile:
    """`add` never waits and never raises. A file that is no trace is left as it is."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.problem: str | None = None
        self._queue: queue.SimpleQueue[TraceLine | None] = queue.SimpleQueue()
        self._dropped, self._dropped_at = 0, datetime.min
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def add(self, time: datetime, link: str, direction: str, data: str | bytes) -> None:
        if self.problem is not None or self._queue.qsize() >= LONGEST_BACKLOG:
            self._dropped, self._dropped_at = self._dropped + 1, time
            return
        self._note_dropped()
        self._queue.put((time, link, direction, data))

    def close(self) -> str | None:
        """Gives what kept it from being written."""
        self._note_dropped()
        self._queue.put(None)
        self._thread.join(CLOSING_TIME)
        if self._thread.is_alive():
            self._fail(Words("its disk does not answer"))
        return self.problem

    def _note_dropped(self) -> None:
        if self._dropped:
            self._queue.put((self._dropped_at, "", "dropped", f"{self._dropped} lines"))
            self._dropped = 0

    def _write(self) -> None:
        try:
            # Unbuffered, so that a kill loses no line, and the guard can add its own.
            with self.path.open("a+b", buffering=0) as file:
                file.seek(0)
                start = file.read(len(HEADING))
                if start not in (b"", HEADING.encode()):
                    return self._fail(Words("it exists, and is not a trace"))
                file.write(b"" if start else f"{HEADING}\n".encode())
                while True:
                    lines = [self._queue.get()]
                    lines += (self._queue.get() for _ in range(self._queue.qsize()))
                    file.write(as_text(filter(None, lines)).encode(errors="replace"))
                    if None in lines:
                        return None
        except (OSError, ValueError) as error:
            return self._fail(cause_of(error) if isinstance(error, OSError) else str(error))

    def _fail(self, cause: str) -> None:
        self.problem = Words(
            "The trace {file} could not be written ({cause}).", file=self.path, cause=cause
        )


def trace_file(path: str) -> TraceFile:
    """The one writer of that file in this process."""
    if path not in _open_files:
        _open_files[path] = TraceFile(path)
    return _open_files[path]


def close_trace(path: str) -> str | None:
    return _open_files.pop(path).close() if path in _open_files else None


@atexit.register
def _close_all() -> None:
    for problem in filter(None, map(close_trace, list(_open_files))):
        print(problem, file=sys.stderr)


def as_text(lines: Iterable[TraceLine]) -> str:
    rows = []
    for time, link, direction, data in lines:
        cells = [time.isoformat(timespec="milliseconds"), link, direction]
        if isinstance(data, str):
            cells.append(json.dumps(data, ensure_ascii=False))
        else:
            frame = data[TCP_HEADER:] if link.startswith("tcp://") else data[:-2]
            cells += [data.hex(" "), _meaning(frame, direction)]
        rows.append("\t".join(cells).rstrip("\t") + "\n")
    return "".join(rows)


def _meaning(frame: bytes, direction: str) -> str:
    """Of a Modbus frame without its header or checksum, for a reader who knows no hexadecimal."""
    if len(frame) < 3:
        return ""
    unit, function = frame[:2]
    if function & 0x80:
        return f"unit {unit}: exception {frame[2]}"
    if (
        function in (3, 4)
        and direction == "got"
        and len(frame) == 3 + frame[2]
        and not frame[2] % 2
    ):
        words = struct.unpack(f">{frame[2] // 2}h", frame[3:])
        return f"unit {unit}: {' '.join(map(str, words))}"
    if len(frame) < 6:
        return ""
    first, number = struct.unpack(">Hh", frame[2:6])
    if function == 6:
        return f"unit {unit}: write {number} to {first}"
    verb = {3: "read", 4: "read input", 16: "write"}.get(function)
    return f"unit {unit}: {verb} {number} from {first}" if verb else ""

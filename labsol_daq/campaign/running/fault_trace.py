"""The last exchanges with the instruments before a fault, kept beside the journal."""

import math
from collections.abc import Iterable, Iterator
from datetime import timedelta
from pathlib import Path

from labsol_drivers.clock import Clock
from labsol_drivers.trace_file import TraceFile, TraceLine
from labsol_drivers.wiring import Exchange, Wiring

FAULT_TRACE = "faults.trace"


class FaultTrace:
    def __init__(self, wiring: Wiring, session: Path) -> None:
        self._wiring, self._path = wiring, session / FAULT_TRACE
        self._file: TraceFile | None = None
        self._kept_until = -math.inf

    def keep(self, exchanges: list[Exchange]) -> None:
        """Those that are not kept yet. It never waits for the disk."""
        new = [exchange for exchange in exchanges if exchange[0] > self._kept_until]
        self._file = self._file or TraceFile(self._path)
        for line in timed(new, self._wiring.clock):
            self._file.add(*line)
        self._kept_until = new[-1][0] if new else self._kept_until

    def close(self) -> None:
        """It waits for the disk, so call it once the heaters are dealt with."""
        if self._file is not None:
            self._file.close()


def timed(exchanges: Iterable[Exchange], clock: Clock) -> Iterator[TraceLine]:
    """With the time of day."""
    now, monotonic = clock.now(), clock.monotonic()
    for time, link, direction, data in exchanges:
        yield now - timedelta(seconds=monotonic - time), link, direction, data

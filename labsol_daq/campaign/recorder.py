"""Records go to the journal first, and then to whoever listens."""

import logging
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

from labsol_daq.session.journal import Journal, JournalError, Record
from labsol_drivers.clock import Clock

# Called on the instruments' thread, so it must return at once. See `Relay` for slow work.
Listener = Callable[[Record], None]


class Audience:
    """Listeners, none of which can end a campaign by failing."""

    def __init__(self, listeners: Iterable[Listener]) -> None:
        self._listeners = list(listeners)

    def __call__(self, record: Record) -> None:
        for listener in self._listeners:
            try:
                listener(record)
            except Exception:
                logging.getLogger(__name__).debug("A listener failed", exc_info=True)


class Recorder:
    def __init__(self, journal: Journal, clock: Clock, elapsed: float, audience: Listener) -> None:
        self.clock = clock
        self._journal = journal
        self._audience = audience
        self._origin = clock.monotonic() - elapsed

    def elapsed(self, monotonic: float | None = None) -> float:
        return round((self.clock.monotonic() if monotonic is None else monotonic) - self._origin, 3)

    def record(
        self, kind: str, *, content: bytes | None = None, elapsed: float | None = None, **data: Any
    ) -> Record:
        elapsed = self.elapsed() if elapsed is None else elapsed
        record = Record(elapsed, to_millisecond(self.clock.now()), kind, data, content)
        self._journal.append(record)
        self._audience(record)
        return record

    def record_if_possible(self, kind: str, **data: Any) -> None:
        """For the last words of a run, which must be heard even when the disk is full."""
        try:
            self.record(kind, **data)
        except JournalError:
            self._audience(Record(self.elapsed(), self.clock.now(), kind, data))


def to_millisecond(time: datetime) -> datetime:
    """The precision of the journal, so that a replay sees what the run saw."""
    return time.replace(microsecond=time.microsecond // 1000 * 1000)

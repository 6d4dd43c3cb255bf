"""Records go to the journal first, and then to whoever listens."""

import logging
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Any

from labsol_daq.session.history import History
from labsol_daq.session.journal import Journal, JournalError
from labsol_daq.session.records import KINDS, Entry, Keys, NoticeData, Record, WarningData, storable
from labsol_drivers.clock import Clock
from labsol_drivers.words import Words

# Called on the instruments' thread, so it must return at once. See `Relay` for slow work.
Listener = Callable[[Entry], None]
HELD = Words(
    "Another program has the journal locked. Nothing is lost: the records wait in a file beside it."
)
RESTORED = Words(
    "Another program replaced or deleted the journal. It has been written anew, and nothing is "
    "lost. If a sync client watches this folder, pause it until the run has ended."
)


class Audience:
    """Listeners, none of which can end a campaign by failing."""

    def __init__(self, listeners: Iterable[Listener]) -> None:
        self._listeners = list(listeners)

    def __call__(self, record: Entry) -> None:
        for listener in self._listeners:
            try:
                listener(record)
            except Exception:
                logging.getLogger(__name__).debug("A listener failed", exc_info=True)


class Recorder:
    def __init__(self, journal: Journal, clock: Clock, elapsed: float, audience: Listener) -> None:
        self.clock = clock
        # The last words of a run must be heard even when the disk is full.
        self.outlives_the_journal = False
        self._journal = journal
        self._has_said_held = False
        self._restorations = 0  # that have been told of
        self._audience = audience
        self._origin = clock.monotonic() - elapsed

    def elapsed(self, monotonic: float | None = None) -> float:
        return round((self.clock.monotonic() if monotonic is None else monotonic) - self._origin, 3)

    def record(
        self, kind: Callable[Keys, object], /, *args: Keys.args, **data: Keys.kwargs
    ) -> Record:
        return self.append(kind, data)

    def append(
        self,
        kind: object,
        data: Mapping[str, Any],
        *,
        content: bytes | None = None,
        elapsed: float | None = None,
    ) -> Record:
        """As `record`, for data that was made beforehand."""
        elapsed = self.elapsed() if elapsed is None else elapsed
        now = to_millisecond(self.clock.now())
        record: Record = Record(elapsed, now, KINDS[kind], storable(data), content)
        try:
            self._journal.append(record)
        except JournalError:
            if not self.outlives_the_journal:
                raise
        self._audience(record)
        if self._journal.is_held and not self._has_said_held:
            self._has_said_held = True
            self.record(NoticeData, message=HELD)
        if self._journal.restorations > self._restorations:
            self._restorations = self._journal.restorations
            self.record(WarningData, message=RESTORED)
        return record


def append_between_runs(
    journal: Journal, history: History, kind: object, data: Mapping[str, Any]
) -> None:
    """A person's change to a session that is not running. It takes none of the session's time."""
    now = to_millisecond(datetime.now().astimezone())
    record: Record = Record(history.last.elapsed, now, KINDS[kind], storable(data))
    journal.append(record)
    history.add(record)


def to_millisecond(time: datetime) -> datetime:
    """The precision of the journal, so that a replay sees what the run saw."""
    return time.replace(microsecond=time.microsecond // 1000 * 1000)

"""The rig's readings while a page shows them. The rig is let go as soon as none does."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from labsol_daq.campaign.rig_state.exclusive import RigBusy
from labsol_daq.errors import LabsolError
from labsol_daq.workflows.rig.monitor import (
    KEPT,
    AskedToStop,
    Monitor,
    Snapshot,
    longest_wait,
    monitoring,
)
from labsol_drivers.words import Words

INTERVAL = 1.0  # s between snapshots
GLANCE_INTERVAL = 15.0  # s between those that leave the rig free for a command meanwhile
IDLE = 4.0  # s without a page asking
BACK_OFF = 3.0  # s
LONGEST_SNAPSHOT = 20.0  # s
IN_USE = Words("Another labsol program is using the rig. The readings begin when it has ended.")
ELSEWHERE = Words("Another tab is reading the rig.")


@dataclass(frozen=True)
class MonitorRequest:
    rig: Path
    text: str  # of the rig file, so that a change in it begins anew
    roles: tuple[str, ...]
    holds: bool  # the rig between snapshots
    apart: bool = False  # some sensors may lie in a calibration bath


@dataclass
class MonitorFeed:
    request: MonitorRequest
    asked: float = field(default_factory=time.monotonic)
    snapshots: deque[Snapshot] = field(default_factory=lambda: deque(maxlen=KEPT))
    monitor: Monitor | None = None
    refusal: str | None = None
    ended: threading.Event = field(default_factory=threading.Event)

    def read(self) -> tuple[list[Snapshot], float | None]:
        """The snapshots, and the age of the last in s if it is too old to be shown as live."""
        if not (snapshots := list(self.snapshots)):
            return [], None
        age = time.monotonic() - snapshots[-1].scan.elapsed
        interval = INTERVAL if self.request.holds else GLANCE_INTERVAL
        return snapshots, age if age > longest_wait(snapshots, interval) else None

    def is_over(self) -> bool:
        if time.monotonic() - self.asked > IDLE:
            self.ended.set()
        return self.ended.is_set()


class SharedMonitor:
    def __init__(self) -> None:
        self.feed: MonitorFeed | None = None
        self._thread: threading.Thread | None = None
        self._changing, self._pauses = threading.Lock(), 0

    def ask(self, request: MonitorRequest, *, takes_over: bool) -> MonitorFeed:
        with self._changing:
            feed = self.feed if self.feed and not self.feed.is_over() else None
            if self._pauses:
                return MonitorFeed(request)
            if feed and feed.request == request:
                feed.asked = time.monotonic()
                return feed
            if feed and feed.request.text == request.text and not takes_over:
                return MonitorFeed(request, refusal=ELSEWHERE)
            if feed:
                feed.ended.set()
            self.feed = MonitorFeed(request)
            self._thread = threading.Thread(
                target=_follow, args=(self.feed, self._thread), daemon=True
            )
            self._thread.start()
            return self.feed

    @contextmanager
    def paused(self) -> Iterator[None]:
        """The rig is free for another use until the block ends."""
        with self._changing:
            self._pauses += 1
            if self.feed:
                self.feed.ended.set()
        try:
            if self._thread:
                self._thread.join(LONGEST_SNAPSHOT)
            yield
        finally:
            with self._changing:
                self._pauses -= 1


def _follow(feed: MonitorFeed, earlier: threading.Thread | None) -> None:
    if earlier:
        earlier.join()
    while not feed.is_over():
        rest = GLANCE_INTERVAL
        try:
            _read(feed)
        except (RigBusy, AskedToStop):
            feed.refusal, rest = IN_USE, BACK_OFF
        except LabsolError as error:
            feed.refusal, rest = str(error), BACK_OFF
        except Exception as error:  # a lab's own driver may raise anything
            feed.refusal, rest = repr(error), BACK_OFF
        if feed.refusal:
            feed.snapshots.clear()
        feed.ended.wait(rest)


def _read(feed: MonitorFeed) -> None:
    with monitoring(feed.request.rig, feed.request.roles, apart=feed.request.apart) as monitor:
        for snapshot in monitor.follow(INTERVAL, feed.is_over):
            feed.monitor, feed.refusal = monitor, None
            feed.snapshots.append(snapshot)
            if not feed.request.holds:
                return

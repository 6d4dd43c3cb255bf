"""The rig's readings while a page looks at them. The rig is let go as soon as none does."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from labsol_daq.campaign.rig_state.exclusive import RigBusy
from labsol_daq.errors import LabsolError
from labsol_daq.workflows.rig.monitor import KEPT, AskedToStop, Look, Monitor, monitoring
from labsol_drivers.words import Words

INTERVAL = 1.0  # s between looks
GLANCE_INTERVAL = 15.0  # s between those that leave the rig free for a command meanwhile
IDLE = 4.0  # s without a page asking
BACK_OFF = 3.0  # s
LONGEST_LOOK = 20.0  # s
IN_USE = Words("Another labsol program is using the rig. The readings begin when it has ended.")
ELSEWHERE = Words("Another tab is reading the rig.")


@dataclass(frozen=True)
class Wish:
    rig: Path
    text: str  # of the rig file, so that a change in it begins anew
    roles: tuple[str, ...]
    holds: bool
    apart: bool = False  # some sensors may lie in a calibration bath


@dataclass
class Watch:
    wish: Wish
    asked: float = field(default_factory=time.monotonic)
    looks: deque[Look] = field(default_factory=lambda: deque(maxlen=KEPT))
    monitor: Monitor | None = None
    refusal: str | None = None
    ended: threading.Event = field(default_factory=threading.Event)

    def is_over(self) -> bool:
        if time.monotonic() - self.asked > IDLE:
            self.ended.set()
        return self.ended.is_set()


class Live:
    def __init__(self) -> None:
        self.watch: Watch | None = None
        self._thread: threading.Thread | None = None
        self._changing, self._pauses = threading.Lock(), 0

    def ask(self, wish: Wish, *, takes_over: bool) -> Watch:
        with self._changing:
            watch = self.watch if self.watch and not self.watch.is_over() else None
            if self._pauses:
                return Watch(wish)
            if watch and watch.wish == wish:
                watch.asked = time.monotonic()
                return watch
            if watch and watch.wish.text == wish.text and not takes_over:
                return Watch(wish, refusal=ELSEWHERE)
            if watch:
                watch.ended.set()
            self.watch = Watch(wish)
            self._thread = threading.Thread(
                target=_follow, args=(self.watch, self._thread), daemon=True
            )
            self._thread.start()
            return self.watch

    @contextmanager
    def paused(self) -> Iterator[None]:
        """The rig is free for another use until the block ends."""
        with self._changing:
            self._pauses += 1
            if self.watch:
                self.watch.ended.set()
        try:
            if self._thread:
                self._thread.join(LONGEST_LOOK)
            yield
        finally:
            with self._changing:
                self._pauses -= 1


def _follow(watch: Watch, earlier: threading.Thread | None) -> None:
    if earlier:
        earlier.join()
    while not watch.is_over():
        rest = GLANCE_INTERVAL
        try:
            _read(watch)
        except (RigBusy, AskedToStop):
            watch.refusal, rest = IN_USE, BACK_OFF
        except LabsolError as error:
            watch.refusal, rest = str(error), BACK_OFF
        except Exception as error:  # a lab's own driver may raise anything
            watch.refusal, rest = repr(error), BACK_OFF
        if watch.refusal:
            watch.looks.clear()
        watch.ended.wait(rest)


def _read(watch: Watch) -> None:
    with monitoring(watch.wish.rig, watch.wish.roles, apart=watch.wish.apart) as monitor:
        for look in monitor.follow(INTERVAL, watch.is_over):
            watch.monitor, watch.refusal = monitor, None
            watch.looks.append(look)
            if not watch.wish.holds:
                return

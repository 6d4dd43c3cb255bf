"""The campaign's end of the console, which runs in a process of its own.

Nothing that a browser does can then take the interpreter from the thread that owns the instruments.
Commands come back through a pipe, so Stop works before the session exists, and on a full disk.
"""

import json
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.relay import Relay
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.session.records import Entry
from labsol_daq.system import host
from labsol_daq.web.access import Access
from labsol_drivers.words import Words

LONGEST_START = 120.0  # s
LONGEST_EXIT = 8.0  # s
DIED = Words(
    "The console has stopped, and the campaign goes on. `labsol console SESSION` shows it."
)


class ConsoleProcess:
    """A listener that never blocks. It tells the console which journal to follow.

    `session` is the one that is resumed or, with no `controls`, replayed. `warn` hears of the
    console's death. If a `guarded` run is killed, the page stays to show what its guard did.
    """

    def __init__(
        self,
        access: Access,
        controls: Controls | None,
        warn: Callable[[str], None],
        session: Path | None = None,
        *,
        guarded: bool = False,
    ) -> None:
        self._controls, self._warn, self._session = controls, warn, session
        self._closing, self._played = False, 0
        self._greeting: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        # Apart from the terminal, whose Ctrl-C would end it before it had shown the end.
        command = [sys.executable, "-P", "-m", "labsol_daq.web.live.worker"]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **host.APART
        )
        self.pid = self._process.pid
        self._relay = Relay(self._point_at)
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            self.links = self._start(access, guarded)
        except BaseException:
            self.close(patience=0)
            raise

    def __call__(self, record: Entry) -> None:
        self._relay(record)

    def close(self, patience: float = LONGEST_EXIT) -> None:
        """Let it show the last records, for `patience` s at most."""
        self._closing = True
        threading.Thread(target=self._hang_up, daemon=True).start()
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(patience)
        finally:
            self._process.kill()
            self._process.wait()

    def _start(self, access: Access, guarded: bool) -> list[str]:
        greeting, resumed = {}, self._session if self._controls else None
        with suppress(OSError, queue.Empty):
            self._write((astuple(access), "live" if self._controls else "replay", resumed, guarded))
            greeting = self._greeting.get(timeout=LONGEST_START)
        if "error" in greeting:
            raise InputError(greeting["error"])
        if "links" not in greeting:
            raise LabsolError(
                Words("The console did not start. Reinstall its extra, or omit --console.")
            )
        return list(greeting["links"])

    def _point_at(self, record: Entry) -> None:
        if self._controls is None:
            self._played += 1
            self._write((self._session, self._played))
        elif record.kind == "start":
            self._write((record.data["session"], None))

    def _write(self, message: object) -> None:
        assert self._process.stdin is not None
        self._process.stdin.write(f"{json.dumps(message, default=str)}\n".encode())
        self._process.stdin.flush()

    def _hang_up(self) -> None:
        assert self._process.stdin is not None
        self._relay.close(timeout=None)
        with suppress(OSError):
            self._process.stdin.close()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        greeting = {}
        with self._process.stdout as lines, suppress(ValueError):
            greeting = json.loads(lines.readline())
            self._greeting.put(greeting)
            for order in map(json.loads, lines):
                if self._controls is not None:
                    self._controls.send(source="console", **order)
        if not greeting:
            self._greeting.put({})
        elif "links" in greeting and not self._closing:
            self._warn(DIED)

"""Sending a message through apprise, without ever holding up the sender.

A service's URL holds its secret, so it is never journalled, printed or put into an error.
"""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from labsol_daq.errors import InputError
from labsol_daq.extras import require_extra
from labsol_drivers.words import Words

LONGEST_EXIT = 5.0  # s for which the exit waits for the last message

Kind = Literal["info", "success", "warning", "failure"]  # as apprise names them


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    kind: Kind


class Delivery:
    """`warn` hears, once for each service, that it failed."""

    def __init__(self, urls: Sequence[str], warn: Callable[[str], None]) -> None:
        require_extra("notify", "apprise")
        self._services = [_Service(url, number, warn) for number, url in enumerate(urls, start=1)]
        for service in self._services:
            service.start()

    def post(self, message: Message) -> None:
        for service in self._services:
            service.post(message)

    def close(self, patience: float = LONGEST_EXIT) -> None:
        deadline = time.monotonic() + patience
        for service in self._services:
            service.finish(deadline)


class _Service(threading.Thread):
    """A thread each, so that one that hangs does not silence the others."""

    def __init__(self, url: str, number: int, warn: Callable[[str], None]) -> None:
        import apprise

        super().__init__(daemon=True)
        # Either option would move the call to a thread of apprise's, which the exit waits for.
        asset = apprise.AppriseAsset(async_mode=False, service_timeout=0)
        self._apprise = apprise.Apprise(asset=asset)
        if not self._apprise.add(url):
            raise InputError(
                Words(
                    "--notify or LABSOL_NOTIFY: URL number {number} is not one that apprise can "
                    "use. It is not shown, as it may hold a secret. One looks like "
                    "ntfys://host/topic.",
                    number=number,
                )
            )
        self._number, self._warn = number, warn
        self._changed = threading.Condition()
        self._waiting: Message | None = None
        self._finishing = self._has_failed = False

    def post(self, message: Message) -> None:
        """It replaces one that is still waiting, which it has made out of date."""
        with self._changed:
            self._waiting = message
            self._changed.notify()

    def finish(self, deadline: float) -> None:
        with self._changed:
            self._finishing = True
            self._changed.notify()
        self.join(max(0.0, deadline - time.monotonic()))
        if self.is_alive():
            self._fail()

    def run(self) -> None:
        while message := self._next():
            with suppress(Exception):  # whose text might quote the URL
                if self._apprise.notify(
                    message.body, message.title, notify_type=message.kind, body_format="text"
                ):
                    continue
            self._fail()

    def _next(self) -> Message | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._finishing)
            message, self._waiting = self._waiting, None
            return message

    def _fail(self) -> None:
        if not self._has_failed:
            self._has_failed = True
            self._warn(f"A notification to URL number {self._number} was not delivered.")

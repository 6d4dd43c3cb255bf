"""What can go wrong with an instrument. Each message starts with the instrument's name."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from labsol_drivers.protocols import ZoneReading
from labsol_drivers.words import Words

Value = TypeVar("Value")


class InstrumentError(Exception):
    """The instrument is the wrong one, or it refused what was asked."""


class LinkError(InstrumentError):
    """No usable reply arrived. The next call reconnects, so trying again may work."""


class ReplyTimeout(LinkError):
    """The link is up, but the reply did not come in time."""


class SetpointNotHeld(InstrumentError):
    """A controller reads back another set point. If it `acknowledged` ours, it may be ramping."""

    def __init__(self, message: str, *, acknowledged: bool = False) -> None:
        super().__init__(message)
        self.acknowledged = acknowledged


class CheckFailed(InstrumentError):
    """A controller answers, but reports a fault or a wrong setting.

    `reading` is what it gave all the same, whose temperature is not to be trusted.
    """

    def __init__(self, message: str, reading: ZoneReading | None = None) -> None:
        super().__init__(message)
        self.reading = reading


def with_retries(call: Callable[[], Value], tries: int = 3) -> Value:
    """A driver that gets no reply gives its instrument more time on the next call."""
    for _ in range(tries - 1):
        with suppress(LinkError):
            return call()
    return call()


@contextmanager
def naming(about: Callable[[str], str]) -> Iterator[None]:
    """Makes a sentence about the instrument of an error that says only what went wrong."""
    try:
        yield
    except InstrumentError as error:
        raise type(error)(about(Words("{error}.", error=error))) from error

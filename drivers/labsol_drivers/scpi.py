"""A line-based VISA link on which a late reply is never taken for the next answer."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from labsol_drivers.errors import InstrumentError, LinkError, ReplyTimeout
from labsol_drivers.visa import PLAIN, Line, VisaResource
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

MOST_STALE_REPLIES = 4
ERROR_QUEUE_DEPTH = 20
BLANKS = " \t\r\n\x11\x13"  # with XON and XOFF
TRIAL_TIMEOUT = 1.5  # s for the identity, while the terminator is not known


class ScpiLink:
    """Connects on first use, and again after any failure.

    Each connection starts by asking for the identity and dropping whatever comes before it.
    Instruments answer in order, so that clears late replies on GPIB and serial links too, where
    reopening does not. Of several `lines`, the first on which it answers is kept. `pause` is the
    time in s that the instrument needs after each reply.
    """

    def __init__(
        self,
        name: str,
        resource: str,
        *,
        timeout: float,
        recognises: Callable[[str], bool],
        identify: str = "*IDN?",
        wiring: Wiring | None = None,
        lines: Sequence[Line] = (PLAIN,),
        pause: float = 0.0,
    ) -> None:
        self.name = Words("{name} at {resource}", name=name, resource=resource)
        self.resource = resource
        self.timeout = timeout  # s, from the next connection on
        self._recognises = recognises
        self._identify = identify
        self._wiring = wiring or Wiring()
        self._resource: VisaResource | None = None
        self._identity: str | None = None
        self._lines, self._pause = list(lines), pause
        self._ready = -math.inf

    @property
    def connected(self) -> bool:
        return self._resource is not None

    def identity(self) -> str:
        self._connect()
        assert self._identity is not None
        return self._identity

    def write(self, command: str) -> None:
        resource = self._connect()
        self._wait_until_ready()
        with self._dropping_link_on_error(command):
            self._send(resource, command)

    def write_all(self, *commands: str) -> None:
        for command in commands:
            self.write(command)

    def query(self, command: str) -> str:
        self.write(command)
        return self.reply_to(command)

    def reply_to(self, command: str) -> str:
        """Of the query that was written last."""
        resource = self._connect()
        with self._dropping_link_on_error(command):
            for _ in range(MOST_STALE_REPLIES):
                if (reply := self._read(resource)) != self._identity:
                    return reply
        raise self.garbled(command, reply)

    def rest(self, seconds: float) -> None:
        """Send nothing for so long."""
        if seconds:
            self._ready = max(self._ready, self._wiring.clock.monotonic() + seconds)

    def query_numbers(self, command: str, count: int | None = None) -> list[float]:
        return self.numbers_in(self.query(command), command, count)

    def numbers_in(self, reply: str, command: str, count: int | None = None) -> list[float]:
        try:
            numbers = [float(field) for field in reply.split(",")]
        except ValueError:
            raise self.garbled(command, reply) from None
        if count not in (None, len(numbers)):
            raise self.garbled(command, reply)
        return numbers

    def take_errors(self, query: str = "SYST:ERR?") -> list[str]:
        """Empty the error queue."""
        errors = []
        for _ in range(ERROR_QUEUE_DEPTH):
            reply = self.query(query)
            try:
                code = float(re.split(r"[,\s]", reply)[0])
            except ValueError:
                raise self.garbled(query, reply) from None
            if code == 0:
                break
            errors.append(" ".join(reply.split()))
        return errors

    def check_errors(self, doing: str, query: str = "SYST:ERR?") -> None:
        """Empty the error queue, and raise if it held anything."""
        if errors := self.take_errors(query):
            raise InstrumentError(
                Words(
                    "{name} reported {errors} while {doing}.",
                    name=self.name,
                    errors="; ".join(errors),
                    doing=doing,
                )
            )

    def garbled(self, command: str, reply: str) -> LinkError:
        """Drop the link, whose replies may be out of step, and give the error to raise."""
        self.close()
        return LinkError(
            Words(
                "{name} gave an unusable reply to {command}: {reply!r}.",
                name=self.name,
                command=command,
                reply=reply[:60],
            )
        )

    def unpaired(self, count: int) -> LinkError:
        self.close()
        return LinkError(
            Words("{name} sent {count} numbers, not pairs.", name=self.name, count=count)
        )

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            self._wait_until_ready()  # for whoever connects next
            with suppress(Exception):
                resource.close()

    def _wait_until_ready(self) -> None:
        if (wait := self._ready - self._wiring.clock.monotonic()) > 0:
            self._wiring.clock.sleep(wait)

    def _send(self, resource: VisaResource, command: str) -> None:
        self._wiring.note_exchange(self.resource, "sent", command)
        resource.write(command)

    def _read(self, resource: VisaResource) -> str:
        reply = resource.read()
        self._wiring.note_exchange(self.resource, "got", reply)
        self.rest(self._pause)
        return reply.strip(BLANKS)

    def _connect(self) -> VisaResource:
        if self._resource is None and len(self._lines) > 1:
            self._choose_line()
        return self._resource or self._open(self._lines[0], self.timeout)

    def _choose_line(self) -> None:
        for line in self._lines:
            try:
                self._open(line, min(self.timeout, TRIAL_TIMEOUT))
            except LinkError:
                if line is self._lines[-1]:
                    raise
            else:
                self._lines = [line]
                self.close()  # to be opened with the whole timeout
                return

    def _open(self, line: Line, timeout: float) -> VisaResource:
        unusual = () if line == PLAIN else (line,)  # a lab's own Wiring may take no line
        self._wiring.note_exchange(self.resource, "open", f"{line}, timeout {timeout:.3g} s")
        with self._dropping_link_on_error(self._identify):
            self._resource = self._wiring.open_visa(self.resource, timeout, *unusual)
            self._send(self._resource, self._identify)
            self._identity = self._read_identity(self._resource)
        return self._resource

    def _read_identity(self, resource: VisaResource) -> str:
        reply = self._read(resource)
        for _ in range(MOST_STALE_REPLIES):
            if reply == self._identity or (self._identity is None and self._recognises(reply)):
                return reply
            try:
                reply = self._read(resource)
            except Exception:
                break
        if self._identity is not None and not self._recognises(reply):
            raise self.garbled(self._identify, reply)
        raise InstrumentError(
            Words(
                "{name} is another instrument: it calls itself {reply!r}. Check the address.",
                name=self.name,
                reply=reply[:80],
            )
        )

    @contextmanager
    def _dropping_link_on_error(self, command: str) -> Iterator[None]:
        try:
            yield
        except InstrumentError:
            self.close()
            raise
        except Exception as error:  # VISA back ends raise anything, down to a bare Exception
            self._wiring.note_exchange(self.resource, "failed", repr(error))
            self.close()
            raise self._failure(command, error) from error

    def _failure(self, command: str, error: Exception) -> LinkError:
        if isinstance(error, ConnectionRefusedError):
            return LinkError(
                Words(
                    "{name} refuses the connection. The port number may be wrong, its remote "
                    "interface may be off, or another program may be connected to it.",
                    name=self.name,
                )
            )
        cause = " ".join(str(error).split()).rstrip(".")
        timed_out = isinstance(error, TimeoutError) or "VI_ERROR_TMO" in cause
        if timed_out and command != self._identify:
            return ReplyTimeout(
                Words(
                    "{name} did not answer {command} within {timeout:.3g} s. If it is only slow, "
                    "raise its `timeout` in the rig file. Otherwise check its power and its cable.",
                    name=self.name,
                    command=command,
                    timeout=self.timeout,
                )
            )
        return LinkError(
            Words(
                "{name} did not answer {command} ({cause}). "
                "Check its power, its cable and the address.",
                name=self.name,
                command=command,
                cause=cause,
            )
        )


def model_of(identity: str) -> str:
    """The second field of an `*IDN?` reply. The first changes when a vendor is renamed."""
    fields = identity.split(",")
    return fields[1].strip(' "').upper().removeprefix("MODEL ") if len(fields) > 1 else ""

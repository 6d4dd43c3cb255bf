"""Reading a unit whose registers and serial settings are not known. Nothing here can write."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import product

from labsol_drivers.errors import LinkError, with_retries
from labsol_drivers.modbus.bus import (
    BUSY,
    ILLEGAL_FUNCTION,
    ModbusBus,
    ModbusUnit,
    NoReply,
    Port,
    PortError,
    RequestRefused,
)
from labsol_drivers.modbus.matching import Place, Request
from labsol_drivers.modbus.tcp import ModbusTcp
from labsol_drivers.wiring import Wiring

BAUDRATES = (9600, 19200, 115200, 38400, 57600, 4800, 2400, 1200)  # the usual ones first
FRAMINGS = (("N", 1), ("N", 2), ("E", 1), ("O", 1))  # parity and stop bits
BLOCK = 16  # registers that are first asked for together
QUICKEST_TIMEOUT = 0.15  # s; a NOVUS starts its reply within 0.1 s
TRIES = 3
INPUT_REGISTERS = 4  # the function that reads them


class Survey:
    """One unit on one port. `between` is called before each request, and may raise to end it."""

    def __init__(
        self, port: Port, address: int, wiring: Wiring, between: Callable[[], object]
    ) -> None:
        self.port, self._address, self._wiring, self._between = port, address, wiring, between
        self.answered: list[Request] = []
        self._lacks_inputs = False
        self._anchor: Request | None = None  # a request to which it replies
        self._refuses = False  # and is not silent about what it lacks
        self._reply_time = port.timeout
        self._has_just_replied = False

    @property
    def has_replied(self) -> bool:
        return self._anchor is not None

    @property
    def can_set_the_port(self) -> bool:
        """Behind a plain socket, the device server's own page does that."""
        return "://" not in self.port.name or self.port.name.lower().startswith("rfc2217:")

    def reach(self, likely: list[Request], on_try: Callable[[Port], object]) -> bool:
        """Find serial settings at which it replies, starting with those of `port`."""
        if self._replies(self.port, likely * 2):
            return True
        for port in _other_settings(self.port) if self.can_set_the_port else ():
            on_try(port)
            with suppress(PortError):  # the adapter does not take these settings
                if self._replies(port, likely[:2]):
                    self.port = port
                    return True
        return False

    def listen(self, addresses: range) -> None:
        """Ask for one register after another, until it replies."""
        quick = replace(self.port, timeout=min(self.port.timeout, QUICKEST_TIMEOUT))
        self._replies(quick, [(3, address, 1) for address in addresses])

    def explore(
        self, blocks: Iterable[Request], words: dict[Place, int]
    ) -> Generator[Request, None, None]:
        """Adds what it can read to `words`, and yields each block when that is done."""
        # Silence about a register costs a whole timeout each time.
        quick = min(self.port.timeout, max(QUICKEST_TIMEOUT, 3 * self._reply_time))
        port = self.port if self._refuses else replace(self.port, timeout=quick)
        with closing(self._bus(port)) as bus:
            for block in blocks:
                function, first, count = block
                if not self._take(bus, block, words):
                    for address in range(first, first + count):
                        if (function, address) in words:
                            continue
                        # Some units refuse half of a 32-bit value.
                        if not self._take(bus, (function, address, 1), words) and address < 0xFFFF:
                            self._take(bus, (function, address, 2), words)
                yield block

    def read(self, requests: Iterable[Request], words: dict[Place, int]) -> set[Request]:
        """As the driver would, so never a late reply. Gives the requests that it does not serve."""
        assert self._anchor is not None
        function, register, count = self._anchor
        unit, unserved = ModbusUnit(self._address, register, count, function), set()
        with closing(self._bus(self.port)) as bus:
            for request in requests:
                self._between()
                try:
                    _store(words, request, with_retries(_reading(bus, unit, request), TRIES))
                except RequestRefused as refusal:
                    if refusal.code == BUSY:
                        raise
                    unserved.add(request)
                except NoReply:
                    if self._refuses or request in self.answered:
                        raise
                    with_retries(_reading(bus, unit, self._anchor), TRIES)
                    unserved.add(request)
        return unserved

    def _bus(self, port: Port) -> ModbusBus:
        return (ModbusTcp if port.name.startswith("tcp://") else ModbusBus)(port, self._wiring)

    def _replies(self, port: Port, requests: list[Request]) -> bool:
        with closing(self._bus(port)) as bus:
            for request in requests:
                try:
                    self._sample(bus, request)
                except PortError:
                    raise
                except LinkError:  # at the wrong speed a reply is noise
                    continue
                return True
        return False

    def _take(self, bus: ModbusBus, request: Request, words: dict[Place, int]) -> bool:
        if self._lacks_inputs and request[0] == INPUT_REGISTERS:
            return False
        # A reply that is lost must not pass for a register that is missing.
        for attempt in range(TRIES):
            may_be_deaf = self._has_just_replied
            try:
                got = self._sample(bus, request)
            except PortError:
                raise
            except LinkError as error:
                if isinstance(error, NoReply) and not (self._refuses or may_be_deaf):
                    return False
                if attempt == TRIES - 1 and self._anchor is not None:
                    with_retries(lambda: self._sample(bus, self._anchor or request), TRIES)
                continue
            if got is not None:
                self.answered.append(request)
                _store(words, request, got)
            return got is not None
        return False

    def _sample(self, bus: ModbusBus, request: Request) -> list[int] | None:
        """None if it is refused."""
        self._between()
        (function, first, count), clock = request, self._wiring.clock
        started, self._has_just_replied, got = clock.monotonic(), False, None
        try:
            got = bus.sample(self._address, first, count, function)
        except RequestRefused as refusal:
            if refusal.code == BUSY:
                raise LinkError(str(refusal)) from refusal
            if (refusal.code, function) == (ILLEGAL_FUNCTION, INPUT_REGISTERS):
                self._lacks_inputs = True
            else:
                self._refuses = True
        if self._anchor is None:
            self._anchor, self._reply_time = request, clock.monotonic() - started
        self._has_just_replied = True
        return got


def blocks_of(function: int, addresses: range) -> list[Request]:
    return [(function, first, min(BLOCK, addresses.stop - first)) for first in addresses[::BLOCK]]


def _other_settings(port: Port) -> Iterator[Port]:
    for baudrate, (parity, stop_bits) in product(BAUDRATES, FRAMINGS):
        other = replace(port, baudrate=baudrate, parity=parity, stop_bits=stop_bits)
        if other != port:
            yield other


def _reading(bus: ModbusBus, unit: ModbusUnit, request: Request) -> Callable[[], list[int]]:
    function, first, count = request
    return lambda: bus.read(unit, first, count, function)


def _store(words: dict[Place, int], request: Request, got: list[int]) -> None:
    function, first, _ = request
    words |= {(function, first + n): word for n, word in enumerate(got)}

"""Wiring that holds a driver to an exact list of exchanges."""

import json
from collections import deque
from contextlib import contextmanager

from labsol_daq.sim.clock import VirtualClock
from labsol_drivers.wiring import Wiring


class Script(Wiring):
    """Each exchange is a request and then its replies. An exception among them is raised."""

    is_open = True

    def __init__(self, exchanges):
        super().__init__(VirtualClock())
        self.exchanges = deque((item,) if isinstance(item, str) else item for item in exchanges)
        self.surprises = []
        self.opened = 0
        self._replies = deque()

    def open_visa(self, *_):
        self.opened += 1
        return self

    open_serial = open_visa

    def write(self, request):
        if not self.exchanges or self.exchanges[0][0] != request:
            self.surprises.append(request)
            raise OSError(f"unexpected {request!r}")
        for reply in self.exchanges.popleft()[1:]:
            if isinstance(reply, Exception):
                raise reply
            self._replies.extend(reply if isinstance(reply, bytes) else [reply])

    def read(self, size=None):
        if size is not None:
            return bytes(self._replies.popleft() for _ in range(min(size, len(self._replies))))
        if not self._replies:
            raise TimeoutError("timed out")
        return self._replies.popleft()

    def reset_input_buffer(self):
        self._replies.clear()

    def open(self):
        pass

    def close(self):
        pass


@contextmanager
def scripted(*exchanges):
    script = Script(exchanges)
    yield script
    assert script.surprises == []
    assert list(script.exchanges) == []


def exchanges_in(trace):
    """Those of a trace file, for `scripted`. A request that failed has no reply."""
    exchanges = []
    for line in trace.read_text("utf-8").splitlines()[1:]:
        _, _, direction, data, *_ = line.split("\t")
        data = json.loads(data) if data.startswith('"') else bytes.fromhex(data)
        if direction == "sent":
            exchanges.append((data,))
        elif direction == "got":
            exchanges[-1] += (data,)
    return exchanges

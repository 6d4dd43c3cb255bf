from contextlib import ExitStack

import pytest

from labsol_daq.web.lab import monitoring
from labsol_daq.web.lab.serving import serving
from tests.web.lab.visiting import Visitor
from tests.web.running import until


@pytest.fixture
def open_on(monkeypatch):
    """Open a workbench on a folder. No run that it starts outlives the test."""

    def wind_up(visitor):
        def is_idle():
            visitor.send("stop")
            status = visitor.get("status")
            return not (status["running"] or status["starting"])

        until(is_idle)

    def open_on(folder):
        visitor = Visitor(stack.enter_context(serving(folder, 0)), folder)
        stack.callback(wind_up, visitor)
        return visitor

    monkeypatch.setattr(monitoring, "INTERVAL", 0.1)
    with ExitStack() as stack:
        yield open_on


@pytest.fixture
def empty(tmp_path, open_on):
    return open_on(tmp_path / "Laboratório solar")


@pytest.fixture
def bench(lab, open_on):
    """A workbench on a lab whose instruments are the mock peers."""
    return open_on(lab.folder)

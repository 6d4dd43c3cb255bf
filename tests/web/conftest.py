from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect

from tests.rehearsal import QUICK, Rehearsal
from tests.web.running import Running

PATIENCE = 40_000  # ms; only a failure waits that long
expect.set_options(timeout=PATIENCE)


@pytest.fixture(autouse=True)
def nobody_is_notified(monkeypatch):
    monkeypatch.delenv("LABSOL_NOTIFY", raising=False)


@pytest.fixture(scope="package")
def finished(tmp_path_factory):
    """Six simulated points."""
    return Rehearsal(tmp_path_factory.mktemp("finished"), QUICK, profile="quick")


@pytest.fixture
def start(tmp_path):
    """Start labsol in a process of its own, and wait for the console's link."""
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(closing(Running(tmp_path, *arguments)))


@pytest.fixture
def page(browser):
    errors = []
    with closing(browser.new_context(viewport={"width": 1280, "height": 800})) as context:
        context.set_default_timeout(PATIENCE)
        opened = context.new_page()
        opened.on("pageerror", lambda error: errors.append(error))
        yield opened
    assert not errors

"""The one way in which tests and benchmarks start a browser."""

import shutil
from contextlib import closing, contextmanager

from playwright.sync_api import sync_playwright

PATH = shutil.which("chromium") or shutil.which("chromium-browser")
# Without these Chromium calls home at every start.
QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@contextmanager
def launched():
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=PATH, args=QUIET.split())) as browser,
    ):
        yield browser

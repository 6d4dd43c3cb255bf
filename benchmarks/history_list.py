"""How long the workbench's History takes to open with 500 sessions, against 50.

Each session is a copy of one simulated matrix campaign. Every trial has a new workbench with
nothing kept, and times the first page from the link to its 25 rows in Chromium.
"""

import os
import shutil
import tempfile
import time
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser

from labsol_daq.session.journal import FILE_NAME
from labsol_daq.web.lab import cards
from labsol_daq.web.lab.folder import OWN
from labsol_daq.web.lab.screens.history import PAGE
from labsol_daq.web.lab.serving import serving
from labsol_daq.workflows.measure.dry_run import dry_run
from tests import chromium

COUNTS, TRIALS, TARGET = (50, 500), 9, 2.0


def fill(lab: Path, journal: Path, count: int) -> None:
    for place in range(count):
        began = datetime(2024, 1, 1, 9) + timedelta(days=place)
        (session := lab / "sessions" / f"M{place}-{began:%Y%m%d-%H%M%S}").mkdir(parents=True)
        shutil.copy(journal, session)
        os.utime(session / FILE_NAME, (began.timestamp(),) * 2)


def seconds_to_open(browser: Browser, lab: Path) -> float:
    cards._read.cache_clear()
    shutil.rmtree(lab / OWN, ignore_errors=True)
    with serving(lab, 0) as link, closing(browser.new_context()) as context:
        page = context.new_page()
        # The rows' α, β and γ follow one by one, and would still be at work in the next trial.
        page.route("**/api/coefficients*", lambda route: route.abort())
        start = time.perf_counter()
        page.goto(f"{link}#history")
        page.wait_for_function(f"() => document.querySelectorAll('tbody tr').length == {PAGE}")
        return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium.launched() as browser:
        session = dry_run(out=Path(folder, "session"), report=False).session
        labs = [Path(folder, str(count)) for count in COUNTS]
        for lab, count in zip(labs, COUNTS, strict=True):
            fill(lab, session / FILE_NAME, count)
        trials = [[seconds_to_open(browser, lab) for lab in labs] for _ in range(TRIALS + 1)][1:]
    few, many = map(median, zip(*trials, strict=True))
    print("| sessions | median time to open, s |\n|--:|--:|")
    print(f"| {COUNTS[0]} | {few:.2f} |\n| {COUNTS[1]} | {many:.2f} |\n")
    verdict = "met" if many / few < TARGET else "missed"
    print(f"The ratio is {many / few:.2f}. The target, under {TARGET:g}, is {verdict}.")


if __name__ == "__main__":
    main()

"""The console's memory and its page's weight over a simulated campaign of 48 hours.

The campaign is run first, and the console's process then follows its journal an hour at a
time, with the page open in Chromium. Needs Linux, for /proc, and chromium on the PATH.
"""

import json
import tempfile
import time
from contextlib import closing
from itertools import groupby
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from playwright.sync_api import CDPSession

from labsol_daq.session.journal import read_records
from labsol_daq.web.access import Access
from labsol_daq.web.live.process import ConsoleProcess
from labsol_daq.workflows.measure.dry_run import dry_run
from tests import chromium

HOURS = (1, 6, 12, 24, 36, 48)
# 210 points, 14 minutes apart, with the usual scan every 2 s.
SEQUENCE = f"""
temperatures = {list(range(25, 66, 2))}
irradiances = {list(range(1000, 0, -100))}
trim = false

[gate]
recovery = 820
tolerance = 1.5
"""


def fetch(url: str) -> bytes:
    with build_opener(ProxyHandler({})).open(url) as answer:
        return bytes(answer.read())


def state_with(link: str, records: int) -> bytes:
    """The whole state, once the console has taken in that many records."""
    while int(json.loads(state := fetch(f"{link}state"))["version"].split("-")[1]) < records:
        time.sleep(0.1)
    return state


def resident_megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1024


def page_weight(browser: CDPSession) -> tuple[float, int]:
    """The script's heap in MB, and the number of nodes, attached or not."""
    browser.send("HeapProfiler.collectGarbage")
    heap = browser.send("Runtime.getHeapUsage")["usedSize"]
    return heap / 2**20, browser.send("Memory.getDOMCounters")["nodes"]


def measure(session: Path) -> None:
    with (
        closing(ConsoleProcess(Access.choose(0), None, print, session)) as console,
        chromium.launched() as browser,
    ):
        page, link, count = browser.new_page(), console.links[0], 0
        page.goto(link)
        tools = page.context.new_cdp_session(page)
        print(f"The page itself is {len(fetch(link)) / 1000:.0f} kB.\n")
        print(
            "| Simulated hours | Records | Console, MB | A reload, kB | An update, kB "
            "| Page heap, MB | Page nodes |\n" + "|---:" * 7 + "|"
        )
        for hour, records in groupby(read_records(session), lambda r: int(r.elapsed // 3600) + 1):
            for record in records:
                console(record)
                count += 1
            state = state_with(link, count)
            page.wait_for_timeout(500)
            if hour in HOURS:
                update = fetch(f"{link}state?results={json.loads(state)['results_version']}")
                heap, nodes = page_weight(tools)
                print(
                    f"| {hour} | {count} | {resident_megabytes(console.pid):.1f} "
                    f"| {len(state) / 1000:.0f} | {len(update) / 1000:.0f} | {heap:.1f} | {nodes} |"
                )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sequence = Path(folder, "sequence.toml")
        sequence.write_text(SEQUENCE, encoding="utf-8")
        result = dry_run(sequence, out=Path(folder, "session"), report=False)
        if result.campaign["duration_s"] < 3600 * HOURS[-1]:
            raise SystemExit(f"The campaign was shorter than {HOURS[-1]} h: {result.campaign}")
        measure(result.session)


if __name__ == "__main__":
    main()

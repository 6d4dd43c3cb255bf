"""Whole commands as processes: the dry-run's speed, start-up, and ten times the usual size.

python -m benchmarks.commands   # POSIX, for the peak memory of a child
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.last_release import both_checkouts

LABSOL = (sys.executable, "-m", "labsol_daq")
# 500 curves; the long window stretches the log to over a day.
LARGE = f"""
temperatures = {list(range(25, 75, 2))}
irradiances = {list(range(1050, 50, -50))}
[gate]
window = 165
"""


def measure(*command, **place):
    """Seconds, peak MB and standard output."""
    start = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **place
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_maxrss / 1024, output


def start_up():
    commands = [(sys.executable, "-c", "import pvlib"), (*LABSOL, "--help")]
    rounds = [[measure(*command)[0] for command in commands] for _ in range(9)]
    pvlib, labsol = map(statistics.median, zip(*rounds, strict=True))
    print(f"`labsol --help` takes {labsol / pvlib:.2f} of `import pvlib` (target 0.5).")


def first_safe_value(scratch):
    # Imported last of all, because a child's peak memory starts from its parent's.
    from tests.bench.peers import Lab

    def seconds_in(place):
        lab.writes.clear()
        lab.setpoints.update(dict.fromkeys(lab.setpoints, 55.0))
        start = time.perf_counter()
        with subprocess.Popen([*LABSOL, "off", "--rig", lab.rig], stdout=subprocess.PIPE, **place):
            while not lab.writes:
                time.sleep(0.001)
            return time.perf_counter() - start

    with closing(Lab(scratch)) as lab, both_checkouts() as places:
        rounds = [[seconds_in(place) for place in places.values()] for _ in range(9)]
    before, now = map(statistics.median, zip(*rounds, strict=True))
    print(f"`labsol off` writes its first safe value after {now:.3f} s, which is", end=" ")
    print(f"{now / before:.2f} of the last release's time (target 1).")


def default_dry_run(usual):
    rounds = {}
    with both_checkouts() as places:
        for _ in range(5):
            for name, place in places.items():  # today's comes last, and its session stays
                shutil.rmtree(usual, ignore_errors=True)
                run = measure(*LABSOL, "dry-run", "--out", usual, "--json", **place)
                rounds.setdefault(name, []).append(run)
    print("| `labsol dry-run`, report included | s | × real time | peak memory, MB |")
    print("|---|---|---|---|")
    for name, runs in rounds.items():
        seconds, memory, output = sorted(runs)[len(runs) // 2]
        simulated = json.loads(output)["campaign"]["duration_s"]
        print(f"| {name} | {seconds:.1f} | {simulated / seconds:.0f} | {memory:.0f} |")


def ten_times(usual, scratch):
    (scratch / "large.toml").write_text(LARGE)
    large = scratch / "large"
    output = measure(*LABSOL, "dry-run", scratch / "large.toml", "--out", large, "--json")[2]
    campaign = json.loads(output)["campaign"]
    size = f"{campaign['accepted']} curves, {campaign['duration_s'] / 3600:.1f} h"
    print(f"| command | usual, s | {size}, s | ratio (target 12) | MB (target 1000) |")
    print("|---|---|---|---|---|")
    for name in ("replay", "analyze"):
        (small, _, _), (big, memory, _) = (
            measure(*LABSOL, name, session, *["--out", f"{session}-out"] * (name == "analyze"))
            for session in (usual, large)
        )
        print(f"| `labsol {name}` | {small:.1f} | {big:.1f} | {big / small:.1f} | {memory:.0f} |")


def main():
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        default_dry_run(scratch / "usual")
        print()
        ten_times(scratch / "usual", scratch)
        print()
        start_up()
        first_safe_value(scratch)


if __name__ == "__main__":
    main()

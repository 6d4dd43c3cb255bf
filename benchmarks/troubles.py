"""200 short simulated campaigns, each with a few faults and habits drawn at random and together.

python -m benchmarks.troubles [--days 200] [--first 0] [--kind matrix|ramp|door_test]
"""

import argparse
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

from tests.troubles import exposure_of, live_through

CHECKS = {
    "safe": "never called safe while heat flows",
    "points": "no accepted point whose true irradiance, temperature or module is wrong",
    "ending": "every reachable point measured, or an ending that names the true cause",
    "replay": "replay identical",
}


def measure(seed, kind):
    with tempfile.TemporaryDirectory() as folder:
        day, run, failures = live_through(Path(folder), seed, kind)
    truths = [(point, exposure_of(run, point)) for point in run.history.accepted]
    errors = [abs(p["measured_temperature"] - true.cell_temperature) for p, true in truths if true]
    return day.names, run.result.status, run.result.safe, errors, failures


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--days", type=int, default=200)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--kind", choices=["matrix", "ramp", "door_test"], default="matrix")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.days)
    with ProcessPoolExecutor() as pool:
        days = dict(zip(seeds, pool.map(measure, seeds, repeat(arguments.kind)), strict=True))
    print("| check | campaigns that pass |\n|---|--:|")
    for key, check in CHECKS.items():
        print(f"| {check} | {sum(not day[4][key] for day in days.values())} of {len(days)} |")
    errors = [error for day in days.values() for error in day[3]]
    print(f"\nEndings: {dict(Counter(day[1] for day in days.values()))}.")
    print(f"NOT SAFE: {sum(not day[2] for day in days.values())}.")
    print(f"Accepted points: {len(errors)}; largest error of temperature {max(errors):.2f} K.\n")
    for seed, (names, *_, failures) in days.items():
        if failed := {key: found for key, found in failures.items() if found}:
            print(f"Seed {seed} ({', '.join(names)}): {failed}")


if __name__ == "__main__":
    main()

"""Known curves in random mixtures of habits, read by today's code and by the last release.

python -m benchmarks.reading [COUNT]
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

from benchmarks.last_release import both_versions, milliseconds
from tests.readers.devices import LAYOUTS
from tests.readers.habits import is_right, outcome, written

OUTCOMES = ("read", "read with its remedy", "refused", "bad remedy", "misread")


def released_outcomes(call, files):
    """Its remedies are not tried, and it gave no directions."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{n}{file.name}") for n, file in enumerate(files)]
        for path, file in zip(paths, files, strict=True):
            path.write_bytes(file.content)
        results, _ = call("read_curves", [(str(path),) for path in paths])
    for curves, file in zip(results, files, strict=True):
        found = [SimpleNamespace(**curve) for curve in curves or ()]
        yield "refused" if not found else "read" if is_right(found, file, False) else "misread"


def main(count=2000):
    files = [written(seed) for seed in range(10_000, 10_000 + count)]
    with both_versions() as versions:
        counts = {
            "last release": Counter(released_outcomes(versions["last release"], files)),
            "now": Counter(map(outcome, files)),
        }
        times = milliseconds(versions, "read_curves", [(str(LAYOUTS / "plain.csv"),)] * 20, 25)
    print(f"{count} simulated files. The time is that of a flasher's file of 418 samples.\n")
    print(f"| | {' | '.join(OUTCOMES)} | CPU time, ms |\n|---|{'---|' * (len(OUTCOMES) + 1)}")
    for (label, found), time in zip(counts.items(), times, strict=True):
        print(f"| {label} | {' | '.join(str(found[name]) for name in OUTCOMES)} | {time:.1f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))

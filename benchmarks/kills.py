"""SIGKILL of `labsol run` at seeded random moments, each followed by `labsol resume`.

    python -m benchmarks.kills [KILLS]

The instruments are the process tests' peers: a loopback socket, pymodbus behind a
pseudo-terminal, and an export folder. A broken promise raises an AssertionError.
"""

import random
import sys
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

from tests.bench.killing import kill_and_resume
from tests.bench.peers import Lab


def main(kills=200):
    chance, moments, campaigns = random.Random(0), [], 0
    # A kill after the end record hits only the writing of the report, so those come on top.
    while (left := kills - len(moments) + moments.count("end")) > 0:
        with tempfile.TemporaryDirectory() as folder, closing(Lab(Path(folder))) as lab:
            moments += kill_and_resume(lab, chance, most_kills=left)
        campaigns += 1
    print(
        f"{len(moments)} kills in {campaigns} campaigns. After each the heaters went safe and no "
        "acknowledged point was lost; each campaign ended with every point once, and replayed "
        "identically.\n"
    )
    print("| last record at the kill | kills |\n|---|---|")
    for kind, count in Counter(moments).most_common():
        print(f"| {kind} | {count} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

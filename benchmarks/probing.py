"""`labsol probe` on seeded mock controllers, with a simulated person who follows its advice.

    python -m benchmarks.probing [CONTROLLERS [FIRST_SEED]]

The mocks have shuffled registers, types, scales, word orders and serial settings, and decoys. An
offer is right if the driver then reads and sets the mock at other values. A write, or a request to
another address or port, raises an AssertionError.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.drivers.unknown_controllers import shuffled, trial


def kind_of(unit):
    if any(scale == 1 / 16 for *_, scale in unit.cells.values()):
        return "a value in an unknown coding"
    if unit.cells.keys() & {"working set point", "filtered temperature"}:
        return "a live copy of a value"
    return "silent about what it lacks" if unit.is_mute else "any other"


def main(controllers=150, first_seed=1000):
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first_seed, first_seed + controllers):
            outcomes = trial(seed, Path(folder))
            row = rows.setdefault(kind_of(shuffled(seed)), Counter())
            row[outcomes[-1].removesuffix(" with power")] += 1
            row["power too"] += outcomes[-1] == "right with power"
            row["ever confirmed wrong"] += "wrong" in outcomes
            row["ever unconfirmed wrong"] += "wrong, unconfirmed" in outcomes
            row["all"] += 1
    columns = ["all", "right", "power too", "cannot"]
    columns += ["ever confirmed wrong", "ever unconfirmed wrong"]
    print(f"| controller | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for kind, row in sorted(rows.items()):
        print(f"| {kind} | {' | '.join(str(row[column]) for column in columns)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

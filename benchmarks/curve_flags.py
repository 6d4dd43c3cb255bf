"""Which curves `key_points` flags and how fast it is, beside the last release in one run.

    python -m benchmarks.curve_flags

The curves are simulated, but for Sandia's in ../shared/data/curves, which are left out if absent.
"""

import numpy as np
import pandas as pd
from pvlib import pvsystem

from benchmarks.key_points import simulated_curves
from benchmarks.last_release import ROOT, both_versions, milliseconds
from tests.readers.devices import Device

RANDOM = np.random.default_rng(15)
NUMBERS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")


def swept():
    """A cell or a module of any quality, with 25 to 1000 samples."""
    device = Device(
        RANDOM.uniform(0.1, 1),
        RANDOM.uniform(15, 70),
        int(RANDOM.choice([1, 36, 60, 72])),
        RANDOM.uniform(0.002, 0.015),
        10 ** RANDOM.uniform(-0.3, 2.5),
    )
    return device.sweep(int(RANDOM.choice([25, 50, 100, 200, 418, 1000])))


def noisy(voltage, current, i_sc):
    """With 0.02 to 0.5 % of noise."""
    noise = 10 ** RANDOM.uniform(-3.7, -2.3) * i_sc
    return voltage, current + RANDOM.normal(0, noise, len(current)), i_sc


def sound():
    voltage, current = swept()
    return noisy(voltage, current, np.interp(0, voltage, current))


def limited():
    voltage, current = swept()
    i_sc = np.interp(0, voltage, current)
    return noisy(voltage, np.minimum(current, RANDOM.uniform(0.8, 0.97) * i_sc), i_sc)


def stepped():
    voltage, current = swept()
    along = voltage / voltage[-1] - RANDOM.uniform(0.05, 0.4)
    current = current + current[0] * 10 ** RANDOM.uniform(-2, -0.2) / (1 + np.exp(100 * along))
    return noisy(voltage, current, np.interp(0, voltage, current))


def mismatched():
    """Sixty cells that differ by up to 1.2 % RMS, behind three bypass diodes."""
    light = 9 * (1 + RANDOM.normal(0, RANDOM.uniform(0.002, 0.012), (60, 1)))
    shunts = 10 ** RANDOM.uniform(1, 2.7) * np.exp(RANDOM.normal(0, 0.4, (60, 1)))
    current = np.concatenate([np.linspace(-0.2, 8, 200), np.linspace(8.01, 9.5, 800)])
    cells = pvsystem.v_from_i(current, light, 9 * np.exp(-0.66 / 0.028), 0.004, shunts, 0.028)
    string = np.maximum(cells.reshape(3, 20, -1).sum(axis=1), -0.5).sum(axis=0)
    voltage = np.linspace(0, np.interp(0, current, string), int(RANDOM.choice([50, 100, 418])))
    current = np.interp(voltage, string[::-1], current[::-1])
    return noisy(voltage, current, current[0])


def populations():
    yield "a noisy current limit, 3 to 20 % under Isc", [limited() for _ in range(900)]
    yield "a step of 1 to 60 % early in the sweep", [stepped() for _ in range(500)]
    yield "sound, of any density and noise", [sound() for _ in range(3000)]
    yield "sound, with mismatched cells", [mismatched() for _ in range(300)]
    yield "sound, as from the flasher", [(v, i, true["i_sc"]) for v, i, true in simulated_curves()]
    if (folder := ROOT.parent / "shared" / "data" / "curves").is_dir():
        curves = pd.read_csv(folder / "mitsubishi_curves.csv").groupby("curve")
        i_sc = pd.read_csv(folder / "mitsubishi_expected.csv", index_col="curve")["i_sc"]
        found = [(c["voltage"].to_numpy(), c["current"].to_numpy(), i_sc[n]) for n, c in curves]
        yield "measured, Mitsubishi", found


def main():
    print("Each cell has the last release, and then today's code.\n")
    print("| curves | count | flagged | Isc over 1 % off | other numbers | CPU time, ms |")
    print("|---|---|---|---|---|---|")
    with both_versions() as versions:
        for label, curves in populations():
            calls = [curve[:2] for curve in curves]
            results = [call("key_points", calls)[0] for call in versions.values()]
            flagged = [sum(bool(points["flags"]) for points in own) for own in results]
            wrong = [
                sum(
                    abs((p["i_sc"] or c[2]) / c[2] - 1) > 0.01
                    for p, c in zip(own, curves, strict=True)
                )
                for own in results
            ]
            old, new = (np.array([[p[n] or 0 for n in NUMBERS] for p in own]) for own in results)
            changed = np.count_nonzero(~np.isclose(old, new, rtol=1e-9, atol=0).all(axis=1))
            before, now = milliseconds(versions, "key_points", calls[:300], rounds=15)
            print(
                f"| {label} | {len(curves)} | {flagged[0]}, {flagged[1]} | {wrong[0]}, {wrong[1]} "
                f"| {changed} | {before:.2f}, {now:.2f} |"
            )


if __name__ == "__main__":
    main()

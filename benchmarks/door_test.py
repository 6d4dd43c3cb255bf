"""What the door test gains and costs, on the benches and plans of `benchmarks.benches`.

Each campaign is analysed whole, and again as it stood before its door test began. The test's limits
were chosen on seeds from 1000 up.

    python -m benchmarks.door_test [--benches 240] [--jobs 2]
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

from benchmarks.benches import draw_bench, measurements
from benchmarks.chambers import amended, run_campaign
from benchmarks.coverage import LEAST_IN_A_CLASS, share, width
from benchmarks.express import verdict
from benchmarks.ramp import coverage, rms
from labsol_daq.analysis.quantities import SYMBOLS
from labsol_daq.analysis.results import analyze_measurements

DOORS, SLOW = "doors open before the flash", "6-20 s"
GAIN_TARGET, MINUTES = 0.65, 10


def campaign(seed: int) -> pd.DataFrame:
    """A row a way, coefficient and irradiance: the quoted value's error and half-width, in %/K."""
    bench = draw_bench(seed)
    ran = run_campaign(amended(bench.setup, door_test=True))
    records, rows = ran.records, []
    began = next((n for n, r in enumerate(records) if "door_test" in r.data), len(records))
    tested, plain = (measurements(bench.setup, part) for part in (records, records[:began]))
    for way, module in (("with", tested), ("without", plain)):
        result = analyze_measurements([module]).modules[0]
        for irradiance in result.shown.estimates["v_oc"]:
            truth = ran.world.device.coefficients(irradiance, result.surface.fit.span)
            for quantity, symbol in SYMBOLS.items():
                found = result.shown.estimates[quantity][irradiance]
                error = {"error": found.relative - truth[quantity], "u95": found.relative_u95}
                rows.append({"seed": seed, "way": way, "coefficient": symbol} | error)
    return pd.DataFrame(rows).assign(
        minutes=(records[-1].elapsed - records[began - 1].elapsed) / 60,
        inconclusive=tested.door_test.inconclusive or "" if tested.door_test else "it was not made",
        **bench.classes,
    )


def print_gains(rows: pd.DataFrame) -> None:
    print("| doors | benches | β's RMS error, %/K | × without | β's half-width, %/K | × without |")
    print("|---|" + "--:|" * 5)
    for doors, part in rows[rows["coefficient"] == "β"].groupby(DOORS):
        tested, plain = (part[part["way"] == way] for way in ("with", "without"))
        cells = [doors, str(part["seed"].nunique())]
        for figure in (rms, width):
            ratio = figure(tested) / figure(plain)
            cells.append(f"{figure(tested):.4f}")
            cells.append(verdict(ratio, GAIN_TARGET) if doors == SLOW else f"{ratio:.2f}")
        print(f"| {' | '.join(cells)} |")


def print_coverage_and_cost(rows: pd.DataFrame) -> None:
    tested = rows[rows["way"] == "with"]
    each = tested.groupby("seed").first()
    lowest = min(
        (share(part).mean(), *names)
        for kind in draw_bench(0).classes
        for names, part in tested.groupby([kind, "coefficient"])
    )
    print(f"\nThe intervals hold the truth in {coverage(tested)}.")
    met = "met" if lowest[0] >= LEAST_IN_A_CLASS else "MISSED"
    print("The lowest class has {:.0f} % ({}, {}), {}.".format(*lowest, met))
    minutes = each["minutes"]
    print(
        f"The test takes {minutes.median():.1f} min in the median and {minutes.max():.1f} at most, "
        f"and over {MINUTES} min on {(minutes > MINUTES).sum()} of {len(each)} benches."
    )
    for seed, why in each.loc[each["inconclusive"] != "", "inconclusive"].items():
        print(f"Inconclusive on bench {seed}: {why}.")


def main() -> None:
    parser = argparse.ArgumentParser(description="What the door test gains and costs.")
    parser.add_argument("--benches", type=int, default=240)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        rows = pd.concat(pool.map(campaign, range(options.benches)), ignore_index=True)
    print_gains(rows)
    print_coverage_and_cost(rows)


if __name__ == "__main__":
    main()

"""How often the 95 % intervals hold the simulator's truth.

Each campaign is a whole dry-run of one of modules A to H, on a bench whose sensor offset, sensor
gain, unseen share of the non-uniformity and irradiance monitor are drawn from the rig's stated
budget. The door transient is not drawn: it is whatever the chamber's physics makes it.

    python -m benchmarks.coverage [--campaigns 200] [--jobs 2]
"""

import argparse
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from labsol_daq.analysis.quantities import DATASHEET_KEYS
from labsol_daq.analysis.regression import student_t
from labsol_daq.workflows.dry_run import dry_run, simulated_setup

MODULES = "ABCDEFGH"
TARGET = (92, 99)  # %


def campaign(seed: int, sequence: str | Path = "matrix") -> pd.DataFrame:
    """A row for α, β and γ at each irradiance: its error and its intervals, in %/K."""
    stated = simulated_setup(sequence).rig.uncertainty
    draw = np.random.default_rng([seed, 95]).normal  # apart from the simulator's own streams
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder, "drawn.toml")
        profile.write_text(
            f"sensors.offset = {draw(0, stated.sensor_offset)}\n"
            f"sensors.gain = {draw(1, stated.sensor_gain)}\n"
            f"chamber.unseen_edge = {draw(0, stated.nonuniformity_share)}\n"
            f"tracer.monitor_noise = {stated.irradiance_repeatability}\n"
        )
        result = dry_run(
            sequence,
            module=MODULES[seed % len(MODULES)],
            profile=profile,
            seed=seed,
            out=Path(folder, "session"),
            report=False,
        )
    if result.status != "complete" or result.truth is None:
        raise RuntimeError(f"seed {seed}: {result.message}")
    return pd.DataFrame(
        {
            "seed": seed,
            "coefficient": name,
            "irradiance": irradiance,
            "error": found.relative - result.truth[irradiance][quantity],
            "u95": found.relative_u95,
            "scatter_u95": student_t(found.points - 2) * found.relative_se,
        }
        for quantity, name in DATASHEET_KEYS.items()
        for irradiance, found in result.analysis.modules[0].estimates[quantity].items()
    )


def held(rows: pd.DataFrame, interval: str = "u95") -> pd.Series:
    return rows["error"].abs() <= rows[interval]


def print_table(rows: pd.DataFrame) -> None:
    print(f"{rows['seed'].nunique()} simulated campaigns; target {TARGET[0]}-{TARGET[1]} %.\n")
    print(
        "| coefficient | intervals | hold the truth, % | target | at 1000 W/m², % "
        "| scatter alone, % | mean error, %/K | mean half-width, %/K |"
    )
    print("|---|--:|--:|---|--:|--:|--:|--:|")
    for name, part in [*rows.groupby("coefficient"), ("all", rows)]:
        # A campaign's intervals share its errors, so the standard error is between campaigns.
        by_campaign = 100 * held(part).groupby(part["seed"]).mean()
        share = by_campaign.mean()
        print(
            f"| {name} | {len(part)} | {share:.1f} ± {by_campaign.sem():.1f} "
            f"| {'met' if TARGET[0] <= share <= TARGET[1] else 'MISSED'} "
            f"| {100 * held(part[part['irradiance'] == 1000]).mean():.1f} "
            f"| {100 * held(part, 'scatter_u95').mean():.1f} "
            f"| {part['error'].mean():+.4f} | {part['u95'].mean():.4f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Coverage of the 95 % intervals.")
    parser.add_argument("--campaigns", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        print_table(pd.concat(pool.map(campaign, range(options.campaigns)), ignore_index=True))


if __name__ == "__main__":
    main()

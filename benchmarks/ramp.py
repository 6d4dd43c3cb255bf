"""The sequence `ramp`: its time beside the matrix, and its errors and intervals beside `express`.

The times are on the chambers of `benchmarks.chambers`, at two paces of the operator. The rest is on
the benches of `benchmarks.benches`. The ramp was tuned on seeds from 1000 up.

    python -m benchmarks.ramp [--chambers 30] [--benches 240] [--jobs 2]
"""

import argparse
import dataclasses
import os
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.benches import chamber_setup, draw_bench, measure
from benchmarks.chambers import run_campaign
from benchmarks.coverage import TARGET, share, width
from benchmarks.express import ERROR_TARGET, LEVELS, verdict
from labsol_daq.analysis.quantities import SYMBOLS
from labsol_daq.analysis.results import analyze_measurements
from labsol_daq.session.setup import Setup
from labsol_daq.settings.shipped import find

TIME_TARGETS = {"default": 0.33, "lone-operator": 0.19}
UNIFORMITY = 2.0  # K


def times(case: tuple[str, int]) -> dict:
    pace, seed = case
    operator = find(pace, "sim_profiles").table()["operator"]
    keys = {f"operator.{key}": value for key, value in operator.items()}
    row = {"pace": pace}
    for name in ("ramp", "matrix"):
        ran = run_campaign(chamber_setup(seed, find(name, "sequences"), keys))
        row[name] = np.nan if ran.fault else ran.records[-1].elapsed / 60
    return row


def errors(seed: int) -> pd.DataFrame:
    """A row a sequence, coefficient and level: its error and its half-width, in %/K."""
    drawn, rows = draw_bench(seed).setup, []
    for name in ("ramp", "express"):
        setup = Setup.load(drawn.files | {"sequence": find(name, "sequences")}, seed)
        ran, module = measure(dataclasses.replace(setup, module=drawn.module))
        result = analyze_measurements([module]).modules[0]
        taken = module.points[module.points["status"] == "accepted"]
        about = {"seed": seed, "sequence": name, "points": len(taken)}
        about |= {"uneven": taken["nonuniformity"].max(), "led": result.shown.method}
        for level in LEVELS:
            truth = ran.world.device.coefficients(level, result.surface.fit.span)
            for quantity, symbol in SYMBOLS.items():
                found = result.surface.estimates[quantity][level]
                error = {"error": found.relative - truth[quantity], "u95": found.relative_u95}
                rows.append(about | error | {"coefficient": symbol})
    return pd.DataFrame(rows)


def rms(rows: pd.DataFrame) -> float:
    return np.sqrt((rows["error"] ** 2).groupby(rows["seed"]).mean().mean())


def coverage(rows: pd.DataFrame) -> str:
    held = share(rows)
    met = TARGET[0] <= held.mean() <= TARGET[1]
    return f"{held.mean():.1f} ± {held.sem():.1f} %, {'met' if met else 'MISSED'}"


def print_times(rows: pd.DataFrame) -> None:
    print(
        "| pace | chambers | matrix, min | ramp, min | median ratio | range |\n|---|" + "--:|" * 5
    )
    for pace, part in rows.dropna().groupby("pace"):
        ratios = part["ramp"] / part["matrix"]
        print(
            f"| {pace} | {len(part)} | {part['matrix'].median():.0f} | {part['ramp'].median():.0f} "
            f"| {verdict(ratios.median(), TIME_TARGETS[pace])} "
            f"| {ratios.min():.2f}-{ratios.max():.2f} |"
        )


def print_errors(rows: pd.DataFrame) -> None:
    print("\n| | RMS error, %/K | × express | hold the truth, % | express, % | half-width, %/K |")
    print("|---|" + "--:|" * 5)
    for symbol, part in rows.groupby("coefficient"):
        ramp, express = (part[part["sequence"] == name] for name in ("ramp", "express"))
        ratio = rms(ramp) / rms(express)
        against = f"{ratio:.2f}" if symbol == "α" else verdict(ratio, ERROR_TARGET)  # α has none
        print(
            f"| {symbol} | {rms(ramp):.4f} | {against} "
            f"| {share(ramp).mean():.1f} | {share(express).mean():.1f} | {width(ramp):.4f} |"
        )
    ramps = rows[rows["sequence"] == "ramp"]
    each = ramps.groupby("seed").first()
    print(
        f"\nOf {len(each)} ramps, {(each['points'] == 12).sum()} took every point, and the surface "
        f"led in {(each['led'] == 'surface').sum()}. Their intervals hold the truth in "
        f"{coverage(ramps)}. The farthest sensor at an accepted flash, in K: "
        f"{verdict(each['uneven'].max(), UNIFORMITY)}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="The sequence ramp beside the matrix and express.")
    parser.add_argument("--chambers", type=int, default=30)
    parser.add_argument("--benches", type=int, default=240)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        print_times(pd.DataFrame(pool.map(times, product(TIME_TARGETS, range(options.chambers)))))
        print_errors(pd.concat(pool.map(errors, range(options.benches)), ignore_index=True))


if __name__ == "__main__":
    main()

"""The single-diode fit: the least RMSE, convergence on measured curves, and speed."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.prediction import DATA, table
from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.analysis.models.study import study_models
from labsol_daq.report.parts.model_chapters import render
from labsol_daq.session.results import read_measurements
from labsol_daq.workflows.measure.dry_run import dry_run
from labsol_daq.workflows.results.fit import fit_curves

LEAST_RMSE = {"rtc_france": 7.73006e-4, "pwp201": 2.05296e-3}  # A, of the true current

Row = tuple[str, str, str, bool]


def main() -> None:
    if not DATA.is_dir():
        print("The measured curves are skipped: they need ../shared/data.\n")
    rows = [*(measured_curves() if DATA.is_dir() else []), *campaign()]
    table(
        ["case", "result", "target", ""],
        [[*texts, "met" if met else "MISSED"] for *texts, met in rows],
    )


def measured_curves() -> list[Row]:
    rows = []
    for name, least in LEAST_RMSE.items():
        rmse = fit_curves([DATA / "curves" / f"{name}.csv"]).to_json()["fits"][0]["rmse"]
        excess = 100 * (rmse / least - 1)
        result = f"{rmse:.5e} A, {excess:+z.4f} %"
        rows.append((f"{name}, RMSE", result, f"within 0.1 % of {least:.5e} A", abs(excess) <= 0.1))
    curves = fit_curves([DATA / "curves" / "mitsubishi_curves.csv"], cells_in_series=36).fits
    fits = [curve.fit for curve in curves if curve.fit]
    worst = max(fit.rmse / fit.diode.photocurrent for fit in fits)
    flagged = sum(bool(fit.flags) for fit in fits)
    result = f"{len(fits)} converge, {flagged} flagged; worst RMSE {worst:.2%} of IL"
    return [*rows, ("Mitsubishi curves", result, "all 124", len(fits) == 124)]


def campaign() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        session = dry_run(module="A", out=Path(folder, "a"), report=False).session
        start = time.perf_counter()
        fitted = sum(curve.fit is not None for curve in fit_curves([session]).fits)
        fitting = time.perf_counter() - start

        start = time.perf_counter()
        command = [sys.executable, "-m", "labsol_daq", "fit", str(session), "--json"]
        subprocess.run(command, check=True, capture_output=True)
        whole = time.perf_counter() - start

        module = read_measurements(session)
    levels = fit_levels(module.points, module.cells_in_series)
    start = time.perf_counter()
    study = study_models(module, levels)
    render(study)
    models = time.perf_counter() - start
    quick = fitted == 50 and fitting < 5
    return [
        (f"{fitted} curves of a simulated campaign", f"{fitting:.2f} s", "50 in under 5 s", quick),
        ("the same by `labsol fit`, with start-up", f"{whole:.2f} s", "under 5 s", whole < 5),
        (
            "all its models, with their figures",
            f"{models:.2f} s",
            "under 2 s",
            models < 2 and not study.unavailable,
        ),
    ]


if __name__ == "__main__":
    main()

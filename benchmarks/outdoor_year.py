"""`labsol analyze --out` on 3,600 simulated outdoor curves, beside the last release.

Each is a whole command, from a CSV file to the report. It needs this repository's history.

    python -m benchmarks.outdoor_year
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.last_release import both_checkouts
from labsol_daq.settings.module import Module
from labsol_daq.sim.device import device_for
from labsol_daq.workflows.results.analyze import analyze

CURVES, SAMPLES, TARGET = 1.1  # no slower, within what two runs differ by
DEVICE = device_for(Module(name="M", cells_in_series=60))


def write_curves(path: Path) -> None:
    """Ten curves a day. The sun warms the module, and sensors read with noise."""
    random, day = np.random.default_rng(0), np.arange(CURVES) // 10
    irradiance = random.uniform(80, 1100, CURVES)
    air = 15 + 10 * np.sin(2 * np.pi * day / 360) + random.normal(0, 4, CURVES // 10)[day]
    temperature = air + irradiance * random.uniform(0.018, 0.032, CURVES)
    tables = []
    for number, (g, t) in enumerate(zip(irradiance, temperature, strict=True), 1):
        voltage = np.linspace(0, 1.002, SAMPLES) * DEVICE.open_circuit_voltage(g, t)
        current = DEVICE.current(voltage, g, t)
        read = {"irradiance": g * random.normal(1, 0.005), "temperature": random.normal(t, 0.3)}
        current += random.normal(0, 1e-3 * current[0], SAMPLES)
        tables.append(
            pd.DataFrame({"curve": number, **read, "voltage": voltage, "current": current})
        )
    pd.concat(tables).to_csv(path, index=False, float_format="%.5g")


def run(place: dict, curves: Path, out: Path) -> tuple[float, int]:
    """CPU seconds, and the lines printed."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.run(
        [sys.executable, "-m", "labsol_daq", "analyze", curves, "--cells", "60", "--out", out],
        **place,
        check=True,
        capture_output=True,
    ).stdout
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, printed.count(b"\n")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, both_checkouts() as places:
        curves = Path(scratch, "year.csv")
        write_curves(curves)
        print("| code | CPU s | lines printed | report, MB |\n|---|--:|--:|--:|")
        times = []
        for name, place in places.items():
            seconds, lines = run(place, curves, Path(scratch, name))
            size = Path(scratch, name, "report.html").stat().st_size / 1e6
            print(f"| {name} | {seconds:.1f} | {lines} | {size:.1f} |")
            times.append(seconds)
        result = analyze(curves).modules[0]
    ratio = times[1] / times[0]
    print(f"\nRatio {ratio:.2f}; target {TARGET}: {'met' if ratio <= TARGET else 'MISSED'}.")
    irradiance = result.shown.headline
    for quantity, true in DEVICE.coefficients(irradiance, result.surface.fit.span).items():
        found = result.shown.estimates[quantity][irradiance]
        print(
            f"{quantity} at {irradiance:g} W/m², from the {result.shown.method}: "
            f"{found.relative:+.4f} ± {found.relative_u95:.4f} %/K, and in truth {true:+.4f}."
        )


if __name__ == "__main__":
    main()

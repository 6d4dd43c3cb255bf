"""Dry-runs of modules A to H and of the other procedures, beside the truth and the paper.

python -m benchmarks.accuracy
"""

import tempfile
from pathlib import Path

from labsol_daq.analysis.results import analyze_measurements
from labsol_daq.workflows.measure.reproduce import MODULES, published_coefficients
from tests.rehearsal import Rehearsal

PROCEDURES = ("iec61853-1", "cell", "outdoor-warmup")


def row(name, rehearsal, from_paper=""):
    errors = " | ".join(f"{error:.4f}" for error in rehearsal.worst_errors().values())
    spread = max(point["nonuniformity"] for point in rehearsal.history.accepted)
    print(f"| {name} | {len(rehearsal.measured)} | {spread:.2f} | {errors} | {from_paper} |")


def main():
    paper = published_coefficients().set_index(["module", "irradiance"])["beta_rel"]
    print("Largest error over the irradiances, in %/K.\n")
    print("| simulated | points | worst spread, K | α | β | γ | β from the paper |")
    print("|---|---|---|---|---|---|---|")
    modules = []
    with tempfile.TemporaryDirectory() as scratch:
        for seed, name in enumerate(MODULES):
            rehearsal = Rehearsal(Path(scratch, name), "matrix", module=name, seed=seed)
            from_paper = max(
                abs(level["v_oc"]["relative"] - paper[name, level["irradiance"]])
                for level in rehearsal.result.to_json()["modules"][0]["levels"]
            )
            row(f"module {name}", rehearsal, f"{from_paper:.4f}")
            modules.append(rehearsal.result.analysis.modules[0].measurements)
        print("| target for A to H | 50 | 2 | 0.01 | 0.01 | 0.01 | 0.03 |")
        for name in PROCEDURES:
            row(f"`{name}`", Rehearsal(Path(scratch, name), name))
    law = analyze_measurements(modules).beta_law
    print(f"\nPooled slope of β against ln G: {law.slope:.4f} (target -0.12 to -0.09).")


if __name__ == "__main__":
    main()

"""Prediction and correction on nine modules that CFV Labs measured for Sandia (27 points each).

Every point is predicted from the other 26 of its module. Needs ../shared/data/cfv/matrix.csv.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pvlib.pvarray import pvefficiency_adr

from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.analysis.coefficients.matrix import MatrixPoint, deviation, flashes
from labsol_daq.analysis.models.diode_model import fit_diode_model
from labsol_daq.analysis.models.prediction import Coefficients
from labsol_daq.analysis.models.pvlib_models import fit_adr
from labsol_daq.analysis.models.translation import STC, Corrections, trace_of, translated_key_points
from labsol_daq.analysis.models.translation_parameters import determine_corrections
from labsol_daq.measurements import Measurements, point_table

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
MATRIX = DATA / "cfv" / "matrix.csv"
NAMES: dict[Coefficients, str] = {
    "constant": "Constant coefficients",
    "gasparin": "Eq. 13",
    "measured": "Own TC(G), lines",
}
SURFACE = "The surface (default)"
ADR = "pvlib's ADR"
V_OC_TARGET = 0.4  # %, for procedure 2


def main() -> None:
    if not MATRIX.is_file():
        print("Skipped: needs the third-party measurements in ../shared/data.")
        return
    modules = [
        Measurements(str(name), point_table(rows))
        for name, rows in pd.read_csv(MATRIX).groupby("module")
    ]
    results = pd.DataFrame([row for module in modules for row in predictions(module)])
    print("Error in %, over all 243 points; low light is 100 and 200 W/m².\n")
    table(
        [
            "method",
            *(
                f"{name} {kind}"
                for name in ("Voc", "Pmp")
                for kind in ("RMS", "worst", "RMS, low light")
            ),
        ],
        [
            [method, *summary(rows, "v_oc"), *summary(rows, "p_mp")]
            for method, rows in results.groupby("method", sort=False)
        ],
    )
    usual = results[results["method"] == SURFACE]
    print(
        f"The default's interval of Pmp holds {100 * usual['held'].mean():.1f} % of the points, "
        f"with a median half-width of {usual['u95'].median():.2f} %.\n"
    )
    print("RMS error in % by module, Voc / Pmp.\n")
    methods = [SURFACE, *NAMES.values(), ADR]
    table(
        ["module", *methods],
        [
            [name, *(both(rows[rows["method"] == method]) for method in methods)]
            for name, rows in results.groupby("module")
        ],
    )
    print(f"Procedure 2, worst error in % from the point at STC. Target for Voc: {V_OC_TARGET}.\n")
    table(
        ["module", "B1", "B2", "Rs, Ω", "κ, mΩ/K", "Voc", "Voc, point left out", "Pmp", "target"],
        [procedure_2(module) for module in modules],
    )


def leaving_one_out(module: Measurements) -> Iterator[tuple[MatrixPoint, Measurements]]:
    for flash in flashes(module, fit_levels(module.points)):
        yield flash, replace(module, points=module.points[module.points["flash"] != flash.number])


def predictions(module: Measurements) -> Iterator[dict[str, Any]]:
    """A row a point and method, with Voc and Pmp over their measured values."""
    for flash, rest in leaving_one_out(module):
        levels, at = fit_levels(rest.points), (flash.irradiance, flash.temperature)
        model, adr = fit_diode_model(rest, levels), fit_adr(levels)
        found: dict[str, tuple[float | None, float | None]] = {}
        usual = model.performance.predict(*at)
        found[SURFACE] = usual.v_oc, usual.p_mp
        for proportional, suffix in ((False, ""), (True, ", proportional to G")):
            for coefficients in NAMES:
                found[NAMES[coefficients] + suffix] = tuple(
                    model.performance.along_lines(
                        name, *at, coefficients, proportional=proportional
                    )
                    for name in ("v_oc", "p_mp")
                )
        for coefficients, name in NAMES.items():
            diode = model.at(*at, coefficients)
            assert diode is not None
            v_mp, i_mp = diode.maximum_power_point()
            found[f"{name}, single diode"] = diode.open_circuit_voltage(), v_mp * i_mp
        found[ADR] = None, adr.p_mp_stc * at[0] / 1000 * pvefficiency_adr(*at, **adr.parameters)
        for method, (v_oc, p_mp) in found.items():
            yield {
                "module": module.name,
                "method": method,
                "irradiance": flash.irradiance,
                "v_oc": (v_oc or np.nan) / flash.points.v_oc,
                "p_mp": (p_mp or np.nan) / flash.p_mp,
                "held": abs(usual.p_mp - flash.p_mp) <= usual.p_mp_u95,
                "u95": 100 * usual.p_mp_u95 / flash.p_mp,
            }


def procedure_2(module: Measurements) -> list[str]:
    levels = fit_levels(module.points)
    taken = flashes(module, levels)
    (stc,) = (flash for flash in taken if (flash.irradiance, flash.temperature) == STC)
    found = determine_corrections(2, module, levels).corrections

    def errors(flash: MatrixPoint, corrections: Corrections) -> tuple[float, float]:
        points = translated_key_points(2, trace_of(flash, levels[0].diode_factor), STC, corrections)
        v_oc, p_mp = points.v_oc or np.inf, points.p_mp or np.inf
        return 100 * abs(v_oc / stc.points.v_oc - 1), 100 * abs(p_mp / stc.p_mp - 1)

    v_oc, p_mp = np.max([errors(flash, found) for flash in taken], axis=0)
    idle = {"resistance_series": 0.0, "kappa": 0.0}  # no current flows at open circuit
    left_out = max(
        errors(flash, determine_corrections(2, rest, fit_levels(rest.points), idle).corrections)[0]
        for flash, rest in leaving_one_out(module)
    )
    return [
        module.name,
        *(f"{value:.4f}" for value in (found.b1, found.b2)),
        *(
            f"{value:.2f}"
            for value in (found.resistance_series, 1000 * found.kappa, v_oc, left_out, p_mp)
        ),
        "met" if max(v_oc, left_out) <= V_OC_TARGET else "MISSED",
    ]


def summary(rows: pd.DataFrame, quantity: str) -> list[str]:
    whole = deviation(rows[quantity].to_numpy(), 1)
    dim = deviation(rows[rows["irradiance"] <= 200][quantity].to_numpy(), 1)
    if whole is None or dim is None:
        return ["–"] * 3
    assert whole.points == len(rows), "a point was not predicted"
    return [f"{whole.rms:.3f}", f"{whole.worst:+.2f}", f"{dim.rms:.3f}"]


def both(rows: pd.DataFrame) -> str:
    return f"{summary(rows, 'v_oc')[0]} / {summary(rows, 'p_mp')[0]}"


def table(headings: list[str], rows: list[list[Any]]) -> None:
    for row in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print()


if __name__ == "__main__":
    main()

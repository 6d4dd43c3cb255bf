"""The steady curve from both directions, over lifetimes, levels and noise. All of it is simulated.

python -m benchmarks.stored_charge [SEED] [CAMPAIGNS]

The simulator's lifetime varies with temperature and injection, it has a second diode and a
depletion capacitance, and its samples are uneven. The correction is told none of that.
"""

import itertools
import sys
from typing import NamedTuple

import numpy as np

from labsol_daq.analysis.results import analyze_measurements
from labsol_daq.analysis.sweeps.steady import is_untrusted, steady_curve
from labsol_daq.measurements import KEY_POINTS, Measurements, point_table
from tests.sweeping import module_of, sweep, truth

MODULES = ("topcon", "heterojunction")
LIFETIMES = (0, 0.08, 0.3, 0.6, 1.2, 3.0)  # ms
LEVELS = (1000, 600, 200)  # W/m²
NOISES = (0.0003, 0.001, 0.003)  # of Isc
TEMPERATURES = (25, 35, 45, 55, 65)
WAYS = ("forward", "reverse")


class Outcome(NamedTuple):
    """Of one level at five temperatures. Errors are in % and %/K."""

    forward: np.ndarray
    corrected: np.ndarray
    covered: np.ndarray  # by the doubt of each point
    untrusted: np.ndarray
    forward_gamma: float
    gamma: float
    gamma_u95: float


def gamma_of(rows, irradiance):
    module = Measurements("M", point_table(rows))
    return analyze_measurements([module]).modules[0].estimates["p_mp"][irradiance]


def campaign(device, irradiance, noise, random):
    points = [
        steady_curve([sweep(device, irradiance, t, way, random, noise) for way in WAYS])
        for t in TEMPERATURES
    ]
    true = np.array([truth(device, irradiance, t)["p_mp"] for t in TEMPERATURES])
    forward = np.array([point.as_swept["forward"].p_mp for point in points], float)
    off = 100 * (np.array([point.points.p_mp for point in points], float) / true - 1)
    rows = [
        {"flash": n, "status": "accepted", "irradiance": irradiance, "temperature": t}
        | {key: getattr(point.points, key) for key in KEY_POINTS}
        | point.facts()
        for n, (t, point) in enumerate(zip(TEMPERATURES, points, strict=True), 1)
    ]
    found, gamma = gamma_of(rows, irradiance), device.coefficients(irradiance, TEMPERATURES)["p_mp"]
    slope, at_25 = np.polyfit(np.array(TEMPERATURES) - 25, forward, 1)
    return Outcome(
        100 * (forward / true - 1),
        off,
        np.abs(off) <= [100 * point.doubt for point in points],
        np.array([is_untrusted(point.hysteresis, point.doubt) for point in points]),
        100 * slope / at_25 - gamma,
        found.relative - gamma,
        found.relative_u95,
    )


def row(name, outcomes, stores_charge=True):
    all_of = Outcome(*map(np.array, zip(*outcomes, strict=True)))
    cells = [
        f"{all_of.forward.min():.1f}",
        f"{np.abs(all_of.corrected).max():.2f}",
        f"{100 * all_of.covered.mean():.0f}" if stores_charge else "",
        f"{np.abs(all_of.forward_gamma).max():.3f}",
        f"{np.abs(all_of.gamma).max():.4f}",
        f"{np.median(all_of.gamma_u95):.4f}",
        f"{100 * np.mean(np.abs(all_of.gamma) <= all_of.gamma_u95):.0f}",
        f"{100 * all_of.untrusted.mean():.0f}",
    ]
    print(f"| {name} | {len(outcomes)} | {' | '.join(cells)} |")


def main(seed=0, campaigns=2):
    random = np.random.default_rng(seed)
    cases = itertools.product(LIFETIMES, MODULES, LEVELS, NOISES, range(campaigns))
    found = [
        (lifetime, noise, campaign(module_of(name, lifetime / 1000), level, noise, random))
        for lifetime, name, level, noise, _ in cases
    ]
    print("The worst errors, in % of Pmp and in %/K of γ.\n")
    print(
        "| case | series | Pmp forward | Pmp corrected | within its doubt, % | γ forward "
        "| γ corrected | median interval | within it, % | not trusted, % |"
    )
    print("|---" * 10 + "|")
    for lifetime in LIFETIMES:
        own = [one for tau, _, one in found if tau == lifetime]
        row(f"τ = {lifetime:g} ms", own, stores_charge=lifetime > 0)
    for noise in NOISES:
        within = [one for tau, n, one in found if tau and n == noise and one.forward[0] >= -6]
        row(f"forward up to 6 % low at 25 °C, noise {100 * noise:g} %", within)
    print("\nTargets where forward is up to 6 % low: Pmp 0.5 %, γ 0.005 %/K, intervals that hold.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

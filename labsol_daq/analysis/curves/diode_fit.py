"""Least-squares fit of the single-diode equation to a curve, with no starting values.

For a given Rs and a = n·Ns·Vt the implicit equation is linear in the other three parameters. A
grid over those two therefore finds the right valley, and a trust-region descent on the error of
the true current finds its floor.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from labsol_daq.analysis.curves.diode import Diode
from labsol_daq.analysis.curves.samples import is_reading
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array
from labsol_drivers.words import Words

FEWEST_SAMPLES = 8
POOR_FIT = 0.01  # RMSE over the photocurrent
NO_FIT = 0.1
PAST_THE_KNEE = 0.8  # the current must fall to this share of its maximum

# The fit works in units of the curve's own highest voltage and current. Its parameters are IL,
# ln of the diode's current at unit voltage (far less tied to a than I0 is), Rs, 1/Rsh and a.
_LOWER = np.array([0, -60, 0, 0, 0.004])
_UPPER = np.array([10, 20, 2, 10, 1])
_GRID_A, _GRID_RS = (
    axis.reshape(-1, 1)
    for axis in np.meshgrid(np.geomspace(0.015, 0.3, 12), [0.002, 0.02, 0.05, 0.1, 0.2, 0.4])
)
_GRID_SAMPLES = 60


@dataclass(frozen=True)
class DiodeFit:
    diode: Diode
    rmse: float  # A, of the true current at every sample
    flags: tuple[str, ...] = ()  # why the parameters deserve doubt


def fit_diode(voltage: Array, current: Array) -> DiodeFit:
    """The parameters with the least RMSE in current, from samples in V and A in any order.

    Samples outside the first quadrant count too. Raises InputError, with the reason, for a curve
    that does not determine a diode.
    """
    voltage, current = usable_samples(voltage, current)
    volt, amp = float(voltage[current > 0].max()), float(current[voltage > 0].max())
    v, i = voltage / volt, current / amp
    with np.errstate(all="ignore"):  # a trial step may overflow, and is then refused
        found = least_squares(
            _errors,
            _starting_values(v, i),
            jac=_jacobian,
            args=(v, i),
            bounds=(_LOWER, _UPPER),
            x_scale="jac",
            ftol=1e-10,
            xtol=1e-10,
            gtol=1e-14,
            max_nfev=300,
        )
    scatter = math.sqrt(np.mean(found.fun**2))
    if scatter > NO_FIT:
        raise InputError(
            Words(
                "no diode describes the samples (RMSE {scatter:.0%} of the current)",
                scatter=scatter,
            )
        )
    if not found.success:
        raise InputError(Words("the fit does not converge: the samples leave the parameters open"))
    best = found.x.copy()
    best[2:4] = np.where(best[2:4] < 1e-7, 0, best[2:4])  # the descent only nears its bounds
    flags = _doubts(best, np.asarray(found.jac), scatter)
    return assess(_diode(best, volt, amp), voltage, current, flags)


def assess(diode: Diode, voltage: Array, current: Array, flags: tuple[str, ...] = ()) -> DiodeFit:
    """How well a diode from any method describes a curve."""
    voltage, current = readings(voltage, current)
    rmse = math.sqrt(np.mean((diode.current(voltage) - current) ** 2))
    if diode.resistance_series < 0:
        flags += ("Rs is negative: the method does not suit this curve",)
    if rmse > POOR_FIT * diode.photocurrent:
        share = rmse / diode.photocurrent
        flags += (f"poor fit, RMSE {share:.1%} of the photocurrent: look at the residuals",)
    return DiodeFit(diode, rmse, flags)


def readings(voltage: Array, current: Array) -> tuple[Array, Array]:
    """The samples by rising voltage, without overloads and gaps."""
    voltage, current = np.asarray(voltage, dtype=float), np.asarray(current, dtype=float)
    if voltage.ndim != 1 or voltage.shape != current.shape:
        raise InputError(Words("voltage and current must be two lists of the same length"))
    known = is_reading(voltage, current)
    order = np.argsort(voltage[known], kind="stable")
    return voltage[known][order], current[known][order]


def usable_samples(voltage: Array, current: Array) -> tuple[Array, Array]:
    """The `readings`. Raises InputError unless they show a knee."""
    voltage, current = readings(voltage, current)
    generating = (voltage > 0) & (current > 0)
    if len(np.unique(voltage[generating])) < FEWEST_SAMPLES:
        raise InputError(
            Words(
                "fewer than {fewest_samples} different samples deliver power",
                fewest_samples=FEWEST_SAMPLES,
            )
        )
    if current[-3:].min() > PAST_THE_KNEE * current[generating].max():
        raise InputError(Words("the sweep ends before the knee of the curve"))
    if np.argmax(voltage[generating] * current[generating]) == 0:
        raise InputError(Words("the sweep starts beyond the knee of the curve"))
    return voltage, current


def _diode(p: Array, volt: float = 1, amp: float = 1) -> Diode:
    light, log_diode, series, conductance, a = map(float, p)
    ohm = volt / amp
    shunt = ohm / conductance if conductance else math.inf
    return Diode(light * amp, math.exp(log_diode - 1 / a) * amp, series * ohm, shunt, a * volt)


def _starting_values(v: Array, i: Array) -> Array:
    near = np.flatnonzero((np.abs(v) < 1.5) & (np.abs(i) < 3))
    chosen = near[np.unique(np.linspace(0, len(near) - 1, _GRID_SAMPLES).astype(int))]
    v, i = v[chosen], i[chosen]
    junction = v + _GRID_RS * i
    highest = junction.max(axis=1, keepdims=True)
    growth = np.exp((junction - highest) / _GRID_A)
    design = np.stack([np.ones_like(junction), -growth, -junction], axis=2)
    solutions = np.linalg.pinv(design) @ i
    errors = np.linalg.norm(np.einsum("gsp,gp->gs", design, solutions) - i, axis=1)
    errors[solutions[:, 1] <= 0] = np.inf
    best = int(np.argmin(errors))
    if errors[best] == np.inf:
        raise InputError(Words("the samples do not bend the way a diode's curve does"))
    light, at_highest, conductance = solutions[best]
    a, series = _GRID_A[best, 0], _GRID_RS[best, 0]
    log_diode = math.log(at_highest) + (1 - highest[best, 0]) / a
    start: Array = np.clip([light, log_diode, series, conductance, a], _LOWER + 1e-4, _UPPER - 1e-4)
    return start


def _errors(p: Array, v: Array, measured: Array) -> Array:
    return _diode(p).current(v) - measured


def _jacobian(p: Array, v: Array, measured: Array) -> Array:
    """∂I/∂p, by implicit differentiation."""
    _, log_diode, series, conductance, a = p
    i = _diode(p).current(v)
    junction = v + series * i
    forward, reverse = np.exp(log_diode + (junction - 1) / a), math.exp(log_diode - 1 / a)
    slope = forward / a + conductance
    by_a = (forward * (junction - 1) + reverse) / a**2
    columns = [np.ones_like(v), reverse - forward, -slope * i, -junction, by_a]
    jacobian: Array = np.stack(columns, axis=1) / (1 + series * slope)[:, None]
    return jacobian


def _doubts(p: Array, jacobian: Array, scatter: float) -> tuple[str, ...]:
    standard_errors = scatter * np.linalg.norm(np.linalg.pinv(jacobian), axis=1)
    return tuple(
        f"{name} is not resolved: the curve does not tell it from {limit}"
        for index, name, limit in ((2, "Rs", "zero"), (3, "Rsh", "infinity"), (4, "n", "zero"))
        if p[index] <= 2 * standard_errors[index]
    )

"""A curve at other conditions from the measured curves around them: IEC 60891 procedure 3.

Between two curves, X3 = X1 + a·(X2 - X1) for V, I, G and T, pairing the samples with
I2 - I1 = Isc2 - Isc1. A target off their line takes that twice, which is a weighted sum of three
curves. The equations are as they are publicly known, and not from the standard's text.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from labsol_daq.analysis.coefficients.lines import SAME_TEMPERATURE
from labsol_daq.analysis.coefficients.matrix import MatrixPoint
from labsol_daq.analysis.models.translation import Conditions, MeasuredCurve
from labsol_daq.errors import InputError
from labsol_daq.measurements import Array
from labsol_drivers.words import Words

STEP = np.array([100.0, 10.0])  # W/m² and K that count as equally far
NEAREST = 24  # conditions among which the curves are chosen
NEAR_LINE = 0.01, 1.0  # two curves will do within this fraction of G and these K of their line
FARTHEST = 4.0  # the sum of the weights' sizes; it is 1 between the curves
INSIDE = -0.1  # a lower weight is an extrapolation


@dataclass(frozen=True, eq=False)
class Blend:
    flashes: list[MatrixPoint]
    weights: Array  # they add up to one

    @property
    def conditions(self) -> Conditions:
        return Conditions(*map(float, self.weights @ _conditions(self.flashes)))

    @property
    def extrapolates(self) -> bool:
        return bool(self.weights.min() < INSIDE)


def choose_blend(taken: Sequence[MatrixPoint], target: Conditions) -> Blend:
    """The two or three flashes that reach the target with the least bending. Raises InputError."""
    distances = np.linalg.norm((_conditions(taken) - target) / STEP, axis=1)
    nearest: dict[tuple[float, int], MatrixPoint] = {}
    for flash in (taken[index] for index in np.argsort(distances)):
        nearest.setdefault((flash.level, round(flash.temperature / SAME_TEMPERATURE)), flash)
    near = list(nearest.values())[:NEAREST]
    options = [
        option
        for count in (2, 3)
        for flashes in combinations(near, count)
        if (option := _costed(list(flashes), target))
    ]
    if not options:
        raise InputError(
            Words(
                "procedure 3 needs two curves in line with {irradiance:g} W/m² and "
                "{temperature:g} °C, or three around it. Choose a target between the curves, or "
                "procedure 2",
                irradiance=target.irradiance,
                temperature=target.temperature,
            )
        )
    return min(options, key=lambda option: option[0])[1]


def interpolate(traces: Sequence[MeasuredCurve], weights: Array) -> tuple[Array, Array, bool]:
    """Voltage and current, and whether a dimmer curve had to be continued beyond its samples."""
    i_sc = float(weights @ [trace.i_sc for trace in traces])
    brightest = max(traces, key=lambda trace: trace.i_sc)
    lost = np.sort(brightest.i_sc - brightest.current)  # Isc - I is what pairs the samples
    lost = np.append(lost[lost < i_sc], i_sc)
    voltage = weights @ np.array([_voltage_at(lost, trace) for trace in traces])
    reach = min(
        t.i_sc - t.current.min() for t, w in zip(traces, weights, strict=True) if abs(w) > 0.01
    )
    return voltage, i_sc - lost, bool(reach < 0.9 * i_sc)


def _costed(flashes: list[MatrixPoint], target: Conditions) -> tuple[float, Blend] | None:
    offsets = (_conditions(flashes) - target) / STEP
    steps, _, rank, _ = np.linalg.lstsq((offsets[1:] - offsets[0]).T, -offsets[0], rcond=1e-6)
    weights = np.append(1 - steps.sum(), steps)
    miss = weights @ offsets
    off = np.abs(miss * STEP) > (NEAR_LINE[0] * target.irradiance, NEAR_LINE[1])
    if rank < len(steps) or off.any() or np.abs(weights).sum() > FARTHEST:
        return None
    # What a module bends over these distances, the noise that the weights carry, and the miss.
    bending = np.abs(weights) @ np.sum(offsets**2, axis=1)
    return float(bending + np.abs(weights).sum() + 100 * np.abs(miss).sum()), Blend(
        flashes, weights
    )


def _voltage_at(lost: Array, trace: MeasuredCurve) -> Array:
    """Past its last sample a curve goes on as a diode with a resistance: V = a + b·x + c·ln x."""
    # Sorting each on its own makes a noisy curve monotonic without shifting it.
    known, voltage = np.sort(trace.i_sc - trace.current), np.sort(trace.voltage)
    steep = known > 0.2 * known[-1]
    found = np.interp(lost, known, voltage)
    beyond = lost > known[-1]
    if steep.sum() >= 4:

        def terms(x: Array) -> Array:
            return np.column_stack([np.ones_like(x), x, np.log(x)])

        found[beyond] = (
            terms(lost[beyond]) @ np.linalg.lstsq(terms(known[steep]), voltage[steep])[0]
        )
    else:
        found[beyond] = np.nan
    return np.asarray(found)


def _conditions(flashes: Sequence[MatrixPoint]) -> Array:
    return np.array([(flash.irradiance, flash.temperature) for flash in flashes]).reshape(-1, 2)

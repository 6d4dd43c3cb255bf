"""The steady curve behind a forward and a reverse sweep of cells that store charge.

The stored charge follows the light less the measured current I, with the carriers' lifetime τ.
So the steady current is a low pass of the measured one, and needs no diode model:

    τ·dIs/dt + Is = I        Vs = V + Rs·(I - Is)

τ goes with a power of the injection, Isc - Is. It, that power and Rs are chosen so that the two
corrected directions coincide. Currents are in units of Isc here, and voltages in those of Voc.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labsol_daq.analysis.sweeps.traces import ScaledCurve, blend
from labsol_daq.measurements import Array

# Of V - I, from just before the knee to Voc. It and the next were chosen on the simulator.
COMPARED = (-0.3, 1.0)
LOW_INJECTION = 0.3  # of Isc, below which τ hardly changes
NEARLY_STEADY = 0.01  # of Isc; a sample that is corrected by this much counts half
SAME_CURRENT = 0.2  # of Isc, within which a reverse sweep may go on from the forward one's end
USUAL_SERIES = 0.03  # Rs·Isc/Voc, from which the search starts
MOST_SERIES = 0.3
BINS, PER_BIN = 10, 16
CLIPPED = (
    1.01,
    0.02,
)  # of Isc, above which one value is held; and the share of the samples that do


class TimedSamples(NamedTuple):
    """Samples in the order of their times, which may be in any unit."""

    voltage: Array
    current: Array
    times: Array


@dataclass(frozen=True, eq=False)
class ChargeCorrection:
    forward: list[ScaledCurve]  # a trace a section
    reverse: list[ScaledCurve]
    lifetime: float  # in the unit of the times
    misfit: float  # the RMS distance between the two directions, without most of the noise


def correct(forward: Sequence[TimedSamples], reverse: Sequence[TimedSamples]) -> ChargeCorrection:
    """Each direction is one sweep, or its sections in the order of their voltages."""
    fits = [_fit(forward, reverse, turns=False)]
    if abs(forward[-1].current[-1] - reverse[-1].current[0]) < SAME_CURRENT:
        fits.append(_fit(forward, reverse, turns=True))
    return min(fits, key=lambda fit: fit.misfit)


def hump_is_clipped(sweep: TimedSamples) -> bool:
    """A reverse sweep's current can pass Isc by far, and with it the range of the converter."""
    top = sweep.current.max()
    return bool(top > CLIPPED[0] and np.mean(sweep.current > top - 1e-6) > CLIPPED[1])


def _fit(
    forward: Sequence[TimedSamples], reverse: Sequence[TimedSamples], *, turns: bool
) -> ChargeCorrection:
    """A sweep starts from rest, unless it `turns` round within one flash and keeps its charge."""
    from scipy.optimize import least_squares

    def corrected(parameters: Iterable[float]) -> tuple[list[ScaledCurve], list[ScaledCurve]]:
        logarithm, series, power = parameters
        there = [_low_pass(one, math.exp(logarithm), power, one.current[0]) for one in forward]
        starts = [one.current[0] for one in reverse]
        starts[-1] = there[-1][-1] if turns else starts[-1]
        back = [
            _low_pass(one, math.exp(logarithm), power, start)
            for one, start in zip(reverse, starts, strict=True)
        ]
        return _traces(forward, there, series), _traces(reverse, back, series)

    def gaps(parameters: Iterable[float], /) -> Array:
        there, back = corrected(parameters)
        # The more charge, the farther from Voc the forward sweep ends.
        end = min(there[-1].along[-1], back[-1].along[-1])
        along = np.linspace(COMPARED[0], np.clip(end, 0.1, COMPARED[1]), BINS * PER_BIN)
        return _across(back, along) - _across(there, along)

    duration = float(np.ptp(forward[-1].times))
    low, high = math.log(1e-4 * duration), math.log(duration * len(forward))
    starts = [(logarithm, USUAL_SERIES, 0.0) for logarithm in np.linspace(low + 2, high - 0.1, 18)]
    found = least_squares(
        gaps,
        min(starts, key=lambda start: float(np.sum(gaps(start) ** 2))),
        bounds=([low, 0, -1], [high, MOST_SERIES, 1]),
        x_scale=[1, USUAL_SERIES, 0.3],
        ftol=1e-3,
        max_nfev=25,
    )
    misfit = math.sqrt(np.mean(found.fun.reshape(BINS, PER_BIN).mean(axis=1) ** 2))
    return ChargeCorrection(*corrected(found.x.tolist()), math.exp(found.x[0]), misfit)


def _across(traces: Sequence[ScaledCurve], along: Array) -> Array:
    return traces[0].at(along) if len(traces) == 1 else blend(traces, along).across


def _traces(
    sweeps: Sequence[TimedSamples], steady: Sequence[Array], series: float
) -> list[ScaledCurve]:
    """The less a sample was corrected, the more it is believed."""
    traces = []
    for sweep, current in zip(sweeps, steady, strict=True):
        charging = sweep.current - current
        weight = 1 / (np.abs(charging) + NEARLY_STEADY)
        traces.append(ScaledCurve.of(sweep.voltage + series * charging, current, weight))
    return traces


def _low_pass(sweep: TimedSamples, lifetime: float, power: float, start: float) -> Array:
    """Exact for a current that is straight between samples. τ is taken from the pass before."""
    from scipy.linalg.lapack import dtbtrs

    current, steps = sweep.current, np.diff(sweep.times) / lifetime
    bands, driven = np.ones((2, len(current))), np.full(len(current), start)
    spans = steps
    for _ in range(3 if power else 1):
        kept = np.exp(-spans)
        newest = 1 - (1 - kept) / spans
        bands[1, :-1] = -kept
        driven[1:] = newest * current[1:] + (1 - kept - newest) * current[:-1]
        steady: Array = dtbtrs(bands, driven, uplo="L")[0]
        injection = np.maximum(1 - (steady[1:] + steady[:-1]) / 2, 0)
        spans = steps / (injection + LOW_INJECTION) ** power
    return steady

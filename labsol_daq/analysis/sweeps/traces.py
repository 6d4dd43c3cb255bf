"""Sweeps in units of Isc and Voc, compared and averaged across the curve.

A curve is flat at one end and steep at the other, so neither its current nor its voltage suits
both. `along` = V - I grows over the whole of it, and `across` = V + I says how far out it lies.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from labsol_daq.measurements import Array

TAPER = 0.1  # of `along`, over which a trace fades where it ends inside another


@dataclass(frozen=True, eq=False)
class ScaledCurve:
    along: Array  # ascending
    across: Array
    weight: Array

    @classmethod
    def of(cls, voltage: Array, current: Array, weight: Array | None = None) -> Self:
        order = np.argsort(voltage - current)
        weight = np.ones(len(order)) if weight is None else weight
        return cls((voltage - current)[order], (voltage + current)[order], weight[order])

    @property
    def samples(self) -> tuple[Array, Array]:
        return (self.across + self.along) / 2, (self.across - self.along) / 2

    def at(self, along: Array) -> Array:
        return np.asarray(np.interp(along, self.along, self.across))


def blend(traces: Sequence[ScaledCurve], along: Array | None = None) -> ScaledCurve:
    """Their weighted mean, at `along` or else at all their samples."""
    if along is None:
        if len(traces) == 1:
            return traces[0]
        along = np.sort(np.concatenate([trace.along for trace in traces]))
    shares, weights = [], []
    for trace in traces:
        inside = np.minimum(along - trace.along[0], trace.along[-1] - along)
        shares.append(np.where(inside < 0, 1e-12, np.clip(inside / TAPER, 1e-4, 1)))
        weights.append(np.interp(along, trace.along, trace.weight))
    share, weight = np.array(shares), np.array(weights)
    across = np.average([trace.at(along) for trace in traces], axis=0, weights=share * weight)
    return ScaledCurve(along, across, np.average(weight, axis=0, weights=share))


def mean_of(forward: ScaledCurve, reverse: ScaledCurve) -> ScaledCurve:
    """With as many samples as one of them has."""
    both = np.sort(np.concatenate((forward.along, reverse.along)))
    return blend([forward, reverse], np.append(both[:-1:2], both[-1]))

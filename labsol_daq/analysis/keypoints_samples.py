"""Raw I-V samples brought into one convention, and what they show of the tracer."""

import numpy as np

from labsol_daq.measurements import Array

OVERLOAD = 1e9  # SCPI instruments report an overload as ±9.9e37


def is_reading(voltage: Array, current: Array) -> np.typing.NDArray[np.bool_]:
    """False for an overload or a sample that is not a number."""
    return (np.abs(voltage) < OVERLOAD) & (np.abs(current) < OVERLOAD)


def in_pv_convention(voltage: Array, current: Array) -> tuple[Array, Array]:
    """The samples in their order, without (0, 0) padding, and with Isc and Voc positive."""
    kept = (voltage != 0) | (current != 0)
    if not kept.any():  # a tracer that saw nothing, rather than padding
        return voltage, current
    voltage, current = voltage[kept], current[kept]
    valid = is_reading(voltage, current)
    if not valid.any():
        return voltage, current
    v, i = voltage[valid], current[valid]
    near_open, near_short = _nearest_zero(i), _nearest_zero(v)
    return (
        -voltage if median(v[near_open]) < 0 else voltage,
        -current if median(i[near_short]) < 0 else current,
    )


def _nearest_zero(values: Array) -> np.typing.NDArray[np.bool_]:
    size = np.abs(values)
    rank = min(2, (len(size) - 1) // 4)
    return np.asarray(size <= np.partition(size, rank)[rank])


def median(values: Array) -> float:
    """Several times quicker than `numpy.median` on short arrays."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def median_of_three(values: Array) -> Array:
    """Leaves a monotonic run as it is, and takes out a lone spike."""
    before, here, after = values[:-2], values[1:-1], values[2:]
    inner = np.maximum(np.minimum(before, here), np.minimum(np.maximum(before, here), after))
    return np.concatenate((inner[:1], inner, values[-1:]))


def scatter(current: Array) -> float:
    """Standard deviation of the noise on a smooth run, from its second differences."""
    if len(current) < 3:
        return 0.0
    return median(np.abs(current[:-2] - 2 * current[1:-1] + current[2:])) / (0.6745 * 6**0.5)


def resolution(values: Array) -> float:
    """The step in which the values were digitised or printed; 0 if they show none."""
    gaps = np.diff(np.unique(values))
    if not len(gaps):
        return 0.0
    finest = np.sort(gaps)[:12]
    steps = finest / finest[0]
    return float(finest[0]) if np.abs(steps - np.round(steps)).max() < 0.05 else 0.0

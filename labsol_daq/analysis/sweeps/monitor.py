"""Each sample brought to the flash's mean light, by the monitor reading beside it."""

import numpy as np

from labsol_daq.analysis.curves.samples import is_reading, median, scatter
from labsol_daq.measurements import Array, Curve

LARGEST_CHANGE = 0.15  # of the light within a sweep; a column that swings more is no monitor
FLAT_PART = 0.5  # of Voc
SMOOTH_DEGREE = 5
FEWEST_READINGS = 12


def light_of(curve: Curve) -> Array | None:
    """The light at each sample over its mean, or None if the monitor shows no change.

    The monitor's quick changes count as far as the current shows them too. The rest is the
    monitor's own noise, which a correction would only add to the curve.
    """
    monitor = curve.monitor
    if monitor is None or len(monitor) != len(curve.current):
        return None
    known = np.isfinite(monitor)
    if known.sum() < max(FEWEST_READINGS, 0.9 * len(monitor)):
        return None
    place, mean = np.linspace(-1, 1, len(monitor)), monitor[known].mean()
    if not 0 < np.ptp(monitor[known]) <= LARGEST_CHANGE * abs(mean):
        return None
    light = np.interp(place, place[known], monitor[known] / mean)
    smooth = np.polyval(np.polyfit(place, light, SMOOTH_DEGREE), place)
    flat, share = _flat(curve), 1.0
    if flat.sum() >= FEWEST_READINGS:
        basis = np.vander(place[flat], 3)
        both = np.column_stack([(light - smooth)[flat], curve.current[flat] / _level(curve, flat)])
        quick, current = (both - basis @ np.linalg.lstsq(basis, both)[0]).T
        share = float(np.clip(quick @ current / max(quick @ quick, 1e-30), 0, 1))
    return np.asarray(smooth + share * (light - smooth))


def is_corrected_already(curve: Curve, light: Array) -> bool:
    """Many flashers correct the current, and still print the monitor. Isc then ignores the lamp.

    No curve rises with the voltage, so a correction that makes it rise is one too many.
    """
    flat = _flat(curve)
    if flat.sum() < FEWEST_READINGS:
        return False
    voltage, current = curve.voltage[flat], curve.current[flat] / _level(curve, flat)
    as_read, corrected = (np.polyfit(voltage, y, 1)[0] for y in (current, current / light[flat]))
    noise = scatter(current) / (np.std(voltage) * len(voltage) ** 0.5)
    return bool(corrected > 3 * noise and corrected > abs(as_read))


def _flat(curve: Curve) -> np.typing.NDArray[np.bool_]:
    """The samples at which the current is the photocurrent; none in an upper section."""
    valid = is_reading(curve.voltage, curve.current)
    top = curve.voltage[valid].max(initial=0)
    flat = valid & (curve.voltage >= 0) & (curve.voltage < FLAT_PART * top)
    usable = flat.any() and np.ptp(curve.voltage[flat]) > 0 and _level(curve, flat) > 0
    return np.asarray(flat & usable)


def _level(curve: Curve, flat: np.typing.NDArray[np.bool_]) -> float:
    return median(curve.current[flat])

"""How well flashes agree once they are corrected to the same conditions, as they should."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from labsol_daq.analysis.coefficients.matrix import Deviation, MatrixPoint, deviation
from labsol_daq.analysis.curves.keypoints import KeyPoints
from labsol_daq.analysis.models.translation import Conditions
from labsol_daq.analysis.quantities import QUANTITIES, SYMBOLS
from labsol_daq.measurements import Array

# % that a flash may be off, and more for each unit of ln G of its step. Nine silicon modules of a
# good lab stay within that from 100 W/m² and 75 °C.
ALLOWED, ALLOWED_PER_STEP = 1.2, 0.85
NEAR = (
    1.0  # in steps of 20 % in irradiance or 10 K; flashes so near the least step are the standard
)


def agreement(
    taken: Sequence[MatrixPoint], corrected: Sequence[KeyPoints], target: Conditions
) -> tuple[dict[str, Deviation | None], list[str]]:
    """By key point, the deviation from the flashes that were corrected least; and the warnings."""
    ratios = np.abs(np.log([flash.irradiance / target.irradiance for flash in taken]))
    steps = np.hypot(ratios / 0.2, [(f.temperature - target.temperature) / 10 for f in taken])
    found: dict[str, Deviation | None] = dict.fromkeys(SYMBOLS)
    warnings = []
    for name in SYMBOLS:
        values = np.array([getattr(points, name) for points in corrected], dtype=float)
        known = np.isfinite(values)
        if known.sum() < 2:
            continue
        standard = float(np.median(values[known & (steps <= steps[known].min() + NEAR)]))
        found[name], errors = deviation(values, standard), 100 * (values / standard - 1)
        off = np.abs(errors) > ALLOWED + ALLOWED_PER_STEP * ratios
        if off.any():
            warnings.append(_describe(name, errors[off], list(compress(taken, off))))
    return found, warnings


def _describe(name: str, errors: Array, flashes: list[MatrixPoint]) -> str:
    irradiances = sorted(flash.level for flash in flashes)
    where = " to ".join(dict.fromkeys(f"{g:g}" for g in (irradiances[0], irradiances[-1])))
    worst = errors[np.argmax(np.abs(errors))]
    cause = {
        "i_sc": "Isc does not follow the stated irradiance there.",
        "v_oc": "A shunt, or a wrong temperature, can cause that.",
        "p_mp": "The procedures know no shunt, and a shunt costs most in dim light.",
    }
    count = "1 flash" if len(errors) == 1 else f"{len(errors)} flashes"
    return (
        f"The corrected points do not agree: {QUANTITIES[name].label} of {count} from {where} "
        f"W/m² is up to {worst:+.1f} % off. {cause[name]} Rely on the flashes nearest the target."
    )

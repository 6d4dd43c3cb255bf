"""How far the open doors cool the module at a flash."""

import numpy as np

from labsol_daq.measurements import Array

# s on each side of a flash in which the doors show in the log, also through a slow sensor
DOOR_DIP_SPAN = 60.0
RECOVERY = 50.0  # s; assumed: a fall that shows this late has been half made good by the heaters


def door_drop(times: Array, means: Array, at: float, rate: float = 0.0) -> float | None:
    """The module's fall in K around the flash at `at` s, from the log of the sensors' mean.

    A slow sensor shows the fall late, and so shows less of it. That is allowed for. On a ramp of
    `rate` K/min, the fall is that below the ramp.
    """
    means = means - rate / 60 * (times - at)
    first, middle, last = np.searchsorted(times, [at - DOOR_DIP_SPAN / 2, at, at + DOOR_DIP_SPAN])
    # After the last flash the log ends before the dip has shown.
    if not first < middle < last or times[last - 1] < at + DOOR_DIP_SPAN / 3:
        return None
    after = means[middle:last]
    halfway = middle + int(np.argmax(after <= (after[0] + after.min()) / 2))
    delay = min(times[halfway] - at, DOOR_DIP_SPAN / 2)
    return float(max(0.0, means[first:middle].max() - after.min()) * (1 + delay / RECOVERY))

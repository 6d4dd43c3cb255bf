"""A flash as another release read it.

The readers improve: a file that was refused may now be read, and a curve that passed may now be
flagged. A replay checks what a run decided from what it could see, so where the release differs,
the record says what that was. The digest still ties it to the stored bytes.
"""

import dataclasses
import math
from typing import Any, cast

from labsol_daq.campaign.flashes.reading import FlashReading
from labsol_daq.measurements import KEY_POINTS
from labsol_daq.session.inputs import Flash
from labsol_daq.session.records import PointData, Statement

# Under the first rules, whose records give no cause, any other reason is a fault of the curve.
NOT_THE_CURVE = ("nobody", "it is the curve", "the temperatures", "outside the", "wrong mask")


def as_recorded(today: FlashReading, flash: Flash, point: PointData, *, rules: int) -> FlashReading:
    if rules == 1:
        spoilt = point["status"] == "rejected" and not point["reason"].startswith(NOT_THE_CURVE)
        stated, moment = Statement(), point["at"]
        if point["measured_irradiance"] is not None and not point.get("irradiance_assumed"):
            stated["irradiance"] = point["measured_irradiance"]
    else:
        spoilt, stated, moment = point.get("cause") == "curve", point["stated"], None
    reading = dataclasses.replace(today, problem=point["reason"] if spoilt else "")
    reading = dataclasses.replace(
        reading, hysteresis=point.get("hysteresis"), is_joined="parts" in point
    )
    if flash.file is not None:
        reading = dataclasses.replace(reading, stated=stated, moment=moment)
    recorded = {key: cast(Any, point)[key] for key in KEY_POINTS}
    is_derived = flash.file is not None or len(today.sweeps) > 1 or reading.is_joined
    misread = is_derived and _agree_among_themselves(recorded)
    if spoilt or today.problem or misread or point["prompted"] is None:
        reading = dataclasses.replace(reading, points=recorded)
    return reading


def _agree_among_themselves(points: dict[str, Any]) -> bool:
    return None not in points.values() and all(
        math.isclose(points["p_mp"], product, rel_tol=1e-6)
        for product in (
            points["i_mp"] * points["v_mp"],
            points["ff"] * points["i_sc"] * points["v_oc"],
        )
    )

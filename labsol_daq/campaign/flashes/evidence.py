"""A flash beside what is known of the module, and the ways in which it can fail to fit."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from labsol_daq.campaign.gate import Gate
from labsol_daq.campaign.limits import Limits
from labsol_daq.campaign.plan import Plan, Point
from labsol_daq.campaign.prompts import Prompt
from labsol_daq.session.inputs import Scan
from labsol_daq.session.records import PointData
from labsol_daq.settings.module import Module
from labsol_drivers.words import Words

# Of a rejection: the curve or the moment; the mask; Isc; Voc; and what the file or the user states.
Cause = Literal[
    "curve",
    "repeat",
    "limits",
    "mask",
    "current",
    "voltage",
    "datasheet",
    "serial",
    "stamp",
    "sweep",
]


class Rejected(Exception):
    """The text says why.

    It `contradicts` an accepted flash that may be the wrong one. It is `provisional` if the same
    again would be accepted, and `try_next` is the level whose flash would settle it.
    """

    def __init__(
        self,
        reason: str,
        cause: Cause | None = None,
        *,
        contradicts: int | None = None,
        provisional: bool = False,
        try_next: float | None = None,
    ) -> None:
        super().__init__(reason)
        self.cause, self.contradicts = cause, contradicts
        self.provisional, self.try_next = provisional, try_next


@dataclass
class FlashCase:
    """One flash on its way to a verdict."""

    flash: PointData  # as far as it is known: the key points, the temperature and what is stated
    asked: Point
    module: Module
    accepted: Sequence[PointData]  # apart from first_file
    rejected: Sequence[PointData]  # the latest of this run
    remarks: dict[str, str] = field(default_factory=dict)  # what is odd but real, by a short name
    _: KW_ONLY
    limits: Limits
    plan: Plan
    judged: Sequence[PointData]  # every earlier flash of the session, whatever became of it
    prompt: Prompt
    scan: Scan | None  # at the moment of the flash
    gate: Gate
    masks: Mapping[float, float]  # W/m² that each calibrated mask gives, by its level
    first_file: PointData | None  # an accepted file of the same flash, which this one would replace

    def repeats(self, key: Literal["i_sc", "v_oc"], within: float) -> bool:
        """Whether another flash for this point, since rejected, gave the same."""
        flash = self.flash
        return any(
            Point.of(earlier) == self.asked
            and earlier["prompted"] != flash["prompted"]
            and earlier["digest"] != flash["digest"]
            and earlier[key] is not None  # a section has none
            and abs(earlier[key] / flash[key] - 1) <= within
            for earlier in self.rejected
        )


def unless_repeated(reason: str, cause: Cause) -> Rejected:
    """Rejects one deviating flash. A retake that deviates in the same way is accepted."""
    said = Words("{reason}. If the next flash gives the same, it is taken", reason=reason)
    return Rejected(said, cause, provisional=True)

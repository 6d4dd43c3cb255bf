"""Which level a flash was made at. A stated irradiance is a claim, and Isc is the evidence."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labsol_daq.analysis.wording import advised
from labsol_daq.campaign.flashes.evidence import FlashCase, Rejected, unless_repeated
from labsol_daq.campaign.limits import CurrentLimits
from labsol_daq.campaign.plan import FULL_LAMP, Point
from labsol_daq.session.records import PointData
from labsol_drivers.words import Words


@dataclass(frozen=True)
class AssignedLevel:
    level: float  # W/m², of the sequence
    irradiance: float  # W/m² on the module
    mask: float | None = None  # W/m² that the mask is taken to give, where nothing measured it


class _ImpliedIrradiance(NamedTuple):
    irradiance: float  # W/m², by Isc
    known: float  # W/m² of what it is compared with
    slack: float
    flash: int | None  # None for the datasheet
    limits: CurrentLimits

    def fits(self, irradiance: float) -> bool:
        weaker, stronger = sorted((irradiance, self.known))
        ratio = math.log(stronger / weaker)
        over = math.log(self.irradiance / irradiance) * (1 if irradiance <= self.known else -1)
        offset = min(self.limits.largest_offset, self.limits.offset * (1 / weaker - 1 / stronger))
        return (
            -self.slack - max(self.limits.short_per_e * ratio, offset)
            <= over
            <= self.slack + self.limits.over_per_e * ratio
        )


def check_irradiance(case: FlashCase) -> None:
    """Gives the flash its level and its irradiance."""
    assign_level(case, case.plan.due())


def assign_level(case: FlashCase, wanted: list[Point]) -> None:
    point, sequence = case.flash, case.plan.sequence
    due = [
        p.irradiance for p in wanted if p._replace(irradiance=case.asked.irradiance) == case.asked
    ]
    due += [case.first_file["irradiance"]] if case.first_file else []
    light = IrradianceCheck(
        case, sequence.irradiances, due, sequence.irradiance_tolerance / 100, case.masks
    )
    measured: float | None = point["measured_irradiance"]
    if not sequence.sets_light and measured is not None:
        if measured < sequence.warmup.min_irradiance:
            raise Rejected(Words("{g:.0f} W/m² is below min_irradiance", g=measured), "limits")
        light.check_outdoors(measured)
        return
    assigned = light.assign(measured)
    point["irradiance"], point["measured_irradiance"] = assigned.level, assigned.irradiance
    if assigned.mask is not None:
        point["mask"], point["irradiance_assumed"] = assigned.mask, True


class IrradianceCheck:
    """`levels` are all those of the sequence, and `due` those still missing at this temperature.

    `calibrated` has what each mask gave when it was measured, by its level.
    """

    def __init__(
        self,
        case: FlashCase,
        levels: Sequence[float],
        due: Sequence[float],
        tolerance: float,
        calibrated: Mapping[float, float] | None = None,
    ) -> None:
        self._case, self._flash, self._asked = case, case.flash, case.asked.irradiance
        self.limits = case.limits.current
        self._levels, self._due, self._tolerance = levels, due, tolerance
        # What each mask has given so far, which comes before its calibration.
        given = {p["irradiance"]: p.get("mask", p["measured_irradiance"]) for p in case.accepted}
        self._masks, self._is_first = {**(calibrated or {}), **given}, self._asked not in given

    def assign(self, stated: float | None) -> AssignedLevel:
        if stated is not None and stated <= 0:
            stated = None
        implied = self._implied(stated or self._asked)
        if stated is None or stated == self._asked:  # typed in, and no reading
            return self._by_current(typed=stated is not None)
        if implied is None or implied.fits(stated):
            return self._by_reading(stated, implied)
        if self._is_the_lamp(stated) and not self._near(stated, self._asked):
            return self._with_unmasked_monitor(stated)
        if implied.flash is None:
            self._check_rating(stated)
            return self._by_reading(stated, None)
        return self._against_the_reading(stated, implied)

    def check_outdoors(self, measured: float) -> None:
        implied = self._implied(measured)
        if implied is None or implied.flash is None:
            self._check_rating(measured)
        elif not implied._replace(slack=self.limits.outdoor_slack).fits(measured):
            cause = Words("A shadow or a cloud may have crossed the module or the sensor")
            raise self._at_odds(measured, implied, cause)

    def _by_reading(self, stated: float, implied: _ImpliedIrradiance | None) -> AssignedLevel:
        level = self._level_of(stated)
        if level == self._asked:
            return AssignedLevel(level, stated)
        if level in self._due and level is not None:
            if implied is not None and not implied.fits(self._asked):
                return AssignedLevel(level, stated)
            reason = Words(
                "it states {stated:.0f} W/m² where {asked:g} was asked for, and no earlier flash "
                "tells whether the mask or that reading is wrong",
                stated=stated,
                asked=self._asked,
            )
            raise Rejected(reason, "mask", provisional=True, try_next=level)
        reason = Words(
            "wrong mask or irradiance: {stated:.0f} W/m² where {asked:g} was asked for, and no "
            "other point that is due has that level",
            stated=stated,
            asked=self._asked,
        )
        if level is not None or not self._near(stated, self._asked, self.limits.farthest_mask):
            # If the monitor sees the bare lamp, the first flash may have had the wrong mask.
            doubted = implied and implied.flash if self._is_the_lamp(stated) else None
            raise Rejected(reason, "mask", contradicts=self._unless_rated(doubted))
        self._accept_deviating_mask(stated, reason)
        return AssignedLevel(self._asked, stated)

    def _by_current(self, lamp: float = 1.0, *, typed: bool = False) -> AssignedLevel:
        asked, mask = self._asked, self._masks.get(self._asked, self._asked)
        implied = self._implied(mask * lamp)
        if implied is None or implied.flash is None:
            self._check_rating(mask * lamp)
            if asked != FULL_LAMP and FULL_LAMP in self._due and asked not in self._masks:
                reason = Words(
                    "nothing measures the light behind the mask, so 1000 W/m² is taken first, "
                    "and this level is then compared with it"
                )
                raise Rejected(reason, "mask", provisional=True, try_next=FULL_LAMP)
            return AssignedLevel(asked, mask * lamp, mask)
        if implied.fits(mask * lamp):
            if asked in self._masks or self._near(implied.irradiance, mask * lamp):
                return AssignedLevel(asked, mask * lamp, mask)
            # Masks are off more often than modules are not linear, but for a loss in weak light.
            believed = (
                typed and implied.irradiance < asked < self.limits.weak_light
            ) or asked == FULL_LAMP
            mask = asked if believed else implied.irradiance / lamp
            self._case.remarks[f"mask {asked:g}"] = Words(
                "At {asked:g} W/m² Isc implies {implied:.0f}. Either the mask is off or the "
                "module is not linear; the mask is taken to give {mask:.0f} W/m².",
                asked=asked,
                implied=implied.irradiance / lamp,
                mask=mask,
            )
            return AssignedLevel(asked, mask * lamp, mask)
        if mask != asked and not self._is_first and self._fits_other_levels(asked * lamp):
            return AssignedLevel(asked, asked * lamp, asked)  # the mask has been put right
        reason = Words(
            "wrong mask or irradiance: beside flash {known}, its Isc implies {implied:.0f} W/m² "
            "where {asked:g} was asked for",
            known=implied.flash,
            implied=implied.irradiance,
            asked=asked,
        )
        found = implied.irradiance / lamp
        if not (self._is_first and self._may_be_off(found, implied)):
            raise Rejected(reason, "mask", contradicts=self._unless_rated(implied.flash))
        self._accept_deviating_mask(found, reason)
        return AssignedLevel(asked, implied.irradiance, found)

    def _with_unmasked_monitor(self, stated: float) -> AssignedLevel:
        assigned = self._by_current(stated / FULL_LAMP)
        self._case.remarks["monitor"] = Words(
            "The flasher states {stated:.0f} W/m² whichever mask is fitted, so its monitor cell "
            "seems to be outside the mask. Each level is taken from its mask, and checked by Isc.",
            stated=stated,
        )
        return assigned

    def _against_the_reading(self, stated: float, implied: _ImpliedIrradiance) -> AssignedLevel:
        cause = Words(
            "The mask may not cover the monitor cell and the module alike, the module may be "
            "shaded, or it may be another one"
        )
        rejection = self._at_odds(stated, implied, cause)
        asked = self._asked
        first_of_a_weak_level = asked < self.limits.weak_light and self._is_first
        if not (first_of_a_weak_level and self._level_of(stated) == asked):
            raise rejection
        if not self._may_be_off(implied.irradiance, implied):
            raise rejection
        if not self._case.repeats("i_sc", self.limits.same):
            raise unless_repeated(str(rejection), "current")
        self._case.remarks[f"linearity {asked:g}"] = Words(
            "At {asked:g} W/m² Isc is steadily {error:+.0f} % from proportion to the irradiance. "
            "Either the module is not linear, or the monitor cell misreads behind that mask.",
            asked=asked,
            error=100 * (implied.irradiance / stated - 1),
        )
        return AssignedLevel(asked, stated)

    def _accept_deviating_mask(self, found: float, reason: str) -> None:
        if not self._case.repeats("i_sc", self.limits.same):
            raise unless_repeated(reason, "mask")
        self._case.remarks[f"mask {self._asked:g}"] = Words(
            "The {asked:g} W/m² mask steadily gives {found:.0f} W/m², and is taken at that level.",
            asked=self._asked,
            found=found,
        )

    def _check_rating(self, irradiance: float) -> None:
        if (rated := self._rated(self._flash)) is None or rated.fits(irradiance):
            return
        said = Words(
            "by the datasheet its Isc of {i_sc:.3g} A is that of {implied:.0f} W/m², and not of "
            "{irradiance:.0f}",
            i_sc=self._flash["i_sc"],
            implied=rated.irradiance,
            irradiance=irradiance,
        )
        reason = advised(
            Words("wrong mask or module: {said}.", said=said),
            Words("Check the mask, and datasheet.i_sc in the module file"),
        )
        if not rated._replace(slack=self.limits.rating_limit).fits(irradiance):
            raise Rejected(reason, "datasheet")
        if not self._case.repeats("i_sc", self.limits.same):
            raise unless_repeated(reason, "datasheet")
        self._case.remarks["datasheet"] = Words(
            "Two flashes agree, but {said}. Check the module.", said=said
        )

    def _at_odds(self, stated: float, implied: _ImpliedIrradiance, cause: str) -> Rejected:
        reason = Words(
            "it states {stated:.0f} W/m², but beside flash {known} its Isc implies {implied:.0f}. "
            "{cause}",
            stated=stated,
            known=implied.flash,
            implied=implied.irradiance,
            cause=cause,
        )
        return Rejected(reason, "current", contradicts=self._unless_rated(implied.flash))

    def _implied(
        self, near: float, among: Sequence[PointData] | None = None
    ) -> _ImpliedIrradiance | None:
        """By the accepted flash that is nearest in light, or else by the datasheet."""
        if not (among := self._case.accepted if among is None else among):
            return self._rated(self._flash)
        known = min(
            reversed(among), key=lambda p: round(abs(math.log(p["measured_irradiance"] / near)), 1)
        )
        warmer = self._flash["measured_temperature"] - known["measured_temperature"]
        ratio = self._flash["i_sc"] / known["i_sc"] / (1 + self.limits.typical_alpha * warmer)
        slack = max(self._tolerance, self.limits.slack + self.limits.alpha_spread * abs(warmer))
        irradiance = known["measured_irradiance"]
        return _ImpliedIrradiance(
            irradiance * ratio, irradiance, slack, known["flash"], self.limits
        )

    def _rated(self, point: PointData) -> _ImpliedIrradiance | None:
        if (rated := self._case.module.datasheet.i_sc) is None:
            return None
        at_25 = point["i_sc"] / (
            1 + self.limits.typical_alpha * (point["measured_temperature"] - 25)
        )
        return _ImpliedIrradiance(
            FULL_LAMP * at_25 / rated, FULL_LAMP, self.limits.rating_slack, None, self.limits
        )

    def _fits_other_levels(self, irradiance: float) -> bool:
        others = [point for point in self._case.accepted if point["irradiance"] != self._asked]
        implied = self._implied(irradiance, others) if others else None
        return implied is not None and implied.fits(irradiance)

    def _may_be_off(self, found: float, implied: _ImpliedIrradiance) -> bool:
        """Whether a mask that is off explains it, and no mix-up of two masks does."""
        if self._level_of(found) not in (None, self._asked):
            return False
        if len(self._case.accepted) == 1 and self._unless_rated(implied.flash) is not None:
            first = self._level_of(implied.known * self._asked / found)
            if first not in (None, self._case.accepted[0]["irradiance"]):
                return False
        return self._near(found, self._asked, self.limits.farthest_mask)

    def _unless_rated(self, flash: int | None) -> int | None:
        """The flash that is contradicted, unless the datasheet bears it out."""
        for point in self._case.accepted:
            rated = self._rated(point) if point["flash"] == flash else None
            if rated and self._near(
                rated.irradiance, point["measured_irradiance"], self.limits.rating_confirms
            ):
                return None
        return flash

    def _level_of(self, irradiance: float) -> float | None:
        def distance(level: float) -> float:
            return min(abs(irradiance / g - 1) for g in (level, self._masks.get(level, level)))

        nearest = (
            self._asked
            if distance(self._asked) <= self._tolerance
            else min(self._levels, key=distance)
        )
        return nearest if distance(nearest) <= self._tolerance else None

    def _is_the_lamp(self, stated: float) -> bool:
        return self._near(stated, FULL_LAMP, self.limits.lamp_slack)

    def _near(self, irradiance: float, level: float, tolerance: float | None = None) -> bool:
        return abs(irradiance / level - 1) <= (tolerance or self._tolerance)

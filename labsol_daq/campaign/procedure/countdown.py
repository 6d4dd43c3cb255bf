"""The door test's countdown, which tells the operator when to open the doors and when to flash."""

import math
from typing import Literal

from labsol_daq.campaign.endings import Replan
from labsol_daq.campaign.limits import DoorTestLimits
from labsol_daq.campaign.plan import Plan
from labsol_daq.campaign.prompts import Prompt
from labsol_daq.session.records import InstructionData, Recording
from labsol_drivers.words import Words, joined


class Countdown:
    """Of one prompt. It ticks with the scans, and leaves the times of its cues in the prompt.

    The first flash comes as soon after the opening as this operator can make it, and each of the
    others is held back for longer than that.
    """

    def __init__(
        self,
        prompt: Prompt,
        plan: Plan,
        record: Recording,
        limits: DoorTestLimits,
        *,
        by_file: bool,
    ) -> None:
        self._by_file = by_file
        self._prompt, self._record, self._limits = prompt, record, limits
        first = [p["at"] - p["opening_cue"] for p in plan.accepted if p.get("door_test") == 1]
        delay = limits.step * (prompt.point.door_test - 1)
        self._held = delay and min(max(first, default=0), limits.slowest) + delay  # s
        self._ticked = prompt.opened

    def doors_are_open(self, now: float) -> bool:
        """Call it after each input. Raises `Replan` if the flash does not come."""
        prompt = self._prompt
        if now > self._ticked:
            self._tick(now, early=min(now - self._ticked, self._limits.step) / 2)
            self._ticked = now
        if now > prompt.flash_cue + self._limits.patience:
            raise Replan(Words("the flash of the door test did not come; close the doors"))
        prompt.confirmed &= now >= prompt.flash_cue  # nothing is fired ahead of its cue
        return now >= prompt.opening_cue

    def _tick(self, now: float, early: float) -> None:
        """A cue is given up to `early` s before its time, at the scan that is nearest to it."""
        prompt = self._prompt
        if math.isinf(prompt.opening_cue):
            if (left := prompt.opened + self._limits.notice - now) > early:
                self._count(Words("Door test: open the doors in {s:.0f} s.", s=left))
                return
            prompt.opening_cue = now
            if self._held:
                message = Words("OPEN THE DOORS NOW, but do not flash yet.")
                self._record(InstructionData, action="countdown", cue="open", message=message)
            else:
                message = Words("OPEN THE DOORS NOW, and flash as soon as you can.")
                self._cue_the_flash(now, "open_and_flash", message)
        elif math.isinf(prompt.flash_cue):
            if (left := prompt.opening_cue + self._held - now) > early:
                self._count(Words("Keep the doors open, and flash in {s:.0f} s.", s=left))
                return
            self._cue_the_flash(now, "flash", Words("FLASH NOW."))

    def _cue_the_flash(
        self, now: float, cue: Literal["flash", "open_and_flash"], what: str
    ) -> None:
        self._prompt.flash_cue = now
        how = (
            Words("Then close the doors, and save the curve.")
            if self._by_file
            else Words("Confirm to fire the flash.")
        )
        self._record(InstructionData, action="countdown", cue=cue, message=joined(" ", [what, how]))

    def _count(self, message: str) -> None:
        self._record(InstructionData, action="countdown", message=message)

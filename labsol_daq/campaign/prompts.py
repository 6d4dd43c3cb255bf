"""What is asked of the operator, and when each request stood."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any, Literal

from labsol_daq.analysis.sweeps.steady import DIRECTIONS
from labsol_daq.campaign.plan import DOOR_TEST_FLASHES, Point
from labsol_daq.session.records import (
    InstructionData,
    PromptAction,
    PromptData,
    PromptEndData,
    Recording,
    SweepData,
)
from labsol_daq.session.setup import Setup
from labsol_drivers.words import Words, joined

BARE_LAMP = 1000.0  # W/m²


@dataclass
class Prompt:
    number: int
    action: PromptAction
    point: Point
    opened: float
    closed: float = math.inf
    confirmed: bool = False
    answered: bool = False
    target: float = math.nan  # °C that the module is held at, for a flash
    door_drop: float = 0.0  # K below the tolerance at which that flash is still taken
    heating_rate: float | None = None  # K/min, on a ramp
    opening_cue: float = math.inf  # when the door test's countdown said to open the doors
    flash_cue: float = math.inf  # and to flash


def describe_sweep(sweep: SweepData) -> str:
    way = DIRECTIONS[sweep["direction"]]
    if sweep["sections"] == 1:
        return Words("Set the flasher to sweep {way}.", way=way)
    return Words(
        "Set the flasher to section {number} of {count}, counted from 0 V, and to sweep {way}.",
        number=sweep["section"],
        count=sweep["sections"],
        way=way,
    )


class Prompts:
    """A prompt waits for an answer, and one stands at a time. An instruction needs none."""

    def __init__(self, setup: Setup, record: Recording) -> None:
        self._rig = setup.rig
        self._record = record
        self._count = 0
        self._flash_prompts: deque[Prompt] = deque(maxlen=20)
        self.standing: Prompt | None = None

    def ask_for_light(self, point: Point, now: float) -> Prompt:
        message = Words("{light}, then confirm.", light=self._light(point))
        return self._ask("irradiance", point, now, message, True)

    def ask_for_flash(
        self,
        point: Point,
        now: float,
        target: float | None = None,
        door_drop: float = 0.0,
        sweep: SweepData | None = None,
    ) -> Prompt:
        held = point if target is None else point._replace(temperature=target)
        confirm = self._rig.tracer.confirm_doors
        if point.door_test:
            message = Words(
                "Door test {number} of {count}: go to the doors, but keep them shut until the "
                "countdown ends.",
                number=point.door_test,
                count=DOOR_TEST_FLASHES,
            )
        elif self._rig.tracer.by_file and not self._rig.chamber.has_doors:
            message = Words("Trace a curve now, and save it.")
        elif self._rig.tracer.by_file:
            message = Words(
                "{light}. Open the doors, flash, close the doors, and save the curve.",
                light=self._light(point),
            )
        elif confirm:
            message = Words("Open the doors, then confirm, to flash {point}.", point=held)
        else:
            message = Words("Measuring {point}.", point=held)
        request = joined(" ", [describe_sweep(sweep), message]) if sweep else message
        prompt = self._ask("flash", point, now, request, confirm, sweep)
        prompt.target, prompt.door_drop = held.temperature, door_drop
        if point.door_test:  # its doors stand open for long, and its temperature is no result
            prompt.door_drop = math.inf
        self._flash_prompts.append(prompt)
        return prompt

    def end(self, outcome: Literal["answered", "withdrawn"], now: float, why: str = "") -> None:
        if (prompt := self.standing) is None:
            return
        prompt.closed, self.standing = now, None
        if outcome == "answered":
            message = ""
        elif prompt.action == "flash":
            message = Words("Do not flash: the prompt is withdrawn ({why}).", why=why)
        else:
            message = Words("Leave the light as it is: the prompt is withdrawn ({why}).", why=why)
        self._record(
            PromptEndData,
            prompt=prompt.number,
            action=prompt.action,
            outcome=outcome,
            message=message,
        )

    def answer(self, prompt: Prompt, now: float) -> None:
        """A flash was made for this prompt, which may since have been withdrawn."""
        prompt.answered = True
        if prompt is self.standing:
            self.end("answered", now)
        if self._rig.tracer.confirm_doors:
            message = Words("Close the doors.")
            self._record(InstructionData, action="close_doors", message=message)

    def standing_at(self, moment: float) -> Prompt | None:
        """The prompt, not yet answered, that stood when a flash happened."""
        for prompt in self._flash_prompts:
            if prompt.opened <= moment <= prompt.closed and not prompt.answered:
                return prompt
        return None

    def lately_withdrawn(self, moment: float, within: float) -> Prompt | None:
        """The last prompt to flash, if it was withdrawn unanswered shortly before a moment."""
        earlier = [prompt for prompt in self._flash_prompts if prompt.opened <= moment]
        if earlier and not earlier[-1].answered and moment - earlier[-1].closed <= within:
            return earlier[-1]
        return None

    def announce_light(self, point: Point) -> None:
        message = Words("{light}, but do not flash yet.", light=self._light(point))
        self._record(InstructionData, action="irradiance", message=message, **point.to_record())

    def announce_temperature(self, temperature: float) -> None:
        message = Words("Dial {t:g} °C on every controller.", t=temperature)
        self._record(InstructionData, action="dial", temperature=temperature, message=message)

    def _light(self, point: Point) -> str:
        if self._rig.tracer.needs_steady_light:
            return Words("Set the light to {g:g} W/m²", g=point.irradiance)
        if point.irradiance == BARE_LAMP:
            return Words("Use no mask ({g:g} W/m²)", g=point.irradiance)
        if point.irradiance > BARE_LAMP:
            return Words("Set the flasher to {g:g} W/m², with no mask", g=point.irradiance)
        return Words("Fit the {g:g} W/m² mask", g=point.irradiance)

    def _ask(
        self,
        action: PromptAction,
        point: Point,
        now: float,
        message: str,
        confirm: bool,
        sweep: SweepData | None = None,
    ) -> Prompt:
        self._count += 1
        self.standing = Prompt(self._count, action, point, now)
        by_file = self._rig.tracer.by_file and action == "flash"
        more: dict[str, Any] = {"sweep": sweep} if sweep else {}
        self._record(
            PromptData,
            prompt=self._count,
            action=action,
            **point.to_record(),
            answer="confirm" if confirm else "file" if by_file else "none",
            message=message,
            **more,
        )
        return self.standing

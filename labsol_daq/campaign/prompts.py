"""What is asked of the operator, and when each request stood."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from labsol_daq.campaign.plan import Point
from labsol_daq.session.setup import Setup
from labsol_daq.settings.drivers import ExportFolderSettings, SourceMeterSettings

Recording = Callable[..., object]  # record(kind, **data)


@dataclass
class Prompt:
    number: int
    action: Literal["irradiance", "flash"]
    point: Point
    opened: float
    closed: float = math.inf
    confirmed: bool = False
    answered: bool = False


class Prompts:
    """A prompt waits for an answer, and one stands at a time. An instruction needs none."""

    def __init__(self, setup: Setup, record: Recording) -> None:
        self._rig = setup.rig
        self._record = record
        self._count = 0
        self._flash_prompts: deque[Prompt] = deque(maxlen=20)
        self.by_file = isinstance(setup.rig.tracer, ExportFolderSettings)
        self.standing: Prompt | None = None

    def ask_for_light(self, point: Point, now: float) -> Prompt:
        return self._ask("irradiance", point, now, f"{self._light(point)}, then confirm.", True)

    def ask_for_flash(self, point: Point, now: float) -> Prompt:
        confirm = self._rig.tracer.confirm_doors
        if self.by_file and self._rig.chamber.driver == "none":
            message = "Trace a curve now."
        elif self.by_file:
            message = f"{self._light(point)}, open the doors, flash."
        elif confirm:
            message = f"Open the doors, then confirm, to flash {point}."
        else:
            message = f"Measuring {point}."
        prompt = self._ask("flash", point, now, message, confirm)
        self._flash_prompts.append(prompt)
        return prompt

    def end(self, outcome: Literal["answered", "withdrawn"], now: float, why: str = "") -> None:
        if (prompt := self.standing) is None:
            return
        prompt.closed, self.standing = now, None
        withdrawn = outcome == "withdrawn"
        verb = "Do not flash" if prompt.action == "flash" else "Leave the light as it is"
        self._record(
            "prompt_end",
            prompt=prompt.number,
            action=prompt.action,
            outcome=outcome,
            message=f"{verb}: the prompt is withdrawn ({why})." if withdrawn else "",
        )

    def standing_at(self, moment: float) -> Prompt | None:
        """The prompt, not yet answered, that stood when a flash happened."""
        for prompt in self._flash_prompts:
            if prompt.opened <= moment <= prompt.closed and not prompt.answered:
                return prompt
        return None

    def announce_light(self, point: Point) -> None:
        message = f"{self._light(point)}, but do not flash yet."
        self._record("instruction", action="irradiance", message=message, **point._asdict())

    def announce_temperature(self, temperature: float) -> None:
        message = f"Dial {temperature:g} °C on every controller."
        self._record("instruction", action="dial", temperature=temperature, message=message)

    def announce_doors(self) -> None:
        self._record("instruction", action="close_doors", message="Close the doors.")

    def _light(self, point: Point) -> str:
        if isinstance(self._rig.tracer, SourceMeterSettings):
            return f"Set the light to {point.irradiance:g} W/m²"
        return f"Fit the {point.irradiance:g} W/m² mask"

    def _ask(
        self,
        action: Literal["irradiance", "flash"],
        point: Point,
        now: float,
        message: str,
        confirm: bool,
    ) -> Prompt:
        self._count += 1
        self.standing = Prompt(self._count, action, point, now)
        by_file = self.by_file and action == "flash"
        self._record(
            "prompt",
            prompt=self._count,
            action=action,
            **point._asdict(),
            answer="confirm" if confirm else "file" if by_file else "none",
            message=message,
        )
        return self.standing

"""A simulated person, who reads the prompts and takes time over masks, doors and dials."""

import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from labsol_daq.campaign.controls import Controls
from labsol_daq.session.records import Entry, PromptData
from labsol_daq.sim.exporter import Exporter
from labsol_daq.sim.world import World

SOURCE = "simulated operator"


class SimulatedOperator:
    def __init__(self, world: World, controls: Controls, export_folder: Path) -> None:
        self._world, self._clock, self._times = world, world.clock, world.profile.operator
        self._controls = controls
        self._exporter = Exporter(world, export_folder)
        self._standing: int | None = None
        self._door_test: PromptData | None = None  # that the operator has come for
        self._random = random.Random(world.seed)
        self._busy_until = 0.0
        self._away = self._closing = False  # between the doors and the flash; on the way back
        for fault in world.faults.of_kind("stray-file"):
            self._clock.after(fault.at - self._clock.monotonic(), self._exporter.flash)
        for fault in world.faults.of_kind("log-file"):
            self._clock.after(fault.at - self._clock.monotonic(), self._exporter.write_log)

    def __call__(self, record: Entry) -> None:
        match record.kind:
            case "prompt":
                self._set_sweep(record.data)
                self._answer(record.data)
            case "prompt_end":
                self._standing = None
                self._close_doors()
            case "instruction" if record.data["action"] == "irradiance":
                self._set_light(record.data["irradiance"])
            case "instruction" if "cue" in record.data:
                self._follow_cue(record.data["cue"])
            case "instruction" if record.data["action"] == "dial":
                self._do(self._times.reaction, partial(self._dial, record.data["temperature"]))
            case "alarm" if not self._world.faults.strike("operator-away"):
                self._clock.after(self._times.cut_power, self._cut_power)
            case "safe" if self._world.rig.chamber.is_dialled:
                self._dial(self._world.rig.chamber.off_setpoint)

    def _answer(self, prompt: PromptData) -> None:
        self._standing, self._door_test = prompt["prompt"], None
        if prompt["answer"] == "none" or self._world.faults.strike("operator-away"):
            return
        if prompt["action"] == "irradiance":
            self._set_light(prompt["irradiance"], prompt["prompt"])
        elif "door_test" in prompt:
            self._door_test = prompt
            self._do(self._times.reaction, lambda: None)  # on the way to the doors
        else:
            self._do(self._times.reaction, partial(self._open_doors, prompt))

    def _follow_cue(self, cue: str) -> None:
        """However early the cue, nobody gets from the doors to the flash faster than usual."""
        if (prompt := self._door_test) is None or self._standing is None:
            return
        delay = self._times.on_cue * self._random.uniform(0.5, 1.5)
        if cue == "flash":
            self._do(delay, partial(self._flash, prompt))
        else:
            self._do(delay, partial(self._open_doors, prompt, waits=cue == "open"))

    def _do(self, seconds: float, action: Callable[[], object]) -> None:
        """One thing at a time."""
        now = self._clock.monotonic()
        self._busy_until = max(self._busy_until, now) + seconds
        self._clock.after(self._busy_until - now, action)

    def _set_sweep(self, prompt: PromptData) -> None:
        if (sweep := prompt.get("sweep")) and not self._world.faults.strike("sweep-not-set"):
            self._world.direction = sweep["direction"]
            self._world.section = sweep["section"], sweep["sections"]

    def _dial(self, temperature: float) -> None:
        for controller in self._world.chamber.controllers:
            controller.setpoint = temperature

    def _set_light(self, level: float, prompt: int | None = None) -> None:
        def finish() -> None:
            self._world.set_light(level)
            if prompt is not None:
                self._controls.send("confirm", SOURCE, prompt=prompt)

        self._do(self._times.mask, finish)

    def _open_doors(self, prompt: PromptData, *, waits: bool = False) -> None:
        if self._standing == prompt["prompt"]:
            self._world.chamber.doors_open = self._world.rig.chamber.has_doors
            self._away = not waits
            self._do(
                self._times.open_doors, (lambda: None) if waits else lambda: self._flash(prompt)
            )

    def _flash(self, prompt: PromptData) -> None:
        stands, by_file = self._standing == prompt["prompt"], prompt["answer"] == "file"
        wanted, self._away = stands or not self._times.sees_withdrawals, False
        if wanted and by_file:
            self._exporter.flash()
        elif wanted:
            self._controls.send("confirm", SOURCE, prompt=prompt["prompt"])
        if by_file or not stands:
            self._close_doors()

    def _close_doors(self) -> None:
        chamber = self._world.chamber
        if chamber.doors_open and not (self._closing or self._away):
            late = self._world.faults.strike("doors-left-open")
            self._closing = True
            self._do(late.value if late else self._times.close_doors, self._shut)

    def _shut(self) -> None:
        self._world.chamber.doors_open = self._closing = False

    def _cut_power(self) -> None:
        self._world.chamber.mains_on = False

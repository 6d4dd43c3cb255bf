"""The flasher's own software, which saves each curve as a file. Its layout is made up."""

import os
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from labsol_daq.sim.sweeping import SampledTrace
from labsol_daq.sim.world import World
from labsol_drivers.protocols import Trace

OLD_NAME, OLD_AGE, OLD_TEMPERATURE = "yesterday", timedelta(hours=17), 65.0
TWIN_LEAD = 1.0  # s by which a corrected curve is saved before the raw one


class Exporter:
    def __init__(self, world: World, folder: Path) -> None:
        self._world, self._clock, self._model = world, world.clock, world.profile.tracer
        self._folder = folder
        self._traces: list[list[SampledTrace]] = []
        if world.faults.of_kind("touched-file"):
            old = world.curve_at(OLD_TEMPERATURE, 1000.0)
            self._save(OLD_NAME, self._content([old], OLD_AGE))

    def flash(self) -> None:
        world, times = self._world, self._world.profile.operator
        ways = [world.direction] if self._model.saves == "as asked" else ["forward", "reverse"]
        self._traces.append(sweeps := world.flash_sweeps(ways))
        if fault := world.faults.strike("saved-again"):
            sweeps = self._traces[max(0, len(self._traces) - 1 - round(fault.value or 1))]
        apart = sweeps[1:] if self._model.saves == "both in two files" else []
        name = f"simulated-{len(world.exposures)}"
        content = self._content(sweeps[:1] if apart else sweeps)
        if world.faults.strike("unreadable-file"):
            content = bytes(range(256))
        if world.faults.strike("touched-file"):
            os.utime(self._path(OLD_NAME), (self._clock.now().timestamp(),) * 2)
        delay = world.rig.tracer.file_delay + times.save_delay
        if fault := world.faults.strike("corrected-file"):
            corrected = world.curve_at(25.0, fault.value or world.exposures[-1].irradiance)
            twin = self._content([corrected])
            self._clock.after(delay, lambda: self._save(f"{name}-corrected", twin))
            delay += TWIN_LEAD
        # It writes slowly, in two parts.
        self._clock.after(delay, lambda: self._save(name, content[: len(content) // 2]))
        self._clock.after(delay + times.export, lambda: self._save(name, content))
        if apart:
            back = self._content(apart)
            self._clock.after(delay + times.export, lambda: self._save(f"{name}-reverse", back))

    def write_log(self) -> None:
        with (path := self._folder / "flasher.log").open("a", encoding="utf-8") as log:
            log.write(f"{self._clock.now():%H:%M:%S} capacitors charged\n")
        os.utime(path, (self._clock.now().timestamp(),) * 2)

    def _content(self, sweeps: Sequence[Trace], age: timedelta = timedelta()) -> bytes:
        trace = sweeps[0]
        lines = [] if trace.irradiance is None else [f"Irradiance (W/m2),{trace.irradiance:.3f}"]
        if self._model.serial:
            lines.append(
                f"Serial number,{self._model.serial}{'-B' * self._world.has_another_module}"
            )
        if self._model.stamps:
            stamp = self._clock.now() - age + timedelta(seconds=self._model.clock_offset)
            lines.append(f"Date,{stamp:%Y-%m-%d %H:%M:%S}")
        is_timed = self._model.sample_columns and isinstance(trace, SampledTrace)
        lines.append("V,I,Time (s),Monitor" if is_timed else "V,I")
        for sweep in sweeps:
            columns: list[Any] = [sweep.voltage, sweep.current]
            if is_timed and isinstance(sweep, SampledTrace):
                columns += [sweep.times, sweep.monitor]
            lines += [",".join(f"{x:.6g}" for x in row) for row in zip(*columns, strict=True)]
        return "\n".join(lines).encode()

    def _path(self, stem: str) -> Path:
        pattern = getattr(self._world.rig.tracer, "pattern", "*")
        name = pattern.replace("?", "0").replace("*", stem) + ".csv" * (pattern == "*")
        day = f"{self._clock.now():%Y-%m-%d}" if self._model.dated_folders else ""
        return self._folder / ("" if stem == OLD_NAME else day) / Path(name).name

    def _save(self, stem: str, content: bytes) -> None:
        path = self._path(stem)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
        age = OLD_AGE.total_seconds() * (stem == OLD_NAME)
        os.utime(path, (self._clock.now().timestamp() - age,) * 2)

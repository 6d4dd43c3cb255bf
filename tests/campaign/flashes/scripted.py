"""A station made of arithmetic, with no simulator, so that a campaign takes milliseconds."""

import math
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cache

from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.flashes.reading import FlashReading
from labsol_daq.campaign.procedure.rules import CURRENT
from labsol_daq.campaign.procedure.sequencer import Sequencer
from labsol_daq.session.inputs import Flash, Scan
from labsol_daq.session.records import KINDS
from labsol_daq.settings.module import Module
from labsol_daq.settings.sequence import Sequence
from labsol_daq.workflows.measure.dry_run import simulated_setup

MORNING = datetime(2025, 6, 3, 9, 0, 1, 400_000, tzinfo=UTC)
RECOVERY = 20.0  # s in which the module is back at its target once the doors are shut


@dataclass
class Shot:
    """The answer to one prompt. Times are in s."""

    opens: float = 6  # from the prompt to the open doors
    fires: float = 12  # from then to the flash
    shuts: float = 8  # from the flash to the shut doors
    saves: float = 0  # from the flash to its file
    cooling: float = 0.03  # K/s while the doors are open
    clock: float | None = None  # by which the flasher's is fast; None if it writes no stamp
    stamp_format: str = "%Y-%m-%dT%H:%M:%S"
    light: float | None = None  # W/m² on the module, if not what was asked for
    states: float | str | None = "reading"  # in W/m², or "reading", "level" or None
    label: float | None = None  # °C that the file states
    current: float = 1.0  # factors on the true Isc and Voc
    voltage: float = 1.0
    fill_factor: float = 0.765
    problem: str = ""
    copy_of: int | None = None  # an earlier file, whose curve it holds
    more: list[dict] = field(
        default_factory=list
    )  # further files of the flash, and how they differ


def v_oc(temperature, irradiance):
    return (39 + 1.7 * math.log(irradiance / 1000)) * (1 - 0.003 * (temperature - 25))


@cache
def _setup():
    return simulated_setup("matrix", rig="export-folder")


class Script:
    """Runs a campaign. The last of the shots answers all later prompts."""

    rules, export_delay = CURRENT, 0.0

    def __init__(self, *shots, temperatures=(45,), levels=(1000,), module=(), masks=(), **keys):
        keys = {"scan_interval": 2, "gate": {"window": 40}} | keys
        rig = _setup().rig
        tracer = rig.tracer.model_copy(update={"export_delay": self.export_delay})
        setup = replace(
            _setup(),
            rig=rig.model_copy(update={"tracer": tracer}),
            sequence=Sequence(temperatures=temperatures, irradiances=levels, **keys),
            module=Module(name="M", cells_in_series=60, **dict(module)),
        )
        self.records, self.fired, self.fault = [], {}, ""
        self._shots, self._masks, self._files, self._readings = shots, dict(masks), [], {}
        self._now, self._target, self._openings = 0.0, temperatures[0], []
        try:
            Sequencer(setup, self, rules=self.rules).run()
        except Fault as fault:
            self.fault = str(fault)

    def of_kind(self, kind):
        return [data for name, data in self.records if name == kind]

    @property
    def accepted(self):
        discarded = [data["flash"] for data in self.of_kind("discard")]
        return [p for p in self.of_kind("point") if not (p["reason"] or p["flash"] in discarded)]

    @property
    def reasons(self):
        return [point["reason"] for point in self.of_kind("point") if point["reason"]]

    @property
    def outcomes(self):
        """Of each file: the level at which it is accepted, or the cause of its rejection."""
        points = self.of_kind("point")
        return [p.get("cause", "other") if p["reason"] else p["irradiance"] for p in points]

    @property
    def caveats(self):
        return " ".join(data["message"] for _, data in self.records if data.get("caveat"))

    @property
    def timing_errors(self):
        return [point["at"] - self.fired[point["flash"]] for point in self.accepted]

    def record(self, kind, **data):
        self.records.append((KINDS[kind], data))
        if KINDS[kind] == "prompt":
            shot = self._shots[min(data["prompt"], len(self._shots)) - 1]
            opened = self._now + shot.opens
            self._openings.append((opened, opened + shot.fires + shot.shuts, shot.cooling))
            for changes in ({}, *shot.more):
                self._save(replace(shot, **changes), opened + shot.fires, data["irradiance"])

    def next_input(self):
        assert self._now < 5000, "the campaign does not end"
        if self._files and self._files[0].at <= self._now + 2:
            return self._files.pop(0)
        self._now += 2
        return Scan(self._now, {1001: self._temperature(self._now)})

    def hold(self, temperature):
        self._target = temperature

    def set_irradiance(self, irradiance):
        pass

    def read(self, flash):
        return self._readings[flash.number]

    def _temperature(self, at):
        return self._target - sum(
            rate * (min(at, shut) - opened) * max(0, 1 - max(0, at - shut) / RECOVERY)
            for opened, shut, rate in self._openings
            if at > opened
        )

    def _save(self, shot, fired, asked):
        number, temperature = len(self._readings) + 1, self._temperature(fired)
        light = (shot.light or self._masks.get(asked, asked)) * (1 + 1e-4 * number)
        i_sc = 0.009 * light * (1 + 0.0006 * (temperature - 25)) * shot.current
        volts = v_oc(temperature, light) * shot.voltage
        points = {"i_sc": i_sc, "v_oc": volts, "i_mp": 0.9 * i_sc, "v_mp": 0.85 * volts}
        points |= {"p_mp": shot.fill_factor * i_sc * volts, "ff": shot.fill_factor}
        points = self._readings[shot.copy_of].points if shot.copy_of else points
        stated = {"irradiance": {"reading": light, "level": asked}.get(shot.states, shot.states)}
        if shot.clock is not None:
            stamp = MORNING + timedelta(seconds=fired + shot.clock)
            stated["time"] = stamp.strftime(shot.stamp_format)
        stated = {k: v for k, v in (stated | {"temperature": shot.label}).items() if v is not None}
        self._readings[number] = FlashReading(str(number), shot.problem, points, stated)
        self.fired[number], at = fired, fired + shot.saves
        arrival = MORNING + timedelta(seconds=at)
        self._files.append(Flash(number, at, arrival, f"{number}.csv", None, None, b""))
        self._files.sort(key=lambda flash: flash.at)

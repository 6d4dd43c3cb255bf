"""Keeping the controllers at the set points that the campaign wants."""

import math
from dataclasses import dataclass, replace

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.recorder import Recorder
from labsol_daq.campaign.safety.heater_checks import SHORT
from labsol_daq.campaign.safety.power import power_of, really_held
from labsol_daq.campaign.safety.trial import PROBE_TIME, Trial
from labsol_daq.campaign.steering.ramp import RampSteering
from labsol_daq.campaign.steering.starting import Starter
from labsol_daq.campaign.steering.trim import Trim
from labsol_daq.session.inputs import Scan
from labsol_daq.session.records import SetpointData, WarningData
from labsol_drivers.errors import InstrumentError, LinkError, SetpointNotHeld
from labsol_drivers.protocols import RESOLUTION, ZoneReading
from labsol_drivers.words import Words

WRITE_TRIES = 3
RAMP_PATIENCE = 15.0  # s in which a set point that ramps must move


@dataclass
class _Zone:
    held: float | None = None  # the last set point that the controller took
    coming: float | None = None  # one that was acknowledged, and may be ramped to
    distance: float = math.inf  # K from it at the last scan
    moved: float = 0.0  # when that last shrank
    failures: int = 0
    rounding: float = 0.0  # K from what is wanted to the nearest that the controller can hold
    idle_since: float = math.inf  # when it first left a set point that calls for heat unanswered
    idle_for: float = 0.0  # s
    is_retried: bool = False

    def expect(self, setpoint: float, now: float) -> None:
        self.coming, self.distance, self.moved = setpoint, math.inf, now


class Heating:
    """A failed write, or a set point that was changed at the panel, is put right after a scan.

    Nothing is heated until the sensors agree and every controller has passed its trial.
    """

    def __init__(self, bench: Bench, trim: Trim | RampSteering | None, recorder: Recorder) -> None:
        assert bench.chamber is not None
        self._bench, self._chamber = bench, bench.chamber
        self._trim = trim
        self._recorder = recorder
        self._target: float | None = None
        self._wanted: dict[str, float] = {}
        settings = bench.rig.chamber
        self._zones = {name: _Zone() for name in settings.zones}
        self._trials = {name: Trial(bench.chamber, name, settings) for name in settings.zones}
        self._starters = {
            name: Starter(bench, name) for name in settings.zones if settings.is_switched
        }

    @property
    def on_trial(self) -> bool:
        return bool(self._trials)

    def hold(self, target: float) -> None:
        self._target = target
        if self.on_trial:
            return
        self._wanted = dict.fromkeys(self._zones, round(target, 1))
        if self._trim is not None:
            self._wanted = self._trim.aim_at(target)
        for name in self._zones:
            self._write(name)

    def follow(self, scan: Scan, *, sound: bool) -> None:
        """`sound` says that every sensor of the scan is in order."""
        if self.on_trial:
            self._try(scan, sound)
        elif self._target is not None:
            if self._trim is not None:
                self._wanted |= self._trim.steer(scan, self._wanted)
            for name, reading in scan.zones.items():
                self._confirm_scale(name, reading)
                self._keep(name, reading.setpoint, self._target)
                # Not before it has its set point, or it would run to the one that it was left at.
                if name in self._starters:
                    self._starters[name].follow(may_start=self._zones[name].held is not None)

    def _try(self, scan: Scan, sound: bool) -> None:
        for name, trial in self._trials.items():
            if sound and not trial.passed:
                trial.advance(scan.zones[name], self._recorder.elapsed())
        if all(trial.passed for trial in self._trials.values()):
            self._trials.clear()
            if self._target is not None:
                self.hold(self._target)

    def _confirm_scale(self, name: str, reading: ZoneReading) -> None:
        """One in standby passes its trial at any scale, so it must also be seen to heat."""
        zone, settings, now = self._zones[name], self._bench.rig.chamber, self._recorder.elapsed()
        if not settings.scale_in_doubt or name in self._bench.proven_zones:
            return
        if not power_of(reading) > 0:
            calls = reading.temperature < reading.setpoint - SHORT
            zone.idle_since = min(zone.idle_since, now) if calls else math.inf
            zone.idle_for = max(zone.idle_for, now - zone.idle_since)
        elif zone.idle_for > PROBE_TIME and not zone.is_retried:
            zone.is_retried = True
            self._trials[name] = Trial(self._chamber, name, settings)
        else:
            self._bench.proven_zones.add(name)
            proven = [settings.zones[name] for name in self._bench.proven_zones]
            self._bench.heaters.change(lambda state: replace(state, proven=proven), "run")

    def _keep(self, name: str, setpoint: float, target: float) -> None:
        zone, wanted, now = self._zones[name], self._wanted[name], self._recorder.elapsed()
        if (distance := abs(setpoint - wanted - zone.rounding)) <= RESOLUTION:
            zone.held, zone.coming, zone.failures = wanted, None, 0
            return
        if zone.coming == wanted:
            if distance < zone.distance < math.inf:
                zone.moved, zone.failures = now, 0
            zone.distance = distance
            if now - zone.moved < RAMP_PATIENCE:
                return
        if zone.held == wanted:
            message = Words(
                "The set point of zone '{zone}' changed to {setpoint:.1f} °C from outside, and is "
                "put back. To end the campaign, stop it here.",
                zone=name,
                setpoint=setpoint,
            )
            self._recorder.record(WarningData, message=message)
        if zone.failures == WRITE_TRIES - 1:
            self._ask_for_less(name, max(round(target, 1), setpoint))
        self._write(name)

    def _ask_for_less(self, name: str, setpoint: float) -> None:
        """A controller's own upper limit ends the campaign only if it is below the target."""
        if self._trim is not None and self._wanted[name] > setpoint:
            self._wanted[name] = setpoint
            self._trim.stay_below(setpoint)

    def _write(self, name: str) -> None:
        zone, wanted = self._zones[name], self._wanted[name]
        zone.held = zone.coming = None
        try:
            nearest = really_held(self._chamber.write_setpoint(name, wanted), wanted)
        except InstrumentError as error:
            if isinstance(error, SetpointNotHeld) and error.acknowledged:
                zone.expect(wanted, self._recorder.elapsed())
            zone.failures += 1
            # A link that is lost has its own grace, so it is given more tries than a refusal.
            if zone.failures >= WRITE_TRIES * (5 if isinstance(error, LinkError) else 1):
                raise Fault(str(error)) from error
        else:
            zone.held, zone.failures, zone.rounding = wanted, 0, nearest - wanted
            zone.expect(wanted, self._recorder.elapsed())
            self._recorder.record(SetpointData, zone=name, setpoint=nearest)

"""Switching a rig's outputs off. A zone is off when it is stopped or set low, with no power."""

from collections.abc import Callable, Mapping

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.rig_state.heater_state import TRACER, subject_of
from labsol_daq.campaign.safety.safe_zone import Outcome, SafeZone
from labsol_daq.campaign.safety.setpoint_order import PAUSE
from labsol_daq.campaign.safety.stopped_zone import StoppedZone
from labsol_drivers.protocols import ZoneReading
from labsol_drivers.words import Words, joined

ROUNDING = 0.5  # K; a controller in whole degrees holds the nearest


class Outputs:
    """Heaters first, then the tracer. One that fails keeps none of the others from being tried."""

    def __init__(self, bench: Bench) -> None:
        self._settings, self._clock = bench.rig.chamber, bench.wiring.clock
        self._started = self._clock.monotonic()
        names = self._settings.zones if bench.chamber is not None else ()
        kind = StoppedZone if self._settings.is_switched else SafeZone
        self._zones = {name: kind(bench, name) for name in names}
        self._steps: dict[str, Callable[[], str | None]] = {
            subject_of(name): zone.step for name, zone in self._zones.items()
        }
        if (tracer := bench.wired_tracer) is not None:
            self._steps[Words("the tracer")] = tracer.switch_off
        self.failures: dict[str, str] = dict.fromkeys(self._steps, "")  # why, by subject

    @property
    def heaters_are_off(self) -> bool:
        return self.failures.keys() <= {TRACER}

    @property
    def stalled_for(self) -> float:
        """Seconds since a set point or a power last fell."""
        latest = max([self._started, *(zone.progressed for zone in self._zones.values())])
        return self._clock.monotonic() - latest

    @property
    def setpoints(self) -> dict[str, float]:
        """Of the zones that are off."""
        return {name: zone.held for name, zone in self._zones.items() if zone.held is not None}

    def step(self) -> None:
        for name in list(self.failures):
            try:
                failure = self._steps[name]()
            except Exception as error:  # whatever a driver raises
                failure = str(error) or repr(error)
            if failure is None:
                del self.failures[name]
            else:
                self.failures[name] = failure

    def insist(self, patience: float, longest: float) -> None:
        """Until all is off, or nothing has moved for `patience` s."""
        while self.failures and self.stalled_for <= patience:
            if self._clock.monotonic() - self._started > longest:
                break
            self._clock.sleep(PAUSE)
            self.step()

    def review(self, readings: Mapping[str, ZoneReading]) -> None:
        """Take up again a zone that was off, and heats after all."""
        for name, reading in readings.items():
            if relapse := self._zones[name].relapse(reading):
                self.failures[subject_of(name)] = relapse

    def describe(self) -> str:
        """How they are left, when none has failed."""
        if not self._zones:
            return ""
        outcomes = {zone.outcome for zone in self._zones.values()}
        if outcomes == {Outcome.STOPPED}:
            return self._stopped()
        remarks = dict.fromkeys(zone.remark for zone in self._zones.values())
        return joined(" ", [self._set_low(outcomes), *remarks])

    def _stopped(self) -> str:
        if self._settings.needs_regulating:
            return Words("The stage's supply is off, read back, and gives no voltage.")
        if all(zone.reading and zone.reading.power is not None for zone in self._zones.values()):
            return Words("The chamber is stopped, read back, and its power is off.")
        return Words("The chamber is stopped, read back. It reports no power.")

    def _set_low(self, outcomes: set[Outcome]) -> str:
        safe = max(zone.safe for zone in self._zones.values())
        left = {name: held for name, held in self.setpoints.items() if abs(held - safe) > ROUNDING}
        if left and not outcomes & {Outcome.SET_LOW, Outcome.HOLDING}:
            return Words(
                "The power of every zone is off. The set point of {zones} is left at {held:g} °C.",
                zones=", ".join(f"'{name}'" for name in left),
                held=max(left.values()),
            )
        safe = max(self.setpoints.values())
        if Outcome.SET_LOW in outcomes:
            return Words("Every zone is set to {safe:g} °C, and reports no power.", safe=safe)
        if Outcome.HOLDING in outcomes:
            return Words(
                "Every zone is set to the safe set point of {safe:g} °C, and its power only serves "
                "to reach or hold that.",
                safe=safe,
            )
        if Outcome.RAMPING in outcomes:
            return Words(
                "The power of every zone is off, and each is at the safe set point of {safe:g} °C "
                "or ramps down to it.",
                safe=safe,
            )
        return Words(
            "Every zone is at the safe set point of {safe:g} °C, read back, and its power is off.",
            safe=safe,
        )

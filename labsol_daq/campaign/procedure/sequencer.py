"""The lab's procedure.

The sequencer has no clock and no instruments. Its decisions follow from the scans, flashes and
commands that a station hands it, so a replay of those gives the same decisions.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Protocol

from labsol_daq.campaign.endings import Replan
from labsol_daq.campaign.flashes.judge import Judge
from labsol_daq.campaign.flashes.reading import FlashReading
from labsol_daq.campaign.flashes.retries import Retries
from labsol_daq.campaign.ledger import Ledger
from labsol_daq.campaign.observer import Observer
from labsol_daq.campaign.plan import Point, plan_for
from labsol_daq.campaign.procedure.commands import Commands
from labsol_daq.campaign.procedure.countdown import Countdown
from labsol_daq.campaign.procedure.doors import Doors
from labsol_daq.campaign.procedure.rules import CURRENT, Rules
from labsol_daq.campaign.procedure.waiting import Waiting
from labsol_daq.campaign.prompts import Prompts
from labsol_daq.session.inputs import Command, Flash, Scan
from labsol_daq.session.records import AimData, PointData, Recording, TargetData, WarningData
from labsol_daq.session.setup import Setup
from labsol_daq.settings.compatibility import cooling_warning
from labsol_drivers.words import Words

NO_NEW_CURVE = Words("a file came with no new curve, and the doors may have been opened")


class Station(Protocol):
    @property
    def record(self) -> Recording: ...

    def next_input(self) -> Scan | Flash | Command:
        """Wait for what happens next. A flash is always followed by a scan."""

    def hold(self, temperature: float) -> None: ...

    def set_irradiance(self, irradiance: float) -> None: ...

    def fire(self) -> None:
        """The flash is the next input."""

    def read(self, flash: Flash) -> FlashReading: ...


class Sequencer:
    def __init__(
        self,
        setup: Setup,
        station: Station,
        accepted: Iterable[PointData] = (),
        rules: Rules = CURRENT,
        judged: Iterable[PointData] = (),
    ) -> None:
        """`judged` are all the flashes of earlier runs, and `accepted` those that count."""
        self.plan = plan_for(setup.sequence, accepted)
        self._rig, self._station, self._record = setup.rig, station, station.record
        record, limits = self._record, rules.limits
        self._door_test = limits.door_test
        observer = self._observer = Observer(setup, rules.gate_for(setup.sequence), record)
        prompts = self._prompts = Prompts(setup, record)
        ledger = self._ledger = Ledger(
            self.plan, observer, record, rules.order, setup.calibration.mask_levels()
        )
        self._commands = Commands(ledger, observer, prompts, record, rules.retake)
        self._judge = Judge(setup, observer, self.plan, prompts, rules.flashes, limits, judged)
        self._retries = Retries(ledger, record, rules.after_rejection, limits.retries)
        self._doors = Doors(setup, observer, ledger, record, limits)
        self._waiting = Waiting(setup, observer, ledger, record, rules.while_shut, limits)
        self._unjudged: list[Flash] = []

    def run(self) -> None:
        while point := self._ledger.next():
            try:
                self._begin_point(point)
                self._hold(point)
                self._set_light(point)
                self._wait_for_gate(point)
                self._flash(point)
            except Replan as change:
                if self._observer.scans:
                    self._prompts.end("withdrawn", self._observer.now, str(change))
        while self._observer.scans and self._observer.now < self._judge.sweeps.second_file_until:
            with suppress(Replan):
                self._handle_input()

    def _begin_point(self, point: Point) -> None:
        self._ledger.current = point
        self._record(AimData, **point.to_record())
        while self._commands.paused or not self._observer.scans:
            self._handle_input()
        if point != self._ledger.next():
            raise Replan(Words("the first scan has changed the order"))

    def _hold(self, point: Point) -> None:
        observer, temperature = self._observer, self._ledger.target_for(point)
        if temperature == observer.target:
            return
        observer.aim_at(temperature)
        if temperature == point.temperature:
            self._record(TargetData, temperature=temperature)
        else:
            self._record(TargetData, temperature=temperature, planned=point.temperature)
        tolerance, present = observer.gate.limits.tolerance, observer.scans[-1].mean
        if (
            warning := cooling_warning(self._rig, temperature, tolerance, present)
        ) and temperature == point.temperature:
            self._record(WarningData, message=warning)
        self._station.hold(temperature)
        if self._rig.chamber.is_dialled:
            self._prompts.announce_temperature(temperature)

    def _set_light(self, point: Point) -> None:
        if point.irradiance == self._ledger.fitted or not self.plan.sequence.sets_light:
            return
        self._ledger.fitted = None
        self._station.set_irradiance(point.irradiance)
        if self._rig.tracer.by_file:
            self._prompts.announce_light(point)
        elif self._rig.tracer.confirm_irradiance:
            prompt = self._prompts.ask_for_light(point, self._observer.now)
            while not prompt.confirmed:
                self._handle_input()
            self._prompts.end("answered", self._observer.now)
        self._ledger.fitted = point.irradiance

    def _wait_for_gate(self, point: Point) -> None:
        self._waiting.begin()
        while not self._observer.verdict.open:
            self._waiting.check(point)
            self._handle_input()

    def _flash(self, point: Point) -> None:
        observer, tracer = self._observer, self._rig.tracer
        if not self._doors.review(point.temperature):
            return
        sweep = self._judge.sweeps.next_for(point, observer.now)
        prompt = self._prompts.ask_for_flash(
            point, observer.now, observer.target, self._doors.drop, sweep
        )
        last_open, countdown = observer.now, None
        if self.plan.sequence.is_a_ramp:
            prompt.heating_rate = observer.verdict.drift
        if point.door_test:
            countdown = Countdown(
                prompt, self.plan, self._record, self._door_test, by_file=tracer.by_file
            )
        while tracer.by_file or (tracer.confirm_doors and not prompt.confirmed):
            self._handle_input()
            if (countdown and countdown.doors_are_open(observer.now)) or observer.verdict.open:
                last_open = observer.now
            elif not self._doors.may_be_open(prompt, observer.now - last_open):
                if not self._doors.note_withdrawal(prompt):
                    raise Replan(observer.verdict.message)
                self._commands.note_attendance()
                raise Replan(Words("the open doors have cooled the module too far; close them"))
        self._station.fire()
        while True:  # until the flash is judged, which changes the plan
            self._handle_input()

    def _handle_input(self) -> None:
        match self._station.next_input():
            case Scan() as scan:
                self._on_scan(scan)
            case Flash() as flash:
                self._unjudged.append(flash)
            case Command() as command:
                self._commands.obey(command)

    def _on_scan(self, scan: Scan) -> None:
        if not self._observer.scans and scan.temperatures:
            self.plan.begin_at(scan.mean)
        self._observer.add(scan)
        flashes, self._unjudged = self._unjudged, []
        changes = [change for flash in flashes if (change := self._judge_flash(flash))]
        self._observer.ask_the_gate()
        if changes:
            raise Replan(changes[-1])
        self._commands.check_attendance()

    def _judge_flash(self, flash: Flash) -> str | None:
        """Record the flash's point. If it is news to the gate, say why a prompt cannot stand."""
        observer = self._observer
        verdict = self._judge.judge(flash, self._station.read(flash))
        self._retries.record(verdict)
        self._retries.count_stray_files(verdict, self._prompts.standing)
        if not verdict.is_stray:
            if verdict.prompt is not None:
                self._commands.note_attendance()
                self._prompts.answer(verdict.prompt, observer.now)
            by_the_doors = self._doors.note_flash(verdict)
            self._retries.follow(verdict, is_a_try=flash.problem is None and not by_the_doors)
        if verdict.prompt is None and verdict.point["at"] <= observer.disturbed:
            return None
        observer.disturbed = observer.now
        return NO_NEW_CURVE if verdict.is_stray else Words("the doors may have been opened")

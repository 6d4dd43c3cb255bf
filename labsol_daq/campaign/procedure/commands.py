"""What the operator's commands do, and how long the campaign waits for a person."""

from collections.abc import Callable

from labsol_daq.campaign.endings import Fault, Replan, Stopped
from labsol_daq.campaign.ledger import Ledger
from labsol_daq.campaign.observer import Observer
from labsol_daq.campaign.prompts import Prompts
from labsol_daq.session.inputs import Command
from labsol_daq.session.records import ExclusionData, PauseData, Recording, WarningData
from labsol_drivers.words import Words

BY_CHOICE = Words("operator's choice")


class Commands:
    def __init__(
        self,
        ledger: Ledger,
        observer: Observer,
        prompts: Prompts,
        record: Recording,
        retake: Callable[[Ledger, str], None],
    ) -> None:
        self.paused = False
        self._ledger, self._observer, self._prompts = ledger, observer, prompts
        self._record, self._set_aside = record, retake
        self._unattended_since: float | None = None

    def obey(self, command: Command) -> None:
        self.note_attendance()
        prompt, point = self._prompts.standing, self._ledger.current
        match command.name:
            case "stop":
                raise Stopped(command.source)
            case "confirm" if prompt and command.prompt in (None, prompt.number):
                prompt.confirmed = True
            case "pause" | "resume" if self.paused != (command.name == "pause"):
                self.paused = not self.paused
                self._record(PauseData, paused=self.paused)
                raise Replan(Words("the campaign is paused"))
            case "skip" | "skip_temperature" if point is not None:
                if command.name == "skip":
                    self._ledger.abandon([point], BY_CHOICE)
                else:
                    self._ledger.abandon_temperature(point.temperature, BY_CHOICE)
                raise Replan(Words("the point is skipped"))
            case "retake":
                self._retake()
            case "exclude":
                self._exclude(command.prompt, " ".join(command.text.split()))

    def note_attendance(self) -> None:
        self._unattended_since = None

    def check_attendance(self) -> None:
        now, patience = self._observer.now, self._ledger.plan.sequence.operator_timeout
        if self._unattended_since is None:
            if self.paused or self._prompts.standing:
                self._unattended_since = now
        elif (waited := now - self._unattended_since) > patience:
            raise Fault(Words("Nobody answered for {s:.0f} s (operator_timeout).", s=waited))

    def _exclude(self, flash: int | None, reason: str) -> None:
        """As `labsol exclude` after the run: the point stays done, so no decision changes."""
        accepted = [point["flash"] for point in self._ledger.plan.accepted]
        flash = accepted[-1] if flash is None and accepted else flash
        if flash is None or flash not in accepted or not reason:
            message = Words("Nothing is excluded: that takes an accepted flash and a reason.")
            self._record(WarningData, message=message)
            return
        message = Words("Flash {flash} is excluded: {reason}", flash=flash, reason=reason)
        self._record(ExclusionData, flash=flash, excluded=True, reason=reason, message=message)

    def _retake(self) -> None:
        accepted = self._ledger.plan.accepted
        if not (accepted and self._observer.scans):
            self._record(WarningData, message=Words("There is no point to retake yet."))
            return
        last = accepted[-1]
        if self._observer.has_left(last.get("held_at", last["temperature"])):
            message = Words(
                "The module has left {temperature:g} °C and nothing cools it, so flash {flash} "
                "cannot be retaken. Exclude it in the console, or later with `labsol exclude`.",
                temperature=last["temperature"],
                flash=last["flash"],
            )
            self._record(WarningData, message=message)
            return
        self._set_aside(self._ledger, Words("the operator asked for a retake"))
        raise Replan(Words("the last point is to be retaken"))

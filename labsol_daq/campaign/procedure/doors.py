"""Open doors cool the module. How long a prompt outlasts that, and what to do if none does."""

from labsol_daq.campaign.flashes.door_dip import find_dip
from labsol_daq.campaign.flashes.pairing import Judgement
from labsol_daq.campaign.ledger import Ledger
from labsol_daq.campaign.limits import Limits
from labsol_daq.campaign.observer import Observer
from labsol_daq.campaign.prompts import Prompt
from labsol_daq.campaign.reasons import Drifting, NotYetWarmer, OffTarget, Reason, UnsteadyRate
from labsol_daq.session.records import Recording, WarningData
from labsol_daq.session.setup import Setup
from labsol_drivers.words import Words


class Doors:
    def __init__(
        self, setup: Setup, observer: Observer, ledger: Ledger, record: Recording, limits: Limits
    ) -> None:
        self._is_a_ramp = setup.sequence.is_a_ramp  # which has no tolerance to widen
        # K below the tolerance at which a flash is still taken.
        self.drop = setup.sequence.gate.door_drop * self._is_a_ramp
        self._tracer, self._limits = setup.rig.tracer, setup.sequence.gate
        self._observer, self._ledger, self._record = observer, ledger, record
        self._doors, self._dip = limits.doors, limits.dip
        self._lost_prompts: set[int] = set()  # prompts in a row that the doors have cost

    def may_be_open(self, prompt: Prompt, shut_for: float) -> bool:
        """Whether the doors, opened for this prompt, explain why the gate has shut."""
        reasons = self._observer.verdict.reasons
        if self._is_a_ramp:
            return all(map(self._is_borne_on_a_ramp, reasons))
        if shut_for <= self._tracer.door_time:
            return all(self._is_a_fall(reason) or self._is_slight(reason) for reason in reasons)
        if not all(self._is_a_fall(reason) for reason in reasons):
            return False
        chosen = "door_time" in self._tracer.model_fields_set
        return not chosen and shut_for <= self._doors.longest_open and self._were_opened(prompt)

    def note_withdrawal(self, prompt: Prompt) -> bool:
        """Whether the doors were the cause."""
        if opened := self._were_opened(prompt):
            self._lost_prompts.add(prompt.number)
        return opened

    def note_flash(self, verdict: Judgement) -> bool:
        """Whether the doors are why it was rejected."""
        if verdict.rejection is None:
            self._lost_prompts.clear()
        elif verdict.prompt is not None and verdict.rejection.cause == "limits":
            return self.note_withdrawal(verdict.prompt)
        elif verdict.prompt is not None:
            self._lost_prompts.discard(verdict.prompt.number)
        return False

    def review(self, temperature: float) -> bool:
        """Before a prompt: whether to go on at this temperature, if need be with more allowed."""
        tries = len(self._lost_prompts)
        if tries >= self._doors.tries_in_all:
            self._lost_prompts.clear()
            self._ledger.abandon_from(temperature, self._advice(tries))
            return False
        if tries >= self._doors.tries_within_tolerance and self.drop < self._limits.door_drop:
            self.drop = self._limits.door_drop
            message = Words(
                "The open doors cool the module out of tolerance before the flash. From now on a "
                "flash up to {most:g} K below the target is taken, at its measured temperature. "
                "The sooner it follows the opening of the doors, the truer that is.",
                most=self._limits.tolerance + self.drop,
            )
            self._record(WarningData, message=message, caveat=True)
        return True

    def _is_a_fall(self, reason: Reason) -> bool:
        if isinstance(reason, OffTarget):
            return -self._limits.tolerance - self.drop <= reason.error < 0
        return isinstance(reason, Drifting) and reason.rate < 0

    def _is_borne_on_a_ramp(self, reason: Reason) -> bool:
        """The rate changes once the doors open, or once the ramp waits for the operator."""
        if isinstance(reason, NotYetWarmer):
            return reason.missing <= self._limits.tolerance + self._limits.door_drop
        return isinstance(reason, UnsteadyRate | Drifting)

    def _is_slight(self, reason: Reason) -> bool:
        """A drift that just grazes its limit does not call back someone on the way to the doors."""
        return (
            isinstance(reason, Drifting)
            and reason.rate <= self._doors.drift_margin * self._limits.drift
        )

    def _were_opened(self, prompt: Prompt) -> bool:
        return find_dip(self._observer.since(prompt.opened), self._limits, self._dip) is not None

    def _advice(self, tries: int) -> str:
        return Words(
            "{tries} times in a row, the open doors cooled the module out of the limits before "
            "the flash. Get the flasher ready before you open them, or have a second person fire "
            "it; or raise gate.door_drop and any tracer.door_time. Then resume",
            tries=tries,
        )

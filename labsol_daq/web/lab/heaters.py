"""The heaters' state as every screen shows it. The state itself is the rig's."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from labsol_daq.campaign.mailbox import STOP_UNHEEDED, is_stop_overdue
from labsol_daq.campaign.rig_state.heater_record import SharedHeaterRecord
from labsol_daq.campaign.rig_state.heater_state import Heaters, HeaterState
from labsol_daq.errors import InputError
from labsol_daq.web.lab.cards import Card, said
from labsol_daq.web.lab.workbench import Json, Workbench
from labsol_daq.workflows.rig.off import heater_record
from labsol_drivers.words import Words

CUT_THE_POWER = Words("NOT SAFE: cut the heaters' power by hand.")
UNCONFIRMED = Words("The heaters may still be on. Press “Heaters off”.")
LABELS = {
    Heaters.HEATING: Words("The heaters are on."),
    Heaters.SAFE: Words("The heaters are off."),
    Heaters.NOT_SAFE: Words("The heaters are NOT SAFE."),
    Heaters.UNKNOWN: Words("The heaters are not yet known to be safe."),
}


@dataclass(frozen=True)
class RigInView:
    file: Path
    is_the_labs: bool
    record: SharedHeaterRecord
    state: HeaterState
    card: Card | None  # its last run in this folder

    @property
    def is_in_use(self) -> bool:
        return self.card is not None and self.card.running

    @property
    def is_dialled(self) -> bool:
        return self.record.rig is not None and self.record.rig.chamber.is_dialled

    @property
    def moment(self) -> str | None:
        """None while a program is at the rig, which alone may then change the state."""
        state = self.state
        return state.time.isoformat() if state.time and not state.is_watched else None

    def to_json(self) -> Json | None:
        if (state := self.state).time is None:
            return None
        return {
            "state": state.name.value,
            "text": LABELS[state.name],
            "evidence": state.evidence,
            "time": state.time.astimezone().isoformat(),
            "zones": list(state.zones),
        }

    def worry(self) -> Json | None:
        if (heading := self._heading()) is None:
            return None
        card, state = self.card, self.state
        tone, text, answer = heading
        return {
            "tone": tone,
            "text": text,
            "details": state.evidence,
            "time": state.time and state.time.astimezone().isoformat(),
            "moment": self.moment,
            "answer": answer,
            "session": card and card.name,
            "module": card and card.history.setup.module.name,
        }

    def _heading(self) -> tuple[str, str, str] | None:
        """The tone, the text, and what a person may answer."""
        state, checked = self.state, Words("I have checked: they are off")
        if state.name is Heaters.NOT_SAFE:
            return "danger", CUT_THE_POWER, Words("I have cut the mains")
        if state.is_watched and state.name is Heaters.UNKNOWN:
            return "info", Words("Switching the heaters off…"), ""
        if state.needs_attention and self.is_dialled:
            return "action", Words("Switch the heaters off by hand now."), checked
        if state.needs_attention:
            return "danger" if state.live else "action", UNCONFIRMED, checked
        if state.by == "guard":
            text = Words("The run was cut off. Its guard has made the heaters safe.")
            return "action", text, Words("Dismiss")
        return None


def rigs_of(lab: Workbench, cards: list[Card]) -> list[RigInView]:
    """The lab's rig, and then any other of this folder that `cards` ran on."""
    own = lab.folder.root / "rig.toml"
    ran: dict[Path, Card | None] = {own: None}
    for card in reversed([card for card in cards if card.is_real]):
        if lab.folder.holds(file := Path(card.history.setup.files["rig"].name)):
            ran[file] = card
    rigs: list[RigInView] = []
    for file, last in ran.items():
        record = heater_record(file)
        if last and last.history.runs and not last.running:
            safe = last.history.safe
            record.adopt(last.history.setup.rig, safe and safe["safe"], said(safe))
        state = record.read()
        if state.time is None or all(state.time != rig.state.time for rig in rigs):
            rigs.append(RigInView(file, file == own, record, state, last))
    return rigs


def unheeded_stop(lab: Workbench, card: Card) -> Json | None:
    with suppress(InputError):
        if card.running and card.view.measuring and is_stop_overdue(lab.folder.session(card.name)):
            about = {"session": card.name, "module": card.history.setup.module.name}
            return {"tone": "danger", "text": STOP_UNHEEDED, "details": "", "moment": None, **about}
    return None

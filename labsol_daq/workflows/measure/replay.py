"""A logged session, decided again from its raw data."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from labsol_daq.analysis.results import Analysis, analyze_measurements
from labsol_daq.campaign.recorder import Audience, Listener
from labsol_daq.campaign.replaying.regate import refusals
from labsol_daq.campaign.replaying.replay import Difference, Replay
from labsol_daq.errors import InputError
from labsol_daq.session.journal import read_records, reading_whole
from labsol_daq.session.records import Entry
from labsol_daq.session.results import measurements_of
from labsol_daq.settings.sequence import Sequence
from labsol_daq.settings.shipped import find
from labsol_daq.sim.clock import Pace
from labsol_drivers.words import Words

LONGEST_WAIT = 60.0  # s of a gap, such as a night between two runs, that is played


@dataclass(frozen=True)
class ReplayResult:
    analysis: Analysis  # of the points as replayed, less those that were refused
    campaign: dict[str, Any]
    decisions: int  # how many recorded decisions were compared
    difference: Difference | None  # the first, if any
    refused: dict[int, str] | None  # by flash, if another sequence was given

    @property
    def identical(self) -> bool:
        return self.difference is None

    def to_json(self) -> dict[str, Any]:
        difference = self.difference and dataclasses.asdict(self.difference)
        replay = {
            "identical": self.identical,
            "decisions": self.decisions,
            "first_difference": difference,
            "refused": [{"flash": n, "reason": why} for n, why in (self.refused or {}).items()],
        }
        return self.analysis.to_json() | {"campaign": self.campaign, "replay": replay}


def replay(
    session: str | Path,
    *,
    sequence: str | Path | None = None,
    speed: float | None = None,
    listeners: Iterable[Listener] = (),
) -> ReplayResult:
    """Feed a session's readings through the sequencer again. The session is not changed.

    With `sequence`, flashes that its gate would have refused are left out of the coefficients.
    """
    other = find(sequence, "sequences").parse(Sequence) if sequence is not None else None
    pace, audience, shown = Pace(speed), Audience(listeners), 0.0

    def show(record: Entry) -> None:
        nonlocal shown
        if record.kind == "scan":
            pace.wait(min(record.elapsed - shown, LONGEST_WAIT))
            shown = record.elapsed
        audience(record)

    with reading_whole(session):
        replayed = Replay(read_records(session), show)
        replayed.run()
    history, refused = replayed.history, None
    if other is not None:
        if other.procedure != history.setup.sequence.procedure:
            raise InputError(
                Words("{sequence}: procedure: differs from the session's.", sequence=sequence)
            )
        refused = refusals(history, other)
        for flash, reason in refused.items():
            file = Path(str(sequence)).name
            history.reject(flash, Words("refused by {file}: {reason}", file=file, reason=reason))
    analysis = analyze_measurements([measurements_of(history)])
    return ReplayResult(
        analysis, history.summary(), replayed.compared, replayed.difference, refused
    )

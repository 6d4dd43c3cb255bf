"""What every run shares, real or simulated: instruments, journal, listeners and result files."""

import logging
import math
import re
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from labsol_daq.analysis.results import Analysis, analyze_measurements
from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.mailbox import collecting
from labsol_daq.campaign.plan import plan_for
from labsol_daq.campaign.recorder import Audience, Listener, Recorder, to_millisecond
from labsol_daq.campaign.relay import Relay
from labsol_daq.campaign.running.one_run import Ending, run_to_a_safe_end
from labsol_daq.campaign.safety.going_safe import TO_CLEAR, go_safe, switch_outputs_off
from labsol_daq.errors import LabsolError
from labsol_daq.measurements import point_table
from labsol_daq.progress.notifications import Notifier
from labsol_daq.progress.sentences import said
from labsol_daq.report.files import write_results
from labsol_daq.report.tables import write_points
from labsol_daq.session.history import History
from labsol_daq.session.journal import FREQUENT, Journal, check_free
from labsol_daq.session.records import Entry, Record, SetupData
from labsol_daq.session.results import UNJUDGED, measurements_of, point_row
from labsol_daq.session.setup import Setup
from labsol_drivers.errors import InstrumentError
from labsol_drivers.words import Words, joined

ALARM_STANDS = Words("No run starts while the rig is NOT SAFE. {remedy}", remedy=TO_CLEAR)
POINTS_LOST = Words(
    "The journal lacks points that were measured, so another program has replaced it. Look for "
    "journal-restored.sqlite or a sync client's copy in the session's folder, or else resume."
)


@dataclass(frozen=True)
class CampaignResult:
    session: Path
    status: str  # complete, incomplete, stopped, interrupted or fault
    message: str
    safe: bool  # every output was confirmed off at the end, and no alarm stands
    analysis: Analysis
    campaign: dict[str, Any]  # duration_s, accepted, rejected, …
    files: list[Path] = field(default_factory=list)
    problem: str | None = None  # why a result file could not be written
    # Of a dry-run: the simulator's α, β and γ in %/K, by irradiance and then i_sc, v_oc or p_mp.
    truth: dict[float, dict[str, float]] | None = None
    heaters: str = ""  # how they were left, in words

    def to_json(self) -> dict[str, Any]:
        document = self.analysis.to_json() | {"campaign": self.campaign}
        document["session"] = str(self.session)
        if self.truth is not None:
            document["truth"] = [{"irradiance": g, **true} for g, true in self.truth.items()]
        return document


def new_session_folder(out: str | Path | None, setup: Setup) -> Path:
    if out is not None:
        check_free(Path(out))
        return Path(out)
    name = re.sub(r"[^\w-]+", "_", setup.module.name)[:40]
    stem = f"{'simulated-' * setup.simulated}{name}-{datetime.now():%Y%m%d-%H%M%S}"
    folders = (Path("sessions", stem if n == 1 else f"{stem}-{n}") for n in count(1))
    return next(folder for folder in folders if not folder.exists())


def drive(
    setup: Setup,
    folder: Path,
    bench: Bench,
    controls: Controls,
    listeners: Iterable[Listener],
    *,
    past: History | None = None,
    on_start: Callable[[Journal, Recorder], None] = lambda journal, recorder: None,
) -> Ending:
    """Measure a new session, or what `past` lacks. `listeners` must not block."""
    clock = bench.wiring.clock
    with controls.catching_signals(), closing(bench), ExitStack() as stack:
        stack.enter_context(bench.heaters.watching())
        if bench.heaters.read().alarms and not (shutdown := go_safe(bench, by="run")).safe:
            raise LabsolError(joined("\n", [ALARM_STANDS, shutdown.message]))
        try:
            instruments = _identify(bench, past)
            first: Record = Record(0.0, to_millisecond(clock.now()), "setup", setup.to_record())
            journal = Journal(folder) if past else Journal.create(folder, first)
            stack.callback(journal.close)
            stack.enter_context(collecting(folder, controls))
            history = History.read(folder)  # under the lock, so that it is the whole of it
            live_points = Relay(_LivePoints(History.read(folder), folder))
            stack.callback(live_points.close, timeout=10)
            audience = Audience([*listeners, live_points])
            elapsed = journal.seconds_at(clock.now()) if past else 0.0
            recorder = Recorder(journal, clock, elapsed, audience)
            if past is None:
                audience(first)
            elif setup.files != history.setup.files:
                history.add(recorder.append(SetupData, first.data))
        except (LabsolError, InstrumentError) as error:
            # After a power cut the controllers may still be heating. A new run has heated nothing.
            left = ""
            if bench.heaters.read().needs_attention or (past and not past.is_safe):
                left = go_safe(bench, by="run", is_relieved=lambda: bool(controls.take())).message
            else:
                switch_outputs_off(bench)
            kind = type(error) if isinstance(error, LabsolError) else LabsolError
            raise kind(joined("\n", [error, left])) from error
        started = partial(on_start, journal, recorder)
        return run_to_a_safe_end(history, bench, instruments, recorder, controls, folder, started)


def conclude(
    folder: Path, history: History, ending: Ending | None, *, report: bool = True
) -> CampaignResult:
    """Analyse the session and write its files. `ending` is None if no run was needed."""
    if ending is not None and history.end is None:  # the journal could not take its end record
        history.end = {"status": ending.status, "message": ending.message}
        if ending.status == "complete" and plan_for(history.setup.sequence, history.accepted).due():
            history.end = {"status": "fault", "message": POINTS_LOST}
        history.safe = ending.shutdown.to_record()
    analysis = analyze_measurements([measurements_of(history, folder)])
    files, problem = [], None
    try:
        files = write_results(analysis, folder) if report else []
    except LabsolError as error:
        problem = f"{error} The journal has the data: `labsol analyze` writes the files again."
    summary = history.summary()
    assert history.end is not None and history.safe is not None
    return CampaignResult(
        folder,
        history.status,
        said(history.end),
        history.is_safe,
        analysis,
        summary,
        files,
        problem,
        heaters=said(history.safe),
    )


def notifier(stack: ExitStack, urls: Sequence[str], past: History | None) -> list[Listener]:
    """It is closed with `stack`. A message that is not delivered becomes a logged warning."""
    if not urls:
        return []
    warn = logging.getLogger("labsol_daq").warning
    return [stack.enter_context(closing(Notifier(urls, warn, past.setup if past else None)))]


def relayed(stack: ExitStack, listeners: Iterable[Listener]) -> list[Listener]:
    """Each listener on its own thread, which is waited for when `stack` closes."""
    relays = [Relay(listener) for listener in listeners]
    for relay in relays:
        stack.callback(relay.close, timeout=None)
    return list(relays)


def _identify(bench: Bench, past: History | None) -> dict[str, str]:
    instruments = bench.identify()
    for role, earlier in past.instruments.items() if past else ():
        if instruments.get(role) != earlier:
            raise LabsolError(
                Words(
                    "The {role} is not the one that this session began with: it was {earlier!r}, "
                    "and is {now!r}. Connect that one, or start a new session.",
                    role=role,
                    earlier=earlier,
                    now=instruments.get(role),
                )
            )
    return instruments


class _LivePoints:
    """Keeps points.csv up to date during the run."""

    def __init__(self, history: History, folder: Path) -> None:
        self._history, self._path = history, folder / "points.csv"
        self._is_stale, self._written = False, -math.inf

    def __call__(self, record: Entry) -> None:
        history = self._history
        if record.kind not in FREQUENT:
            history.add(record)
        self._is_stale |= record.kind in ("point", "discard")
        # A dry-run has many points a second.
        if self._is_stale and (record.kind == "end" or time.monotonic() - self._written >= 1):
            self._is_stale, self._written = False, time.monotonic()
            rows = [
                point_row(f, history.points.get(n, UNJUDGED)) for n, f in history.flashes.items()
            ]
            write_points(
                point_table(rows),
                self._path,
                module=history.setup.module.name,
                simulated=history.simulated,
            )

"""One run of a campaign, from its start record to its end record, with safe heaters on any exit."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from labsol_daq.campaign.advice import advice_before_a_run
from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.endings import Stopped
from labsol_daq.campaign.plan import Plan
from labsol_daq.campaign.procedure.rules import CURRENT
from labsol_daq.campaign.procedure.sequencer import Sequencer
from labsol_daq.campaign.recorder import Recorder
from labsol_daq.campaign.running.fault_trace import FaultTrace
from labsol_daq.campaign.running.last_watch import LastWatch
from labsol_daq.campaign.running.station import LiveStation
from labsol_daq.campaign.safety.going_safe import Shutdown
from labsol_daq.errors import LabsolError
from labsol_daq.session.history import History, names_a_simulation
from labsol_daq.session.records import (
    EndData,
    FaultData,
    SafeData,
    ShutdownData,
    StartData,
    Status,
    WarningData,
)
from labsol_daq.version import __version__
from labsol_drivers.errors import InstrumentError
from labsol_drivers.words import Words, joined

MOST_NAMED, MOST_CAUSES = 5, 3
LOWERED = Words("The campaign is over, and the set points have been lowered.")


@dataclass(frozen=True)
class Ending:
    status: Status
    message: str
    shutdown: Shutdown


def run_to_a_safe_end(
    history: History,
    bench: Bench,
    instruments: dict[str, str],
    recorder: Recorder,
    controls: Controls,
    folder: Path,
    on_start: Callable[[], None],
) -> Ending:
    """Measure what `history` lacks."""
    setup, cause = history.setup, None
    station = LiveStation(setup, bench, recorder, controls, len(history.flashes))
    try:
        bench.heaters.change(lambda state: state.heating(setup.rig.chamber.zones), "run")
        for warning in filter(None, [setup.rig.chamber.warning]):
            bench.wiring.tell(warning)
        recorder.record(
            StartData,
            instruments=instruments,
            simulated=history.simulated or names_a_simulation(instruments),
            software=__version__,
            session=str(folder),
            rules=CURRENT.number,
        )
        on_start()
        for advice in () if history.accepted else advice_before_a_run(setup):
            recorder.record(WarningData, message=advice)
        sequencer = Sequencer(setup, station, history.accepted, judged=history.points.values())
        sequencer.run()
        status, message = _outcome_of(sequencer.plan)
    except BaseException as error:
        cause = error
        status, message = _outcome_after(error)
    watch = LastWatch(setup, bench, station.scanning, recorder, controls, cause, station.target)
    trace, before = FaultTrace(bench.wiring, folder), bench.wiring.last_exchanges()
    # Heaters come before the journal, which may be the very thing that failed.
    failed = watch.cut_the_power()
    recorder.outlives_the_journal = True
    if status == "fault" or failed:
        trace.keep(before)
    if status == "fault":
        recorder.record(FaultData, message=message)
    trying = failed and Words("{what} Still trying.", what=failed.message)
    recorder.record(ShutdownData, status=status, message=trying or LOWERED)
    if trying:
        recorder.record(WarningData, message=trying)
    shutdown = watch.keep()
    recorder.record(SafeData, **shutdown.to_record())
    if not shutdown.safe:
        trace.keep(bench.wiring.last_exchanges())
    trace.close()
    recorder.record(EndData, status=status, message=message)
    if cause is not None and not isinstance(cause, Stopped | LabsolError | InstrumentError):
        raise cause
    return Ending(status, message, shutdown)


def _outcome_of(plan: Plan) -> tuple[Status, str]:
    if not (missing := plan.missing()):
        return "complete", Words("Every point is measured.")
    named = joined(", ", [*missing[:MOST_NAMED], "…" * (len(missing) > MOST_NAMED)])
    reasons = dict.fromkeys(plan.abandoned[p] for p in reversed(missing) if p in plan.abandoned)
    causes = [Words("Cause: {reason}.", reason=reason) for reason in reasons][:MOST_CAUSES]
    said = Words("Points are missing ({count}): {named}.", count=len(missing), named=named)
    return "incomplete", joined(" ", [said, *causes])


def _outcome_after(error: BaseException) -> tuple[Status, str]:
    if isinstance(error, Stopped) and error.by_signal:
        return "interrupted", Words("The campaign was interrupted ({by}).", by=error.source)
    if isinstance(error, Stopped):
        return "stopped", Words("The campaign was stopped ({by}).", by=error.source)
    if isinstance(error, LabsolError | InstrumentError):
        return "fault", str(error)
    return "fault", Words("The program failed: {error}.", error=repr(error))

"""A campaign on the real bench, and carrying one on."""

import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.endings import OFF
from labsol_daq.campaign.recorder import Listener, Recorder
from labsol_daq.campaign.rig_state.exclusive import exclusive, is_asked_to_stop
from labsol_daq.campaign.rig_state.heater_record import SharedHeaterRecord
from labsol_daq.errors import InputError
from labsol_daq.session.history import History
from labsol_daq.session.journal import Journal, is_running, session_folder
from labsol_daq.session.records import NoticeData, WarningData
from labsol_daq.session.setup import Setup
from labsol_daq.settings.calibration import calibration_beside
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import Rig
from labsol_daq.settings.shipped import find
from labsol_daq.system import host
from labsol_daq.workflows.measure.campaign import (
    CampaignResult,
    conclude,
    drive,
    new_session_folder,
    notifier,
    relayed,
)
from labsol_daq.workflows.measure.guard import guarded
from labsol_daq.workflows.results.module_correction import correct_module
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

GUARD_WRITES = 1.0  # s for which the guard of a killed run may hold the journal
STOP_REQUEST_INTERVAL = 0.25  # s
MAY_SLEEP = Words(
    "This PC could not be kept awake. Make sure that it does not sleep during the run."
)
ON_A_SHARE = Words(
    "This session is not on a local disk. If that drive drops out, the run and its safety checks "
    "stall. Do not open it from another PC while it runs, and choose a local --out next time."
)


def run(
    sequence: str | Path,
    *,
    rig: str | Path,
    module: str | Path,
    out: str | Path | None = None,
    listeners: Iterable[Listener] = (),
    controls: Controls | None = None,
    notify: Sequence[str] = (),
) -> CampaignResult:
    """Run a campaign on real instruments. However it ends, the heaters are left safe.

    Each of `listeners` is called with every record, on a thread of its own. `controls` takes
    commands, such as a confirmation or a stop, from any thread. `notify` holds apprise URLs.
    """
    files = {
        "sequence": find(sequence, "sequences"),
        "rig": SettingsFile.read(rig),
        "module": SettingsFile.read(module),
    }
    setup = Setup.load(files | calibration_beside(files["rig"]))
    return _run(
        setup, new_session_folder(out, setup), controls or Controls(), listeners, notify, None
    )


def resume(
    session: str | Path,
    *,
    rig: str | Path | None = None,
    sequence: str | Path | None = None,
    module: str | Path | None = None,
    speed: float | None = None,
    listeners: Iterable[Listener] = (),
    controls: Controls | None = None,
    notify: Sequence[str] = (),
    by: str = "",
) -> CampaignResult:
    """Measure what a session lacks, with its own settings unless `rig` or `sequence` is given.

    `module` corrects the module file, also of a complete session, and `by` names who does.
    If the heaters were not left safe, this run makes them safe even if nothing is missing.
    A simulated session is resumed in simulation, at `speed` times real time if that is given.
    """
    folder = session_folder(session)
    if is_running(folder, patience=GUARD_WRITES):
        raise InputError(Words("{folder}: another program is running this session.", folder=folder))
    past = (
        correct_module(folder, SettingsFile.read(module), by) if module else History.read(session)
    )
    if past.status == "complete" and past.is_safe and sequence is None and _is_at_rest(past.setup):
        return conclude(folder, past, None)
    setup, controls = _resumed_setup(past, rig, sequence), controls or Controls()
    if not setup.simulated:
        if speed is not None:
            raise InputError(
                Words(
                    "{folder}: is a real session, which runs in real time; omit --speed.",
                    folder=folder,
                )
            )
        return _run(setup, folder, controls, listeners, notify, past)
    from labsol_daq.sim.bench import SimulatedBench
    from labsol_daq.workflows.measure.dry_run import simulate

    bench = SimulatedBench(
        setup,
        controls,
        speed=speed,
        elapsed=past.last.elapsed + 1,
        temperature=next((s.mean for s in reversed(past.scans) if s.temperatures), None),
    )
    return simulate(setup, folder, bench, controls, listeners, notify=notify, past=past)


def _is_at_rest(setup: Setup) -> bool:
    if setup.simulated or setup.rig.chamber.is_dialled:
        return True
    return not SharedHeaterRecord(setup.files["rig"], setup.rig).read().needs_attention


def _resumed_setup(past: History, rig: str | Path | None, sequence: str | Path | None) -> Setup:
    files = dict(past.setup.files)
    if rig is not None:
        files["rig"] = SettingsFile.read(rig)
    if sequence is not None:
        files["sequence"] = find(sequence, "sequences")
    setup = Setup.load(files, past.setup.seed)
    before, now = past.setup.rig.scanner, setup.rig.scanner
    if (before.channels, before.calibration) != (now.channels, now.calibration):
        raise InputError(
            Words(
                "{rig}: scanner: the channels or their calibration differ from the session's, so "
                "its temperatures would not be comparable. Start a new session.",
                rig=rig,
            )
        )
    if setup.sequence.procedure != past.setup.sequence.procedure:
        raise InputError(
            Words("{sequence}: procedure: differs from the session's.", sequence=sequence)
        )
    return setup


def _run(
    setup: Setup,
    folder: Path,
    controls: Controls,
    listeners: Iterable[Listener],
    notify: Sequence[str],
    past: History | None,
) -> CampaignResult:
    with ExitStack() as stack:
        audience = relayed(stack, [*listeners, *notifier(stack, notify, past)])
        # To the very end, so that a second Ctrl-C does not cost the result files.
        stack.enter_context(controls.catching_signals())
        with (
            exclusive(setup.rig, relieves=True),
            guarded(setup.files["rig"], folder, setup.module.name, notify),
            _heeding_stop_requests(setup.rig, controls),
            _awake() as awake,
        ):

            def on_start(journal: Journal, recorder: Recorder) -> None:
                for late in setup.calibration.overdue(setup.rig.scanner, date.today()):
                    recorder.record(WarningData, message=late, caveat=True)
                if not awake:
                    recorder.record(NoticeData, message=MAY_SLEEP)
                if host.is_on_the_network(folder) or not journal.has_log:
                    recorder.record(WarningData, message=ON_A_SHARE)

            heaters = SharedHeaterRecord(setup.files["rig"], setup.rig)
            bench = Bench(setup.rig, Wiring(), setup.module, heaters=heaters)
            ending = drive(setup, folder, bench, controls, audience, past=past, on_start=on_start)
        return conclude(folder, History.read(folder), ending)


@contextmanager
def _heeding_stop_requests(rig: Rig, controls: Controls) -> Iterator[None]:
    done = threading.Event()

    def watch() -> None:
        while not done.wait(STOP_REQUEST_INTERVAL):
            if is_asked_to_stop(rig):
                controls.send("stop", OFF)
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


@contextmanager
def _awake() -> Iterator[bool]:
    with ExitStack() as stack:
        active = False
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            from wakepy import keep

            mode = keep.presenting if host.KEEPS_DISPLAY_ON else keep.running
            active = bool(stack.enter_context(mode(on_fail="pass")).active)
        yield active

"""A campaign on simulated instruments."""

import dataclasses
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.recorder import Listener, Recorder
from labsol_daq.errors import InputError
from labsol_daq.session.history import History
from labsol_daq.session.journal import Journal
from labsol_daq.session.records import WarningData
from labsol_daq.session.setup import Setup
from labsol_daq.settings.calibration import calibration_beside
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.settings.sequence import Sequence
from labsol_daq.settings.shipped import find, shipped_folder, shipped_names
from labsol_daq.sim.bench import SimulatedBench
from labsol_daq.sim.profile import parse_profile
from labsol_daq.sim.reference import lower_bound, true_coefficients
from labsol_daq.workflows.measure.campaign import (
    CampaignResult,
    conclude,
    drive,
    new_session_folder,
    notifier,
    relayed,
)
from labsol_drivers.words import Words


def dry_run(
    sequence: str | Path = "matrix",
    *,
    module: str | Path | None = None,
    rig: str | Path | None = None,
    profile: str | Path | None = None,
    seed: int = 0,
    speed: float | None = None,
    out: str | Path | None = None,
    report: bool = True,
    listeners: Iterable[Listener] = (),
    controls: Controls | None = None,
    notify: Iterable[str] = (),
) -> CampaignResult:
    """Run a campaign with the real drivers and sequencer on a simulated bench.

    `sequence`, `module`, `rig` and `profile` are shipped names or paths. It runs as fast as it can
    unless `speed`, in times real time, is given. The same `seed` gives the same data.
    """
    setup = simulated_setup(sequence, module=module, rig=rig, profile=profile, seed=seed)
    controls = controls or Controls()
    folder = new_session_folder(out, setup)
    bench = SimulatedBench(setup, controls, speed=speed)
    return simulate(setup, folder, bench, controls, listeners, notify=notify, report=report)


def simulated_setup(
    sequence: str | Path,
    *,
    module: str | Path | None = None,
    rig: str | Path | None = None,
    profile: str | Path | None = None,
    seed: int = 0,
) -> Setup:
    if seed < 0:
        raise InputError(Words("seed: must be 0 or more, but is {seed}.", seed=seed))
    files = {"sequence": find(sequence, "sequences")}
    if rig is not None:
        files["rig"] = find(rig, "sim_profiles/rigs")
    files["profile"] = find(
        profile or _fitting_profile(files), "sim_profiles", "sim_profiles/faults"
    )
    chosen = parse_profile(files["profile"])
    if rig is None:
        files["rig"] = find(chosen.rig, "sim_profiles/rigs")
    files["module"] = find(module or chosen.module, "sim_profiles/modules")
    return Setup.load(files | calibration_beside(files["rig"]), seed)


def simulate(
    setup: Setup,
    folder: Path,
    simulation: SimulatedBench,
    controls: Controls,
    listeners: Iterable[Listener] = (),
    *,
    notify: Iterable[str] = (),
    past: History | None = None,
    report: bool = True,
) -> CampaignResult:
    def on_start(journal: Journal, recorder: Recorder) -> None:
        journal.waits_for_the_disk = False
        journal.connection.execute("PRAGMA synchronous = OFF")  # a dry-run can be made again
        simulation.pc.attach(journal)
        for note in simulation.stand_ins:
            recorder.record(WarningData, message=note)

    with ExitStack() as stack:
        stack.callback(simulation.close)  # also if a URL is refused
        callers = notifier(stack, list(notify), past)
        displays = relayed(stack, [*map(simulation.pc.terminal, listeners), *callers])
        stack.callback(simulation.pc.thaw)
        bench = Bench(simulation.rig, simulation.wiring, setup.module, heaters=simulation.heaters)
        audience: list[Listener] = [simulation.operator, *displays]
        ending = drive(setup, folder, bench, controls, audience, past=past, on_start=on_start)
        history = History.read(folder)
        result = conclude(folder, history, ending, report=report)
    bound = lower_bound(simulation.world, setup.sequence)
    return dataclasses.replace(
        result,
        campaign=result.campaign | {"lower_bound_s": bound},
        truth=true_coefficients(simulation.world, history),
    )


def _fitting_profile(files: dict[str, SettingsFile]) -> str:
    sequence = files["sequence"]
    stem = Path(sequence.name).stem
    shipped = Path(name := f"sequences/{stem}.toml"), shipped_folder(name)  # by name, or in full
    if Path(sequence.name) in shipped and stem in shipped_names("sim_profiles"):
        return stem
    if not sequence.parse(Sequence).holds_temperatures:
        return "outdoor-warmup"
    if "rig" in files:
        rig = parse_rig(files["rig"])
        if rig.chamber.needs_regulating or not rig.tracer.takes_modules:
            return "cooled-cell" if rig.chamber.cools else "cell"
        if rig.chamber.cools:
            return "iec61853-1"
    return "default"

"""One flash outside a campaign, whose Isc tells how much light a mask lets through."""

from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from labsol_daq.analysis.curves.keypoints import KeyPoints, key_points
from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.rig_state.exclusive import exclusive, is_asked_to_stop
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.readers.layout import Layout
from labsol_daq.session.inputs import exported_curves
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_drivers.errors import InstrumentError
from labsol_drivers.export_folder import ExportFolder
from labsol_drivers.protocols import Tracer
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words, joined

FILE_PATIENCE = 180.0  # s
POLL = 0.2  # s


def short_circuit_current(
    rig: str | Path, level: float, *, given_up: Callable[[], bool] = lambda: False
) -> float:
    """In A. A wired flasher is fired at `level`; for an export folder the next file is awaited."""
    settings = parse_rig(SettingsFile.read(rig))
    if settings.tracer.needs_steady_light:
        raise InputError(Words("This rig has a lamp that is set, and no masks to flash through."))
    with exclusive(settings), closing(Bench(settings, Wiring())) as bench:
        try:
            bench.tracer.identify()
            if bench.wired_tracer is not None:
                found = _fire(bench.wired_tracer, level)
            else:
                assert bench.export_folder is not None
                found = _await_file(bench, bench.export_folder, given_up)
        except InstrumentError as error:
            raise LabsolError(str(error)) from error
    if found.flags or found.i_sc is None:
        raise LabsolError(
            Words(
                "That curve cannot be used: {flags}. Flash again.", flags=joined("; ", found.flags)
            )
        )
    return found.i_sc


def _fire(tracer: Tracer, level: float) -> KeyPoints:
    try:
        tracer.set_irradiance(level)
        trace = tracer.trace()
    finally:
        tracer.switch_off()
    return key_points(trace.voltage, trace.current)


def _await_file(bench: Bench, folder: ExportFolder, given_up: Callable[[], bool]) -> KeyPoints:
    clock, path = bench.wiring.clock, bench.rig.tracer.layout_file
    layout = SettingsFile.read(path).parse(Layout) if path else None

    def measured(name: str, content: bytes) -> KeyPoints:
        # Only ratios of currents count, so any area will do for a file of current densities.
        curve = exported_curves(name, content, layout, 1.0)[-1]
        return key_points(curve.voltage, curve.current)

    def looks_complete(name: str, content: bytes) -> bool:
        with suppress(InputError):
            return not measured(name, content).flags
        return False

    deadline = clock.monotonic() + FILE_PATIENCE
    while clock.monotonic() < deadline and not (given_up() or is_asked_to_stop(bench.rig)):
        for file in folder.poll(looks_complete):
            if file.problem is None:
                return measured(file.name, file.content)
        clock.sleep(POLL)
    raise LabsolError(Words("No new curve arrived in the export folder."))

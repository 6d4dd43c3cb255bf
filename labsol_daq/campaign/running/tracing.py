"""Curves from the tracer or from the export folder, each journalled before it is looked at."""

import math
from collections import deque
from contextlib import suppress
from pathlib import PurePath
from typing import cast

from labsol_daq.analysis.curves.keypoints import key_points
from labsol_daq.analysis.sweeps.partners import Reach, find_partners
from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.recorder import Recorder
from labsol_daq.campaign.running.scanning import Scanning
from labsol_daq.errors import InputError
from labsol_daq.measurements import Curve
from labsol_daq.session.inputs import Flash, exported_curves, pack_samples, samples_digest
from labsol_daq.session.records import FlashData, NoticeData
from labsol_daq.session.setup import Setup
from labsol_drivers.errors import InstrumentError
from labsol_drivers.export_folder import ExportedFile, ExportFolder
from labsol_drivers.protocols import Steps, SweepingTracer, Trace
from labsol_drivers.words import Words

TRACE_TRIES = 3
MOST_CURVES = 4  # of one file; any before them are a history, and not this flash
FOLDER = Words("folder")
FOLDER_GRACES = 10  # times link_grace: a share that is away endangers nothing
# Logs, pictures and the like, which programs keep beside their curves.
OTHER_SUFFIXES = {".log", ".pdf", ".png", ".jpg", ".jpeg", ".bmp", ".ini", ".cfg", ".db", ".bak"}


class Tracing:
    def __init__(
        self, setup: Setup, bench: Bench, recorder: Recorder, scanning: Scanning, flashes: int
    ) -> None:
        self._setup, self._bench = setup, bench
        self._recorder, self._scanning = recorder, scanning
        self._flashes = flashes
        self._arrived: deque[Flash] = deque()
        self._irradiance: float | None = None
        self._failures: list[tuple[float, str]] = []
        self._seen_curves: set[str] = set()
        self._last_length = 0  # samples of the last curve
        self._curve_suffixes: set[str] = set()
        self._held_a_curve: dict[str, bool] = {}  # a sound one at any time, by the file's name
        self._passed_over: set[str] = set()  # their suffixes
        self._steps: Steps | None = None  # of the sweep that is under way
        self._fired = 0.0
        self.due = math.inf  # its next step, on the monotonic clock

    @property
    def is_sweeping(self) -> bool:
        return self._steps is not None

    def take(self) -> Flash | None:
        if self._steps is not None and self._recorder.clock.monotonic() >= self.due:
            self._step(self._steps)
        if not self._arrived and self._bench.export_folder is not None:
            self._collect_files(self._bench.export_folder)
        return self._arrived.popleft() if self._arrived else None

    def set_irradiance(self, irradiance: float) -> None:
        self._irradiance = irradiance
        if (tracer := self._bench.wired_tracer) is not None:
            try:
                tracer.set_irradiance(irradiance)
            except InstrumentError as error:
                self._scanning.warn(
                    Words("{error} It is tried again before the flash.", error=error)
                )

    def fire(self) -> None:
        tracer = self._bench.wired_tracer
        assert tracer is not None
        self._give_up_a_dead_tracer()
        self._fired = self._recorder.elapsed()
        try:
            if self._irradiance is not None:  # the tracer may have been restarted meanwhile
                tracer.set_irradiance(self._irradiance)
            self._fired = self._recorder.elapsed()
            if self._setup.rig.tracer.sweeps_in_steps:
                self._steps, self.due = cast(SweepingTracer, tracer).steps(), -math.inf
                return
            trace = tracer.trace()
        except InstrumentError as error:
            self._note_failure(error)
        else:
            self._note_trace(trace, self._fired)

    def _step(self, steps: Steps) -> None:
        self._steps, self.due = None, math.inf
        try:
            wait = next(steps)
        except StopIteration as end:  # its temperature is that of its middle
            self._note_trace(end.value, round((self._fired + self._recorder.elapsed()) / 2, 3))
        except InstrumentError as error:
            self._note_failure(error)
        else:
            self._steps, self.due = steps, self._recorder.clock.monotonic() + wait

    def _note_trace(self, trace: Trace, at: float) -> None:
        self._failures.clear()
        self._record(self._next_flash(at) | {"irradiance": trace.irradiance}, pack_samples(trace))

    def _note_failure(self, error: InstrumentError) -> None:
        self._failures.append((self._fired, str(error)))
        self._record(self._next_flash(self._fired) | {"problem": str(error)}, b"")

    def _give_up_a_dead_tracer(self) -> None:
        if (count := len(self._failures)) < TRACE_TRIES:
            return
        (first, _), (last, problem) = self._failures[0], self._failures[-1]
        if last - first >= self._setup.rig.safety.link_grace:
            raise Fault(
                Words("{problem} It failed {count} times in a row.", problem=problem, count=count)
            )

    def _next_flash(self, at: float) -> FlashData:
        self._flashes += 1
        return {"flash": self._flashes, "at": at}

    def _record(self, flash: FlashData, content: bytes) -> None:
        record = self._recorder.append(FlashData, flash, content=content)
        self._arrived.append(Flash.from_record(record))
        self._scanning.safety.note_doors(record.elapsed)

    def _collect_files(self, folder: ExportFolder) -> None:
        try:
            files = folder.poll(self._looks_complete)
        except InstrumentError as error:
            self._scanning.note_link(FOLDER, str(error), graces=FOLDER_GRACES)
            return
        self._scanning.note_link(FOLDER, None)
        for file in files:
            curves = [] if file.problem else self._curves_in(file.name, file.content)
            if self._is_no_export(file, curves):
                self._pass_over(file)
                continue
            if curves:
                self._last_length = len(curves[-1].voltage)
            for place, partners in self._new_curves(file, curves):
                flash = self._next_flash(self._recorder.elapsed(file.appeared))
                flash |= {"file": file.name, "problem": file.problem}
                if place is not None:
                    flash["curve"], flash["partners"] = place, partners
                self._record(flash, file.content)

    def _is_no_export(self, file: ExportedFile, curves: list[Curve]) -> bool:
        """A spoilt export is a flash, to be rejected. A log or a picture is none."""
        suffix, is_rewritten = _suffix(file), file.name in self._held_a_curve
        is_section = self._setup.sequence.sections > 1 and any(map(Reach.of, curves))
        if is_sound := is_section or any(map(_is_sound, reversed(curves))):
            self._curve_suffixes.add(suffix)
        self._held_a_curve[file.name] = is_sound or self._held_a_curve.get(file.name, False)
        if not self._held_a_curve[file.name] and (file.old_length or (is_rewritten and not curves)):
            return True
        if suffix in self._curve_suffixes:
            return False
        return suffix in OTHER_SUFFIXES or bool(self._curve_suffixes and not curves)

    def _pass_over(self, file: ExportedFile) -> None:
        if _suffix(file) not in self._passed_over:
            self._passed_over.add(_suffix(file))
            message = Words(
                "{file} in the export folder holds no curve. It is passed over, and so are others "
                "like it. If it should hold one, try it with `labsol inspect`.",
                file=file.name,
            )
            self._recorder.record(NoticeData, message=message)

    def _new_curves(
        self, file: ExportedFile, curves: list[Curve]
    ) -> list[tuple[int | None, list[int]]]:
        """Their places and their partners', the last first. None stands for the whole file."""
        digests = [samples_digest(curve) for curve in curves]
        if len(curves) > 1 and file.old_length:
            earlier = self._curves_in(file.name, file.content[: file.old_length])
            self._seen_curves.update(map(samples_digest, earlier))
        fresh = [place for place, digest in enumerate(digests) if digest not in self._seen_curves]
        self._seen_curves.update(digests)
        # A sweep there and back is one flash, which is named after its forward half.
        groups = [[fresh[n] for n in group] for group in find_partners([curves[n] for n in fresh])]
        fresh = [place for place in fresh if curves[place].direction == "forward"] or fresh
        flashes: list[tuple[int | None, list[int]]] = []
        for place in reversed(fresh):
            group = next((group for group in groups if place in group), [place])
            if not any(other in group for other, _ in flashes):
                flashes.append((place, [other for other in group if other != place]))
        return flashes[:MOST_CURVES] if len(curves) > 1 else [(None, [])]

    def _looks_complete(self, name: str, content: bytes) -> bool:
        curves = self._curves_in(name, content)
        if curves and self._setup.sequence.sections > 1 and self._last_length:
            return len(curves[-1].voltage) >= self._last_length  # its shape cannot tell
        # Stored charge distorts a reverse sweep, but it is all there once it has come to 0 V.
        reach = Reach.of(curves[-1]) if curves and curves[-1].direction == "reverse" else None
        return bool(reach and reach.is_whole and reach.low <= 0) or any(map(_is_sound, curves[-1:]))

    def _curves_in(self, name: str, content: bytes) -> list[Curve]:
        with suppress(InputError):
            return exported_curves(name, content, self._setup.layout, self._setup.module.area)
        return []


def _is_sound(curve: Curve) -> bool:
    return not key_points(curve.voltage, curve.current).flags


def _suffix(file: ExportedFile) -> str:
    """A flasher may number its files there, as in curve.001."""
    return PurePath(file.name).suffix.lower().rstrip("0123456789")

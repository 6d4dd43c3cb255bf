"""`labsol calibrate`. The rig is held only while it is read, never while a person is asked."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from labsol_daq.cli.monitor import remarks_on
from labsol_daq.cli.options import JsonFlag, Lang, RigFile, TraceOption, print_json
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.speech import Language, language
from labsol_daq.settings.typed import typed_number
from labsol_drivers.words import Words

if TYPE_CHECKING:
    from labsol_daq.settings.calibration import ReferencePoint
    from labsol_daq.workflows.rig.monitor import Snapshot

PATIENCE = 1800.0  # s for the sensors to become steady
SNAPSHOTS_A_WINDOW = 15
FLASH = "f"
SENSORS, MASKS = "Sensors", "Masks"

Answer = TypeVar("Answer")


class Subject(StrEnum):
    sensors = "sensors"
    masks = "masks"


def _option(metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def calibrate(
    rig: RigFile,
    what: Annotated[
        Subject | None, typer.Argument(help="Leave it out to see the dates and corrections.")
    ] = None,
    reference: Annotated[
        str | None, _option("°C", "Take one point at this reading, and ask nothing.", SENSORS)
    ] = None,
    channel: Annotated[
        list[int] | None, _option("N", "Only this sensor. Repeatable.", SENSORS)
    ] = None,
    mask: Annotated[
        list[str] | None,
        _option("LEVEL=READING", "As in 400=372.5; nothing is asked. Repeatable.", MASKS),
    ] = None,
    unmasked: Annotated[
        str | None, _option("READING", "With no mask, if the readings are not in W/m².", MASKS)
    ] = None,
    sequence: Annotated[
        str, _option("NAME|FILE", "Ask for this sequence's levels; by default matrix.", MASKS)
    ] = "matrix",
    device: Annotated[
        str, _option("TEXT", "The reference thermometer or cell, for the record.")
    ] = "",
    as_json: JsonFlag = False,
    lang: Lang = None,
    trace: TraceOption = None,
) -> None:
    """Calibrate the sensors against a thermometer, or record each mask's true level."""
    from labsol_daq.workflows.rig.calibrate import calibration_state

    desk = _Desk(language())
    if (reference is not None or channel) and what is not Subject.sensors:
        raise InputError(
            Words("--reference and --channel are options of `labsol calibrate sensors`.")
        )
    if (mask or unmasked) and what is not Subject.masks:
        raise InputError(Words("--mask and --unmasked are options of `labsol calibrate masks`."))
    calibration_state(rig, date.today())  # so that a bad file is named before any work is done
    if what is Subject.sensors:
        _sensors(desk, rig, channel or [], reference, device)
    elif what is Subject.masks:
        _masks(desk, rig, mask or [], unmasked, sequence, device)
    state = calibration_state(rig, date.today())
    if as_json:
        print_json(state)
    else:
        _print_state(desk.speech, state)


class _Desk:
    """Questions go to standard error, which leaves standard output to the result."""

    def __init__(self, speech: Language) -> None:
        self.speech = speech

    def say(self, words: object, end: str = "\n") -> None:
        print(self.speech.say(words), end=end, file=sys.stderr, flush=True)

    def number(self, text: str) -> float:
        return typed_number(text, self.speech.decimal_mark)

    def ask(self, question: Words, take: Callable[[str], Answer]) -> Answer | None:
        """Until the answer can be taken. None for an empty one."""
        while True:
            self.say(question, end=" ")
            if not (answer := sys.stdin.readline().strip()):
                return None
            try:
                return take(answer)
            except LabsolError as error:
                self.say(error)

    def agrees(self, question: Words) -> bool:
        return self.ask(question, str.lower) in ("y", "yes", self.speech.say(Words("y")))

    def confirm_saving(self) -> None:
        if not self.agrees(Words("Save this? [y/N]")):
            raise LabsolError(self.speech.say(Words("Nothing was saved.")))


def _sensors(desk: _Desk, rig: Path, named: list[int], reference: str | None, device: str) -> None:
    from labsol_daq.settings.calibration import read_calibration
    from labsol_daq.settings.files import SettingsFile
    from labsol_daq.settings.rig import parse_rig
    from labsol_daq.workflows.rig import calibrate as workflow

    settings, records = parse_rig(SettingsFile.read(rig)), read_calibration(rig)
    channels = workflow.chosen_channels(settings, named)
    points: list[ReferencePoint] = []

    def take(text: str) -> None:
        temperature, now = desk.number(text), snapshots
        if time.monotonic() - read_at > records.steady_time:  # the answer is of a later moment
            now = _steady_snapshots(desk, rig, channels)
        points.append(workflow.take_point(now, channels, records, temperature))

    if reference is not None:
        desk.number(reference)
    while True:
        snapshots, read_at = _steady_snapshots(desk, rig, channels), time.monotonic()
        if reference is not None:
            take(reference)
            break
        desk.ask(Words("What does the reference thermometer read now, in °C?"), take)
        if not desk.agrees(Words("Another temperature? Bring the sensors to it first. [y/N]")):
            break
    fit = workflow.fit_sensors(settings, points)
    for channel, error in fit.errors.items():
        desk.say(
            Words(
                "Sensor {channel} was {error:+.3f} K off, and will be {residual:+.3f} K off.",
                channel=str(channel),
                error=error,
                residual=fit.residuals[channel],
            )
        )
    for doubt in fit.doubts:
        desk.say(doubt)
    if reference is None:
        desk.confirm_saving()
    workflow.save_sensors(rig, fit, date.today(), device)


def _steady_snapshots(desk: _Desk, rig: Path, channels: list[int]) -> list["Snapshot"]:
    from labsol_daq.settings.calibration import read_calibration
    from labsol_daq.workflows.rig.calibrate import unsteady
    from labsol_daq.workflows.rig.monitor import monitoring

    records, said = read_calibration(rig), set[str]()
    with monitoring(rig, apart=True) as watching:
        deadline = watching.clock.monotonic() + PATIENCE
        for snapshot in watching.follow(records.steady_time / SNAPSHOTS_A_WINDOW):
            if (reason := unsteady(watching.snapshots, channels, records)) is None:
                break
            if not snapshot.raw:
                raise LabsolError(snapshot.problems[0] if snapshot.problems else reason)
            if snapshot.scan.flags.keys() & channels or watching.clock.monotonic() > deadline:
                raise LabsolError(reason)
            for subject, remark in (*remarks_on(watching, snapshot), (reason.template, reason)):
                if subject not in said:
                    said.add(subject)
                    desk.say(remark)
        return list(watching.snapshots)


def _masks(
    desk: _Desk, rig: Path, given: list[str], unmasked: str | None, sequence: str, device: str
) -> None:
    from labsol_daq.workflows.rig.calibrate import save_masks, true_levels

    bare = None if unmasked is None else desk.number(unmasked)
    readings = {}
    for text in given:
        level, equals, reading = text.partition("=")
        if not equals:
            raise InputError(
                Words("--mask {text}: give the level and the reading, as in 400=372.5.", text=text)
            )
        readings[desk.number(level)] = desk.number(reading)
    if not given:
        readings, bare = _ask_for_readings(desk, rig, sequence, bare)
    levels = true_levels(readings, bare)
    if not given:
        for nominal, measured in levels.items():
            desk.say(Words("The {g:g} W/m² mask gives {true:g} W/m².", g=nominal, true=measured))
        desk.confirm_saving()
    save_masks(rig, levels, date.today(), device)


def _ask_for_readings(
    desk: _Desk, rig: Path, sequence: str, bare: float | None
) -> tuple[dict[float, float], float | None]:
    from labsol_daq.settings.sequence import Sequence
    from labsol_daq.settings.shipped import find
    from labsol_daq.workflows.rig.calibrate import FULL_LAMP, true_levels
    from labsol_daq.workflows.rig.single_flash import short_circuit_current

    def read(text: str, level: float) -> float:
        if text.lower() != FLASH:
            return desk.number(text)
        desk.say(Words("Waiting for the flash."))
        desk.say(Words("Isc is {i:.4f} A.", i=(current := short_circuit_current(rig, level))))
        return current

    def keep(text: str) -> None:
        true_levels({level: (reading := read(text, level))}, bare)
        readings[level] = reading

    levels = find(sequence, "sequences").parse(Sequence).irradiances
    readings: dict[float, float] = {}
    desk.say(Words("Type each reading of a linear device, or f to take its Isc from a flash."))
    if bare is None:
        question = Words("With no mask (Enter if the device reads W/m²):")
        bare = desk.ask(question, lambda text: read(text, FULL_LAMP))
    with suppress(KeyboardInterrupt):
        for level in (level for level in levels if bare is None or level != FULL_LAMP):
            desk.ask(Words("With the {g:g} W/m² mask (Enter skips it):", g=level), keep)
    return readings, bare


def _print_state(speech: Language, state: dict[str, Any]) -> None:
    lines = [
        Words(
            "Sensor {channel}: offset {offset:+.3f} K, gain {gain:.5f}; {when}",
            when=_when(sensor),
            **{key: sensor[key] for key in ("channel", "offset", "gain")},
        )
        for sensor in state["sensors"]
    ]
    lines += [
        Words(
            "Mask {g:g} W/m²: gives {true:g} W/m²; {when}",
            g=m["level"],
            true=m["measured"],
            when=_when(m),
        )
        for m in state["masks"]
    ] or [Words("No mask has been measured.")]
    for line in (*lines, *state["overdue"]):
        print(speech.say(line))


def _when(record: dict[str, Any]) -> Words:
    if record["date"] is None:
        return Words("no calibration is on record")
    return Words("calibrated on {date}, due on {due}", date=record["date"], due=record["due"])

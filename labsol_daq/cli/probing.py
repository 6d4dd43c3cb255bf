"""The dialogue of `labsol probe`."""

import sys
from pathlib import Path

import typer

from labsol_daq.cli.options import print_json
from labsol_daq.errors import InputError
from labsol_daq.language.speech import language
from labsol_daq.settings.typed import typed_number
from labsol_daq.workflows.rig.probe import ControllerProbe, register_range
from labsol_daq.workflows.rig.register_offer import ProbeResult
from labsol_drivers.words import Words

Numbers = tuple[float, float, float | None]  # the temperature, the set point and the power


def converse(
    rig: Path,
    zone: str,
    typed: tuple[str, str, str | None],
    registers: str | None,
    *,
    as_json: bool,
) -> bool:
    """Looks again for as long as the user gives new numbers. True if the registers are found."""
    temperature, setpoint, power = typed
    panel: Numbers | None
    panel = _number(temperature), _number(setpoint), _number(power) if power else None
    probe = ControllerProbe(rig, zone, register_range(registers) if registers else None)
    found, looks = False, 0
    while panel is not None:
        try:
            result = probe.look(*panel, progress=_show_progress)
        finally:
            _show_progress("")
        found, looks = result.found, looks + 1
        if as_json:
            print_json(result.to_json())
            return found
        _show(result)
        panel = _ask_again() if result.can_look_again else None
    if looks > 1:
        _say(Words("Put the set point back down at the panel before the heaters get power."))
    return found


def _number(text: str) -> float:
    return typed_number(text, language().decimal_mark)


def _say(sentence: str) -> None:
    print(language().say(sentence), flush=True)


def _show_progress(sentence: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{language().say(sentence):78}\r", end="", file=sys.stderr, flush=True)


def _show(result: ProbeResult) -> None:
    typer.secho(language().say(result.verdict), fg="green" if result.found else "yellow", bold=True)
    if result.lines:
        _say(Words("Put this under [chamber], in place of any lines that set the same keys:"))
        print("", *(f"    {line}" for line in result.lines), "", sep="\n")
    if result.candidates:
        _say(Words("Still in doubt:"))
        print(*(f"    # {line}" for line in result.candidates), sep="\n")
    for sentence in result.advice:
        _say(sentence)


def _ask_again() -> Numbers | None:
    setpoint = _ask(Words("To look again, type the panel's set point now. Enter ends:"))
    temperature = None if setpoint is None else _ask(Words("Its temperature:"))
    if setpoint is None or temperature is None:
        return None
    return temperature, setpoint, _ask(Words("Its power in %, or Enter if that is not known:"))


def _ask(question: str) -> float | None:
    while True:
        try:
            answer = input(f"{language().say(question)} ").strip()
        except (EOFError, OSError):  # nobody is there
            print()
            return None
        try:
            return _number(answer) if answer else None
        except InputError as error:
            _say(str(error))

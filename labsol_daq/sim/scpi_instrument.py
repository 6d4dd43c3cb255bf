"""What the simulated VISA instruments share: fixed dialogues, and an error queue."""

from functools import cache
from typing import Any

import pyvisa

from labsol_daq.settings.shipped import shipped_folder

LIBRARY = f"{shipped_folder('sim_profiles') / 'instruments.yaml'}@sim"
UNDEFINED_HEADER = '-113,"Undefined header"'
SETTINGS_CONFLICT = '-221,"Settings conflict"'
OUT_OF_RANGE = '-222,"Data out of range"'
STALE_DATA = '-230,"Data corrupt or stale"'


class ScpiError(Exception):
    """Goes into the error queue; the command gets no reply."""


@cache
def pyvisa_sim_library() -> Any:
    """Held for good: pyvisa keeps only a weak reference, and would load a second copy."""
    return pyvisa.ResourceManager(LIBRARY).visalib


class ScpiInstrument:
    def __init__(self, name: str) -> None:
        self.received: list[str] = []  # the commands, but for the endless readings
        self._dialogues = pyvisa_sim_library().devices[f"TCPIP0::{name}::inst0::INSTR"]
        self._errors: list[str] = []
        self.busy = 0.0  # s that the last command took

    def handle(self, line: str) -> str | None:
        line, self.busy = line.strip(), 0.0
        if line not in ("READ?", "SYST:ERR?"):
            self.received.append(line)
        try:
            return self._answer(line)
        except ScpiError as error:
            self._errors.append(str(error))
        except (ValueError, IndexError):
            self._errors.append(OUT_OF_RANGE)
        return None

    def _answer(self, line: str) -> str | None:
        if line == "SYST:ERR?":
            return self._errors.pop(0) if self._errors else '+0,"No error"'
        if line == "*CLS":
            self._errors.clear()
            return None
        fixed = self._dialogues._match(line.encode())
        if not isinstance(fixed, bytes):
            raise ScpiError(UNDEFINED_HEADER)
        return fixed.decode()

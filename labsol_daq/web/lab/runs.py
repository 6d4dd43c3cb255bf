"""Runs, each in a process of its own that outlives the page and the workbench."""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.speech import VARIABLE
from labsol_daq.system import host
from labsol_daq.web.lab.cards import Cards
from labsol_daq.web.lab.folder import OWN, LabFolder
from labsol_drivers.words import Words

SHOWN_OF_A_LOG = 4000  # bytes


@dataclass(frozen=True)
class Launch:
    process: subprocess.Popen[bytes]
    runs: int  # that the session had before
    is_real: bool


class Runs:
    def __init__(self, folder: LabFolder, cards: Cards) -> None:
        self._folder, self._cards = folder, cards
        self._launches: dict[str, Launch] = {}
        self._called_off: set[str] = set()

    def launch(
        self, name: str, command: str, subject: str, lang: str, is_real: bool, **options: object
    ) -> None:
        """`labsol COMMAND --OPTION=VALUE... -- SUBJECT`, so that no value can become an option."""
        # -P keeps the lab's folder, where anyone may save a numpy.py, off the import path.
        words = [sys.executable, "-P", "-m", "labsol_daq", command]
        words += [f"--{option}={value}" for option, value in options.items() if value is not None]
        runs, log = self._runs_of(name), self._log(name)
        try:
            log.parent.mkdir(parents=True, exist_ok=True)
            with log.open("wb") as output:
                process = subprocess.Popen(
                    [*words, "--", subject],
                    cwd=self._folder.root,
                    env=os.environ | {VARIABLE: lang, "PYTHONIOENCODING": "utf-8"},
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.STDOUT,
                    **host.APART,
                )
        except OSError as error:
            raise LabsolError(
                Words("The run could not be started ({cause}).", cause=error)
            ) from error
        threading.Thread(target=process.wait, daemon=True).start()
        self._called_off.discard(name)
        self._launches[name] = Launch(process, runs, is_real)

    def state(self, name: str) -> str | None:
        """One of starting, failed and "called off", until the session shows the run."""
        if (launch := self._launches.get(name)) is None:
            return None
        is_alive = launch.process.returncode is None  # first, as the run may begin and end now
        if self._runs_of(name) > launch.runs:
            self._launches.pop(name, None)
            return None
        return "starting" if is_alive else "called off" if name in self._called_off else "failed"

    def starting(self) -> dict[str, Launch]:
        launches = self._launches.copy()
        return {name: launches[name] for name in launches if self.state(name) == "starting"}

    def call_off(self) -> int:
        """End the runs that have not begun. One that begins at this moment has its guard."""
        starting = self.starting()
        for name, launch in starting.items():
            self._called_off.add(name)
            launch.process.terminate()
        return len(starting)

    def log(self, name: str) -> str:
        """The end of what the session's latest run printed."""
        with suppress(OSError), self._log(name).open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - SHOWN_OF_A_LOG))
            return file.read().decode(errors="replace").strip()
        return ""

    def _runs_of(self, name: str) -> int:
        with suppress(InputError):
            return self._cards.card(name).history.runs
        return 0

    def _log(self, name: str) -> Path:
        label = f"{self._folder.path(name).name}-{sha256(os.fsencode(name)).hexdigest()[:6]}"
        return self._folder.path(f"{OWN}/logs/{label}.txt")

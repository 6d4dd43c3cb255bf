"""Commands to a running campaign from another program, as small files in its session's folder."""

import json
import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from labsol_daq.campaign.controls import Controls
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.session.journal import is_running, session_folder
from labsol_daq.session.records import CommandName
from labsol_drivers.words import Words, cause_of

FOLDER = ".commands"
STOP_SENT = "stop-sent"
INTERVAL = 0.1  # s
STOP_PATIENCE = 6.0  # s; a run takes a command between two exchanges
STOP_UNHEEDED = Words(
    "The run has not obeyed Stop, and the heaters may still be on. Switch them off with "
    "“Heaters off” or `labsol off`, or cut their power."
)


def post(
    session: str | Path, name: CommandName, source: str, text: str = "", prompt: int | None = None
) -> None:
    """As `Controls.send`. Raises LabsolError if no campaign is running there."""
    Controls().send(name)  # which refuses an unknown name
    if not is_running(session):
        raise LabsolError(Words("The campaign has ended."))
    if name == "stop":
        note_stop(session_folder(session))
    box = session_folder(session) / FOLDER
    draft = box / f"{time.time_ns():020d}-{os.getpid()}-{threading.get_ident()}.draft"
    try:
        box.mkdir(exist_ok=True)
        draft.write_text(json.dumps([name, source, text, prompt]), encoding="ascii")
        draft.replace(draft.with_suffix(".json"))
    except OSError as error:
        message = Words("The command could not be passed on ({cause}).", cause=cause_of(error))
        raise LabsolError(message) from error


def note_stop(session: Path) -> None:
    """The time of the first one, for every page to see."""
    with suppress(OSError):
        (session / FOLDER).mkdir(exist_ok=True)
        (session / FOLDER / STOP_SENT).touch(exist_ok=False)


def is_stop_overdue(session: Path) -> bool:
    """Whether a run that still measures should have obeyed a stop by now."""
    try:
        return time.time() - (session / FOLDER / STOP_SENT).stat().st_mtime > STOP_PATIENCE
    except OSError:
        return False


@contextmanager
def collecting(session: Path, controls: Controls) -> Iterator[None]:
    """What was posted to an earlier run is thrown away."""
    box, done = session / FOLDER, threading.Event()

    def collect() -> None:
        while not done.wait(INTERVAL):
            with suppress(OSError):
                for letter in sorted(box.glob("*.json")):
                    content = letter.read_bytes()
                    letter.unlink()
                    _deliver(content, controls)

    shutil.rmtree(box, ignore_errors=True)
    threading.Thread(target=collect, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        shutil.rmtree(box, ignore_errors=True)


def _deliver(content: bytes, controls: Controls) -> None:
    with suppress(ValueError, TypeError, InputError):
        name, source, text, prompt = json.loads(content)
        controls.send(name, str(source), str(text), None if prompt is None else int(prompt))

"""A small process that makes the rig safe when the main one is killed outright.

It waits on a pipe, which the system closes however the main process ends. Then it writes what it
did into the session's journal, and tells whoever the run would have told.
"""

import json
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import HOLDING_BACK
from labsol_daq.campaign.recorder import Recorder
from labsol_daq.campaign.rig_state.exclusive import guarding, is_asked_to_stop, only_watching
from labsol_daq.campaign.rig_state.heater_record import SharedHeaterRecord
from labsol_daq.campaign.safety.going_safe import Shutdown, go_safe
from labsol_daq.errors import LabsolError
from labsol_daq.language.speech import language
from labsol_daq.progress.delivery import Delivery, Message
from labsol_daq.session.journal import Journal, is_session
from labsol_daq.session.records import SafeData
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.system import host
from labsol_drivers.clock import SystemClock
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

LONGEST_TRY = 30.0  # s
READY, STAND_DOWN = b"ready", b"stand down"


@contextmanager
def guarded(
    rig_file: SettingsFile, session: Path, subject: str, notify: Sequence[str]
) -> Iterator[None]:
    """`subject` heads a notification. The URLs hold secrets, so they go through the pipe too."""
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, **host.APART
    ) as guard:
        assert guard.stdin is not None
        assert guard.stdout is not None
        name = str(Path(rig_file.name).absolute())
        orders: list[object] = [name, rig_file.text, str(session.absolute()), subject, list(notify)]
        orders.append(host.terminal_of_this_process())
        guard.stdin.write(json.dumps(orders).encode() + b"\n")
        if guard.stdout.readline().strip() != READY:
            raise LabsolError(
                Words("The guard process did not start, so the heaters were left alone.")
            )
        try:
            yield
        finally:
            with suppress(OSError):
                guard.stdin.write(STAND_DOWN)


def main() -> None:
    for stopping in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stopping, signal.SIG_IGN)
    name, text, session, subject, notify, terminal = json.loads(sys.stdin.buffer.readline())
    rig, must_leave = parse_rig(file := SettingsFile(name, text)), threading.Event()
    bench = Bench(rig, Wiring(), heaters=SharedHeaterRecord(file, rig))
    # If a shutdown kills the run before it has finished, the guard must still be there.
    outlasting = host.outlasting_the_session(lambda _: must_leave.set(), HOLDING_BACK, last=True)
    with guarding(rig), outlasting:
        with suppress(OSError):
            sys.stdout.buffer.write(READY + b"\n")
            sys.stdout.flush()
        if sys.stdin.buffer.read() == STAND_DOWN:
            return
        signal.signal(signal.SIGTERM, lambda *_: must_leave.set())
        with closing(bench), only_watching(rig):
            shutdown = go_safe(
                bench,
                min(rig.safety.link_grace, LONGEST_TRY),
                by="guard",
                is_relieved=lambda: must_leave.is_set() or is_asked_to_stop(rig),
            )
        message = Words("labsol was killed; its guard took over. {done}", done=shutdown.message)
        with suppress(LabsolError):
            _journal(Path(session), shutdown, message)
    delivery = _notify(notify, subject, shutdown, message) if notify else None
    host.show(language().say(message), terminal)
    if delivery is not None:
        delivery.close(patience=LONGEST_TRY)
    if not shutdown.safe:
        host.alert(f"labsol: {subject}", language().say(message))


def _notify(urls: list[str], subject: str, shutdown: Shutdown, message: str) -> Delivery:
    what = (
        Words("the program was killed")
        if shutdown.safe
        else Words("NOT SAFE, cut the power by hand")
    )
    delivery = Delivery(urls, lambda warning: None)
    delivery.post(Message(f"{subject}: {language().say(what)}", language().say(message), "failure"))
    return delivery


def _journal(session: Path, shutdown: Shutdown, message: str) -> None:
    if not is_session(session):  # the run was killed before it began
        return
    with closing(Journal(session)) as journal:
        clock = SystemClock()
        recorder = Recorder(journal, clock, journal.seconds_at(clock.now()), lambda record: None)
        said: SafeData = {**shutdown.to_record(), "message": message, "by": "guard"}
        recorder.record(SafeData, **said)


if __name__ == "__main__":
    main()

"""The way in for a person's commands, from any thread, and for signals."""

import signal
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import FrameType
from typing import get_args

from labsol_daq.errors import InputError
from labsol_daq.language.speech import language
from labsol_daq.session.inputs import Command
from labsol_daq.session.records import CommandName
from labsol_daq.settings.files import suggest
from labsol_daq.system import host
from labsol_drivers.words import Words

STOPPING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
# These would suspend the program, and its safety checks, with the heaters on.
SUSPENDING = ("SIGTSTP", "SIGTTIN", "SIGTTOU")
HOLDING_BACK = Words("labsol is switching the heaters off and saving its session.")


class Controls:
    """Hand one to a campaign, and `send` it commands."""

    def __init__(self) -> None:
        self._waiting: deque[Command] = deque()
        self._catching = False

    def send(
        self, name: CommandName, source: str = "program", text: str = "", prompt: int | None = None
    ) -> None:
        """`text` is that of a note. A confirmation counts only for `prompt`, if that is given.

        For "exclude", `text` is the reason and `prompt` the flash, by default the last accepted.
        """
        if name not in get_args(CommandName):
            raise InputError(
                Words(
                    "{name}: no such command; {suggestion}",
                    name=name,
                    suggestion=suggest(name, [*get_args(CommandName)]),
                )
            )
        self._waiting.append(Command(name, source, text, prompt))

    def take(self) -> Command | None:
        """The oldest command. A stop overtakes all but what it would lose from the record."""
        waiting = list(self._waiting)
        if any(command.name == "stop" for command in waiting):
            waiting = [
                command for command in waiting if command.name in ("note", "exclude", "stop")
            ]
        if not waiting:
            return None
        self._waiting.remove(waiting[0])
        return waiting[0]

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Turn signals, a closed window and a shutdown into a stop command.

        None of them can then cut an exchange short, or end the program with the heaters on.
        """
        with ExitStack() as stack:
            if not self._catching:
                self._catching = True
                stack.callback(setattr, self, "_catching", False)
                stack.enter_context(self._handling_signals())
                stop = partial(self.send, "stop")
                stack.enter_context(host.outlasting_the_session(stop, language().say(HOLDING_BACK)))
            yield

    @contextmanager
    def _handling_signals(self) -> Iterator[None]:
        def stop(number: int, _: FrameType | None) -> None:
            self.send("stop", signal.Signals(number).name)

        previous = {}
        if threading.current_thread() is threading.main_thread():
            for name in (*STOPPING, *SUSPENDING):
                if (number := getattr(signal, name, None)) is None:
                    continue
                if name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN:
                    continue  # nohup: the user wants the run to outlive the terminal
                handler = stop if name in STOPPING else signal.SIG_IGN
                previous[number] = signal.signal(number, handler)
        try:
            yield
        finally:
            for number, earlier in previous.items():
                signal.signal(number, earlier)

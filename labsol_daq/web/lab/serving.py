"""One workbench a folder, on loopback."""

import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from labsol_daq.errors import InputError, LabsolError
from labsol_daq.session.locks import try_lock
from labsol_daq.web.access import LOOPBACK, TOKEN_BYTES, Access
from labsol_daq.web.lab.folder import OWN, RIG, LabFolder
from labsol_daq.web.lab.routes import LabRoutes
from labsol_daq.web.lab.workbench import Workbench
from labsol_daq.web.server import serve
from labsol_daq.workflows.rig.launcher import write_launcher
from labsol_drivers.words import Words, cause_of

USUAL_PORT = 8770  # a console has 8765
LINK = f"{OWN}/link"


class AlreadyOpen(LabsolError):
    """A second double click leads to the workbench that the first one opened."""

    def __init__(self, folder: LabFolder) -> None:
        super().__init__(Words("A workbench is open on {folder} already.", folder=folder.root))
        self.link = None
        with suppress(OSError, ValueError):
            port, token = folder.path(LINK).read_text(encoding="ascii").split()
            self.link = Access(LOOPBACK, 0, bytes.fromhex(token).hex()).links(int(port))[0]


@contextmanager
def serving(root: Path, port: int | None = None, lang: str | None = None) -> Iterator[str]:
    """Serve the workbench from another thread until the block ends. Gives its link."""
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            Words(
                "{folder}: cannot be the lab's folder ({cause}).",
                folder=root,
                cause=cause_of(error),
            )
        ) from error
    lab, token = Workbench(root, lang), secrets.token_hex(TOKEN_BYTES)
    with ExitStack() as stack:
        if (lock := try_lock(f"workbench {os.path.normcase(lab.folder.root)}", 0.2)) is None:
            raise AlreadyOpen(lab.folder)
        stack.callback(lock.release)
        if (lab.folder.root / RIG).exists():
            with suppress(InputError):  # a folder that is read-only can still be looked at
                write_launcher(lab.folder.root)
        listener = stack.enter_context(_listen(port))
        port = listener.getsockname()[1]
        stack.enter_context(_link_file(lab.folder, f"{port} {token}"))
        routes = stack.enter_context(closing(LabRoutes(lab, token)))
        yield stack.enter_context(serve(routes, Access(LOOPBACK, port, token), listener))[0]


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(InputError):
            return Access(LOOPBACK, USUAL_PORT, None).bind()
    return Access(LOOPBACK, port or 0, None).bind()


@contextmanager
def _link_file(folder: LabFolder, text: str) -> Iterator[None]:
    """In a file that only this account can read, where the system has such."""
    path = folder.path(LINK)
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        path.unlink(missing_ok=True)
        path.touch(0o600, exist_ok=False)
        path.write_text(text, encoding="ascii")
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()

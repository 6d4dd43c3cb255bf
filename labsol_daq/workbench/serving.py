"""One workbench a folder, on loopback."""

import os
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from labsol_daq.console.access import LOOPBACK, TOKEN_BYTES, Access
from labsol_daq.console.server import plain_server
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.session.locks import try_lock
from labsol_daq.workbench.folder import OWN, RIG, LabFolder
from labsol_daq.workbench.lab import Lab
from labsol_daq.workbench.server import Site
from labsol_daq.workflows.rig.launcher import write_launcher
from labsol_drivers.words import Words

USUAL_PORT = 8770  # a console has 8765
LINK = f"{OWN}/link"
GOODBYE = 3  # s


class AlreadyOpen(LabsolError):
    """A second double click leads to the workbench that the first one opened."""

    def __init__(self, folder: LabFolder) -> None:
        super().__init__(Words("A workbench is open on {folder} already.", folder=folder.root))
        self.link = None
        with suppress(OSError, ValueError):
            port, token = folder.path(LINK).read_text(encoding="ascii").split()
            self.link = _link(int(port), bytes.fromhex(token).hex())


@contextmanager
def serving(root: Path, port: int | None = None, lang: str | None = None) -> Iterator[str]:
    """Serve the workbench from another thread until the block ends. Gives its link."""
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            Words(
                "{folder}: cannot be the lab's folder ({cause}).", folder=root, cause=error.strerror
            )
        ) from error
    lab, token = Lab(root, lang), secrets.token_hex(TOKEN_BYTES)
    with ExitStack() as stack:
        if (lock := try_lock(f"workbench {os.path.normcase(lab.folder.root)}", 0.2)) is None:
            raise AlreadyOpen(lab.folder)
        stack.callback(lock.release)
        if (lab.folder.root / RIG).exists():
            with suppress(InputError):  # a folder that is read-only can still be looked at
                write_launcher(lab.folder.root)
        listener = stack.enter_context(_listen(port))
        port = listener.getsockname()[1]
        stack.enter_context(_leaving_word(lab.folder, f"{port} {token}"))
        site = stack.enter_context(closing(Site(lab, Access(LOOPBACK, port, token))))
        stack.enter_context(_running(site, listener))
        yield _link(port, token)


def _link(port: int, token: str) -> str:
    return Access(LOOPBACK, port, token).links(port)[0]


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        raise InputError(
            Words(
                "The workbench cannot listen on port {port} ({cause}). Leave out --port, and it "
                "takes a free one.",
                port=str(port),
                cause=os.strerror(error.errno or 0),
            )
        ) from error


@contextmanager
def _leaving_word(folder: LabFolder, text: str) -> Iterator[None]:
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


@contextmanager
def _running(site: Site, listener: socket.socket) -> Iterator[None]:
    server = plain_server(site)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    while not server.started:
        thread.join(0.01)
        if not thread.is_alive():
            raise LabsolError("The workbench's server did not start. Reinstall the console extra.")
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(GOODBYE)

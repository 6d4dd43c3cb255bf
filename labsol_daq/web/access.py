"""The guard: where the server listens, and whose requests it answers."""

import errno
import secrets
import socket
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Self

from labsol_daq.errors import InputError
from labsol_daq.extras import require_extra
from labsol_drivers.words import Words

DEFAULT_PORT = 8765
LOOPBACK = "127.0.0.1"
EVERY_ADDRESS = "0.0.0.0"
TOKEN_BYTES = 12


class HttpError(InputError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Access:
    address: str
    port: int  # 0 takes a free one
    token: str | None

    @classmethod
    def choose(cls, port: int | None = None, listen: str | None = None) -> Self:
        """This PC alone, or the address `listen` with a new token."""
        require_extra("console", "starlette", "uvicorn")
        port = DEFAULT_PORT if port is None else port
        if listen is None:
            return cls(LOOPBACK, port, None)
        if not _is_address(listen):
            raise InputError(
                Words(
                    "--listen: {listen!r} is not an IPv4 address. Give this PC's address in the "
                    "lab's network, or {every_address} for all of its addresses.",
                    listen=listen,
                    every_address=EVERY_ADDRESS,
                )
            )
        return cls(listen, port, secrets.token_hex(TOKEN_BYTES))

    def bind(self) -> socket.socket:
        try:
            return socket.create_server((self.address, self.port))
        except OSError as error:
            cause = {
                errno.EADDRINUSE: Words("the port is in use, perhaps by another labsol"),
                errno.EADDRNOTAVAIL: Words("that is not an address of this PC; correct --listen"),
            }.get(error.errno or 0, error.strerror)
            raise InputError(
                Words(
                    "labsol cannot listen on {place}: {cause}. "
                    "--port chooses another port, and --port 0 any free one.",
                    place=f"{self.address}:{self.port}",
                    cause=cause,
                )
            ) from error

    def links(self, port: int) -> list[str]:
        hosts = _own_addresses() if self.address == EVERY_ADDRESS else [self.address]
        query = f"?token={self.token}" if self.token else ""
        return [f"http://{host}:{port}/{query}" for host in hosts]

    def refusal(self, headers: Mapping[str, str], token: str) -> HttpError | None:
        """Why a request is not answered. Header names are in lower case."""
        host = headers.get("host", "").lower()
        if not self._is_own(host.partition(":")[0]):
            # Another site can point a name of its own at this PC, and is then its own origin.
            return HttpError(403, "The console does not answer to this name. Use the printed link.")
        own_origin = f"http://{host}"
        embedded = headers.get("sec-fetch-dest") != "document"  # a followed link is harmless
        from_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if headers.get("origin", own_origin) != own_origin or (from_elsewhere and embedded):
            return HttpError(403, "The console does not answer to other sites.")
        if self.token and not secrets.compare_digest(token.encode(), self.token.encode()):
            return HttpError(401, "The token is missing or old. Open the link that labsol printed.")
        return None

    def _is_own(self, name: str) -> bool:
        if name in (LOOPBACK, "localhost"):
            return True
        own_name = socket.gethostname().lower()
        return bool(self.token) and (_is_address(name) or name in (own_name, f"{own_name}.local"))


def _is_address(text: str) -> bool:
    try:
        IPv4Address(text)
    except ValueError:
        return False
    return True


def _own_addresses() -> list[str]:
    name, found = socket.gethostname(), []
    with suppress(OSError):
        found = [a for a in socket.gethostbyname_ex(name)[2] if not IPv4Address(a).is_loopback]
    return [LOOPBACK, *(found or [name])]

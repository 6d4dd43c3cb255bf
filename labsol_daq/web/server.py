"""The web server. No request gets past `Access`, whatever its route."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from html import escape

import uvicorn
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from labsol_daq.errors import InputError, LabsolError
from labsol_daq.language.speech import ENGLISH, Language, language
from labsol_daq.web.access import Access, HttpError
from labsol_daq.web.page import build_page
from labsol_drivers.words import Words

LONGEST_GOODBYE = 3.0  # s
PRIVATE = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@contextmanager
def serve(routes: ASGIApp, access: Access, listener: socket.socket) -> Iterator[list[str]]:
    """From another thread, until the block ends. Gives the links to the page."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        if refusal := access.refusal(request.headers, request.query_params.get("token", "")):
            await plain(refusal.status, speech_of(request).say(refusal))(scope, receive, send)
        else:
            await routes(scope, receive, send)

    config = uvicorn.Config(  # HTTP alone, with no log and no trust in a proxy's headers
        guarded,
        http="h11",
        ws="none",
        loop="asyncio",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
    )
    server, links = uvicorn.Server(config), access.links(listener.getsockname()[1])
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    while not server.started:
        thread.join(0.01)
        if not thread.is_alive():
            raise LabsolError(Words("The web server did not start. Reinstall the console extra."))
    try:
        yield links
    finally:
        server.should_exit = True
        thread.join(LONGEST_GOODBYE)


def speech_of(request: Request, usual: str | None = None) -> Language:
    with suppress(InputError):
        return language(request.query_params.get("lang") or usual)
    return language(ENGLISH)


async def body_of(request: Request, kind: str, largest: int, too_large: str) -> bytes:
    # A form on another site cannot send these types, even from a browser that omits Origin.
    if request.headers.get("content-type", "").partition(";")[0] != kind:
        raise HttpError(415, f"This request is sent as {kind}.")
    if "transfer-encoding" in request.headers or "content-length" not in request.headers:
        raise HttpError(411, "A request must state its length.")
    if int(request.headers["content-length"]) > largest:
        raise HttpError(413, too_large)
    return await request.body()


def plain(status: int, message: str) -> Response:
    return PlainTextResponse(message, status, PRIVATE)


def page(room: str, speech: Language, **blanks: str) -> Response:
    html, policy = build_page(room, speech)
    for name, text in blanks.items():
        html = html.replace(f"{{{{ {name} }}}}", escape(text))
    return HTMLResponse(html, headers=PRIVATE | {"Content-Security-Policy": policy})

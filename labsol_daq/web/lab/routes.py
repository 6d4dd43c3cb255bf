"""The workbench's routes: its page, its screens' requests, and each session's console."""

import asyncio
import json
import logging
import os
import threading
from base64 import urlsafe_b64decode
from collections import OrderedDict
from collections.abc import Awaitable, Callable
from functools import partial
from importlib import import_module
from pkgutil import iter_modules
from urllib.parse import quote, urlencode

from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Mount, Route, Router
from starlette.types import Receive, Scope, Send

from labsol_daq.campaign.mailbox import post
from labsol_daq.errors import LabsolError
from labsol_daq.language.remedies import on_a_page
from labsol_daq.language.speech import ENGLISH, Language
from labsol_daq.report.page import PRINT_SOURCE
from labsol_daq.web.access import HttpError
from labsol_daq.web.lab import screens
from labsol_daq.web.lab.folder import RIG, Outside
from labsol_daq.web.lab.forms.values import BadField
from labsol_daq.web.lab.screens import letterhead
from labsol_daq.web.lab.screens.imports import LARGEST_UPLOAD, keep_upload, too_large
from labsol_daq.web.lab.workbench import REQUESTS, Document, Download, Json, Workbench
from labsol_daq.web.live.follow import Follower
from labsol_daq.web.live.routes import LiveRoutes, PageCommand
from labsol_daq.web.page import json_in
from labsol_daq.web.server import PRIVATE, body_of, page, plain, speech_of
from labsol_drivers.words import Words, cause_of

for screen in iter_modules(screens.__path__):  # they fill REQUESTS
    import_module(f"{screens.__name__}.{screen.name}")

LARGEST_BODY = 200_000  # bytes
BYTES = "application/octet-stream"
OPEN_CONSOLES = 4
# A report holds users' text, and a stored one could hold anything. It gets an origin of its own.
REPORT_POLICY = (
    "sandbox allow-modals allow-scripts; default-src 'none'; style-src 'unsafe-inline'; "
    f"img-src data:; script-src {PRINT_SOURCE}; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class LabRoutes(Router):
    def __init__(self, lab: Workbench, token: str) -> None:
        self._lab, self._token = lab, token
        self._consoles: OrderedDict[str, tuple[Follower, LiveRoutes]] = OrderedDict()
        self._opening = threading.Lock()
        super().__init__(
            [
                Route("/", lambda request: page("lab", self._speech(request))),
                Route("/api/{name}", self._caught(self._answer), methods=["GET", "POST"]),
                Route("/upload", self._caught(self._take_upload), methods=["PUT"]),
                Route("/logo", self._caught(self._take_logo), methods=["PUT"]),
                Mount("/console/{key}", self._show_console),
            ]
        )

    def close(self) -> None:
        with self._opening, self._lab.monitor.paused():
            for follower, _ in self._consoles.values():
                follower.closed = True

    def _speech(self, request: Request) -> Language:
        return speech_of(request, self._lab.lang or ENGLISH)

    def _json(self, answer: Json, status: int = 200, *, speech: Language) -> Response:
        root = f"{self._lab.folder.root}{os.sep}"
        for key in ("error", "problem"):  # a file is named as within the lab's folder
            if answer.get(key):
                answer[key] = speech.say(on_a_page(answer[key])).replace(root, "")
        return Response(json_in(speech, answer), status, PRIVATE, "application/json")

    def _caught(
        self, answer: Callable[[Request, Language], Awaitable[Response]]
    ) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            speech = self._speech(request)
            try:
                return await answer(request, speech)
            except Exception as error:
                return self._json(*_failure(error), speech=speech)

        return endpoint

    async def _answer(self, request: Request, speech: Language) -> Response:
        if (offered := REQUESTS.get(request.path_params["name"])) is None:
            raise HttpError(404, "There is no such request.")
        if request.method != offered.method:
            raise HttpError(405, f"This request takes {offered.method}.")
        given = [self._lab, speech] if offered.takes_speech else [self._lab]
        call = partial(offered.answer, *given, **await _arguments(request))
        # Stop and Off have threads of their own, which no analysis can use up.
        answer = await (asyncio.to_thread if offered.is_urgent else run_in_threadpool)(call)
        if isinstance(answer, Document):
            content = answer.html.encode(errors="replace")
            return HTMLResponse(
                content, headers=PRIVATE | {"Content-Security-Policy": REPORT_POLICY}
            )
        if isinstance(answer, Download):
            saved_as = f"attachment; filename*=UTF-8''{quote(answer.file_name)}"
            warnings = quote("\n".join(speech.say(on_a_page(text)) for text in answer.warnings))
            headers = PRIVATE | {"Content-Disposition": saved_as, "Labsol-Warnings": warnings}
            return Response(answer.content, 200, headers, BYTES)
        return self._json(answer, speech=speech)

    async def _take_upload(self, request: Request, speech: Language) -> Response:
        name, file = (request.query_params.get(key, "") for key in ("name", "file"))
        content = await body_of(request, BYTES, LARGEST_UPLOAD, too_large(file))
        await run_in_threadpool(keep_upload, self._lab, name, file, content)
        return self._json({}, speech=speech)

    async def _take_logo(self, request: Request, speech: Language) -> Response:
        content = await body_of(request, BYTES, letterhead.LARGEST_LOGO, letterhead.NO_LOGO)
        file = request.query_params.get("file", "")
        await run_in_threadpool(letterhead.keep_logo, self._lab, file, content)
        return self._json({}, speech=speech)

    async def _show_console(self, scope: Scope, receive: Receive, send: Send) -> None:
        """The key is the session's name in base 64, as a name may hold slashes."""
        speech = self._speech(Request(scope))
        try:
            name = urlsafe_b64decode(scope["path_params"]["key"] + "==").decode()
            console = await asyncio.to_thread(self._console, name)
        except (LabsolError, ValueError) as error:
            await plain(404, speech.say(error))(scope, receive, send)
        else:
            await console(scope, receive, send)

    def _console(self, name: str) -> LiveRoutes:
        with self._opening:
            if name not in self._consoles:
                self._consoles[name] = self._open_console(name)
            self._consoles.move_to_end(name)
            if len(self._consoles) > OPEN_CONSOLES:
                self._consoles.popitem(last=False)[1][0].closed = True
            return self._consoles[name][1]

    def _open_console(self, name: str) -> tuple[Follower, LiveRoutes]:
        def obey(command: PageCommand) -> None:
            post(session, command.name, "console", command.text, command.prompt)

        home, folder = f"/?{urlencode({'token': self._token})}#", self._lab.folder
        place, session = f"session/{quote(name, safe='')}", folder.session(name)
        has_heaters = (folder.root / RIG).exists() or self._lab.cards.card(name).is_real
        follower, off = Follower(session, "live"), f"{home}off/{place}" * has_heaters
        threading.Thread(target=follower.follow, daemon=True).start()
        return follower, LiveRoutes(follower.board, obey, home + place, off)


async def _arguments(request: Request) -> dict[str, object]:
    if request.method == "GET":
        query = request.query_params
        given = {key: query[key] for key in query if key not in ("token", "lang")}
        return {**given, **({"names": query.getlist("names")} if "names" in query else {})}
    body = await body_of(request, "application/json", LARGEST_BODY, "The request is too large.")
    try:
        return dict(json.loads(body).items())
    except (ValueError, AttributeError, RecursionError) as error:
        raise HttpError(400, "The request is not a JSON object.") from error


def _failure(error: Exception) -> tuple[Json, int]:
    message, status = str(error), 400
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        message = f"{'.'.join(map(str, first['loc']))}: {first['msg']}."
    elif isinstance(error, HttpError | Outside):
        status = getattr(error, "status", 403)
    elif isinstance(error, OSError):
        status = 409
        message = Words(
            "{file}: cannot be used ({cause}).", file=error.filename, cause=cause_of(error)
        )
    elif not isinstance(error, LabsolError | ClientDisconnect):
        logging.getLogger("labsol_daq").error("A request failed.", exc_info=error)
        status = 500
        message = Words("labsol met an error of its own: {error}", error=repr(error))
    field = error.key if isinstance(error, BadField) else None
    return {"error": message, "field": field}, status

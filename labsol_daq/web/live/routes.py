"""The console's routes: one page, its state, and its commands.

The page asks for the state again and again, and each answer waits a moment for news. Unlike a
stream, that queues nothing for a slow page, and never uses up a browser's six connections.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route, Router

from labsol_daq.errors import LabsolError
from labsol_daq.session.records import CommandName
from labsol_daq.web.access import Access, HttpError
from labsol_daq.web.live.board import Board
from labsol_daq.web.server import LONGEST_GOODBYE, PRIVATE, body_of, page, plain, serve, speech_of
from labsol_drivers.words import Words

TICK = 0.2  # s; a page is updated no faster
LONGEST_HOLD = 1.0  # s; nor slower, so that it can tell silence from a lost connection
LONGEST_NOTE = 2000
LARGEST_BODY = 20_000  # bytes
TOO_LARGE = f"A command has {LARGEST_BODY} bytes at most."
# Commands are journalled between scans, so a flood of them would hold the scans up.
MOST_COMMANDS, COMMAND_SPAN = 10, 1.0  # in that many s


class PageCommand(BaseModel):
    """A command as a page sends it."""

    model_config = ConfigDict(extra="forbid", strict=True)
    name: CommandName
    text: str = Field("", max_length=LONGEST_NOTE)
    prompt: int | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.name == "confirm" and self.prompt is None:
            raise ValueError("a confirmation must name its prompt")
        if self.name in ("note", "exclude") and not self.text.strip():
            raise ValueError("a note needs a text, and an exclusion a reason")
        return self


class LiveRoutes(Router):
    """Within the workbench, the link `home` leads back, and `off` switches the heaters off."""

    def __init__(
        self, board: Board, obey: Callable[[PageCommand], None], home: str = "", off: str = ""
    ) -> None:
        self._board, self._obey = board, obey
        self._commanded: deque[float] = deque(maxlen=MOST_COMMANDS)
        self._watchers: dict[str, float] = {}  # when each page that lacks the last state asked
        super().__init__(
            [
                Route("/", lambda request: page("live", speech_of(request), home=home, off=off)),
                Route("/state", self._show_state),
                Route("/command", self._take_command, methods=["POST"]),
            ]
        )

    def wait_for_pages(self) -> None:
        """Return when every open page has been given the last state, or has had its chance."""
        deadline = time.monotonic() + LONGEST_GOODBYE
        while self._recent_watchers() and time.monotonic() < deadline:
            time.sleep(TICK / 4)

    def _recent_watchers(self) -> dict[str, float]:
        since = time.monotonic() - LONGEST_HOLD - LONGEST_GOODBYE
        return {tab: asked for tab, asked in self._watchers.copy().items() if asked > since}

    async def _show_state(self, request: Request) -> Response:
        query, board, asked = request.query_params, self._board, time.monotonic()
        if tab := query.get("page"):
            self._watchers = self._recent_watchers() | {tab: asked}
        while known := query.get("version"):
            await asyncio.sleep(TICK)
            if board.version != known or time.monotonic() - asked >= LONGEST_HOLD:
                break
        last = board.closing
        # On another thread, so that a fit cannot hold up a stop.
        state = await run_in_threadpool(board.state, query.get("results", ""), speech_of(request))
        if last and tab:
            self._watchers.pop(tab, None)
        return Response(state, media_type="application/json", headers=PRIVATE)

    async def _take_command(self, request: Request) -> Response:
        if self._board.mode != "live":
            return plain(403, "This console only shows the session; it takes no commands.")
        try:
            body = await body_of(request, "application/json", LARGEST_BODY, TOO_LARGE)
            order = PageCommand.model_validate_json(body)
        except HttpError as error:
            return plain(error.status, str(error))
        except ValidationError as error:
            return plain(400, f"That is not a command: {error.errors()[0]['msg']}.")
        except ClientDisconnect:
            return plain(400, "The command was cut short.")
        if not self._board.takes_commands:
            return plain(409, speech_of(request).say(Words("The campaign has ended.")))
        if self._is_flooded() and order.name != "stop":
            return plain(429, "Too many commands at once.")
        self._commanded.append(time.monotonic())
        try:
            self._obey(order)
        except LabsolError as error:
            return plain(409, speech_of(request).say(error))
        return plain(202, "Sent.")

    def _is_flooded(self) -> bool:
        times = self._commanded
        return len(times) == MOST_COMMANDS and time.monotonic() - times[0] < COMMAND_SPAN


@contextmanager
def serving(
    board: Board, access: Access, obey: Callable[[PageCommand], None] = lambda order: None
) -> Iterator[list[str]]:
    """Serve the live routes alone until the block ends. Gives the links to the page."""
    routes = LiveRoutes(board, obey)
    with access.bind() as listener, serve(routes, access, listener) as links:
        try:
            yield links
        finally:
            board.closing = True
            routes.wait_for_pages()

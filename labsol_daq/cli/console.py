"""`labsol console`, and the options of every command that serves the page."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.options import Lang
from labsol_daq.web.access import DEFAULT_PORT, Access

PANEL = "Console"

Session = Annotated[Path, typer.Argument(help="The session's folder.", show_default=False)]
ConsoleFlag = Annotated[
    bool,
    typer.Option("--console", help="Serve a live page for a browser.", rich_help_panel=PANEL),
]
Port = Annotated[
    int | None,
    typer.Option(
        min=0,
        max=65535,
        metavar="N",
        help=f"The page's port; by default {DEFAULT_PORT}. 0 takes a free one.",
        rich_help_panel=PANEL,
    ),
]
Listen = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Open the page to the network, at this address of the PC or at 0.0.0.0 for all. "
        "Its link then holds a token. By default only this PC can reach it.",
        rich_help_panel=PANEL,
    ),
]


def console(session: Session, port: Port = None, listen: Listen = None, lang: Lang = None) -> None:
    """Show a past or running session in the browser, read-only."""
    access = Access.choose(port, listen)  # first, as it says how to install what is imported next
    from labsol_daq.web.live.follow import Follower
    from labsol_daq.web.live.routes import serving

    follower = Follower(session)
    with serving(follower.board, access) as links, suppress(KeyboardInterrupt):
        print(f"{announce(links)}\nIt is read-only. Ctrl-C ends it.", flush=True)
        follower.follow()


def announce(links: list[str]) -> str:
    return "\n".join(f"Console: {link}" for link in links)

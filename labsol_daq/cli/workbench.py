"""`labsol app`."""

import os
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.options import TraceOption
from labsol_daq.cli.report_options import MethodOption
from labsol_daq.extras import require_extra
from labsol_daq.language.speech import VARIABLE, language
from labsol_drivers.words import Words

KEEP_OPEN = Words("Keep this window open while you use the page. Closing it does not end a run.")


def workbench(
    folder: Annotated[
        Path, typer.Argument(help="The lab's folder. It is made if it does not exist.")
    ] = Path(),
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="By default 8770, or else a free one."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    lang: Annotated[
        str | None,
        typer.Option(
            metavar="en|pt", help="By default LABSOL_LANG, or what the page's switch chose last."
        ),
    ] = None,
    trace: TraceOption = None,
    method: MethodOption = None,
) -> None:
    """Open the workbench in the browser: set up the rig, measure, calibrate and see the history."""
    require_extra("console", "starlette", "uvicorn")
    speech = language(lang)
    from labsol_daq.web.lab.folder import LabFolder
    from labsol_daq.web.lab.serving import AlreadyOpen, serving

    def announce(link: str, remark: object) -> None:
        print(
            speech.say(Words("Workbench: {link}", link=link)),
            speech.say(remark),
            sep="\n",
            flush=True,
        )

    if method:  # as the page's own control does, which a workbench that is open already follows
        LabFolder(folder).remember("choices", method=method.value)
    chosen = speech.code if lang or os.environ.get(VARIABLE) else None
    try:
        with suppress(KeyboardInterrupt), serving(folder, port, chosen) as link:
            announce(link, KEEP_OPEN)
            if not no_browser:  # some browsers do not return until they are closed
                threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
            while True:
                time.sleep(1)
    except AlreadyOpen as other:
        if other.link is None:
            raise
        announce(other.link, other)
        if not no_browser:
            webbrowser.open(other.link)

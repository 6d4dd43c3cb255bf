"""The process of `--console`. It follows the journal, and prints the page's commands.

Each line of its input names the session, and for a replay the number of records played. It ends
when its input does, which the system sees to however the campaign's process ends.
"""

import json
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from labsol_daq.campaign.mailbox import note_stop
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.web.access import Access
from labsol_daq.web.live.board import Board
from labsol_daq.web.live.follow import FOLLOW_INTERVAL, feed, look_at_the_rig
from labsol_daq.web.live.routes import serving

LONGEST_GUARD = 45.0  # s


def main() -> None:
    access, mode, resumed, guarded = json.loads(input())
    board, place = Board(mode), list[Any]()

    def listen() -> None:
        for line in sys.stdin:
            with suppress(ValueError):  # cut short by a kill
                place[:] = json.loads(line)

    def catch_up() -> None:
        with suppress(InputError, ValueError):  # it is being closed, or has not been named yet
            session, until = place
            feed(board, Path(session), until)
            look_at_the_rig(board, Path(session))

    def pass_on(order: BaseModel) -> None:
        if (command := order.model_dump())["name"] == "stop" and place:
            note_stop(Path(place[0]))
        _tell(command)

    try:
        if resumed is not None:
            feed(board, Path(resumed))
            board.before_the_run = True
        with serving(board, Access(*access), pass_on) as links:
            _tell({"links": links})
            (campaign := threading.Thread(target=listen, daemon=True)).start()
            is_alive = True
            while is_alive:
                campaign.join(FOLLOW_INTERVAL)
                is_alive = campaign.is_alive()
                catch_up()
            board.running, deadline = False, time.monotonic() + LONGEST_GUARD
            while guarded and place and board.awaits_the_guard and time.monotonic() < deadline:
                time.sleep(FOLLOW_INTERVAL)
                catch_up()
    except LabsolError as error:
        _tell({"error": str(error)})


def _tell(message: dict[str, Any]) -> None:
    with suppress(OSError):
        print(json.dumps(message), flush=True)


if __name__ == "__main__":
    main()

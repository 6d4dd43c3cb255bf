"""The console's own process. Records come in on stdin, and commands go out on stdout.

It ends when stdin does, which the system sees to however the campaign's process ends.
"""

import json
import pickle
import sys
from contextlib import suppress
from typing import Any

from labsol_daq.campaign.recorder import Audience
from labsol_daq.console.board import Board
from labsol_daq.console.server import serving
from labsol_daq.errors import LabsolError
from labsol_daq.session.journal import read_records, reading_whole


def main() -> None:
    access, mode, resumed = pickle.load(sys.stdin.buffer)
    board = Board(mode)
    show = Audience([board])
    try:
        if resumed is not None:
            with reading_whole(resumed):
                for record in read_records(resumed):
                    board(record)
            board.before_the_run = True
        with serving(board, access, lambda order: _tell(order.model_dump())) as links:
            _tell({"links": links})
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    show(pickle.load(sys.stdin.buffer))
            board.running = False
    except LabsolError as error:
        _tell({"error": str(error)})


def _tell(message: dict[str, Any]) -> None:
    with suppress(OSError):
        print(json.dumps(message), flush=True)


if __name__ == "__main__":
    main()

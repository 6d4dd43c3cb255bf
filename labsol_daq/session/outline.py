"""A session's records without its scans and curves, for a list of many sessions."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import cast

from labsol_daq.session import overflow
from labsol_daq.session.journal import (
    FILE_NAME,
    SELECT,
    _damaged,
    _followed_by,
    _local_time,
    _open_to_read,
    session_folder,
)
from labsol_daq.session.records import Entry, Record

BULK = ("scan", "gate", "setpoint", "flash")


def read_outline(session: str | Path) -> list[Entry]:
    """Raises InputError, as `read_records` does. Nothing on disk is changed."""
    try:
        return [
            cast(Entry, Record(elapsed, _local_time(time, offset), kind, json.loads(data)))
            for _, elapsed, time, offset, kind, data, _ in stored_rows(session, without=BULK)
        ]
    except (json.JSONDecodeError, TypeError) as error:
        raise _damaged(session, error) from error


def stored_rows(session: str | Path, without: tuple[str, ...] = ()) -> Iterator[overflow.Row]:
    """As they are on disk, less some kinds."""
    file, kinds = session_folder(session) / FILE_NAME, ",".join("?" * len(without))
    try:
        waiting = [row for row in overflow.read(file.parent) if row[4] not in without]
        with closing(_open_to_read(file)) as connection:
            stored = connection.execute(
                f"{SELECT} WHERE kind NOT IN ({kinds}) ORDER BY id", without
            )
            yield from _followed_by(stored, waiting, 0)
    except (sqlite3.Error, OSError) as error:
        raise _damaged(session, error) from error

"""Files that are either whole or not there, even when the old one is open in another program."""

import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

from labsol_daq.errors import LabsolError
from labsol_drivers.words import Words, cause_of

SIBLINGS = 20  # names tried before giving up
MOMENTS, MOMENT = 4, 0.05  # tries and s, for a virus scanner or a listing to let go of a file


def save(path: Path, content: bytes) -> Path:
    """Write a file atomically, and return where it went.

    Windows refuses to replace a file that Excel holds open: `points.csv` then becomes
    `points-2.csv`, or the next such name that can be written.
    """
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    siblings = [path.with_stem(f"{path.stem}-{number}") for number in range(2, SIBLINGS)]
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        for _ in range(MOMENTS):
            with suppress(PermissionError, IsADirectoryError):
                return draft.replace(path)
            time.sleep(MOMENT)
        for target in siblings:
            with suppress(PermissionError, IsADirectoryError):
                return draft.replace(target)
        return draft.replace(path)  # for its error, should it still fail
    except OSError as error:
        raise LabsolError(
            Words(
                "{path}: cannot be written ({cause}). Check the folder's permissions and the free "
                "space on its disk.",
                path=path,
                cause=cause_of(error),
            )
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LabsolError(
            Words(
                "{folder}: cannot be made a folder ({cause}).", folder=folder, cause=cause_of(error)
            )
        ) from error

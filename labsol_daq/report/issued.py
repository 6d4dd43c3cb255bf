"""An issued report on disk: its page, which is never written again, and a record beside it."""

import hashlib
import json
import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from labsol_daq.errors import InputError, LabsolError
from labsol_daq.report.saving import make_folder
from labsol_daq.session.issue_record import Issue
from labsol_drivers.words import Words, cause_of


def number_key(number: str) -> str:
    """Numbers that would share a file's name, on Windows too, are one number."""
    return _spelled(number).casefold()


def file_name(number: str, revision: int) -> str:
    return f"report-{_spelled(number)}-r{revision}.html"


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_intact(file: Path, issue: Issue) -> bool:
    try:
        return digest_of(file.read_bytes()) == issue.digest
    except OSError:
        return False


def keep(folder: Path, issue: Issue, page: bytes) -> Path:
    """Write the page and its record as new, read-only files, or neither."""
    make_folder(folder)
    path, made = folder / issue.file, []
    record = json.dumps(issue.model_dump(), indent=2, ensure_ascii=False) + "\n"
    try:
        for target, content in ((path, page), (path.with_suffix(".json"), record.encode())):
            with target.open("xb") as file:
                made.append(target)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
    except OSError as error:
        discard(made)
        if isinstance(error, FileExistsError):
            raise InputError(
                Words(
                    "{file}: exists already, and an issued report is never replaced. If it was "
                    "not issued, move it away.",
                    file=error.filename,
                )
            ) from error
        raise LabsolError(
            Words("{file}: cannot be written ({cause}).", file=path, cause=cause_of(error))
        ) from error
    for target in made:
        with suppress(OSError):  # some network shares have no such flag
            target.chmod(stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH)
    return path


def discard(files: Iterable[Path]) -> None:
    """Only for the files of an issue that has just failed."""
    for path in files:
        with suppress(OSError):
            path.chmod(stat.S_IRUSR | stat.S_IWUSR)
            path.unlink()


def issues_in(folders: Iterable[Path]) -> Iterator[tuple[Issue, Path]]:
    """Each with the folder that holds it. A file that is no record of ours is passed over."""
    for folder in folders:
        for path in sorted(folder.glob("report-*.json")):
            with suppress(OSError, ValueError):
                yield Issue.model_validate_json(path.read_bytes()), folder


def _spelled(number: str) -> str:
    return re.sub(r"[\W_]+", "-", number).strip("-")

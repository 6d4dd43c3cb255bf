"""The journal: one append-only SQLite file a session. docs/session-format.md lists its records."""

import json
import os
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta, timezone
from itertools import count
from pathlib import Path, PurePath
from time import sleep
from typing import Self, cast
from urllib.parse import quote

from pydantic import ValidationError

from labsol_daq.errors import InputError, LabsolError
from labsol_daq.session import overflow
from labsol_daq.session.file_watch import FileWatch
from labsol_daq.session.locks import is_locked, try_lock
from labsol_daq.session.records import Entry
from labsol_daq.session.records import Record as Record
from labsol_drivers.words import Words

FORMAT = 1
FILE_NAME = "journal.sqlite"
APPLICATION_ID = 0x4C534F4C  # "LSOL"
SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE records (
    id INTEGER PRIMARY KEY, elapsed REAL NOT NULL, time TEXT NOT NULL, utc_offset INTEGER NOT NULL,
    kind TEXT NOT NULL, data TEXT NOT NULL, content BLOB
);
CREATE TRIGGER no_update BEFORE UPDATE ON records BEGIN SELECT RAISE(ABORT, 'append only'); END;
CREATE TRIGGER no_delete BEFORE DELETE ON records BEGIN SELECT RAISE(ABORT, 'append only'); END;
"""
INSERT = "INSERT INTO records VALUES (?,?,?,?,?,?,?)"
SELECT = "SELECT id, elapsed, time, utc_offset, kind, data, content FROM records"
# Every record survives the death of the program. All but these also wait for the disk, and so
# survive a power cut, together with everything before them.
FREQUENT = frozenset({"scan", "gate"})
OPENING_TRIES, OPENING_PAUSE = 5, 0.05  # s
COMPARING_INTERVAL = 30.0  # s, since some file systems date a file anew whenever they please

_encode = json.JSONEncoder(separators=(",", ":")).encode


class JournalError(LabsolError):
    """The journal cannot be written."""


class Journal:
    """The one writer of a session. It never waits for another program that has the file locked.

    It keeps every row, so that it can write the file anew if another program swaps it.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.waits_for_the_disk = True  # what can be simulated again need not outlast a power cut
        self.restorations = 0
        self._compared = -COMPARING_INTERVAL  # elapsed s
        lock = try_lock(_lock_name(folder), timeout=1)
        if lock is None:
            raise InputError(
                Words("{folder}: another program is running this session.", folder=folder)
            )
        self._lock = lock
        try:
            with self._writing():
                self._open()
                self._rows = [*self.connection.execute(SELECT), *self._waiting]
        except JournalError:
            with suppress(AttributeError):
                self.connection.close()
            lock.release()
            raise

    @classmethod
    def create(cls, folder: Path, first: Record) -> Self:
        """Start a session. The journal appears whole, with its first record, or not at all."""
        check_free(folder)
        draft = folder / f".{os.getpid()}.draft"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.touch()  # whose error, unlike SQLite's, names the cause
            _write_whole(draft, [_row(1, first)])
            check_free(folder)
            draft.rename(folder / FILE_NAME)
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                Words(
                    "{folder}: cannot start a session here ({error}).", folder=folder, error=error
                )
            ) from error
        return cls(folder)

    @property
    def is_held(self) -> bool:
        """Whether records are waiting for another program to let go of the file."""
        return bool(self._waiting)

    def append(self, record: Record) -> None:
        row = _row(self._count + 1, record)
        durable = self.waits_for_the_disk and record.kind not in FREQUENT
        with self._writing():
            self._keep_whole(at_once=record.kind in ("point", "end"))
            if not self._insert([*self._waiting, row], durable=durable or self.is_held):
                self.connection.execute("PRAGMA busy_timeout = 0")
                overflow.append(self.folder, row, durable=durable)
                self._waiting.append(row)
            self._count += 1
            self._rows.append(row)
            self._watch.note()

    def seconds_at(self, now: datetime) -> float:
        """The session's elapsed time, going by the clock since its last record."""
        (last,) = self._waiting[-1:] or self.connection.execute(
            f"{SELECT} ORDER BY id DESC LIMIT 1"
        )
        return float(last[1] + max(0.0, (now - datetime.fromisoformat(last[2])).total_seconds()))

    def close(self) -> None:
        with suppress(sqlite3.Error, OSError):
            self._keep_whole(at_once=True)
        # Folds the write-ahead log in, leaving one file. If that fails the log stays, and is read.
        with suppress(sqlite3.Error):
            self.connection.execute("PRAGMA busy_timeout = 500")
            if self._waiting:
                self._insert(self._waiting, durable=True)
            self.connection.execute("PRAGMA journal_mode = DELETE")
        self.connection.close()
        self._lock.release()

    def _open(self) -> None:
        self.connection = sqlite3.connect(self.folder / FILE_NAME, isolation_level=None)
        (mode,) = self.connection.execute("PRAGMA journal_mode = WAL").fetchone()
        self.has_log = mode == "wal"  # some file systems refuse it, and SQLite goes on without
        self.connection.execute("PRAGMA synchronous = NORMAL")
        self.connection.execute("PRAGMA busy_timeout = 50")
        (stored,) = self.connection.execute("SELECT coalesce(max(id), 0) FROM records").fetchone()
        self._waiting = [row for row in overflow.read(self.folder) if row[0] > stored]
        self._count = stored + len(self._waiting)
        self._watch = FileWatch(self.folder / FILE_NAME, self.folder / f"{FILE_NAME}-wal")

    def _keep_whole(self, *, at_once: bool) -> None:
        watch, elapsed = self._watch, self._rows[-1][1] if self._rows else 0.0
        watch.look()
        if watch.replaced:
            self._restore()
        elif watch.touched and (at_once or elapsed - self._compared >= COMPARING_INTERVAL):
            watch.touched, self._compared = False, elapsed
            if not self._holds_every_row():
                self._restore()

    def _holds_every_row(self) -> bool:
        """By a new connection, as our own would answer from its cache."""
        try:
            with closing(sqlite3.connect(self.folder / FILE_NAME, timeout=0)) as connection:
                stored = connection.execute(SELECT).fetchall()
        except sqlite3.Error as error:
            return _is_busy(error)
        return stored == self._rows[: self._count - len(self._waiting)]

    def _restore(self) -> None:
        """What was found in the journal's place is kept beside it."""
        file, draft = self.folder / FILE_NAME, self.folder / "journal-restored.sqlite"
        self.folder.mkdir(parents=True, exist_ok=True)
        draft.unlink(missing_ok=True)
        _write_whole(draft, self._rows)
        self.connection.close()
        names = (self.folder / f"journal-replaced-{number}.sqlite" for number in count(1))
        with suppress(FileNotFoundError):
            shutil.copyfile(file, next(name for name in names if not name.exists()))
        for suffix in ("wal", "shm"):
            file.with_name(f"{FILE_NAME}-{suffix}").unlink(missing_ok=True)
        draft.replace(file)
        overflow.remove(self.folder)
        self._open()
        self.restorations += 1

    def _insert(self, rows: list[overflow.Row], *, durable: bool) -> bool:
        """False if another program holds the file."""
        if durable:
            self.connection.execute("PRAGMA synchronous = FULL")
        try:
            if len(rows) == 1:
                self.connection.execute(INSERT, rows[0])
            else:
                with self.connection:
                    self.connection.execute("BEGIN IMMEDIATE")
                    self.connection.executemany(INSERT, rows)
        except sqlite3.OperationalError as error:
            if _is_busy(error):
                return False
            raise
        finally:
            if durable:
                self.connection.execute("PRAGMA synchronous = NORMAL")
        if self._waiting:
            overflow.remove(self.folder)
            self._waiting = []
        return True

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            remedy = Words("check that its disk is connected and has space")
            if _is_busy(error):
                remedy = Words("close the other program that has it open")
            raise JournalError(
                Words(
                    "{file}: cannot be written ({cause}). What it holds is kept; {remedy}, "
                    "then resume.",
                    file=self.folder / FILE_NAME,
                    cause=error,
                    remedy=remedy,
                )
            ) from error


def _write_whole(file: Path, rows: list[overflow.Row]) -> None:
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript(f"BEGIN; {SCHEMA}")
        connection.executemany(INSERT, rows)
        connection.commit()


def _is_busy(error: Exception) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))


def check_free(folder: Path) -> None:
    """Refuse a place where a new session could overwrite something."""
    if is_session(folder):
        raise InputError(
            Words(
                "{folder}: already holds a session. Choose another --out, or use `labsol resume`.",
                folder=folder,
            )
        )
    if folder.is_file() or any(".draft" not in path.name for path in folder.glob("*")):
        raise InputError(
            Words(
                "{folder}: exists and is not an empty folder. Choose another --out.", folder=folder
            )
        )


def is_session(path: str | Path) -> bool:
    return (session_folder(path) / FILE_NAME).is_file()


def session_folder(path: str | Path) -> Path:
    """A session may be named by its folder or by its journal."""
    path = Path(path)
    return path.parent if path.name == FILE_NAME else path


def is_running(session: str | Path, *, patience: float = 0.0) -> bool:
    """Whether a program writes to it, and still does after `patience` s."""
    return is_locked(_lock_name(session_folder(session)), patience)


def read_records(session: str | Path, *, skip: int = 0) -> Iterator[Entry]:
    """The records after the first `skip`, as they stand now. Nothing on disk is changed."""
    if not is_session(session):
        raise InputError(
            Words(
                "{session}: is not a session; a session's folder holds {file_name}.",
                session=session,
                file_name=FILE_NAME,
            )
        )
    file = session_folder(session) / FILE_NAME
    try:
        waiting = overflow.read(file.parent)  # first, since it is emptied into the journal
        with closing(_open_to_read(file)) as connection:
            stored = connection.execute(f"{SELECT} WHERE id > ?", (skip,))
            rows = enumerate(_followed_by(stored, waiting, skip), start=skip + 1)
            for expected, (number, elapsed, time, offset, kind, data, content) in rows:
                if number != expected:
                    raise _damaged(session, Words("record {number} is missing", number=expected))
                record = Record(elapsed, _local_time(time, offset), kind, json.loads(data), content)
                yield cast(Entry, record)
    except InputError:
        raise
    except (sqlite3.Error, OSError, ValueError, TypeError) as error:
        if _is_busy(error):
            raise InputError(
                Words("{file}: another program has it locked. Close that one.", file=file)
            ) from error
        raise _damaged(session, error) from error


def _followed_by(
    stored: Iterable[overflow.Row], waiting: list[overflow.Row], last: int
) -> Iterator[overflow.Row]:
    for row in stored:
        last = row[0]
        yield row
    yield from (row for row in waiting if row[0] > last)


@contextmanager
def reading_whole(session: str | Path) -> Iterator[None]:
    """Turns the errors of using an incomplete record into a message."""
    try:
        yield
    except (LookupError, TypeError, AttributeError, StopIteration, ValidationError) as error:
        raise _damaged(
            session, Words("a record is incomplete: {cause}", cause=repr(error))
        ) from error


def _damaged(session: str | Path, cause: object) -> InputError:
    return InputError(
        Words(
            "{file}: the journal is damaged ({cause}). Restore the whole folder from a copy; "
            "its points.csv may still be analysed.",
            file=session_folder(session) / FILE_NAME,
            cause=cause,
        )
    )


def _open_to_read(file: Path) -> sqlite3.Connection:
    """A writer that opens or closes at this moment changes the files that must be opened."""
    for _ in range(OPENING_TRIES - 1):
        try:
            return _checked(_connect_to_read(file), file)
        except sqlite3.OperationalError as error:
            if _is_busy(error):  # SQLite has waited for that itself
                raise
            sleep(OPENING_PAUSE)
    return _checked(_connect_to_read(file), file)


def _checked(connection: sqlite3.Connection, file: Path) -> sqlite3.Connection:
    try:
        _check_format(connection, file)
    except BaseException:
        connection.close()
        raise
    return connection


def _connect_to_read(file: Path) -> sqlite3.Connection:
    options = "mode=ro"
    if file.with_name(f"{FILE_NAME}-shm").exists():
        options += "&readonly_shm=1"
    elif not any(file.parent.glob(f"{FILE_NAME}-*")) and not is_running(file):
        options += "&immutable=1"
    # A reading that is given up is closed by the garbage collector, on whichever thread it runs.
    uri = f"{sqlite_uri(file.absolute())}?{options}"
    return sqlite3.connect(uri, uri=True, check_same_thread=False)


def sqlite_uri(file: PurePath) -> str:
    """SQLite takes no server in a URI, so a share's two slashes go into the path."""
    path = file.as_posix().replace("//?/UNC/", "//").removeprefix("//?/")
    return f"file://{'' if path.startswith('/') else '/'}{quote(os.fsencode(path), safe='/:')}"


def _check_format(connection: sqlite3.Connection, file: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise _damaged(file, Words("it is empty, or another program's file"))
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > FORMAT:
        raise InputError(
            Words(
                "{file}: is of format {version}, and this labsol-daq reads up to format {format}. "
                "Install a newer labsol-daq.",
                file=file,
                version=version,
                format=FORMAT,
            )
        )


def _row(number: int, record: Record) -> overflow.Row:
    offset = record.time.utcoffset()
    return (
        number,
        record.elapsed,
        record.time.astimezone(UTC).isoformat(timespec="milliseconds"),
        round(offset.total_seconds()) if offset else 0,
        record.kind,
        _encode(record.data),
        record.content,
    )


def _local_time(utc: str, offset: int) -> datetime:
    return datetime.fromisoformat(utc).astimezone(timezone(timedelta(seconds=offset)))


def _lock_name(folder: Path) -> str:
    return f"session {os.path.normcase(folder.resolve())}"

"""Sizes far above real use, beyond which input is refused at once."""

from pathlib import Path

from labsol_daq.errors import InputError
from labsol_drivers.words import Words

FILE_BYTES = 100_000_000  # also of a workbook once it is unpacked
ROWS = 1_000_000
TEXT_ROWS = 10_000  # with no number, one after another, as in a preamble
COLUMNS = 20_000
CELLS = 10_000_000
FILES = 20_000


def too_large(name: str | Path, limit: int, what: str) -> InputError:
    return InputError(
        Words(
            "{file}: is too large, with over {limit} {what}. Split it into smaller parts.",
            file=name,
            limit=f"{limit:,}",
            what=what,
        )
    )


def check_bytes(name: str | Path, size: int) -> None:
    if size > FILE_BYTES:
        raise too_large(name, FILE_BYTES // 1_000_000, "MB")


def check_shape(name: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    if rows > ROWS:
        raise too_large(name, ROWS, Words("rows"))
    if columns > COLUMNS:
        raise too_large(name, COLUMNS, Words("columns"))
    if cells > CELLS:
        raise too_large(name, CELLS, Words("cells"))


def read_bytes(path: Path) -> bytes:
    try:
        check_bytes(path, path.stat().st_size)
        with path.open("rb") as file:
            return file.read(FILE_BYTES + 1)  # a pipe states no size
    except OSError as error:
        raise InputError(
            Words("{file}: cannot be read ({why}).", file=path, why=error.strerror)
        ) from error

"""One measurement as a file states it: a curve, or a row of key points."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from hashlib import sha256
from typing import NamedTuple

from labsol_daq.errors import InputError
from labsol_daq.measurements import CLOSING, DOOR_TEST, Array
from labsol_daq.readers.cells.stamps import Stamp
from labsol_daq.readers.spelling.vocabulary import Direction
from labsol_daq.readers.wording import Position

# The statuses in our own files.
LEFT_OUT = ("rejected", "excluded", "superseded", "skipped", "part", CLOSING, DOOR_TEST)
_NO_DIGITS = bytes(range(256)).translate(None, b"0123456789")


def fingerprint_of(*columns: Iterable[str]) -> str:
    """Of the digits as they are written, so that no name, unit or way of reading changes it."""
    digits = sorted("".join(cells).encode().translate(None, _NO_DIGITS) for cells in columns)
    return sha256(b" ".join(digits)).hexdigest()[:16]


class Nameplate(NamedTuple):
    """What a file says of the module itself, as it is written."""

    quantity: str
    label: str
    text: str
    rank: int


@dataclass(eq=False)
class FileFlash:
    file: str
    values: dict[str, float] = field(default_factory=dict)  # by `POINT_COLUMNS`; no NaN
    samples: tuple[Array, Array] | None = None  # V and A
    direction: Direction | None = None
    both_ways: bool = False  # it is the steady curve of a forward and a reverse sweep
    monitor: Array | None = None  # the light at each sample, in any unit
    sample_times: Array | None = None  # s
    misshapen: bool = False  # it is rejected for its shape alone, which its partners may complete
    label: str = ""  # the curve's name or number in its file
    module: str = ""
    serial: str = ""  # only what the file calls a serial number
    stated_module: str = ""  # as its file has it, before it was named by an option or a file's name
    position: Position | None = None  # None for a file's only curve
    # Its own, and then those of its copies in other files. Equal rows of one file are numbered.
    fingerprints: tuple[str, ...] = ()
    replaced: dict[str, float] = field(default_factory=dict)  # what an option stands in for
    part: str = ""  # the sheet or the table's title, where it may stand for the module
    stamp: Stamp | None = None
    status: str = ""  # empty unless the file gives one, or the row is unusable
    reason: str = ""
    source: str = ""  # the original file, as an export records it
    simulated: bool = False
    recorded: bool = False  # a row of our own points.csv, judged when it was measured
    nominal: bool = False  # a condition comes from a name, and so was not measured
    area: float | None = None  # m², as the file states it or as its densities were multiplied
    from_density: bool = False
    ratings: tuple[Nameplate, ...] = ()
    # By quantity, why a condition that is stated cannot be trusted. Under "conditions" is where
    # those that are missing may be found.
    doubts: dict[str, InputError] = field(default_factory=dict)

    @property
    def is_accepted(self) -> bool:
        return self.status in ("", "accepted")

    def reject(self, reason: str) -> None:
        """A verdict that the file already gives stands."""
        self.misshapen = False
        if self.is_accepted:
            self.status, self.reason = "rejected", reason

"""What was found in a file, or on one of its sheets."""

from dataclasses import dataclass, field

from labsol_daq.readers.columns.table import FileTable
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.logs import TemperatureLog
from labsol_daq.readers.content.module_facts import ModuleFacts
from labsol_daq.readers.layout import Layout


@dataclass
class Contents:
    file: str
    curves: list[FileFlash] = field(default_factory=list)
    points: list[FileFlash] = field(default_factory=list)
    logs: list[TemperatureLog] = field(default_factory=list)
    about: dict[str, ModuleFacts] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)  # see `guesses_in`
    layout: Layout | None = None  # the known one that was made for this file
    # Each with what it holds, for `labsol inspect`. They keep all their cells, and so are large.
    tables: list[tuple[str, FileTable]] = field(default_factory=list)
    digest: str = ""  # SHA-256 of the file

    def __bool__(self) -> bool:
        return bool(self.curves or self.points or self.logs or self.about)

    @property
    def flashes(self) -> list[FileFlash]:
        return self.curves + self.points

    @property
    def all_guesses(self) -> list[str]:
        return [*self.guesses, *(guess for log in self.logs for guess in log.choice.guesses)]

    def add(self, other: "Contents") -> None:
        self.curves += other.curves
        self.points += other.points
        self.logs += other.logs
        self.about |= other.about
        self.warnings += other.warnings
        self.tables += other.tables

"""A session's course, gathered from its records: what is measured, and how it ended."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from labsol_daq.language.speech import worded
from labsol_daq.session.corrections import Correction, describe_changes
from labsol_daq.session.inputs import Flash, Scan
from labsol_daq.session.issue_record import Issue
from labsol_daq.session.journal import read_records, reading_whole
from labsol_daq.session.records import (
    CommandData,
    EndData,
    Entry,
    ExclusionData,
    PointData,
    Record,
    SafeData,
    SetupData,
)
from labsol_daq.session.setup import Setup
from labsol_daq.session.stretches import Stretches
from labsol_daq.settings import lab
from labsol_drivers.words import Words

RETAKE = Words("the operator asked for a retake")


def names_a_simulation(instruments: dict[str, str]) -> bool:
    """A real run can reach simulated instruments, which say so in their identity."""
    return any(identity.startswith("Simulated,") for identity in instruments.values())


@dataclass
class History:
    setup: Setup  # the latest, if a resume changed a file
    first: Record
    last: Record
    instruments: dict[str, str] = field(default_factory=dict)
    flashes: dict[int, Flash] = field(default_factory=dict)
    points: dict[int, PointData] = field(default_factory=dict)  # by flash, as the results take them
    scans: list[Scan] = field(default_factory=list)
    stretches: Stretches = field(default_factory=Stretches)
    retired: set[int] = field(default_factory=set)
    ever_excluded: set[int] = field(default_factory=set)  # flashes
    notes: list[Record[str, CommandData]] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    runs: int = 0
    setups: int = 1  # that differ in more than the lab's details
    duration: float = 0.0  # s, without the pauses between runs
    end: EndData | None = None  # of the latest run; None while it runs, or if it crashed
    safe: SafeData | None = None  # likewise
    corrections: list[Correction] = field(default_factory=list)
    excluded_by: dict[int, str] = field(default_factory=dict)  # by flash; a name, or empty
    issues: list[Issue] = field(default_factory=list)
    _as_accepted: dict[int, PointData] = field(default_factory=dict)  # of the excluded flashes

    @classmethod
    def read(cls, session: str | Path) -> Self:
        with reading_whole(session):
            return cls.of(read_records(session))

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> Self:
        rest = iter(entries)
        first: Record = next(rest)
        history = cls(Setup.from_record(first.data), first, first)
        for record in rest:
            history.add(record)
        return history

    def add(self, record: Entry) -> None:
        if record.kind == "exclusion":  # it is no part of a run, and takes none of its time
            self._exclude(record.data)
        elif record.kind == "issue":
            self.issues.append(Issue.model_validate(record.data["report"]))
        else:
            self._follow(record)

    def _follow(self, record: Entry) -> None:
        self.stretches.add(record)
        match record.kind:
            case "scan":
                self.scans.append(Scan.from_record(record))
                self.retired.update(record.data.get("retired", ()))
            case "setup":
                self._change_to(record)
            case "start":
                self.instruments = record.data["instruments"]
                self.runs, self.end, self.safe = self.runs + 1, None, None
            case "flash":
                self.flashes[record.data["flash"]] = Flash.from_record(record)
            case "point":
                self.points[record.data["flash"]] = record.data
            case "discard":
                facts = record.data.get("wording", {"facts": {}})["facts"]  # of its message
                reason = worded(record.data.get("reason", RETAKE), facts.get("reason"))
                self.reject(record.data["flash"], reason)
            case "command" if record.data["name"] == "note":
                self.notes.append(record)
            case "notice" | "warning" if record.data.get("caveat"):
                self.caveats.append(worded(record.data["message"], record.data.get("wording")))
            case "safe":
                self.safe = record.data
            case "end":
                self.end = record.data
        if record.kind not in ("setup", "start"):
            self.duration += record.elapsed - self.last.elapsed
        self.last = record

    def _change_to(self, record: Record[Any, SetupData]) -> None:
        setup = Setup.from_record(record.data)
        if changes := describe_changes(self.setup.module, setup.module):
            day, by = f"{record.time:%Y-%m-%d}", record.data.get("by", "")
            self.corrections.append(Correction(day, by, changes))
        before, now = (
            {role: file.text for role, file in of.files.items() if role not in lab.ROLES}
            for of in (self.setup, setup)
        )
        self.setup, self.setups = setup, self.setups + (before != now)

    def reject(self, flash: int, reason: str) -> None:
        self.points[flash] = self.points[flash] | {"status": "rejected", "reason": reason}
        self._as_accepted.pop(flash, None)

    def _exclude(self, exclusion: ExclusionData) -> None:
        flash = exclusion["flash"]
        self.ever_excluded.add(flash)
        if flash in self._as_accepted:
            self.points[flash] = self._as_accepted.pop(flash)
        # A replay may have decided otherwise, and a rejected flash stays rejected.
        point = self.points.get(flash)
        if exclusion["excluded"] and point and point["status"] == "accepted":
            marked: Any = {**point, "status": "excluded", "reason": exclusion["reason"]}
            self._as_accepted[flash], self.points[flash] = point, marked
            self.excluded_by[flash] = exclusion.get("by", "")

    @property
    def accepted(self) -> list[PointData]:
        """As the sequencer took them. An excluded point is among them, and so is not due again."""
        judged = (self.points | self._as_accepted).values()
        return [point for point in judged if point["status"] == "accepted"]

    @property
    def excluded(self) -> dict[int, str]:
        """The reasons, by flash."""
        return {flash: self.points[flash]["reason"] for flash in sorted(self._as_accepted)}

    @property
    def is_safe(self) -> bool:
        return self.safe is not None and self.safe["safe"]

    @property
    def simulated(self) -> bool:
        return self.setup.simulated or names_a_simulation(self.instruments)

    @property
    def status(self) -> str:
        """One of complete, incomplete, stopped, interrupted, fault and unfinished."""
        return str(self.end["status"]) if self.end else "unfinished"

    def summary(self) -> dict[str, Any]:
        parts = sum(point["status"] == "part" for point in self.points.values())
        return {
            "status": self.status,
            "message": self.end["message"] if self.end else None,
            "duration_s": round(self.duration, 3),
            "accepted": len(self.accepted) - len(self.excluded),
            "excluded": len(self.excluded),
            "rejected": len(self.flashes) - len(self.accepted) - parts,
            "simulated": self.simulated,
            "safe": self.safe["safe"] if self.safe else None,
        }

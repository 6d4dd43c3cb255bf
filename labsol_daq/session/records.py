"""Every kind of journal record, with the type of its data. docs/session-format.md explains them.

A reader takes an `Entry` and matches on its `kind`, which tells mypy the keys of its `data`. A
journal may hold kinds and keys that are not here, and readers pass over them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, Literal, NotRequired, ParamSpec, Protocol, TypedDict, get_args

from typing_extensions import TypeVar

from labsol_drivers.words import Wording, Words

Kind = TypeVar("Kind", default=Any, covariant=True)
Data = TypeVar("Data", default=Any, covariant=True)
Keys = ParamSpec("Keys")

CommandName = Literal[
    "confirm", "pause", "resume", "skip", "skip_temperature", "retake", "exclude", "note", "stop"
]
Status = Literal["complete", "incomplete", "stopped", "interrupted", "fault"]
PromptAction = Literal["irradiance", "flash"]


@dataclass(frozen=True, slots=True)
class Record(Generic[Kind, Data]):
    elapsed: float  # s since the session began, on a monotonic clock
    time: datetime
    kind: Kind
    data: Data
    content: bytes | None = None


class Said(TypedDict):
    message: str
    wording: NotRequired[Wording]


class StoredFile(TypedDict):
    name: str
    text: str


class SetupData(TypedDict):
    software: str
    simulated: bool
    seed: int | None
    files: dict[str, StoredFile]
    changes: NotRequired[str]  # that a correction of the module file made
    by: NotRequired[str]  # who made it


class StartData(TypedDict):
    instruments: dict[str, str]
    simulated: bool
    software: str
    session: str
    rules: NotRequired[int]


class Readings(TypedDict):
    """What the instruments gave in one scan."""

    raw: dict[str, float]
    zones: dict[str, tuple[float, float, float | None]]  # set point, temperature, power if known
    retired: NotRequired[list[int]]


class Calibrated(TypedDict):
    temperatures: dict[str, float]
    flags: NotRequired[dict[str, str]]
    irradiance: NotRequired[float]


class ScanData(Readings, Calibrated):
    pass


class GateData(Said):
    open: bool
    conditions: list[str]
    drift: float | None
    held: float


class TargetData(TypedDict):
    temperature: float
    planned: NotRequired[float]  # the sequence's temperature, if the module cannot reach it


class AimData(TypedDict):
    temperature: float
    irradiance: float
    closing: NotRequired[bool]  # it repeats the first point at the end
    door_test: NotRequired[int]  # its number among the flashes of the door test


class SetpointData(TypedDict):
    zone: str
    setpoint: float


class SweepData(TypedDict):
    """What the flasher is to be set to."""

    direction: Literal["forward", "reverse"]
    section: int  # from 1, at short circuit
    sections: int


class PromptData(Said, AimData):
    prompt: int
    action: PromptAction
    answer: Literal["confirm", "file", "none"]
    sweep: NotRequired[SweepData]


class PromptEndData(Said):
    prompt: int
    action: PromptAction
    outcome: Literal["answered", "withdrawn"]


class InstructionData(Said):
    action: Literal["irradiance", "dial", "close_doors", "countdown"]
    cue: NotRequired[Literal["open", "flash", "open_and_flash"]]  # that a countdown has reached
    door_test: NotRequired[int]
    temperature: NotRequired[float]
    irradiance: NotRequired[float]
    closing: NotRequired[bool]


class CommandData(TypedDict):
    name: CommandName
    source: str
    text: str
    prompt: int | None


class FlashData(TypedDict):
    flash: int
    at: float
    file: NotRequired[str]
    curve: NotRequired[int]  # its place in a file that holds several, from 0
    partners: NotRequired[list[int]]  # the places of its other direction or sections there
    irradiance: NotRequired[float | None]
    problem: NotRequired[str | None]


class Statement(TypedDict, total=False):
    """What a curve's source says of it."""

    irradiance: float
    temperature: float
    time: str  # ISO 8601
    serial: str


class PartData(TypedDict):
    """One of the flashes that a point was made from, with its own conditions."""

    flash: int
    temperature: float
    irradiance: float | None


class PointData(TypedDict):
    """A flash as it was judged. Unless it is accepted, any number may be None.

    A "part" is a sweep whose point is recorded with another flash.
    """

    flash: int
    status: Literal["accepted", "rejected", "part"]
    reason: str
    wording: NotRequired[Wording]
    at: float
    prompted: float
    temperature: float
    irradiance: float
    measured_temperature: float
    measured_irradiance: float
    nonuniformity: float
    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    p_mp: float
    ff: float
    digest: str
    irradiance_assumed: NotRequired[bool]
    contradicts: NotRequired[int]
    cause: NotRequired[str]
    stated: NotRequired[Statement]
    stamp_lag: NotRequired[float]
    mask: NotRequired[float]
    held_at: NotRequired[float]
    door_test: NotRequired[int]
    opening_cue: NotRequired[float]  # elapsed s at which the door test's countdown said to open
    flash_cue: NotRequired[float]  # and to flash
    heating_rate: NotRequired[float]  # K/min over the gate's window, on a ramp
    remarks: NotRequired[list[str]]
    closing: NotRequired[bool]
    parts: NotRequired[list[PartData]]  # this flash is the last of them
    hysteresis: NotRequired[float]  # Pmp in reverse over Pmp forward, less 1


class SkipData(Said, AimData):
    pass


class DiscardData(Said, AimData):
    flash: int
    reason: NotRequired[str]


class ExclusionData(Said):
    """It lies between runs or after the last, and has the `elapsed` of the record before it."""

    flash: int
    excluded: bool  # False undoes an earlier one
    reason: str  # the person's own words
    by: NotRequired[str]


class IssueData(Said):
    """A report was issued. Like an exclusion, it takes none of the session's time."""

    report: dict[str, Any]  # see `issue_record.Issue`


class PauseData(TypedDict):
    paused: bool


class CoolingData(Said):
    seconds: float  # until the target is reached, or the module rests


class NoticeData(Said):
    caveat: NotRequired[bool]  # it bears on the results, whose reader is told too
    link: NotRequired[str]  # that answers again


class WarningData(Said):
    caveat: NotRequired[bool]
    link: NotRequired[str]  # that does not answer


class FaultData(Said):
    pass


class ShutdownData(Said):
    """The campaign is over, and the heaters are being watched."""

    status: Status


class AlarmData(Said):
    pass


class SafeData(Said):
    safe: bool
    state: NotRequired[str]  # safe, not safe, or unknown if the temperature was not seen
    by: NotRequired[Literal["guard"]]
    setpoints: NotRequired[dict[str, float]]


class EndData(Said):
    status: Status


Entry = (
    Record[Literal["setup"], SetupData]
    | Record[Literal["start"], StartData]
    | Record[Literal["scan"], ScanData]
    | Record[Literal["gate"], GateData]
    | Record[Literal["aim"], AimData]
    | Record[Literal["target"], TargetData]
    | Record[Literal["setpoint"], SetpointData]
    | Record[Literal["prompt"], PromptData]
    | Record[Literal["prompt_end"], PromptEndData]
    | Record[Literal["instruction"], InstructionData]
    | Record[Literal["command"], CommandData]
    | Record[Literal["flash"], FlashData]
    | Record[Literal["point"], PointData]
    | Record[Literal["skip"], SkipData]
    | Record[Literal["discard"], DiscardData]
    | Record[Literal["exclusion"], ExclusionData]
    | Record[Literal["issue"], IssueData]
    | Record[Literal["pause"], PauseData]
    | Record[Literal["cooling"], CoolingData]
    | Record[Literal["notice"], NoticeData]
    | Record[Literal["warning"], WarningData]
    | Record[Literal["fault"], FaultData]
    | Record[Literal["shutdown"], ShutdownData]
    | Record[Literal["alarm"], AlarmData]
    | Record[Literal["safe"], SafeData]
    | Record[Literal["end"], EndData]
)
KINDS: dict[object, str] = {
    data: get_args(kind)[0] for kind, data in map(get_args, get_args(Entry))
}


class Recording(Protocol):
    """Called with a type of data and its keys, as in `record(PauseData, paused=True)`."""

    def __call__(
        self, kind: Callable[Keys, object], /, *args: Keys.args, **data: Keys.kwargs
    ) -> object: ...


def storable(data: Mapping[str, Any]) -> Any:
    """With its text plain, and the facts behind its message, or else its reason, beside it."""
    stored = dict(data)
    for key in ("reason", "message"):
        if isinstance(text := data.get(key), Words):
            stored[key], stored["wording"] = text.plain(), text.wording()
    return stored


def is_rejection(record: Entry) -> bool:
    return record.kind == "point" and record.data["status"] == "rejected"

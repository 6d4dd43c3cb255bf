"""Simulation profiles. sim_profiles/default.toml explains each key; other profiles amend it."""

from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from labsol_daq.settings.files import Settings, SettingsFile, validate
from labsol_daq.settings.shipped import read_shipped

FaultKind = Literal[
    "late-reply",
    "silence",
    "half-line",
    "link-drop",
    "bad-crc",
    "modbus-exception",
    "clamp",
    "echo",
    "leading-zero",
    "frame-gap",
    "deaf-after-write",
    "slow-scan",
    "whole-degrees",
    "setpoint-ramp",
    "soft-start",
    "lower-limit",
    "power-reads-zero",
    "other-loop",
    "manual-mode",
    "direct-action",
    "standby",
    "check-fails",
    "stop-ignored",
    "interlock-open",
    "sensor-reads",
    "control-sensor-off",
    "control-sensor-reads",
    "heater-dead",
    "relay-stuck",
    "misfire",
    "wrong-mask",
    "cloud",
    "sweep-not-set",
    "unreadable-file",
    "stray-file",
    "corrected-file",
    "touched-file",
    "saved-again",
    "log-file",
    "other-module",
    "doors-left-open",
    "operator-away",
    "clock-step",
    "summer-time",
    "pc-sleep",
    "frozen-terminal",
    "disk-full",
    "csv-held-open",
    "journal-held",
    "journal-swapped",
]


class FaultSettings(Settings):
    kind: FaultKind
    target: str | int | None = None  # "scanner", "chamber", "tracer", a zone or a channel
    at: NonNegativeFloat = 0.0  # s
    duration: PositiveFloat | None = None  # s; by default it lasts
    after: NonNegativeInt = 0  # chances to strike that it lets pass first
    times: PositiveInt | None = None  # how often it strikes at most
    on: str = ""  # text of the command that it strikes
    value: float = 0.0


class ChamberModel(Settings):
    ambient: float = Field(ge=-20, le=50)
    start: float | None = Field(None, ge=-40, le=130)
    step: float = Field(ge=0.01, le=5)
    power: NonNegativeFloat
    cooling: NonNegativeFloat
    plate_capacity: PositiveFloat
    air_capacity: PositiveFloat
    cell_capacity: PositiveFloat
    back_capacity: PositiveFloat
    plate_to_air: PositiveFloat
    air_to_face: PositiveFloat
    back_to_cells: PositiveFloat
    mixing: NonNegativeFloat
    rising: NonNegativeFloat
    wall_loss: PositiveFloat
    edge_loss: NonNegativeFloat
    unseen_edge: float = Field(ge=-1, le=1)
    door_air_loss: NonNegativeFloat
    door_face_loss: NonNegativeFloat
    absorbed_light: NonNegativeFloat


class ControllerModel(Settings):
    gain: PositiveFloat
    integral_time: PositiveFloat
    derivative_time: NonNegativeFloat
    bias: list[float] = Field(min_length=1)
    cycle_time: NonNegativeFloat
    lag: PositiveFloat


class SensorModel(Settings):
    lag: PositiveFloat
    air_share: float = Field(ge=0, le=0.5)
    noise: NonNegativeFloat
    scatter: NonNegativeFloat
    offset: float
    gain: float = Field(ge=0.8, le=1.2)
    time_per_channel: NonNegativeFloat


class TracerModel(Settings):
    points: int = Field(ge=10, le=10_000)
    current_noise: NonNegativeFloat
    voltage_noise: NonNegativeFloat
    bits: int = Field(ge=6, le=24)
    irradiance_scatter: float = Field(ge=0, le=0.2)
    monitor_noise: float = Field(ge=0, le=0.2)
    sun: NonNegativeFloat
    masks: dict[float, PositiveFloat]
    states: Literal["reading", "lamp", "level", "nothing"]
    serial: str
    stamps: bool
    clock_offset: float
    dated_folders: bool
    sweep_time: PositiveFloat
    uneven: float = Field(ge=0, le=0.4)
    sag: float = Field(ge=0, le=0.1)
    saves: Literal["as asked", "both in one file", "both in two files"]
    sample_columns: bool


class OperatorModel(Settings):
    reaction: NonNegativeFloat
    mask: NonNegativeFloat
    open_doors: NonNegativeFloat
    close_doors: NonNegativeFloat
    on_cue: NonNegativeFloat
    export: NonNegativeFloat
    save_delay: NonNegativeFloat
    sees_withdrawals: bool
    cut_power: NonNegativeFloat


class Profile(Settings):
    rig: str
    module: str
    chamber: ChamberModel
    controllers: ControllerModel
    sensors: SensorModel
    tracer: TracerModel
    operator: OperatorModel
    faults: list[FaultSettings] = Field(default_factory=list)


def parse_profile(file: SettingsFile) -> Profile:
    table: dict[str, Any] = read_shipped("sim_profiles/default.toml").table()
    for key, value in file.table().items():
        amends = isinstance(value, dict) and isinstance(table.get(key), dict)
        table[key] = table[key] | value if amends else value
    return validate(Profile, table, file.name)

"""The sequence file: what to measure, and when the module is steady enough."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from labsol_daq.settings.files import BadKey, Settings
from labsol_drivers.words import Words

Temperature = Annotated[float, Field(ge=-40, le=130)]  # °C
Irradiance = Annotated[float, Field(ge=10, le=2000)]  # W/m²

RAMP_OVERRUN = 6.0  # K by which a ramp may pass the temperature of its next flash; on the simulator


class GateLimits(Settings):
    uniformity: PositiveFloat = Field(
        2.0, description="How far any sensor may be from the sensors' mean, in K."
    )
    tolerance: PositiveFloat = Field(
        1.0, description="How far the mean may be from the target, in K."
    )
    drift: PositiveFloat = Field(
        0.2, description="How fast the mean may change over the window, in K/min."
    )
    window: float = Field(
        60.0,
        gt=0,
        le=7200,
        description="How many seconds all of these limits must hold before a flash.",
    )
    timeout: PositiveFloat = Field(
        3600.0,
        description="How many seconds labsol waits for the gate before it skips the temperature.",
    )
    recovery: PositiveFloat | None = Field(
        None,
        description="How many seconds must pass after a flash before the gate may open again. If "
        "it is not set, a whole new window must pass.",
    )
    door_drop: float = Field(
        2.0,
        ge=0,
        le=10,
        description="How far below the tolerance a flash is still taken, in K, once the open "
        "doors have cost two prompts.",
    )

    @model_validator(mode="after")
    def _can_open(self) -> Self:
        if self.timeout <= max(self.window, self.recovery or 0):
            raise BadKey("timeout", Words("must be longer than the window and the recovery"))
        return self


class Hole(Settings):
    temperature: Temperature = Field(description="The temperature, in °C.")
    irradiances: list[Irradiance] = Field(
        description="The levels to leave out at that temperature, in W/m²."
    )


class Warmup(Settings):
    start: Temperature = Field(
        15.0, description="The first curve is taken at or above this temperature, in °C."
    )
    step: PositiveFloat = Field(1.5, description="The rise between two curves, in K.")
    curves: int = Field(20, ge=3, le=1000, description="The number of curves.")
    min_irradiance: Irradiance = Field(
        700.0, description="The least sunlight in which a curve is taken, in W/m²."
    )
    steadiness: PositiveFloat = Field(
        1.0, description="How far the irradiance may be from its mean over the window, in %."
    )


class Ramp(Settings):
    start: Temperature = Field(
        25.0, description="The first flash is taken at or above this temperature, in °C."
    )
    end: Temperature = Field(65.0, description="The temperature of the last flash, in °C.")
    rounds: int = Field(3, ge=3, le=20, description="How many times each level is flashed.")
    rate: float = Field(1.6, ge=0.1, le=5, description="How fast the module is heated, in K/min.")
    steadiness: PositiveFloat = Field(
        0.5,
        description="How much the rate may differ between the two halves of the window, in K/min.",
    )


class Sequence(Settings):
    procedure: Literal["matrix", "warmup", "ramp"] = Field(
        "matrix",
        description="A matrix holds each temperature in a chamber, and a ramp heats steadily. In "
        "a warm-up the module warms by itself in the sun.",
    )
    temperatures: list[Temperature] = Field(
        default_factory=list, max_length=200, description="The temperatures of a matrix, in °C."
    )
    irradiances: list[Irradiance] = Field(
        min_length=1,
        max_length=200,
        description="The levels, in W/m². A warm-up has one, to which its curves are scaled.",
    )
    holes: list[Hole] = Field(default_factory=list, description="The points to leave out.")
    scan_interval: float = Field(
        2.0, ge=0.05, le=60, description="The time between two scans of the sensors, in s."
    )
    trim: bool = Field(
        True,
        description="Whether labsol steers the set points so that the module gets there sooner. "
        "Otherwise each set point is simply the target.",
    )
    mask_order: Literal["alternating", "as-listed"] = Field(
        "alternating", description="Whether the order of the masks turns round at each temperature."
    )
    irradiance_tolerance: float = Field(
        3.0,
        gt=0,
        le=25,
        description="How far a flash may be from its level before it is doubted, in %.",
    )
    directions: Literal["one", "both"] = Field(
        "one",
        description="With both, a point is swept forward and in reverse. A level whose two "
        "directions agree within 0.5 % in Pmp then takes one, until its hottest point.",
    )
    sections: int = Field(
        1, ge=1, le=20, description="How many flashes sweep a curve, each a range of its voltage."
    )
    repeats: int = Field(1, ge=1, le=20, description="How many times each point is measured.")
    closing: bool = Field(
        False,
        description="Whether the first temperature's brightest level is measured again at the "
        "end, which shows drift. Set it for thin films.",
    )
    max_attempts: int = Field(
        3, ge=1, le=100, description="How many flashes a point may take before it is given up."
    )
    operator_timeout: PositiveFloat = Field(
        7200.0,
        description="How many seconds an unanswered prompt or a pause may keep the heaters on.",
    )
    door_test: bool = Field(
        False,
        description="Whether three timed flashes at the hottest temperature measure how far the "
        "open doors cool the cells. The temperatures are then corrected by it.",
    )
    gate: GateLimits = Field(default_factory=GateLimits)
    warmup: Warmup = Field(default_factory=Warmup)
    ramp: Ramp = Field(default_factory=Ramp)

    @property
    def holds_temperatures(self) -> bool:
        """Whether a chamber takes the module to each temperature, or it warms by itself."""
        return self.procedure != "warmup"

    @property
    def is_a_ramp(self) -> bool:
        return self.procedure == "ramp"

    @property
    def sets_light(self) -> bool:
        """Whether each level is asked for, or the light is the sun's."""
        return self.procedure != "warmup"

    @property
    def asks_for_sweeps(self) -> bool:
        """Whether a point may take several flashes, for which the operator sets the flasher."""
        return self.directions == "both" or self.sections > 1

    def rows(self) -> dict[float, list[float]]:
        """The irradiances that are due at each temperature, coldest first."""
        if self.is_a_ramp:
            # The brightest comes first, since the masks are checked against it.
            ramp, levels = self.ramp, sorted(self.irradiances, reverse=True) * self.ramp.rounds
            step = (ramp.end - ramp.start) / (len(levels) - 1)
            return {round(ramp.start + n * step, 1): [level] for n, level in enumerate(levels)}
        holes = {(hole.temperature, level) for hole in self.holes for level in hole.irradiances}
        rows = {
            temperature: [level for level in self.irradiances if (temperature, level) not in holes]
            for temperature in sorted(self.temperatures)
        }
        return {temperature: levels for temperature, levels in rows.items() if levels}

    @model_validator(mode="after")
    def _check_matrix(self) -> Self:
        for key in ("temperatures", "irradiances"):
            values = getattr(self, key)
            if twice := [value for value in values if values.count(value) > 1]:
                raise BadKey(key, Words("{twice:g} is listed twice", twice=twice[0]))
        for hole in self.holes:
            if hole.temperature not in self.temperatures:
                raise BadKey(
                    "holes",
                    Words(
                        "{temperature:g} is not one of the temperatures",
                        temperature=hole.temperature,
                    ),
                )
            if unknown := sorted(set(hole.irradiances) - set(self.irradiances)):
                raise BadKey(
                    "holes", Words("{unknown:g} is not one of the irradiances", unknown=unknown[0])
                )
        if self.gate.window < self.scan_interval:
            raise BadKey(
                "gate.window", Words("must be at least the scan_interval, to show a drift")
            )
        return self

    @model_validator(mode="after")
    def _check_plateaus(self) -> Self:
        for key in ("directions", "sections", "repeats", "closing"):
            if (
                self.procedure != "matrix"
                and getattr(self, key) != Sequence.model_fields[key].default
            ):
                raise BadKey(key, Words("needs a matrix, which holds each temperature"))
        if self.closing and len(self.rows()) < 2:
            raise BadKey("closing", Words("needs a second temperature to return from"))
        return self

    @model_validator(mode="after")
    def _check_door_test(self) -> Self:
        if self.door_test and (self.procedure != "matrix" or len(self.rows()) < 3):
            raise BadKey("door_test", Words("needs a matrix of three temperatures or more"))
        if self.door_test and self.scan_interval > 4:
            raise BadKey("door_test", Words("its countdown needs a scan_interval of 4 s or less"))
        if self.door_test and self.asks_for_sweeps:
            raise BadKey("door_test", Words("needs each point to be one sweep, at one moment"))
        return self

    @model_validator(mode="after")
    def _check_procedure(self) -> Self:
        if self.procedure == "matrix" and not self.rows():
            raise BadKey(
                "temperatures", Words("needs at least one temperature with a point to measure")
            )
        if self.procedure == "warmup" and self.temperatures:
            raise BadKey(
                "temperatures", Words("a warm-up has none; set [warmup] start, step and curves")
            )
        if self.procedure == "warmup" and len(self.irradiances) > 1:
            raise BadKey(
                "irradiances", Words("a warm-up has one level, to which curves are scaled")
            )
        if self.is_a_ramp and self.temperatures:
            raise BadKey("temperatures", Words("a ramp has none; set [ramp] start, end and rounds"))
        flashes = self.ramp.rounds * len(self.irradiances)
        if self.is_a_ramp and self.ramp.end - self.ramp.start < (least := (flashes - 1) / 2):
            raise BadKey(
                "ramp.end",
                Words(
                    "must be {least:g} K above start, for {count} flashes",
                    least=least,
                    count=flashes,
                ),
            )
        return self

"""What every `[scanner]`, `[chamber]` and `[tracer]` table holds. A driver extends one of these."""

import math
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    PositiveFloat,
    ValidationInfo,
    field_validator,
    model_validator,
)

from labsol_drivers.protocols import Chamber, DeviceUnderTest, Instrument, Scanner
from labsol_drivers.tables import BadKey, Settings
from labsol_drivers.visa import Handshake, Line, Parity
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

COOLEST_ROOM, USUAL_ROOM, WARMEST_ROOM = 18.0, 22.0, 35.0  # °C
USUAL_SAFE_SETPOINT = 10.0  # °C
TERMINATORS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n", "LFCR": "\n\r"}

Terminator = Literal["LF", "CR", "CRLF", "LFCR"]
Baudrate = Literal[300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200]


def _check_resource(resource: str) -> str:
    if "::" not in resource:
        raise ValueError(
            Words(
                "is not a VISA resource such as TCPIP0::127.0.0.1::5025::SOCKET, or ASRL3::INSTR "
                "for COM3"
            )
        )
    return resource


Resource = Annotated[str, AfterValidator(_check_resource)]


class InstrumentSettings(Settings):
    driver: str = Field(description="Which instrument it is.")

    def address(self) -> str | None:
        """The port, resource or folder, which only one program may use at a time."""
        return None

    def per_port(self) -> list[Self]:
        """A table for each of its addresses, with the zones that are reached there."""
        return [self]

    def bus_port(self) -> object:
        """The settings of its port, in which two instruments that share it must agree."""
        return None

    def bus_addresses(self) -> set[int]:
        """The bus addresses that it takes on a port that can be shared."""
        return set()


class LineSettings(InstrumentSettings):
    """An instrument that takes lines of text. Only a serial port uses the last five keys."""

    resource: Resource = Field(
        description="The instrument's VISA resource, such as ASRL3::INSTR for COM3."
    )
    terminator: Terminator | None = Field(
        None,
        description="What ends a command. If it is not set, it is LF; a Keithley 2400 or 2700 is "
        "tried with CR too.",
    )
    reply_terminator: Terminator | None = Field(
        None, description="What ends a reply, if that differs from a command."
    )
    baudrate: Baudrate = Field(9600, description="The serial port's speed, in baud.")
    data_bits: Literal[7, 8] = Field(8, description="The serial port's number of data bits.")
    parity: Parity = Field("N", description="The serial port's parity: none, even or odd.")
    stop_bits: Literal[1, 2] = Field(1, description="The serial port's number of stop bits.")
    handshake: Handshake = Field("none", description="The serial port's flow control.")

    def address(self) -> str:
        return self.resource

    def lines(self) -> list[Line]:
        """Those to try, in order, until the instrument answers."""
        return [
            Line(
                TERMINATORS[name],
                TERMINATORS[self.reply_terminator or name][-1],
                self.baudrate,
                self.data_bits,
                self.parity,
                self.stop_bits,
                self.handshake,
            )
            for name in ([self.terminator] if self.terminator else self._usual_terminators())
        ]

    def _usual_terminators(self) -> list[Terminator]:
        return ["LF"]


class Calibration(Settings):
    """temperature = gain × reading + offset"""

    offset: float = Field(0.0, ge=-10, le=10, description="What is added to the reading, in K.")
    gain: float = Field(1.0, ge=0.9, le=1.1, description="The factor on the reading.")


class IrradianceSensor(Settings):
    """A reference cell or pyranometer on a voltage channel."""

    channel: int = Field(description="The reference cell's channel.")
    volts_at_1000: PositiveFloat = Field(description="Its output at 1000 W/m², in V.")


class ScannerSettings(InstrumentSettings):
    channels: list[list[int]] = Field(
        min_length=1,
        description="The sensors' channels, as a list for each row of sensors, from top to "
        "bottom. List only the source channel of a 4-wire sensor.",
    )
    calibration: dict[int, Calibration] = Field(
        default_factory=dict,
        description="The correction of each channel: gain × reading + offset. The raw reading is "
        "kept too.",
    )
    irradiance: IrradianceSensor | None = Field(
        None, description="A reference cell that the scanner reads."
    )

    @property
    def sensors(self) -> list[int]:
        return [channel for row in self.channels for channel in row]

    def wiring_advice(self) -> str:
        """What to look at when no sensor gives a reading."""
        return ""

    def warnings(self) -> list[str]:
        """What `check` says of the table itself."""
        return []

    def connect(self, wiring: Wiring, *, read_only: bool = False) -> Scanner:
        """With `read_only` the driver must send nothing that could change an output."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        sensors = self.sensors
        if not all(self.channels):
            raise BadKey("channels", Words("a row is empty"))
        if twice := [channel for channel in sensors if sensors.count(channel) > 1]:
            raise BadKey("channels", Words("{channel} is listed twice", channel=twice[0]))
        if unknown := sorted(set(self.calibration) - set(sensors)):
            raise BadKey(
                "calibration", Words("{channel} is not one of the channels", channel=unknown[0])
            )
        if self.irradiance and self.irradiance.channel in sensors:
            raise BadKey("irradiance.channel", Words("is already a temperature channel"))
        return self


def resting_setpoint(safe_setpoint: float, ambient: float | None) -> float:
    """For a chamber that cools, which would chase a cold set point until the module drips."""
    room = USUAL_ROOM if ambient is None else min(ambient, WARMEST_ROOM)
    return safe_setpoint if safe_setpoint >= min(room, COOLEST_ROOM) else room


class ChamberSettings(InstrumentSettings):
    zones: dict[str, int] = Field(
        default_factory=dict,
        description="Each zone's name and number, from top to bottom. The rows of sensors are "
        "shared out among them in that order.",
    )
    max_temperature: float = Field(
        80.0,
        gt=0,
        le=140,
        description="A sensor above this temperature, in °C, ends the run. It must clear the "
        "hottest target by the gate's tolerance and uniformity.",
    )
    cools: bool = Field(False, description="Whether the chamber can cool.")
    ambient: float | None = Field(
        None,
        ge=-20,
        le=50,
        description="The room's temperature, in °C, for the warnings and the stuck-relay check. "
        "If it is not set, labsol allows for 18 to 35 °C.",
    )
    safe_setpoint: float = Field(
        USUAL_SAFE_SETPOINT,
        ge=-50,
        le=WARMEST_ROOM,
        validate_default=True,
        description="The set point that is written whenever a run ends, in °C. In a chamber that "
        "cools, one below 18 °C and below the room is replaced by the room's temperature, or by "
        "22 °C. In one that neither cools nor stops, one that could call for heat is replaced "
        "by 10 °C.",
    )
    sensor_on_module: bool = Field(
        True,
        description="Whether the control sensor is on the module. If it is in the air or in a "
        "bath, the module may trail it for as long as the module keeps warming.",
    )
    spare_writes: bool = Field(
        False,
        description="Whether writes wear the controller's memory, so that the trim must write "
        "seldom.",
    )

    @property
    def off_setpoint(self) -> float:
        """`safe_setpoint`, unless that would keep a heater on in the coolest room."""
        room = COOLEST_ROOM if self.ambient is None else self.ambient
        is_harmless = self.cools or self.is_switched or self.safe_setpoint < room
        return self.safe_setpoint if is_harmless else min(self.safe_setpoint, USUAL_SAFE_SETPOINT)

    @property
    def warning(self) -> str | None:
        if self.off_setpoint == self.safe_setpoint:
            return None
        return Words(
            "chamber.safe_setpoint is {stated:g} °C, which would keep the heaters on in a cooler "
            "room, so {used:g} °C is written instead. If the chamber cools, state cools = true.",
            stated=self.safe_setpoint,
            used=self.off_setpoint,
        )

    @property
    def is_switched(self) -> bool:
        """Whether it idles until it is started. Its driver is then a `SwitchedChamber`."""
        return False

    @property
    def needs_regulating(self) -> bool:
        """Whether this PC is its controller. Its driver is then a `Stage`."""
        return False

    @property
    def watchdog_time(self) -> float:
        """Seconds of silence after which it stops heating by itself."""
        return math.inf

    @property
    def longest_interval(self) -> float:
        """Seconds between scans, at most."""
        return self.watchdog_time / 3

    @property
    def refusal(self) -> str | None:
        """Why it must not be heated as the rig file stands. It can still be switched off."""
        return None

    @property
    def is_dialled(self) -> bool:
        """Whether a person sets the temperature, and switches off."""
        return False

    @property
    def scale_in_doubt(self) -> bool:
        """Whether a controller might take a set point in tenths for whole degrees."""
        return False

    @property
    def has_doors(self) -> bool:
        """False for a module in the open, whose temperature nothing holds."""
        return True

    def diagnose(self, zone: str, wiring: Wiring) -> list[str]:
        """Why a zone cannot be read, as far as further reads can tell, and what mends it."""
        return []

    def scale_mend(self, factor: float) -> str:
        """What to do if its temperature must be multiplied by `factor` to be right."""
        return ""

    def connect(self, wiring: Wiring) -> Chamber | None:
        """None if the software cannot reach the controllers."""
        raise NotImplementedError

    @field_validator("safe_setpoint")
    @classmethod
    def _rest_at_room_temperature(cls, setpoint: float, info: ValidationInfo) -> float:
        if not info.data.get("cools"):
            return setpoint
        resting = resting_setpoint(setpoint, info.data.get("ambient"))
        return resting if resting < info.data.get("max_temperature", 0) else setpoint

    @model_validator(mode="after")
    def _check_zones(self) -> Self:
        if any(len(set(part.zones.values())) < len(part.zones) for part in self.per_port()):
            raise BadKey("zones", Words("two zones have the same address"))
        if self.safe_setpoint >= self.max_temperature:
            raise BadKey("safe_setpoint", Words("must be below max_temperature"))
        return self


class TracerSettings(InstrumentSettings):
    confirm_irradiance: bool = Field(
        False,
        description="Whether a person fits each mask or sets the lamp, and then confirms. It does "
        "not apply to an export folder.",
    )
    confirm_doors: bool = Field(
        False,
        description="Whether a person opens the doors for each flash, and then confirms. It does "
        "not apply to an export folder.",
    )
    door_time: float = Field(
        15.0,
        ge=0,
        le=120,
        description="Opening the doors cools the module. So that this does not cancel the prompt, "
        "a falling temperature is ignored for this many seconds.",
    )

    @property
    def by_file(self) -> bool:
        """Whether a person flashes, and the curve arrives as a file."""
        return False

    @property
    def file_delay(self) -> float:
        """Seconds from a flash to its file, as far as they are known."""
        return 0.0

    @property
    def layout_file(self) -> Path | None:
        return None

    @property
    def needs_steady_light(self) -> bool:
        """Whether it sweeps under a lamp that is set, where a flasher takes masks."""
        return False

    @property
    def takes_modules(self) -> bool:
        """False if it reaches only cells and small modules."""
        return True

    @property
    def sweeps_in_steps(self) -> bool:
        """Whether its driver is a `SweepingTracer`."""
        return False

    @property
    def blind_time(self) -> float:
        """Seconds for which a curve keeps the scans waiting, as far as they are known."""
        return 0.0

    def check_device(self, module: DeviceUnderTest, highest_irradiance: float) -> None:
        """Raise ValueError if the tracer cannot measure this device."""

    def connect(self, wiring: Wiring, module: DeviceUnderTest | None = None) -> Instrument:
        """A `Tracer`, unless `by_file`. Without `module` it can only be identified and put off."""
        raise NotImplementedError

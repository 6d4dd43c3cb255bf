"""A heater on a programmable power supply, with this PC as its controller.

After the stage of Cotfas et al. (Int. J. Photoenergy, 2018), whose PID loop also runs in software.
"""

import math
from typing import ClassVar, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator
from simple_pid import PID

from labsol_drivers.errors import InstrumentError
from labsol_drivers.protocols import Chamber, ZoneReading
from labsol_drivers.settings import ChamberSettings
from labsol_drivers.tables import BadKey
from labsol_drivers.text.commands import (
    Commands,
    Facts,
    OutputSettings,
    QuantityQuery,
    Watchdog,
)
from labsol_drivers.text.dialogue import Dialogue, Replies
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

CONTROL_INTERVAL = 1.0  # s
LONGEST_STEP = 5.0  # s; nothing is known of the stage during a longer gap


class StageSettings(OutputSettings, ChamberSettings):
    PLACEHOLDERS: ClassVar = {"volts": 0.0, "amperes": 0.0, "seconds": 1}

    zones: dict[str, int] = Field(
        {"stage": 1}, min_length=1, max_length=1, description="The name of the stage's one zone."
    )
    max_voltage: PositiveFloat = Field(
        description="The voltage that gives the heater its full power, in V."
    )
    max_current: PositiveFloat = Field(description="The supply's current limit, in A.")
    hardware_cutout: bool = Field(
        False,
        description="State true only if a thermal cut-out removes the heater's power by itself.",
    )
    watchdog: Watchdog | None = Field(
        None,
        description="The supply's own watchdog. If the supply refuses its commands, nothing is "
        "heated.",
    )
    gain: PositiveFloat = Field(12.0, description="The loop's gain, in % of power per K.")
    integral_time: PositiveFloat = Field(200.0, description="The loop's integral time, in s.")
    derivative_time: NonNegativeFloat = Field(8.0, description="The loop's derivative time, in s.")
    set_up: Commands = Field(
        description="The commands that are sent before the heater is switched on."
    )
    voltage: QuantityQuery = Field(
        description="The quantity that is the output's voltage, in V. The heater's power is "
        "worked out from it."
    )

    @property
    def is_switched(self) -> bool:
        return True

    @property
    def needs_regulating(self) -> bool:
        return True

    @property
    def watchdog_time(self) -> float:
        return self.watchdog.seconds if self.watchdog else math.inf

    @property
    def longest_interval(self) -> float:
        return CONTROL_INTERVAL

    @property
    def refusal(self) -> str | None:
        if self.hardware_cutout:
            return None
        if self.watchdog is None:
            return Words(
                "This PC is the stage's controller, and if it hangs the heater stays on. Give the "
                "supply's watchdog commands in [chamber.watchdog], or fit a thermal cut-out and "
                "state hardware_cutout = true."
            )
        if not (self.errors or self.confirm or self.accepted):
            return Words(
                "Nothing would show that the supply has taken its watchdog commands. Give one of "
                "the keys errors, confirm and accepted."
            )
        return None

    def facts(self, volts: float = 0.0) -> Facts:
        seconds = self.watchdog.seconds if self.watchdog else 0
        return {"volts": volts, "amperes": self.max_current, "seconds": seconds}

    def connect(self, wiring: Wiring) -> Chamber:
        return HeatedStage(self, wiring)

    @model_validator(mode="after")
    def _only_heats(self) -> Self:
        if self.cools:
            raise BadKey("cools", Words("a heater on a power supply cannot cool"))
        return self


class HeatedStage:
    """Its temperature is the latest that `regulate` was given, and NaN before that."""

    def __init__(self, settings: StageSettings, wiring: Wiring | None = None) -> None:
        self._table, self._wiring = settings, wiring or Wiring()
        self._dialogue = Dialogue(Words("The stage's supply"), settings, self._wiring)
        self._pid = PID(settings.gain, 0.0, 0.0, sample_time=None, output_limits=(0, 100))
        self._pid.setpoint = settings.safe_setpoint
        self._temperature, self._regulated = math.nan, -math.inf
        self._power = 0.0  # % that was last asked for
        self._started = self._is_cut = False
        self._output: bool | None = None

    def identify(self) -> str:
        return self._dialogue.link.identity()

    def read_zone(self, zone: str) -> ZoneReading:
        table, replies = self._table, Replies(self._dialogue, self._table.facts())
        self._output = table.output.is_on(replies.text(table.output))
        power = 100 * (replies.number(table.voltage) / table.max_voltage) ** 2
        return ZoneReading(self._pid.setpoint, self._temperature, round(power, 1))

    def write_setpoint(self, zone: str, setpoint: float) -> None:
        self._pid.setpoint = setpoint

    def start(self, zone: str) -> None:
        table, facts = self._table, self._table.facts()
        if table.refusal:
            raise InstrumentError(table.refusal)
        self._dialogue.take_errors()
        self._dialogue.apply([*table.set_up, table.set_voltage], facts)
        self._dialogue.apply(table.watchdog.arm if table.watchdog else (), facts)
        self._dialogue.apply(table.on, facts)
        self._started, self._is_cut = True, False

    def stop(self, zone: str) -> None:
        self._started = False
        self._cut()
        table = self._table
        if table.watchdog is not None:
            self.read_zone(zone)
            if self._output is False:  # else it is left to its watchdog
                self._dialogue.apply_all(table.watchdog.disarm, table.facts())

    def is_running(self, zone: str) -> bool | None:
        """A cut for a bad reading is no stop."""
        return True if self._started and self._is_cut else self._output

    def regulate(self, temperature: float | None) -> None:
        if temperature is not None and not math.isfinite(temperature):
            temperature = None
        if temperature is not None:
            self._temperature = temperature
        if temperature is None or not self._started:
            if self._output is not False or (self._started and not self._is_cut):
                self._cut()
            return
        self._power = self._power_for(temperature)
        facts = self._table.facts(round(self._table.max_voltage * (self._power / 100) ** 0.5, 3))
        self._dialogue.apply([self._table.set_voltage, *self._table.on * self._is_cut], facts)
        self._is_cut = False

    def close(self) -> None:
        self._dialogue.close()

    def _cut(self) -> None:
        table = self._table
        self._is_cut, self._output = True, None
        # A refusal may be an older error, and the output is read back.
        self._dialogue.try_all([*table.off, table.set_voltage], table.facts())

    def _power_for(self, temperature: float) -> float:
        table, now = self._table, self._wiring.clock.monotonic()
        step, self._regulated = now - self._regulated, now
        known = 0 < step <= LONGEST_STEP
        # simple-pid only clamps its integral, which would wind up on the way to each target.
        error = self._pid.setpoint - temperature
        saturated = (self._power >= 100 and error > 0) or (self._power <= 0 and error < 0)
        self._pid.Ki = table.gain / table.integral_time * (known and not saturated)
        self._pid.Kd = table.gain * table.derivative_time * known
        return float(self._pid(temperature, dt=step if known else CONTROL_INTERVAL) or 0.0)

"""What the Keithley meters that sweep by themselves share."""

from collections.abc import Sequence
from typing import ClassVar, Literal

from pydantic import Field, PositiveFloat

from labsol_drivers.errors import InstrumentError
from labsol_drivers.protocols import DeviceUnderTest, Tracer
from labsol_drivers.scpi import ScpiLink, model_of
from labsol_drivers.settings import LineSettings
from labsol_drivers.sweeping import AT_LIMIT, Corners, Sweeper, SweepSettings, check_reach
from labsol_drivers.sweeping import Sweep as Sweep
from labsol_drivers.visa import PLAIN, Line, is_serial
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

Terminals = Literal["front", "rear"]

SHORTEST_TIMEOUT = 20.0  # s
TIME_PER_POINT = 0.085  # s: two functions at 1 PLC of 50 Hz with autozero, by the 2400's manual
CHARACTERS_PER_POINT = 28


def busy_time(resource: str, line: Line, points: int) -> float:
    """Seconds to measure a sweep and to send it, without its dwells."""
    sending = line.seconds_for(CHARACTERS_PER_POINT) if is_serial(resource) else 0.0
    return points * (TIME_PER_POINT + sending)


class SourceMeter(Sweeper):
    """By default `timeout` grows with the points."""

    ENVELOPES: ClassVar[dict[str, Corners]]  # by model
    LEAST_TIME: ClassVar[float]  # s that it takes to measure a point
    FAMILIES: ClassVar[dict[str, tuple[str, ...]]] = {}  # other models that a name stands for

    def __init__(
        self,
        resource: str,
        model: str,
        sweep: Sweep | None = None,
        *,
        timeout: float | None = None,
        wiring: Wiring | None = None,
        terminals: Terminals = "front",
        lines: Sequence[Line] = (PLAIN,),
    ) -> None:
        if sweep is not None:
            self.check_envelope(model, sweep)
        usual = 2 * busy_time(resource, lines[0], sweep.points) if sweep else 0.0
        self._terminals = terminals
        self._link = ScpiLink(
            _named(model),
            resource,
            timeout=timeout or max(SHORTEST_TIMEOUT, usual),
            recognises=lambda identity: model_of(identity) in self.models_for(model),
            wiring=wiring,
            lines=lines,
        )
        super().__init__(self._link.name, sweep, wiring or Wiring())
        self._owes_a_reply = False

    @classmethod
    def models_for(cls, model: str) -> tuple[str, ...]:
        return (model, *cls.FAMILIES.get(model, ()))

    @classmethod
    def check_envelope(cls, model: str, sweep: Sweep) -> None:
        corners = [corner for name in cls.models_for(model) for corner in cls.ENVELOPES[name]]
        check_reach(_named(model), corners, sweep)

    def identify(self) -> str:
        identity = self._link.identity()
        if self._sweep is not None:
            found = model_of(identity)
            check_reach(_named(found), self.ENVELOPES[found], self._sweep)
        return identity

    def switch_off(self) -> None:
        if self._owes_a_reply:  # a new connection passes over it
            self._owes_a_reply = False
            self._link.write(":ABOR")
            self._link.close()
        self._link.write_all(":ABOR", ":OUTP OFF")
        if self._link.query_numbers(":OUTP?", count=1) != [0]:
            raise self._still_on()

    def close(self) -> None:
        self._link.close()

    def _least_duration(self, sweep: Sweep) -> float:
        return sweep.points * (sweep.dwell + self.LEAST_TIME)

    def _reset(self) -> None:
        self._link.write_all("*RST", "*CLS")
        if self._terminals == "rear":  # the reset has selected the front ones
            self._link.write(":ROUT:TERM REAR")

    def _confirm_limit(self, query: str, sweep: Sweep) -> None:
        # A reset or a change of range alters the limit with no more than a warning.
        (limit,) = self._link.query_numbers(query, count=1)
        if abs(limit / sweep.current_limit - 1) > 1 - AT_LIMIT:
            raise InstrumentError(
                Words(
                    "{name} holds a current limit of {held:g} A after {wanted:g} A was set.",
                    name=self._name,
                    held=limit,
                    wanted=sweep.current_limit,
                )
            )
        self._link.check_errors(Words("the sweep was set up"))

    def _pairs(self, numbers: list[float]) -> list[tuple[float, float]]:
        """Of V1, I1, V2, I2, … A lit device makes the meter sink, so it reads negative."""
        # An open interlock holds the voltage down, and says so only here.
        if errors := self._link.take_errors():
            raise InstrumentError(
                Words(
                    "{name} reported {errors} during the sweep. Is its interlock closed?",
                    name=self._name,
                    errors="; ".join(errors),
                )
            )
        return [(v, -i) for v, i in zip(numbers[::2], numbers[1::2], strict=True)]


def _named(model: str) -> str:
    return Words("The Keithley {model}", model=model)


class SourceMeterSettings(LineSettings, SweepSettings):
    METER: ClassVar[type[SourceMeter]]

    terminals: Terminals = Field("front", description="The terminals to which the cell is wired.")
    timeout: PositiveFloat | None = Field(
        None,
        description="How many seconds labsol waits for a sweep. If it is not set, it grows with "
        "the points.",
    )

    @property
    def model(self) -> str:
        return self.driver.removeprefix("keithley-")

    @property
    def blind_time(self) -> float:
        busy = busy_time(self.resource, self.lines()[0], self.points)
        return busy - self.points * self.METER.LEAST_TIME

    def check_reach(self, sweep: Sweep) -> None:
        self.METER.check_envelope(self.model, sweep)

    def connect(self, wiring: Wiring, module: DeviceUnderTest | None = None) -> Tracer:
        return self.METER(
            self.resource,
            self.model,
            self.sweep_for(module) if module else None,
            timeout=self.timeout,
            wiring=wiring,
            terminals=self.terminals,
            lines=self.lines(),
        )

"""What every tracer under steady light shares: its sweep, its limits, and an output left off."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from pydantic import Field, PositiveFloat

from labsol_drivers.calibration import OVERLOAD
from labsol_drivers.errors import InstrumentError
from labsol_drivers.protocols import DeviceUnderTest, Steps, Trace
from labsol_drivers.settings import TracerSettings
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words, joined

AT_LIMIT = 0.99  # of the current limit
VOLTAGE_MARGIN, CURRENT_MARGIN = 1.1, 1.25  # over the rated Voc and Isc, for cold and for heat

Corners = Sequence[tuple[float, float]]  # V and A that an instrument reaches in DC
Samples = Generator[float, None, list[tuple[float, float]]]


@dataclass(frozen=True)
class Sweep:
    stop_voltage: float  # V, beyond the highest Voc
    current_limit: float  # A, above the highest Isc
    points: int = 201
    dwell: float = 0.0  # s at each voltage before it is measured

    @property
    def start_voltage(self) -> float:
        return -0.02 * self.stop_voltage


def check_reach(name: str, corners: Corners, sweep: Sweep) -> None:
    if not any(sweep.stop_voltage <= v and sweep.current_limit <= i for v, i in corners):
        reach = [Words("{v:g} V at {i:g} A", v=v, i=i) for v, i in sorted(set(corners))]
        raise InstrumentError(
            Words(
                "{name} cannot sweep to {volts:.3g} V with {amperes:.3g} A: it reaches {reach}.",
                name=name,
                volts=sweep.stop_voltage,
                amperes=sweep.current_limit,
                reach=joined("; ", reach),
            )
        )


class Sweeper(ABC):
    """Without a `sweep` it can only be identified and switched off."""

    def __init__(self, name: str, sweep: Sweep | None, wiring: Wiring) -> None:
        self._name, self._sweep, self._wiring = name, sweep, wiring

    def set_irradiance(self, irradiance: float) -> None:  # noqa: B027
        """It has no control of the light."""

    def trace(self) -> Trace:
        steps = self.steps()
        try:
            while True:
                wait = next(steps)
                try:
                    self._wiring.clock.sleep(wait)
                except BaseException as interruption:
                    steps.throw(interruption)
        except StopIteration as end:
            trace: Trace = end.value
            return trace

    def steps(self) -> Steps:
        if self._sweep is None:
            raise InstrumentError(Words("{name} was given no sweep.", name=self._name))
        try:
            samples = yield from self._run(self._sweep)
        except GeneratorExit:  # at a moment of the garbage collector's choosing
            raise
        except BaseException:
            with suppress(InstrumentError):
                self.switch_off()
            raise
        self.switch_off()
        return self._trace_of(samples, self._sweep)

    @abstractmethod
    def switch_off(self) -> None: ...

    @abstractmethod
    def _run(self, sweep: Sweep) -> Samples:
        """Set up and sweep. It gives V and A, with the current positive where it is generated."""

    def _still_on(self) -> InstrumentError:
        return InstrumentError(Words("{name} did not switch its output off.", name=self._name))

    def _trace_of(self, samples: Iterable[tuple[float, float]], sweep: Sweep) -> Trace:
        # Beyond Voc the limit is expected.
        limit = AT_LIMIT * sweep.current_limit
        pairs = [(v, i) for v, i in samples if abs(v) + abs(i) < OVERLOAD and i > -limit]
        if any(current >= limit for _, current in pairs):
            raise InstrumentError(
                Words(
                    "{name} reached its current limit of {limit:g} A before short circuit. Raise "
                    "the limit, or correct the device's rated current.",
                    name=self._name,
                    limit=sweep.current_limit,
                )
            )
        if not pairs:
            raise InstrumentError(Words("{name} took no readings.", name=self._name))
        return Trace([v for v, _ in pairs], [i for _, i in pairs])


class SweepSettings(TracerSettings):
    confirm_irradiance: bool = Field(
        True, description="Whether a person sets the lamp for each level, and then confirms."
    )
    stop_voltage: PositiveFloat | None = Field(
        None,
        description="The highest voltage of the sweep, in V. If it is not set, it is 1.1 times "
        "the module's rated Voc.",
    )
    current_limit: PositiveFloat | None = Field(
        None,
        description="The instrument's current limit, in A. If it is not set, it is 1.25 times the "
        "module's rated Isc.",
    )
    points: int = Field(201, ge=20, le=2500, description="The number of voltages in a sweep.")
    dwell: float = Field(
        0.05,
        ge=0,
        le=10,
        description="How many seconds the instrument waits at each voltage before it measures.",
    )

    @property
    def needs_steady_light(self) -> bool:
        return True

    @property
    def takes_modules(self) -> bool:
        return False

    @property
    def sweeps_in_steps(self) -> bool:
        return True

    def check_reach(self, sweep: Sweep) -> None:
        """Raise InstrumentError if no model that this table may stand for can make the sweep."""

    def check_device(self, module: DeviceUnderTest, highest_irradiance: float) -> None:
        sweep, rated = self.sweep_for(module), module.datasheet.i_sc
        if rated and rated * highest_irradiance / 1000 >= sweep.current_limit:
            raise ValueError(
                Words("current_limit is below the Isc at {g:g} W/m².", g=highest_irradiance)
            )
        try:
            self.check_reach(sweep)
        except InstrumentError as error:
            raise ValueError(error) from error

    def sweep_for(self, module: DeviceUnderTest) -> Sweep:
        rated = module.datasheet
        voltage = self.stop_voltage or (rated.v_oc and VOLTAGE_MARGIN * rated.v_oc)
        current = self.current_limit or (rated.i_sc and CURRENT_MARGIN * rated.i_sc)
        if not (voltage and current):
            raise ValueError(
                Words(
                    "A sweep needs datasheet.v_oc and datasheet.i_sc in the module file, "
                    "or stop_voltage and current_limit in the rig file."
                )
            )
        return Sweep(voltage, current, self.points, self.dwell)

"""What a campaign needs of its instruments. Every method may raise `InstrumentError`."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

RESOLUTION = 0.051  # K; controllers hold tenths


class ZoneReading(NamedTuple):
    setpoint: float  # °C
    temperature: float  # °C, at the controller's own sensor
    power: float | None  # % of full, negative for cooling; None if it reports none


@dataclass(frozen=True)
class Trace:
    """One sweep in V and A, with the current positive where the device generates."""

    voltage: Sequence[float]
    current: Sequence[float]
    irradiance: float | None = None  # W/m², if the tracer measures it


class Ratings(Protocol):
    """At 1000 W/m² and 25 °C, in A, V and W."""

    @property
    def i_sc(self) -> float | None: ...

    @property
    def v_oc(self) -> float | None: ...

    @property
    def p_mp(self) -> float | None: ...


class DeviceUnderTest(Protocol):
    """The module or cell that is measured."""

    @property
    def datasheet(self) -> Ratings: ...


class Instrument(Protocol):
    def identify(self) -> str:
        """Prove the link and say which unit this is, changing nothing."""

    def close(self) -> None: ...


class Scanner(Instrument, Protocol):
    def read(self) -> dict[int, float]:
        """Raw values by channel: °C, or V on an irradiance channel."""


class Chamber(Instrument, Protocol):
    def read_zone(self, zone: str) -> ZoneReading: ...

    def write_setpoint(self, zone: str, setpoint: float) -> float | None:
        """Return only when the controller is known to hold this value in °C, or to ramp to it.

        One that holds less than tenths gives the nearest value that it can hold.
        """


class SwitchedChamber(Chamber, Protocol):
    """One that idles until it is started. Its settings say `is_switched`."""

    def start(self, zone: str) -> None: ...

    def stop(self, zone: str) -> None: ...

    def is_running(self, zone: str) -> bool | None:
        """As of the latest `read_zone`; None if it does not say."""


class Stage(SwitchedChamber, Protocol):
    """A heater whose controller is this PC. Its settings say `needs_regulating`."""

    def regulate(self, temperature: float | None) -> None:
        """Called after each scan, with None if a reading was bad."""


class Tracer(Instrument, Protocol):
    def set_irradiance(self, irradiance: float) -> None:
        """Ask for a level in W/m². A tracer with no control of the light does nothing."""

    def trace(self) -> Trace:
        """Measure one curve. Never fires more than once."""

    def switch_off(self) -> None: ...


Steps = Generator[float, None, Trace]


class SweepingTracer(Tracer, Protocol):
    """One whose curve takes long. Its settings say `sweeps_in_steps`."""

    def steps(self) -> Steps:
        """As `trace`, but yielding the seconds to wait, in which the caller does other work.

        A caller that gives up before the end must call `switch_off`.
        """

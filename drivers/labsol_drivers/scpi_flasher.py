"""A flasher or curve tracer that takes text commands over VISA. Not tried on hardware."""

from dataclasses import dataclass, fields
from typing import Any

from pydantic import Field, PositiveFloat, field_validator

from labsol_drivers.errors import InstrumentError, LinkError
from labsol_drivers.protocols import DeviceUnderTest, Trace, Tracer
from labsol_drivers.scpi import ScpiLink
from labsol_drivers.settings import Resource, TracerSettings
from labsol_drivers.tables import BadKey, unknown_key
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

FETCH_TRIES = 3
RETRY_PAUSE = 1.0  # s


@dataclass(frozen=True)
class FlasherCommands:
    """A command set. An empty text is a command that the instrument does not have."""

    fire: str
    fetch: str  # answers V1,I1,V2,I2,… in V and A
    identify: str = "*IDN?"
    set_irradiance: str = ""  # `{irradiance}` stands for the level in W/m²
    fetch_irradiance: str = ""  # answers the W/m² of the last flash
    count: str = ""  # answers the number of flashes so far
    error: str = ""  # answers like SYST:ERR?
    off: str = ""


# Made up for this project's simulated flasher. It is no vendor's protocol: PASAN publishes none.
EXAMPLE_COMMANDS = FlasherCommands(
    fire="FLASH:FIRE",
    fetch="FETCH:CURVE?",
    set_irradiance="FLASH:IRRADIANCE {irradiance}",
    fetch_irradiance="FETCH:IRRADIANCE?",
    count="FLASH:COUNT?",
    error="SYST:ERR?",
)


class ScpiFlasher:
    def __init__(
        self,
        resource: str,
        commands: FlasherCommands = EXAMPLE_COMMANDS,
        *,
        identity_contains: str = "",
        timeout: float = 5.0,
        wiring: Wiring | None = None,
    ) -> None:
        self._commands = commands
        self._wiring = wiring or Wiring()
        self._link = ScpiLink(
            Words("The flasher"),
            resource,
            timeout=timeout,
            identify=commands.identify,
            recognises=lambda identity: bool(identity) and identity_contains in identity,
            wiring=self._wiring,
        )

    def identify(self) -> str:
        return self._link.identity()

    def set_irradiance(self, irradiance: float) -> None:
        if command := self._commands.set_irradiance:
            self._link.write(command.replace("{irradiance}", f"{irradiance:g}"))
            self._check_errors(Words("the irradiance was set"))

    def trace(self) -> Trace:
        before = self._count()
        try:
            self._link.write(self._commands.fire)
            return self._fetch(before)
        except LinkError as error:
            failure = error
        # Only a counter can tell this flash's curve from the one before it.
        for _ in range(FETCH_TRIES if before is not None else 0):
            self._wiring.clock.sleep(RETRY_PAUSE)
            try:
                return self._fetch(before)
            except LinkError as error:
                failure = error
        raise failure

    def switch_off(self) -> None:
        if self._commands.off:
            self._link.write(self._commands.off)
            self._check_errors(Words("it was switched off"))

    def close(self) -> None:
        self._link.close()

    def _fetch(self, count_before: float | None) -> Trace:
        self._check_errors(Words("firing"))
        if count_before is not None and self._count() != count_before + 1:
            raise InstrumentError(Words("{name} did not count a new flash.", name=self._link.name))
        samples = self._link.query_numbers(self._commands.fetch)
        if len(samples) % 2:
            raise self._link.unpaired(len(samples))
        return Trace(samples[::2], samples[1::2], self._number(self._commands.fetch_irradiance))

    def _count(self) -> float | None:
        return self._number(self._commands.count)

    def _number(self, query: str) -> float | None:
        return self._link.query_numbers(query, count=1)[0] if query else None

    def _check_errors(self, doing: str) -> None:
        if self._commands.error:
            self._link.check_errors(doing, self._commands.error)


class FlasherSettings(TracerSettings):
    resource: Resource = Field(
        description="The instrument's VISA resource, such as ASRL3::INSTR for COM3."
    )
    commands: FlasherCommands = Field(
        EXAMPLE_COMMANDS,
        description="The flasher's command set. The default is this project's example, which is "
        "no vendor's protocol.",
    )
    identity_contains: str = Field("", description="Text that the identity must hold.")
    timeout: PositiveFloat = Field(5.0, description="How many seconds labsol waits for a reply.")

    def address(self) -> str:
        return self.resource

    def connect(self, wiring: Wiring, module: DeviceUnderTest | None = None) -> Tracer:
        return ScpiFlasher(
            self.resource,
            self.commands,
            identity_contains=self.identity_contains,
            timeout=self.timeout,
            wiring=wiring,
        )

    @field_validator("commands", mode="before")
    @classmethod
    def _check_commands(cls, table: Any) -> Any:
        known = [field.name for field in fields(FlasherCommands)]
        for key, command in table.items() if isinstance(table, dict) else ():
            if key not in known:
                raise unknown_key(key, known)
            if key in ("identify", "fire", "fetch") and not command:
                raise BadKey(key, Words("cannot be empty"))
            if key == "set_irradiance" and command and "{irradiance}" not in str(command):
                raise BadKey(key, Words("must contain {name}", name="{irradiance}"))
        return table

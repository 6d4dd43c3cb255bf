"""How a rig file declares a text instrument's commands and replies."""

from collections.abc import Iterable
from contextlib import suppress
from string import Formatter
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from labsol_drivers.checks import ExpectedValue, Value, is_among
from labsol_drivers.settings import LineSettings
from labsol_drivers.tables import BadKey, OneOrMore, Preset, Settings
from labsol_drivers.words import Words

Facts = dict[str, Value]  # what stands for each {name} in a command


def _check_text(text: str) -> str:
    if not text.strip() or not all(" " <= letter <= "ÿ" for letter in text):
        raise ValueError(
            Words("must be one line of Latin-1 text; the terminator is a key of its own")
        )
    return text


Command = Annotated[str, AfterValidator(_check_text)]
Commands = OneOrMore[Command]


class Query(Settings):
    ask: Command = Field(description="The question that is sent.")
    field: int = Field(
        1,
        ge=-50,
        le=50,
        description="The number of the reply's field that holds the answer, from 1. The last is "
        "-1.",
    )

    @model_validator(mode="after")
    def _counts_from_one(self) -> Self:
        if self.field == 0:
            raise BadKey("field", Words("counts from 1, or from -1 at the end"))
        return self


class QuantityQuery(Query):
    """value = scale × reply + offset"""

    scale: PositiveFloat = Field(1.0, description="The factor on the number that is read.")
    offset: float = Field(0.0, description="What is then added to it, in the quantity's unit.")


class CheckQuery(Query, ExpectedValue):
    warnings: OneOrMore[Value] = Field(
        default_factory=list,
        description="The replies to a check that are passed on as a warning, and do not fail it.",
    )

    def accepts(self, found: Value, facts: Facts) -> bool:
        values = [v.format(**facts) if isinstance(v, str) else v for v in self.holds]
        return is_among(found, [*values, *self.warnings], self.mask)


class StateQuery(Query):
    off: OneOrMore[Value] = Field(min_length=1, description="The replies that mean off.")
    on: OneOrMore[Value] = Field(
        default_factory=list,
        description="The replies that mean on. If there are none, whatever is not off is on.",
    )
    mask: int | None = Field(
        None, ge=1, description="The bits that count. If it is not set, all do."
    )

    def is_on(self, found: Value) -> bool | None:
        if is_among(found, self.off, self.mask):
            return False
        return True if not self.on or is_among(found, self.on, self.mask) else None


class Watchdog(Settings):
    """The instrument's own timer, which acts when the PC has been silent for `seconds`."""

    arm: Commands = Field(min_length=1, description="The commands that arm the watchdog.")
    disarm: Commands = Field(default_factory=list, description="The commands that disarm it.")
    seconds: int = Field(
        30,
        ge=3,
        le=600,
        description="How many seconds of silence trip it. Scans then come at least three times as "
        "often.",
    )


class DialogueSettings(Preset, LineSettings):
    # The names that a command may hold, each with a value to try it on.
    PLACEHOLDERS: ClassVar[Facts] = {}
    # The keys whose command must hold one of them.
    NEEDED: ClassVar[dict[str, str]] = {}

    timeout: float = Field(
        2.0, gt=0, le=30, description="How many seconds labsol waits for a reply."
    )
    identify: Commands = Field(
        ["*IDN?"],
        min_length=1,
        description="The question for the instrument's identity. Of several, the first that is "
        "not refused counts.",
    )
    identity_contains: str = Field("", description="Text that the identity must hold.")
    prefix: str = Field(
        "", description="Text that is sent before every command, such as a bus address."
    )
    separator: str = Field(
        ",", min_length=1, description="What lies between the fields of a reply."
    )
    accepted: str = Field(
        "", description="How the reply to a setting starts. If it is empty, settings get no reply."
    )
    refused: OneOrMore[str] = Field(default_factory=list, description="How a refusal starts.")
    confirm: CheckQuery | None = Field(
        None, description="A check that is made after each setting that gets no reply."
    )
    errors: str = Field("", description="A question that is answered like SYST:ERR?.")
    pause_after_reply: float = Field(
        0.0, ge=0, le=5, description="How many seconds the instrument needs after a reply."
    )
    pause_after_setting: float = Field(
        0.0, ge=0, le=5, description="How many seconds the instrument needs after a setting."
    )

    def recognises(self, reply: str) -> bool:
        """Whether this is the identity, and not a late reply to something else."""
        if self.identity_contains:
            return self.identity_contains.casefold() in reply.casefold()
        if not reply or reply.startswith(tuple(filter(None, [self.accepted, *self.refused]))):
            return False
        with suppress(ValueError):
            float(reply.split(self.separator)[0])
            return False
        return True

    @model_validator(mode="after")
    def _check_placeholders(self) -> Self:
        for key, command in _commands_in(self.model_dump()):
            try:
                named = {name for _, name, *_ in Formatter().parse(command) if name is not None}
                if not named <= self.PLACEHOLDERS.keys():
                    raise ValueError
                command.format(**self.PLACEHOLDERS)
            except (ValueError, KeyError, IndexError):
                known = ", ".join(f"{{{name}}}" for name in self.PLACEHOLDERS)
                raise BadKey(
                    key, Words("{command!r} may hold only {known}", command=command, known=known)
                ) from None
            if key in self.NEEDED and self.NEEDED[key] not in named:
                raise BadKey(key, Words("must contain {name}", name=f"{{{self.NEEDED[key]}}}"))
        return self


class OutputSettings(DialogueSettings):
    NEEDED: ClassVar = {"set_voltage": "volts"}

    set_voltage: Command = Field(description="The command that sets the voltage.")
    on: Commands = Field(min_length=1, description="The commands that switch the output on.")
    off: Commands = Field(min_length=1, description="The commands that switch the output off.")
    output: StateQuery = Field(description="The state that tells whether the output is on.")


def _commands_in(value: object, key: str = "") -> Iterable[tuple[str, str]]:
    if isinstance(value, dict):
        for name in value.keys() - {"resource", "advice", "identity_contains", "refused"}:
            yield from _commands_in(value[name], f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for item in value:
            yield from _commands_in(item, key)
    elif isinstance(value, str):
        yield key, value

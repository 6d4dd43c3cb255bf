"""Commands and replies as a table gives them, with their acknowledgements and pauses."""

from collections.abc import Iterable
from contextlib import suppress
from string import Formatter
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from labsol_drivers.checks import ExpectedValue, Value, is_among
from labsol_drivers.errors import InstrumentError, LinkError
from labsol_drivers.scpi import ScpiLink
from labsol_drivers.settings import LineSettings
from labsol_drivers.tables import BadKey, OneOrMore, Preset, Settings
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

SLACK = 1.1  # on each pause, since a network can bring two messages closer together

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
    def accepts(self, found: Value, facts: Facts) -> bool:
        values = [v.format(**facts) if isinstance(v, str) else v for v in self.holds]
        return is_among(found, values, self.mask)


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
                raise BadKey(key, Words("must contain {{{needed}}}", needed=self.NEEDED[key]))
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


class Dialogue:
    def __init__(self, name: str, table: DialogueSettings, wiring: Wiring) -> None:
        self.table = table
        self._links = [
            ScpiLink(
                name,
                table.resource,
                timeout=table.timeout,
                identify=table.prefix + command,
                recognises=table.recognises,
                wiring=wiring,
                lines=table.lines(),
                pause=SLACK * table.pause_after_reply,
            )
            for command in table.identify
        ]
        self.name = self._links[0].name

    @property
    def link(self) -> ScpiLink:
        """With the first way of asking for the identity that the instrument takes."""
        while len(self._links) > 1:
            try:
                self._links[0].identity()
                del self._links[1:]
            except LinkError:
                raise
            except InstrumentError:
                del self._links[0]
        return self._links[0]

    def ask(self, command: str) -> str:
        reply = self.link.query(self.table.prefix + command)
        if reply.startswith(tuple(self.table.refused)):
            raise self._refusal(command, reply)
        return reply

    def send(self, command: str, facts: Facts) -> None:
        """A setting, with its acknowledgement if it gets one."""
        command, link = command.format(**facts), self.link
        try:
            if not self.table.accepted:
                link.write(self.table.prefix + command)
            elif not (reply := self.ask(command)).startswith(self.table.accepted):
                raise link.garbled(command, reply)
        finally:
            link.rest(SLACK * self.table.pause_after_setting)

    def apply(self, commands: Iterable[str], facts: Facts) -> None:
        """Settings, each of which the instrument must show that it has taken."""
        for command in commands:
            self.send(command, facts)
            if confirm := self.table.confirm:
                replies = Replies(self, facts)
                if not confirm.accepts(replies.text(confirm), facts):
                    raise self._refusal(command.format(**facts), replies.whole(confirm))
            if errors := self.take_errors():
                raise self._refusal(command.format(**facts), "; ".join(errors))

    def try_all(self, commands: Iterable[str], facts: Facts) -> list[InstrumentError]:
        """Gives the refusals. A lost link is raised, once the later commands have been tried."""
        failures = []
        for command in commands:
            try:
                self.apply([command], facts)
            except InstrumentError as error:
                failures.append(error)
        if lost := [failure for failure in failures if isinstance(failure, LinkError)]:
            raise lost[0]
        return failures

    def apply_all(self, commands: Iterable[str], facts: Facts) -> None:
        """As `apply`, but a failure does not keep the later ones from being tried."""
        if refusals := self.try_all(commands, facts):
            raise refusals[0]

    def take_errors(self) -> list[str]:
        query = self.table.errors
        return self.link.take_errors(self.table.prefix + query) if query else []

    def close(self) -> None:
        self._links[0].close()

    def _refusal(self, command: str, reply: str) -> InstrumentError:
        return InstrumentError(
            Words(
                "{name} refused {command}: it answers {reply!r}.",
                name=self.name,
                command=command,
                reply=reply[:120],
            )
        )


class Replies:
    """One look at an instrument, in which each question is asked once."""

    def __init__(self, dialogue: Dialogue, facts: Facts) -> None:
        self._dialogue, self._facts = dialogue, facts
        self._replies: dict[str, str] = {}

    def whole(self, query: Query) -> str:
        if (command := self._command(query)) not in self._replies:
            self._replies[command] = self._dialogue.ask(command)
        return self._replies[command]

    def text(self, query: Query) -> str:
        fields = self.whole(query).split(self._dialogue.table.separator)
        if abs(query.field) > len(fields):
            raise self._garbled(query)
        return fields[query.field - (query.field > 0)].strip()

    def number(self, quantity: QuantityQuery) -> float:
        try:
            return float(self.text(quantity)) * quantity.scale + quantity.offset
        except ValueError:
            raise self._garbled(quantity) from None

    def complaint(self, name: str, check: CheckQuery) -> str | None:
        if check.accepts(self.text(check), self._facts):
            return None
        found = Words(
            "it answers {reply!r} to {command}",
            reply=self.whole(check)[:80],
            command=self._command(check),
        )
        return Words("{it} {fails}", it=self._dialogue.name, fails=check.complaint(name, found))

    def _command(self, query: Query) -> str:
        return query.ask.format(**self._facts)

    def _garbled(self, query: Query) -> LinkError:
        return self._dialogue.link.garbled(self._command(query), self.whole(query))

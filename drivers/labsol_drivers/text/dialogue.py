"""Commands and replies as a table gives them, with their acknowledgements and pauses."""

from collections.abc import Iterable

from labsol_drivers.checks import is_among
from labsol_drivers.errors import InstrumentError, LinkError
from labsol_drivers.scpi import ScpiLink
from labsol_drivers.text.commands import CheckQuery, DialogueSettings, Facts, QuantityQuery, Query
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

SLACK = 1.1  # on each pause, since a network can bring two messages closer together


class Dialogue:
    def __init__(self, name: str, table: DialogueSettings, wiring: Wiring) -> None:
        self.table, self.wiring = table, wiring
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

    def clear_errors(self, facts: Facts) -> None:
        """So that an unknown command is not taken for an alarm, or blamed on a later setting."""
        self.take_errors()
        if confirm := self.table.confirm:
            for _ in range(2):  # it may keep one for each try
                self.ask(confirm.ask.format(**facts))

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
        self._dialogue, self.facts = dialogue, facts
        self._replies: dict[str, str] = {}

    def whole(self, query: Query) -> str:
        if (command := self.command(query)) not in self._replies:
            self._replies[command] = self._dialogue.ask(command)
        return self._replies[command]

    def ask_again(self, query: Query) -> None:
        self._replies.pop(self.command(query), None)
        self.text(query)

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
        if is_among(self.text(check), check.warnings, check.mask):
            warning = Words(
                "{name} warns: {reply!r}.", name=self._dialogue.name, reply=self.whole(check)[:80]
            )
            self._dialogue.wiring.tell(warning)
        if check.accepts(self.text(check), self.facts):
            return None
        found = Words(
            "it answers {reply!r} to {command}",
            reply=self.whole(check)[:80],
            command=self.command(check),
        )
        return Words("{it} {fails}", it=self._dialogue.name, fails=check.complaint(name, found))

    def command(self, query: Query) -> str:
        return query.ask.format(**self.facts)

    def _garbled(self, query: Query) -> LinkError:
        return self._dialogue.link.garbled(self.command(query), self.whole(query))

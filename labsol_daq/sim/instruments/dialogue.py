"""A simulated instrument that speaks the commands of a table, and refuses all others."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from string import Formatter

from labsol_daq.sim.scpi_instrument import UNDEFINED_HEADER
from labsol_daq.sim.world import World
from labsol_drivers.checks import Value
from labsol_drivers.text.commands import (
    CheckQuery,
    DialogueSettings,
    Facts,
    QuantityQuery,
    Query,
    StateQuery,
    Watchdog,
)

NUMBER = r"[-+\d.eE ]+"
OTHER_CODES = (0, 1, -1, *(2**bit for bit in range(1, 16)), *(2**bit + 2 for bit in range(2, 16)))

Action = Callable[[dict[str, float]], object]


class SettingRefused(Exception):
    """The instrument does not take a setting."""


class TableInstrument:
    def __init__(self, world: World, table: DialogueSettings, model: str) -> None:
        self.busy = 0.0
        self.settings: list[str] = []  # every command so far that was no question
        self._clock, self._dialect = world.clock, table
        self._identity = self._identity_of(model)
        self._actions: list[tuple[re.Pattern[str], Action]] = []
        # By question and field: a number, or what is asked of a code and the codes to try.
        self._numbers: dict[str, dict[int, Callable[[], float]]] = defaultdict(dict)
        self._codes: dict[str, dict[int, list[Callable[[Value], bool]]]] = defaultdict(dict)
        self._candidates: list[Value] = []
        self._errors: list[str] = []
        self._heard = 0.0
        self._is_armed = False
        if table.confirm is not None:
            self.add_check(table.confirm, {}, lambda: not self._errors)

    def add_commands(
        self, commands: Iterable[str], fixed: Facts, action: Action = lambda _: None
    ) -> None:
        """Placeholders that `fixed` lacks take any number, and `action` is given those."""
        for command in commands:
            pattern, seen = "", set()
            for text, name, style, _ in Formatter().parse(command):
                pattern += re.escape(text)
                if name in fixed:
                    pattern += re.escape(format(fixed[name], style or ""))
                elif name:
                    pattern += NUMBER if name in seen else f"(?P<{name}>{NUMBER})"
                    seen.add(name)
            self._actions.append((re.compile(pattern), action))

    def add_switch(
        self, on: list[str], off: list[str], fixed: Facts, switch: Callable[[bool], object]
    ) -> None:
        self.add_commands(set(on) - set(off), fixed, lambda _: switch(True))
        self.add_commands(set(off) - set(on), fixed, lambda _: switch(False))
        self.add_commands(on, fixed)

    def add_quantity(
        self, quantity: QuantityQuery | None, facts: Facts, value: Callable[[], float]
    ) -> None:
        if quantity is not None:
            numbers = self._numbers[quantity.ask.format(**facts)]
            numbers[quantity.field] = lambda: (value() - quantity.offset) / quantity.scale

    def add_check(self, check: CheckQuery | None, facts: Facts, holds: Callable[[], bool]) -> None:
        if check is not None:
            listed = [v.format(**facts) if isinstance(v, str) else v for v in check.holds]
            self._demand(check, facts, listed, lambda code: check.accepts(code, facts) == holds())

    def add_state(self, state: StateQuery | None, facts: Facts, is_on: Callable[[], bool]) -> None:
        if state is not None:
            listed = [*state.off, *state.on]
            self._demand(state, facts, listed, lambda code: state.is_on(code) == is_on())

    def add_watchdog(
        self, watchdog: Watchdog | None, fixed: Facts, trip: Callable[[], object]
    ) -> None:
        if watchdog is None:
            return

        def look() -> None:
            if self._is_armed and self._clock.monotonic() - self._heard > watchdog.seconds:
                trip()
            self._clock.after(1.0, look)

        # First, so that a time of 0 is not taken for one that arms it.
        self.add_commands(watchdog.disarm, fixed, lambda _: setattr(self, "_is_armed", False))
        self.add_commands(watchdog.arm, fixed, lambda _: setattr(self, "_is_armed", True))
        look()

    @property
    def is_armed(self) -> bool:
        return self._is_armed

    def handle(self, line: str) -> str | None:
        table, line = self._dialect, line.strip("\r\n")
        self._heard, self.busy = self._clock.monotonic(), 0.0
        if not line.startswith(table.prefix):
            return None
        line = line.removeprefix(table.prefix)
        if line in table.identify:
            return self._identity
        if line == table.errors:
            return self._errors.pop(0) if self._errors else '0,"No error"'
        if line in self._numbers or line in self._codes:
            return self._reply_to(line)
        self.settings.append(line)
        try:
            self._obey(line)
        except SettingRefused:
            if table.accepted:
                return f"{(table.refused or ['?'])[0]}5"
            self._errors.append(UNDEFINED_HEADER)
        return table.accepted or None

    def _obey(self, line: str) -> None:
        for pattern, action in self._actions:
            if found := pattern.fullmatch(line):
                action({name: float(text) for name, text in found.groupdict().items()})
                return
        raise SettingRefused

    def _demand(
        self, query: Query, facts: Facts, listed: list[Value], demand: Callable[[Value], bool]
    ) -> None:
        self._codes[query.ask.format(**facts)].setdefault(query.field, []).append(demand)
        self._candidates += [code for code in listed if code not in self._candidates]

    def _reply_to(self, question: str) -> str:
        given = {f: f"{get():.7g}" for f, get in self._numbers.get(question, {}).items()}
        given |= {f: self._code(demands) for f, demands in self._codes.get(question, {}).items()}
        fields = [self._dialect.accepted if self._dialect.accepted.isdigit() else "0"]
        fields += ["0"] * (max(0, *given) - min(0, *given) - 1)
        for field, text in given.items():
            fields[field - (field > 0)] = text
        if (confirm := self._dialect.confirm) and question == confirm.ask:
            self._errors.clear()
        return self._dialect.separator.join(fields)

    def _code(self, demands: list[Callable[[Value], bool]]) -> str:
        """One that meets the most demands, the earlier ones first."""
        codes = (*self._candidates, *OTHER_CODES)
        best = next((code for code in codes if all(demand(code) for demand in demands)), None)
        if best is None:
            best = max(codes, key=lambda code: [demand(code) for demand in demands])
        return best if isinstance(best, str) else f"{best:g}"

    def _identity_of(self, model: str) -> str:
        plain, wanted = f"Simulated,{model},SIM0007,0", self._dialect.identity_contains
        if wanted.endswith(self._dialect.separator):  # the code that heads every reply
            return wanted + plain
        return f"{plain} {wanted}".strip()

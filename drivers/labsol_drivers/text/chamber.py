"""Chambers, baths and temperature controllers that are described by a table of commands."""

import math
from contextlib import closing, suppress
from functools import partial
from string import ascii_uppercase
from typing import Annotated, ClassVar, Self, TypeVar

from pydantic import Field, model_validator

from labsol_drivers.checks import UNIT
from labsol_drivers.errors import (
    CheckFailed,
    InstrumentError,
    LinkError,
    ReplyTimeout,
    SetpointNotHeld,
    with_retries,
)
from labsol_drivers.protocols import RESOLUTION, Chamber, ZoneReading
from labsol_drivers.settings import ChamberSettings
from labsol_drivers.tables import BadKey
from labsol_drivers.text.commands import (
    CheckQuery,
    Command,
    Commands,
    DialogueSettings,
    Facts,
    QuantityQuery,
    Query,
    StateQuery,
    Watchdog,
)
from labsol_drivers.text.dialogue import Dialogue, Replies
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words, joined

ZERO_CELSIUS = 273.15  # K

AnyQuery = TypeVar("AnyQuery", bound=Query)


class TextChamberSettings(DialogueSettings, ChamberSettings):
    PLACEHOLDERS: ClassVar = {"zone": 1, "letter": "A", "setpoint": 0.0, "safe": 0.0, "seconds": 1}
    NEEDED: ClassVar = {"write_setpoint": "setpoint"}

    zones: dict[str, Annotated[int, Field(ge=1, le=26)]] = Field(
        {"chamber": 1},
        min_length=1,
        description="Each zone's name and its number in the commands, from top to bottom.",
    )
    temperature: QuantityQuery = Field(
        description="The quantity that is the measured temperature, in °C."
    )
    setpoint: QuantityQuery = Field(description="The quantity that is the set point, in °C.")
    write_setpoint: Command = Field(
        description="The command that writes the set point, in the unit in which that is read."
    )
    setpoint_step: float = Field(
        0.1, ge=0.1, le=1, description="The smallest step of the set point, in K."
    )
    kelvin: CheckQuery | None = Field(
        None, description="A check that holds while the set point is in kelvin."
    )
    power: QuantityQuery | None = Field(
        None, description="The quantity that is the heater's power, in %."
    )
    start: Commands = Field(
        default_factory=list, description="The commands that start the chamber."
    )
    stop: Commands = Field(default_factory=list, description="The commands that stop the chamber.")
    running: StateQuery | None = Field(
        None, description="The state that tells whether the chamber runs."
    )
    watchdog: Watchdog | None = Field(
        None, description="The instrument's own watchdog, which stops it when the PC goes silent."
    )
    checks: dict[str, CheckQuery] = Field(
        default_factory=dict,
        description="Replies that must hold a value, each under a name and with the keys of a "
        "check.",
    )

    @property
    def is_switched(self) -> bool:
        return bool(self.stop)

    @property
    def watchdog_time(self) -> float:
        return self.watchdog.seconds if self.watchdog else math.inf

    def facts(self, zone: str) -> Facts:
        number = self.zones[zone]
        safe = self.on_the_wire(self.off_setpoint)
        return {
            "zone": number,
            "letter": ascii_uppercase[number - 1],
            "safe": safe,
            "setpoint": safe,
            "seconds": self.watchdog.seconds if self.watchdog else 0,
        }

    def on_the_wire(self, setpoint: float) -> float:
        return round((setpoint - self.setpoint.offset) / self.setpoint.scale, 6)

    def scale_mend(self, factor: float) -> str:
        line = f"temperature.scale = {self.temperature.scale * factor:g}"
        return Words(
            "Put `{line}` under [chamber], and compare the set point with the panel.", line=line
        )

    def diagnose(self, zone: str, wiring: Wiring) -> list[str]:
        with closing(TextChamber(self, wiring)) as chamber:
            return chamber.unanswered_checks(zone)

    def connect(self, wiring: Wiring) -> Chamber:
        return TextChamber(self, wiring)

    @model_validator(mode="after")
    def _check_commands(self) -> Self:
        if len(self.zones) > 1 and not any(
            name in self.write_setpoint for name in ("{zone", "{letter")
        ):
            raise BadKey(
                "zones", Words("it has one zone, as write_setpoint holds no {name}", name="{zone}")
            )
        if not self.stop and (self.start or self.watchdog):
            raise BadKey("stop", Words("is required beside start or watchdog"))
        return self


class TextChamber:
    def __init__(self, settings: TextChamberSettings, wiring: Wiring | None = None) -> None:
        self._table, self._wiring = settings, wiring or Wiring()
        self._dialogue = Dialogue(Words("The chamber"), settings, self._wiring)
        self._running: dict[str, bool | None] = {}
        self._has: dict[str, bool] = {}  # by the key of an optional query, once it is known

    def identify(self) -> str:
        identity = self._dialogue.link.identity()
        for zone in self._table.zones:
            try:
                with_retries(partial(self.read_zone, zone))
            except CheckFailed:  # a status may first tell of another program's last mistake
                self.read_zone(zone)
        return identity.removeprefix(self._table.accepted + self._table.separator)

    def read_zone(self, zone: str) -> ZoneReading:
        table, replies = self._table, self._poll(zone)
        power = self._if_present("power", table.power, replies)
        running = self._if_present("running", table.running, replies)
        reading = ZoneReading(
            self._setpoint_in(replies, zone),
            round(replies.number(table.temperature), 3),
            round(replies.number(power), 3) + 0.0 if power else None,
        )
        if running is not None:
            self._running[zone] = running.is_on(replies.text(running))
        for name, check in table.checks.items():
            if complaint := replies.complaint(name, check):
                raise CheckFailed(complaint, reading)
        return reading

    def write_setpoint(self, zone: str, setpoint: float) -> float:
        table, refusal = self._table, None
        wanted = round(round(setpoint / table.setpoint_step) * table.setpoint_step, 3)
        value = table.on_the_wire(wanted + self._zero(self._poll(zone), zone))
        try:
            self._dialogue.apply([table.write_setpoint], table.facts(zone) | {"setpoint": value})
        except InstrumentError as error:
            refusal = error
        held = with_retries(lambda: self._setpoint_in(self._poll(zone), zone), 2)
        if abs(held - wanted) < RESOLUTION:
            return wanted
        problem = Words(
            "{name} holds a set point of {held:.1f} °C after {written:.1f} °C was written. Check "
            "its own limits, and that it is under remote control.",
            name=self._dialogue.name,
            held=held,
            written=wanted,
        )
        raise SetpointNotHeld(joined(" ", [problem, refusal]), acknowledged=refusal is None)

    def start(self, zone: str) -> None:
        table = self._table
        arming = table.watchdog.arm if table.watchdog else ()
        for error in self._dialogue.try_all(arming, table.facts(zone)):
            notice = Words(
                "{error} So its watchdog may not act, and it may go on heating if this PC fails.",
                error=error,
            )
            self._wiring.tell(notice)
        self._dialogue.apply(table.start, table.facts(zone))

    def stop(self, zone: str) -> None:
        table = self._table
        self._dialogue.apply_all(table.stop, table.facts(zone))
        if table.watchdog is None:
            return
        # One that has not stopped is left to its watchdog.
        if table.running is not None:
            replies = self._poll(zone)
            running = self._if_present("running", table.running, replies)
            if running and running.is_on(replies.text(running)):
                return
        self._dialogue.try_all(table.watchdog.disarm, table.facts(zone))  # it may have none

    def is_running(self, zone: str) -> bool | None:
        return self._running.get(zone)

    def close(self) -> None:
        self._dialogue.close()

    def unanswered_checks(self, zone: str) -> list[str]:
        replies, said = Replies(self._dialogue, self._table.facts(zone)), list[str]()
        with suppress(InstrumentError):  # it does not answer at all
            replies.text(self._table.temperature)
            for name, check in self._table.checks.items():
                if not self._answers(check, replies):
                    said.append(
                        Words(
                            "It gives its temperature, so this model may lack {command}. If its "
                            "manual says so, put `{line}` under [chamber].",
                            command=replies.command(check),
                            line=f"checks.{name} = false",
                        )
                    )
        return said

    def _poll(self, zone: str) -> Replies:
        """No number means anything while the unit is wrong."""
        replies = Replies(self._dialogue, self._table.facts(zone))
        check = self._table.checks.get(UNIT)
        if complaint := check and replies.complaint(UNIT, check):
            raise CheckFailed(complaint)
        return replies

    def _answers(self, query: Query, replies: Replies) -> bool:
        """A model lacks a query that fails twice while its temperature can be read."""
        for _ in range(2):
            try:
                replies.text(query)
            except InstrumentError as error:
                if isinstance(error, LinkError) and not isinstance(error, ReplyTimeout):
                    raise
                replies.ask_again(self._table.temperature)
            else:
                return True
        self._dialogue.clear_errors(replies.facts)
        return False

    def _if_present(self, key: str, query: AnyQuery | None, replies: Replies) -> AnyQuery | None:
        """One that has been answered once is never given up."""
        if query is None or key in self._has:
            return query if self._has.get(key) else None
        self._has[key] = self._answers(query, replies)
        if self._has[key]:
            return query
        notice = Words(
            "{name} does not answer {command}, which some models lack, so labsol goes on without "
            "it. `{key} = false` under [chamber] spares the question.",
            name=self._dialogue.name,
            command=replies.command(query),
            key=key,
        )
        self._wiring.tell(notice)
        return None

    def _setpoint_in(self, replies: Replies, zone: str) -> float:
        return round(replies.number(self._table.setpoint) - self._zero(replies, zone), 3)

    def _zero(self, replies: Replies, zone: str) -> float:
        """What the set point reads at 0 °C."""
        kelvin = self._table.kelvin
        in_kelvin = kelvin and kelvin.accepts(replies.text(kelvin), self._table.facts(zone))
        return ZERO_CELSIUS if in_kelvin else 0.0

"""What the scanners that are a meter behind relays share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from labsol_drivers.errors import InstrumentError, ReplyTimeout
from labsol_drivers.protocols import Scanner
from labsol_drivers.scpi import ScpiLink, model_of
from labsol_drivers.settings import LineSettings, ScannerSettings
from labsol_drivers.tables import BadKey
from labsol_drivers.visa import PLAIN, Line, is_serial
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

Thermocouple = Literal["B", "E", "J", "K", "N", "R", "S", "T"]
Wires = Literal[2, 4]

CHARACTERS_PER_READING = 21


class Multiplexer(ABC):
    """It reads Pt100s, or thermocouples of one type.

    `reset=False` leaves out `*RST`, which would also reset other cards' relays and outputs.
    """

    MODELS: ClassVar[tuple[str, ...]]
    SLOT: ClassVar[int] = 100  # a channel's number is its slot times this, plus its place
    # By card: how many 4-wire sensors it takes. Each also takes a partner in the second bank.
    FIRST_BANK: ClassVar[dict[str, int]] = {}
    RESET_NPLC: ClassVar[float] = 1

    def __init__(
        self,
        resource: str,
        channels: Sequence[int],
        *,
        voltage_channels: Sequence[int] = (),
        nplc: float | None = None,
        timeout: float | None = None,
        reset: bool = True,
        wiring: Wiring | None = None,
        thermocouple: Thermocouple | None = None,
        lines: Sequence[Line] = (PLAIN,),
        wires: Wires = 4,
    ) -> None:
        self._channels = sorted(channels)
        self._voltage_channels = sorted(voltage_channels)
        self._scan_list = sorted([*channels, *voltage_channels])
        self._nplc, self._reset, self._thermocouple = nplc, reset, thermocouple
        self._wires, self._configured = wires, False
        # Autozero and offset compensation make about four 20 ms cycles of each; allow twice that.
        sending = lines[0].seconds_for(CHARACTERS_PER_READING) if is_serial(resource) else 0.0
        usual = 2 + len(self._scan_list) * (0.16 * (nplc or self.RESET_NPLC) + sending)
        self._longest_timeout = timeout or 4 * usual
        self._link = ScpiLink(
            Words("The {model}", model=self.MODELS[0]),
            resource,
            timeout=timeout or usual,
            recognises=lambda identity: model_of(identity) in self.MODELS,
            wiring=wiring,
            lines=lines,
        )

    def identify(self) -> str:
        return self._link.identity()

    def read(self) -> dict[int, float]:
        # After a lost link the unit may have been off, and it forgets its set-up.
        if not (self._configured and self._link.connected):
            self._configured = False
            self._take_control()
            if self._reset:
                self._link.write("*RST")
            self._configure()
            self._link.check_errors(Words("its channels were set up"))
            self._configured = True
        try:
            readings = self._scan()
        except ReplyTimeout:  # the usual time is an estimate, unless the caller gave it
            self._link.timeout = min(2 * self._link.timeout, self._longest_timeout)
            raise
        self._link.check_errors(Words("scanning"))
        return readings

    def close(self) -> None:
        self._link.close()

    def _take_control(self) -> None:  # noqa: B027
        """What must be sent before anything else."""

    @abstractmethod
    def _configure(self) -> None: ...

    @abstractmethod
    def _scan(self) -> dict[int, float]: ...

    @property
    def _slots(self) -> list[int]:
        return sorted({channel // self.SLOT for channel in self._channels})

    def _by_channel(
        self, query: str, channels: list[float], values: list[float]
    ) -> dict[int, float]:
        if sorted(channels) != self._scan_list:
            raise self._link.garbled(query, Words("channels {channels}", channels=channels))
        return dict(zip(map(int, channels), values, strict=True))

    def _check_card(self, slot: int, card: str | None) -> None:
        """None is an empty slot. Of a card that is not known here, the instrument is the judge."""
        name = self._link.name
        if card is None:
            raise InstrumentError(
                Words(
                    "{name}: slot {slot} is empty. A channel's first digit is its slot.",
                    name=name,
                    slot=slot,
                )
            )
        if self._thermocouple or self._wires == 2 or card not in self.FIRST_BANK:
            return
        if not self.FIRST_BANK[card]:
            raise self._no_four_wire_mode(slot, card)
        last = slot * self.SLOT + self.FIRST_BANK[card]
        if beyond := [c for c in self._channels if c // self.SLOT == slot and c > last]:
            raise InstrumentError(
                Words(
                    "{name}: channel {channel} cannot measure 4-wire on a {card}. List the source "
                    "channels, {first} to {last}, not their sense partners. If the sensors have "
                    "two wires, a Keysight takes `wires = 2`.",
                    name=name,
                    channel=beyond[0],
                    card=card,
                    first=slot * self.SLOT + 1,
                    last=last,
                )
            )

    def _no_four_wire_mode(self, slot: int, card: str) -> InstrumentError:
        return InstrumentError(
            Words(
                "{name}: slot {slot} holds a {card}; 4-wire sensors need one of {cards}. "
                "A channel's first digit is its slot.",
                name=self._link.name,
                slot=slot,
                card=card,
                cards=", ".join(card for card, bank in self.FIRST_BANK.items() if bank),
            )
        )


def channel_list(channels: Iterable[int]) -> str:
    return f"(@{','.join(map(str, channels))})"


class MultiplexerSettings(LineSettings, ScannerSettings):
    SCANNER: ClassVar[type[Multiplexer]]
    SLOTS: ClassVar[int]
    PLACES: ClassVar[int] = 99  # for 4-wire sensors, on its largest card

    thermocouple: Thermocouple | None = Field(
        None,
        description="The thermocouples' type, read with the card's own reference junction. If it "
        "is not set, the sensors are Pt100s, which is all that the 34980A's driver reads.",
    )
    nplc: PositiveFloat | None = Field(
        None,
        description="The number of mains cycles over which a reading is integrated. If it is not "
        "set, it is 1, or a Keithley's own setting.",
    )
    timeout: PositiveFloat | None = Field(
        None,
        description="How many seconds labsol waits for a scan. If it is not set, it grows with "
        "the channels and the integration time.",
    )
    reset: bool = Field(
        True,
        description="Whether a run resets the instrument first. That also resets its other cards, "
        "so set it to false if they switch anything.",
    )

    @property
    def sensor_wires(self) -> Wires:
        return 4

    def connect(self, wiring: Wiring, *, read_only: bool = False) -> Scanner:
        return self.SCANNER(
            self.resource,
            self.sensors,
            voltage_channels=[self.irradiance.channel] if self.irradiance else [],
            nplc=self.nplc,
            timeout=self.timeout,
            reset=self.reset and not read_only,
            wiring=wiring,
            thermocouple=self.thermocouple,
            lines=self.lines(),
            wires=self.sensor_wires,
        )

    @model_validator(mode="after")
    def _check_slots(self) -> Self:
        for channel in self.sensors:
            slot, place = divmod(channel, self.SCANNER.SLOT)
            if not (1 <= slot <= self.SLOTS and 1 <= place <= self.PLACES * 4 // self.sensor_wires):
                example = self.SCANNER.SLOT + 1
                raise BadKey(
                    "channels",
                    Words(
                        "{channel} is not a slot and a channel, like {example}",
                        channel=channel,
                        example=example,
                    ),
                )
        return self

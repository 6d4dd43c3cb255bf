"""Finding a Modbus controller's registers from what its panel shows. It only reads."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from labsol_daq.campaign.rig_state.exclusive import exclusive, is_asked_to_stop
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.settings.files import SettingsFile, suggest
from labsol_daq.settings.rig import Rig, parse_rig
from labsol_daq.workflows.rig.editing import Key, edited
from labsol_daq.workflows.rig.register_offer import NAMES, ProbeResult, conclude
from labsol_drivers.errors import InstrumentError
from labsol_drivers.modbus.bus import Port
from labsol_drivers.modbus.controller_map import ControllerMap
from labsol_drivers.modbus.matching import Dump, Panel, Place, Request, fitting, request_for
from labsol_drivers.modbus.survey import BLOCK, Survey, blocks_of
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

# Where small controllers keep their values, and then where the presets' makes do.
NEAR, PAGE = range(1024), 256
FURTHER = (range(0x8000, 0x8040), range(2720, 2848), range(4032, 4192), range(1024, 2720))
TABLE_GAP = 48  # missing registers after which a unit's table is taken to have ended
# Seconds after which the search ends: if it has found something, and in any case.
ENOUGH_TIME, LONGEST_TIME = 20.0, 240.0
HEED_EVERY = 0.2  # s
MOST_REREAD = 24  # candidates for one value; with more, nothing is offered anyway
PLACEHOLDERS = {"temperature": {"address": 1}, "setpoint": {"address": 0}}
RANGES = {"temperature": (-100, 400), "setpoint": (-100, 400), "power": (-100, 100)}

Progress = Callable[[str], object]


class ControllerProbe:
    """Each `look` narrows down the last. The rig is held only during one.

    `registers` are the addresses to search, in place of the usual ones.
    """

    def __init__(
        self,
        rig: str | Path,
        zone: str,
        registers: range | None = None,
        wiring: Wiring | None = None,
    ) -> None:
        self.file, self.zone = SettingsFile.read(rig), zone
        self._rig, self._table = _with_a_map(self.file, zone)
        self._wiring, self.registers = wiring or Wiring(), registers
        self._address, self._loop = self._table.place_of(zone)
        self._survey = Survey(self._table.bus_port(), self._address, self._wiring, self._heed_off)
        self._own = {
            name: register.at(register.first(self._loop, on_tcp=self._table.on_tcp))
            for name in NAMES
            if (register := getattr(self._table, name)) is not None
        }
        self._waiting = list(dict.fromkeys(self._blocks()))
        self._searched: list[Request] = []
        self._dumps: list[Dump] = []
        self._unserved: set[Request] = set()
        self._heeded = -math.inf
        self.is_cancelled: Callable[[], bool] = lambda: False
        self.progress = ""  # of the look that is under way
        self.result: ProbeResult | None = None  # of the last one

    def look(
        self,
        temperature: float,
        setpoint: float,
        power: float | None = None,
        progress: Progress = lambda sentence: None,
    ) -> ProbeResult:
        """Give what the panel shows now, in °C and %."""
        panel = Panel(temperature, setpoint, power)
        for name, (low, high) in RANGES.items():
            if (value := getattr(panel, name)) is not None and not low <= value <= high:
                problem = Words("must be from {low} to {high}", low=low, high=high)
                raise InputError(Words("{key}: {problem}.", key=name, problem=problem))
        words: dict[Place, int] = {}
        dumps = [*self._dumps, Dump(panel, words)]

        def tell(sentence: str) -> None:
            self.progress = sentence
            progress(sentence)

        try:
            with exclusive(self._rig):
                self._read(dumps, words, tell)
        except InstrumentError as error:
            raise LabsolError(self._about(Words("{error}.", error=error))) from error
        finally:
            self.progress = ""
        self._dumps = dumps
        self.result = conclude(
            self.file,
            self._table,
            self._loop,
            self._survey.port,
            dumps,
            self._unserved,
            self._searched,
        )
        return self.result

    def _read(self, dumps: list[Dump], words: dict[Place, int], progress: Progress) -> None:
        survey = self._survey
        if survey.answered:
            survey.read(list(dict.fromkeys(survey.answered)), words)
        else:
            self._reach(progress)
        if not (self._dumps and self._has_candidates(dumps)):
            self._search(dumps, words, progress)
        for name in NAMES:
            # The search may have taken a late reply, and a unit may refuse half of a value.
            requests = {request_for(register) for register in fitting(dumps, name, self._unserved)}
            if 0 < len(requests) <= MOST_REREAD:
                self._unserved |= survey.read(sorted(requests), words)

    def _reach(self, progress: Progress) -> None:
        def on_try(port: Port) -> None:
            progress(
                Words(
                    "No reply yet. Trying {baud} baud, parity {parity}, stop bits {bits}.",
                    baud=port.baudrate,
                    parity=port.parity,
                    bits=port.stop_bits,
                )
            )

        likely = [request_for(self._own["temperature"]), (3, 0, 1), (3, 1, 1), (4, 0, 1)]
        if self.registers is not None:
            likely.insert(0, (3, self.registers.start, 1))
        if self._survey.reach(list(dict.fromkeys(likely)), on_try):
            return
        # Some units say nothing about a register that they lack.
        self._survey.listen(self.registers or range(PAGE))
        if not self._survey.has_replied:
            raise LabsolError(self._about(self._silence()))

    def _search(self, dumps: list[Dump], words: dict[Place, int], progress: Progress) -> None:
        clock = self._wiring.clock
        started = clock.monotonic()
        for block in (blocks := self._survey.explore(list(self._waiting), words)):
            self._searched.append(self._waiting.pop(0))
            progress(Words("Reading the registers from {first}.", first=block[1]))
            if self.registers is not None or not self._waiting:
                continue
            elapsed = clock.monotonic() - started
            if elapsed > LONGEST_TIME or (self._may_end(elapsed) and self._has_candidates(dumps)):
                blocks.close()

    def _may_end(self, elapsed: float) -> bool:
        """Half of a unit's table may hold a decoy and lack the true register."""
        (function, following, _), last = self._waiting[0], self._searched[-1]
        if (function, last[0]) != (3, 4) or following < PAGE:
            return False
        goes_on = any(0 < following - at <= TABLE_GAP for _, at, _ in self._survey.answered)
        return following not in NEAR or (elapsed > ENOUGH_TIME and not goes_on)

    def _has_candidates(self, dumps: list[Dump]) -> bool:
        return all(fitting(dumps, name, self._unserved) for name in ("temperature", "setpoint"))

    def _blocks(self) -> Iterator[Request]:
        if self.registers is not None:
            for function in (3, 4):
                yield from blocks_of(function, self.registers)
            return
        for register in self._own.values():
            for address in filter(None, [register.address, register.decimals_at]):
                yield register.function, address - address % BLOCK, BLOCK
        for addresses in (*(NEAR[first : first + PAGE] for first in NEAR[::PAGE]), *FURTHER):
            for function in (3, 4):
                yield from blocks_of(function, addresses)

    def _heed_off(self) -> None:
        """`labsol off` waits for the rig, so the search must not keep it."""
        if time.monotonic() - self._heeded < HEED_EVERY:
            return
        self._heeded = time.monotonic()
        if self.is_cancelled() or is_asked_to_stop(self._rig):
            raise LabsolError(Words("The probe was stopped. It has written nothing."))

    def _silence(self) -> str:
        if self._table.on_tcp:
            return Words(
                "does not answer. Check the network and its address, which may be 255 if no "
                "gateway lies between."
            )
        if not self._survey.can_set_the_port:
            return Words(
                "does not answer. Check its power, the wires and its address, and the serial "
                "settings on the device server's own page."
            )
        return Words(
            "does not answer at any of the usual speeds, parities and stop bits. Check its power, "
            "its address on its panel, and that it has the RS-485 option. Try swapping the A and "
            "B wires. A unit may also be silent about registers that it lacks, so give their range "
            "if its manual has one."
        )

    def _about(self, problem: str) -> str:
        return Words(
            "The controller of zone '{zone}' (address {address}) on {port} {problem}",
            zone=self.zone,
            address=self._address,
            port=self._table.port,
            problem=problem,
        )


def probed_zones(rig: Path) -> list[str]:
    """None unless its chamber is on Modbus."""
    with suppress(InputError):
        return list(_with_a_map(SettingsFile.read(rig))[1].zones)
    return []


def register_range(text: str) -> range:
    """From "FIRST-LAST"."""
    with suppress(ValueError):
        first, last = map(int, text.replace("–", "-").split("-"))
        if 0 <= first <= last <= 0xFFFF:
            return range(first, last + 1)
    raise InputError(
        Words("{text!r} is not a range of registers such as 0-999, up to 65535.", text=text[:40])
    )


def _with_a_map(file: SettingsFile, zone: str | None = None) -> tuple[Rig, ControllerMap]:
    """The rig, and its chamber's table for that zone's port. A bare map may lack its registers."""
    chamber = file.table().get("chamber")
    if isinstance(chamber, dict) and chamber.get("driver") == "modbus-map":
        missing: dict[Key, object] = {
            ("chamber", key): value for key, value in PLACEHOLDERS.items() if key not in chamber
        }
        file = edited(file, missing)
    rig = parse_rig(file)
    if not isinstance(rig.chamber, ControllerMap):
        raise InputError(
            Words(
                "{file}: chamber.driver: '{driver}' is not on Modbus, so it has no registers to "
                "find.",
                file=file.name,
                driver=rig.chamber.driver,
            )
        )
    if zone is None:
        return rig, rig.chamber
    if zone not in rig.chamber.zones:
        raise InputError(
            Words(
                "{file}: has no zone '{zone}'; {suggestion}",
                file=file.name,
                zone=zone,
                suggestion=suggest(zone, list(rig.chamber.zones)),
            )
        )
    return rig, rig.chamber.on_port_of(zone)

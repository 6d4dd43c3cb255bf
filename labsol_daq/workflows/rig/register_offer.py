"""What a probe's readings show: the lines for the rig file, or what would tell registers apart."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import tomlkit

from labsol_daq.settings.files import SettingsFile
from labsol_daq.workflows.rig.editing import edited, inline
from labsol_drivers.modbus.bus import Port
from labsol_drivers.modbus.controller_map import ControllerMap
from labsol_drivers.modbus.matching import (
    MARGINS,
    Dump,
    PanelValue,
    Request,
    distinct,
    fitting,
    has_followed,
    might_be_32_bit,
    request_for,
)
from labsol_drivers.modbus.registers import MOST_DECIMALS, Register
from labsol_drivers.tables import preset_of
from labsol_drivers.words import Words, joined

NAMES: dict[PanelValue, Words] = {
    "temperature": Words("the temperature"),
    "setpoint": Words("the set point"),
    "power": Words("the power"),
}
NEEDED: tuple[PanelValue, ...] = ("temperature", "setpoint")
MOST_LISTED = 6
# A preset's further registers, which mean nothing once its main ones have moved.
TIED_TO_THE_SETPOINT = ("readback", "volatile", "cooling", "run")
WARM_THE_SENSOR = Words("Warm the controller's sensor by hand, by 3 K or more, and look again.")
CONFIRM = {
    "setpoint": Words(
        "The set point has been seen at one value only, which an alarm limit may hold too. Change "
        "it at the panel by 3 K or more, and look again."
    ),
    "temperature": joined(
        " ", [Words("The temperature has been seen at one value only."), WARM_THE_SENSOR]
    ),
}
FIND_THE_POWER = Words(
    "To find the power, switch the heaters' power off at the mains. Look once with the set point "
    "20 K above the temperature and once with it 10 K below, and give the power each time: what "
    "the panel shows, or else 100 and then 0."
)

Candidates = Mapping[PanelValue, list[Register]]


@dataclass(frozen=True)
class ProbeResult:
    found: bool  # the temperature's and the set point's registers
    verdict: str
    # The keys under [chamber] that must change. None takes one out of the rig file.
    changes: dict[str, Any] = field(default_factory=dict)
    candidates: list[str] = field(default_factory=list)  # lines that fit, of values in doubt
    advice: list[str] = field(default_factory=list)
    can_look_again: bool = True  # whether another look could tell more
    # Both have followed the panel, or lie where the rig file has them. Else they are the only fit.
    confirmed: bool = False

    @property
    def lines(self) -> list[str]:
        return [_line(key, value) for key, value in self.changes.items() if value is not None]

    def applied_to(self, file: SettingsFile) -> SettingsFile:
        return edited(file, {("chamber", key): value for key, value in self.changes.items()})

    def to_json(self) -> dict[str, Any]:
        keys = ("found", "confirmed", "verdict", "lines", "candidates", "advice", "can_look_again")
        return {key: getattr(self, key) for key in keys}


def conclude(
    file: SettingsFile,
    table: ControllerMap,
    loop: int,
    port: Port,
    dumps: Sequence[Dump],
    unserved: Collection[Request],
    searched: Sequence[Request],
) -> ProbeResult:
    """`port` has the serial settings at which the unit answered."""
    every = {name: fitting(dumps, name, unserved) for name in NAMES}
    offer = _Offer(file, table, loop, dumps)
    found = distinct(every, dumps)
    chosen = _choose(found, every, offer.own, dumps)
    serial = {
        key: getattr(port, key)
        for key in ("baudrate", "parity", "stop_bits")
        if getattr(port, key) != getattr(table, key)
    }
    if missing := [name for name in NEEDED if not found[name]]:
        verdict = Words(
            "None of the registers that were read ({ranges}) gives {value} of the panel.",
            ranges=_ranges(searched),
            value=NAMES[missing[0]],
        )
        advice = Words(
            "Check that this is the zone's own controller and that it shows °C, and start again. "
            "If its manual lists other addresses, give that range of registers."
        )
        return ProbeResult(False, verdict, serial, advice=[advice], can_look_again=False)
    doubtful = [name for name in NAMES if name not in chosen]
    listed = [
        _line(name, offer.table_for(name, register))
        for name in doubtful
        for register in found[name][: MOST_LISTED * (name in NEEDED or _has_power_moved(dumps))]
    ]
    if any(name in doubtful for name in NEEDED):
        verdict = Words("Several registers fit, so none is offered yet.")
        steps = list(_next_steps(found, doubtful, dumps))
        return ProbeResult(False, verdict, serial, listed, steps)
    changes = serial | offer.changes(
        chosen, keeps_power=_keeps_power(offer.own, every, dumps, chosen)
    )
    in_place = all(_place(chosen[name]) == _place(offer.own.get(name)) for name in NEEDED)
    unproven = [n for n in NEEDED if not (in_place or has_followed(dumps, n, chosen[n]))]
    verdict = Words("The rig file's registers give the panel's numbers.")
    if unproven:
        verdict = Words(
            "Only these lines give the panel's numbers, but they are not confirmed yet."
        )
    elif changes:
        verdict = Words("These lines give the panel's numbers.")
    remarks = [*(CONFIRM[name] for name in unproven), *_on_the_power(chosen, changes)]
    return ProbeResult(True, verdict, changes, listed, remarks, bool(remarks), not unproven)


def _choose(
    found: Candidates, every: Candidates, own: Mapping[PanelValue, Register], dumps: Sequence[Dump]
) -> dict[PanelValue, Register]:
    """A value's only register. Of copies that all follow it, the one that the rig file names."""
    is_own_map = all(own.get(name) in every[name] for name in NEEDED)
    chosen = {}
    for name, registers in found.items():
        mine = own.get(name)
        if is_own_map and mine and mine in every[name] and has_followed(dumps, name, mine):
            chosen[name] = mine
        elif len(registers) == 1:
            chosen[name] = (
                mine if mine and _is_wider(mine, registers[0], every[name]) else registers[0]
            )
    # 0 and 100 are also the power's limits, which stand in registers of their own.
    powers = [abs(dump.panel.power or 0) for dump in dumps]
    is_telling = any(2 * MARGINS["power"] < power < 100 - 2 * MARGINS["power"] for power in powers)
    if "power" in chosen and not (is_telling or has_followed(dumps, "power", chosen["power"])):
        del chosen["power"]
    # Equal numbers on the panel must not give one register two meanings.
    shared = [a for a in chosen for b in chosen if a != b and _overlap(chosen[a], chosen[b])]
    return {name: register for name, register in chosen.items() if name not in shared}


def _is_wider(mine: Register, only: Register, fits: list[Register]) -> bool:
    """Whether the rig file knows of an upper half that reading cannot show."""
    return mine in fits and mine.type == "int32" and _overlap(mine, only)


def _overlap(a: Register, b: Register) -> bool:
    ends = min(a.address + a.count, b.address + b.count)
    return a.function == b.function and max(a.address, b.address) < ends


def _has_power_moved(dumps: Sequence[Dump]) -> bool:
    return any(abs(dump.panel.power or 0) > 2 * MARGINS["power"] for dump in dumps)


def _keeps_power(
    own: Mapping[PanelValue, Register],
    every: Candidates,
    dumps: Sequence[Dump],
    chosen: Mapping[PanelValue, Register],
) -> bool:
    """The rig file's power stands if the rest of its map does, and nothing speaks against it."""
    if "power" not in own or any(_place(chosen[name]) != _place(own.get(name)) for name in NEEDED):
        return False
    if any(dump.panel.power is not None for dump in dumps):
        return own["power"] in every["power"]
    return all((p := dump.value(own["power"])) is not None and abs(p) <= 100 for dump in dumps)


def _place(register: Register | None) -> Request | None:
    return request_for(register) if register else None


def _next_steps(
    found: Candidates, doubtful: list[PanelValue], dumps: Sequence[Dump]
) -> Iterator[str]:
    def unfollowed(name: PanelValue) -> bool:
        followed = [has_followed(dumps, name, register) for register in found[name]]
        return name in doubtful and not all(followed)

    if might_be_32_bit(found, dumps):
        yield Words(
            "Its numbers may have 16 bits or 32. Set the set point below zero at the panel, and "
            "look again. If it cannot go there, take the lines of the type that its manual names."
        )
    elif unfollowed("setpoint") or len({r.word_order for r in found["setpoint"]}) > 1:
        panel = dumps[-1].panel
        yield Words(
            "Change the set point at the panel, say to {example:.1f} °C, and look again.",
            example=round(min(panel.temperature, panel.setpoint + 20)) - 4.7 - len(dumps),
        )
    elif unfollowed("temperature"):
        yield WARM_THE_SENSOR
    else:
        yield Words(
            "All of these follow the panel, and reading cannot tell them apart. Take the ones that "
            "the controller's manual names: a set point must be one that can be written."
        )


def _on_the_power(
    chosen: Mapping[PanelValue, Register], changes: Mapping[str, Any]
) -> Iterator[str]:
    if "power" in chosen:
        return
    if "power" in changes:
        yield Words(
            "The power's register is not known. Without it, labsol has only the temperature to "
            "tell whether a heater is off."
        )
    if changes.get("power", False) is None:
        yield Words("Take `power` out of the rig file until then.")
    yield FIND_THE_POWER


class _Offer:
    """The rig file's keys for registers that were found. A table there amends the preset's."""

    def __init__(
        self, file: SettingsFile, table: ControllerMap, loop: int, dumps: Sequence[Dump]
    ) -> None:
        self._table, self._loop = table, loop
        self._preset, self._stated = preset_of(table.driver), file.table()["chamber"]
        self.own: dict[PanelValue, Register] = {
            name: self._as_read(getattr(table, name), dumps[-1])
            for name in NAMES
            if getattr(table, name) and (name in self._preset or name in self._stated)
        }

    def changes(
        self, chosen: Mapping[PanelValue, Register], *, keeps_power: bool
    ) -> dict[str, Any]:
        changed = {name: r for name, r in chosen.items() if r != self.own.get(name)}
        changes: dict[str, Any] = {name: self.table_for(name, r) for name, r in changed.items()}
        moved = [name for name, r in changed.items() if _place(r) != _place(self.own.get(name))]
        dropped = [*TIED_TO_THE_SETPOINT] if "setpoint" in moved else []
        if "power" not in chosen and "power" in self.own and not keeps_power:
            changes["power"] = False if "power" in self._preset else None
        if moved or "power" in changes.keys() - chosen.keys():
            dropped += ["sync_read", "read_together"]
        return changes | {
            k: False for k in dropped if k in self._preset and getattr(self._table, k)
        }

    def table_for(self, name: PanelValue, register: Register) -> dict[str, Any]:
        stride = (getattr(self._table, name) or self._table.setpoint).stride
        address = register.address - (self._loop - 1) * stride
        wanted = register.model_copy(update={"address": address, "stride": stride})
        preset, keys = self._preset.get(name, {}), dict[str, Any]()
        for key, value in wanted.model_dump().items():
            usual = preset.get(key, Register.model_fields[key].default)
            if value != usual or key in ("address", "scale"):
                keys[key] = False if value is None else int(value) if value == 1 else value
        return keys

    def _as_read(self, register: Register, dump: Dump) -> Register:
        """At its address in this loop, and with the unit's decimals in its scale."""
        decimals = (
            0 if register.decimals_at is None else dump.words.get((3, register.decimals_at), 0)
        )
        kind = "int16" if register.type == "uint16" else register.type
        return Register(
            address=register.first(self._loop, on_tcp=self._table.on_tcp),
            type=kind,
            word_order=register.word_order if register.count == 2 else "high-first",
            scale=round(register.scale * 10.0 ** -min(decimals, MOST_DECIMALS + 1), 9),
            function=register.function,
        )


def _line(key: str, value: Any) -> str:
    text = tomlkit.item(inline(value)).as_string()
    return f"{key} = {text.replace('{', '{ ').replace('}', ' }')}"


def _ranges(blocks: Sequence[Request]) -> str:
    spans: list[list[int]] = []
    for first, count in sorted({block[1:] for block in blocks}):
        if spans and first <= spans[-1][1] + 1:
            spans[-1][1] = first + count - 1
        else:
            spans.append([first, first + count - 1])
    return ", ".join(f"{first}–{last}" for first, last in spans)

"""Which registers hold what a controller's panel shows. Nothing here touches a wire."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from labsol_drivers.modbus.registers import Register

PanelValue = Literal["temperature", "setpoint", "power"]
Place = tuple[int, int]  # the function that reads a register, and its address
Request = tuple[int, int, int]  # a function, a first address and a count

# A margin that is too wide only costs another look. One that is too narrow loses the true
# register and leaves its decoys. These allow for a display's rounding and a minute's drift.
MARGINS = {"temperature": 0.6, "setpoint": 0.006, "power": 2.0}  # K, K and %
WHOLE_DEGREES = 0.4  # K more for a temperature that is shown with no decimal
EXACT = 0.001
# Thousandths in 16 bits would end at 32.8 °C, so they are always half of a longer number.
SCALES = {"int16": (1.0, 0.1, 0.01), "int32": (1.0, 0.1, 0.01, 0.001), "float32": (1.0,)}
FRACTION = 100.0  # the scale of a power that runs from 0 to 1
LARGEST_UPPER_HALF = 7  # of a 32-bit number, which is then 500 °C in thousandths

CODINGS = [
    Register.model_validate({"address": 0, "type": kind, "word_order": order})
    for kind in SCALES
    for order in (("high-first",) if kind == "int16" else ("high-first", "low-first"))
]


@dataclass(frozen=True)
class Panel:
    """What a person reads on the controller, in °C and %."""

    temperature: float
    setpoint: float
    power: float | None = None


@dataclass(frozen=True)
class Dump:
    """The unit's registers while its panel showed `panel`."""

    panel: Panel
    words: Mapping[Place, int]

    def value(self, register: Register) -> float | None:
        places = [(register.function, register.address + n) for n in range(register.count)]
        if not all(place in self.words for place in places):
            return None
        return register.decode([self.words[place] for place in places]) * register.scale


def request_for(register: Register) -> Request:
    return register.function, register.address, register.count


def fitting(
    dumps: Sequence[Dump], name: PanelValue, refused: Collection[Request] = ()
) -> list[Register]:
    """Every coding that gives the panel's value in each dump that holds it."""
    told = [(dump, shown) for dump in dumps if (shown := getattr(dump.panel, name)) is not None]
    if not told:
        return []
    return [
        register
        for register in _near(*told[-1], name)
        if request_for(register) not in refused
        and all(
            (value := dump.value(register)) is None or abs(value - shown) <= _margin(name, shown)
            for dump, shown in told
        )
    ]


def has_followed(dumps: Sequence[Dump], name: PanelValue, register: Register) -> bool:
    """Whether it was seen at two values that no constant could pass for."""
    held = [dump for dump in dumps if dump.value(register) is not None]
    shown = [value for dump in held if (value := getattr(dump.panel, name)) is not None]
    return bool(shown) and max(shown) - min(shown) > 2 * _margin(name, 0.0)


def distinct(
    found: Mapping[PanelValue, list[Register]], dumps: Sequence[Dump]
) -> dict[PanelValue, list[Register]]:
    """Without the codings that are only another way to read the same words."""
    left = {name: _without_input_copies(registers) for name, registers in found.items()}
    if not might_be_32_bit(left, dumps):
        left = {name: _one_width(registers, dumps) for name, registers in left.items()}
    orders = {register.word_order for register in left["setpoint"] if register.count == 2}
    if len(orders) > 1:  # a round set point has an empty lower word, which tells nothing
        floats = [register for register in left["temperature"] if register.type == "float32"]
        exact = [r for r in floats if _is_exact(r, dumps, "temperature")]
        is_round = all(dump.panel.temperature % 0.5 == 0 for dump in dumps)
        orders = orders if is_round else {register.word_order for register in exact}
    if len(orders) == 1 and all(register.count == 2 for register in left["setpoint"]):
        left = {name: _in_order(left[name], orders, dumps, name) for name in left}
    return left


def might_be_32_bit(found: Mapping[PanelValue, list[Register]], dumps: Sequence[Dump]) -> bool:
    """Whether every second word of the unit could be an upper half, which is all but empty.

    A positive number then reads the same in 16 and in 32 bits, and only a negative one tells.
    """
    wide = [[r for r in found[name] if r.type == "int32"] for name in ("temperature", "setpoint")]
    if not all(wide) or any(_has_shown_its_sign(register, dumps) for register in wide[1]):
        return False
    large = range(LARGEST_UPPER_HALF + 1, 0xFFFF - LARGEST_UPPER_HALF)
    return len({address % 2 for (_, address), word in dumps[-1].words.items() if word in large}) < 2


def _near(dump: Dump, shown: float, name: PanelValue) -> Iterator[Register]:
    margin = _margin(name, shown)
    for function, address in sorted(dump.words):
        if name == "setpoint" and function != 3:  # an input register cannot be written
            continue
        pair = [dump.words[function, address], dump.words.get((function, address + 1))]
        for coding in CODINGS:
            if len(words := [w for w in pair[: coding.count] if w is not None]) < coding.count:
                continue
            raw = coding.decode(words)
            fraction = (FRACTION,) if (name, coding.type) == ("power", "float32") else ()
            for scale in (*SCALES[coding.type], *fraction):
                if abs(raw * scale - shown) <= margin:
                    place = {"address": address, "function": function, "scale": scale}
                    yield coding.model_copy(update=place)


def _margin(name: PanelValue, shown: float) -> float:
    return MARGINS[name] + WHOLE_DEGREES * (name == "temperature" and shown % 1 == 0)


def _without_input_copies(registers: list[Register]) -> list[Register]:
    """Many units answer functions 3 and 4 alike."""
    held = {r for r in registers if r.function == 3}
    return [r for r in registers if r in held or r.model_copy(update={"function": 3}) not in held]


def _one_width(registers: list[Register], dumps: Sequence[Dump]) -> list[Register]:
    """A zero beside a 16-bit value makes a 32-bit one, but writing that would hit the neighbour."""
    narrow = {(r.function, r.address, r.scale): r for r in registers if r.type == "int16"}
    dropped = set()
    for wide in (register for register in registers if register.type == "int32"):
        low = wide.address + (wide.word_order == "high-first")
        if half := narrow.get((wide.function, low, wide.scale)):
            dropped.add(half if _has_shown_its_sign(wide, dumps) else wide)
    return [register for register in registers if register not in dropped]


def _has_shown_its_sign(register: Register, dumps: Sequence[Dump]) -> bool:
    values = [value for dump in dumps if (value := dump.value(register)) is not None]
    return min(values) < 0 <= max(values)


def _is_exact(register: Register, dumps: Sequence[Dump], name: PanelValue) -> bool:
    pairs = ((dump.value(register), getattr(dump.panel, name)) for dump in dumps)
    return all(abs(a - b) < EXACT for a, b in pairs if a is not None and b is not None)


def _in_order(
    registers: list[Register], orders: Collection[str], dumps: Sequence[Dump], name: PanelValue
) -> list[Register]:
    """A float's upper word, or an integer's lower one, is nearly right with either neighbour, so
    the set point's word order decides. A coding that gives the panel's very digits is kept.
    """

    def main_word(register: Register) -> tuple[int, int, str, float]:
        is_second = (register.word_order == "low-first") == (register.type == "float32")
        return register.function, register.address + is_second, register.type, register.scale

    wide = [register for register in registers if register.count == 2]
    usual = {main_word(r): r for r in wide if r.word_order in orders}
    misread = [
        r
        for r in wide
        if r.word_order not in orders
        and main_word(r) in usual
        and (_is_exact(usual[main_word(r)], dumps, name) or not _is_exact(r, dumps, name))
    ]
    return [register for register in registers if register not in misread]

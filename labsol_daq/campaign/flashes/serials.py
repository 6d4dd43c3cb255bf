"""Whether a file's serial number is this module's. Whole numbers are compared, never parts."""

import re

from labsol_daq.campaign.flashes.evidence import FlashCase, Rejected
from labsol_daq.session.records import PointData
from labsol_drivers.words import Words

# What flashers' programs and operators put beside the number: a label, the conditions, a date.
LABEL = re.compile(r"^\W*(s\W?n|serial(\W?n(umber|[or]))?|n[or])(?![a-z])")
BESIDE = re.compile(
    r"(?<![^\W_])(\d+(,\d)? ?(°|deg)? ?c|\d{2,4} ?w(/?m[2²])?|\d{4}-\d\d-\d\d|\d\d:\d\d(:\d\d)?)"
    r"(?![^\W_])"
)
# Both are judgements, from the examples in tests/campaign/flashes/test_serials.py.
LONG_NUMBER = 6  # digits, from which a number is the same however it is grouped
SHORTEST_WORD = 3  # letters; fewer may tell two samples apart, as in LAB-1-B


def check_serial(case: FlashCase) -> None:
    if not _fields(stated := _stated(case.flash)):
        return
    if _fields(case.module.serial):
        _check_against_the_module_file(case, stated)
        return
    known = [_stated(point) for point in case.accepted if _fields(_stated(point))]
    if not known or not all(_alike(known[0], serial) for serial in known):
        return
    # Some flashers number their files there. A third number in three flashes shows that.
    numbered = len(known) == 1 and not all(_alike(stated, other) for other in _refused(case))
    if not (_alike(stated, known[0]) or numbered):
        raise another_module(stated, known[0])


def another_module(stated: str, expected: str) -> Rejected:
    reason = Words(
        "its serial number is {stated}, where this session's is {expected}. Either another module "
        "is in the chamber, or the number in the flasher's program is wrong",
        stated=stated,
        expected=expected,
    )
    return Rejected(reason, "serial")


def _check_against_the_module_file(case: FlashCase, stated: str) -> None:
    own = case.module.serial
    if (added := _added(own, stated, case.flash)) is None:
        raise another_module(stated, own)
    if not added:
        return
    earlier = {_added(own, _stated(point), point) for point in case.accepted if _stated(point)}
    if all(map(_is_a_word, added)) and earlier <= {added}:  # such as the maker's name
        return
    # LAB-1-2 is another sample than LAB-1, unless its end changes from file to file.
    refused = {_added(own, serial, case.flash) for serial in _refused(case)}
    if () in earlier or not (earlier | refused) - {added, None}:
        raise another_module(stated, own)


def _added(own: str, stated: str, point: PointData) -> tuple[str, ...] | None:
    """The fields beside the module's number that are no conditions; None if it is not there."""
    wanted = _fields(LABEL.sub("", own.casefold())) or _fields(own)
    conditions = {f"{point[key]:g}" for key in ("temperature", "irradiance")}
    plain = stated.casefold()
    for text in (_bare(stated), LABEL.sub("", plain), plain):
        fields = _fields(text)
        for start in range(len(fields)):
            for end in range(start + 1, len(fields) + 1):
                if _same(fields[start:end], wanted):
                    rest = fields[:start] + fields[end:]
                    return tuple(field for field in rest if field not in conditions)
    return None


def _alike(one: str, other: str) -> bool:
    return _same(*(_fields(_bare(serial)) or _fields(serial) for serial in (one, other)))


def _same(one: list[str], other: list[str]) -> bool:
    """Apart from separators and leading zeros."""
    if "".join(one) == "".join(other) and sum(map(str.isdigit, "".join(one))) >= LONG_NUMBER:
        return True
    return _runs(one) == _runs(other)


def _runs(fields: list[str]) -> list[str]:
    """Of digits or of letters. A separator counts only between two digits."""
    text = re.sub(r"(?<!\d) | (?!\d)", "", " ".join(fields))
    return [run.lstrip("0") or "0" for run in re.findall(r"\d+|[^\d ]+", text)]


def _bare(serial: str) -> str:
    return BESIDE.sub(" ", LABEL.sub("", serial.casefold()))


def _fields(serial: str) -> list[str]:
    return re.findall(r"[^\W_]+", serial.casefold())


def _is_a_word(field: str) -> bool:
    return field.isalpha() and len(field) >= SHORTEST_WORD


def _stated(point: PointData) -> str:
    return point.get("stated", {}).get("serial", "")


def _refused(case: FlashCase) -> list[str]:
    return [_stated(point) for point in case.rejected if point.get("cause") == "serial"]

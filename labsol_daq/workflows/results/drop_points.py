"""The identity of a point among dropped files, which come, go and are read in other ways.

A point has keys. One names its place in one file's very bytes, and survives any layout. Another
names what was measured, and survives a new name for the file and rows that are added to it.
"""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256

from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.flashes import FileFlash

_PLACE = "@"


@dataclass(frozen=True)
class PointKeys:
    keys: tuple[str, ...]  # those that no other point of the drop has
    file: str


def give_keys(contents: Contents, name: str) -> None:
    """They replace the fingerprints, which copies and the sweeps of one point then pool."""
    places = [(flash.position, flash.samples is None) for flash in contents.flashes]
    sharing = Counter(places)
    for flash, place in zip(contents.flashes, places, strict=True):
        beside = flash.fingerprints if sharing[place] > 1 else ()
        conditions = [flash.values.get(name) for name in ("irradiance", "temperature")]
        measured = (flash.fingerprints, flash.module, flash.stamp and flash.stamp.text, conditions)
        where = (name, contents.digest, tuple(flash.position or ()), place[1], beside)
        flash.fingerprints = (_PLACE + _key(where), _key(measured))


def drop_shared_keys(flashes: Sequence[FileFlash]) -> None:
    """Two modules may have a row with the same few digits."""
    owners = Counter(key for flash in flashes for key in set(flash.fingerprints))
    for flash in flashes:
        flash.fingerprints = tuple(k for k in dict.fromkeys(flash.fingerprints) if owners[k] == 1)


def keys_among(keys: Iterable[str], present: Container[str]) -> list[str]:
    """Those by which a point that was noted earlier is found now. Its place comes first."""
    found = [key for key in keys if key in present]
    return [key for key in found if key.startswith(_PLACE)] or found


def lasting_numbers(
    flashes: Sequence[FileFlash], proposed: Sequence[int], given: Mapping[str, int]
) -> list[int]:
    """A flash keeps the number that it was `given`. A new one takes the next, or its file's own."""
    numbers: dict[FileFlash, int] = {}
    taken: set[int] = set()
    for flash in flashes:
        if free := {given[key] for key in keys_among(flash.fingerprints, given)} - taken:
            numbers[flash] = min(free)
            taken.add(min(free))
    agree = all(numbers.get(f, n) == n for f, n in zip(flashes, proposed, strict=True))
    last = max(taken, default=0)
    for flash, number in zip(flashes, proposed, strict=True):
        if flash not in numbers:
            numbers[flash] = number if agree else (last := last + 1)
    return [numbers[flash] for flash in flashes]


def _key(facts: object) -> str:
    return sha256(repr(facts).encode(errors="replace")).hexdigest()[:16]

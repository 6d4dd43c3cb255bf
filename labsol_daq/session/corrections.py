"""What a correction of the module file changed, in words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from labsol_daq.settings.module import Module
from labsol_drivers.words import Words, joined

NOTHING = Words("nothing")


class Correction(NamedTuple):
    day: str
    by: str
    changes: str

    def said(self) -> str:
        if self.by:
            return Words(
                "The module's details were corrected on {day} by {by}: {changes}.", **self._asdict()
            )
        return Words(
            "The module's details were corrected on {day}: {changes}.",
            day=self.day,
            changes=self.changes,
        )


def describe_changes(before: Module, after: Module) -> str:
    """Empty if the two say the same of the module."""
    old, new = (dict(_flat(one.model_dump(exclude={"simulation"}))) for one in (before, after))
    changes = [
        Words("{key} from {old} to {new}", key=key, old=_said(old[key]), new=_said(new[key]))
        for key in old
        if old[key] != new[key]
    ]
    return joined("; ", changes)


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _said(value: object) -> str:
    return NOTHING if value in (None, "") else f"“{value}”"

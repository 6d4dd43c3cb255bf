"""Sentences that remember the facts behind them, so that they can be said in another language."""

import errno
from collections.abc import Iterable
from typing import Any, Self, TypedDict


class Wording(TypedDict):
    template: str
    facts: dict[str, Any]  # numbers, text, or the wording of a phrase


class Words(str):
    """English text, made from a `str.format` template and its facts. `str()` keeps both."""

    template: str
    facts: dict[str, Any]

    def __new__(cls, template: str, /, **facts: object) -> Self:
        # A point or an error becomes its own text, which may be Words again.
        facts = {k: v if isinstance(v, int | float | str) else str(v) for k, v in facts.items()}
        words = super().__new__(cls, template.format(**facts))
        words.template, words.facts = template, facts
        return words

    def __str__(self) -> str:
        return self

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (self.plain(),)

    def plain(self) -> str:
        return super().__str__()

    def wording(self) -> Wording:
        facts = {k: v.wording() if isinstance(v, Words) else v for k, v in self.facts.items()}
        return {"template": self.template, "facts": facts}


class Advice(Words):
    """Text for the lab alone. A test report prints the fact `finding` in its place."""


def joined(separator: str, parts: Iterable[object]) -> str:
    """As `separator.join`, but leaving out empty parts and keeping each one's wording."""
    named = {f"part{n}": text for n, text in enumerate(filter(None, map(str, parts)))}
    if len(named) < 2:
        return named.get("part0", "")
    return Words(separator.join(f"{{{name}}}" for name in named), **named)


def cause_of(error: OSError) -> str:
    """The system says its usual causes in English, whatever the user's language."""
    usual = {
        errno.ENOENT: Words("No such file or directory"),
        errno.EACCES: Words("Permission denied"),
        errno.EISDIR: Words("Is a directory"),
        errno.ENOTDIR: Words("Not a directory"),
        errno.EEXIST: Words("File exists"),
        errno.ENOSPC: Words("No space left on device"),
    }
    return usual.get(error.errno or 0, error.strerror or str(error))

"""Saying `Words` in a language.

English is the source. A sentence that a catalogue lacks stays English, and so does plain text,
which is how users' own words pass through unchanged.
"""

import os
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from labsol_daq.errors import InputError
from labsol_drivers.words import Advice, Words

CATALOGUES = Path(__file__).parent / "catalogues"
ENGLISH, VARIABLE = "en", "LABSOL_LANG"
# A template may come from a journal, so it may name plain facts and format numbers, and no more.
_FIELD, _SPECIFICATION = re.compile(r"\w+"), re.compile(r"\+?0?\d?(\.\d)?[dfg]?")


class Language:
    def __init__(self, code: str, sentences: Mapping[str, str], decimal_mark: str) -> None:
        self.code, self.sentences, self.decimal_mark = code, sentences, decimal_mark

    def say(self, text: object) -> str:
        said = str(text)
        if self.code == ENGLISH or not isinstance(said, Words):
            return said.plain() if isinstance(said, Words) else said
        return self.fill(said.template, said.facts)

    def gettext(self, template: str) -> str:
        return self.sentences.get(template, template)

    def fill(self, template: str, facts: Mapping[str, Any]) -> str:
        parts = []
        for literal, field, specification, conversion in Formatter().parse(self.gettext(template)):
            parts.append(literal)
            if field is None:
                continue
            if isinstance(value := facts[field], int | float):
                parts.append(self.number(format(value, specification or "")))
            else:
                parts.append(repr(self.say(value)) if conversion == "r" else self.say(value))
        return "".join(parts)

    def number(self, digits: str) -> str:
        """A number that is already formatted, with this language's decimal mark."""
        return digits.replace(".", self.decimal_mark)


def available() -> list[str]:
    return [ENGLISH, *sorted(file.stem for file in CATALOGUES.glob("*.po"))]


def language(code: str | None = None) -> Language:
    """By default that of LABSOL_LANG, or else English. "pt-BR" and "pt_BR.UTF-8" are "pt"."""
    given = code or os.environ.get(VARIABLE) or ENGLISH
    known = {name.lower(): name for name in available()}
    whole = given.partition(".")[0].replace("-", "_").lower()
    if (name := known.get(whole) or known.get(whole.partition("_")[0])) is None:
        source = "--lang" if code else VARIABLE
        raise InputError(
            Words(
                "{source}: there is no language '{given}'; choose from {names}.",
                source=source,
                given=given,
                names=", ".join(known),
            )
        )
    return _load(name)


def worded(text: str, wording: Any) -> str:
    """A record's message or reason as `Words` again, if the record has a sound wording for it."""
    try:
        words = _rebuild(wording)
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        return text
    return words if words == text else text


def _rebuild(wording: Any) -> Words:
    for _, field, specification, _ in Formatter().parse(wording["template"]):
        if field is not None and not (
            _FIELD.fullmatch(field) and _SPECIFICATION.fullmatch(specification or "")
        ):
            raise ValueError(field)
    facts = {k: _rebuild(v) if isinstance(v, dict) else v for k, v in wording["facts"].items()}
    return (Advice if "for_the_lab" in facts else Words)(wording["template"], **facts)


@cache
def _load(code: str) -> Language:
    if code == ENGLISH:
        return Language(ENGLISH, {}, ".")
    from babel.messages.pofile import read_po
    from babel.numbers import get_decimal_symbol

    with (CATALOGUES / f"{code}.po").open("rb") as file:
        catalogue = read_po(file)
    sentences = {
        str(entry.id): str(entry.string)
        for entry in catalogue
        if entry.id and entry.string and not entry.fuzzy and _fits(str(entry.id), str(entry.string))
    }
    return Language(code, sentences, get_decimal_symbol(catalogue.locale or code))


def _fits(source: str, translation: str) -> bool:
    """A slip in a catalogue must not cost an alarm its words."""
    try:
        wanted, given = ({part[1:] for part in Formatter().parse(t)} for t in (source, translation))
    except ValueError:
        return False
    return given - {(None, None, None)} <= wanted

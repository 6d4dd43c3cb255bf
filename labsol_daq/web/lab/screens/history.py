"""The list of sessions, a page at a time, and the comparison of some."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from typing import Annotated

from pydantic import Field

from labsol_daq.errors import InputError
from labsol_daq.version import __version__
from labsol_daq.web.lab.analyses import analysis_of, headline, levels, method_of
from labsol_daq.web.lab.folder import note_on, signature
from labsol_daq.web.lab.issued_rows import all_issued
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_drivers.words import Words

PAGE = 25
MOST_COMPARED = 12
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
# A day and its month are one word of a search, or the 5 of "5 Mar" would find the 15th too.
_DAY = re.compile(
    rf"(?<!\S)0?(\d\d?)(?: ({'|'.join(m[:3] for m in MONTHS)})[a-z]*\b|/0?(\d\d?)\b/?)"
)
Names = Annotated[list[str], Field(min_length=1, max_length=100)]


@request("GET")
def history(lab: Workbench, page: Annotated[int, Field(ge=0)] = 0, search: str = "") -> Json:
    """Only the journals on the page are looked into, unless there is something to search for."""
    names = lab.cards.newest_first()
    if wanted := _plain(search):
        names = [name for name in names if _matches(_about(lab, name), wanted)]
    page = min(page, max(0, len(names) - 1) // PAGE)
    shown = [_row(lab, name) for name in names[page * PAGE : (page + 1) * PAGE]]
    issued = [
        row
        for row in all_issued(lab)
        if _matches(_plain(" ".join([row["number"], row["time"], *row["modules"]])), _plain(search))
    ]
    reports = {"issued": issued[:PAGE], "issued_count": len(issued)}
    return {"sessions": shown, "count": len(names), "page": page, "size": PAGE} | reports


@request("GET")
def coefficients(lab: Workbench, name: str) -> Json:
    """An analysis takes a while, so the page asks for each row's in turn, and it is kept."""
    stamp = _stamp(lab, name)
    found = headline(analysis_of(lab, [name]).modules[0])
    lab.folder.try_to_remember(note_on("coefficients", name), stamp=stamp, headline=found)
    return found


@request("GET")
def comparison(lab: Workbench, names: Names) -> Json:
    if len(names) > MOST_COMPARED:
        raise InputError(Words("Choose {most} sessions at most.", most=MOST_COMPARED))
    return {
        "modules": [
            {"name": module.name, "simulated": module.measurements.simulated}
            | {"headline": headline(module), "levels": levels(module)}
            for module in analysis_of(lab, names).modules
        ]
    }


def _row(lab: Workbench, name: str) -> Json:
    try:
        row, kept = lab.cards.card(name).to_json(), lab.folder.recall(note_on("coefficients", name))
        return row | {
            "issued": _numbers(lab, name),
            "headline": kept["headline"] if kept.get("stamp") == _stamp(lab, name) else None,
        }
    except InputError as error:  # one bad session must not hide the others
        return {"name": name, "module": name, "status": "unreadable", "message": str(error)}


def _numbers(lab: Workbench, name: str) -> list[str]:
    return list(dict.fromkeys(issue.number for issue in lab.cards.card(name).history.issues))


def _about(lab: Workbench, name: str) -> str:
    """All by which a session can be found, with its day as each language prints it."""
    facts = [name]
    with suppress(InputError, ValueError):
        card = lab.cards.card(name)
        module, row = card.history.setup.module, card.to_json()
        facts += [module.name, module.serial, module.manufacturer, module.model, module.customer]
        facts += _numbers(lab, name)
        if row["started"]:
            day = date.fromisoformat(row["started"][:10])
            month = MONTHS[day.month - 1]
            facts += [row["started"], f"{day:%d/%m/%Y} {month} <{day.day}.{day.month}>"]
    return _plain(" ".join(filter(None, facts)))


def _matches(about: str, search: str) -> bool:
    def as_one_word(found: re.Match[str]) -> str:
        month = found[3] or 1 + [name[:3] for name in MONTHS].index(found[2])
        return f"<{found[1]}.{month}> "

    as_typed = f" {search}" in f" {about}"  # such as the serial number 12/7
    return as_typed or all(word in about for word in _DAY.sub(as_one_word, search).split())


def _plain(text: str) -> str:
    """Without capitals and accents."""
    letters = unicodedata.normalize("NFKD", " ".join(text.casefold().split()))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _stamp(lab: Workbench, name: str) -> list[object]:
    return [__version__, method_of(lab), signature(lab.folder.session(name))]

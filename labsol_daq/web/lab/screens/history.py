"""The list of sessions, a page at a time, and the comparison of some."""

from contextlib import suppress
from typing import Annotated

from pydantic import Field

from labsol_daq.errors import InputError
from labsol_daq.version import __version__
from labsol_daq.web.lab.analyses import analysis_of, headline, levels
from labsol_daq.web.lab.folder import note_on, signature
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_drivers.words import Words

PAGE = 25
MOST_COMPARED = 12
Names = Annotated[list[str], Field(min_length=1, max_length=100)]


@request("GET")
def history(lab: Workbench, page: Annotated[int, Field(ge=0)] = 0, search: str = "") -> Json:
    """Only the journals on the page are looked into, unless there is something to search for."""
    names = lab.cards.newest_first()
    if words := search.casefold().split():
        names = [name for name in names if all(word in _about(lab, name) for word in words)]
    page = min(page, max(0, len(names) - 1) // PAGE)
    shown = [_row(lab, name) for name in names[page * PAGE : (page + 1) * PAGE]]
    return {"sessions": shown, "count": len(names), "page": page, "size": PAGE}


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
            "headline": kept["headline"] if kept.get("stamp") == _stamp(lab, name) else None
        }
    except InputError as error:  # one bad session must not hide the others
        return {"name": name, "module": name, "status": "unreadable", "message": str(error)}


def _about(lab: Workbench, name: str) -> str:
    with suppress(InputError):
        card = lab.cards.card(name).to_json()
        name = " ".join([name, *(card[key] or "" for key in ("module", "serial", "started"))])
    return name.casefold()


def _stamp(lab: Workbench, name: str) -> list[object]:
    return [__version__, signature(lab.folder.session(name))]

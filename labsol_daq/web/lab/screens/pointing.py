"""Pointing at the columns of a dropped file, for the lab's next files or for the flasher's."""

from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from labsol_daq.analysis.curves.samples import is_reading
from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.limits import read_bytes
from labsol_daq.readers.options import ReadOptions
from labsol_daq.readers.pointing import (
    COLUMN_ROLES,
    LINE_ROLES,
    UNITS,
    Choices,
    Pointing,
    point_at,
)
from labsol_daq.readers.wording import name_of
from labsol_daq.web.lab.dropped import Dropped
from labsol_daq.web.lab.folder import plain_name
from labsol_daq.web.lab.screens.setup import save_rig_table
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_daq.workflows.results.curve import CurveSurvey, add_curves
from labsol_daq.workflows.results.saved_layouts import LAYOUTS, forget_layout, write_layout
from labsol_drivers.words import Words, joined

MOST_LINES, MOST_SAMPLES, SHOWN_ROWS = 8, 300, 8
# A copy of its own, which no later pointing at dropped files changes.
FLASHER_LAYOUT = f"{LAYOUTS}/rig/flasher.toml"


@request("POST")  # for the size of the choices; it changes nothing
def pointing(lab: Workbench, name: str, file: str, choices: Choices | None = None) -> Json:
    dropped = Dropped.named(lab.folder, name)
    grid, said = _grid(dropped, file, choices), dropped.drop().said
    roles = {*COLUMN_ROLES, *(item.role for item in (*grid.columns, *grid.lines))} - {""}
    shown = {key: value for key, value in vars(grid).items() if key not in ("layout", "contents")}
    found = _found(grid.contents) if grid.contents else {"warnings": []}
    return shown | {
        **found,
        "columns": [replace(column, cells=column.cells[:SHOWN_ROWS]) for column in grid.columns],
        "problem": said(grid.problem),
        "warnings": [said(text) for text in found["warnings"][:MOST_LINES]],
        "roles": {"columns": COLUMN_ROLES, "lines": LINE_ROLES},
        "names": {role: name_of(role) for role in roles},
        "units": UNITS,
    }


@request("POST")
def save_pointing(
    lab: Workbench,
    speech: Language,
    name: str,
    file: str,
    choices: Choices,
    for_flasher: bool = False,
) -> Json:
    dropped = Dropped.named(lab.folder, name)
    grid = _grid(dropped, file, choices)
    if grid.layout is None or grid.contents is None:
        raise InputError(dropped.drop().said(grid.problem))
    if for_flasher:
        if not grid.contents.curves:
            raise InputError(Words("A run needs a curve. Choose a voltage and a current."))
        if not lab.rig().tracer.by_file:
            raise InputError(Words("First save the flasher as one that exports files."))
        lab.require_free_rig()
        write_layout(lab.folder.path(FLASHER_LAYOUT), grid.layout)
        save_rig_table(lab, speech, "tracer", {"layout": FLASHER_LAYOUT})
    with lab.uploading:
        dropped.learn(grid.layout, plain_name(PurePosixPath(file).stem))
    return {}


@request("POST")
def forget_pointing(lab: Workbench, name: str, file: str) -> Json:
    """Files that were dropped and analysed earlier keep their copy of the layout."""
    dropped = Dropped.named(lab.folder, name)
    with lab.uploading:
        dropped.upgrade()
        if kind := _grid(dropped, file, None).known_kind:
            for folder in dropped.layout_folders:
                forget_layout(folder, kind)
    return {}


def _grid(dropped: Dropped, file: str, choices: Choices | None) -> Pointing:
    content, options = read_bytes(dropped.file(file)), dropped.drop().options()
    return point_at(content, file, options, choices or Choices())


def _found(contents: Contents) -> Json:
    """What was read: its plot, and the first flashes in figures."""
    add_curves(contents, ReadOptions(), survey := CurveSurvey())
    flags = [flag for curve in survey.curves[:1] for flag in curve.key_points.flags]
    rejected = [joined(": ", [p.position, p.reason]) for p in contents.points if p.reason]
    doubts = [str(doubt) for row in contents.points[:1] for doubt in row.doubts.values()]
    return {
        "plot": _plot(contents),
        "counts": [len(contents.curves), len(contents.points), len(contents.logs)],
        "flashes": [
            flash.values | {"time": flash.stamp and flash.stamp.text}
            for flash in contents.flashes[:3]
        ],
        "warnings": [*flags, *survey.warnings, *doubts, *rejected],
    }


def _plot(contents: Contents) -> Json:
    lines: list[Any]
    if contents.curves:
        lines, axes = [curve.samples for curve in contents.curves[:MOST_LINES]], ["V", "A"]
    elif contents.points:
        rows = [row.values for row in contents.points]
        units = {"p_mp": "Pmp, W", "v_oc": "Voc, V", "i_sc": "Isc, A"}
        key = next((key for key in units if any(key in row for row in rows)), "p_mp")
        pairs = [(row.get("temperature", np.nan), row.get(key, np.nan)) for row in rows]
        lines, axes = [np.array(pairs).T], ["°C", units[key]]
    else:
        sensors = [own for log in contents.logs for own in log.readings.to_numpy().T[:MOST_LINES]]
        lines, axes = [(np.arange(1, len(own) + 1), own) for own in sensors], [Words("scan"), "°C"]
    drawn = [np.column_stack([x, y])[is_reading(x, y)] for x, y in lines]
    return {
        "axes": axes,
        "dots": not contents.curves and bool(contents.points),
        "lines": [line[:: len(line) // MOST_SAMPLES + 1].tolist() for line in drawn],
    }

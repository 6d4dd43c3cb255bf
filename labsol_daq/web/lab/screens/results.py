"""One session or one drop of files: its state, points and curves, its report and its exports."""

from datetime import date
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from labsol_daq.analysis.coefficients.levels import levels_of_points
from labsol_daq.analysis.results import ModuleResult
from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.measurements import KEY_POINTS
from labsol_daq.report.files import write_results
from labsol_daq.session.journal import is_session
from labsol_daq.web.lab.analyses import analysis_of, headline, is_dropped, levels, method_of
from labsol_daq.web.lab.dropped import Dropped
from labsol_daq.web.lab.issued_rows import issued_on
from labsol_daq.web.lab.screens.correction import is_news, module_file
from labsol_daq.web.lab.screens.measure import is_cooling, rig_change
from labsol_daq.web.lab.screens.reports import DRAWING, to_report
from labsol_daq.web.lab.workbench import Json, Workbench, request
from labsol_daq.workflows.results import exclude as sessions
from labsol_drivers.words import Words

MOST_POINTS, MOST_SAMPLES = 1500, 600  # that the page draws
OVERLOAD = 1e6  # V or A; an instrument writes 9.9e37 for a sample beyond its range
PLATEAU_STEP = 5  # K; points without a set point are listed under the nearest multiple
POINT_KEYS = (
    *("flash", "status", "reason", "irradiance", "temperature", "nonuniformity", "source"),
    *("irradiance_setpoint", "temperature_setpoint", *KEY_POINTS),
)
Place = Annotated[int, Field(ge=0)]  # of a module among those of a drop


@request("GET")
def session(lab: Workbench, name: str) -> Json:
    launch = lab.runs.state(name)
    answer: Json = {"launch": launch, "log": lab.runs.log(name) if launch == "failed" else ""}
    if launch and not is_session(lab.folder.path(name)):
        return answer
    card = lab.cards.card(name)
    is_last = any(other.name == name for other in lab.cards.latest())
    setup = card.history.setup
    todays = module_file(lab, card.history)
    return answer | {
        "card": card.to_json(),
        "log": answer["log"] or (lab.runs.log(name) if card.can_resume else ""),
        "rig_change": rig_change(lab, card) if card.can_resume else None,
        "overdue": setup.calibration.overdue(setup.rig.scanner, date.today()),
        "cooling": is_last and is_cooling(card) and not card.can_resume,
        "first_temperature": min(setup.sequence.rows(), default=None),
        "module_file": todays[0] if todays else None,
        "module_change": bool(todays and is_news(todays[1], card.history)) and not card.running,
    }


@request("GET")
def results(lab: Workbench, name: str, module: Place = 0) -> Json:
    modules = analysis_of(lab, [name]).modules
    chosen = _module(modules, module)
    table = chosen.measurements.points
    rounded = (table["temperature"] / PLATEAU_STEP).round() * PLATEAU_STEP
    table = table[list(POINT_KEYS)].assign(
        level=levels_of_points(table), plateau=table["temperature_setpoint"].fillna(rounded)
    )
    points = table.head(MOST_POINTS).to_dict("records")
    reasons = chosen.measurements.reasons if is_dropped(name) else lab.cards.card(name).reasons()
    points = [p | {"reason": reasons.get(p["flash"], p["reason"])} for p in points]  # as `Words`
    return {
        "modules": [each.name for each in modules],
        "simulated": chosen.measurements.simulated,
        "headline": headline(chosen),
        "levels": levels(chosen),
        "issued": issued_on(lab, name, [each.measurements for each in modules]),
        "method": method_of(lab) or "",
        "basis": [chosen.shown.reason, chosen.uncertainty_basis],
        "points": points,
        "count": len(chosen.measurements.points),
        "warnings": [*chosen.warnings, *chosen.measurements.guesses],
        "notes": chosen.measurements.notes,
    }


@request("POST")
def choose_method(lab: Workbench, method: Literal["", "lines", "surface"]) -> Json:
    lab.folder.remember("choices", method=method)
    return {}


@request("GET")
def curve(lab: Workbench, name: str, flash: int, module: Place = 0) -> Json:
    found = _module(analysis_of(lab, [name]).modules, module).measurements.curves.get(flash)
    if found is None:
        return {"samples": []}
    step = len(found.voltage) // MOST_SAMPLES + 1
    samples = np.column_stack([found.voltage, found.current])[::step]
    samples = samples[(np.abs(samples) < OVERLOAD).all(axis=1)]
    if (samples[:, 1] < 0).sum() > len(samples) / 2:  # files give the current with either sign
        samples[:, 1] *= -1
    generating = samples[(samples >= 0).all(axis=1)]
    return {"samples": (generating if len(generating) > len(samples) / 2 else samples).tolist()}


@request("POST")
def exclude(
    lab: Workbench,
    speech: Language,
    name: str,
    flash: int,
    reason: Annotated[str, Field(max_length=sessions.LONGEST_REASON)] = "",
    undo: bool = False,
    module: Place = 0,
    by: str = "",
) -> Json:
    if not undo and not reason.strip():
        raise InputError(Words("Flash {flash} cannot be excluded without a reason.", flash=flash))
    with DRAWING:
        if not is_dropped(name):
            done = sessions.exclude(
                lab.folder.session(name),
                flash,
                reason,
                undo=undo,
                lang=speech,
                by=by,
                method=method_of(lab),
            )
            return {"problem": done.problem}
        with lab.uploading:
            dropped = Dropped.named(lab.folder, name)
            dropped.exclude(
                module, flash, None if undo else sessions.one_line(reason), sessions.one_line(by)
            )
    return analyse(lab, speech, name)


@request("POST")
def analyse(lab: Workbench, speech: Language, name: str) -> Json:
    """Writes what `labsol analyze --out` does, beside the dropped files."""
    with lab.uploading:
        (dropped := Dropped.named(lab.folder, name)).settle()
    analysis = to_report(lab, [name])
    with DRAWING:
        write_results(analysis, dropped.folder, lang=speech)
    return {"problem": None}


def _module(modules: list[ModuleResult], place: int) -> ModuleResult:
    if place >= len(modules):
        raise InputError(Words("There are only {count} modules.", count=len(modules)))
    return modules[place]

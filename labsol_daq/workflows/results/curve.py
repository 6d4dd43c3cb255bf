"""The key points of every curve in some files, folders and sessions."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from labsol_daq.analysis.curves.keypoints import KeyPoints, key_points
from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.analysis.sweeps.partners import find_partners
from labsol_daq.analysis.sweeps.steady import SteadyCurve, is_untrusted, needs_work, steady_curve
from labsol_daq.errors import InputError
from labsol_daq.measurements import SWEEP_COLUMNS, Curve
from labsol_daq.readers.cells.stamps import order_of
from labsol_daq.readers.content.certainty import describe_guesses
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.module_facts import ModuleFacts
from labsol_daq.readers.content.reading import read_contents
from labsol_daq.readers.curves import as_curve
from labsol_daq.readers.gathering.distinct_flashes import measure
from labsol_daq.readers.gathering.files_read import left_out
from labsol_daq.readers.gathering.folders import expand
from labsol_daq.readers.gathering.physics import disagreements, impossible
from labsol_daq.readers.gathering.ratings import with_ratings
from labsol_daq.readers.options import ReadOptions
from labsol_daq.session.journal import is_session
from labsol_daq.session.results import read_measurements
from labsol_drivers.words import Words


@dataclass(frozen=True)
class CurveResult:
    curve: Curve
    key_points: KeyPoints
    label: str  # its name or number in the file, if it has one
    simulated: bool
    cells_in_series: int | None = None
    as_read: Curve | None = None  # of a file, before the monitor corrected it
    silicon: bool = True

    def to_json(self) -> dict[str, Any]:
        curve = self.curve
        return {
            "file": curve.source,
            "curve": self.label or None,
            **asdict(self.key_points),
            "irradiance": curve.irradiance,
            "temperature": curve.temperature,
            "time": curve.time.isoformat() if curve.time else None,
            "module": curve.module,
            "serial": curve.serial,
            "direction": curve.direction,
            "points": len(curve.voltage),
            "simulated": self.simulated,
        }


@dataclass(frozen=True)
class SteadyResult:
    """What both directions of a curve, or its sections, give together."""

    sweeps: tuple[int, ...]  # their places among the survey's curves
    result: CurveResult
    found: SteadyCurve

    def to_json(self) -> dict[str, Any]:
        facts = dict.fromkeys(SWEEP_COLUMNS) | self.found.facts()
        facts["direction"] = self.found.direction or None
        return self.result.to_json() | facts | {"sweeps": list(self.sweeps)}


@dataclass
class CurveSurvey:
    curves: list[CurveResult] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # bad files of a folder among them
    errors: list[str] = field(default_factory=list)  # of files that were named
    guesses: list[str] = field(default_factory=list)
    steady: list[SteadyResult] = field(default_factory=list)  # of curves that are one point

    def to_json(self) -> dict[str, Any]:
        curves, steady = ([one.to_json() for one in own] for own in (self.curves, self.steady))
        return vars(self) | {"curves": curves, "steady": steady}


def survey_curves(paths: Iterable[str | Path], options: ReadOptions | None = None) -> CurveSurvey:
    """In the order of the files and of the curves in each. Raises InputError if there is none."""
    survey, failures, options = CurveSurvey(), [], options or ReadOptions()
    guesses = []
    for path, in_folder in expand(paths, is_session):
        try:
            if is_session(path):
                _add_session(path, survey)
            else:
                add_curves(read := read_contents(path, options, with_curves=True), options, survey)
                guesses.append((read.file, read.guesses))
        except InputError as error:
            failures.append(error)
            if in_folder:
                survey.warnings.append(left_out(error))
            else:
                survey.errors.append(str(error))
    if failures and not survey.curves:
        raise failures[0]
    survey.guesses = describe_guesses(guesses)
    _add_steady_curves(survey)
    return survey


def _add_steady_curves(survey: CurveSurvey) -> None:
    read = {n: one.as_read for n, one in enumerate(survey.curves) if one.as_read}
    for group in find_partners(list(read.values())):
        places = tuple(list(read)[n] for n in group)
        first = survey.curves[places[0]]
        found = steady_curve([read[n] for n in places], silicon=first.silicon)
        result = replace(first, curve=found.curve, key_points=found.points)
        survey.steady.append(SteadyResult(places, result, found))
        if is_untrusted(found.hysteresis or 0, found.doubt or 0):
            survey.warnings.append(
                Words(
                    "{file}: the steady curve cannot be trusted, as its Pmp is in doubt by "
                    "{doubt:.1f} %. Sweep more slowly, or in sections.",
                    file=first.curve.source,
                    doubt=100 * (found.doubt or 0),
                )
            )


def _add_session(path: Path, survey: CurveSurvey) -> None:
    """Its accepted curves."""
    module = read_measurements(path)
    accepted = module.points.loc[module.points["status"] == "accepted", "flash"]
    if accepted.empty:
        raise InputError(Words("{path}: the session has no accepted curve.", path=path))
    survey.warnings += [
        f"{path}: flash {row['flash']} is excluded: {row['reason']}"
        for row in module.points[module.points["status"] == "excluded"].to_dict("records")
    ]
    for flash in accepted:
        curve = replace(module.curves[flash], source=str(path))
        points, cells = key_points(curve.voltage, curve.current), module.cells_in_series
        survey.curves.append(CurveResult(curve, points, str(flash), module.simulated, cells))


def add_curves(contents: Contents, options: ReadOptions, survey: CurveSurvey) -> None:
    order = order_of((flash.stamp for flash in contents.curves), options.order_of_dates)
    doubts: dict[str, str] = {}
    for flash in contents.curves:
        time = flash.stamp.read(order) if flash.stamp else None
        if flash.stamp and time is None:
            doubts.setdefault("time", flash.stamp.question(flash.file))
        doubts |= {quantity: str(doubt) for quantity, doubt in flash.doubts.items()}
        points, curve = measure(flash), as_curve(flash, time, options.module)
        as_read, technology = curve, with_ratings(ModuleFacts(), [flash]).technology
        if needs_work(curve):
            found = steady_curve([curve])
            points, curve = found.points, found.curve
        if why := impossible(flash):
            points = replace(points, flags=(*points.flags, f"impossible: {why}"))
        if cells := int(flash.values.get("cells_in_series", 0)):
            for doubt in disagreements([flash], cells, technology):
                doubts.setdefault("cells", doubt)
        about = flash.label, flash.simulated, None, as_read, applies_to(technology)
        survey.curves.append(CurveResult(curve, points, *about))
    survey.warnings += [*contents.warnings, *doubts.values()]

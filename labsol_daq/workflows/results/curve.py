"""The key points of every curve in some files, folders and sessions."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from labsol_daq.analysis.curves.keypoints import KeyPoints, key_points
from labsol_daq.errors import InputError
from labsol_daq.measurements import Curve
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


@dataclass(frozen=True)
class CurveResult:
    curve: Curve
    key_points: KeyPoints
    label: str  # its name or number in the file, if it has one
    simulated: bool
    cells_in_series: int | None = None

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


@dataclass
class CurveSurvey:
    curves: list[CurveResult] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # bad files of a folder among them
    errors: list[str] = field(default_factory=list)  # of files that were named
    guesses: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"curves": [curve.to_json() for curve in self.curves]}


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
    return survey


def _add_session(path: Path, survey: CurveSurvey) -> None:
    """Its accepted curves."""
    module = read_measurements(path)
    accepted = module.points.loc[module.points["status"] == "accepted", "flash"]
    if accepted.empty:
        raise InputError(f"{path}: the session has no accepted curve.")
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
        points = measure(flash)
        if why := impossible(flash):
            points = replace(points, flags=(*points.flags, f"impossible: {why}"))
        if cells := int(flash.values.get("cells_in_series", 0)):
            technology = with_ratings(ModuleFacts(), [flash]).technology
            for doubt in disagreements([flash], cells, technology):
                doubts.setdefault("cells", doubt)
        curve = as_curve(flash, time, options.module)
        survey.curves.append(CurveResult(curve, points, flash.label, flash.simulated))
    survey.warnings += [*contents.warnings, *doubts.values()]

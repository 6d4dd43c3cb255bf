"""The options for reading a lab's files, for every command that reads them."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from labsol_daq.measurements import Measurements
    from labsol_daq.readers.options import ReadOptions


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"
    YEAR_FIRST = "year-first"


def _option(flag: str, metavar: str | None, text: str, **limits: Any) -> Any:
    panel = "Reading files"
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, **limits)


def _square_metres(text: str) -> float:
    from labsol_daq.readers.spelling.numbers import parse_number

    value, unit = parse_number(text.strip(), None)
    if not value > 0 or (unit and unit.dimension != "area"):
        raise typer.BadParameter("give an area such as 0.25cm2, 12mm2 or 1.6m2.")
    return value * unit.factor if unit else value


def sensor_names(options: list[str] | None) -> list[str]:
    """The reader rejoins a heading that has a comma of its own."""
    return [name.strip() for name in ",".join(options or ()).split(",") if name.strip()]


def print_guesses(guesses: Iterable[str]) -> None:
    from labsol_daq.language.speech import language
    from labsol_drivers.words import Words

    for guess in dict.fromkeys(guesses):
        said = Words("Check: {guess} `labsol inspect` gives a layout to confirm it.", guess=guess)
        print(language().say(said), file=sys.stderr)


InputPaths = Annotated[
    list[Path],
    typer.Argument(
        metavar="PATH", help="Sessions, tables of key points, curve files, or folders of them."
    ),
]
LayoutOption = Annotated[
    Path | None, _option("--layout", "FILE", "Layout file for files that are not recognised.")
]
IrradianceOption = Annotated[
    float | None, _option("--irradiance", "G", "Irradiance in W/m², in place of the files' own.")
]
TemperatureOption = Annotated[
    float | None, _option("--temperature", "T", "Temperature in °C, in place of the files' own.")
]
DateOrderOption = Annotated[
    DateOrder | None, _option("--date-order", None, "How to read a date such as 03/04/2025.")
]
AreaOption = Annotated[
    float | None,
    _option(
        "--area",
        "AREA",
        "For densities in files that state no area: 0.25cm2, or a number in m².",
        parser=_square_metres,
    ),
]
ModuleOption = Annotated[
    str | None, _option("--module", "NAME|FILE", "Name or module.toml of the one module measured.")
]
OnlyOption = Annotated[
    list[str] | None, _option("--only", "NAME", "Keep this one of the files' modules. Repeatable.")
]
CellsOption = Annotated[int | None, _option("--cells", "N", "Cells in series.", min=1)]
TechnologyOption = Annotated[
    str | None,
    _option(
        "--technology",
        "NAME",
        "c-Si, PERC, TOPCon, HJT, IBC, a-Si, CdTe, CIGS, perovskite or other.",
    ),
]
TemperatureLogOption = Annotated[
    Path | None,
    _option("--temperature-log", "FILE", "BenchLink or similar log; pairs with flashes by time."),
]
ClockOffsetOption = Annotated[
    float, _option("--clock-offset", "SECONDS", "The logger's clock minus the flasher's, in s.")
]
SensorsOption = Annotated[
    list[str] | None,
    _option("--sensors", "A,B,…", "The log's channels on the module, by number or heading."),
]
SequenceOption = Annotated[
    str | None, _option("--sequence", "FILE", "Sequence whose gate judges flashes against the log.")
]
RigOption = Annotated[
    Path | None,
    _option("--rig", "FILE", "Rig file with the uncertainty budget, or a new sensor calibration."),
]


@dataclass(frozen=True)
class CurveOptions:
    """For commands that read curves one by one."""

    layout: LayoutOption = None
    irradiance: IrradianceOption = None
    temperature: TemperatureOption = None
    date_order: DateOrderOption = None
    area: AreaOption = None

    def read_options(self) -> "ReadOptions":
        from labsol_daq.readers.options import ReadOptions, read_layout

        keywords: dict[str, Any] = vars(self) | {"layout": read_layout(self.layout)}
        return ReadOptions(**keywords)


@dataclass(frozen=True)
class InputOptions(CurveOptions):
    """For commands that read whole campaigns."""

    module: ModuleOption = None
    only: OnlyOption = None
    cells: CellsOption = None
    technology: TechnologyOption = None
    temperature_log: TemperatureLogOption = None
    clock_offset: ClockOffsetOption = 0.0
    sensors: SensorsOption = None
    sequence: SequenceOption = None
    rig: RigOption = None

    def load(self, paths: Sequence[Path]) -> "list[Measurements]":
        """Raises InputError if no row of the files is usable. A session tells of itself."""
        from labsol_daq.session.journal import is_session
        from labsol_daq.workflows.results.load import load, require_accepted

        sensors = sensor_names(self.sensors)
        keywords: dict[str, Any] = vars(self) | {"sensors": sensors, "only": self.only or ()}
        modules = load(paths, **keywords)
        if not any(map(is_session, paths)):
            require_accepted(modules)
        print_guesses(guess for module in modules for guess in module.guesses)
        return modules


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's `CurveOptions` or `InputOptions` parameter into their options.

    An option whose name the command uses itself, such as a target `temperature`, is left out.
    """
    signature = inspect.signature(command)
    name, group = next(
        (name, parameter.annotation)
        for name, parameter in signature.parameters.items()
        if is_dataclass(parameter.annotation)
    )
    assert isinstance(group, type)
    added = [field for field in fields(group) if field.name not in signature.parameters]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        values = {field.name: arguments.pop(field.name) for field in added}
        command(**arguments, **{name: group(**values)})

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [p.replace(kind=keyword) for p in signature.parameters.values() if p.name != name]
    parameters += [
        inspect.Parameter(field.name, keyword, default=field.default, annotation=field.type)
        for field in added
    ]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run

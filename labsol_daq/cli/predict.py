"""`labsol predict`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labsol_daq.cli.input_options import InputOptions, reads_files
from labsol_daq.cli.options import JsonFlag, print_json
from labsol_daq.errors import InputError
from labsol_drivers.words import Words

if TYPE_CHECKING:
    from labsol_daq.measurements import Measurements
    from labsol_daq.settings.module import Module
    from labsol_daq.workflows.results.predict import Forecast


class CoefficientsChoice(StrEnum):
    MEASURED = "measured"
    GASPARIN = "gasparin"
    CONSTANT = "constant"


@reads_files
def predict(
    reading: InputOptions,
    temperature: Annotated[
        list[float], typer.Option(metavar="T", help="Module temperature in °C; may be repeated.")
    ],
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="PATH",
            help="Sessions, tables or curve files. With none, the datasheet of --module FILE.",
        ),
    ] = None,
    irradiance: Annotated[
        list[float] | None,
        typer.Option(metavar="G", help="Irradiance in W/m², by default 1000; may be repeated."),
    ] = None,
    series: Annotated[int, typer.Option(metavar="N", min=1, help="Modules in a string.")] = 1,
    parallel: Annotated[int, typer.Option(metavar="N", min=1, help="Strings in parallel.")] = 1,
    coefficients: Annotated[
        CoefficientsChoice,
        typer.Option(
            metavar="NAME",
            help="measured: the module's own at that irradiance. constant: those at 1000 W/m². "
            "gasparin: those, moved by the paper's law (crystalline silicon).",
        ),
    ] = CoefficientsChoice.MEASURED,
    proportional: Annotated[
        bool,
        typer.Option(
            "--proportional",
            help="Scale from STC as Cotfas et al. do, without the measured loss in low light.",
        ),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Isc, Voc and Pmp of a module or an array at any irradiance and temperature.

    Also gives the power lost against 25 °C, and warns outside the measured range.
    """
    from labsol_daq.workflows.results.predict import predict_module

    modules: list[Measurements] | list[Module] = reading.load(paths) if paths else [_rated(reading)]
    forecasts = [
        predict_module(
            module,
            irradiance or [1000.0],
            temperature,
            series=series,
            parallel=parallel,
            coefficients=coefficients.value,
            proportional=proportional,
        )
        for module in modules
    ]
    if as_json:
        print_json({"modules": [forecast.to_json() for forecast in forecasts]})
        return
    for forecast in forecasts:
        _print(forecast)


def _rated(reading: InputOptions) -> "Module":
    from labsol_daq.settings.files import SettingsFile
    from labsol_daq.settings.module import Module

    if not reading.module:
        raise InputError(
            Words("Give measurements to predict from, or --module FILE with a datasheet.")
        )
    return SettingsFile.read(reading.module).parse(Module)


def _print(forecast: "Forecast") -> None:
    from labsol_daq.cli.tables import print_table, say
    from labsol_daq.report.numbers import fixed, significant

    mark = " (SIMULATED: not a measurement)" if forecast.simulated else ""
    array = f": {forecast.series} in series, {forecast.parallel} in parallel"
    say(forecast.name + mark + (array if forecast.series * forecast.parallel > 1 else ""), "bold")
    largest = max(one.p_mp or 0 for one in forecast.predictions)
    scale, unit = (1e6, "MW") if largest >= 1e6 else (1e3, "kW") if largest >= 1e4 else (1, "W")
    rows = []
    for one in forecast.predictions:
        row = [f"{one.irradiance:g}", f"{one.temperature:g}"]
        row += [_within(one.i_sc, one.i_sc_u95, 4), _within(one.v_oc, one.v_oc_u95, 4)]
        row.append(_within(one.p_mp and one.p_mp / scale, one.p_mp_u95 and one.p_mp_u95 / scale, 5))
        loss = one.temperature_loss
        row.append(significant(loss and loss / scale))
        row.append(fixed(100 * loss / one.p_mp_25 if loss is not None and one.p_mp_25 else None, 2))
        rows.append(row)
    headings = ["G\nW/m²", "T\n°C", "Isc\nA", "Voc\nV", f"Pmp\n{unit}", f"loss\n{unit}", "loss\n%"]
    print_table(headings, rows)
    if any(one.p_mp_u95 or one.v_oc_u95 or one.i_sc_u95 for one in forecast.predictions):
        say(f"± is the 95 % interval of one more measurement. {forecast.uncertainty_basis}", "dim")
    say("The loss is against 25 °C at the same irradiance.", "dim")
    for warning in forecast.warnings:
        say(f"Warning: {warning}", "yellow")
    say("")


def _within(value: float | None, u95: float | None, digits: int) -> str:
    from labsol_daq.report.numbers import decimals_for, half_width, significant

    if value is None or u95 is None:
        return significant(value, digits)
    return f"{significant(value, digits)} ± {half_width(u95, decimals_for(value, digits))}"

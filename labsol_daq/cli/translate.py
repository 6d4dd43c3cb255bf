"""`labsol translate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from labsol_daq.cli.input_options import InputOptions, InputPaths, reads_files
from labsol_daq.cli.options import DecimalCommaFlag, JsonFlag, OverwriteFlag, print_json
from labsol_daq.errors import InputError
from labsol_drivers.words import Words

if TYPE_CHECKING:
    from labsol_daq.measurements import Measurements
    from labsol_daq.workflows.results.translate import Translation

_PARAMETERS = {
    "alpha": "α {} %/K",
    "beta": "β {} %/K",
    "resistance_series": "Rs {} Ω",
    "kappa": "κ {} Ω/K",
    "b1": "B1 {}",
    "b2": "B2 {}",
}


def _parameter(text: str, metavar: str = "X") -> Any:
    panel = "Parameters, in place of those determined from the data"
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


@reads_files
def translate(
    paths: InputPaths,
    reading: InputOptions,
    procedure: Annotated[int, typer.Option(metavar="1|2|3|4", help="Of IEC 60891.")] = 2,
    to_irradiance: Annotated[float, typer.Option(metavar="G", help="Target, in W/m².")] = 1000,
    to_temperature: Annotated[float, typer.Option(metavar="T", help="Target, in °C.")] = 25,
    using: Annotated[
        Path | None, _parameter("Determine them from this session, table or folder.", "PATH")
    ] = None,
    alpha: Annotated[float | None, _parameter("Coefficient of Isc at STC, in %/K.")] = None,
    beta: Annotated[float | None, _parameter("Coefficient of Voc at STC, in %/K.")] = None,
    rs: Annotated[float | None, _parameter("Series resistance, in ohms.")] = None,
    kappa: Annotated[float | None, _parameter("Curve correction factor, in ohms/K.")] = None,
    b1: Annotated[float | None, _parameter("Procedure 2's B1, about 0.045.")] = None,
    b2: Annotated[float | None, _parameter("Procedure 2's B2; 0 if only --b1 is given.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the corrected key points and curves here, as CSV."),
    ] = None,
    decimal_comma: DecimalCommaFlag = False,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Correct curves or key points to another irradiance and temperature, after IEC 60891.

    The parameters are determined from the data. For a few curves, give --using or --alpha etc.

    Procedure 3 interpolates one curve from those around the target, and has no parameters.

    Procedure 4 is for crystalline silicon, and needs --cells.
    """
    from labsol_daq.workflows.results.model_files import prepare_folder
    from labsol_daq.workflows.results.translate import (
        TRANSLATION_FILES,
        translate_module,
        write_translations,
    )

    procedures: tuple[Literal[1, 2, 3, 4], ...] = (1, 2, 3, 4)
    if procedure not in procedures:
        raise InputError(
            Words("--procedure {procedure}: choose 1, 2, 3 or 4.", procedure=procedure)
        )
    values = dict(zip(_PARAMETERS, (alpha, beta, rs, kappa, b1, b2), strict=True))
    given = {name: value for name, value in values.items() if value is not None}
    matrix = _matrix(using, reading) if using else None
    results = [
        translate_module(
            module, procedure, to_irradiance, to_temperature, using=matrix, given=given
        )
        for module in reading.load(paths)
    ]
    _check_stated(reading, results)
    written = []
    if out:
        inputs = [*paths, using] if using else paths
        prepare_folder(out, TRANSLATION_FILES, inputs, overwrite=overwrite)
        written = write_translations(results, out, decimal_comma=decimal_comma)
    if as_json:
        modules = [result.to_json() for result in results]
        print_json({"modules": modules, "files": [str(path) for path in written]})
        return
    for result in results:
        _print(result, f"from {using or 'the data'}")
    for path in written:
        print(f"Wrote {path}")


def _check_stated(reading: InputOptions, results: "list[Translation]") -> None:
    """A session keeps its own conditions, so whoever states some has probably meant the target."""
    for flash in (one.flash for result in results for one in result.flashes):
        if reading.irradiance not in (None, flash.irradiance) or reading.temperature not in (
            None,
            flash.temperature,
        ):
            raise InputError(
                Words(
                    "--irradiance and --temperature say how files were measured, and these have "
                    "their own. The target is --to-irradiance and --to-temperature."
                )
            )


def _matrix(path: Path, reading: InputOptions) -> "Measurements":
    """The conditions and the log that were given belong to the curves, not to the matrix."""
    modules = InputOptions(cells=reading.cells, technology=reading.technology).load([path])
    if len(modules) > 1:
        raise InputError(
            Words(
                "{path}: holds {count} modules, and --using takes one.",
                path=path,
                count=len(modules),
            )
        )
    return modules[0]


def _print(result: "Translation", origin: str) -> None:
    from labsol_daq.analysis.quantities import QUANTITIES
    from labsol_daq.cli.tables import print_table, say
    from labsol_daq.report.numbers import fixed, significant

    mark = " (SIMULATED: not a measurement)" if result.simulated else ""
    target = f"{result.target.irradiance:g} W/m² and {result.target.temperature:g} °C"
    say(f"{result.name}{mark}: procedure {result.procedure}, to {target}", "bold")
    for name, source in result.parameters.sources.items():
        value = significant(getattr(result.parameters.corrections, name))
        shown = _PARAMETERS[name].format("0" if source == "undetermined" else value)
        say(f"  {shown} ({origin if source == 'data' else source})")
    if result.blend:
        parts = [f"{weight:+.3f} × flash {flash}" for flash, weight in result.blend.items()]
        say(f"  One curve, made of {' '.join(parts)}")
    print_table(
        ["flash", "from G\nW/m²", "from T\n°C", "Isc\nA", "Voc\nV", "Pmp\nW", "FF"],
        [
            [
                str(one.flash.number),
                fixed(one.flash.irradiance, 0),
                fixed(one.flash.temperature, 1),
                *(significant(v, 5) for v in (one.points.i_sc, one.points.v_oc, one.points.p_mp)),
                fixed(one.points.ff, 4),
            ]
            for one in result.flashes
        ],
    )
    if any(one.curve is None and one.points.p_mp for one in result.flashes):
        say("Pmp is that of a five-parameter curve through the key points.", "dim")
    if spreads := [
        f"{QUANTITIES[name].label} {found.rms:.2f} % RMS (at worst {found.worst:+.2f} %)"
        for name, found in result.agreement.items()
        if found
    ]:
        say(f"Against the flashes nearest the target: {', '.join(spreads)}.")
    flags = [flag for one in result.flashes for flag in one.points.flags]
    for flag in dict.fromkeys(flags):
        say(f"{flags.count(flag)} of {len(result.flashes)} flashes: {flag}.", "yellow")
    for warning in result.warnings:
        say(f"Warning: {warning}", "yellow")
    say("")

"""Options and output that several commands share."""

import json
import math
import os
from pathlib import Path
from typing import Annotated, Any

import typer

JsonFlag = Annotated[
    bool, typer.Option("--json", help="Print one JSON document, and nothing else, on stdout.")
]
DecimalCommaFlag = Annotated[
    bool, typer.Option("--decimal-comma", help="CSV with decimal commas and semicolons.")
]
OverwriteFlag = Annotated[
    bool, typer.Option("--overwrite", help="Replace the files of an earlier run in --out.")
]
RigFile = Annotated[Path, typer.Option(metavar="FILE", help="The rig file.", show_default=False)]


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(_without_nan(document), indent=2, allow_nan=False))


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def use_language(code: str | None) -> str | None:
    """Through the environment, so that the guard and the console's process speak it too."""
    from labsol_daq.language.speech import VARIABLE, language

    os.environ[VARIABLE] = language(code).code
    return code


Lang = Annotated[
    str | None,
    typer.Option(
        "--lang",
        metavar="en|pt",
        callback=use_language,
        help="The language of what is said to the operator; by default LABSOL_LANG, or English.",
    ),
]


def _use_trace(context: typer.Context, file: Path | None) -> None:
    """Through the environment, so that the guard and a run of the workbench add to it too."""
    if file is None:
        return
    from labsol_daq.language.speech import language
    from labsol_drivers.trace_file import close_trace, trace_file
    from labsol_drivers.wiring import TRACE_VARIABLE

    path, before = str(file.absolute()), os.environ.get(TRACE_VARIABLE, "")
    os.environ[TRACE_VARIABLE] = path
    trace_file(path)

    @context.call_on_close
    def close() -> None:
        os.environ[TRACE_VARIABLE] = before
        if problem := close_trace(path):
            typer.echo(language().say(problem), err=True)


TraceOption = Annotated[
    Path | None,
    typer.Option(
        "--trace",
        metavar="FILE",
        callback=_use_trace,
        help="Add every exchange with the instruments to this file, with its time.",
    ),
]

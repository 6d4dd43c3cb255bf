"""`labsol exclude`."""

from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.options import JsonFlag, print_json
from labsol_daq.cli.report_options import MethodOption, ReportLanguage, method_of
from labsol_daq.errors import LabsolError


def exclude(
    session: Annotated[Path, typer.Argument(help="The session's folder.", show_default=False)],
    flash: Annotated[int, typer.Argument(help="Its number in points.csv.", show_default=False)],
    reason: Annotated[
        str, typer.Option(metavar="TEXT", help="Why. The report prints it.", show_default=False)
    ] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Put the point back.")] = False,
    by: Annotated[
        str, typer.Option(metavar="NAME", help="Who decides it.", show_default=False)
    ] = "",
    method: MethodOption = None,
    lang: ReportLanguage = None,
    as_json: JsonFlag = False,
) -> None:
    """Take a point out of a session's results, for every command from now on.

    The journal keeps the point and the reason, and the session's report is written again.
    """
    from labsol_daq.cli.tables import print_analysis, say
    from labsol_daq.workflows.results.exclude import exclude as append

    result = append(session, flash, reason, undo=undo, lang=lang, by=by, method=method_of(method))
    if as_json:
        print_json(
            {
                "message": result.message,
                "excluded": [{"flash": n, "reason": why} for n, why in result.excluded.items()],
                "files": [str(path) for path in result.files],
            }
        )
    else:
        print_analysis(result.analysis)
        if undo:  # the table has named each flash that is excluded
            say(result.message, "bold")
        for path in result.files:
            say(f"Wrote {path}")
    if result.problem:
        raise LabsolError(result.problem)

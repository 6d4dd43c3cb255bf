"""`labsol reproduce`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.options import JsonFlag, print_json


def reproduce(
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the sessions, report.html and comparison.csv here."),
    ] = None,
    modules: Annotated[
        str, typer.Option(metavar="LETTERS", help="Which of the paper's modules.")
    ] = "ABCDEFGH",
    sequence: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="The campaign; by default the paper's.")
    ] = "matrix",
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="The same seed gives the same data.")
    ] = 0,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Campaigns at a time; by default one a core."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Simulate the eight modules of Gasparin et al., and compare with their published tables.

    Each module is a whole dry-run, so this takes a minute or two. It measures nothing.
    """
    from labsol_daq.cli.tables import print_files, print_reproduction
    from labsol_daq.report.files import write_reproduction
    from labsol_daq.workflows.measure.reproduce import reproduce as run
    from labsol_daq.workflows.results.analyze import check_out_folder

    if out is not None:
        check_out_folder(out, [])
    result = run(
        [letter for letter in modules if letter not in ", "],
        sequence=sequence,
        seed=seed,
        out=out,
        jobs=jobs or os.cpu_count() or 1,
        on_finished=lambda name: print(f"Simulated module {name}.", file=sys.stderr),
    )
    if not as_json:
        print_reproduction(result)
    files = write_reproduction(result, out) if out else []
    if as_json:
        print_json(result.to_json() | {"files": [str(path) for path in files]})
    else:
        print_files(files)

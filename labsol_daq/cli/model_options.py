"""Options that `labsol fit` and `labsol translate` share."""

from typing import Annotated

import typer

DecimalCommaFlag = Annotated[
    bool, typer.Option("--decimal-comma", help="CSV with decimal commas and semicolons.")
]
OverwriteFlag = Annotated[
    bool, typer.Option("--overwrite", help="Replace the files of an earlier run in --out.")
]

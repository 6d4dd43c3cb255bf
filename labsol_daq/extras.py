"""Optional parts of the installation."""

import sys
from importlib.util import find_spec

from labsol_daq.errors import InputError


def require_extra(extra: str, *packages: str) -> None:
    if missing := [package for package in packages if find_spec(package) is None]:
        python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        raise InputError(
            f"The `{extra}` extra is not installed ({missing[0]} is missing). "
            f'Run: {python} -m pip install "labsol-daq[{extra}]"'
        )

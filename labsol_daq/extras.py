"""Optional parts of the installation."""

import sys
from importlib.util import find_spec

from labsol_daq.errors import InputError
from labsol_drivers.words import Words


def require_extra(extra: str, *packages: str) -> None:
    if missing := [package for package in packages if find_spec(package) is None]:
        python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        raise InputError(
            Words(
                "The `{extra}` extra is not installed ({missing} is missing). Run: {python} -m "
                'pip install "labsol-daq[{extra}]"',
                extra=extra,
                missing=missing[0],
                python=python,
            )
        )

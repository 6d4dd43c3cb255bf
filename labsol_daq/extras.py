"""Optional parts of the installation."""

from importlib.util import find_spec

from labsol_daq.errors import InputError


def require_extra(extra: str, *packages: str) -> None:
    if missing := [package for package in packages if find_spec(package) is None]:
        raise InputError(
            f"The `{extra}` extra is not installed ({missing[0]} is missing). "
            f'In the folder of labsol-daq, run: pip install ".[{extra}]"'
        )

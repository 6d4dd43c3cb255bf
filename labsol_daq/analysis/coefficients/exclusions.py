"""Points that the user takes out of the results. They stay in every table, with the reason."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_daq.settings.files import suggest
from labsol_drivers.words import Words

_FORM = re.compile(
    r"\s*(?:(?P<module>.+?):)??\s*(?P<flash>[0-9]{1,9})\s*=(?P<reason>.*)", re.DOTALL
)


@dataclass(frozen=True)
class Exclusion:
    flash: int  # as in points.csv
    reason: str
    module: str | None = None  # needed where there are several

    def __post_init__(self) -> None:
        if not self.reason.strip():
            raise InputError(
                Words("Flash {flash} cannot be excluded without a reason.", flash=self.flash)
            )

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `FLASH=REASON` or `MODULE:FLASH=REASON`."""
        match = _FORM.fullmatch(text)
        if not match:
            raise InputError(
                Words(
                    'Cannot exclude "{text}": give the flash\'s number and the reason, as in '
                    '"12=cable came loose", or "M1:12=cable came loose" with several modules.',
                    text=text,
                )
            )
        return cls(int(match["flash"]), match["reason"].strip(), match["module"])


def exclude(modules: Sequence[Measurements], exclusions: Sequence[Exclusion]) -> list[Measurements]:
    """Copies of the modules, with those rows' status set to "excluded"."""
    result = list(modules)
    for exclusion in exclusions:
        index = _find_module([module.name for module in result], exclusion)
        module = result[index]
        points = module.points.copy()
        row = points["flash"] == exclusion.flash
        problem = Words(
            "Cannot exclude flash {flash} of {module}", flash=exclusion.flash, module=module.name
        )
        if not row.any():
            raise InputError(
                Words(
                    "{problem}: there is none. points.csv lists the flashes' numbers.",
                    problem=problem,
                )
            )
        if not (points.loc[row, "status"] == "accepted").any():
            raise InputError(
                Words(
                    "{problem}: it is {status} already.",
                    problem=problem,
                    status=points.loc[row, "status"].iloc[0],
                )
            )
        points.loc[row, ["status", "reason"]] = ["excluded", exclusion.reason]
        result[index] = replace(module, points=points)
    return result


def _find_module(names: list[str], exclusion: Exclusion) -> int:
    problem = Words("Cannot exclude flash {flash}", flash=exclusion.flash)
    if exclusion.module is None:
        if len(names) == 1:
            return 0
        raise InputError(
            Words(
                "{problem}: there are {count} modules. Name one, as in "
                '"{module}:{flash}={reason}".',
                problem=problem,
                count=len(names),
                module=names[0] if names else "M1",
                flash=exclusion.flash,
                reason=exclusion.reason,
            )
        )
    if exclusion.module not in names:
        hint = suggest(exclusion.module, names)
        raise InputError(
            Words(
                "{problem}: there is no module '{module}'; {hint}",
                problem=problem,
                module=exclusion.module,
                hint=hint,
            )
        )
    return names.index(exclusion.module)

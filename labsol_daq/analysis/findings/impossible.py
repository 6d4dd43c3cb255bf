"""Results that cannot be right for any module of the kind, each with its likely cause."""

import math
from collections.abc import Iterator

import numpy as np

from labsol_daq.analysis.coefficients.lines import REFERENCE_IRRADIANCE, Level
from labsol_daq.analysis.findings.estimates import Estimate
from labsol_daq.analysis.findings.shown import Shown
from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.analysis.quantities import QUANTITIES, SYMBOLS
from labsol_daq.analysis.wording import advised, list_levels
from labsol_daq.measurements import Measurements
from labsol_drivers.words import Words, joined

# %/K at 1000 W/m², with room around what has been published for real modules.
SILICON = {"i_sc": (0.0, 0.2), "v_oc": (-0.6, -0.19), "p_mp": (-0.75, -0.17)}
OTHERS = {"i_sc": (-0.1, 0.3), "v_oc": (-0.9, -0.05), "p_mp": (-1.0, 0.1)}
DIM_WIDENING = 0.25  # of either limit, for each unit of ln G below 1000 W/m²
HIGHEST_FILL_FACTOR = 0.92

# A likely cause, and what to check.
_OF_LIGHT = (
    Words("The light probably changed with the temperature while its reading did not."),
    Words(
        "Check the irradiance monitor, and whether the irradiance in the data is measured or "
        "nominal."
    ),
)
_WRONG_SIGN = (
    Words("The temperatures probably belong to other flashes, or the light changed with them."),
    Words("Check the columns, the clocks and the irradiance reading."),
)
_TOO_SMALL = (
    Words("The cells probably warmed less than the temperatures say."),
    Words(
        "Check that these are in °C and not °F, and that the sensors are on the module and not in "
        "the air."
    ),
)
_TOO_LARGE = (
    Words("The cells probably warmed more than the temperatures say."),
    Words("Check that the sensors touch the module, and that it was not heated by the light."),
)


def possible_range(module: Measurements, quantity: str) -> tuple[float, float]:
    return (SILICON if applies_to(module.technology) else OTHERS)[quantity]


def describe_impossible(
    module: Measurements, levels: list[Level], shown: Shown, of_light: tuple[str, str] | None = None
) -> Iterator[str]:
    """`of_light` is a likelier cause of an impossible α than a lamp, with its advice."""
    for quantity in SYMBOLS:
        found = {g: e for g, e in shown.estimates[quantity].items() if g in shown.irradiances}
        yield from _about_size(module, quantity, found, of_light or _OF_LIGHT)
        # A level that leans on the others is expected to be vague, and its interval says so.
        own = {lv.irradiance for lv in levels if quantity in lv.coefficients} | {shown.headline}
        if vague := [g for g, e in found.items() if g in own and e.relative_u95 > abs(e.relative)]:
            worst = found[vague[-1]]
            yield Words(
                "{symbol} cannot be told from zero at {levels}: its interval is wider than its "
                "value ({value:+.3f} ± {u95:.3f} %/K). The points scatter too much for their "
                "number and their span of temperature.",
                symbol=SYMBOLS[quantity],
                levels=_at(vague),
                value=worst.relative,
                u95=worst.relative_u95,
            )
    fills = np.concatenate([[], *(level.data["ff"] for level in levels)])
    if count := int((fills > HIGHEST_FILL_FACTOR).sum()):
        yield Words(
            "The fill factor is over {limit:g} at {count} of {total} points, which no module "
            "reaches. Isc, Voc and Pmp are probably in the wrong columns or units.",
            limit=HIGHEST_FILL_FACTOR,
            count=count,
            total=len(fills),
        )


def _about_size(
    module: Measurements, quantity: str, found: dict[float, Estimate], of_light: tuple[str, str]
) -> Iterator[str]:
    silicon = applies_to(module.technology)
    low, high = possible_range(module, quantity)

    def impossible(irradiance: float, estimate: Estimate) -> bool:
        room = DIM_WIDENING * max(math.log(REFERENCE_IRRADIANCE / irradiance), 0)
        least, most = low - room * max(abs(low), 0.1), high + room * abs(high)
        return (
            not least - estimate.relative_u95 <= estimate.relative <= most + estimate.relative_u95
        )

    wrong = [
        irradiance for irradiance, estimate in found.items() if impossible(irradiance, estimate)
    ]
    if not wrong:
        return
    value = found[wrong[-1]].relative
    if (value > 0) != (quantity == "i_sc"):
        name, cause = QUANTITIES[quantity].label, _WRONG_SIGN
        fault = (
            Words("has the wrong sign: {name} rises as the module warms", name=name)
            if value > 0
            else Words("has the wrong sign: {name} falls as the module warms", name=name)
        )
    elif value > high and quantity != "i_sc":
        fault, cause = Words("is too small"), _TOO_SMALL
    else:
        fault, cause = Words("is too large"), _TOO_LARGE
    likely, check = of_light if quantity == "i_sc" else cause
    finding = Words(
        "{symbol} at {levels} {fault} ({value:+.3f} %/K, where {kind} has {low:g} to {high:g}). "
        "{cause}",
        symbol=SYMBOLS[quantity],
        levels=_at(wrong),
        fault=fault,
        value=value,
        kind=Words("crystalline silicon") if silicon else Words("a PV module"),
        low=low,
        high=high,
        cause=likely,
    )
    unstated = "" if module.technology else Words("If it is a thin film, state its technology.")
    yield advised(finding, joined(" ", [check, unstated]))


def _at(irradiances: list[float]) -> str:
    if len(irradiances) <= 4:
        return list_levels(irradiances)
    return Words(
        "{count} levels from {low:g} to {high:g} W/m²",
        count=len(irradiances),
        low=irradiances[0],
        high=irradiances[-1],
    )

"""Isc is the evidence of the light: where it and the stated irradiance disagree, say so."""

from collections.abc import Iterator

import numpy as np

from labsol_daq.analysis.coefficients.lines import (
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Level,
)
from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.analysis.regression import f_test, indicators
from labsol_daq.analysis.surface.fit import BRIGHT, are_scattered
from labsol_daq.analysis.wording import advised, span_of
from labsol_daq.measurements import Array, Measurements
from labsol_drivers.words import Words

TYPICAL_ALPHA, ALPHA_LEEWAY = 0.0005, 0.0005  # 1/K
# How far Isc/G may lie from its value in bright light, and more for each unit of ln G below it.
LEEWAY, SILICON_LEEWAY, THIN_FILM_LEEWAY = 0.025, 0.005, 0.08
OUTDOOR_LEEWAY, OUTDOOR_SHARE = 0.05, 0.15  # and the share of scattered points that may miss it
FALSE_ALARMS = 0.001
SMALLEST_EFFECT = 0.01  # of a reading that moves while Isc does not, as a fraction
SMALLEST_OFFSET = 0.022  # %/K in α at the dimmest level; nine modules of a good lab have 0.016


def describe_light(module: Measurements, levels: list[Level]) -> Iterator[str]:
    columns = [
        np.concatenate([[], *(level.measured[name] for level in levels)])
        for name in ("irradiance", "temperature", "i_sc")
    ]
    named = np.repeat([level.irradiance for level in levels], [level.points for level in levels])
    table = np.array([*columns, named])
    irradiance, temperature, current, named = table[:, np.isfinite(table).all(axis=0)]
    if len(current) < 3:
        return
    per_sun, scattered = current * REFERENCE_IRRADIANCE / irradiance, are_scattered(levels)
    rise = temperature - REFERENCE_TEMPERATURE
    doubt = _between_levels(module, irradiance, rise, per_sun, scattered=scattered)
    if doubt is None and not scattered:
        lined = np.isin(named, [lv.irradiance for lv in levels if "i_sc" in lv.coefficients])
        doubt = _within_levels(irradiance, rise, per_sun, named)
        doubt = doubt or _offset(rise[lined], per_sun[lined], named[lined])
    if doubt:
        yield doubt


def _between_levels(
    module: Measurements, irradiance: Array, rise: Array, per_sun: Array, *, scattered: bool
) -> str | None:
    bright = irradiance >= BRIGHT * irradiance.max()
    at_25 = per_sun * np.exp(-TYPICAL_ALPHA * rise)
    deviations = at_25 / np.median(at_25[bright]) - 1
    # In dim light α itself may be several times its usual size.
    log_ratio = np.log(irradiance.max() / irradiance)
    allowed = LEEWAY + ALPHA_LEEWAY * (1 + log_ratio) * np.abs(rise - np.median(rise[bright]))
    allowed += log_ratio * (SILICON_LEEWAY if applies_to(module.technology) else THIN_FILM_LEEWAY)
    off = np.abs(deviations) > allowed + OUTDOOR_LEEWAY * scattered
    if not off.any() or (scattered and off.mean() < OUTDOOR_SHARE):
        return None
    worst = deviations[off][np.argmax(np.abs(deviations[off]))]
    cause = (
        Words(
            "The irradiance sensor probably saw other light than the module did, as with shade, "
            "snow, dirt or a low sun."
        )
        if scattered
        else Words(
            "The stated irradiance is probably wrong there, as with a wrong or uncalibrated mask."
        )
    )
    return Words(
        "Isc does not follow the irradiance: at {count} of {total} points ({where} W/m²), Isc/G is "
        "up to {percent:+.0f} % off its value in bright light. {cause}",
        count=off.sum(),
        total=len(off),
        where=span_of(irradiance[off].min(), irradiance[off].max(), 0),
        percent=100 * worst,
        cause=cause,
    )


def _within_levels(irradiance: Array, rise: Array, per_sun: Array, named: Array) -> str | None:
    """A reading that moves from flash to flash while Isc stays shows as Isc/G going against it."""
    design = np.column_stack([indicators(named), rise])
    moves, y = np.log(irradiance / named), np.log(per_sun)
    unexplained = moves - design @ np.linalg.lstsq(design, moves)[0]
    if np.ptp(unexplained) < SMALLEST_EFFECT:
        return None
    followed = 1 + float(unexplained @ y / (unexplained @ unexplained))
    if followed > 0.5 or f_test(design, moves, y) > FALSE_ALARMS:
        return None
    return Words(
        "Isc does not follow the irradiance: the reading moves by {moves:.1f} % within a level, "
        "and Isc by only {share:.0f}% of that. The irradiance monitor is probably noisy, or does "
        "not see the module's light. Its error goes into α and γ.",
        moves=100 * np.ptp(unexplained),
        share=100 * max(followed, 0),
    )


def _offset(rise: Array, per_sun: Array, named: Array) -> str | None:
    """α = a + c/G*, as in Table 3 of Gasparin et al.: c is a dIsc/dT that needs no light."""
    suns = named / REFERENCE_IRRADIANCE
    if not len(suns) or suns.max() < 2 * suns.min():
        return None
    design, more = np.column_stack([indicators(named), rise, rise**2]), rise / suns
    *at_25, _, _, offset = np.linalg.lstsq(np.column_stack([design, more]), per_sun)[0]
    share = 100 * offset / suns.min() / at_25[-1] if at_25[-1] > 0 else 0
    if abs(share) < SMALLEST_OFFSET or f_test(design, more, per_sun) > FALSE_ALARMS:
        return None
    finding = Words(
        "dIsc/dT does not scale with the light: {offset:+.2g} mA/K of it is the same at every "
        "irradiance, which moves α and γ at {g:g} W/m² by {share:+.3f} %/K. A likely cause is an "
        "offset of the current measurement that drifts as the bench warms.",
        offset=1000 * offset,
        g=named.min(),
        share=share,
    )
    return advised(finding, Words("To test that, sweep the covered module cold and hot."))

"""Points under the sun, where nobody sets the temperature, the irradiance or the spectrum."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from labsol_daq.analysis.coefficients.datasheet import rated_in_percent
from labsol_daq.analysis.coefficients.lines import (
    REFERENCE_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Level,
    fit_levels,
)
from labsol_daq.analysis.findings.impossible import possible_range
from labsol_daq.analysis.surface.fit import BRIGHT, are_scattered, fit_surface
from labsol_daq.analysis.wording import advised
from labsol_daq.measurements import Array, Measurements
from labsol_drivers.words import Words

# Chosen on generated data: one clear day leaves 1.7 K about its curve, and mixed weather over 8 K.
CLOSE_CORRELATION, LEAST_SPREAD = 0.9, 3.5  # and K, RMS
FEWEST_POINTS = 8
SEASON = 30  # days
# %/K. Datasheets of crystalline silicon give 0.03 to 0.07, and not for the site's spectrum.
RATED_ALPHA_U95 = 0.02
SEASON_AND_SPECTRUM = Words(
    "Outdoors the spectrum, the sun's angle and the season change with the temperature. They "
    "enter α and γ, and no interval covers them."
)
# A likely cause of an impossible α, and what to do.
OF_THE_SKY = (
    Words("Outdoors this comes from season and spectrum, and γ is off by about as much."),
    Words("Give the datasheet's α, and Isc will be taken as the measure of the light."),
)


def describe_entanglement(levels: list[Level]) -> Iterator[str]:
    irradiance, temperature = (_column(levels, name) for name in ("irradiance", "temperature"))
    if not are_scattered(levels) or len(irradiance) < FEWEST_POINTS or not np.ptp(temperature):
        return
    suns = irradiance / REFERENCE_IRRADIANCE
    design = np.column_stack([np.ones_like(suns), suns, suns**2])
    spread = float(np.std(temperature - design @ np.linalg.lstsq(design, temperature)[0]))
    correlation = float(np.sqrt(max(1 - spread**2 / np.var(temperature), 0)))
    if correlation > CLOSE_CORRELATION and spread < LEAST_SPREAD:
        finding = Words(
            "The temperature follows the irradiance too closely to part their effects: the "
            "correlation is {correlation:.2f}, and at one irradiance it varies by only "
            "{spread:.1f} K. The coefficients may be wrong by more than their intervals.",
            correlation=correlation,
            spread=spread,
        )
        yield advised(
            finding, Words("Add colder and warmer days, or cool the module and let it warm.")
        )


def describe_seasons(module: Measurements, levels: list[Level]) -> Iterator[str]:
    accepted = module.points.loc[module.points["status"] == "accepted", "time"]
    days = sorted({time[:10] for time in accepted if time})
    if days and are_scattered(levels):
        count = (date.fromisoformat(days[-1]) - date.fromisoformat(days[0])).days
        if count >= SEASON:
            yield Words(
                "The points span {days} days, so the cold ones had another season's spectrum and "
                "dirt than the warm ones. That enters α and γ, and less so β.",
                days=count,
            )


def with_light_from_isc(module: Measurements) -> tuple[Measurements, list[str]]:
    """With each irradiance that its Isc and the rated α imply, and a sentence that says so.

    Unchanged unless the points are scattered, their own α is impossible, and a rated one is known.
    """
    if module.datasheet.alpha is None:
        return module, []
    levels = fit_levels(module.points, module.cells_in_series)
    surface = fit_surface(module, levels) if are_scattered(levels) else None
    rated = rated_in_percent(module, [])[0].alpha
    if surface is None or "i_sc" not in surface.responses or rated is None:
        return module, []
    response = surface.responses["i_sc"]
    bright = min(REFERENCE_IRRADIANCE, float(np.quantile(response.points.irradiance, 0.9)))
    found = response.relative(bright, surface.span).value
    low, high = possible_range(module, "i_sc")
    if low <= found <= high:
        return module, []
    points = module.points
    at_25 = points["i_sc"] / (1 + rated / 100 * (points["temperature"] - REFERENCE_TEMPERATURE))
    # The sensor still gives the scale, in the bright light in which it is best.
    trusted = (points["status"] == "accepted") & (points["irradiance"] >= BRIGHT * bright)
    per_irradiance = (at_25 / points["irradiance"])[trusted].median()
    points = points.assign(irradiance=at_25 / per_irradiance, irradiance_setpoint=np.nan)
    said = Words(
        "With the stated irradiance α would be {found:+.3f} %/K, which is impossible. So Isc and "
        "the datasheet's α of {rated:+.3f} %/K are taken as the measure of the light. α is then "
        "not measured, and the interval of γ allows {u95:g} %/K for it.",
        found=found,
        rated=rated,
        u95=RATED_ALPHA_U95,
    )
    return replace(module, points=points), [said]


def _column(levels: list[Level], name: str) -> Array:
    return np.concatenate([[], *(level.measured[name] for level in levels)])

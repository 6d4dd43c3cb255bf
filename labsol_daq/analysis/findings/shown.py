"""Which of the two methods leads the terminal and the report, and why."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from labsol_daq.analysis.coefficients.lines import REFERENCE_IRRADIANCE, Level
from labsol_daq.analysis.findings.estimates import Estimate
from labsol_daq.analysis.findings.surface_estimates import SurfaceResult
from labsol_daq.analysis.papers.gasparin import BetaLaw, fit_beta_law, normalized
from labsol_daq.analysis.quantities import SYMBOLS
from labsol_daq.analysis.surface.fit import Surface
from labsol_daq.analysis.wording import for_the_lab, list_levels
from labsol_drivers.words import Words, joined

Method = Literal["surface", "lines"]
Estimates = Mapping[str, Mapping[float, Estimate]]  # by quantity, then by irradiance


@dataclass(frozen=True, eq=False)
class Shown:
    method: Method
    reason: str  # in whole sentences
    irradiances: list[float]  # the rows of a table, ascending
    estimates: Estimates
    beta_ratios: dict[float, float]
    beta_law: BetaLaw | None

    @property
    def headline(self) -> float | None:
        """The irradiance to quote: 1000 W/m², or else the determined one nearest to it."""
        known = [g for g in self.irradiances if any(g in of for of in self.estimates.values())]
        return min(known, key=lambda g: abs(g - REFERENCE_IRRADIANCE), default=None)


def choose_shown(
    levels: list[Level],
    lines: Estimates,
    surface: SurfaceResult | None,
    asked: Method | None = None,
) -> Shown:
    """Unless a method is asked for: the surface, if it holds and gives all that the lines do."""
    if asked == "surface" and surface and surface.listed:
        return _surface(levels, surface)
    if asked or surface is None or len(levels) < 2:
        reason = Words("The results come from a line at each irradiance.")
    elif not surface.fit.holds:
        reason = Words(
            "The results come from a line at each irradiance, because one surface does not fit "
            "them all. {why}",
            why=why_not(surface.fit),
        )
    elif not _adds_to(lines, surface):
        reason = Words(
            "The results come from a line at each irradiance. The points are too few for one "
            "surface over them all."
        )
    else:
        return _surface(levels, surface)
    ratios, irradiances = normalized(levels, "v_oc"), [level.irradiance for level in levels]
    return Shown("lines", reason, irradiances, lines, ratios, fit_beta_law([ratios]))


def describe_choice(shown: Shown, surface: SurfaceResult | None, asked: Method | None) -> list[str]:
    """Warnings for a surface that was asked for, and is not to be had or not to be trusted."""
    if asked != "surface":
        return []
    if surface is None or shown.method != asked:
        return [for_the_lab(Words("The points determine no surface, so the lines are quoted."))]
    why = why_not(surface.fit)
    return [Words("One smooth surface does not fit all the levels. {why}", why=why)] if why else []


def _surface(levels: list[Level], surface: SurfaceResult) -> Shown:
    found = surface.estimates, surface.beta_ratios, surface.beta_law
    return Shown("surface", _describe(levels, surface), surface.listed, *found)


def why_not(surface: Surface) -> str | None:
    """Where the levels contradict the surface."""
    sentences = [
        Words(
            "At {g:g} W/m², {symbol} lies {off:+.3f} %/K off the trend of the levels.",
            g=departure.irradiance,
            symbol=SYMBOLS[quantity],
            off=departure.difference,
        )
        for quantity, departure in surface.departures.items()
    ]
    return joined(" ", sentences) or None


def _adds_to(lines: Estimates, surface: SurfaceResult) -> bool:
    if surface.fit.scattered:
        return bool(surface.listed)
    complete = all(lines[name].keys() <= surface.estimates[name].keys() for name in SYMBOLS)
    return complete and len(surface.listed) > 1


def _describe(levels: list[Level], surface: SurfaceResult) -> str:
    fit = surface.fit
    cold, hot = fit.span
    sentences = [
        _origin(levels, fit),
        Words(
            "Each coefficient is the mean from {cold} to {hot} °C.",
            cold=round(cold),
            hot=round(hot),
        ),
    ]
    narrow = [
        level.irradiance
        for level in levels
        if level.irradiance in surface.listed and level.span < (hot - cold) / 2
    ]
    if narrow and not fit.scattered:
        sentences.append(
            Words(
                "At {levels} under half of that range was measured, so the result there leans on "
                "the other levels.",
                levels=list_levels(narrow),
            )
        )
    return joined(" ", sentences)


def _origin(levels: list[Level], fit: Surface) -> str:
    """Only a level that has a line can agree with the surface, and only beside another such."""
    lined = [level.irradiance for level in levels if level.coefficients]
    if fit.scattered or not fit.holds or len(lined) < 2:
        return Words("The results come from one surface over irradiance and temperature.")
    if len(lined) == len(levels):
        return Words(
            "The results come from one surface over irradiance and temperature, and the line at "
            "each measured irradiance agrees with it."
        )
    return Words(
        "The results come from one surface over irradiance and temperature. The lines at {levels} "
        "agree with it, and the other levels have too few temperatures for a line.",
        levels=list_levels(lined),
    )

"""What a reader of the coefficients must be told about them, in words."""

from collections.abc import Iterable, Iterator

import numpy as np

from labsol_daq.analysis.coefficients.lines import Level
from labsol_daq.analysis.findings.cells import describe_cells
from labsol_daq.analysis.findings.hysteresis import describe_branches, describe_sweeps
from labsol_daq.analysis.findings.impossible import describe_impossible
from labsol_daq.analysis.findings.light import describe_light
from labsol_daq.analysis.findings.outdoors import (
    OF_THE_SKY,
    describe_entanglement,
    describe_seasons,
)
from labsol_daq.analysis.findings.outliers import Nonlinearity, Outlier
from labsol_daq.analysis.findings.shown import Shown
from labsol_daq.analysis.quantities import QUANTITIES, SYMBOLS
from labsol_daq.analysis.surface.fit import Surface, are_scattered
from labsol_daq.analysis.wording import advised, for_the_lab, list_levels, span_of
from labsol_daq.language.remedies import remedy
from labsol_daq.measurements import Measurements
from labsol_drivers.words import Words, joined

LEAST_SPAN = 30.0  # K; Gasparin et al. cite IEC 60891 for it
OFF_LEVEL = 0.005  # an irradiance this far from its level's moves Voc by about 0.02 %
FAR_OFF_LEVEL = 0.3  # outdoor points are scaled to 1000 W/m² from 700 or more
USUAL_STRAYS = 0.005  # of the points; fewer are listed in the JSON, and need no warning


def describe_doubts(
    module: Measurements, levels: list[Level], surface: Surface | None, shown: Shown
) -> Iterator[str]:
    """What limits the results."""
    yield from _about_points(module, levels)
    led = surface if shown.method == "surface" else None
    yield from _about_spans(levels) if led is None else _about_surface(levels, led, shown)
    yield from _about_scaling(levels)
    yield from describe_cells(module, levels)


def describe_contradictions(
    module: Measurements, levels: list[Level], shown: Shown
) -> Iterator[str]:
    """What cannot be right, each with its likely cause."""
    if entangled := list(describe_entanglement(levels)):
        yield from entangled  # which explains whatever else is impossible
    else:
        cause = OF_THE_SKY if are_scattered(levels) else None
        yield from describe_impossible(module, levels, shown, cause)
    yield from describe_seasons(module, levels)
    yield from describe_light(module, levels)
    yield from describe_branches(levels)
    yield from describe_sweeps(module, levels)


def describe_flags(outliers: list[Outlier], nonlinearity: list[Nonlinearity]) -> Iterator[str]:
    for flash in sorted({outlier.flash for outlier in outliers}):
        found = [outlier for outlier in outliers if outlier.flash == flash]
        sizes = [
            Words("{name} {off:+.2f} %", name=QUANTITIES[o.quantity].label, off=o.deviation)
            for o in found
        ]
        yield Words(
            "Flash {flash} ({g:g} W/m², {t:.1f} °C) lies off the line of the others: {sizes}. It "
            "is still in the results.",
            flash=flash,
            g=found[0].irradiance,
            t=found[0].temperature,
            sizes=joined(", ", sizes),
        )
    for quantity in SYMBOLS:
        if bent := [finding for finding in nonlinearity if finding.quantity == quantity]:
            yield Words(
                "{name} is not linear in temperature at {levels} (it bows by up to {bow:.2f} %), "
                "so {symbol} is a mean over the measured range.",
                name=QUANTITIES[quantity].label,
                levels=_at(bent),
                bow=max(abs(finding.bow) for finding in bent),
                symbol=SYMBOLS[quantity],
            )


def _about_points(module: Measurements, levels: list[Level]) -> Iterator[str]:
    accepted = int((module.points["status"] == "accepted").sum())
    unplaced = accepted - sum(level.points for level in levels)
    if not accepted:
        yield Words("There is no accepted point, so there are no coefficients.")
    if unplaced:
        yield Words(
            "Left out, with no temperature or no irradiance: {count} of {total} points.",
            count=unplaced,
            total=accepted,
        )


def _about_surface(levels: list[Level], surface: Surface, shown: Shown) -> Iterator[str]:
    """The surface gives the levels that have too few temperatures of their own."""
    if not surface.scattered:
        yield from _about_spans([lv for lv in levels if lv.irradiance not in shown.irradiances])
    if (span := surface.span[1] - surface.span[0]) < LEAST_SPAN:
        yield Words(
            "The temperature span is only {span:.1f} K; a dependable coefficient needs {least:g} K "
            "or more.",
            span=span,
            least=LEAST_SPAN,
        )
    if surface.lowest:
        yield Words(
            "The result rests on the points from {g:g} W/m² up. The dimmer ones do not lie on one "
            "surface with them, and are left out of it.",
            g=surface.lowest,
        )
    if len(surface.strays) > max(USUAL_STRAYS * sum(level.points for level in levels), 1):
        yield Words(
            "{count} points lie far off the surface, as under a shadow or a passing cloud, and are "
            "left out of it.",
            count=len(surface.strays),
        )


def _about_spans(levels: list[Level]) -> Iterator[str]:
    for reason in dict.fromkeys(level.undetermined for level in levels if level.undetermined):
        alike = [level for level in levels if level.undetermined == reason]
        yield Words("Undetermined at {levels}: {reason}.", levels=_at(alike), reason=reason)
    determined = [level for level in levels if level.coefficients]
    if short := [level for level in determined if level.span < LEAST_SPAN]:
        spans = [level.span for level in short]
        yield Words(
            "The temperature span is only {span} K at {levels}; a dependable coefficient needs "
            "{least:g} K or more.",
            span=span_of(min(spans), max(spans), 1),
            levels=_at(short),
            least=LEAST_SPAN,
        )


def _about_scaling(levels: list[Level]) -> Iterator[str]:
    determined = [level for level in levels if level.coefficients]
    if far := [level for level in determined if _farthest(level) > FAR_OFF_LEVEL]:
        yield advised(
            Words(
                "At {levels}, a point was measured more than {percent:g} % away from its level's "
                "irradiance.",
                levels=_at(far),
                percent=100 * FAR_OFF_LEVEL,
            ),
            Words("Check the irradiance and its set point."),
        )
    if any(
        level.diode_factor is None and "v_oc" in level.coefficients and _farthest(level) > OFF_LEVEL
        for level in determined
    ):
        yield for_the_lab(
            remedy(
                Words(
                    "Voc is not corrected for irradiance: that needs the cells in series (--cells)."
                ),
                Words("Voc is not corrected for irradiance. Enter the module's cells in series."),
            ),
            Words("Voc is not corrected for irradiance, since the cells in series are not known."),
        )


def _farthest(level: Level) -> float:
    return float(np.abs(level.data["irradiance"] / level.irradiance - 1).max())


def _at(places: Iterable[Level | Nonlinearity]) -> str:
    return list_levels(place.irradiance for place in places)

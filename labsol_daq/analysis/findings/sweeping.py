"""How a module's curves were swept, and whether its capacitance was checked."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from labsol_daq.analysis.coefficients.lines import Level
from labsol_daq.analysis.findings.cells import PLAUSIBLE_CELL_VOLTAGE, cell_voltage
from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.analysis.physics import STORING_CHARGE
from labsol_daq.analysis.sweeps.steady import DIRECTIONS, LIMIT, UNTRUSTED, is_untrusted
from labsol_daq.analysis.wording import advised, list_levels, span_of
from labsol_daq.measurements import Measurements
from labsol_drivers.words import Words, joined

# V a cell at 25 °C. PERC modules reach about 0.69, and TOPCon ones begin at about 0.71.
STORING_VOLTAGE = 0.70
# s. The simulated heterojunction module is 5 % low in 10 ms, and within 0.3 % at this.
SLOW_SWEEP = 0.5


@dataclass(frozen=True)
class Sweeping:
    """Of the accepted points. The last three are the largest of any, in %."""

    directions: dict[str, int]  # how many points were swept each way, where that is known
    sections: int
    sweep_time: float | None  # s, the median
    hysteresis: float | None
    doubt: float | None
    lamp_change: float | None


def summarise_sweeps(module: Measurements) -> Sweeping:
    points = _accepted(module)

    def largest(column: str) -> float | None:
        known = points[column].dropna().to_numpy()
        return 100 * float(known[np.abs(known).argmax()]) if len(known) else None

    counts, times = points["direction"].value_counts(), points["sweep_time"].dropna()
    return Sweeping(
        {way: int(counts[way]) for way in DIRECTIONS if way in counts},
        int(points["sections"].fillna(1).to_numpy().max(initial=1)),
        float(times.median()) if len(times) else None,
        largest("hysteresis"),
        largest("sweep_doubt"),
        largest("lamp_change"),
    )


def sweep_sentences(module: Measurements) -> Iterator[str]:
    """For the report's method."""
    found, points = summarise_sweeps(module), _accepted(module)
    if points.empty:
        return
    if not found.directions:
        yield Words("The direction of the sweeps is not known.")
    elif len(found.directions) == 1:
        yield Words("The curves were swept {way}.", way=DIRECTIONS[next(iter(found.directions))])
    else:
        ways = [
            Words("{count} {way}", count=count, way=DIRECTIONS[way])
            for way, count in found.directions.items()
        ]
        yield Words("The points were swept as follows: {ways}.", ways=joined("; ", ways))
    if found.sections > 1:
        yield Words(
            "A curve was joined from {count} overlapping sections, and each joint was checked.",
            count=found.sections,
        )
    if found.sweep_time:
        yield Words("A sweep took {ms:.4g} ms.", ms=1000 * found.sweep_time)
    if found.lamp_change:
        yield Words(
            "Each sample was corrected by the monitor reading beside it. The light changed by up "
            "to {percent:.1f} % within a sweep.",
            percent=found.lamp_change,
        )
    if found.hysteresis is not None:
        yield from _about_hysteresis(points, found)
    elif not {"forward", "reverse"} <= found.directions.keys():
        yield Words("The effect of the module's capacitance was not checked.")


def _about_hysteresis(points: pd.DataFrame, found: Sweeping) -> Iterator[str]:
    measured = 100 * points["hysteresis"].dropna()
    yield Words(
        "The hysteresis, which is how far Pmp of the reverse sweep lay above that of the forward "
        "one, was {span} %.",
        span=span_of(measured.min(), measured.max(), 1),
    )
    if _untrusted(points[points["hysteresis"].notna()]).all():
        yield Words("It could not be corrected, and enters the intervals.")
    elif found.doubt is not None:
        yield Words(
            "The two directions were made into one steady curve, with a correction for the charge "
            "that the cells store where they differed. That leaves up to {doubt:.2f} % of Pmp in "
            "doubt, which enters the intervals.",
            doubt=found.doubt,
        )
    if (points["hysteresis"].isna() & points["sweep_doubt"].notna()).any():
        yield Words(
            "A point with one direction was corrected as that direction was at the other "
            "temperatures of its level."
        )


def describe_capacitance(module: Measurements, levels: list[Level]) -> Iterator[str]:
    points, found = _accepted(module), summarise_sweeps(module)
    if found.hysteresis is None:
        if len(found.directions) == 1:
            yield from _unchecked(module, levels, found)
        return
    paired = points[points["hysteresis"].notna()]
    doubtful = paired[_untrusted(paired)]
    if len(doubtful) > len(paired) / 2 or (doubtful["sweep_doubt"] > UNTRUSTED).any():
        finding = Words(
            "Forward and reverse sweeps differ by up to {percent:.1f} % in Pmp, and at {count} of "
            "{total} points the correction for stored charge cannot be trusted. Their Pmp is in "
            "doubt by up to {doubt:.1f} %, which the intervals include.",
            percent=100 * doubtful["hysteresis"].abs().max(),
            count=len(doubtful),
            total=len(points),
            doubt=100 * doubtful["sweep_doubt"].max(),
        )
        yield advised(finding, Words("Sweep more slowly, or in sections."))
    bare = points.loc[(points["direction"] != "") & points["sweep_doubt"].isna(), "flash"]
    if len(bare) and paired["hysteresis"].abs().median() > LIMIT:
        finding = Words(
            "At {levels}, {count} points were swept in one direction and are not corrected, though "
            "the directions differ by up to {percent:.1f} % in Pmp at other points. The intervals "
            "do not cover that.",
            levels=list_levels(
                level.irradiance for level in levels if np.isin(level.data["flash"], bare).any()
            ),
            count=len(bare),
            percent=abs(found.hysteresis),
        )
        yield advised(finding, Words("Measure them in both directions, or exclude them."))


def _untrusted(points: pd.DataFrame) -> np.typing.NDArray[np.bool_]:
    return np.array(list(map(is_untrusted, points["hysteresis"], points["sweep_doubt"])), bool)


def _unchecked(module: Measurements, levels: list[Level], found: Sweeping) -> Iterator[str]:
    voltage = cell_voltage(module, levels) if applies_to(module.technology) else None
    if module.technology == "perovskite":
        why = Words("A perovskite's curve often depends on the direction.")
    elif (found.sweep_time or 0) >= SLOW_SWEEP:
        return
    elif module.technology in STORING_CHARGE:
        why = Words("{technology} cells store charge.", technology=module.technology)
    elif (found.doubt or 0) > 100 * LIMIT:
        why = Words("The sections do not quite meet, as is usual where cells store charge.")
    elif voltage and STORING_VOLTAGE <= voltage <= PLAUSIBLE_CELL_VOLTAGE[1]:
        why = Words("Cells with a Voc of {v_oc:.3f} V are likely to store charge.", v_oc=voltage)
    else:
        return
    finding = Words(
        "The curves were swept in one direction only, so capacitance was not checked. {why} A "
        "fast sweep can then put Pmp off by several percent and γ by 0.03 %/K, which the "
        "intervals do not cover.",
        why=why,
    )
    advice = Words('Measure both directions. In a sequence, set directions = "both".')
    yield advised(finding, advice)


def _accepted(module: Measurements) -> pd.DataFrame:
    return module.points[module.points["status"] == "accepted"]

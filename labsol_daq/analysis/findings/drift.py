"""A module that changes during the campaign, as a return to the first temperature shows it.

The module is heated step by step, so a drift looks like a part of the temperature coefficient,
and no residual shows it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labsol_daq.analysis.coefficients.lines import (
    SAME_TEMPERATURE,
    Level,
    count_temperatures,
    fit_coefficient,
)
from labsol_daq.analysis.findings.shown import Shown
from labsol_daq.analysis.physics import CRYSTALLINE_SILICON, thermal_voltage
from labsol_daq.analysis.quantities import QUANTITIES, SYMBOLS
from labsol_daq.analysis.wording import advised, for_the_lab
from labsol_daq.measurements import CLOSING, Array, Measurements
from labsol_drivers.words import Words, joined

SAME_LIGHT = 0.1  # of a level's irradiance, as far as a mask may be off
LEAST_RETURN = 15.0  # K down from the hottest point, in one step
# Of a key point. Two flashes of a steady module differ by less; chosen on the simulator.
SMALLEST_DRIFT = 0.003
LARGE_DRIFT = 0.005  # as much as the usual interval of Pmp, so it matters whatever the scatter
TELLING_SHARE = 0.5  # of a coefficient's interval, which is a quarter of its variance


@dataclass(frozen=True)
class ModuleDrift:
    irradiance: float  # W/m²
    temperature: float  # °C
    first_flash: int
    closing_flash: int
    change: dict[str, float]  # of Isc, Voc and Pmp in %, at the same conditions


def find_drift(module: Measurements, levels: list[Level]) -> ModuleDrift | None:
    """From a session's closing point, or from a last point that is back at the first one's."""
    for level in reversed(levels):
        if found := _closing_of(module, level) or _return_in(level):
            return _compare(level, *found)
    return None


_Closing = tuple[dict[str, Array], dict[str, Array]]  # the points before it, and its own


def _closing_of(module: Measurements, level: Level) -> _Closing | None:
    rows = module.points[module.points["status"] == CLOSING]
    rows = rows[(rows["irradiance"] / level.irradiance - 1).abs() <= SAME_LIGHT]
    if rows.empty or not level.coefficients:
        return None
    own = {name: rows[name].to_numpy(float) for name in ("flash", "temperature", *SYMBOLS)}
    brighter = level.irradiance / rows["irradiance"].to_numpy(float)
    shift = (level.diode_factor or 0) * thermal_voltage(own["temperature"]) * np.log(brighter)
    own |= {"i_sc": own["i_sc"] * brighter, "p_mp": own["p_mp"] * brighter}
    return level.data, own | {"v_oc": own["v_oc"] + shift}


def _return_in(level: Level) -> _Closing | None:
    """The temperatures rise in the order of the flashes, and then drop back to the first."""
    order = np.argsort(level.data["flash"])
    temperatures = level.data["temperature"][order]
    drops = np.flatnonzero(np.diff(temperatures) < -SAME_TEMPERATURE) + 1
    if len(drops) != 1 or count_temperatures(temperatures[: drops[0]]) < 3:
        return None
    before, after = temperatures[: drops[0]], temperatures[drops[0] :]
    if before[-1] - after[0] < LEAST_RETURN or np.abs(after - before[0]).max() > SAME_TEMPERATURE:
        return None
    early, late = (
        {name: values[rows] for name, values in level.data.items()}
        for rows in np.split(order, drops)
    )
    return early, late


def _compare(level: Level, before: dict[str, Array], closing: dict[str, Array]) -> ModuleDrift:
    temperature = float(closing["temperature"].mean())
    away = np.abs(before["temperature"] - temperature)
    first = away <= away.min() + SAME_TEMPERATURE / 2
    warmer = temperature - float(before["temperature"][first].mean())
    change = {}
    for quantity in SYMBOLS:
        if line := fit_coefficient(before["temperature"], before[quantity]):
            expected = before[quantity][first].mean() + line.slope * warmer
            if np.isfinite(percent := 100 * (closing[quantity].mean() / expected - 1)):
                change[quantity] = float(percent)
    flashes = int(before["flash"][first].min()), int(closing["flash"].min())
    return ModuleDrift(level.irradiance, temperature, *flashes, change)


def drift_sentence(drift: ModuleDrift) -> str:
    changes = [
        Words("{name} {off:+.2f} %", name=QUANTITIES[quantity].label, off=percent)
        for quantity, percent in drift.change.items()
    ]
    return Words(
        "At the end the module was measured again at {g:g} W/m² and {t:.0f} °C. Flash {closing} "
        "differs from flash {first} by: {changes}.",
        g=drift.irradiance,
        t=drift.temperature,
        closing=drift.closing_flash,
        first=drift.first_flash,
        changes=joined(", ", changes),
    )


def describe_drift(module: Measurements, drift: ModuleDrift | None, shown: Shown) -> Iterator[str]:
    if drift is None:
        is_film = module.technology not in (None, *CRYSTALLINE_SILICON)
        if is_film and module.sensors and not (module.points["status"] == CLOSING).any():
            yield for_the_lab(
                Words(
                    "Light and heat can change a thin film, and this campaign did not check for "
                    "that. Set closing = true in the sequence."
                )
            )
        return
    for quantity in ("p_mp", "v_oc", "i_sc"):
        percent = drift.change.get(quantity, 0)
        found = shown.estimates[quantity].get(shown.headline or 0)
        if found is None or abs(percent) <= 100 * SMALLEST_DRIFT:
            continue
        part = found.budget_u95.get("module_drift") or 0
        if part > TELLING_SHARE * found.relative_u95 or abs(percent) > 100 * LARGE_DRIFT:
            finding = Words(
                "The module or the light drifted: back at {t:.0f} °C, {name} is {off:+.2f} % "
                "from its first value. That can put {symbol} off by {part:.3f} %/K, which its "
                "interval includes.",
                t=drift.temperature,
                name=QUANTITIES[quantity].label,
                off=percent,
                symbol=SYMBOLS[quantity],
                part=part,
            )
            yield advised(finding, Words("Stabilise the module with light, and measure it again."))
            return

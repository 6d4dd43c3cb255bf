"""Whether what files state can be true together. Headings are claims; Pmp and Voc are evidence.

Whether Isc follows the irradiance is asked by the analysis, in `findings/light`.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from labsol_daq.analysis.physics import CRYSTALLINE_SILICON, ZERO_CELSIUS, thermal_voltage
from labsol_daq.analysis.wording import advised, for_the_lab
from labsol_daq.readers.content.conditions import implausible
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.settings.module import Technology
from labsol_drivers.words import Words, joined

HIGHEST_EFFICIENCY = 0.5
BRIGHTEST = 1500.0  # W/m², where a file states no irradiance
LARGEST_CELL = 0.1  # m²
HIGHEST_CELL_VOLTAGE = 2.2  # V, of a tandem
# A cell's Voc in V at 25 °C and one sun, and the voltage that it tends to at absolute zero.
_CELL_VOLTAGES: dict[Technology | None, tuple[float, float, float]] = {
    **dict.fromkeys(CRYSTALLINE_SILICON, (0.45, 0.80, 1.22)),
    "CIGS": (0.40, 0.85, 1.25),
    "CdTe": (0.60, 1.05, 1.55),
}
DIMMEST = 150.0  # W/m²; below it, sensors and modules part ways for good reasons
VOLTAGE_SPREAD = 0.04  # of Voc, which is over 10 K
STEADY = 2.0  # K
DARK = 1.0  # W/m², about the light of an office
# Isc/G of one module. A wrong mask is 10 times off at most, and a row of another table far more.
STRAY_RESPONSE, FEWEST_WITNESSES = 20.0, 4


def reject_impossible(flashes: list[FileFlash]) -> None:
    """Of one module. A row of our own files was judged when it was measured."""
    judged = [flash for flash in flashes if flash.is_accepted and not flash.recorded]
    responses = {
        flash: flash.values["i_sc"] / flash.values["irradiance"]
        for flash in judged
        if flash.values.get("i_sc") and flash.values.get("irradiance", 0) >= DARK
    }
    usual = np.median(list(responses.values())) if len(responses) >= FEWEST_WITNESSES else None
    for flash in judged:
        if (light := flash.values.get("irradiance", DARK)) < DARK:
            flash.reject(implausible("irradiance", light, "W/m²"))
        elif why := impossible(flash):
            flash.reject(why)
        elif (
            usual and not 1 / STRAY_RESPONSE < responses.get(flash, usual) / usual < STRAY_RESPONSE
        ):
            flash.reject(
                Words(
                    "Isc of {i_sc:.3g} A does not fit {light:g} W/m² as the other flashes do",
                    i_sc=flash.values["i_sc"],
                    light=light,
                )
            )


def impossible(flash: FileFlash) -> str | None:
    """Why a flash with an area cannot be as it was read: a unit or the area is wrong."""
    p_mp, v_oc = flash.values.get("p_mp"), flash.values.get("v_oc")
    if not (flash.area and p_mp and v_oc):
        return None
    is_cell = v_oc < HIGHEST_CELL_VOLTAGE
    if is_cell and flash.area > LARGEST_CELL and flash.from_density:
        return Words(
            "with Voc at {v_oc:.3g} V it is one cell, which cannot have {area:g} m²; check the "
            "area",
            v_oc=v_oc,
            area=flash.area,
        )
    if not is_cell and flash.area <= LARGEST_CELL:  # that may be the area of one of its cells
        return None
    light = flash.values.get("irradiance") or BRIGHTEST
    if (efficiency := p_mp / flash.area / light) <= HIGHEST_EFFICIENCY:
        return None
    cause = (
        Words("a density of current takes one cell's area")
        if flash.from_density and not is_cell
        else Words("check the units, the area and the irradiance")
    )
    finding = Words(
        "{p_mp:.4g} W from {area:g} m² at {light:g} W/m² is an efficiency of {percent:.0f}%",
        p_mp=p_mp,
        area=flash.area,
        light=light,
        percent=100 * efficiency,
    )
    return for_the_lab(joined("; ", [finding, cause]), finding)


def disagreements(
    flashes: list[FileFlash], cells: int | None, technology: Technology | None
) -> Iterator[str]:
    """Doubts about one module's flashes. Which side is wrong is not known, so none is left out."""
    measured = [flash for flash in flashes if flash.is_accepted and not flash.recorded]
    bright = [flash for flash in measured if flash.values.get("irradiance", 0) >= DIMMEST]
    warm = [flash for flash in bright if {"v_oc", "temperature"} <= flash.values.keys()]
    yield from _voltage_against_temperature(warm)
    if cells and warm:
        yield from _voltage_against_cells(warm, cells, technology)


def _column(flashes: list[FileFlash], name: str) -> np.typing.NDArray[np.float64]:
    return np.array([flash.values[name] for flash in flashes])


def _voltage_against_temperature(flashes: list[FileFlash]) -> Iterator[str]:
    if not flashes or np.ptp(_column(flashes, "temperature")) > STEADY:
        return
    levels = defaultdict(list)  # a tenth wide, over which Voc moves by half a percent
    for flash in flashes:
        levels[round(10 * np.log(flash.values["irradiance"]))].append(flash.values["v_oc"])
    if (spread := max(np.ptp(level) / max(level) for level in levels.values())) > VOLTAGE_SPREAD:
        yield advised(
            Words(
                "Voc moves by {percent:.0f}% at one irradiance, while the stated temperature stays "
                "at {t:.0f} °C.",
                percent=100 * spread,
                t=flashes[0].values["temperature"],
            ),
            Words("Check that it is the module's temperature, and that this is one module."),
        )


def _voltage_against_cells(
    flashes: list[FileFlash], cells: int, technology: Technology | None
) -> Iterator[str]:
    temperatures = _column(flashes, "temperature")
    silicon = technology in (None, *CRYSTALLINE_SILICON)
    if silicon and np.ptp(temperatures) > 5 * STEADY:  # the analysis judges it by its line
        return
    if (technology or "c-Si") not in _CELL_VOLTAGES:
        return
    low, high, at_zero = _CELL_VOLTAGES[technology or "c-Si"]
    # Voc falls along a line from `at_zero`, and rises with the logarithm of the light.
    voltage = _column(flashes, "v_oc") / cells
    voltage = voltage - 1.2 * thermal_voltage(temperatures) * np.log(
        _column(flashes, "irradiance") / 1000
    )
    fall = (at_zero - voltage) * (25 + ZERO_CELSIUS) / (temperatures + ZERO_CELSIUS)
    if not low <= (at_25 := at_zero - float(np.median(fall))) <= high:
        values = flashes[0].values
        yield advised(
            Words(
                "{file}: Voc of {v_oc:.4g} V at {t:.0f} °C with {cells} cells in series means "
                "{at_25:.2f} V a cell at 25 °C, which is unlike {technology}.",
                file=flashes[0].file,
                v_oc=values["v_oc"],
                t=values["temperature"],
                cells=cells,
                at_25=at_25,
                technology=technology or Words("silicon"),
            ),
            Words("Check the temperature, the cells and the technology."),
        )

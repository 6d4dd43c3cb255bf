"""Whether the count of cells in series can be right. A half-cell module's 144 cells are 72."""

from collections.abc import Iterator

from labsol_daq.analysis.coefficients.lines import Level
from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.analysis.wording import advised
from labsol_daq.measurements import Measurements
from labsol_drivers.words import Words

PLAUSIBLE_CELL_VOLTAGE = (0.45, 0.80)  # V, Voc of a crystalline silicon cell at 25 °C
HALF_CELL_COUNTS = (108, 120, 132, 144, 156)  # as datasheets name their modules


def cell_voltage(module: Measurements, levels: list[Level]) -> float | None:
    """Voc of one cell at 25 °C in V: at the brightest level, or else as rated."""
    measured = [lv.coefficients["v_oc"].value_25 for lv in levels if "v_oc" in lv.coefficients]
    v_oc = measured[-1] if measured else module.datasheet.v_oc
    return v_oc / module.cells_in_series if v_oc and module.cells_in_series else None


def describe_cells(module: Measurements, levels: list[Level]) -> Iterator[str]:
    """A thin film that was not named shows here too."""
    cells, v_oc = module.cells_in_series, cell_voltage(module, levels)
    if not (cells and applies_to(module.technology)):
        return
    low, high = PLAUSIBLE_CELL_VOLTAGE
    if v_oc is None and cells in HALF_CELL_COUNTS:
        finding = Words(
            "{cells} cells in series is unusual: a module of {cells} half cells has {half} in "
            "series.",
            cells=cells,
            half=cells // 2,
        )
    elif v_oc is not None and not low <= v_oc <= high:
        finding = Words(
            "With {cells} cells in series Voc is {v_oc:.3f} V a cell, which is unlike "
            "crystalline silicon.",
            cells=cells,
            v_oc=v_oc,
        )
    else:
        return
    yield advised(
        finding,
        Words(
            "Check the count (half of a half-cell module's cells) and the technology before "
            "using any figure per cell."
        ),
    )

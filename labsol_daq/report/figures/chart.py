"""A figure as data, from which both its picture and its CSV file are made."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from labsol_drivers.words import Words

INK, GREY, BLUE, ORANGE, GREEN, RED = (
    "#1b2430", "#7b8594", "#17599c", "#d9730d", "#1a8a6a", "#c22f2f"
)  # fmt: skip
GRID = "#e6e9ee"
# Samples of matplotlib's colour maps, short of their palest ends.
_COLOUR_MAPS = {
    "viridis": "471365 433e85 32648e 25848e 20a486 4cc26c 9bd93c",
    "plasma": "2a0593 6300a7 9613a1 bf3984 de5f65 f48948 feba2c",
    "turbo": "3d358b 448ffe 18dec0 79fe59 d9e436 fe992c dd3d08",
}
IRRADIANCE, TEMPERATURE = Words("Irradiance (W/m²)"), Words("Temperature (°C)")
MEASURED = Words("Measured")

Style = Literal["points", "line", "dashed", "dotted", "joined"]


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    x: ArrayLike
    y: ArrayLike
    style: Style = "points"
    colour: str = INK
    u95: ArrayLike | None = None  # error bars on points, and a band along a line
    marker: str = "o"  # or one of "s^v<>D+x", as in matplotlib
    legend: str | None = None  # in place of the name; empty for no entry


@dataclass(frozen=True, eq=False)
class Chart:
    name: str  # of its files
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    from_zero: Literal["", "x", "xy"] = ""
    categories: Sequence[str] = ()  # the names of x = 0, 1, 2 and so on
    legend_title: str = ""

    def table(self) -> pd.DataFrame:
        """A row a point."""
        parts = []
        for series in self.series:
            x = np.asarray(series.x, dtype=float)
            names = (
                [self.categories[round(n)] if n % 1 == 0 else "" for n in x]
                if self.categories
                else x
            )
            columns = {"series": str(series.name), str(self.x_label): names}
            columns[str(self.y_label)] = np.asarray(series.y, dtype=float)
            parts.append(
                pd.DataFrame(columns | ({} if series.u95 is None else {"u95": series.u95}))
            )
        return pd.concat(parts, ignore_index=True)


def shades(name: str, count: int) -> list[str]:
    """Colours along one of `_COLOUR_MAPS`."""
    stops = np.array([list(bytes.fromhex(stop)) for stop in _COLOUR_MAPS[name].split()])
    along = np.linspace(0, len(stops) - 1, count)
    colours = np.transpose([np.interp(along, range(len(stops)), part) for part in stops.T])
    return ["#" + bytes(round(part) for part in colour).hex() for colour in colours]


def ends(values: Iterable[float]) -> np.typing.NDArray[np.float64]:
    ordered = sorted(values)
    return np.array([ordered[0], ordered[-1]])


def label(text: str, longest: int = 24) -> str:
    """A user's text, short enough for a legend and with no control codes."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text)
    return shown if len(shown) <= longest else shown[: longest - 1] + "…"

"""Lays a chart out, one journal column wide. All lengths are in points.

A report has some thirty figures. With matplotlib's axes they took longer than the whole analysis,
so they are laid out here, and matplotlib is loaded only for PNG files.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from labsol_daq.measurements import Array
from labsol_daq.report.figures.chart import GREY, GRID, RED, Chart, Series
from labsol_daq.report.figures.shapes import Areas, Box, Dots, Drawing, Lines, Shape, Text
from labsol_daq.report.voice import Voice
from labsol_drivers.words import Words

WIDTH, PLOT_HEIGHT = 85 / 25.4 * 72, 126.0  # 85 mm is a column of most journals
LEFT, RIGHT, TOP, BOTTOM = 47.0, 12.0, 5.0, 30.0
DIGIT, LETTER, Y_LABEL = 5.0, 4.4, 22.0  # widths
LEGEND_ROW, LEGEND_KEY, LEGEND_LEFT = 11.0, 22.0, 7.0
MARGIN = 0.05  # of an axis, at each end
MOST_TICKS = 6
MOST_LARGE_POINTS = 60

_DASHES = {"dashed": (4.4, 2.0), "dotted": (1.2, 2.0)}
_CORNERS = {"^": (3, 90), "v": (3, 270), "<": (3, 180), ">": (3, 0), "s": (4, 45), "D": (4, 0)}
_CROSSES = {"+": 0, "x": 45}


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float

    @classmethod
    def around(cls, values: Array, *, from_zero: bool) -> "_Axis":
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        low = 0.0 if from_zero and high > 0 else low
        flat = high - low <= 1e-9 * abs(high)
        margin = MARGIN * ((abs(high) or 1.0) if flat else high - low)
        return cls(0.0 if from_zero and high > 0 else low - margin, high + margin)

    def share(self, values: Array) -> Array:
        return (values - self.low) / (self.high - self.low)

    def marks(self, voice: Voice) -> dict[float, str]:
        """Round values, by how far along the axis they lie."""
        rough = (self.high - self.low) / MOST_TICKS
        steps = (n * 10.0 ** math.floor(math.log10(rough)) for n in (1, 2, 5, 10))
        step = next(step for step in steps if step >= rough * (1 - 1e-9))
        decimals = max(0, -math.floor(math.log10(step) + 1e-6))
        first, last = math.ceil(self.low / step), math.floor(self.high / step)
        ticks: Array = np.arange(first, last + 1, dtype=np.float64) * step
        names = (voice.number(f"{tick:z.{decimals}f}") for tick in ticks)
        return dict(zip(self.share(ticks), names, strict=True))


def lay_out(chart: Chart, voice: Voice, *, simulated: bool) -> Drawing:
    values = [_values(series) for series in chart.series]
    every, count = np.hstack([np.empty((4, 0)), *values]), len(chart.categories)
    x_axis = _Axis.around(every[0], from_zero="x" in chart.from_zero)
    x_axis = _Axis(-0.5, count - 0.5) if count else x_axis
    y_axis = _Axis.around(every[1:].ravel(), from_zero="y" in chart.from_zero)
    across = {(n + 0.5) / count: name for n, name in enumerate(chart.categories)}
    up = y_axis.marks(voice)

    around, legend_height = _legend(chart, voice)
    left, top = max(LEFT, Y_LABEL + DIGIT * max(map(len, up.values()))), legend_height + TOP
    plot = Box(left, top, WIDTH - RIGHT, top + PLOT_HEIGHT)
    longest = LETTER * max(map(len, chart.categories), default=0)
    upright = longest * count > 0.8 * (plot.right - left)
    height = plot.bottom + (max(BOTTOM, 11 + 1.15 * longest) if upright else BOTTOM)
    around += _axes(plot, across or x_axis.marks(voice), up, upright=upright)
    x, y = (left + plot.right) / 2, top + PLOT_HEIGHT / 2
    around.append(Text(11.5, y, voice.say(chart.y_label), "center", rotation=90))
    if not count:
        around.append(Text(x, height - 4, voice.say(chart.x_label), "center"))
    if simulated:  # so that it says so even when it is copied out
        mark = voice.say(Words("SIMULATED"))
        around.append(Text(x, y + 7, mark, "center", 24, 20, RED, opacity=0.12, weight="bold"))

    data: list[Shape] = []
    for series, found in zip(chart.series, values, strict=True):
        xs = left + (plot.right - left) * x_axis.share(found[0])
        middle, low, high = (
            np.column_stack([xs, plot.bottom - PLOT_HEIGHT * y_axis.share(ys)]) for ys in found[1:]
        )
        data += [*_errors(series, low, high), *_series(series, middle, middle)]
    data.sort(key=lambda shape: not isinstance(shape, Lines))  # lines lie under markers
    return Drawing(WIDTH, height, around, data, plot)


def _values(series: Series) -> Array:
    """Rows of x, y and the two ends of y's interval."""
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    y = np.where(np.isfinite(y), y, math.nan)
    u95 = np.asarray(math.nan if series.u95 is None else series.u95, dtype=float)
    return np.array([x, y, y - u95, y + u95])


def _axes(
    plot: Box, across: dict[float, str], up: dict[float, str], *, upright: bool
) -> Iterator[Shape]:
    grid = []
    for share, name in across.items():
        x = plot.left + share * (plot.right - plot.left)
        grid.append(np.array([(x, plot.top), (x, plot.bottom)]))
        if upright:
            yield Text(x + 3, plot.bottom + 4, name, "right", rotation=90)
        else:
            yield Text(x, plot.bottom + 11.5, name, "center")
    for share, name in up.items():
        y = plot.bottom - share * PLOT_HEIGHT
        grid.append(np.array([(plot.left, y), (plot.right, y)]))
        yield Text(plot.left - 4, y + 3, name, "right")
    yield Lines(grid, GRID, 0.8)
    frame = [(plot.left, plot.top), (plot.left, plot.bottom), (plot.right, plot.bottom)]
    yield Lines([np.array(frame)], GREY, 0.8)


def _legend(chart: Chart, voice: Voice) -> tuple[list[Shape], float]:
    """In rows at the top, and its height."""
    entries: list[tuple[str, Series | None]] = [
        (name, series)
        for series in chart.series
        if (name := voice.say(series.name if series.legend is None else series.legend))
    ]
    entries += [(chart.legend_title, None)] * bool(chart.legend_title and entries)
    shapes: list[Shape] = []
    left, row = LEGEND_LEFT, 0
    for name, series in entries:
        key = 0 if series is None else LEGEND_KEY * (0.6 if len(entries) > 6 else 1)
        width = key + LETTER * len(name) + 6
        if left + width > WIDTH and left > LEGEND_LEFT:
            left, row = LEGEND_LEFT, row + 1
        y = LEGEND_ROW * (row + 0.6)
        shapes.append(Text(left + key, y + 2.5, name, size=8))
        if series is not None:
            sample = np.array([(left, y), (left + key - 4, y)])
            shapes += _series(series, sample, sample.mean(axis=0, keepdims=True))
        left += width
    return shapes, LEGEND_ROW * (row + 1) if entries else 0.0


def _errors(series: Series, low: Array, high: Array) -> Sequence[Shape]:
    known = np.isfinite(low).all(axis=1)
    if not known.any():
        return []
    if series.style in ("points", "joined"):
        return [Lines(list(np.stack([low, high], axis=1)[known]), series.colour, 0.8)]
    return [Areas([np.vstack([low[known], high[known][::-1]])], series.colour, 0.15)]


def _series(series: Series, line: Array, marked: Array) -> Iterator[Shape]:
    if series.style != "points":
        # A missing value leaves a gap.
        pieces = np.split(line, np.flatnonzero(~np.isfinite(line).all(axis=1)))
        paths = [path for piece in pieces if len(path := _finite(piece)) > 1]
        width = 0.8 if series.style == "joined" else 1.2
        yield Lines(paths, series.colour, width, _DASHES.get(series.style, ()))
    if series.style in ("points", "joined"):
        radius = 2.2 if len(marked) <= MOST_LARGE_POINTS else 1.2
        yield _markers(series.marker, _finite(marked), series.colour, radius)


def _markers(marker: str, centres: Array, colour: str, radius: float) -> Shape:
    def corners(count: int, first: float) -> Array:
        angles = np.radians(first + 360 / count * np.arange(count))
        return np.column_stack([np.cos(angles), -np.sin(angles)])

    if marker in _CORNERS:
        return Areas(list(centres[:, None] + 1.25 * radius * corners(*_CORNERS[marker])), colour)
    if marker in _CROSSES:
        tips = centres[:, None] + 1.25 * radius * corners(4, _CROSSES[marker])
        return Lines([*tips[:, ::2], *tips[:, 1::2]], colour, 1.0)
    return Dots(centres, colour, radius)


def _finite(points: Array) -> Array:
    known: Array = points[np.isfinite(points).all(axis=1)]
    return known

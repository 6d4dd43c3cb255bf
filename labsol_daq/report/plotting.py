"""The look of the report's figures, and their way into the page."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

INK, GREY, BLUE, ORANGE, GREEN, RED = (
    "#1b2430", "#7b8594", "#17599c", "#d9730d", "#1a8a6a", "#c22f2f"
)  # fmt: skip

# In inches. The margins are fixed because matplotlib's own layout would double the drawing time.
WIDTH, LEFT, RIGHT, TOP, BOTTOM, ACROSS, DOWN = 9.6, 0.72, 0.12, 0.32, 0.5, 0.78, 0.8

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["Segoe UI", "Helvetica Neue", "Arial", "Liberation Sans", "DejaVu Sans"],
    "text.parse_math": False,  # a module may be called "$5_a$"
    "text.color": INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "labsol",  # the same data gives the same file
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ee",
    "xtick.bottom": False,  # the grid marks the ticks
    "ytick.left": False,
    "xtick.major.size": 1,
    "ytick.major.size": 1,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.fontsize": 8,
    "legend.edgecolor": "none",
    "legend.handlelength": 1.6,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.4,
}


@contextmanager
def report_style() -> Iterator[None]:
    """Draw and embed figures inside this, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser draws the text, with fonts for scripts that matplotlib's lack.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def panels(
    columns: int, heights: Sequence[float] = (2.3,), *, legend_rows: int = 0
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure, and its axes row by row. `heights` are those of the rows, in inches."""
    bottom = BOTTOM + (0.12 + 0.19 * legend_rows if legend_rows else 0)
    height = TOP + sum(heights) + DOWN * (len(heights) - 1) + bottom
    width = (WIDTH - LEFT - RIGHT - ACROSS * (columns - 1)) / columns
    figure = Figure(figsize=(WIDTH, height))
    top = height - TOP
    for row in heights:
        for column in range(columns):
            left = LEFT + column * (width + ACROSS)
            axes = figure.add_axes(
                (left / WIDTH, (top - row) / height, width / WIDTH, row / height)
            )
            for axis, inches in ((axes.xaxis, width), (axes.yaxis, row)):
                ticks = min(11, round(2 + 2.2 * inches))
                axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
            # Placed by hand too: finding room for a label means laying out every tick once more.
            axes.xaxis.set_label_coords(0.5, -0.27 / row)
            axes.yaxis.set_label_coords(-0.53 / width, 0.5)
        top -= row + DOWN
    return figure, figure.axes


def legend_below(figure: Figure, source: Axes, columns: int) -> None:
    """The legend of one panel, in the room that `legend_rows` left for it."""
    figure.legend(*source.get_legend_handles_labels(), loc="lower center", ncols=columns)


def shades(name: str, count: int) -> list[Any]:
    """Colours along a colour map, short of its palest end."""
    return list(colormaps[name](np.linspace(0.05, 0.85, count)))


def label(text: str, longest: int = 24) -> str:
    """A user's text for a legend, which would skip one that begins with an underscore."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text)
    return " " + (shown if len(shown) <= longest else shown[: longest - 1] + "…")


def embed(figure: Figure, description: str, *, simulated: bool) -> Markup:
    """An <img> that holds the figure as SVG. One of simulated data says so even when copied out."""
    if simulated:
        figure.text(
            0.5, 0.55, "SIMULATED", size=46, weight="bold", color=RED, alpha=0.1,
            ha="center", va="center", rotation=12,
        )  # fmt: skip
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    source = base64.b64encode(svg.getvalue()).decode()
    return Markup('<img alt="{}" src="data:image/svg+xml;base64,{}">').format(description, source)

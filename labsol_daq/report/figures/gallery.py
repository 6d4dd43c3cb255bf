"""The figures of one report. Each is drawn once, for the page and for its own files."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from labsol_daq.language.speech import ENGLISH, Language, language
from labsol_daq.report.figures.chart import Chart
from labsol_daq.report.figures.layout import lay_out
from labsol_daq.report.figures.shapes import Drawing
from labsol_daq.report.figures.svg import to_svg
from labsol_daq.report.voice import Voice


@dataclass(frozen=True)
class Picture:
    title: str
    source: str  # a data URI


@dataclass(frozen=True, eq=False)
class PaperFigure:
    name: str  # its path within the folder of figures, with no suffix
    caption: str
    drawing: Drawing
    data: pd.DataFrame


class Gallery:
    """With `for_paper`, it also keeps each figure for its own files, in English."""

    def __init__(self, *, for_paper: bool = False) -> None:
        self.for_paper: list[PaperFigure] = []
        self._keeps = for_paper

    def draw(
        self,
        charts: Iterable[Chart],
        *,
        simulated: bool,
        folder: str = "",
        lang: Language | None = None,
    ) -> list[Picture]:
        voice, pictures = Voice(lang or language(ENGLISH)), []
        for chart in charts:
            svg = to_svg(lay_out(chart, voice, simulated=simulated))
            source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
            pictures.append(Picture(voice.say(chart.title), source))
            if self._keeps:
                self.for_paper.append(paper_figure(chart, folder, simulated=simulated))
        return pictures


def paper_figure(
    chart: Chart, folder: str = "", caption: str = "", *, simulated: bool
) -> PaperFigure:
    english = Voice(language(ENGLISH))
    drawing = lay_out(chart, english, simulated=simulated)
    caption, data = caption or english.say(chart.title), chart.table().assign(simulated=simulated)
    return PaperFigure(folder + chart.name, caption, drawing, data)

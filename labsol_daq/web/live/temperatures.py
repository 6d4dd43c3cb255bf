"""The whole temperature history in a fixed amount of memory."""

from collections.abc import Collection
from dataclasses import dataclass

MOST_SPANS = 400


@dataclass(slots=True)
class _Span:
    start: float  # s
    total: float  # of the means of its scans
    scans: int
    coldest: float
    hottest: float
    target: float | None

    def absorb(self, later: "_Span") -> None:
        self.total += later.total
        self.scans += later.scans
        self.coldest = min(self.coldest, later.coldest)
        self.hottest = max(self.hottest, later.hottest)
        self.target = later.target


class TemperatureHistory:
    """Spans of time that double in length whenever there are too many. No extreme is lost."""

    def __init__(self) -> None:
        self._spans: list[_Span] = []
        self._length = 0.25  # s

    def add(self, time: float, temperatures: Collection[float], target: float | None) -> None:
        if not temperatures:
            return
        mean = sum(temperatures) / len(temperatures)
        self._append(_Span(time, mean, 1, min(temperatures), max(temperatures), target))
        while len(self._spans) > MOST_SPANS:
            spans, self._spans = self._spans, []
            self._length *= 2
            for span in spans:
                self._append(span)

    def rows(self) -> list[tuple[float, float, float, float, float | None]]:
        """Time in s; the mean, the coldest and hottest sensor, and the target in °C."""
        return [
            (
                round(span.start, 1),
                round(span.total / span.scans, 2),
                round(span.coldest, 2),
                round(span.hottest, 2),
                span.target,
            )
            for span in self._spans
        ]

    def _append(self, span: _Span) -> None:
        if self._spans and self._spans[-1].start // self._length == span.start // self._length:
            self._spans[-1].absorb(span)
        else:
            self._spans.append(span)

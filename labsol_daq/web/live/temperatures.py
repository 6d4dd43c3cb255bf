"""The whole temperature history in a fixed amount of memory."""

import math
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
    follows_a_gap: bool

    def absorb(self, later: "_Span") -> None:
        self.total += later.total
        self.scans += later.scans
        self.coldest = min(self.coldest, later.coldest)
        self.hottest = max(self.hottest, later.hottest)
        self.target = later.target
        self.follows_a_gap |= later.follows_a_gap


class TemperatureHistory:
    """Spans of time that double in length whenever there are too many. No extreme is lost."""

    def __init__(self, longest_gap: float = math.inf) -> None:
        self._longest_gap, self._last = longest_gap, math.inf  # s
        self._spans: list[_Span] = []
        self._length = 0.25  # s

    def add(self, time: float, temperatures: Collection[float], target: float | None) -> None:
        if not temperatures:
            return
        mean = sum(temperatures) / len(temperatures)
        is_late, self._last = time - self._last > self._longest_gap, time
        self._append(_Span(time, mean, 1, min(temperatures), max(temperatures), target, is_late))
        while len(self._spans) > MOST_SPANS:
            spans, self._spans = self._spans, []
            self._length *= 2
            for span in spans:
                self._append(span)

    def rows(self) -> list[tuple[float | None, ...]]:
        """Time in s; the mean, the coldest and hottest sensor, and the target in °C.

        A row with no temperatures marks a gap.
        """
        rows: list[tuple[float | None, ...]] = []
        for span in self._spans:
            start, values = (
                round(span.start, 1),
                (span.total / span.scans, span.coldest, span.hottest),
            )
            if span.follows_a_gap:
                rows.append((start, None, None, None, span.target))
            rows.append((start, *(round(value, 2) for value in values), span.target))
        return rows

    def _append(self, span: _Span) -> None:
        if self._spans and self._spans[-1].start // self._length == span.start // self._length:
            self._spans[-1].absorb(span)
        else:
            self._spans.append(span)

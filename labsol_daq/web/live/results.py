"""What has been measured so far: the matrix, the curves and the coefficients."""

import dataclasses
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from labsol_daq.analysis.coefficients.door_drop import DOOR_DIP_SPAN, door_drop
from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.analysis.findings.estimates import estimate_levels
from labsol_daq.analysis.quantities import SYMBOLS
from labsol_daq.campaign.observer import OLDEST_FLASH
from labsol_daq.campaign.plan import Point
from labsol_daq.errors import InputError
from labsol_daq.measurements import point_table
from labsol_daq.progress.sentences import values_of
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.inputs import Flash, Scan
from labsol_daq.session.records import Entry, PointData, Record, ScanData
from labsol_daq.session.results import point_row
from labsol_daq.session.stretches import Stretches
from labsol_drivers.words import Words

MOST_CURVES = 50
CURVE_SAMPLES = 60
WARMUP_COLUMNS = 10
CHANGING = ("start", "aim", "target", "point", "discard", "exclusion", "skip", "shutdown", "end")

Judged = Record[str, PointData]
Cell = Literal["done", "next", "due", "skipped", "none"]


@dataclass(frozen=True)
class Matrix:
    corner: str
    columns: list[str]
    rows: list[tuple[str, list[Cell]]]


@dataclass(frozen=True)
class CurvePreview:
    """A curve with few enough samples to draw many."""

    flash: int
    samples: list[tuple[float, float]]  # V and A
    accepted: bool
    caption: str
    peak: tuple[float, float] | None  # the maximum power point


@dataclass(frozen=True)
class LevelRow:
    irradiance: float  # W/m²
    points: int
    # α, β and γ with their 95 % half-widths, in %/K; None until they are determined
    coefficients: list[tuple[float, float] | None]


class LiveResults:
    def __init__(self, view: CampaignView) -> None:
        self._view = view
        self._scans: deque[Record[str, ScanData]] = deque()
        self._stretches = Stretches()
        self._unjudged: dict[int, Flash] = {}
        self._awaiting_dip: dict[int, tuple[Flash, Judged]] = {}
        self._rows: dict[int, dict[str, Any]] = {}  # of the accepted points, by flash
        self._levels: list[LevelRow] | None = None
        self.curves: deque[CurvePreview] = deque(maxlen=MOST_CURVES)
        self.excluded: set[int] = set()
        self.revision = 0

    def __call__(self, record: Entry) -> None:
        self._stretches.add(record)
        match record.kind:
            case "scan":
                self._scans.append(record)
                while record.elapsed - self._scans[0].elapsed > OLDEST_FLASH:
                    self._scans.popleft()
                self._add_door_dips(record.elapsed - DOOR_DIP_SPAN)
            case "flash":
                self._unjudged[record.data["flash"]] = Flash.from_record(record)
            case "point":
                self._add(self._unjudged.pop(record.data["flash"]), record)
            case "discard":
                self._set_aside(record.data["flash"])
            case "exclusion":
                self.excluded.discard(flash := record.data["flash"])
                self.excluded.update([flash] * record.data["excluded"])
                self._levels = None
            case "start" | "end":
                self._add_door_dips(record.elapsed)
        self.revision += record.kind in CHANGING

    def levels(self) -> list[LevelRow]:
        """Brightest first. The fit is made when somebody looks, and once for each new point."""
        if self._levels is None:
            rows = [row for flash, row in self._rows.items() if flash not in self.excluded]
            setup, points = self._view.setup, point_table(rows)
            levels = fit_levels(points, setup.module.cells_in_series)
            estimates = estimate_levels(levels, setup.rig.uncertainty, setup.module.construction)
            self._levels = []
            for level in reversed(levels):
                found = [estimates[key].get(level.irradiance) for key in SYMBOLS]
                pairs = [(e.relative, e.relative_u95) if e else None for e in found]
                self._levels.append(LevelRow(level.irradiance, level.points, pairs))
        return self._levels

    def matrix(self) -> Matrix:
        view, sequence = self._view, self._view.setup.sequence
        missing, upcoming = view.plan.missing(), view.next_point
        states: dict[Point, Cell] = {
            point: "skipped" if point in view.plan.abandoned else "due" for point in missing
        }
        if upcoming is not None:
            states[upcoming] = states[upcoming._replace(closing=False)] = "next"
        if not sequence.holds_temperatures:
            cells: list[Cell] = ["done" for _ in view.plan.accepted]
            cells += [states[point] for point in missing]
            starts = range(0, len(cells), WARMUP_COLUMNS)
            rows = [(str(start), cells[start : start + WARMUP_COLUMNS]) for start in starts]
            return Matrix(Words("Curve"), [f"+{n + 1}" for n in range(len(rows[0][1]))], rows)
        rows = [
            (label, [states.get(point, "done") if point else "none" for point in points])
            for label, points in view.plan.grid()
        ]
        return Matrix("W/m²", [f"{level:g}" for level in sequence.irradiances], rows)

    def points(self) -> dict[str, tuple[int, str]]:
        """The flash and the values of each measured cell of the matrix, by "line column"."""
        sequence = self._view.setup.sequence
        found: dict[str, tuple[int, str]] = {}
        places = {
            point: (line, column)
            for line, (_, points) in enumerate(self._view.plan.grid())
            for column, point in enumerate(points)
        }
        for number, point in enumerate(self._view.plan.accepted):
            place = divmod(number, WARMUP_COLUMNS)
            if sequence.holds_temperatures:
                if (cell := Point.of(point)._replace(closing=False)) not in places:
                    continue  # of an earlier run, with another sequence
                place = places[cell]
            values = Words("Flash {flash}: {values}", flash=point["flash"], values=values_of(point))
            if point["flash"] in self.excluded:
                values = Words("{values} (excluded)", values=values)
            found["{} {}".format(*place)] = point["flash"], values
        return found

    def _add(self, flash: Flash, point: Judged) -> None:
        if point.data["status"] == "accepted":
            self._rows[flash.number], self._levels = point_row(flash, point.data), None
            self._awaiting_dip[flash.number] = flash, point
        with suppress(InputError):
            self.curves.append(self._preview(flash, point))

    def _add_door_dips(self, until: float) -> None:
        """The dip around a flash is part of the report's intervals, and shows a little later."""
        for flash, point in list(self._awaiting_dip.values()):
            if (at := point.data["at"]) <= until:
                near = [s for s in self._scans if abs(s.elapsed - at) <= DOOR_DIP_SPAN]
                scans = [Scan.from_record(record) for record in near]
                times, means = self._stretches.around(scans, at, DOOR_DIP_SPAN)
                if self._view.setup.rig.chamber.has_doors:
                    self._rows[flash.number]["door_drop"] = door_drop(
                        times, means, at, point.data.get("heating_rate", 0.0)
                    )
                    self._levels = None
                del self._awaiting_dip[flash.number]
                self.revision += 1

    def _set_aside(self, flash: int) -> None:
        self._rows.pop(flash, None)
        self._awaiting_dip.pop(flash, None)
        self._levels = None
        for index, curve in enumerate(list(self.curves)):
            if curve.flash == flash:
                caption = Words("Flash {flash}: set aside for a retake", flash=flash)
                self.curves[index] = dataclasses.replace(curve, accepted=False, caption=caption)

    def _preview(self, flash: Flash, point: Judged) -> CurvePreview:
        setup = self._view.setup
        curve, data = flash.curve(setup.layout, setup.module.area), point.data
        samples = np.column_stack([curve.voltage, curve.current])
        samples = samples[np.isfinite(samples).all(axis=1)]
        if len(samples) > CURVE_SAMPLES:
            samples = samples[np.linspace(0, len(samples) - 1, CURVE_SAMPLES).round().astype(int)]
        drawn = [(float(f"{v:.4g}"), float(f"{i:.4g}")) for v, i in samples]
        if data["status"] == "part":
            caption = Words("Flash {flash}: one sweep of its point", flash=flash.number)
            return CurvePreview(flash.number, drawn, True, caption, None)
        if data["status"] != "accepted":
            return CurvePreview(
                flash.number,
                drawn,
                False,
                Words("Flash {flash}: rejected", flash=flash.number),
                None,
            )
        caption = Words(
            "Flash {flash}: {g:g} W/m², {t:.1f} °C, {p_mp:.4g} W",
            flash=flash.number,
            g=data["irradiance"],
            t=data["measured_temperature"],
            p_mp=data["p_mp"],
        )
        return CurvePreview(flash.number, drawn, True, caption, (data["v_mp"], data["i_mp"]))

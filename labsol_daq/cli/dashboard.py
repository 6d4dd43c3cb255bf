"""The live picture of a campaign in a terminal."""

import time

from rich import box
from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from labsol_daq.campaign.plan import Point
from labsol_daq.cli.keys import LEGEND
from labsol_daq.cli.lines import describe, printable, stamp
from labsol_daq.language.speech import language
from labsol_daq.progress.sentences import SIMULATED, describe_duration, said
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.journal import FREQUENT
from labsol_daq.session.records import Entry, is_rejection
from labsol_daq.web.live.readings import zones
from labsol_drivers.words import Words, joined

REDRAW_INTERVAL = 0.15  # s of real time
STYLES = {"warning": "yellow", "fault": "bold red", "alarm": "bold reverse red", "point": "green"}


class Dashboard:
    """What must not be missed is printed above it, and stays there."""

    def __init__(self, view: CampaignView, console: Console, *, keys: bool, mark: str = "") -> None:
        self._view, self._keys, self._mark = view, keys, mark
        self._live = Live(
            console=console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
        )
        self._drawn, self._language = 0.0, language()

    def __call__(self, record: Entry) -> None:
        view, live = self._view, self._live
        view(record)
        if record.kind == "setup":
            return
        if not live.is_started:
            live.start()
            live.console.show_cursor()  # or a killed run would leave the shell without one
        if record.kind not in ("prompt", "instruction") and (line := describe(record, view)):
            style = "yellow" if is_rejection(record) else STYLES.get(record.kind, "")
            live.console.print(self._text(joined(" ", [f"[{stamp(record.elapsed)}]", line]), style))
        calls = record.kind == "alarm" or (record.kind == "prompt" and view.needs_operator())
        calls |= record.kind == "instruction" and "cue" in record.data
        if calls and not self._not_live():
            live.console.bell()
        urgent = record.kind not in FREQUENT and not self._not_live()
        if urgent or time.monotonic() - self._drawn > REDRAW_INTERVAL:
            live.update(self._render(), refresh=True)
            self._drawn = time.monotonic()

    def say(self, text: str) -> None:
        self._live.console.print(self._text(text, "bold cyan"))

    def close(self) -> None:
        if self._live.is_started:
            self._live.update(self._render())
            self._live.stop()

    def _text(self, words: str, style: str = "") -> Text:
        return Text(printable(self._language.say(words)), style)

    def _not_live(self) -> bool:
        return bool(self._mark) or self._view.setup.simulated

    def _render(self) -> RenderableType:
        view = self._view
        style = "bold reverse yellow" if view.needs_operator() else "bold"
        if view.alarm is not None and view.end is None:
            style = STYLES["alarm"]
        parts: list[RenderableType] = [self._text(view.headline(), style)]
        if view.instruction is not None:
            parts.append(self._text(said(view.instruction), "bold yellow"))
        parts += ["", Columns([self._matrix(), self._sensors()], padding=(0, 3))]
        progress = Words(
            "{count} of {total} points, {rejected} rejected · {time} elapsed",
            count=len(view.plan.accepted),
            total=view.total,
            rejected=len(view.rejected),
            time=stamp(view.elapsed),
        )
        left = Words("about {time} left", time=describe_duration(view.time_left()))
        parts += ["", self._text(joined(" · ", [progress, left if view.measuring else ""]))]
        if self._keys and not view.end:
            parts.append(self._text(LEGEND, "dim"))
        module = Words("module {name}", name=view.setup.module.name)
        title = self._text(joined(" ", [self._mark, SIMULATED if view.simulated else "", module]))
        return Panel(Group(*parts), title=title, title_align="left", expand=False)

    def _matrix(self) -> RenderableType:
        view, sequence = self._view, self._view.setup.sequence
        if not sequence.holds_temperatures:
            return Text("● " * len(view.plan.accepted) + "· " * len(view.plan.missing()), "green")
        table = Table(box=None, padding=(0, 1, 0, 0), pad_edge=False)
        table.add_column("°C", justify="right")
        for level in sequence.irradiances:
            table.add_column(f"{level:g}", justify="center")
        missing, current = set(view.plan.missing()), view.next_point

        def cell(point: Point, planned: bool) -> Text:
            if current in (point, point._replace(closing=True)):
                return Text("▶", "bold yellow")
            if point in view.plan.abandoned and point in missing:
                return Text("x", "red")
            return Text("·", "dim") if point in missing else Text("●" * planned, "green")

        for temperature, levels in sequence.rows().items():
            cells = [cell(Point(temperature, g), g in levels) for g in sequence.irradiances]
            table.add_row(f"{temperature:g}", *cells)
        if tests := view.plan.door_test():
            marks = (cell(point, planned=True) for point in tests)
            table.caption = Text(" ").join([self._text(Words("Door test")), *marks])
        return table

    def _sensors(self) -> RenderableType:
        view, temperatures = self._view, self._view.temperatures
        table = Table(box=box.SQUARE, show_header=False, padding=(0, 1))
        for row in view.setup.rig.scanner.channels:
            cells = (f"{temperatures[c]:.2f}" if c in temperatures else "  ?  " for c in row)
            table.add_row(*map(self._language.number, cells))
        lines: list[str] = [] if view.mean is None else [Words("mean {t:.2f} °C", t=view.mean)]
        for zone in zones(view):
            if zone.setpoint is not None:
                held = Words("{zone}: set {t:.1f} °C", zone=zone.name, t=zone.setpoint)
                lines.append(
                    joined(", ", [held, "" if zone.power is None else f"{zone.power:.0f} %"])
                )
        return Group(table, *map(self._text, lines))

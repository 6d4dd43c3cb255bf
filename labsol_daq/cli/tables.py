"""An analysis in the terminal."""

import sys

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from labsol_daq.analysis.gasparin import PAPER_SLOPE, BetaLaw
from labsol_daq.analysis.quantities import QUANTITIES, SYMBOLS
from labsol_daq.analysis.results import Analysis, ModuleResult
from labsol_daq.report.numbers import fixed, interval, significant

# What stands in where the output's encoding, such as a Windows code page, lacks a character.
_SPELLED = {"α": "alpha", "β": "beta", "γ": "gamma", "±": "+/-", "²": "2", "°": "deg", "–": "-"}


def print_analysis(analysis: Analysis) -> None:
    """The coefficients of each module, what is doubtful about them, and the pooled law."""
    for module in analysis.modules:
        _print_module(module)
    if len(analysis.modules) > 1 and (law := analysis.beta_law):
        simulated = ", with SIMULATED data" if analysis.simulated else ""
        say(f"Pooled over {law.modules} of {len(analysis.modules)} modules{simulated}", "bold")
        say(describe_law(law, silicon=True))


def describe_law(law: BetaLaw, *, silicon: bool) -> str:
    paper = f"; Gasparin et al.: {PAPER_SLOPE}" if silicon else ""
    return (
        f"β(G)/β(1000) against ln(G/1000): slope {interval(law.slope, law.slope_u95)}, "
        f"intercept {law.intercept:.4f}, R² {fixed(law.r2, 3)}{paper}"
    )


def say(text: str, style: str = "") -> None:
    Console(soft_wrap=True).print(plain(text, style))


def plain(text: str, style: str = "") -> Text:
    """Text that is never read as markup or a control code, and that stdout can encode."""
    encoding = sys.stdout.encoding or "utf-8"
    shown = "".join(
        letter if letter.encode(encoding, errors="ignore") else _SPELLED.get(letter, "?")
        for letter in text
    )
    return Text("".join(letter if letter.isprintable() else " " for letter in shown), style)


def print_table(headings: list[str], rows: list[list[str]]) -> None:
    """Right-aligned columns. A narrow terminal wraps the lines, and never cuts a number short."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(Text("\n").join(map(plain, heading.split("\n"))), justify="right")
    for row in rows:
        table.add_row(*map(plain, row))
    Console(width=200).print(table)


def _print_module(module: ModuleResult) -> None:
    measurements = module.measurements
    say(module.name + (" (SIMULATED: not a measurement)" if measurements.simulated else ""), "bold")
    if measurements.unfinished:
        say(f"UNFINISHED: {measurements.unfinished}", "bold red")
    if module.levels:
        headings = [f"{symbol} ({QUANTITIES[name].label})\n%/K" for name, symbol in SYMBOLS.items()]
        print_table(["G\nW/m²", "points", *headings], _rows(module))
        say(f"± is the 95 % interval. {module.uncertainty_basis}", "dim")
    if level := module.headline:
        _print_slopes(module, level.irradiance)
    if checks := module.datasheet:
        rated = [
            f"{SYMBOLS[name]} {check.difference:+.3f} from {check.rated:+g}"
            for name, check in checks.items()
        ]
        say(f"Against the datasheet, %/K: {', '.join(rated)}")
    if module.beta_law:
        say(describe_law(module.beta_law, silicon=module.silicon))
    points = measurements.points
    excluded = points[points["status"] == "excluded"]
    for flash, reason in zip(excluded["flash"], excluded["reason"], strict=True):
        say(f"Flash {flash} is excluded: {reason}")
    for warning in module.warnings:
        say(f"Warning: {warning}", "yellow")
    say("")


def _print_slopes(module: ModuleResult, irradiance: float) -> None:
    lines = {f"At {irradiance:g} W/m²": "slope"}
    if irradiance != 1000:
        lines["Scaled to 1000 W/m²"] = "slope_at_1000"
    for title, key in lines.items():
        slopes = [
            f"{symbol} {significant(slope, signed=True)} {QUANTITIES[name].unit}/K"
            for name, symbol in SYMBOLS.items()
            if (slope := getattr(module.estimates[name].get(irradiance), key, None)) is not None
        ]
        if slopes:
            say(f"{title}: {', '.join(slopes)}")


def _rows(module: ModuleResult) -> list[list[str]]:
    rows = []
    for level in reversed(module.levels):
        found = [module.estimates[name].get(level.irradiance) for name in SYMBOLS]
        cells = [interval(e.relative, e.relative_u95, 4) if e else "undetermined" for e in found]
        rows.append([f"{level.irradiance:g}", str(level.points), *cells])
    return rows

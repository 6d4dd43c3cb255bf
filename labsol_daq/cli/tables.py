"""An analysis in the terminal."""

import sys
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from labsol_daq.analysis.findings.door_test import describe_door_test
from labsol_daq.analysis.papers.gasparin import PAPER_SLOPE, BetaLaw
from labsol_daq.analysis.quantities import DATASHEET_KEYS, QUANTITIES, SYMBOLS
from labsol_daq.analysis.reproduction import CAVEAT, TABLES, Reproduction
from labsol_daq.analysis.results import Analysis, ModuleResult
from labsol_daq.analysis.samples import Sample, began
from labsol_daq.analysis.spread import AT_STC
from labsol_daq.language.speech import language
from labsol_daq.report.numbers import UNKNOWN, fixed, interval, significant
from labsol_drivers.words import Words, joined

MOST_UNDETERMINED = 3  # levels that get a row; a warning lists them all
# What stands in where the output's encoding, such as a Windows code page, lacks a character.
_SPELLED = {"α": "alpha", "β": "beta", "γ": "gamma", "±": "+/-", "²": "2", "°": "deg", "–": "-"}


def print_analysis(analysis: Analysis) -> None:
    """The coefficients of each module, what is doubtful about them, and the pooled law."""
    for module in analysis.modules:
        _print_module(module)
    names = {key: (SYMBOLS[quantity], "%/K") for quantity, key in DATASHEET_KEYS.items()}
    for key, spread in analysis.spread.items():
        name, unit = names.get(key, ("Pmp", "W"))
        mean, deviation = significant(spread.mean), significant(spread.standard_deviation, 2)
        say(
            f"{name} of {spread.modules} modules at STC: mean {mean} {unit}, standard deviation "
            f"{deviation}"
        )
    _print_type(analysis)
    for sample in analysis.repeated:
        _print_repeats(sample)
    if len(analysis.samples) > 1 and (law := analysis.shown_law):
        simulated = ", with SIMULATED data" if analysis.simulated else ""
        say(f"Pooled over {law.modules} of {len(analysis.samples)} modules{simulated}", "bold")
        say(describe_law(law, silicon=True))


def _print_type(analysis: Analysis) -> None:
    if found := analysis.module_type:
        ratings = [
            f"{r.condition} {significant(r.p_mp)}{'*' * r.extrapolated}" for r in found.rating
        ]
        beyond = " (* extrapolated)" * any(r.extrapolated for r in found.rating)
        taken = "" if found.model else ", taken as one type"
        say(f"Mean Pmp of {len(found.samples)} samples{taken}: {', '.join(ratings)} W{beyond}")
    elif analysis.samples[1:] and (conflict := analysis.all_samples.conflict):
        say(
            Words("The samples are not of one type, and get no mean matrix. {why}", why=conflict),
            "dim",
        )


def _print_repeats(sample: Sample) -> None:
    say(f"Serial {sample.serial} counts as one sample. Its campaigns less the first:", "bold")
    rows = [
        [
            began(one)[:10],
            one.name,
            *(fixed(sample.difference(one, k), 4, signed=True) for k in AT_STC),
        ]
        for one in sample.campaigns
    ]
    rows.append(["", "s.d.", *(fixed(sample.reproducibility(key), 4) for key in AT_STC)])
    print_table(["date", "module", *(f"{s}\n%/K" for s in SYMBOLS.values()), "Pmp\nW"], rows)


def print_reproduction(reproduction: Reproduction) -> None:
    """Each of the paper's tables, with the simulated values and the differences."""
    modules = reproduction.analysis.modules
    for name in reproduction.agreement:
        table, rows = TABLES[name], []
        for module in modules:
            pairs = reproduction.pairs_of(module.name, name)
            titles = {
                "simulated": f"{module.name} sim.",
                "published": "paper",
                "difference": "diff.",
            }
            for key, title in titles.items():
                values = [getattr(pair, key) for pair in pairs.values()]
                rows.append([title, *(fixed(value, 3) for value in values)])
        say(f"SIMULATED beside Table {table.number}: {table.symbol}, {table.unit}", "bold")
        print_table(["W/m²", *(f"{irradiance:g}" for irradiance in pairs)], rows, tight=True)
        say("")
    say("SIMULATED less published (Gasparin et al., Solar Energy)", "bold")
    print_table(
        ["", "mean", "RMS", "largest", "where"],
        [
            [
                f"{TABLES[name].symbol}, {TABLES[name].unit}",
                fixed(found.mean_difference, 3, signed=True),
                fixed(found.rms_difference, 3),
                fixed(found.largest.difference, 3, signed=True),
                f"{found.largest.module} at {found.largest.irradiance:g} W/m²",
            ]
            for name, found in reproduction.agreement.items()
        ],
    )
    laws = {"Simulated": reproduction.analysis.beta_law, "Table 6": reproduction.published_law}
    for source, law in laws.items():
        if law:
            say(f"{source}: {describe_law(law, silicon=True)}")
    say(CAVEAT, "yellow")


def print_files(files: list[Path]) -> None:
    for line in [f"Wrote {path}" for path in files] or ["Add --out DIR for the full report."]:
        say(line)


def describe_law(law: BetaLaw, *, silicon: bool) -> str:
    paper = f"; Gasparin et al.: {PAPER_SLOPE}" if silicon else ""
    return (
        f"β(G)/β(1000) against ln(G/1000): slope {interval(law.slope, law.slope_u95)} (scatter "
        "only), "
        f"intercept {law.intercept:.4f}, R² {fixed(law.r2, 3)}{paper}"
    )


def say(text: str, style: str = "") -> None:
    Console(soft_wrap=True).print(plain(language().say(text), style))


def plain(text: str, style: str = "") -> Text:
    """Text that is never read as markup or a control code, and that stdout can encode."""
    encoding = sys.stdout.encoding or "utf-8"
    shown = "".join(
        letter if letter.encode(encoding, errors="ignore") else _SPELLED.get(letter, "?")
        for letter in text
    )
    return Text("".join(letter if letter.isprintable() else " " for letter in shown), style)


def print_table(headings: list[str], rows: list[list[str]], *, tight: bool = False) -> None:
    """Right-aligned columns. A narrow terminal wraps the lines, and never cuts a number short."""
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0 if tight else 1)
    )
    for heading in headings:
        table.add_column(Text("\n").join(map(plain, heading.split("\n"))), justify="right")
    for row in rows:
        table.add_row(*map(plain, row))
    Console(width=200).print(table)


def _print_module(module: ModuleResult) -> None:
    measurements = module.measurements
    marked = Words("{module} (SIMULATED: not a measurement)", module=module.name)
    say(marked if measurements.simulated else module.name, "bold")
    if measurements.unfinished:
        say(Words("UNFINISHED: {why}", why=measurements.unfinished), "bold red")
    if module.levels:
        headings = [f"{symbol} ({QUANTITIES[name].label})\n%/K" for name, symbol in SYMBOLS.items()]
        print_table(["G\nW/m²", language().say(Words("points")), *headings], _rows(module))
        if any(level.interpolated and level.measured for level in module.quoted):
            say(Words("* Interpolated: the level has too few temperatures for a line."), "dim")
        say(module.shown.reason, "dim")
        say(Words("± is the 95 % interval. {basis}", basis=module.uncertainty_basis), "dim")
    if door_test := describe_door_test(measurements.door_test):
        say(door_test)
    if irradiance := module.shown.headline:
        _print_slopes(module, irradiance)
    if checks := module.datasheet:
        rated = [f"{SYMBOLS[name]} {check.rated:+g}" for name, check in checks.items()]
        say(Words("The datasheet has {values} %/K", values=_listed(rated)))
    if module.shown.beta_law:
        say(describe_law(module.shown.beta_law, silicon=module.silicon))
    points = measurements.points
    excluded = points[points["status"] == "excluded"]
    for flash, reason in zip(excluded["flash"], excluded["reason"], strict=True):
        say(Words("Flash {flash} is excluded: {reason}", flash=flash, reason=reason))
    for warning in module.warnings:
        say(Words("Warning: {warning}", warning=warning), "yellow")
    say("")


def _print_slopes(module: ModuleResult, irradiance: float) -> None:
    lines = {Words("At {g:g} W/m²", g=irradiance): "slope"}
    if irradiance != 1000:
        lines[Words("Scaled to 1000 W/m²")] = "slope_at_1000"
    for title, key in lines.items():
        slopes = [
            f"{symbol} {significant(slope, signed=True)} {QUANTITIES[name].unit}/K"
            for name, symbol in SYMBOLS.items()
            if (slope := getattr(module.shown.estimates[name].get(irradiance), key, None))
            is not None
        ]
        if slopes:
            say(joined(": ", [title, _listed(slopes)]))


def _listed(figures: list[str]) -> str:
    speech = language()
    return speech.number(("; " if speech.decimal_mark == "," else ", ").join(figures))


def _rows(module: ModuleResult) -> list[list[str]]:
    speech, quoted = language(), {level.irradiance: level for level in module.quoted}
    unknown = speech.say(Words("undetermined"))
    crowded = quoted and len(module.shown.irradiances) - len(quoted) > MOST_UNDETERMINED
    rows = []
    for irradiance in sorted(quoted if crowded else module.shown.irradiances, reverse=True):
        row, level = quoted.get(irradiance), module.level_at(irradiance)
        found = [row.estimates.get(name) if row else None for name in SYMBOLS]
        cells = [interval(e.relative, e.relative_u95, 4) if e else unknown for e in found]
        points = str(level.points) + "*" * bool(row and row.interpolated) if level else UNKNOWN
        rows.append([f"{irradiance:g}", points, *map(speech.number, cells)])
    return rows

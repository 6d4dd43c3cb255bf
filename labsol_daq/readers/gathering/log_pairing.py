"""Flashes take their temperature from a log that was kept beside them."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from labsol_daq.analysis.wording import for_the_lab
from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.logs import TemperatureLog
from labsol_daq.readers.gathering.files_read import FilesRead
from labsol_daq.readers.gathering.log_gate import Logged, pair_with_log
from labsol_daq.readers.gathering.timeline import align
from labsol_daq.readers.layout import DateOrder
from labsol_daq.settings.sequence import GateLimits
from labsol_drivers.words import Words, joined


@dataclass(frozen=True)
class LogPairing:
    order: DateOrder | None  # of the flashes' dates
    flashes: frozenset[FileFlash] = frozenset()
    log: pd.DataFrame | None = None
    warnings: tuple[str, ...] = ()
    provenance: dict[str, str] = field(default_factory=dict)
    guesses: tuple[tuple[str, list[str]], ...] = ()  # with the log's file


def pair(
    flashes: list[FileFlash],
    found: FilesRead,
    log: TemperatureLog | None,
    offset: float,
    gate: GateLimits | None,
    order: DateOrder | None,
) -> LogPairing:
    """With no `log` given, one among the files serves the flashes that state no temperature."""
    if log is None:
        flashes = list(filter(_needs_log, flashes))
        log = _log_among(found, needed=bool(flashes))
    if log is not None:
        return _pair(flashes, log, offset, gate or GateLimits(), order)
    if offset or gate:
        raise InputError(
            remedy(
                Words("--clock-offset and --sequence apply to a --temperature-log; give one."),
                Words("A clock offset applies to a temperature log. Choose one, or clear it."),
            )
        )
    return LogPairing(order)


def _needs_log(flash: FileFlash) -> bool:
    return flash.stamp is not None and "temperature" not in flash.values and not flash.recorded


def _log_among(found: FilesRead, needed: bool) -> TemperatureLog | None:
    logs = [log for contents in found.files for log in contents.logs if log.stamps]
    if len(logs) == 1 and needed:
        return logs[0]
    advice = remedy(
        Words("it is used with --temperature-log"), Words("to use it, choose it as the log")
    )
    found.warnings += [
        for_the_lab(Words("{file}: is a log; {advice}.", file=log.file, advice=advice))
        for log in logs
    ]
    return None


def _pair(
    flashes: list[FileFlash],
    log: TemperatureLog,
    offset: float,
    gate: GateLimits,
    order: DateOrder | None,
) -> LogPairing:
    stamped = [flash for flash in flashes if flash.stamp]
    if not stamped:
        raise InputError(
            Words(
                "{file}: has no date with a time of day, so it cannot be paired with {log}. "
                "{advice}",
                file=flashes[0].file,
                log=log.file,
                advice=remedy(
                    Words('Name its header line in a layout file (--layout): [lines] date = "…".'),
                    Words("Point at its date."),
                ),
            )
        )
    if log.choice.question:
        raise log.choice.question
    timeline = align(stamped, log, offset, order)
    pairings = pair_with_log(timeline.log, timeline.moments, gate)
    for flash, moment, pairing in zip(stamped, timeline.moments, pairings, strict=True):
        _take_temperature(flash, moment, pairing)
    for flash in flashes:
        if flash.stamp is None:
            flash.reject(Words("it has no time stamp to pair with the temperature log"))
    source = Words(
        "{file}, sensors {sensors}",
        file=Path(log.file).name,
        sensors=", ".join(timeline.log.columns),
    )
    shifted = Words("clock offset {offset:+g} s", offset=offset) if offset else ""
    provenance: dict[str, str] = {
        Words("Temperature log"): joined(", ", [source, shifted]),
        Words("Gate"): Words(
            "applied afterwards: sensors within ±{uniformity:g} K of their mean, "
            "drift under {drift:g} K/min, for {window:g} s",
            **gate.model_dump(include={"uniformity", "drift", "window"}),
        ),
    }
    warnings, guesses = tuple(timeline.warnings), (log.file, log.choice.guesses)
    return LogPairing(
        timeline.order, frozenset(stamped), timeline.log, warnings, provenance, (guesses,)
    )


def _take_temperature(flash: FileFlash, elapsed: float, pairing: Logged) -> None:
    """The log's temperature replaces the file's, which a flasher may only assume."""
    flash.values["elapsed"] = elapsed
    flash.replaced.pop("temperature", None)
    for name in ("temperature", "nonuniformity"):
        flash.values.pop(name, None)
        if (value := getattr(pairing, name)) is not None:
            flash.values[name] = value
    if pairing.reasons:
        flash.reject(joined("; ", pairing.reasons))

"""A preflight of every instrument that changes no output."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, cast

from labsol_daq.campaign.bench import Bench, read_in_numbers
from labsol_daq.campaign.rig_state.exclusive import exclusive
from labsol_daq.campaign.rig_state.heater_record import SharedHeaterRecord
from labsol_daq.campaign.safety.power import doubt_at_rest, is_heating, left_heating
from labsol_daq.session.inputs import Scan
from labsol_daq.settings.compatibility import check_sequence, cooling_warning, why_not_heated
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import Rig, parse_rig
from labsol_daq.settings.sequence import Sequence
from labsol_daq.settings.shipped import find
from labsol_daq.workflows.rig.causes import link_causes, sensor_causes, why_apart
from labsol_drivers import discovery
from labsol_drivers.errors import InstrumentError, with_retries
from labsol_drivers.protocols import Instrument, SwitchedChamber, ZoneReading
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words, joined


@dataclass
class InstrumentCheck:
    role: str
    driver: str
    identity: str | None = None
    readings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


@dataclass
class Preflight:
    instruments: list[InstrumentCheck]
    warnings: list[str]
    visible: dict[str, list[str]]  # ports and resources; looked for only if something is missing

    @property
    def ok(self) -> bool:
        return not any(instrument.problems for instrument in self.instruments)

    def to_json(self) -> dict[str, Any]:
        instruments = [vars(instrument) for instrument in self.instruments]
        return {"ok": self.ok, **vars(self), "instruments": instruments}


def check(
    rig: str | Path,
    *,
    sequence: str | Path | None = None,
    search_network: bool = False,
    wiring: Wiring | None = None,
) -> Preflight:
    """Identify and read each instrument. Only `search_network` broadcasts on the LAN."""
    settings = parse_rig(file := SettingsFile.read(rig))
    recipe = None
    if sequence is not None:
        recipe = find(sequence, "sequences").parse(Sequence)
        check_sequence(settings, recipe, str(rig), str(sequence))
    record = SharedHeaterRecord(file, settings)
    bench = Bench(settings, wiring or Wiring(), read_only=True, heaters=record)
    with exclusive(settings), closing(bench):
        checks, scan = check_instruments(bench)
    warnings = [*bench.wiring.notices, *settings.scanner.warnings(), settings.chamber.warning or ""]
    if (heaters := bench.heaters.read()).needs_attention and not heaters.alarms:
        warnings.append(heaters.sentence())
    if recipe is not None and recipe.rows():
        present = scan.mean if scan and scan.temperatures else None
        coldest = min(recipe.rows())
        warnings.append(cooling_warning(settings, coldest, recipe.gate.tolerance, present) or "")
    visible = {}
    if search_network or any(instrument.identity is None for instrument in checks):
        visible = {
            "serial ports": discovery.serial_ports(),
            "VISA resources": discovery.visa_resources(search_network=search_network),
        }
    return Preflight(checks, [warning for warning in warnings if warning], visible)


def check_instruments(bench: Bench) -> tuple[list[InstrumentCheck], Scan | None]:
    scanner, scan = _check_scanner(bench)
    chamber = _check_chamber(bench, scan)
    if (heaters := bench.heaters.read()).alarms:
        chamber.problems.append(heaters.sentence())
    return [scanner, chamber, _check_tracer(bench)], scan


def _check_scanner(bench: Bench) -> tuple[InstrumentCheck, Scan | None]:
    rig = bench.rig
    found = InstrumentCheck("scanner", rig.scanner.driver)
    try:
        found.identity = bench.scanner.identify()
        raw = {str(channel): value for channel, value in with_retries(bench.scanner.read).items()}
    except InstrumentError as error:
        found.problems.append(str(error))
        return found, None
    scan = Scan.from_readings(0.0, {"raw": raw, "zones": {}}, rig)
    found.readings = list(_sensor_rows(rig, scan, raw))
    found.problems = [
        Words("Sensor {channel} gives {flag}.", channel=channel, flag=flag)
        for channel, flag in scan.flags.items()
    ]
    found.problems += sensor_causes(rig, scan)
    if rig.scanner.irradiance and scan.irradiance is None:
        found.problems.append(Words("The irradiance sensor gives no reading."))
    return found, scan


def _sensor_rows(rig: Rig, scan: Scan, raw: dict[str, float]) -> Iterator[str]:
    def cell(channel: int) -> str:
        if channel not in scan.temperatures:
            return Words("{channel}:  failed  ", channel=channel)
        facts = {"channel": channel, "t": scan.temperatures[channel]}
        if channel in rig.scanner.calibration:
            return Words("{channel}: {t:6.2f} °C (raw {raw:.2f})", raw=raw[str(channel)], **facts)
        return Words("{channel}: {t:6.2f} °C", **facts)

    for row in rig.scanner.channels:
        yield joined("   ", map(cell, row))
    if scan.irradiance is not None:
        yield Words("irradiance: {g:.1f} W/m²", g=scan.irradiance)


def _check_chamber(bench: Bench, scan: Scan | None) -> InstrumentCheck:
    rig, chamber = bench.rig, bench.chamber
    found = InstrumentCheck("chamber", rig.chamber.driver)
    if chamber is None:
        found.identity = Words("not connected to this PC")
        return found
    read = chamber.read_zone if rig.chamber.needs_regulating else partial(read_in_numbers, chamber)
    heating = {}
    for zone, channels in rig.zone_sensors().items():
        try:
            reading = with_retries(partial(read, zone), tries=4)
        except InstrumentError as error:
            found.problems.append(joined(" ", [error, *link_causes(bench, zone, error)]))
            continue
        switched = rig.chamber.is_switched
        running = cast(SwitchedChamber, chamber).is_running(zone) if switched else None
        found.readings.append(_describe(rig, zone, reading, running))
        near = [scan.temperatures[c] for c in channels if c in scan.temperatures] if scan else []
        found.problems += _doubts(rig, zone, reading, near, may_idle=switched and not running)
        if said := left_heating(zone, reading, rig.chamber, is_stopped=running is False):
            heating[zone] = said
    bench.heaters.note_heating(heating, rig, "check")
    if len(found.readings) == len(rig.chamber.zones):
        _identify(found, chamber)
    found.problems += filter(None, [why_not_heated(rig)])
    return found


def _describe(rig: Rig, zone: str, reading: ZoneReading, running: bool | None) -> str:
    setpoint, temperature, power = reading
    parts = [
        Words("{t:.1f} °C, set point {setpoint:.1f} °C", t=temperature, setpoint=setpoint),
        Words("no power reported") if power is None else Words("power {p:.0f} %", p=power),
        {True: Words("running"), False: Words("stopped"), None: ""}[running],
    ]
    said = joined(", ", parts[rig.chamber.needs_regulating :])  # a supply has no sensor
    return Words("{zone}: {said}", zone=zone, said=said)


def _doubts(
    rig: Rig, zone: str, reading: ZoneReading, near: list[float], *, may_idle: bool
) -> Iterator[str]:
    if rig.chamber.needs_regulating:
        if is_heating(reading):
            yield Words("The stage is heated with no controller. `labsol off` switches it off.")
        return
    if near and abs(reading.temperature - fmean(near)) > rig.safety.control_offset:
        yield why_apart(rig, zone, reading, fmean(near))
    elif doubt := doubt_at_rest(zone, reading, may_idle=may_idle):
        yield doubt
    if reading.setpoint > rig.chamber.max_temperature:
        yield Words(
            "Zone '{zone}' has a set point of {setpoint:.1f} °C, above chamber.max_temperature. "
            "`labsol off` lowers it.",
            zone=zone,
            setpoint=reading.setpoint,
        )


def _check_tracer(bench: Bench) -> InstrumentCheck:
    found = InstrumentCheck("tracer", bench.rig.tracer.driver)
    _identify(found, bench.tracer)
    if found.identity and (address := bench.rig.tracer.address()):
        found.readings.append(Words("at {address}", address=address))
    return found


def _identify(found: InstrumentCheck, instrument: Instrument) -> None:
    try:
        found.identity = instrument.identify()
    except InstrumentError as error:
        found.problems.append(str(error))

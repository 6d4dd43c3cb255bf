"""Live readings of a rig. No set point and no output is ever written."""

import math
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import fmean, linear_regression
from typing import Any, TypeVar, cast

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.rig_state.exclusive import exclusive, is_asked_to_stop
from labsol_daq.campaign.rig_state.heater_record import SharedHeaterRecord
from labsol_daq.campaign.safety.power import left_heating
from labsol_daq.errors import LabsolError
from labsol_daq.progress.sentences import describe_duration
from labsol_daq.session.history import names_a_simulation
from labsol_daq.session.inputs import Scan
from labsol_daq.session.records import Readings
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import Rig, parse_rig
from labsol_daq.workflows.rig.causes import sensor_causes, why_apart
from labsol_drivers.errors import InstrumentError, with_retries
from labsol_drivers.protocols import SwitchedChamber, ZoneReading
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words, joined

THERMAL = ("scanner", "chamber")
KEPT = 7200  # snapshots
DRIFT_SPAN, POLL = 60.0, 0.1  # s
LATENESS = 2.0  # s that a busy PC may add to a reading, chosen with the simulated instruments
PACE_STEPS = 10
COOL_ENOUGH = 1.0  # K above the target: the gate's usual tolerance
SLOWEST_COOLING = 0.01  # K/min, below which no time is forecast
TOO_HOT_TO_HOLD = 45.0  # °C; a cautious choice, from no standard
UNSEEN = Words("This PC cannot see the heaters. Check on their panels that they are off.")

Value = TypeVar("Value")


class AskedToStop(LabsolError):
    """Another program wants to make the rig safe."""


@dataclass(frozen=True)
class Snapshot:
    time: datetime
    scan: Scan
    raw: dict[int, float]  # before any calibration
    heating: dict[str, str]  # a sentence for each zone that heats, or is set to
    problems: list[str]
    simulated: bool = False

    def to_json(self) -> dict[str, Any]:
        scan = self.scan
        return {
            "time": self.time.isoformat(timespec="milliseconds"),
            "mean": scan.mean if scan.temperatures else None,
            "nonuniformity": scan.nonuniformity if scan.temperatures else None,
            "temperatures": scan.temperatures,
            "raw": self.raw,
            "flags": scan.flags,
            "irradiance": scan.irradiance,
            "zones": {zone: _known(reading._asdict()) for zone, reading in scan.zones.items()},
            "heating": list(self.heating),
            "problems": self.problems,
            "simulated": self.simulated,
        }


class Monitor:
    """Reads the instruments of `roles`. One that fails is a problem of that snapshot, and no error.

    Sensors that are `apart`, as when some lie in a bath, are not judged by each other.
    """

    def __init__(
        self, bench: Bench, roles: Collection[str] = THERMAL, *, apart: bool = False
    ) -> None:
        self.rig, self.clock, self.roles = bench.rig, bench.wiring.clock, roles
        if apart:
            safety = self.rig.safety.model_copy(update={"sensor_disagreement": math.inf})
            self.rig = self.rig.model_copy(update={"safety": safety})
        self.identities: dict[str, str] = {}
        self.snapshots: deque[Snapshot] = deque(maxlen=KEPT)
        self._bench = bench
        self._problems: list[str] = []

    @property
    def notices(self) -> list[str]:
        unseen = "chamber" in self.roles and self.rig.chamber.is_dialled
        return [*self._bench.wiring.notices, *[UNSEEN] * unseen]

    def snapshot(self) -> Snapshot:
        self._problems = []
        bench, answering = self._bench, self._identify()
        raw = self._try(bench.scanner.read) if "scanner" in answering else None
        elapsed, time = self.clock.monotonic(), self.clock.now()  # silent zones would make it late
        finite = {channel: value for channel, value in (raw or {}).items() if math.isfinite(value)}
        data: Readings = {"raw": {str(c): value for c, value in finite.items()}, "zones": {}}
        zones, heating = self._read_zones()
        data["zones"].update(zones)
        bench.heaters.note_heating(heating, self.rig, "monitor")
        scan = Scan.from_readings(elapsed, data, self.rig)
        failed = _failed_sensors(scan, self.rig) if raw else ()
        problems = [*dict.fromkeys(self._problems), *failed]
        simulated = names_a_simulation(self.identities)
        self.snapshots.append(Snapshot(time, scan, finite, heating, problems, simulated))
        return self.snapshots[-1]

    def follow(
        self, interval: float, done: Callable[[], bool] = lambda: False
    ) -> Iterator[Snapshot]:
        """A snapshot every `interval` s, until `done`. Raises `AskedToStop`."""
        while True:
            due = self.clock.monotonic() + interval
            yield self.snapshot()
            while not done():
                if is_asked_to_stop(self.rig):
                    raise AskedToStop(Words("`labsol off` asked for the rig, so the reading ends."))
                if (left := due - self.clock.monotonic()) <= 0:
                    break
                self.clock.sleep(min(left, POLL))
            else:
                return

    def _read_zones(self) -> tuple[dict[str, ZoneReading], dict[str, str]]:
        chamber, settings = self._bench.chamber, self.rig.chamber
        zones, heating = {}, {}
        if chamber is None or "chamber" not in self.roles:
            return {}, {}
        for zone in settings.zones:
            if reading := self._try(partial(chamber.read_zone, zone)):
                zones[zone] = reading
                is_stopped = settings.is_switched and (
                    cast(SwitchedChamber, chamber).is_running(zone) is False
                )
                if said := left_heating(zone, reading, settings, is_stopped=is_stopped):
                    heating[zone] = said
        return zones, heating

    def _identify(self) -> Collection[str]:
        for role, instrument in self._bench.instruments().items():
            is_due = role in self.roles and (role not in self.identities or role == "tracer")
            if is_due and (identity := self._try(instrument.identify, tries=1)):
                self.identities[role] = identity
        return self.identities.keys()

    def _try(self, call: Callable[[], Value], tries: int = 2) -> Value | None:
        try:
            return with_retries(call, tries)
        except InstrumentError as error:
            self._problems.append(str(error))
            return None


@contextmanager
def monitoring(
    rig: str | Path, roles: Collection[str] = THERMAL, *, apart: bool = False
) -> Iterator[Monitor]:
    """Holds the rig, so no run starts meanwhile."""
    settings = parse_rig(file := SettingsFile.read(rig))
    bench = Bench(settings, Wiring(), read_only=True, heaters=SharedHeaterRecord(file, settings))
    with exclusive(settings), closing(bench):
        yield Monitor(bench, roles, apart=apart)


def longest_wait(snapshots: Sequence[Snapshot], interval: float = 0.0) -> float:
    """Seconds after which a reading is no longer live, at the pace that this rig has shown."""
    answered = [s for s in snapshots if s.raw] or [s for s in snapshots if s.scan.zones]
    steps = [b.scan.elapsed - a.scan.elapsed for a, b in pairwise(answered[-PACE_STEPS:])]
    return LATENESS + 2 * max(interval, min(steps, default=0.0))


def drift(snapshots: Collection[Snapshot], span: float = DRIFT_SPAN) -> float | None:
    """K/min over the last `span` s, of the sensors that could be used throughout."""
    scans = [snapshot.scan for snapshot in snapshots if snapshot.scan.temperatures]
    scans = [scan for scan in scans if scan.elapsed >= scans[-1].elapsed - span]
    if len(scans) < 3:
        return None
    return slope(scans, set.intersection(*(set(scan.temperatures) for scan in scans)))


def cooling_outlook(mean: float, rate: float | None, target: float) -> str:
    """When a module at `mean` °C, changing by `rate` K/min, can begin a run at `target` °C."""
    if (excess := mean - target - COOL_ENOUGH) <= 0:
        return Words("It is cool enough for the next run.")
    outlook = Words("The next run begins at {t:g} °C. Open doors help it cool.", t=target)
    if rate is not None and rate < -SLOWEST_COOLING:
        # Cooling slows as it goes, so the present rate gives the least time.
        outlook = Words(
            "It falls by {rate:.2f} K/min, and needs at least {time} to reach {t:g} °C.",
            rate=-rate,
            time=describe_duration(max(60, 60 * excess / -rate)),
            t=target,
        )
    gloves = Words("It is too hot to handle without gloves.") if mean > TOO_HOT_TO_HOLD else ""
    return joined(" ", [gloves, outlook])


def slope(scans: list[Scan], channels: Collection[int]) -> float | None:
    """K/min of the mean of `channels`."""
    if not channels or scans[0].elapsed == scans[-1].elapsed:
        return None
    means = [fmean(scan.temperatures[channel] for channel in channels) for scan in scans]
    return 60 * linear_regression([scan.elapsed for scan in scans], means).slope


def _known(values: dict[str, Any]) -> dict[str, float | None]:
    """A heated stage has neither a set point nor a sensor of its own."""
    return {key: v if v is not None and math.isfinite(v) else None for key, v in values.items()}


def _failed_sensors(scan: Scan, rig: Rig) -> Iterator[str]:
    for channel, flag in scan.flags.items():
        yield Words("Sensor {channel} gives {flag}.", channel=str(channel), flag=flag)
    yield from sensor_causes(rig, scan)
    if rig.scanner.irradiance and scan.irradiance is None:
        yield Words("The irradiance sensor gives no reading.")


def control_sensors_apart(scan: Scan, rig: Rig) -> Iterator[str]:
    """It means nothing while the scanner's sensors are in a calibration bath."""
    for zone, channels in rig.zone_sensors().items() if rig.chamber.sensor_on_module else ():
        near = [scan.temperatures[c] for c in channels if c in scan.temperatures]
        reading = scan.zones.get(zone)
        if reading and near and abs(reading.temperature - fmean(near)) > rig.safety.control_offset:
            yield why_apart(rig, zone, reading, fmean(near))

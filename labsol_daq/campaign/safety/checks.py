"""The checks that are made on every scan."""

import math
from collections.abc import Callable, Hashable, Iterator
from statistics import fmean

from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.safety.heater_checks import CUT_THE_POWER, LEAST_RISE, HeaterWatch
from labsol_daq.campaign.safety.power import control_sensor_apart
from labsol_daq.session.inputs import NO_REPLY, Scan
from labsol_daq.settings.rig import Rig
from labsol_drivers.calibration import PLAUSIBLE
from labsol_drivers.protocols import ZoneReading
from labsol_drivers.words import Words, joined

# s for which one sensor may be too hot while all others are far below it; chosen on the simulator
LONE_PATIENCE = 3.0


class Grace:
    """How long each trouble has lasted. A trouble that comes and goes adds up."""

    def __init__(self) -> None:
        self._troubles: dict[Hashable, tuple[float, float]] = {}  # last seen, and duration

    def lasted(self, trouble: Hashable, present: bool, now: float) -> float:
        """Seconds, or -1 while the trouble is absent."""
        if trouble not in self._troubles:
            if present:
                self._troubles[trouble] = (now, 0.0)
            return 0.0 if present else -1.0
        seen, duration = self._troubles.pop(trouble)
        duration += (now - seen) * (1 if present else -0.25)
        if duration >= 0:
            self._troubles[trouble] = (now, duration)
        return duration if present else -1.0


class SafetyWatch:
    """Raises `Fault`. `warn` is told of trouble that the campaign goes on through."""

    def __init__(self, rig: Rig, warn: Callable[[str], object]) -> None:
        self.retired: list[int] = []
        self.sound = False  # in the latest scan every sensor and controller answered, and agreed
        self._rig, self._limits = rig, rig.safety
        self._warn = warn
        self._zone_sensors = rig.zone_sensors()
        self._heaters = {zone: HeaterWatch(zone, rig, warn) for zone in self._zone_sensors}
        self._grace = Grace()
        self._following: dict[str, tuple[float, float]] = {}  # since when, and from what °C
        self._too_hot: tuple[float, str] | None = None  # since when, and what was read

    @property
    def wants_another_scan(self) -> bool:
        return self._too_hot is not None

    def note_doors(self, now: float) -> None:
        for heater in self._heaters.values():
            heater.doors_opened = now

    def check(self, scan: Scan) -> None:
        self._check_maximum(scan)
        self._check_sensors(scan)
        answered = self._rig.chamber.is_dialled or scan.zones.keys() == self._heaters.keys()
        self.sound = answered and not scan.flags and not self.wants_another_scan
        heated = {zone: self._heated(scan, zone, module) for zone, module in self._rows(scan)}
        warmest = max((temperature for _, temperature in heated.values()), default=math.nan)
        for zone, module in self._rows(scan):
            self._check_control_sensor(scan, zone, module)
            self._heaters[zone].check(scan.elapsed, *heated[zone], warmest)

    def believable(self, zone: str, reading: ZoneReading) -> ZoneReading:
        """Without its power, if the temperature has shown that register to be wrong."""
        heater = self._heaters[zone]
        heater.hides_power &= reading.power == 0
        return reading._replace(power=None) if heater.hides_power else reading

    def check_link(
        self,
        name: str,
        problem: str | None,
        now: float,
        *,
        is_reported: bool = False,
        graces: int = 1,
    ) -> None:
        """A fault that the instrument itself reports has the grace of a sensor's."""
        lasted, limits = self._grace.lasted(name, problem is not None, now), self._limits
        if lasted >= min(
            graces * limits.link_grace, limits.sensor_grace if is_reported else math.inf
        ):
            raise Fault(Words("{problem} It was tried for {s:.0f} s.", problem=problem, s=lasted))

    def _heated(self, scan: Scan, zone: str, module: float) -> tuple[ZoneReading, float]:
        """A heater is judged by what it heats. Behind a hot bath, a module warms on for long."""
        reading = scan.zones[zone]
        return reading, module if self._rig.chamber.sensor_on_module else reading.temperature

    def _rows(self, scan: Scan) -> Iterator[tuple[str, float]]:
        for zone, channels in self._zone_sensors.items():
            readings = [scan.temperatures[c] for c in channels if c in scan.temperatures]
            if zone in scan.zones and readings:
                yield zone, fmean(readings)

    def _check_maximum(self, scan: Scan) -> None:
        """One wild reading does not end a campaign: the next scan, made at once, must repeat it."""
        limit = self._rig.chamber.max_temperature
        readings: dict[int | str, float] = {}
        readings.update((scan.temperatures | scan.doubted).items())
        for zone, reading in scan.zones.items():
            if reading.temperature <= PLAUSIBLE[1]:  # beyond it, the sensor has failed
                readings[zone] = reading.temperature
        *others, (source, hottest) = [
            ("", -math.inf),
            *sorted(readings.items(), key=lambda r: r[1]),
        ]
        if hottest > limit:
            said = _reads(source, hottest)
            lone = len(others) > 2 and hottest - others[-1][1] > self._limits.sensor_disagreement
            if self._too_hot is None:
                self._too_hot = (scan.elapsed, said)
            elif not lone or scan.elapsed - self._too_hot[0] >= LONE_PATIENCE:
                raise self._over_temperature(said)
        elif self._too_hot is not None:
            if not scan.temperatures:  # so it cannot be gainsaid
                raise self._over_temperature(self._too_hot[1])
            advice = Words(
                "The next scans did not repeat that, so the campaign goes on. Check its leads."
            )
            self._warn(Words("{said}. {advice}", said=self._too_hot[1], advice=advice))
            self._too_hot = None

    def _over_temperature(self, said: str) -> Fault:
        return Fault(
            Words(
                "Over-temperature: {said}, above the maximum of {limit:g} °C. "
                "If it goes on rising, {order}",
                said=said,
                limit=self._rig.chamber.max_temperature,
                order=CUT_THE_POWER,
            )
        )

    def _check_sensors(self, scan: Scan) -> None:
        if not scan.temperatures and set(scan.flags.values()) == {NO_REPLY}:
            return  # the link's trouble, not the sensors'
        for channel in (*scan.temperatures, *scan.flags):
            lasted = self._grace.lasted(channel, channel in scan.flags, scan.elapsed)
            if lasted < self._limits.sensor_grace:
                continue
            failure = Words(
                "Sensor {channel} has failed: it gives {flag}.",
                channel=channel,
                flag=scan.flags[channel],
            )
            if len(self.retired) >= self._limits.allow_failed_sensors:
                remedy = Words("Check its leads, or see safety.allow_failed_sensors.")
                raise Fault(joined(" ", [failure, remedy, self._runaway_advice(scan)]))
            self.retired.append(channel)
            self._warn(Words("{failure} The campaign goes on without it.", failure=failure))

    def _check_control_sensor(self, scan: Scan, zone: str, module: float) -> None:
        apart = abs(scan.zones[zone].temperature - module) > self._limits.control_offset
        self.sound &= not apart
        if not self._rig.chamber.sensor_on_module:
            apart = self._is_left_behind(scan, zone, module, apart=apart)
        if self._grace.lasted(("control", zone), apart, scan.elapsed) >= self._limits.sensor_grace:
            said = control_sensor_apart(zone, scan.zones[zone], module)
            raise Fault(joined(" ", [said, self._runaway_advice(scan)]))

    def _is_left_behind(self, scan: Scan, zone: str, module: float, *, apart: bool) -> bool:
        """A module lags the air or the bath that is controlled, but it follows."""
        since, then = self._following.get(zone, (scan.elapsed, module))
        towards = math.copysign(1, scan.zones[zone].temperature - module)
        if not apart or towards * (module - then) >= LEAST_RISE:
            since, then = scan.elapsed, module
        self._following[zone] = (since, then)
        return scan.elapsed - since >= self._limits.response_time

    def _runaway_advice(self, scan: Scan) -> str:
        """A zone that runs away quickly first shows as sensors that disagree."""
        heated = [reading for reading in scan.zones.values() if reading.temperature > scan.mean]
        excess = (reading.temperature - max(reading.setpoint, scan.mean) for reading in heated)
        hot = any(reading > scan.mean for reading in scan.doubted.values())
        if hot or max(excess, default=0) > self._limits.control_offset:
            return Words("If the chamber is really that hot, {order}", order=CUT_THE_POWER)
        return ""


def _reads(source: int | str, temperature: float) -> str:
    if isinstance(source, int):
        return Words("Sensor {channel} reads {t:.1f} °C", channel=source, t=temperature)
    return Words("The control sensor of zone '{zone}' reads {t:.1f} °C", zone=source, t=temperature)

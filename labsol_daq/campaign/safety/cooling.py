"""Whether heat still flows once the controllers say that they give none.

A module with no heat falls if it is warmer than any room. If it is not, it may stay as it is, or
warm as slowly as a room warms it. Stored heat may lift it for a while first, but ever more slowly.
"""

import math
from bisect import bisect_right
from collections import deque
from statistics import median
from typing import TYPE_CHECKING

from labsol_daq.campaign.safety.heater_checks import CUT_THE_POWER, rising_unpowered, warmest_room
from labsol_daq.campaign.safety.power import CLEARLY, is_heating
from labsol_daq.settings.rig import Rig
from labsol_drivers.calibration import PLAUSIBLE
from labsol_drivers.settings import COOLEST_ROOM
from labsol_drivers.words import Words

if TYPE_CHECKING:
    from labsol_daq.session.inputs import Scan

MOVED = 0.11  # K; a controller shows tenths
ROOM_TIME = 25.0  # min, the time constant with which a room warms the simulator's chamber
# These four were chosen on the simulator's plants.
FAST, SLOW = 3.0, 0.4  # K/min that, with no sign of slowing, are a heater's
UNDIMINISHED = 0.9  # of the rate a quarter of the response time before
LEAD = 5.0  # K of one zone over the coolest, which only a heater keeps up
EVENED_OUT = 0.85  # of the largest lead
# Of its excess over the room, by which a module must fall to be safe. A loop that holds it wavers
# by less, and a chamber with a time constant of 8 h loses that in twice the usual response time.
COOLED = 0.02
FALLEN = 1.0  # K below the highest, at which an alarm has been answered; chosen on the simulator


class _Course:
    """One temperature, with single wild readings taken out."""

    def __init__(self, span: float) -> None:
        self.peak = -math.inf
        self._span = span
        self._latest: deque[float] = deque(maxlen=3)
        self._points: deque[tuple[float, float]] = deque()  # s and °C

    def add(self, now: float, temperature: float) -> None:
        if not self.is_filtered:  # a wild first reading would be a peak to fall from
            self._points.clear()
            self.peak = -math.inf
        self._latest.append(temperature)
        self._points.append((now, median(self._latest)))
        while len(self._points) > 2 and now - self._points[1][0] >= self._span:
            self._points.popleft()
        self.peak = max(self.peak, self.now)

    @property
    def is_filtered(self) -> bool:
        return len(self._latest) == self._latest.maxlen

    @property
    def now(self) -> float:
        return self._points[-1][1]

    @property
    def length(self) -> float:
        return self._points[-1][0] - self._points[0][0]

    def rise(self, window: float) -> float:
        """From the lowest of the window, since the doors of a last flash may have cooled it."""
        points = self._points
        return self.now - min(points[n][1] for n in range(self._index(window), len(points)))

    def rate(self, window: float, ago: float = 0.0) -> float:
        """K/min."""
        (began, first), (ended, last) = (self._points[self._index(s)] for s in (ago + window, ago))
        return 60 * (last - first) / (ended - began) if ended > began else 0.0

    def _index(self, ago: float) -> int:
        return max(0, bisect_right(self._points, (self._points[-1][0] - ago, math.inf)) - 1)


class CoolingWatch:
    """It judges by the last `window` s. In a run it sees every scan, and so has a trend at once."""

    def __init__(self, rig: Rig, window: float) -> None:
        self.window = window
        self.by_scanner = False  # otherwise the controllers' own sensors stand in
        self._chamber, self._response_time = rig.chamber, rig.safety.response_time
        self._room = warmest_room(rig)
        self._rows = rig.zone_sensors() or {"module": rig.scanner.sensors}
        self._module: dict[str, _Course] = {}
        self._sources: dict[str, _Course] = {}  # the air or the bath, where that is controlled
        self._unpowered: set[str] = set()
        self._reporting_power: set[str] = set()
        self._largest_lead = 0.0
        self._began = self._now = math.nan  # s, of the first scan since the cut and of the latest

    def add(self, scan: "Scan") -> None:
        readings, self._now = scan.temperatures | scan.doubted, scan.elapsed
        if math.isnan(self._began):
            self._began = scan.elapsed
        if bool(readings) != self.by_scanner:  # the control sensors have their own offsets
            self.by_scanner = bool(readings)
            self._module.clear()
        for zone, channels in self._rows.items():
            row = [readings[channel] for channel in channels if channel in readings]
            own = scan.zones.get(zone)
            is_sound = own is not None and PLAUSIBLE[0] < own.temperature < PLAUSIBLE[1]
            sensed = [own.temperature] if own and is_sound else []
            self._extend(self._module, zone, scan.elapsed, row if readings else sensed)
            if not self._chamber.sensor_on_module:
                self._extend(self._sources, zone, scan.elapsed, sensed)
        self._unpowered = self._rows.keys() - {z for z, r in scan.zones.items() if is_heating(r)}
        self._reporting_power |= {z for z, r in scan.zones.items() if r.power is not None}
        self._largest_lead = max(self._largest_lead, self._lead)

    def begin(self) -> None:
        """The power has just been cut."""
        self._largest_lead, self._began = self._lead, math.nan
        for course in (*self._module.values(), *self._sources.values()):
            course.peak = course.now

    @property
    def is_blind(self) -> bool:
        return not self._module

    @property
    def hottest(self) -> float:
        return max((course.now for course in self._module.values()), default=math.nan)

    @property
    def fastest(self) -> float:
        """K/min."""
        return max((course.rate(self.window) for course in self._module.values()), default=0.0)

    @property
    def shows_no_heat(self) -> bool:
        return not self.is_blind and not self._restless and not self._is_uneven

    @property
    def is_even(self) -> bool:
        return self._lead <= LEAD

    @property
    def is_rising(self) -> bool:
        return any(course.rise(self.window) > MOVED for course in self._module.values())

    @property
    def has_fallen(self) -> bool:
        peak = max((course.peak for course in self._module.values()), default=math.nan)
        hottest = [course for course in self._module.values() if course.peak >= peak - CLEARLY]
        return self.shows_no_heat and all(c.now <= c.peak - FALLEN for c in hottest)

    def rising_unpowered(self, above: float) -> str | None:
        """Of a zone that had no power in the last scan."""
        for zone, course in self._module.items():
            is_hot = course.now > max(above + CLEARLY, self._room)
            if zone in self._unpowered and is_hot and course.rate(self.window) > SLOW:
                return rising_unpowered(zone, course.now)
        return None

    def heat_flows(self, unpowered_for: float) -> str | None:
        """What shows it beyond doubt, when the controllers have given none for so many seconds."""
        spent = unpowered_for / self._response_time  # stored heat is spent at 1, and surely at 2
        for zone, course in self._restless:
            if course.now <= COOLEST_ROOM or self._is_fed_by_a_cooling_source(zone, course):
                continue
            is_rising = course.rise(self.window) > MOVED
            too_hot = is_rising and course.now > self._chamber.max_temperature
            is_fed = too_hot or self._does_not_slow(course, spent) or (spent >= 2 and is_rising)
            if is_fed and zone in self._reporting_power:
                return rising_unpowered(zone, course.now)
            if is_fed or (
                spent >= 2 and course.now > self._room + LEAD and not self._falls(course)
            ):
                return Words(
                    "Zone '{zone}' is at {temperature:.1f} °C and has not begun to fall, though it "
                    "is switched off. If no lamp warms it, {order}",
                    zone=zone,
                    temperature=course.now,
                    order=CUT_THE_POWER,
                )
        if spent >= 1 and self._is_uneven:
            return Words(
                "Zone '{zone}' stays {lead:.0f} K above the coolest with no heating. {order}",
                zone=max(self._module, key=lambda zone: self._module[zone].now),
                lead=self._lead,
                order=CUT_THE_POWER,
            )
        return None

    def _extend(self, courses: dict[str, _Course], zone: str, now: float, row: list[float]) -> None:
        if not row:
            courses.pop(zone, None)  # a reading of the past is no evidence
            return
        span = max(self.window, self._response_time / 2)
        courses.setdefault(zone, _Course(span)).add(now, median(row))

    @property
    def _restless(self) -> list[tuple[str, _Course]]:
        """The hottest first."""
        courses = [*self._module.items(), *self._sources.items()]
        return sorted(((z, c) for z, c in courses if not self._rests(c)), key=lambda r: -r[1].now)

    def _rests(self, course: _Course) -> bool:
        if self._chamber.cools and course.now <= self._chamber.off_setpoint + CLEARLY:
            return True  # it holds the room's temperature, or is on its way there
        if self._falls(course, by=max(MOVED, COOLED * (course.peak - self._room))):
            return True
        if course.now > self._room or course.length < self.window:
            return False
        # A room warms a module ever more slowly, and a heater that has just come on ever faster.
        half = self.window / 2
        slows = course.rate(half) <= course.rate(half, ago=half) + 60 * MOVED / 2 / self.window
        is_slow = course.rate(self.window) <= (self._room - course.now) / ROOM_TIME
        return (slows and is_slow) or self._heads_for_the_room(course)

    def _heads_for_the_room(self, course: _Course) -> bool:
        """A draughty chamber warms faster. Its rate shows where to, once stored heat is spent."""
        rate, before = self._rates(course)
        if not (self._now - self._began >= self._response_time and 0 < rate < before):
            return False
        minutes = self._response_time / 4 / 60 / math.log(before / rate)  # its time constant
        return course.now + rate * minutes <= self._room

    def _rates(self, course: _Course) -> tuple[float, float]:
        """K/min now, and a quarter of the response time before."""
        tenth = self._response_time / 10
        return course.rate(tenth), course.rate(tenth, ago=self._response_time / 4)

    def _falls(self, course: _Course, by: float = MOVED) -> bool:
        return course.now <= course.peak - by and course.rise(self.window) <= MOVED

    def _does_not_slow(self, course: _Course, spent: float) -> bool:
        rate, before = self._rates(course)
        least = math.inf if spent < 0.5 else FAST if spent < 1 else SLOW
        may_be_the_room = course.now <= self._room and rate < FAST
        return rate >= max(least, UNDIMINISHED * before) and not may_be_the_room

    def _is_fed_by_a_cooling_source(self, zone: str, course: _Course) -> bool:
        """Behind a hot bath, a module warms on for long."""
        source = self._sources.get(zone)
        if source is None or source.now <= course.now:
            return False
        return self._falls(source) or self._rests(source)

    @property
    def _lead(self) -> float:
        now = [course.now for course in self._module.values() if course.is_filtered]
        return max(now, default=0.0) - min(now, default=0.0)

    @property
    def _is_uneven(self) -> bool:
        return self._lead > max(LEAD, EVENED_OUT * self._largest_lead)

"""Each zone's power, held against what the module's temperature does."""

import math
from collections import deque
from collections.abc import Callable
from statistics import median

from labsol_daq.campaign.endings import Fault, Runaway
from labsol_daq.campaign.safety.power import (
    CLEARLY,
    FULL_POWER,
    NO_POWER,
    SOME_POWER,
    heats_unasked,
    is_heating,
    never_heats,
    power_of,
)
from labsol_daq.settings.rig import Rig
from labsol_drivers.protocols import ZoneReading
from labsol_drivers.settings import WARMEST_ROOM
from labsol_drivers.words import Words

CUT_THE_POWER = Words("CUT THE HEATERS' POWER at the mains: a relay may be stuck on.")
# These limits were chosen on the simulator's plants, so that none of them alarms when it is sound.
LEAST_RISE = 0.5  # K in the response time, at full power
UNPOWERED_RISE = 1.0  # K in the second half of the response time, with no power
SHORT = 2.0  # K below the set point; nearer, full power with no rise may be the chamber's limit
FAR, WOUND_UP = 10.0, 38.0  # K above the set point, and the % that no sound loop holds there
KEEPS_UP = 0.7  # of the warmest zone's rise, which a zone makes only with its own heater
DOORS_ALLOWANCE = 3  # response times after a flash in which the doors may still be open


class HeaterWatch:
    """Of one zone. `check` raises `Fault`."""

    def __init__(self, zone: str, rig: Rig, warn: Callable[[str], object]) -> None:
        self.doors_opened = -math.inf
        self.hides_power = False  # it heats, and its power reads zero
        self._zone, self._warn = zone, warn
        self._response_time = rig.safety.response_time
        self._room = warmest_room(rig)
        self._latest: deque[float] = deque(maxlen=3)
        self._flat_out: tuple[float, float] | None = None  # since when, and the lowest since
        self._unasked: tuple[float, float] | None = None  # since when, and at what power
        self._idle: tuple[float, float, float] | None = None  # since when; its °C, the warmest's
        self._unpowered: deque[tuple[float, float]] = deque()
        self._has_heated = False
        self._warned: set[str] = set()

    def check(self, now: float, reading: ZoneReading, module: float, warmest: float = 0.0) -> None:
        """`warmest` is the temperature of the warmest zone."""
        self._check_relay(now, reading, module)
        self._check_rise(now, reading, median(self._latest))
        self._check_obedience(now, reading)
        self._check_standby(now, reading, median(self._latest), max(module, warmest))

    def _check_relay(self, now: float, reading: ZoneReading, module: float) -> None:
        self._latest.append(module)
        module, trend = median(self._latest), self._unpowered  # one wild reading is no rise
        if is_heating(reading):
            trend.clear()
            return
        # The plate gives off stored heat for a while, so only the second half counts.
        trend.append((now, module))
        while len(trend) > 1 and now - trend[1][0] >= self._response_time:
            trend.popleft()
        if now - trend[0][0] < self._response_time:
            return
        # That heat dies away, so the last quarter must show its share of the rise too.
        rise = min(module - trend[len(trend) // 2][1], 2 * (module - trend[-len(trend) // 4][1]))
        if rise >= UNPOWERED_RISE and module > max(reading.setpoint + CLEARLY, self._room):
            raise Runaway(rising_unpowered(self._zone, module))

    def _check_rise(self, now: float, reading: ZoneReading, module: float) -> None:
        since, lowest = self._flat_out or (now, module)
        # Of one that reports no power, that is asked for only far below its set point.
        far_below = reading.power is None and reading.temperature < reading.setpoint - 2 * CLEARLY
        if not (far_below or power_of(reading) >= FULL_POWER) or module > reading.setpoint - SHORT:
            self._flat_out = None
            self._warned.discard("no rise")
            return
        # Open doors take the module down first, so the rise counts from its lowest.
        self._flat_out = (
            (now, module) if module >= lowest + LEAST_RISE else (since, min(lowest, module))
        )
        if (lasted := now - self._flat_out[0]) < self._response_time:
            return
        message = Words(
            "Zone '{zone}' has been heating at full power for {lasted:.0f} s with no rise. "
            "Check that the doors are shut, and then its heater, fuse and relay.",
            zone=self._zone,
            lasted=lasted,
        )
        if far_below:
            message = Words(
                "Zone '{zone}' has stood far below its set point for {lasted:.0f} s with no rise. "
                "Check that the doors are shut, that it is running, and then its heater.",
                zone=self._zone,
                lasted=lasted,
            )
        allowance = DOORS_ALLOWANCE * self._response_time
        if lasted >= allowance or now - self.doors_opened > allowance:
            raise Fault(message)
        self._warn_once("no rise", message)

    def _check_obedience(self, now: float, reading: ZoneReading) -> None:
        power = power_of(reading)
        excess = reading.temperature - reading.setpoint
        # A slack loop's integral, wound up on a long climb, can keep some power on even here.
        if not power >= max(SOME_POWER, WOUND_UP * (2 - excess / FAR)) or excess < FAR:
            self._unasked = None
        elif self._unasked is None or power < self._unasked[1] - NO_POWER:
            self._unasked = (now, power)
        elif now - self._unasked[0] >= self._response_time / 10:
            raise Fault(heats_unasked(self._zone, reading))

    def _check_standby(
        self, now: float, reading: ZoneReading, module: float, warmest: float
    ) -> None:
        self._has_heated |= power_of(reading) > 0
        # Once it has heated, a loop that brakes a rising module may give nothing for a while.
        short, share = (2 * CLEARLY, 1 / 2) if self._has_heated else (SHORT, 1 / 15)
        if not power_of(reading) <= 0 or reading.temperature > reading.setpoint - short:
            self._idle = None
            return
        since, module_then, warmest_then = self._idle = self._idle or (now, module, warmest)
        # A zone in standby is warmed by its neighbours too, but falls behind them.
        keeps_up = module - module_then >= max(UNPOWERED_RISE, KEEPS_UP * (warmest - warmest_then))
        if keeps_up and not self._has_heated:
            self.hides_power = True
            self._warn_once("hidden power", hidden_power(self._zone))
        elif now - since >= self._response_time:
            raise Fault(never_heats(self._zone, reading))
        elif now - since >= share * self._response_time:
            self._warn_once("standby", never_heats(self._zone, reading))

    def _warn_once(self, trouble: str, message: str) -> None:
        if trouble not in self._warned:
            self._warned.add(trouble)
            self._warn(message)


def warmest_room(rig: Rig) -> float:
    ambient = rig.chamber.ambient
    return WARMEST_ROOM if ambient is None else ambient + CLEARLY


def hidden_power(zone: str) -> str:
    return Words(
        "Zone '{zone}' warms, though its power reads 0 %. The rig file may name the wrong register "
        "for the power. The campaign goes on, and judges this zone by its temperature alone.",
        zone=zone,
    )


def rising_unpowered(zone: str, temperature: float) -> str:
    return Words(
        "Zone '{zone}' is at {temperature:.1f} °C and rising with no heating. {order}",
        zone=zone,
        temperature=temperature,
        order=CUT_THE_POWER,
    )

"""The one thread that owns the instruments. It journals each input before handing it on."""

import math
from collections import deque

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.flashes.reading import FlashReading, read_flash
from labsol_daq.campaign.recorder import Recorder
from labsol_daq.campaign.running.scanning import Scanning
from labsol_daq.campaign.running.tracing import Tracing
from labsol_daq.campaign.steering.heating import Heating
from labsol_daq.campaign.steering.ramp import RampSteering
from labsol_daq.campaign.steering.trim import Trim
from labsol_daq.session.inputs import Command, Flash, Scan
from labsol_daq.session.records import CommandData
from labsol_daq.session.setup import Setup

POLL_INTERVAL = 0.25  # s between looks for a command or a file
TRIAL_INTERVAL = 1.0  # s between scans, at most, while the controllers are on trial
LONGEST_SHARE = 1.0  # s between scans that a sweep is sure of
SECOND_LOOK = 0.1  # s until the scan that must repeat an over-temperature


class LiveStation:
    def __init__(
        self, setup: Setup, bench: Bench, recorder: Recorder, controls: Controls, flashes: int
    ) -> None:
        self.record = recorder.record
        self.scanning = Scanning(setup, bench, recorder)
        self.target: float | None = None  # of the chamber, once there is one
        self._setup, self._clock, self._controls = setup, recorder.clock, controls
        self._tracing = Tracing(setup, bench, recorder, self.scanning, flashes)
        self._heating = None
        if bench.chamber is not None:
            trim = Trim(setup.rig, setup.sequence.gate) if setup.sequence.trim else None
            ramp = RampSteering(setup.rig, setup.sequence) if setup.sequence.is_a_ramp else None
            self._heating = Heating(bench, ramp or trim, recorder)
        self._flash_needs_scan = False
        self._scanned = -math.inf  # when the latest scan ended
        self._deferred: deque[Command] = deque()

    def next_input(self) -> Scan | Flash | Command:
        while not self._flash_needs_scan:
            if flash := self._tracing.take():
                self._flash_needs_scan = True
                return flash
            if command := self._take_command():
                self.record(CommandData, **command.to_record())
                return command
            now = self._clock.monotonic()
            if (wait := self._next_scan() - now) <= 0:
                break
            self._clock.sleep(max(0.0, min(wait, POLL_INTERVAL, self._tracing.due - now)))
        self._flash_needs_scan = False
        scan = self.scanning.scan()
        self.scanning.check(scan)
        if self._heating is not None:
            self._heating.follow(scan, sound=self.scanning.safety.sound)
        self._scanned = self._clock.monotonic()
        return scan

    def hold(self, temperature: float) -> None:
        if self._setup.rig.chamber.has_doors:
            self.target = temperature
        if self._heating is not None:
            self._heating.hold(temperature)

    def set_irradiance(self, irradiance: float) -> None:
        self._tracing.set_irradiance(irradiance)

    def fire(self) -> None:
        self._tracing.fire()

    def read(self, flash: Flash) -> FlashReading:
        return read_flash(flash, self._setup)

    def _take_command(self) -> Command | None:
        """What would change the plan waits for the end of a sweep."""
        if not self._tracing.is_sweeping:
            return self._deferred.popleft() if self._deferred else self._controls.take()
        while (command := self._controls.take()) and command.name not in ("stop", "note"):
            self._deferred.append(command)
        return command

    def _next_scan(self) -> float:
        started = self.scanning.started
        if self._tracing.is_sweeping and not self.scanning.safety.wants_another_scan:
            # However slow the scans, the sweep gets a share of the time.
            share = min(self._scanned - started, LONGEST_SHARE)
            return max(started + self._interval(), self._scanned + share)
        return started + self._interval()

    def _interval(self) -> float:
        interval = min(self._setup.sequence.scan_interval, self._setup.rig.chamber.longest_interval)
        if self.scanning.safety.wants_another_scan:
            return min(interval, SECOND_LOOK)
        return (
            min(interval, TRIAL_INTERVAL) if self._heating and self._heating.on_trial else interval
        )

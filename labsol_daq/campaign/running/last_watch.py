"""The end of a run: the rig goes safe while scans are journalled and alarms are sounded."""

import math

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.endings import Runaway, Stopped
from labsol_daq.campaign.recorder import Recorder
from labsol_daq.campaign.running.scanning import Scanning
from labsol_daq.campaign.safety.going_safe import LONGEST, PATIENCE, GoingSafe, Shutdown
from labsol_daq.session.records import AlarmData, CommandData, NoticeData
from labsol_daq.session.setup import Setup
from labsol_drivers.words import Words, joined

POLL_INTERVAL = 0.25  # s
LONGEST_INTERVAL = 2.0  # s between scans
ALARM_INTERVAL = 60.0  # s


class LastWatch:
    """`cause` is what ended the run, if anything did; `target` is None if nothing was heated."""

    def __init__(
        self,
        setup: Setup,
        bench: Bench,
        scanning: Scanning,
        recorder: Recorder,
        controls: Controls,
        cause: BaseException | None,
        target: float | None,
    ) -> None:
        self._limits, self._cooling = setup.rig.safety, scanning.cooling
        self._interval = min(setup.sequence.scan_interval, LONGEST_INTERVAL)
        self._scanning = scanning
        self._recorder, self._clock, self._controls = recorder, recorder.clock, controls
        self._began, self._alarmed = self._clock.monotonic(), -math.inf
        self._dismissed = isinstance(cause, Stopped) and cause.must_leave
        # It stands for the verdict if the watch is cut short.
        self._suspicion = None if target is None else self._cooling.rising_unpowered(above=target)
        runaway = str(cause) if isinstance(cause, Runaway) else None
        if setup.rig.chamber.is_dialled:  # no watch can follow
            runaway, self._suspicion = runaway or self._suspicion, None
        self._going = GoingSafe(bench, "run", self._cooling, runaway)

    def cut_the_power(self) -> Shutdown | None:
        """What has failed so far, if anything. A power that is still falling is no failure yet."""
        self._going.insist(PATIENCE, longest=PATIENCE)
        outputs = self._going.outputs
        has_failed = outputs.failures and outputs.stalled_for >= PATIENCE / 2
        return self._going.verdict() if has_failed else None

    def keep(self) -> Shutdown:
        if self._going.is_watching and not self._dismissed:
            said = [self._going.tell_progress(), Words("Stop again to leave at once.")]
            self._recorder.record(NoticeData, message=joined(" ", said))
        while self._is_needed():
            self._sound_the_alarm()
            self._pause()
            self._look()
        if self._going.is_watching and self._suspicion and self._cooling.is_rising:
            self._going.take_as_runaway(self._suspicion)
        return self._going.conclude()

    @property
    def _lasted(self) -> float:
        return self._clock.monotonic() - self._began

    @property
    def _is_overdue(self) -> bool:
        return self._going.outputs.stalled_for >= max(self._limits.link_grace, PATIENCE)

    @property
    def _is_in_danger(self) -> bool:
        return self._going.has_runaway or (
            self._is_overdue and not self._going.outputs.heaters_are_off
        )

    def _is_needed(self) -> bool:
        longest = LONGEST if self._dismissed else self._limits.watch_time + LONGEST
        if self._going.outputs.failures and not self._is_overdue and self._lasted < longest:
            return True
        if self._dismissed:
            return False
        if self._is_in_danger:
            return self._lasted < self._limits.watch_time and not self._cooling.has_fallen
        return self._going.is_watching

    def _pause(self) -> None:
        while True:
            while command := self._controls.take():
                if self._dismissed and command.name == "stop":
                    continue  # a listener may answer each record with another
                self._recorder.record(CommandData, **command.to_record())
                self._dismissed |= command.name == "stop"
            wait = self._scanning.started + self._interval - self._clock.monotonic()
            if wait <= 0 or not self._is_needed():
                return
            self._clock.sleep(min(wait, POLL_INTERVAL))

    def _look(self) -> None:
        self._going.try_again()
        try:
            scan = self._scanning.scan()
        except Exception:  # a driver's own error may be what ended the run
            scan = self._scanning.missed_scan()
        self._going.judge(scan)

    def _sound_the_alarm(self) -> None:
        if self._is_in_danger and self._lasted - self._alarmed >= ALARM_INTERVAL:
            self._alarmed = self._lasted
            staying = Words(
                "The hottest zone is now at {hottest:.1f} °C. The run goes on watching until the "
                "temperature falls, for {minutes:.0f} min at most. Stop ends it.",
                hottest=self._cooling.hottest,
                minutes=max(1, (self._limits.watch_time - self._lasted) / 60),
            )
            message = joined(" ", [self._going.verdict().message, staying])
            self._recorder.record(AlarmData, message=message)

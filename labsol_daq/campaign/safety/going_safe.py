"""Leaving a rig safe: the outputs go off, the temperature is watched, and the state is recorded.

A run, the guard and `labsol off` all come to their verdict here.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from labsol_daq.campaign.bench import Bench, read_in_numbers
from labsol_daq.campaign.rig_state.heater_state import MODULE, Heaters, subject_of
from labsol_daq.campaign.safety.cooling import CoolingWatch
from labsol_daq.campaign.safety.outputs import Outputs
from labsol_daq.campaign.safety.setpoint_order import RAMP_STEP
from labsol_drivers.words import Words, joined

if TYPE_CHECKING:
    from labsol_daq.session.inputs import Scan
    from labsol_daq.session.records import Readings, SafeData

PATIENCE = RAMP_STEP + 1  # s without progress, which the slowest ramp makes in RAMP_STEP
LONGEST = 120.0  # s for the outputs, however steady the progress; chosen on the simulator
LOOK_TIME = 6.0  # s, in which a rise of 1.1 K/min shows as a controller's last digit
LOOK_INTERVAL, REPORT_INTERVAL = 0.25, 30.0  # s; they set a pace, and decide nothing
BY_HAND = Words("Switch the heaters off by hand now: they are not under this program's control.")
TO_CLEAR = Words(
    "When you have cut the mains, say so in the workbench or with `labsol off --mains-cut`."
)


@dataclass(frozen=True)
class Shutdown:
    failures: dict[str, str]  # what could not be made safe, and why
    message: str
    setpoints: dict[str, float] = field(default_factory=dict)  # °C, of the zones that are off
    state: Heaters = Heaters.UNKNOWN  # with no failure, unknown if the temperature was not seen

    @property
    def safe(self) -> bool:
        """Every output is confirmed off, and no alarm stands."""
        return not self.failures

    def to_record(self) -> "SafeData":
        return {
            "safe": self.safe,
            "message": self.message,
            "setpoints": self.setpoints,
            "state": self.state.value,
        }


class GoingSafe:
    """Making one writes the safe values. `runaway` is evidence that heat already flows unasked."""

    def __init__(
        self, bench: Bench, by: str, cooling: CoolingWatch, runaway: str | None = None
    ) -> None:
        self._rig, self._record, self._clock = bench.rig, bench.heaters, bench.wiring.clock
        self._by, self.cooling, self._runaway = by, cooling, runaway
        self._before = before = self._record.read()
        zones = self._rig.chamber.zones
        bench.proven_zones |= {name for name, number in zones.items() if number in before.proven}
        self.outputs = Outputs(bench)
        self.outputs.step()
        self._powered = self._clock.monotonic()
        self._has_looked = False
        self._alarms = before.alarms
        self._progress: str | None = None
        cooling.begin()
        self._record_alarms()

    @property
    def has_runaway(self) -> bool:
        return self._runaway is not None

    @property
    def is_watching(self) -> bool:
        """Whether the temperature has yet to show that heat flows, or that none does."""
        chamber, response_time = self._rig.chamber, self._rig.safety.response_time
        if self.has_runaway or not self.outputs.heaters_are_off or self._out_of_reach():
            return False
        if chamber.is_dialled or not chamber.has_doors:
            return False
        if not self._has_looked or self._unpowered_for < self.cooling.window:
            return True
        if MODULE in self._before.alarms:  # the rig is NOT SAFE meanwhile, so the look is short
            is_hopeless = self.cooling.is_rising or not self.cooling.by_scanner
            if is_hopeless or self._unpowered_for >= response_time / 5:
                return False
        is_over = self.cooling.is_blind or self._unpowered_for >= 2 * response_time + LOOK_TIME
        return not (self.cooling.shows_no_heat or is_over)

    def insist(self, patience: float, longest: float = LONGEST) -> None:
        self.outputs.insist(max(patience, PATIENCE), longest)
        self._powered = self._clock.monotonic()

    def try_again(self) -> None:
        if not self.outputs.heaters_are_off:
            self._powered = self._clock.monotonic()
        self.outputs.step()

    def take_as_runaway(self, evidence: str) -> None:
        self._runaway = evidence

    def judge(self, scan: "Scan") -> None:
        """`cooling` has seen the scan."""
        self._has_looked = True
        self.outputs.review(scan.zones)
        if self.outputs.heaters_are_off and self._rig.chamber.has_doors and not self.has_runaway:
            self._runaway = self.cooling.heat_flows(self._unpowered_for)
        self._record_alarms()

    def tell_progress(self) -> str:
        progress = Words("The heaters are off. The module is watched until it shows that.")
        if self.cooling.is_rising:
            progress = Words(
                "The heaters are off, but the module is at {hottest:.1f} °C and gains {rate:.1f} K "
                "a minute. Stored heat does that for a few minutes, so it is watched until it "
                "stops warming.",
                hottest=self.cooling.hottest,
                rate=self.cooling.fastest,
            )
        self._record_progress(progress)
        return progress

    def verdict(self) -> Shutdown:
        """As things stand."""
        failures = self._failures()
        outputs = {subject: why for subject, why in failures.items() if subject != MODULE}
        said: list[str] = [BY_HAND] if self._rig.chamber.is_dialled else []
        if self._runaway:
            said.append(Words("NOT SAFE: {evidence}", evidence=self._runaway))
        elif MODULE in failures:
            earlier = Words(
                "NOT SAFE: the module has not been seen to cool evenly since this alarm: {alarm}",
                alarm=failures[MODULE],
            )
            said += [earlier, TO_CLEAR]
        if self._runaway and self.cooling.has_fallen:
            said.append(
                Words("The temperature has since fallen. Leave the power off until it is mended.")
            )
        if outputs:
            names = joined(", ", outputs)
            order = Words("NOT SAFE: cut the power of {names} by hand.", names=names)
            said += [order, *outputs.values()]
        if failures:
            return Shutdown(failures, joined(" ", said), self.outputs.setpoints, Heaters.NOT_SAFE)
        state, seen = self._what_was_seen()
        message = joined(" ", [*said, self.outputs.describe(), seen])
        return Shutdown({}, message or Words("The outputs are off."), self.outputs.setpoints, state)

    def conclude(self) -> Shutdown:
        found, zones = self.verdict(), self._rig.chamber.zones
        self._record.change(
            lambda state: state.concluded(found.state, found.message, zones, found.failures),
            self._by,
        )
        return found

    @property
    def _unpowered_for(self) -> float:
        return self._clock.monotonic() - self._powered

    @property
    def _shows_no_heat(self) -> bool:
        cooling = self.cooling
        is_long_enough = self._has_looked and self._unpowered_for >= cooling.window
        return is_long_enough and cooling.by_scanner and cooling.shows_no_heat

    def _record_alarms(self) -> None:
        """As soon as they come or go, so that a kill loses none."""
        is_stalled, standing = self.outputs.stalled_for >= PATIENCE, self._alarms
        alarms = {
            subject: evidence
            for subject, evidence in self._failures().items()
            if is_stalled or subject in standing or subject not in self.outputs.failures
        }
        if alarms.keys() != standing.keys() or self._progress is None:
            self._alarms = alarms
            self._record_progress(self._progress or Words("The heaters are being switched off."))

    def _record_progress(self, progress: str) -> None:
        self._progress = progress
        self._record.change(lambda state: state.being_made_safe(progress, self._alarms), self._by)

    def _failures(self) -> dict[str, str]:
        heat = self._runaway or self._standing_runaway()
        return {**self.outputs.failures, **self._out_of_reach(), **({MODULE: heat} if heat else {})}

    def _out_of_reach(self) -> dict[str, str]:
        return {
            subject_of(zone): Words(
                "Zone '{zone}' was left heating, and is no longer in the rig file. {remedy}",
                zone=zone,
                remedy=TO_CLEAR,
            )
            for zone in self._before.out_of_reach(self._rig.chamber.zones)
        }

    def _standing_runaway(self) -> str | None:
        """An earlier one, unless the temperature now shows that it is over."""
        is_over = self._shows_no_heat and self.cooling.is_even
        return None if is_over else self._before.alarms.get(MODULE)

    def _what_was_seen(self) -> tuple[Heaters, str]:
        chamber = self._rig.chamber
        if chamber.is_dialled or not chamber.has_doors:
            return Heaters.UNKNOWN if chamber.is_dialled else Heaters.SAFE, ""
        if self._shows_no_heat:
            seen = Words(
                "The module is at {t:.1f} °C, and shows no sign of heat.", t=self.cooling.hottest
            )
            return Heaters.SAFE, seen
        if self._has_looked and not self.cooling.by_scanner:
            return Heaters.UNKNOWN, Words(
                "The scanner gives no reading, so labsol could not look at the module's "
                "temperature. Check that it falls."
            )
        return Heaters.UNKNOWN, Words(
            "The module was not watched until it began to cool, so a stuck relay would not have "
            "shown. `labsol off` looks again."
        )


def go_safe(
    bench: Bench,
    patience: float = PATIENCE,
    *,
    by: str = "off",
    is_relieved: Callable[[], bool] = lambda: False,
    tell: Callable[[str], object] = lambda progress: None,
) -> Shutdown:
    """With no run to scan for it. The watch ends early once it `is_relieved`."""
    clock = bench.wiring.clock
    with bench.heaters.watching():
        going = GoingSafe(bench, by, CoolingWatch(bench.rig, LOOK_TIME))
        try:
            going.insist(patience)
            due = clock.monotonic() + 2 * LOOK_TIME
            while going.is_watching and not is_relieved():
                if clock.monotonic() >= due:
                    due += REPORT_INTERVAL
                    tell(going.tell_progress())
                clock.sleep(LOOK_INTERVAL)
                going.cooling.add(scan := _look(bench))
                going.judge(scan)
                if not going.outputs.heaters_are_off:
                    going.try_again()
                    going.insist(patience, longest=math.inf)
        finally:  # also after Ctrl-C
            shutdown = going.conclude()
    return shutdown


def switch_outputs_off(bench: Bench) -> None:
    """Of a rig that nothing says is heating, so a silent instrument is no cause for an alarm."""
    outputs = Outputs(bench)
    outputs.step()
    outputs.insist(PATIENCE, LONGEST)


def _look(bench: Bench) -> "Scan":
    from labsol_daq.session.inputs import (
        Scan,
    )  # it loads numpy, which the first write must not await

    data: Readings = {"raw": {}, "zones": {}}
    with suppress(Exception):  # whatever a driver raises
        raw = bench.scanner.read()
        data["raw"] = {
            str(channel): value for channel, value in raw.items() if math.isfinite(value)
        }
    for zone in bench.rig.chamber.zones:
        with suppress(Exception):
            assert bench.chamber is not None
            data["zones"][zone] = read_in_numbers(bench.chamber, zone)
    return Scan.from_readings(bench.wiring.clock.monotonic(), data, bench.rig)

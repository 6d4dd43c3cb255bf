"""What the sequencer knows of the module: the recent scans, and the gate's verdict on them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from labsol_daq.campaign.gate import Gate, Verdict
from labsol_daq.campaign.reasons import Settling
from labsol_daq.session.inputs import Scan
from labsol_daq.session.records import GateData, Recording
from labsol_daq.session.setup import Setup
from labsol_daq.settings.sequence import RAMP_OVERRUN
from labsol_daq.settings.sequence import Sequence as SequenceSettings

OLDEST_FLASH = 900.0  # s for which scans are kept, to pair with a file that arrives late


class Observer:
    def __init__(self, setup: Setup, gate: Gate, record: Recording) -> None:
        self.gate = gate
        self.scans: list[Scan] = []
        self.verdict = Verdict([Settling(self.gate.limits.window)])
        self.target: float | None = None
        self.disturbed = -math.inf  # the first scan after the last flash
        self.coldest = math.inf  # °C, in this run
        self._record = record
        self._sequence, self.only_warms = setup.sequence, only_warms(setup)

    @property
    def now(self) -> float:
        return self.scans[-1].elapsed

    def add(self, scan: Scan) -> None:
        self.scans.append(scan)
        if not scan.flags:
            self.coldest = min(self.coldest, scan.mean)
        if scan.elapsed - self.scans[0].elapsed > 2 * (self.gate.limits.window + OLDEST_FLASH):
            del self.scans[: len(self.scans) // 4]

    def aim_at(self, target: float) -> None:
        self.target, self.verdict = target, Verdict([Settling(self.gate.limits.window)])

    def ask_the_gate(self) -> None:
        if self.target is not None:
            self.verdict = self.gate.judge(self.scans, self.target, self.disturbed)
            self._record(GateData, **self.verdict.to_record())

    def since(self, moment: float) -> list[Scan]:
        """The scans from then on in which every sensor could be used."""
        first = bisect_left(self.scans, moment, key=lambda scan: scan.elapsed)
        return [scan for scan in self.scans[first:] if not scan.flags]

    def has_left(self, temperature: float) -> bool:
        return self.only_warms and is_past(self.scans[-1].mean, temperature, self._sequence)


def only_warms(setup: Setup) -> bool:
    return setup.sequence.holds_temperatures and not setup.rig.chamber.cools


def is_past(mean: float, temperature: float, sequence: SequenceSettings) -> bool:
    """Whether a module that nothing cools is too warm to be brought back to a temperature."""
    return mean > temperature + (
        RAMP_OVERRUN if sequence.is_a_ramp else 2 * sequence.gate.tolerance
    )


def scan_at(scans: Sequence[Scan], moment: float, longest_gap: float) -> Scan | None:
    """The readings at a moment, interpolated between the scans around it."""
    index = bisect_right(scans, moment, key=lambda scan: scan.elapsed)
    if index == 0:
        return None
    before, after = scans[index - 1], scans[min(index, len(scans) - 1)]
    if moment - before.elapsed > longest_gap or not before.temperatures:
        return None
    span = after.elapsed - before.elapsed
    if not 0 < span <= longest_gap or not after.temperatures:
        return before
    if after.temperatures.keys() != before.temperatures.keys():
        return after if after.flags else before
    weight = (moment - before.elapsed) / span

    def between(first: float, second: float) -> float:
        return first + weight * (second - first)

    irradiance = None
    if before.irradiance is not None and after.irradiance is not None:
        irradiance = between(before.irradiance, after.irradiance)
    temperatures = {c: between(t, after.temperatures[c]) for c, t in before.temperatures.items()}
    return Scan(moment, temperatures, before.flags, irradiance=irradiance)

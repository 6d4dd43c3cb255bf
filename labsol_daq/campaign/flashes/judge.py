"""Whether a flash becomes a point."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from labsol_daq.campaign.flashes.cues import check_cues
from labsol_daq.campaign.flashes.evidence import FlashCase, Rejected
from labsol_daq.campaign.flashes.flasher_clock import FlasherClock
from labsol_daq.campaign.flashes.pairing import FlashPairing, Judgement, PairingContext, PairingStep
from labsol_daq.campaign.flashes.reading import FlashReading
from labsol_daq.campaign.flashes.sweeps import PointSweeps
from labsol_daq.campaign.flashes.timing import FlashTiming, lag_of
from labsol_daq.campaign.limits import Limits
from labsol_daq.campaign.observer import Observer, scan_at
from labsol_daq.campaign.plan import Plan
from labsol_daq.campaign.prompts import Prompt, Prompts
from labsol_daq.session.inputs import Flash, Scan
from labsol_daq.session.records import PointData
from labsol_daq.session.setup import Setup
from labsol_drivers.words import Words

# It raises `Rejected`, or else may add to the case's `remarks` and to its `flash`, the record.
FlashCheck = Callable[[FlashCase], None]


@dataclass(frozen=True)
class FlashRules:
    pairing: tuple[PairingStep, ...]
    checks: tuple[FlashCheck, ...]  # in order; the first to object gives the reason
    unrecorded: tuple[str, ...] = ()  # keys that these rules' point records lack
    of_each_sweep: tuple[FlashCheck, ...] = ()  # none in rules that take one sweep a point


class Judge:
    def __init__(
        self,
        setup: Setup,
        observer: Observer,
        plan: Plan,
        prompts: Prompts,
        rules: FlashRules,
        limits: Limits,
        judged: Iterable[PointData],
    ) -> None:
        self._setup, self._observer, self._plan = setup, observer, plan
        self._rules, self._limits = rules, limits
        timing = FlashTiming(prompts, setup.rig.tracer.file_delay, limits.timing)
        self._context = PairingContext(
            observer, prompts, timing, limits, FlasherClock(limits.clock), list(judged)
        )
        self._rejected: deque[PointData] = deque(maxlen=limits.retries.remembered)
        self.sweeps = PointSweeps(setup.module, plan, limits.sweeps)

    def judge(self, flash: Flash, reading: FlashReading) -> Judgement:
        pairing = FlashPairing(flash, reading, flash.at)
        for step in self._rules.pairing:
            step(pairing, self._context)
        prompt, observer = pairing.prompt, self._observer
        scan = scan_at(observer.scans, round(pairing.at, 3), observer.gate.longest_gap)
        point = _describe(pairing, scan)
        verdict = Judgement(
            point, prompt, None, pairing.remarks, pairing.second_file_of, bool(pairing.stray)
        )
        try:
            if pairing.stray:
                raise pairing.stray
            if prompt is None and reading.is_a_curve:
                raise Rejected(Words("nobody asked for it: no prompt stood when it was made"))
            if prompt is None:
                raise Rejected(reading.problem, "curve")
            if prompt.point.door_test:
                check_cues(prompt, flash.at, self._context)
            if self._rules.of_each_sweep and self.sweeps.is_other_direction(verdict, reading):
                point["status"], verdict.second_file_of = "part", None
                self._context.judged.append(point)
                return verdict
            self._check(self._case_of(verdict, prompt, scan), verdict, reading)
        except Rejected as rejection:
            verdict.rejection, verdict.remarks = rejection, {}
            point["status"], point["reason"] = "rejected", str(rejection)
            if rejection.contradicts is not None:
                point["contradicts"] = rejection.contradicts
        self._remember(flash, verdict)
        for key in self._rules.unrecorded:
            point.pop(key, None)
        return verdict

    def _check(self, case: FlashCase, verdict: Judgement, reading: FlashReading) -> None:
        if reading.may_be_a_part:
            for check in self._rules.of_each_sweep:
                check(case)
            if (whole := self.sweeps.add(case.flash, reading)) is None:
                case.flash["status"], verdict.remarks = "part", {}
                return
            reading = whole
        if reading.problem:
            raise Rejected(reading.problem, "curve")
        for check in self._rules.checks:
            check(case)
        self.sweeps.note_point(case.flash, reading)

    def _case_of(self, verdict: Judgement, prompt: Prompt, scan: Scan | None) -> FlashCase:
        first = verdict.second_file_of.point if verdict.second_file_of else None
        accepted = [known for known in self._plan.accepted if known is not first]
        return FlashCase(
            verdict.point,
            prompt.point,
            self._setup.module,
            accepted,
            self._rejected,
            verdict.remarks,
            limits=self._limits,
            plan=self._plan,
            judged=self._context.judged,
            prompt=prompt,
            scan=scan,
            gate=self._observer.gate,
            masks=self._setup.calibration.mask_levels(),
            first_file=first if len(accepted) < len(self._plan.accepted) else None,
        )

    def _remember(self, flash: Flash, verdict: Judgement) -> None:
        point, rejection = verdict.point, verdict.rejection
        if rejection is not None and rejection.cause is not None:
            point["cause"] = rejection.cause
            if rejection.cause not in ("curve", "repeat", "limits", "sweep"):
                self._rejected.append(point)
        self._context.judged.append(point)
        if verdict.remarks:
            point["remarks"] = list(verdict.remarks)
        # A rejected second file leaves the first in its place, as a third may follow.
        stays = verdict.second_file_of is not None and rejection is not None
        if flash.file is not None and verdict.prompt is not None and not stays:
            self._context.last_file = (flash, verdict)


def _describe(pairing: FlashPairing, scan: Scan | None) -> Any:
    """The point record, before any check."""
    flash, reading, prompt = pairing.flash, pairing.reading, pairing.prompt
    point = {
        "flash": flash.number,
        "at": round(pairing.at, 3),
        "status": "accepted",
        "reason": "",
        "prompted": prompt.opened if prompt else None,
        "temperature": prompt.point.temperature if prompt else None,
        "irradiance": prompt.point.irradiance if prompt else None,
        "measured_temperature": scan.mean if scan else None,
        "measured_irradiance": reading.stated.get("irradiance", scan and scan.irradiance),
        "nonuniformity": scan.nonuniformity if scan else None,
        **reading.to_record(),
        "digest": reading.digest,
        "stated": reading.stated,
    }
    if reading.stamp is not None:
        point["stamp_lag"] = round(lag_of(flash, reading.stamp), 3)
    if prompt and prompt.point.closing:
        point["closing"] = True
    if prompt and prompt.target != prompt.point.temperature:
        point["held_at"] = prompt.target
    if prompt and prompt.point.door_test:
        point["door_test"] = prompt.point.door_test
        point["opening_cue"] = min(prompt.opening_cue, flash.at)
        point["flash_cue"] = min(prompt.flash_cue, flash.at)
    if prompt and prompt.heating_rate is not None:
        point["heating_rate"] = round(prompt.heating_rate, 3)
    return point

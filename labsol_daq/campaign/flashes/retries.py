"""What follows from a judgement: a point, another try, a point given up, or doubt of the first."""

from collections import Counter
from collections.abc import Callable

from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.flashes.evidence import Cause, Rejected
from labsol_daq.campaign.flashes.pairing import Judgement
from labsol_daq.campaign.ledger import Ledger
from labsol_daq.campaign.limits import RetryLimits
from labsol_daq.campaign.plan import Point
from labsol_daq.campaign.prompts import Prompt
from labsol_daq.session.records import NoticeData, PointData, Recording
from labsol_drivers.words import Words

AfterRejection = Callable[["Retries", Point, Rejected], None]


def _stands_for_its_flash(verdict: Judgement) -> bool:
    """A second file does only if it is the raw curve, and waits for another level's flash."""
    return verdict.second_file_of is None or bool(verdict.rejection and verdict.rejection.try_next)


class Retries:
    def __init__(
        self,
        ledger: Ledger,
        record: Recording,
        after_rejection: AfterRejection,
        limits: RetryLimits,
    ) -> None:
        self.ledger, self._plan, self._record = ledger, ledger.plan, record
        self._after_rejection, self.limits = after_rejection, limits
        self._earlier = {point["flash"] for point in ledger.plan.accepted}  # of earlier runs
        self.contradictions = 0
        self._stray_files = 0  # that ended a prompt, since the last new curve
        self._free_tries: Counter[Point] = Counter()
        self._given_up: list[Cause | None] = []  # since the last accepted flash
        self._remarked: set[str] = set()

    def record(self, verdict: Judgement) -> None:
        first = verdict.second_file_of
        if (
            (verdict.rejection is None or _stands_for_its_flash(verdict))
            and first
            and first.point in self._plan.accepted
        ):
            self.ledger.withdraw(Words("a second file of that flash holds the raw curve"))
        self._record(PointData, **verdict.point)

    def follow(self, verdict: Judgement, *, is_a_try: bool) -> None:
        """A failure of the tracer or of the doors is counted elsewhere, and is no try."""
        if verdict.point["status"] == "part":
            return
        if verdict.rejection is None:
            self._accept(verdict)
        elif verdict.prompt is not None and is_a_try and _stands_for_its_flash(verdict):
            self.ledger.fitted = None  # the mask may be the cause, so it is asked for again
            self._after_rejection(self, verdict.prompt.point, verdict.rejection)

    def count_stray_files(self, verdict: Judgement, standing: Prompt | None) -> None:
        """They cost no try, so this ends a run in which the flasher never saves a new curve."""
        if not verdict.is_stray:
            self._stray_files = 0
        elif standing is not None and verdict.prompt is standing:
            self._stray_files += 1
            if self._stray_files >= self.limits.stray_files:
                raise Fault(
                    Words(
                        "{count} prompts in a row got no new curve. Of the last file: {why}",
                        count=self._stray_files,
                        why=verdict.rejection,
                    )
                )

    def _accept(self, verdict: Judgement) -> None:
        self.ledger.accept(verdict.point)
        self._given_up.clear()
        for name, remark in verdict.remarks.items():
            if name not in self._remarked:
                self._remarked.add(name)
                self._record(NoticeData, message=remark, caveat=True)

    def weigh_rejection(self, asked: Point, rejection: Rejected) -> None:
        if rejection.try_next is not None:
            self.ledger.preferred = Point(asked.temperature, rejection.try_next)
        if self._discards_first_point(rejection):
            self._plan.attempts.pop(asked, None)
        elif rejection.provisional and self._free_tries[asked] < self.limits.free_tries:
            self._free_tries[asked] += 1
        elif self.use_a_try(asked):
            self._give_up(asked, rejection)

    def use_a_try(self, asked: Point) -> bool:
        """Whether it was the last."""
        self._plan.attempts[asked] += 1
        return self._plan.attempts[asked] >= self._plan.sequence.max_attempts

    def _give_up(self, asked: Point, rejection: Rejected) -> None:
        count, cause = self._plan.attempts[asked], rejection.cause
        reason = Words("rejected {count} times, last because {why}", count=count, why=rejection)
        self.ledger.abandon([asked], reason)
        self._given_up.append(cause)
        most = dict(self.limits.fatal_streaks).get(cause or "")
        if most and self._given_up[-most:] == [cause] * most:
            raise Fault(Words("No flash fits this session. Of the last: {why}.", why=rejection))

    def _discards_first_point(self, rejection: Rejected) -> bool:
        """Nothing has checked a lone point, so it may be the one that was wrong."""
        lone = len(self._plan.accepted) == 1 and rejection.contradicts not in self._earlier
        if rejection.contradicts is None or not lone:
            return False
        self.contradictions += 1
        # Once only: a second first point that is at odds with the same flashes is believed.
        if self.contradictions != self.limits.contradictions:
            return False
        quantity = "Voc" if rejection.cause == "voltage" else "Isc"
        self.ledger.set_aside(
            Words(
                "its {quantity} is at odds with {count} later flashes",
                quantity=quantity,
                count=self.limits.contradictions,
            )
        )
        return True

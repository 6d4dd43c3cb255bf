"""When a flash was made, and which prompt it answers. Each step may amend the one before."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from labsol_daq.analysis.wording import advised
from labsol_daq.campaign.flashes.door_dip import Dip, find_dip
from labsol_daq.campaign.flashes.evidence import Rejected
from labsol_daq.campaign.flashes.flasher_clock import Bounds, FlasherClock
from labsol_daq.campaign.flashes.reading import FlashReading
from labsol_daq.campaign.flashes.timing import FlashTiming, lag_of
from labsol_daq.campaign.limits import Limits
from labsol_daq.campaign.observer import Observer
from labsol_daq.campaign.prompts import Prompt, Prompts
from labsol_daq.measurements import KEY_POINTS
from labsol_daq.session.inputs import Flash
from labsol_daq.session.records import PointData
from labsol_drivers.words import Words


@dataclass
class Judgement:
    point: PointData
    prompt: Prompt | None  # that it answers
    rejection: Rejected | None = None
    remarks: dict[str, str] = field(default_factory=dict)
    second_file_of: "Judgement | None" = None  # an earlier file of the same flash
    is_stray: bool = False  # a file with no new curve, which answers nothing and costs no try


@dataclass
class PairingContext:
    """What the run knows of when things happened."""

    observer: Observer
    prompts: Prompts
    timing: FlashTiming
    limits: Limits
    clock: FlasherClock
    judged: list[PointData]  # every flash of the session, whatever became of it
    last_file: tuple[Flash, Judgement] | None = None  # that answered a prompt

    def dip_since(self, moment: float, until: float = math.inf) -> Dip | None:
        scans = [scan for scan in self.observer.since(moment) if scan.elapsed <= until]
        return find_dip(scans, self.observer.gate.limits, self.limits.dip)


@dataclass
class FlashPairing:
    flash: Flash
    reading: FlashReading
    at: float  # elapsed s of the flash
    prompt: Prompt | None = None
    second_file_of: Judgement | None = None
    remarks: dict[str, str] = field(default_factory=dict)
    stamped: float | None = None  # elapsed s by the flasher's clock, if its stamp tells a moment
    stray: Rejected | None = None  # why the file holds no new curve


PairingStep = Callable[[FlashPairing, PairingContext], None]


def as_stray(pairing: FlashPairing, context: PairingContext) -> None:
    """A curve is evidence of one moment, the first at which it was seen."""
    flash, reading = pairing.flash, pairing.reading
    if flash.file is None:
        return
    if not reading.is_a_curve:
        pairing.stray = Rejected(reading.problem, "curve")
        return
    for earlier in context.judged:
        if _is_the_same_curve(reading, earlier, context.limits.retries.same_curve):
            reason = Words("it is the curve of flash {flash} again", flash=earlier["flash"])
            pairing.stray = Rejected(reason, "repeat")
            return


def by_corrected_stamp(pairing: FlashPairing, context: PairingContext) -> None:
    flash, timing = pairing.flash, context.timing
    stamp = None if pairing.stray else pairing.reading.stamp
    if flash.file is not None and stamp is not None:
        on_the_minute = not stamp.second and context.clock.has_been_seen  # by chance
        if on_the_minute or timing.tells_a_moment(stamp):
            pairing.stamped = flash.at - lag_of(flash, stamp)
    pairing.at = timing.moment(flash, stamp, context.clock.correction)
    pairing.prompt = context.prompts.standing_at(pairing.at)


def as_next_sweep(pairing: FlashPairing, context: PairingContext) -> None:
    """The operator or the flasher may make a point's next sweep before the doors are shut."""
    if pairing.flash.file is None or pairing.prompt is not None or context.last_file is None:
        return
    earlier, verdict = context.last_file
    is_soon = pairing.flash.at - earlier.at <= context.limits.sweeps.same_opening
    if is_soon and verdict.point["status"] == "part":
        pairing.prompt = verdict.prompt


def as_second_file(pairing: FlashPairing, context: PairingContext) -> None:
    """A file that closely follows another is of the same flash."""
    if pairing.flash.file is None or pairing.prompt is not None or context.last_file is None:
        return
    (earlier, first), within = context.last_file, context.limits.timing.second_file_time
    if pairing.flash.at - earlier.at <= within and _stamped_alike(first, pairing.reading, within):
        pairing.prompt = first.prompt
        if first.is_stray:
            return
        pairing.second_file_of = first
        if not earlier.problem:
            pairing.at = first.point["at"]


def within_the_doors_dip(pairing: FlashPairing, context: PairingContext) -> None:
    """A stamp and an arrival are claims. The fall of the temperature shows the open doors."""
    if pairing.flash.file is None or pairing.second_file_of is not None:
        return
    limits, clock = context.limits.timing, context.limits.clock
    prompt = pairing.prompt or context.prompts.lately_withdrawn(pairing.at, limits.latest_file)
    if prompt is None:
        return
    if not (dip := _dip_near(pairing.at, prompt, context)) and pairing.prompt is None:
        return
    pairing.prompt, arrival, claimed = prompt, pairing.flash.at, pairing.at
    on_time = arrival - context.timing.export_delay
    earliest, latest, likeliest = prompt.opened, arrival, max(on_time, prompt.opened)
    if dip:
        earliest = max(earliest, min(dip.opened, arrival) - clock.dip_delay)
        latest = min(latest, dip.shut or latest)
        if not earliest <= on_time <= latest:
            # Getting the flash off takes the time. Once it has gone, nobody keeps the doors open.
            likeliest = max((earliest + latest) / 2, latest - limits.closing_time)
    if pairing.stamped is not None:
        # Nobody flashes as the doors open, or long before the file, and then leaves them open.
        is_early = dip and (latest == arrival or pairing.stamped <= dip.opened + clock.dip_delay)
        presumed = min(on_time, latest) - limits.closing_time if is_early else -math.inf
        moments = (earliest - 1, latest, likeliest, on_time, presumed)  # a stamp is cut to 1 s
        context.clock.learn(Bounds(*(moment - pairing.stamped for moment in moments)))
        pairing.at = min(max(pairing.stamped + context.clock.correction, earliest), latest)
    elif not earliest <= claimed <= latest:
        pairing.at = likeliest
    if dip and pairing.stamped is not None and abs(context.clock.correction) > clock.reported_from:
        finding = Words(
            "The flasher's time stamps are about {seconds:.0f} s from the flashes, as the doors' "
            "dip in the temperature shows. That is allowed for.",
            seconds=abs(context.clock.correction),
        )
        pairing.remarks["clock"] = advised(finding, Words("Set the flasher's clock."))
    elif pairing.stamped is None and claimed - latest > limits.second_file_time:
        pairing.remarks["delay"] = late_files(arrival - pairing.at)


def late_files(delay: float) -> str:
    finding = Words(
        "The flasher's files come about {delay:.0f} s after the flash, so its moment is "
        "taken from the doors' dip in the temperature.",
        delay=delay,
    )
    advice = Words(
        "Set tracer.export_delay to that time, or have the flasher write the time into the file."
    )
    return advised(finding, advice)


def _dip_near(moment: float, prompt: Prompt, context: PairingContext) -> Dip | None:
    """The steepest since the prompt, unless the doors were also open at the claimed moment."""
    if (dip := context.dip_since(prompt.opened)) is None:
        return None
    delay = context.limits.clock.dip_delay
    if moment < dip.opened - delay:
        other = context.dip_since(prompt.opened, until=dip.opened - delay)
    elif dip.shut is not None and moment > dip.shut:
        other = context.dip_since(dip.ended)
    else:
        return dip
    return other if other and other.opened - delay <= moment <= (other.shut or math.inf) else dip


def _stamped_alike(first: Judgement, reading: FlashReading, within: float) -> bool:
    earlier = FlashReading("", stated=first.point["stated"]).stamp
    if earlier is None or reading.stamp is None or first.rejection is not None:
        return True
    return abs(reading.stamp.timestamp() - earlier.timestamp()) <= within


def _is_the_same_curve(reading: FlashReading, earlier: Mapping[str, Any], within: float) -> bool:
    """The bytes differ if it is saved with another heading or in another format."""
    pairs = [(reading.points[key], earlier[key]) for key in KEY_POINTS]
    return reading.digest == earlier["digest"] or all(
        new is not None and old is not None and math.isclose(new, old, rel_tol=within)
        for new, old in pairs
    )

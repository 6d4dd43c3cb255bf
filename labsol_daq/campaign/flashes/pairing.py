"""When a flash was made, and which prompt it answers. Each step may amend the one before."""

from collections.abc import Callable
from dataclasses import dataclass, field

from labsol_daq.campaign.flashes.door_dip import Dip, find_dip
from labsol_daq.campaign.flashes.evidence import Rejected
from labsol_daq.campaign.flashes.reading import Reading
from labsol_daq.campaign.flashes.timing import FlashTiming
from labsol_daq.campaign.limits import Limits
from labsol_daq.campaign.observer import Observer
from labsol_daq.campaign.prompts import Prompt, Prompts
from labsol_daq.session.inputs import Flash
from labsol_daq.session.records import PointData
from labsol_drivers.words import Words


@dataclass
class Judgement:
    point: PointData
    prompt: Prompt | None  # that it answers
    rejection: Rejected | None = None
    remarks: dict[str, str] = field(default_factory=dict)
    twin_of: "Judgement | None" = None  # an earlier file of the same flash


@dataclass
class Timeline:
    """What the run knows of when things happened."""

    observer: Observer
    prompts: Prompts
    timing: FlashTiming
    limits: Limits
    last_file: tuple[Flash, Judgement] | None = None  # that answered a prompt

    def dip_since(self, moment: float) -> Dip | None:
        return find_dip(self.observer.since(moment), self.observer.gate.limits, self.limits.dip)


@dataclass
class Pairing:
    flash: Flash
    reading: Reading
    at: float  # elapsed s of the flash
    prompt: Prompt | None = None
    twin_of: Judgement | None = None
    remarks: dict[str, str] = field(default_factory=dict)


PairingStep = Callable[[Pairing, Timeline], None]


def by_stamp(pairing: Pairing, timeline: Timeline) -> None:
    pairing.at = timeline.timing.moment(pairing.flash, pairing.reading.stamp)
    pairing.prompt = timeline.prompts.standing_at(pairing.at)


def as_twin(pairing: Pairing, timeline: Timeline) -> None:
    """A file that closely follows another is of the same flash."""
    if pairing.flash.file is None or pairing.prompt is not None or timeline.last_file is None:
        return
    (earlier, twin), within = timeline.last_file, timeline.limits.timing.twin_time
    if pairing.flash.at - earlier.at <= within and _stamped_alike(twin, pairing.reading, within):
        pairing.prompt, pairing.twin_of = twin.prompt, twin
        if not earlier.problem:
            pairing.at = twin.point["at"]


def before_the_doors_shut(pairing: Pairing, timeline: Timeline) -> None:
    if pairing.flash.file is None or pairing.twin_of is not None:
        return
    at, limits = pairing.at, timeline.limits.timing
    prompt = pairing.prompt or timeline.prompts.lately_withdrawn(at, limits.latest_file)
    if not (dip := prompt and timeline.dip_since(prompt.opened)):
        return
    pairing.prompt = prompt
    if dip.shut is None or at <= dip.shut:
        return
    # Getting the flash off takes the time. Once it has gone, nobody keeps the doors open.
    pairing.at = max((dip.opened + dip.shut) / 2, dip.shut - limits.closing_time)
    if at - dip.shut > limits.twin_time:
        pairing.remarks["delay"] = Words(
            "The flasher's files come about {delay:.0f} s after the flash, so its moment is "
            "taken from the doors' dip in the temperature. Set tracer.export_delay to that "
            "time, or have the flasher write the time into the file.",
            delay=pairing.flash.at - pairing.at,
        )


def _stamped_alike(twin: Judgement, reading: Reading, within: float) -> bool:
    earlier = Reading("", stated=twin.point["stated"]).stamp
    if earlier is None or reading.stamp is None or twin.rejection is not None:
        return True
    return abs(reading.stamp.timestamp() - earlier.timestamp()) <= within

"""The one state of a rig's heaters, and every way in which it changes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum

from labsol_daq.settings.files import SettingsFile
from labsol_drivers.words import Words, joined

# The subjects of the alarms that belong to no zone.
MODULE, TRACER, OFF = "the module", "the tracer", "off"
NEVER_SEEN = Words("labsol has not yet switched these heaters on or off.")
CUT_OFF = Words("The run was cut off, and nothing confirms that the heaters were made safe.")
CUT_SHORT = Words("labsol was ended while it made the heaters safe, before it could confirm that.")
CHECKED = Words("A person has checked that the heaters are off.")
MAINS_CUT = Words("A person has said that the heaters' mains are cut.")


class Heaters(StrEnum):
    HEATING = "heating"
    SAFE = "safe"
    NOT_SAFE = "not safe"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class HeaterState:
    name: Heaters = Heaters.UNKNOWN
    evidence: str = NEVER_SEEN
    time: datetime | None = None  # when it was found; None if nothing ever was
    zones: Mapping[str, int] = field(default_factory=dict)  # that it covers, with their numbers
    by: str = ""  # run, guard, off, check, monitor or person
    is_watched: bool = False  # the program that found it is still at the rig
    alarms: Mapping[str, str] = field(default_factory=dict)  # the evidence, by subject
    # The zones that may hold a set point that heats. They outlast an edit of the rig file.
    live: Mapping[str, int] = field(default_factory=dict)
    proven: Collection[int] = ()  # the zones that showed the run their set points' scale
    rig_file: SettingsFile | None = None  # the last one that could be read

    @property
    def needs_attention(self) -> bool:
        """Whether a person should be told, since heat may flow with no program to stop it."""
        is_left = self.time is not None and not self.is_watched
        return self.name is Heaters.NOT_SAFE or (is_left and self.name is not Heaters.SAFE)

    def sentence(self) -> str:
        """For a command that shows a state that `needs_attention`."""
        assert self.time is not None
        return Words(
            "As of {time}: {evidence} `labsol off` makes the heaters safe, or says why it cannot.",
            time=f"{self.time.astimezone():%Y-%m-%d %H:%M}",
            evidence=self.evidence,
        )

    def heating(self, zones: Mapping[str, int]) -> "HeaterState":
        said = Words("A run is driving the heaters.")
        return replace(self, zones=zones, live={**self.live, **zones})._as(Heaters.HEATING, said)

    def found_heating(self, zones: Mapping[str, int], evidence: str) -> "HeaterState":
        """With no run at the rig, as when someone has set a controller at its panel."""
        return replace(self, live={**self.live, **zones})._as(Heaters.HEATING, evidence)

    def being_made_safe(self, progress: str, alarms: Mapping[str, str]) -> "HeaterState":
        return replace(self, alarms=alarms)._as(Heaters.UNKNOWN, progress)

    def alarmed(self, alarms: Mapping[str, str]) -> "HeaterState":
        return replace(self, alarms={**self.alarms, **alarms})._as(self.name, self.evidence)

    def abandoned(self) -> "HeaterState":
        """The program that watched it has died."""
        said = CUT_OFF if self.by == "run" else CUT_SHORT
        return replace(self, is_watched=False)._as(Heaters.UNKNOWN, said)

    def out_of_reach(self, zones: Mapping[str, int]) -> dict[str, int]:
        """The zones that may be heating, and are not among `zones`."""
        return {name: n for name, n in self.live.items() if n not in zones.values()}

    def concluded(
        self, name: Heaters, evidence: str, zones: Mapping[str, int], alarms: Mapping[str, str]
    ) -> "HeaterState":
        """Going safe has tried `zones`, and `alarms` are all that still stand."""
        zones = {**self.out_of_reach(zones), **zones}
        live = {zone: number for zone, number in zones.items() if subject_of(zone) in alarms}
        ended = replace(self, zones=zones, live=live, alarms=alarms, proven=(), is_watched=False)
        return replace(ended, name=Heaters.NOT_SAFE if alarms else name, evidence=evidence)

    def mains_cut(self) -> "HeaterState":
        return replace(self, alarms={}, live={}, proven=())._as(Heaters.SAFE, MAINS_CUT)

    def checked(self) -> "HeaterState":
        """A person answers what the state says. For an alarm, that means to cut the mains."""
        if self.name is Heaters.SAFE:
            return self
        return self.mains_cut() if self.alarms else replace(self.mains_cut(), evidence=CHECKED)

    def _as(self, name: Heaters, evidence: str) -> "HeaterState":
        """While an alarm stands, nothing else is said."""
        if self.alarms:
            name, evidence = Heaters.NOT_SAFE, joined(" ", dict.fromkeys(self.alarms.values()))
        return replace(self, name=name, evidence=evidence)


def subject_of(zone: str) -> str:
    return Words("zone '{zone}'", zone=zone)

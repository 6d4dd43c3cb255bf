"""The limits by which a run decides, apart from those that the sequence file sets.

Stored sessions replay by these values, so never edit one. A new set of rules replaces it: see
procedure/rules.py. A new limit gets the default under which the earlier sets decide as before.
"""

from dataclasses import dataclass, field

HOUR, DAY = 3600.0, 86_400.0  # s


@dataclass(frozen=True)
class GapLimits:
    """A pause between two scans is a gap if it is longer than all of these."""

    scans: float = 3  # scan intervals
    share: float = 0.25  # of the gate's window
    seconds: float = 2.0


@dataclass(frozen=True)
class DipLimits:
    span: float = 4.0  # s over which a rate is taken
    least_drop: float = 0.15  # K
    steep: float = 3  # times the gate's drift limit
    loosest_drift: float = 0.5  # K/min
    begins: float = 0.3  # share of the steepest fall
    ends: float = 0.8  # likewise


@dataclass(frozen=True)
class DoorLimits:
    longest_open: float = 75.0  # s, where the rig file gives no door_time and the scans show a dip
    tries_within_tolerance: int = 2
    tries_in_all: int = 5
    grazing: float = 1.5  # times the drift limit


@dataclass(frozen=True)
class TimingLimits:
    stamp_slack: float = 2.0  # s; stamps are cut to the second
    largest_lag: float = 900.0  # s from a stamp to its file's arrival, beyond what is usual
    same_lag: float = 120.0  # s
    # A first stamp that is older by less is another time zone, and by more a clock never set.
    old_file: tuple[float, float] = (14 * HOUR, 300 * DAY)
    twin_time: float = 10.0  # s within which a second file is of the same flash
    latest_file: float = 150.0  # s after the doors have ended a prompt, in which its file may come
    closing_time: float = 10.0  # s from a flash to shut doors, where a late file does not tell


@dataclass(frozen=True)
class ClockLimits:
    remembered: int = 8  # flashes from which the flasher's clock is learnt
    dip_delay: float = 2.0  # s by which the scans may show the doors' opening late
    same_lag: float = 3.0  # s: a stamp is cut to the second, and the folder is looked at in turns
    worth_saying: float = 5.0  # s by which the clock is wrong


@dataclass(frozen=True)
class VoltageLimits:
    any_beta: tuple[float, float] = (-0.0012, -0.0075)  # per K, from CdTe to old silicon
    rated_beta: tuple[float, float] = (0.5, 1.9)  # factors on the datasheet's β
    measured_beta: tuple[float, float] = (0.6, 1.55)  # factors on the β of one level so far
    typical_beta: float = -0.0033  # per K
    typical_slope: float = 0.045  # of ln Voc with ln Isc
    telling_span: float = 8.0  # K between two flashes, from which they give the module's own β
    steep_slope: float = 0.07  # that any module may have
    slope_margin: float = 1.25  # a factor on the slope that the fill factor allows
    slack: float = 0.005
    loose_slack: float = 0.012  # thin films remember light, and outdoors the sensors lag
    shunted_excess: float = 0.02  # beyond the band, which a second flash may confirm in weak light
    shunted_fill_factor: float = 0.6  # below it a shunt may set Voc, which then hardly falls
    rating_slack: float = 0.06  # from the datasheet
    rating_limit: float = 0.14  # likewise, once two flashes agree
    same: float = 0.007  # within which two flashes agree
    corrected: float = 0.0003  # by which a curve corrected to 25 °C differs from its raw one


@dataclass(frozen=True)
class CurrentLimits:
    typical_alpha: float = 0.0006  # per K
    alpha_doubt: float = 0.0008  # per K
    slack: float = 0.02
    # Isc is not quite proportional to the light. In the weaker of two levels it may be short by a
    # share for each factor of e, or by an offset of the current; it may be over by less.
    short_per_e: float = 0.04
    over_per_e: float = 0.02
    offset: float = 16.0  # W/m²
    largest_offset: float = 0.1  # as a share
    outdoor_slack: float = 0.05  # the spectrum and the angle change
    farthest_mask: float = 0.2  # from its level
    weak_light: float = 350.0  # W/m², below which a module may be far from linear
    lamp_slack: float = 0.05  # of the bare lamp from 1000 W/m²
    rating_sure: float = 0.04  # within which the datasheet bears a flash out
    rating_slack: float = 0.1  # from the datasheet
    rating_limit: float = 0.3  # likewise, once two flashes agree
    same: float = 0.015  # within which two flashes agree


@dataclass(frozen=True)
class RetryLimits:
    contradictions: int = 2  # after which a lone point is set aside
    free_tries: int = 2  # of a point, for rejections that only ask for a second flash
    remembered: int = 12  # rejected flashes that a later one may agree with
    same_curve: float = 2e-5  # in every key point: above a file's rounding, below a flash's noise
    stray_files: int = 10  # prompts in a row that got no new curve, after which the run ends
    # Points in a row that are given up for a cause, after which no other would fare better.
    hopeless: tuple[tuple[str, int], ...] = (
        ("serial", 1),
        ("voltage", 2),
        ("datasheet", 2),
        ("stamp", 2),
        ("current", 4),
    )


@dataclass(frozen=True)
class RestLimits:
    """When a module that nothing cools has come to rest."""

    still_cooling: float = -0.05  # K/min
    room_warming: float = 0.15  # K/min
    shortest_span: float = 10.0  # s over which that is judged
    fewest_scans: int = 10
    after_heating: float = 5  # times as long, since the top of an overshoot is flat too
    hottest_room: float = 42.0  # °C
    useful_share: float = 0.65  # of the step to the next temperature, within which a rest stands in
    usual_step: float = 10.0  # K


@dataclass(frozen=True)
class Limits:
    gap: GapLimits = field(default_factory=GapLimits)
    dip: DipLimits = field(default_factory=DipLimits)
    doors: DoorLimits = field(default_factory=DoorLimits)
    timing: TimingLimits = field(default_factory=TimingLimits)
    clock: ClockLimits = field(default_factory=ClockLimits)
    voltage: VoltageLimits = field(default_factory=VoltageLimits)
    current: CurrentLimits = field(default_factory=CurrentLimits)
    retries: RetryLimits = field(default_factory=RetryLimits)
    rest: RestLimits = field(default_factory=RestLimits)

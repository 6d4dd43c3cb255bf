"""The limits by which a run decides, apart from those that the sequence file sets.

Stored sessions replay by these values, so never edit one. A new set of rules replaces it: see
procedure/rules.py. A new limit gets the default under which the earlier sets decide as before.
"The CEC table" is the list of 21,535 modules that pvlib ships.
"""

from dataclasses import dataclass, field

HOUR, DAY = 3600.0, 86_400.0  # s


@dataclass(frozen=True)
class GapLimits:
    """A pause between two scans is a gap if it is longer than all of these.

    Chosen on the simulator, so that a slow scan or a repeated request is no gap.
    """

    scans: float = 3  # scan intervals
    share: float = 0.25  # of the gate's window
    seconds: float = 2.0


@dataclass(frozen=True)
class DipLimits:
    """Chosen on the simulator, to tell open doors from sensor noise and a relay's cycle."""

    span: float = 4.0  # s over which a rate is taken
    least_drop: float = 0.15  # K
    steep: float = 3  # times the gate's drift limit
    loosest_drift: float = 0.5  # K/min
    begins: float = 0.3  # share of the steepest fall
    ends: float = 0.8  # likewise


@dataclass(frozen=True)
class DoorLimits:
    """Chosen on the simulator, with operators who take 10 to 45 s from the doors to the flash."""

    longest_open: float = 75.0  # s, where the rig file gives no door_time and the scans show a dip
    tries_within_tolerance: int = 2
    tries_in_all: int = 5
    drift_margin: float = 1.5  # times the drift limit, up to which a prompt stands


@dataclass(frozen=True)
class DoorTestLimits:
    """Chosen on the simulator, whose operators take up to 12 s to reach the doors."""

    notice: float = 16.0  # s from the prompt to the opening
    step: float = 8.0  # s by which each opening is longer than the one before
    slowest: float = 25.0  # s that the first one is taken to have lasted, at most
    patience: float = 90.0  # s from the cue to the flash or its file
    early: float = 4.0  # s by which the fall in the scans may seem to be ahead of its cue
    late: float = 25.0  # s after which even a slow sensor behind glass has shown the open doors
    # The target follows the module down, since heating it back would take most of the time.
    falls_for: float = 90.0  # s after a flash
    fallen: float = 0.4  # K below the target, at which that is lowered
    below: float = 0.2  # K under the module, to which it is lowered
    lowest: float = 12.0  # K below the hottest temperature


@dataclass(frozen=True)
class TimingLimits:
    stamp_slack: float = 2.0  # s: each of two stamps is cut to the second
    # A first stamp that is older by less is another time zone, as UTC offsets reach 14 h. One that
    # is older by more is from a clock that was never set, which is a judgement.
    old_file: tuple[float, float] = (14 * HOUR, 300 * DAY)
    # The rest were chosen on the simulator, with files that come up to 45 s late.
    largest_lag: float = 900.0  # s from a stamp to its file's arrival, beyond what is usual
    same_lag: float = 120.0  # s
    second_file_time: float = 10.0  # s within which a second file is of the same flash
    latest_file: float = 150.0  # s after the doors have ended a prompt, in which its file may come
    closing_time: float = 10.0  # s from a flash to shut doors, where a late file does not tell


@dataclass(frozen=True)
class ClockLimits:
    dip_delay: float = 2.0  # s by which the doors' opening may show late: half of DipLimits.span
    same_lag: float = 3.0  # s: each of two stamps is cut to the second, and a look may take one
    # The rest were chosen on the simulator.
    remembered: int = 8  # flashes from which the flasher's clock is learnt
    reported_from: float = 5.0  # s by which the clock is wrong


@dataclass(frozen=True)
class VoltageLimits:
    # Per K. In the CEC table the median is -0.0034, and 99.8 % lie within -0.0021 and -0.0059.
    typical_beta: float = -0.0033
    any_beta: tuple[float, float] = (-0.0012, -0.0075)
    # Of ln Voc with ln Isc, which is n·Vt/Voc. The CEC table has 0.029 to 0.054; thin films more.
    typical_slope: float = 0.045
    steep_slope: float = 0.07  # that any module may have
    # The rest were chosen on the simulator, and so that measured matrices, thin films and the CEC
    # table pass: see tests/campaign/flashes/test_fit.py.
    rated_beta: tuple[float, float] = (0.5, 1.9)  # factors on the datasheet's β
    least_rated_beta: float = 1.5 * -0.0012  # per K; a smaller one may be in the wrong unit
    measured_beta: tuple[float, float] = (0.6, 1.55)  # factors on the β of one level so far
    least_span: float = 8.0  # K between two flashes, from which they give the module's own β
    slope_margin: float = 1.25  # a factor on the slope that the fill factor allows
    slack: float = 0.005
    loose_slack: float = 0.012  # thin films remember light, and outdoors the sensors lag
    weaker: float = 0.9  # of the least Isc so far, below which a flash is at a weaker level
    shunted_excess: float = 0.02  # beyond the band, which a second flash may confirm in weak light
    shunted_fill_factor: float = 0.6  # below it a shunt may set Voc, which then hardly falls
    drift: float = 0.03  # more at the closing point, which is there to show it
    rating_slack: float = 0.06  # from the datasheet
    rating_limit: float = 0.14  # likewise, once two flashes agree
    same: float = 0.007  # within which two flashes agree
    corrected: float = 0.0003  # by which a curve corrected to 25 °C differs from its raw one


@dataclass(frozen=True)
class CurrentLimits:
    # Per K. In the CEC table the median is 0.0005, and 98 % lie within 0 and 0.0013.
    typical_alpha: float = 0.0006
    alpha_spread: float = 0.0008
    # The rest were chosen as the rest of VoltageLimits were.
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
    rating_confirms: float = 0.04  # within which the datasheet bears a flash out
    rating_slack: float = 0.1  # from the datasheet
    rating_limit: float = 0.3  # likewise, once two flashes agree
    same: float = 0.015  # within which two flashes agree
    same_level: float = 0.1  # within which two files of one flash are at one irradiance


@dataclass(frozen=True)
class RetryLimits:
    """Chosen on the simulator, with the troubled days of benchmarks/troubles.py."""

    contradictions: int = 2  # after which a lone point is set aside
    free_tries: int = 2  # of a point, for rejections that only ask for a second flash
    remembered: int = 12  # rejected flashes that a later one may agree with
    same_curve: float = 2e-5  # in every key point: above a file's rounding, below a flash's noise
    stray_files: int = 10  # prompts in a row that got no new curve, after which the run ends
    # Points in a row that are given up for a cause, after which no other would fare better.
    fatal_streaks: tuple[tuple[str, int], ...] = (
        ("serial", 1),
        ("voltage", 2),
        ("datasheet", 2),
        ("stamp", 2),
        ("current", 4),
        ("sweep", 2),
    )


@dataclass(frozen=True)
class RestLimits:
    """When a module that nothing cools has come to rest. Chosen on the simulator."""

    still_cooling: float = -0.05  # K/min
    room_warming: float = 0.15  # K/min
    shortest_span: float = 10.0  # s over which that is judged
    fewest_scans: int = 10
    after_heating: float = 5  # times as long, since the top of an overshoot is flat too
    hottest_room: float = 42.0  # °C
    useful_share: float = 0.65  # of the step to the next temperature, within which a rest stands in
    usual_step: float = 10.0  # K


@dataclass(frozen=True)
class SweepLimits:
    """Of a point that takes several flashes."""

    hysteresis: float = 0.005  # of Pmp, up to which one direction does; see `sweeps.steady.LIMIT`
    same_light: float = 0.05  # half the step between the two brightest masks
    same_range: float = 0.1  # of a section's width, within which another's ends make it a repeat
    open_circuit: float = 0.05  # of Isc, below which a curve needs no further section
    same_opening: float = 30.0  # s after a sweep's file, in which the next needs no prompt
    longest_pause: float = 1800.0  # s between two sweeps


@dataclass(frozen=True)
class Limits:
    sweeps: SweepLimits = SweepLimits()
    gap: GapLimits = field(default_factory=GapLimits)
    dip: DipLimits = field(default_factory=DipLimits)
    doors: DoorLimits = field(default_factory=DoorLimits)
    door_test: DoorTestLimits = field(default_factory=DoorTestLimits)
    timing: TimingLimits = field(default_factory=TimingLimits)
    clock: ClockLimits = field(default_factory=ClockLimits)
    voltage: VoltageLimits = field(default_factory=VoltageLimits)
    current: CurrentLimits = field(default_factory=CurrentLimits)
    retries: RetryLimits = field(default_factory=RetryLimits)
    rest: RestLimits = field(default_factory=RestLimits)

"""The sets of rules by which runs are decided. Each is data: frozen limits and lists of checks.

A run's start record names its set, and a replay decides by that one. A released set never changes,
nor does a function that it lists. To change a decision, write a new function or limit, and list it
in a new set. What only earlier sets use moves to retired.py.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from labsol_daq.campaign.flashes import (
    admission,
    irradiance,
    old_files,
    pairing,
    serials,
    sweeps,
    voltage,
)
from labsol_daq.campaign.flashes.judge import FlashRules
from labsol_daq.campaign.flashes.retries import AfterRejection, Retries
from labsol_daq.campaign.gate import (
    RISEN_AT_A_STEADY_RATE,
    RISEN_IN_STEADY_LIGHT,
    STEADY_ON_TARGET,
    Gate,
    GateChecks,
)
from labsol_daq.campaign.ledger import Choice, Ledger
from labsol_daq.campaign.limits import DipLimits, DoorLimits, Limits
from labsol_daq.campaign.procedure import retired
from labsol_daq.campaign.procedure.waiting import Waiting, WaitingStep
from labsol_daq.settings.sequence import Sequence


@dataclass(frozen=True)
class Rules:
    number: int
    limits: Limits
    order: tuple[Choice, ...]  # the first that names a point says which is next
    gates: Mapping[str, GateChecks]  # by the sequence's procedure
    while_shut: tuple[WaitingStep, ...]
    flashes: FlashRules
    after_rejection: AfterRejection
    retake: Callable[[Ledger, str], None]

    def gate_for(self, sequence: Sequence) -> Gate:
        return Gate(sequence, self.gates[sequence.procedure], self.limits.gap)


FIRST = Rules(
    number=1,
    limits=Limits(dip=DipLimits(least_drop=math.inf), doors=DoorLimits(drift_margin=0)),
    order=(Ledger.as_planned,),
    gates={"matrix": STEADY_ON_TARGET, "warmup": RISEN_IN_STEADY_LIGHT},
    while_shut=(retired.end_at_the_timeout,),
    flashes=FlashRules(
        pairing=(retired.by_stamp, retired.as_recorded),
        checks=(
            retired.check_not_accepted_before,
            admission.check_temperatures,
            retired.check_stated_light,
        ),
        unrecorded=("stated", "stamp_lag", "cause"),
    ),
    after_rejection=retired.count_every_rejection,
    retake=Ledger.set_aside,
)
SECOND = replace(
    FIRST,
    number=2,
    limits=Limits(),
    order=(Ledger.preferred_point, Ledger.as_planned),
    while_shut=(Waiting.wait_to_cool, Waiting.skip_at_the_timeout),
    flashes=FlashRules(
        pairing=(retired.by_stamp, pairing.as_second_file, retired.before_the_doors_shut),
        checks=(
            retired.check_not_accepted_before,
            admission.check_temperatures,
            admission.check_second_file,
            retired.check_serial_contained,
            old_files.check_stamp,
            voltage.check_voltage,
            retired.check_light_among_missing,
        ),
    ),
    after_rejection=Retries.weigh_rejection,
)
THIRD = replace(
    SECOND,
    number=3,
    order=(Ledger.unmasked_first, Ledger.preferred_point, Ledger.as_planned),
    flashes=FlashRules(
        pairing=(
            pairing.as_stray,
            pairing.by_corrected_stamp,
            pairing.as_next_sweep,
            pairing.as_second_file,
            pairing.within_the_doors_dip,
        ),
        checks=(
            admission.check_not_seen_before,
            admission.check_temperatures,
            admission.check_second_file,
            serials.check_serial,
            old_files.check_stamp,
            voltage.check_voltage,
            irradiance.check_irradiance,
        ),
        of_each_sweep=(
            admission.check_temperatures,
            sweeps.check_point_is_open,
            serials.check_serial,
            old_files.check_stamp,
        ),
    ),
    retake=Ledger.retake,
    gates={**SECOND.gates, "ramp": RISEN_AT_A_STEADY_RATE},
    while_shut=(Waiting.follow_the_fall, *SECOND.while_shut),
)

CURRENT = THIRD
BY_NUMBER = {rules.number: rules for rules in (FIRST, SECOND, THIRD)}

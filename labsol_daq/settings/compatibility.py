"""Whether a rig can run a sequence."""

from labsol_daq.errors import InputError
from labsol_daq.settings.rig import Rig
from labsol_daq.settings.sequence import RAMP_OVERRUN, Sequence
from labsol_drivers.settings import COOLEST_ROOM
from labsol_drivers.words import Words

SCAN_ALLOWANCE = 2.0  # s


def check_sequence(rig: Rig, sequence: Sequence, rig_name: str, sequence_name: str) -> None:
    chamber = rig.chamber
    if not sequence.holds_temperatures:
        if rig.scanner.irradiance is None:
            raise InputError(
                Words(
                    "{file}: scanner.irradiance: a warm-up needs an irradiance sensor.",
                    file=rig_name,
                )
            )
        if chamber.has_doors:
            raise InputError(
                Words(
                    '{file}: chamber.driver: a warm-up has no chamber; use "none".', file=rig_name
                )
            )
        return
    if not chamber.has_doors:
        raise InputError(
            Words(
                "{file}: chamber.driver: {name} needs a chamber.", file=rig_name, name=sequence_name
            )
        )
    if refusal := why_not_heated(rig):
        raise InputError(Words("{file}: chamber: {why}", file=rig_name, why=refusal))
    tracer = rig.tracer
    is_set_by_hand = tracer.by_file or (tracer.confirm_doors and not tracer.needs_steady_light)
    if sequence.asks_for_sweeps and not is_set_by_hand:
        raise InputError(
            Words(
                "{name}: directions and sections need a flasher that a person sets before each "
                "flash. In {file}, use an export folder, or a flasher with confirm_doors = true.",
                name=sequence_name,
                file=rig_name,
            )
        )
    hottest, gate = max(sequence.rows()), sequence.gate
    if sequence.is_a_ramp and (chamber.is_dialled or chamber.spare_writes):
        raise InputError(
            Words(
                "{file}: chamber: {name} is a ramp, which writes a new set point every few "
                "seconds. A manual chamber, or one with spare_writes, needs a matrix.",
                file=rig_name,
                name=sequence_name,
            )
        )
    if sequence.door_test and not (rig.tracer.by_file or rig.tracer.confirm_doors):
        raise InputError(
            Words(
                "{name}: door_test: nobody opens doors for a flash with {file}. Set "
                "tracer.confirm_doors there, or leave the door test out.",
                name=sequence_name,
                file=rig_name,
            )
        )
    beyond = RAMP_OVERRUN if sequence.is_a_ramp else gate.tolerance
    if hottest + beyond + gate.uniformity > chamber.max_temperature:
        raise InputError(
            Words(
                "{name}: temperatures: {hottest:g} °C is too hot for this rig. With the gate's "
                "limits it passes chamber.max_temperature = {limit:g} of {file}.",
                name=sequence_name,
                hottest=hottest,
                limit=chamber.max_temperature,
                file=rig_name,
            )
        )


def why_not_heated(rig: Rig) -> str | None:
    blind, watchdog = rig.tracer.blind_time + SCAN_ALLOWANCE, rig.chamber.watchdog_time
    if blind < watchdog:
        return rig.chamber.refusal
    return Words(
        "Its watchdog acts after {watchdog:g} s, and a sweep keeps this PC silent for up to "
        "{blind:.0f} s. Raise watchdog.seconds, or lower tracer.points.",
        watchdog=watchdog,
        blind=blind,
    )


def cooling_warning(rig: Rig, target: float, tolerance: float, present: float | None) -> str | None:
    """What to say if a target may be out of reach for a module that is now at `present` °C."""
    if rig.chamber.cools or not rig.chamber.has_doors:
        return None
    ambient = COOLEST_ROOM if rig.chamber.ambient is None else rig.chamber.ambient
    if target + tolerance < ambient:
        return Words(
            "The {target:g} °C target is below ambient, and nothing cools this chamber. It needs "
            "a chamber that cools or a module cooled beforehand.",
            target=target,
        )
    if present is not None and target + tolerance < present:
        return Words(
            "The module is at {present:.1f} °C, above the {target:g} °C target, and nothing cools "
            "this chamber. The campaign waits while it cools, and then measures what it can reach.",
            present=present,
            target=target,
        )
    return None

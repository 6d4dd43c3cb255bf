"""What a dry-run is measured against: the simulator's truth, and the shortest possible time."""

import math
from itertools import pairwise

from labsol_daq.session.history import History
from labsol_daq.settings.sequence import Sequence
from labsol_daq.sim.world import World


def true_coefficients(world: World, history: History) -> dict[float, dict[str, float]]:
    """α, β and γ in %/K by irradiance, over the temperatures at which each level was measured."""
    levels: dict[float, list[float]] = {}
    for point in history.accepted:
        if point.get("closing") or point.get("door_test"):
            continue
        levels.setdefault(point["irradiance"], []).append(point["measured_temperature"])
    return {
        level: world.device.coefficients(level, temperatures)
        for level, temperatures in sorted(levels.items(), reverse=True)
        if len(temperatures) > 1
    }


def lower_bound(world: World, sequence: Sequence) -> float | None:
    """Seconds: heating at full power, a gate window a temperature, and the operator's time."""
    chamber, rows = world.profile.chamber, sequence.rows()
    if not rows:
        return None
    capacity = (
        chamber.plate_capacity
        + chamber.air_capacity
        + chamber.cell_capacity
        + chamber.back_capacity
    )
    loss = chamber.wall_loss + chamber.edge_loss
    heating = 0.0
    for colder, hotter in pairwise(rows):
        spare = [chamber.power - loss * (t - chamber.ambient) for t in (colder, hotter)]
        if spare[1] <= 0:
            return None
        heating += capacity / loss * math.log(spare[0] / spare[1])
    flashes = sum(map(len, rows.values())) * sequence.repeats * sequence.sections
    return heating + len(rows) * sequence.gate.window + flashes * _operator_time(world)


def _operator_time(world: World) -> float:
    times, tracer = world.profile.operator, world.rig.tracer
    doors = times.reaction + times.open_doors + times.close_doors
    return times.mask * (tracer.by_file or tracer.confirm_irradiance) + doors * (
        tracer.by_file or tracer.confirm_doors
    )

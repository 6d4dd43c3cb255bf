"""Simulated benches that differ in how far the sensors are from the cells.

Nothing here reads the uncertainty budget. Each bench is a chamber of `benchmarks.chambers`, with a
module, sensors, an operator and a plan drawn from the physical ranges below.
"""

import dataclasses
import json
from dataclasses import dataclass

import numpy as np

from benchmarks.chambers import Campaign, draw_profile, run_campaign
from labsol_daq.measurements import Measurements
from labsol_daq.session.history import History
from labsol_daq.session.records import Record
from labsol_daq.session.results import measurements_of
from labsol_daq.session.setup import Setup
from labsol_daq.settings.files import SettingsFile
from labsol_daq.workflows.measure.dry_run import simulated_setup
from labsol_daq.workflows.measure.reproduce import MODULES

# J/K of the cells with the front glass, J/K of the back, and W/K between them.
LAMINATES = {"glass-backsheet": (14000, 3000, 700), "glass-glass": (10000, 9000, 450)}
LAMINATE_KEYS = ("cell_capacity", "back_capacity", "back_to_cells")
LAMINATE_FACTOR = 1.25  # on each, either way
SENSOR_LAGS = {"1.5-5 s": (1.5, 5), "5-20 s": (5, 20)}
AIR_SHARES = {"0-4 %": (0, 0.04), "4-12 %": (0.04, 0.12)}
DOOR_TIMES = {"2-6 s": (2, 6), "6-20 s": (6, 20)}  # from the first gap to the flash
# Flashes of each level at a temperature, and the plan that has them.
PLANS = {
    "matrix": ([25, 35, 45, 55, 65], list(range(1000, 0, -100)), 1),
    "express": ([25, 45, 65], [1000, 500, 200, 100], 1),
    "3 repeats": ([25, 35, 45, 55, 65], [1000, 500, 200], 3),
    "10 repeats": ([25, 35, 45, 55, 65], [1000], 10),
}
# Evenly within the tolerance of a class A Pt100, 0.15 K + 0.2 %, as if all nine were of one batch.
OFFSET, GAIN = 0.15, 0.002
UNSEEN_EDGE = (0, 0.3)
REPEAT_STEP = 1e-3  # W/m²; a sequence lists no level twice, so repeats differ by this much


@dataclass(frozen=True)
class DrawnBench:
    setup: Setup
    classes: dict[str, str]  # by what the benches are told apart


def draw_bench(seed: int) -> DrawnBench:
    random = np.random.default_rng([seed, 14])  # apart from the simulator's own streams
    laminate, lag, air, door, plan = (
        str(random.choice(list(choices)))
        for choices in (LAMINATES, SENSOR_LAGS, AIR_SHARES, DOOR_TIMES, PLANS)
    )
    stated, opening = bool(random.integers(2)), random.uniform(*DOOR_TIMES[door])
    keys = {
        f"chamber.{key}": value * LAMINATE_FACTOR ** random.uniform(-1, 1)
        for key, value in zip(LAMINATE_KEYS, LAMINATES[laminate], strict=True)
    } | {
        "chamber.unseen_edge": random.uniform(*UNSEEN_EDGE),
        "sensors.lag": random.uniform(*SENSOR_LAGS[lag]),
        "sensors.air_share": random.uniform(*AIR_SHARES[air]),
        "sensors.offset": random.uniform(-OFFSET, OFFSET),
        "sensors.gain": 1 + random.uniform(-GAIN, GAIN),
        "operator.open_doors": opening,
        "operator.close_doors": opening * random.uniform(0.5, 1.2),
        "operator.reaction": random.uniform(2, 12),
    }
    temperatures, levels, repeats = PLANS[plan]
    irradiances = [level + REPEAT_STEP * n for level in levels for n in range(repeats)]
    sequence = f"temperatures = {temperatures}\nirradiances = {irradiances}\n"
    setup = chamber_setup(seed, SettingsFile("drawn.toml", sequence), keys)
    module = setup.module.model_copy(update={"construction": laminate if stated else None})
    classes = {
        "construction": f"{laminate}, {'stated' if stated else 'not stated'}",
        "sensor lag": lag,
        "air share": air,
        "doors open before the flash": door,
        "plan": plan,
    }
    return DrawnBench(dataclasses.replace(setup, module=module), classes)


def chamber_setup(seed: int, sequence: SettingsFile, keys: dict[str, float]) -> Setup:
    """One of modules A to H in a seeded chamber, whose profile `keys` amend."""
    chamber = draw_profile(seed)
    lines = [line for line in chamber.text.splitlines() if line.split(" = ")[0] not in keys]
    lines += [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    files = simulated_setup("matrix", module=MODULES[seed % len(MODULES)]).files
    profile = SettingsFile(chamber.name, "\n".join(lines))
    return Setup.load(files | {"sequence": sequence, "profile": profile}, seed)


def measure(setup: Setup) -> tuple[Campaign, Measurements]:
    campaign = run_campaign(setup)
    return campaign, measurements(setup, campaign.records)


def measurements(setup: Setup, records: list[Record]) -> Measurements:
    module = measurements_of(History.of(records))
    points = module.points.assign(irradiance_setpoint=module.points["irradiance_setpoint"].round())
    construction = setup.module.construction
    return dataclasses.replace(module, points=points, construction=construction)

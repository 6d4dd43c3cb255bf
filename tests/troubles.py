"""Short campaigns with a few faults and habits drawn together, judged by the simulator's truth."""

import re
from dataclasses import dataclass, field

import numpy as np

from labsol_daq.workflows.measure.replay import replay
from tests.rehearsal import Rehearsal, fault

LEVELS = ([1000, 400], [1000, 500, 100], [200, 1000], [1000, 900, 800])
TEMPERATURES = ([25, 45, 65], [25, 35, 45], [25, 65])
ZONES = ("top", "middle", "bottom")
WRONG_IRRADIANCE, WRONG_TEMPERATURE = 0.035, 1.0  # a share, just beyond the tolerance; K
NO_DATASHEET = 'name = "bare"\ncells_in_series = 72\n'


@dataclass
class Day:
    """What is drawn. `causes` match an ending that names a trouble which may really cost points."""

    sequence: str
    rig: str
    module: str
    keys: dict = field(default_factory=dict)
    faults: str = ""
    names: list = field(default_factory=list)
    causes: list = field(default_factory=list)

    @property
    def profile(self):
        return "".join(f"{key} = {value}\n" for key, value in self.keys.items()) + self.faults


def draw(seed, kind="matrix"):
    random = np.random.default_rng([seed, 11])

    def one_of(choices):
        return choices[random.integers(len(choices))]

    levels, temperatures = one_of(LEVELS), one_of(TEMPERATURES)
    sequence = f"temperatures = {temperatures}\nirradiances = {levels}\nscan_interval = 3\n"
    if kind == "ramp":
        sequence = f'procedure = "ramp"\nirradiances = {levels}\nscan_interval = 3\n'
        sequence += f"ramp.end = {temperatures[-1]}\n"
    elif kind == "door_test":
        sequence = sequence.replace("[25, 65]", "[25, 45, 65]") + "door_test = true\n"
    rig = one_of(["export-folder", "export-folder", "chamber"])
    day = Day(sequence, rig, one_of([*"ACEH", *[NO_DATASHEET] * 4]))
    other = 72 if day.module == "C" else 60  # cells
    habits, troubles = _habits(random, levels, rig), _troubles(random, rig, other)
    for name in random.choice(list(habits), random.integers(2, 5), replace=False):
        day.keys |= habits[name][0]
        day.causes += habits[name][1:]
        day.names.append(str(name))
    harmless = [name for name, (_, *causes) in troubles.items() if not causes]
    drawn = list(random.choice(harmless, random.integers(1, 4), replace=False))
    if random.random() < 0.35:
        drawn.append(one_of([name for name in troubles if name not in harmless]))
    for name in drawn:
        day.faults += troubles[name][0]
        day.causes += troubles[name][1:]
        day.names.append(str(name))
    return day


def _habits(random, levels, rig):
    def between(low, high):
        return round(float(random.uniform(low, high)), 2)

    masked = [level for level in levels if level < 800]
    masks = ", ".join(f"{g} = {g * between(0.86, 1.14):.0f}" for g in masked)
    pace = {
        "operator.reaction": 10,
        "operator.close_doors": 10,
        "operator.sees_withdrawals": "false",
    }
    habits = {
        "lone operator": (pace | {"operator.open_doors": between(10, 18)},),
        "slow at the doors": ({"operator.open_doors": between(25, 45)}, "open doors cooled"),
        "warm room": ({"chamber.ambient": between(25, 33)}, "rests at"),
        "still hot": ({"chamber.start": between(35, 65)},),
        "relay cycles": ({"controllers.cycle_time": between(4, 20)},),
        "masks off": ({"tracer.masks": f"{{ {masks} }}"},),
        "states no reading": (
            {"tracer.states": repr(str(random.choice(["lamp", "level", "nothing"])))},
        ),
    }
    if rig == "export-folder":
        habits |= {
            "save delay": ({"operator.save_delay": between(3, 45)},),
            "stamps and serial": ({"tracer.stamps": "true", "tracer.serial": '"SN-0417"'},),
            "dated folders": ({"tracer.dated_folders": "true"},),
        }
    return habits


def _troubles(random, rig, other):
    def at():
        return round(float(random.uniform(0, 1500)))

    def zone():
        return str(random.choice(ZONES))

    def flashes():
        return int(random.integers(0, 5))

    sensor = int(random.integers(1001, 1010))
    hot = "CUT THE HEATERS' POWER|uniformity"
    troubles = {
        "leading zero": (fault("leading-zero"),),
        "frame gap": (fault("frame-gap", target=zone(), value=0.02),),
        "deaf after a write": (fault("deaf-after-write", target=zone(), value=0.2),),
        "ramp": (fault("setpoint-ramp", target=zone(), value=float(random.choice([10, 60]))),),
        "echo": (fault("echo"),),
        "slow scan": (fault("slow-scan", value=4),),
        "wild reading": (fault("sensor-reads", target=sensor, at=at(), times=1, value=112.7),),
        "link drop": (fault("link-drop", target="chamber", at=at() + 5, duration=15),),
        "journal held": (fault("journal-held", at=at(), duration=8),),
        "clock step": (fault("clock-step", at=at(), value=-1800),),
        "misfire": (fault("misfire", after=flashes(), times=1),),
        "wrong mask": (fault("wrong-mask", after=flashes(), times=1, value=600),),
        "doors left open": (fault("doors-left-open", after=flashes(), times=1, value=150),),
        "whole degrees": (fault("whole-degrees", target=zone()), "whole degrees"),
        "manual mode": (fault("manual-mode", target=zone(), at=at(), value=70), "automatic|" + hot),
        "direct action": (fault("direct-action", target=zone()), "action is reverse"),
        "standby": (fault("standby", target=zone()), "standby"),
        "stuck relay": (fault("relay-stuck", target=zone(), at=at()), hot),
        "dead controller": (fault("silence", target=zone(), at=at() + 5), "does not answer"),
        "dead heaters": (fault("heater-dead", at=at()), "no rise"),
        "another module": (
            fault("other-module", after=2 + flashes(), value=other),
            "another module",
        ),
    }
    if rig == "export-folder":
        troubles |= {
            "corrected files": (fault("corrected-file", value=float(random.choice([0, 1000]))),),
            "touched file": (fault("touched-file", after=flashes(), times=1),),
            "stray file": (fault("stray-file", at=at()),),
            "unreadable file": (fault("unreadable-file", after=flashes(), times=1),),
        }
    return troubles


def live_through(folder, seed, kind="matrix"):
    """The day, its rehearsal, and what went wrong under each of the four checks."""
    day = draw(seed, kind)
    run = Rehearsal(folder, day.sequence, rig=day.rig, module=day.module, profile=day.profile)
    failures = {
        "safe": [f"{sum(run.world.chamber.watts):.0f} W flow"] * _heats_while_called_safe(run),
        "points": [wrong for point in run.history.accepted if (wrong := _wrong_in(run, point))],
        "ending": [run.result.message] * (not _is_explained(day, run)),
        "replay": [str(found) for found in [replay(run.session).difference] if found],
    }
    return day, run, failures


def exposure_of(run, point):
    """None for a file that holds no flash of this day."""
    flash, exposures = run.history.flashes[point["flash"]], run.world.exposures
    if flash.file is None:
        return min(exposures, key=lambda exposure: abs(exposure.time - flash.at))
    number = re.search(r"simulated-(\d+)\.csv", flash.file)
    return exposures[int(number[1]) - 1] if number else None


def _heats_while_called_safe(run):
    return run.result.safe and sum(run.world.chamber.watts) > 0


def _wrong_in(run, point):
    if (true := exposure_of(run, point)) is None:
        # A curve that is corrected to 25 °C is true of a module that is there.
        at_25 = abs(point["measured_temperature"] - 25) <= WRONG_TEMPERATURE
        corrected = "corrected" in run.history.flashes[point["flash"]].file
        return None if at_25 and corrected else f"flash {point['flash']} is no raw curve of today"
    if true.of_another_module:
        return f"flash {point['flash']} is of another module"
    if abs(point["measured_irradiance"] / true.irradiance - 1) > WRONG_IRRADIANCE:
        return f"{point['measured_irradiance']:.0f} W/m² for {true.irradiance:.0f}"
    error = point["measured_temperature"] - true.cell_temperature
    if abs(error) > WRONG_TEMPERATURE and "door_test" not in point:  # which is there to show it
        return f"{point['measured_temperature']:.2f} °C for {true.cell_temperature:.2f}"
    return None


def _is_explained(day, run):
    said = f"{run.result.message} {run.result.heaters}"
    return run.result.status == "complete" or any(re.search(cause, said) for cause in day.causes)

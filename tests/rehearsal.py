"""A dry-run whose simulated hardware stays open to inspection."""

from labsol_daq.campaign.controls import Controls
from labsol_daq.session.history import History
from labsol_daq.session.journal import read_records
from labsol_daq.settings.shipped import find
from labsol_daq.sim.bench import SimulatedBench
from labsol_daq.sim.profile import FaultSettings
from labsol_daq.workflows.measure.dry_run import simulate, simulated_setup

SHORT = "temperatures = [25, 35, 45]\nirradiances = [1000, 400]\n"
TOY = find("quick", "sim_profiles").text
QUICK = find("quick", "sequences").text


def rig_text(name="chamber"):
    return find(name, "sim_profiles/rigs").text


def fault(kind, **keys):
    return f'\n[[faults]]\nkind = "{kind}"\n' + "".join(f"{k} = {v!r}\n" for k, v in keys.items())


class Rehearsal:
    """Settings are shipped names or the text of a file. `react` sees each record at once."""

    def __init__(self, folder, sequence=SHORT, *, react=None, listeners=(), report=False, **files):
        folder.mkdir(exist_ok=True)
        files["sequence"] = sequence
        for role, text in files.items():
            if isinstance(text, str) and "\n" in text:
                files[role] = folder / f"{role}.toml"
                files[role].write_text(text, encoding="utf-8")
        setup, self.controls = simulated_setup(**files), Controls()
        self.bench = SimulatedBench(setup, self.controls)
        self.world, self.session = self.bench.world, folder / "session"
        if react is not None:
            operator = self.bench.operator
            self.bench.operator = lambda record: (operator(record), react(self, record))
        self.result = simulate(
            setup, self.session, self.bench, self.controls, listeners, report=report
        )
        self.records = list(read_records(self.session))
        self.history = History.of(self.records)

    def inject(self, kind, **keys):
        self.world.profile.faults.append(FaultSettings(kind=kind, **keys))

    def of_kind(self, kind):
        return [record for record in self.records if record.kind == kind]

    def said(self, kind):
        return " ".join(record.data["message"] for record in self.of_kind(kind))

    @property
    def measured(self):
        return [(point["temperature"], point["irradiance"]) for point in self.history.accepted]

    @property
    def rejections(self):
        return [point["reason"] for point in self.history.points.values() if point["reason"]]

    @property
    def setpoints(self):
        return {unit.zone: unit.setpoint for unit in self.world.chamber.controllers}

    @property
    def heaters_safe(self):
        return set(self.setpoints.values()) == {self.world.rig.chamber.safe_setpoint}

    def worst_errors(self):
        """The largest error of α, β and γ over the levels, in %/K."""
        truth, levels = self.result.truth, self.result.to_json()["modules"][0]["levels"]
        return {
            key: max(
                abs(level[key]["relative"] - truth[level["irradiance"]][key])
                for level in levels
                if level[key]["relative"] is not None
            )
            for key in ("i_sc", "v_oc", "p_mp")
        }


def once(condition, action):
    """A reaction to the first record that meets a condition."""
    done = []

    def react(rehearsal, record):
        if not done and condition(record):
            done.append(True)
            action(rehearsal)

    return react


def is_flash_prompt(record):
    return record.kind == "prompt" and record.data["action"] == "flash"

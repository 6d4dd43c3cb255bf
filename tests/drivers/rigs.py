"""The least that a rig file must say of each built-in driver, and benches made of that."""

from contextlib import contextmanager

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.session.setup import Setup
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.shipped import find
from labsol_daq.sim.bench import SimulatedBench
from labsol_daq.sim.profile import FaultSettings
from tests.rehearsal import TOY

ZONES = "zones = { top = 1, bottom = 2 }\n"
RTU = 'port = "simulated"\n'
ROWS = "channels = [[101, 102], [103, 104]]\n"


def at(role):
    return f'resource = "TCPIP0::simulated-{role}::INSTR"\n'


SCANNERS = {
    "keysight-34980a": at("scanner") + "channels = [[1001, 1002], [1003, 1004]]\n",
    "keysight-34970a": at("scanner") + ROWS,
    "keithley-2700": at("scanner") + ROWS,
    "keithley-daq6510": at("scanner") + ROWS + 'thermocouple = "K"\n',
    "modbus-map": RTU
    + "channels = [[501, 502], [503, 602]]\nfailed = 3276.7\n"
    + "temperature = { address = 16, scale = 0.1, stride = 1, function = 4 }\n",
}
CHAMBERS = {
    "novus-n1030": RTU + ZONES,
    "eurotherm-2000": RTU + ZONES,
    "eurotherm-3200": RTU + ZONES,
    "watlow-f4": RTU + ZONES,
    "watlow-f4t": 'port = "tcp://127.0.0.1"\nunit_address = 1\n' + ZONES,
    "watlow-f4t-cascade": 'port = "tcp://127.0.0.1"\nunit_address = 255\n' + ZONES,
    "modbus-map": RTU
    + ZONES
    + "temperature = { address = 7, scale = 0.01 }\nsetpoint = { address = 9, scale = 0.1 }\n"
    + "run = { address = 12, on = 63, off = 62 }\nwrite_function = 16\n",
    "julabo": at("chamber"),
    "lauda": at("chamber"),
    "espec": at("chamber"),
    "weiss-simserv": at("chamber"),
    "lakeshore-336": at("chamber") + ZONES,
    "text-chamber": at("chamber")
    + 'temperature.ask = "T?"\nsetpoint.ask = "S?"\nwrite_setpoint = "S {setpoint}"\n',
    "heated-stage": at("chamber")
    + "max_voltage = 24\nmax_current = 3\ngain = 1.5\nintegral_time = 3\nderivative_time = 0\n"
    + 'watchdog = { arm = "WDOG {seconds}", disarm = "WDOG OFF", seconds = 30 }\n',
}
FEW = at("tracer") + "points = 60\ndwell = 0.01\n"
TRACERS = {
    "scpi-flasher": at("tracer"),
    **{f"keithley-{model}": FEW for model in (2400, 2401, 2420, 2425, 2440, 2450, 2460, 2461)},
    "keithley-2600b": FEW,
    "keysight-b2900": FEW + 'direction = "reverse"\n',
    "rigol-dl3000": FEW,
    "stepped-sweep": FEW
    + 'set_up = "I {amperes}"\nset_voltage = "V {volts}"\non = "GO"\noff = "HALT"\n'
    + 'output = { ask = "ON?", off = "NO", on = "YES" }\nvoltage.ask = "V?"\ncurrent.ask = "I?"\n',
}
TABLES = {"scanner": SCANNERS, "chamber": CHAMBERS, "tracer": TRACERS}
USUAL = {"scanner": "keysight-34980a", "chamber": "novus-n1030", "tracer": "scpi-flasher"}


def rig_of(more="", **drivers):
    """`more` is added to the table of the last driver that is named."""
    named = {role: driver for role, driver in USUAL.items() if role not in drivers} | drivers
    tables = (f'[{role}]\ndriver = "{name}"\n{TABLES[role][name]}' for role, name in named.items())
    return "".join(tables) + more


def module_for(rig):
    return "A" if "scpi-flasher" in rig or "rigol" in rig else "cell"


class SimulatedRig(SimulatedBench):
    def __init__(self, rig, profile=TOY):
        files = {
            "rig": SettingsFile("rig.toml", rig),
            "profile": SettingsFile("profile.toml", profile),
            "sequence": find("quick", "sequences"),
            "module": find(module_for(rig), "sim_profiles/modules"),
        }
        self.setup = Setup.load(files, 0)
        super().__init__(self.setup, Controls())

    def connect(self, **options):
        """As a new program would."""
        return Bench(self.rig, self.wiring, self.setup.module, heaters=self.heaters, **options)

    def inject(self, kind, **keys):
        self.world.profile.faults.append(FaultSettings(kind=kind, **keys))

    def heat(self, setpoint, seconds=10):
        """Leave it heating, as a run that is killed does."""
        bench, clock = self.connect(), self.world.clock
        for zone in self.rig.chamber.zones:
            bench.chamber.write_setpoint(zone, setpoint)
            if self.rig.chamber.is_switched:
                bench.chamber.start(zone)
        for _ in range(seconds):
            clock.sleep(1)
            if self.rig.chamber.needs_regulating:
                bench.chamber.regulate(self.world.chamber.network.cell_temperature())
            for zone in self.rig.chamber.zones:
                bench.chamber.read_zone(zone)
        assert sum(self.world.chamber.watts) > 0
        bench.close()


@contextmanager
def simulated(rig, profile=TOY):
    bench = SimulatedRig(rig, profile)
    try:
        yield bench
    finally:
        bench.close()

"""Short campaigns on simulators that others wrote, over loopback sockets, on a virtual clock."""

import asyncio
import math
import struct
import threading
from contextlib import ExitStack, contextmanager

import pytest
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.session.history import History
from labsol_daq.session.setup import Setup
from labsol_daq.settings.files import SettingsFile
from labsol_daq.sim.clock import VirtualClock
from labsol_daq.workflows.measure.campaign import drive
from labsol_daq.workflows.measure.replay import replay
from labsol_drivers import Wiring
from tests.drivers.loopback import listening

CELL = 'name = "cell"\ncells_in_series = 1\ndatasheet = { i_sc = 0.4, v_oc = 0.6 }\n'
SEQUENCE = "temperatures = [30, 40]\nirradiances = [1000]\nscan_interval = 10\n"
VOC_SLOPE = -0.002  # V/K


class LitCell:
    """A device under test for labmcp's meter, which counts current into it as positive."""

    def __init__(self, temperature):
        self._temperature = temperature

    @property
    def v_oc(self):
        return 0.6 + VOC_SLOPE * (self._temperature() - 25)

    def current(self, volts):
        return 0.4 * math.expm1((volts - self.v_oc) / 0.035)

    def voltage(self, amperes):
        return self.v_oc + 0.035 * math.log1p(amperes / 0.4)


@pytest.fixture
def campaign(tmp_path):
    """On labmcp's Keithley 2600 and a few lines that play a 34970A, with the chamber given."""
    meters = pytest.importorskip("labmcp_keithley_smu.simulator")

    def run(chamber, temperature, clock):
        def scanner(line):
            return {
                "*IDN?": "HEWLETT-PACKARD,34970A,0,13-2-2",
                "INST:DMM?": "1",
                "SYST:CTYP? 100": "HEWLETT-PACKARD,34901A,0,1.0",
                "SYST:ERR?": '+0,"No error"',
                "READ?": f"{temperature():+.8E},101",
            }.get(line)

        meter = meters.make_simulator("2600")
        meter.cores["smua"].dut = LitCell(temperature)
        with ExitStack() as stack:
            rig = f"""
                [scanner]
                driver = "keysight-34970a"
                resource = "{stack.enter_context(listening(scanner))}"
                channels = [[101]]
                [tracer]
                driver = "keithley-2600b"
                resource = "{stack.enter_context(listening(meter.handle))}"
                confirm_irradiance = false
                [chamber]
                {chamber}"""
            texts = {"rig": rig, "module": CELL, "sequence": SEQUENCE}
            setup = Setup.load({role: SettingsFile(role, text) for role, text in texts.items()})
            bench = Bench(setup.rig, Wiring(clock), setup.module)
            ending = drive(setup, tmp_path / "session", bench, Controls(), [])
        assert (ending.status, ending.shutdown.safe) == ("complete", True), ending
        history = History.read(tmp_path / "session")
        cold, hot = history.accepted
        rise = hot["measured_temperature"] - cold["measured_temperature"]
        assert (hot["v_oc"] - cold["v_oc"]) / rise == pytest.approx(VOC_SLOPE, rel=0.02)
        assert cold["i_sc"] == pytest.approx(0.4, rel=0.002)
        assert not meter.cores["smua"].output
        assert replay(tmp_path / "session").identical
        return history

    return run


def test_labmcps_julabo(campaign):
    clock = VirtualClock()
    bath = pytest.importorskip("labmcp_julabo.simulator").JulaboSimulator(clock=clock.monotonic)
    with listening(bath.handle, "\r", "\r\n") as resource:
        # Its outside sensor lags the bath by two minutes, as a module on a plate would.
        chamber = f'driver = "julabo"\nresource = "{resource}"'
        history = campaign(chamber, lambda: bath.external_c, clock)
    assert max(scan.mean for scan in history.scans) < 41
    assert (bath.running, bath.setpoint_c) == (False, 22)


@pytest.mark.parametrize("unit", [1, 2], ids=["kelvin", "celsius"])
def test_labmcps_lake_shore(campaign, monkeypatch, unit):
    module, clock = pytest.importorskip("labmcp_lakeshore.simulator"), VirtualClock()
    monkeypatch.setattr(module, "BATH_K", 295.0)  # it stands in a room, not on a cold head
    stage = module.LakeShoreSimulator("336", clock=clock.monotonic)
    stage.inputs["A"].units = unit
    stage.handle("PID 1,5,50,0")  # its own tuning is for 4 K
    with listening(stage.handle, "\n", "\r\n") as resource:
        chamber = f'driver = "lakeshore-336"\nresource = "{resource}"'
        campaign(chamber, lambda: stage.temps["stage"] - 273.15, clock)
    assert (stage.outputs[1].range, stage.outputs[1].setpoint_k) == (0, pytest.approx(283.15))


@contextmanager
def modbus_server(device):
    loop, servers = asyncio.new_event_loop(), []

    async def start():
        servers.append(ModbusTcpServer([device], address=("127.0.0.1", 0)))
        await servers[0].serve_forever(background=True)

    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    asyncio.run_coroutine_threadsafe(start(), loop).result(30)
    try:
        yield f"tcp://127.0.0.1:{servers[0].transport.sockets[0].getsockname()[1]}"
    finally:
        asyncio.run_coroutine_threadsafe(servers[0].shutdown(), loop).result(30)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def test_pymodbus_over_tcp_as_a_watlow_f4t(campaign):
    state, writes = {"setpoint": 10.0}, []

    def temperature():
        return max(22.0, state["setpoint"])

    async def act(function, start, address, count, registers, values):
        if values:
            writes.append((function, address))
            (state["setpoint"],) = struct.unpack("<f", struct.pack("<2H", *values))
        floats = {2782: state["setpoint"], 2820: temperature(), 2808: temperature() - 22}
        for at, value in floats.items():
            registers[at - start : at - start + 2] = struct.unpack("<2H", struct.pack("<f", value))

    words = {2730: [10], 2782: [0, 0], 2808: [0, 0], 2820: [0, 0], 6730: [15]}
    blocks = [SimData(at, values=held, datatype=DataType.REGISTERS) for at, held in words.items()]
    with modbus_server(SimDevice(id=1, simdata=blocks, action=act)) as port:
        chamber = f'driver = "watlow-f4t"\nport = "{port}"\nzones = {{ air = 1 }}'
        campaign(chamber, temperature, VirtualClock())
    assert (state["setpoint"], set(writes)) == (10, {(16, 2782)})


def test_a_stage_on_labmcps_power_supply(campaign):
    supply = pytest.importorskip("labmcp_bench_psu.simulator").RigolSimulator("DP832")
    clock, block = VirtualClock(), [22.0]

    def warm():
        volts, amperes, _ = supply.outputs[1].solve()
        block[0] += (volts * amperes - 0.4 * (block[0] - 22)) / 100  # W/K and J/K
        clock.after(1, warm)

    warm()
    with listening(supply.handle) as resource:
        chamber = f"""driver = "heated-stage"\nresource = "{resource}"
            max_voltage = 20\nmax_current = 2.5\nhardware_cutout = true"""
        history = campaign(chamber, lambda: block[0], clock)
    assert max(scan.mean for scan in history.scans) < 41
    assert (supply.outputs[1].on, supply.outputs[1].set_v) == (False, 0)

"""The registry of built-in drivers."""

import re
import subprocess
import sys

import pytest

from labsol_daq.campaign.safety.going_safe import go_safe
from labsol_daq.errors import InputError
from labsol_daq.settings.drivers import BUILT_IN
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.workflows.rig.check import check_instruments
from tests.drivers.rigs import rig_of, simulated

RIG = """
chamber = { driver = "manual" }
tracer = { driver = "export-folder", folder = "." }
[scanner]
driver = "keysight-34980a"
resource = "TCPIP0::127.0.0.1::5025::SOCKET"
channels = [[1001]]
"""


def modules_after(code):
    command = [sys.executable, "-c", f"import sys\n{code}\nprint(*sys.modules)"]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def module_of(driver):
    return f"labsol_drivers.{driver.settings.partition(':')[0]}"


def test_off_imports_only_the_drivers_that_its_rig_names(tmp_path):
    rig = tmp_path / "rig.toml"
    rig.write_text(RIG)
    loaded = modules_after(f"import labsol_daq.cli.app, labsol_daq\nlabsol_daq.off({str(rig)!r})")
    drivers = {module_of(driver) for named in BUILT_IN.values() for driver in named.values()}
    assert {name.partition(".")[2] for name in drivers & loaded} == {
        "keysight_34980a",
        "no_controller",
        "export_folder",
    }
    assert not loaded & {"numpy", "minimalmodbus", "simple_pid", "pyvisa"}


def test_every_driver_and_its_table_load_without_the_rest():
    tables = {driver.settings for named in BUILT_IN.values() for driver in named.values()}
    code = f"import pkgutil\nfor name in {tables}: pkgutil.resolve_name('labsol_drivers.' + name)"
    assert "labsol_daq" not in modules_after(code)


@pytest.mark.parametrize(
    ("role", "driver", "keys", "complaint"),
    [
        ("chamber", "watlow-f4", "power.adress = 3", "power.adress: unknown key; did you mean"),
        ("chamber", "watlow-f4", "setpoint.scale = 0", "chamber.setpoint.scale: cannot be 0"),
        ("chamber", "watlow-f4", "setpoint.address = 100", "is the temperature's register"),
        ("chamber", "watlow-f4", "temperature = false", "chamber.temperature: this key is req"),
        ("chamber", "watlow-f4", "checks.mode.address = 7", "checks.mode.holds: this key is req"),
        ("chamber", "watlow-f4", "unit_address = 1", "needs a stride"),
        ("chamber", "julabo", 'write_setpoint = "SP 40"', "must contain {setpoint}"),
        ("chamber", "julabo", 'stop = "OFF {chanel}"', "chamber.stop: 'OFF {chanel}' may hold"),
        ("chamber", "julabo", 'stop = "OFF {zone"', "may hold only"),
        ("chamber", "julabo", 'stop = "OFF\\r"', "the terminator is a key of its own"),
        ("chamber", "julabo", "stop = false", "chamber.stop: is required"),
        ("chamber", "julabo", "zones = { a = 1, b = 2 }", "it has one zone"),
        ("chamber", "espec", "power.field = 0", "counts from 1"),
        ("chamber", "heated-stage", "cools = true", "cannot cool"),
        ("scanner", "keysight-34980a", 'thermocouple = "K"', "not supported"),
        ("scanner", "modbus-map", "baudrate = 19200", "must agree"),
        ("tracer", "rigol-dl3000", 'direction = "up"', "'forward' or 'reverse'"),
    ],
)
def test_a_bad_table_is_refused_with_its_key(role, driver, keys, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        parse_rig(SettingsFile("rig.toml", rig_of(keys, **{role: driver})))


@pytest.mark.parametrize(
    ("given", "port"),
    [
        ("tcp://127.0.0.1", "tcp://127.0.0.1:502"),
        ("127.0.0.1:5020", "tcp://127.0.0.1:5020"),
        ("socket://127.0.0.1:4001", "socket://127.0.0.1:4001"),
        ("COM3", "COM3"),
    ],
)
def test_a_port_may_be_a_tcp_address(given, port):
    rig = rig_of(chamber="watlow-f4").replace('port = "simulated"', f'port = "{given}"')
    chamber = parse_rig(SettingsFile("rig.toml", rig)).chamber
    assert (chamber.address(), chamber.on_tcp) == (port, port.startswith("tcp"))


@pytest.mark.parametrize(
    ("role", "driver", "keys"),
    [
        ("chamber", "novus-n1030", "power.address = 5\nchecks.mode = { address = 46, holds = 1 }"),
        ("chamber", "eurotherm-3200", "volatile = false\nreadback = false\nspare_writes = true"),
        ("chamber", "watlow-f4t", "run = { address = 16594, on = 63, off = 62 }"),
        ("chamber", "julabo", 'temperature.ask = "IN_PV_02"\npower = false\nterminator = "CRLF"'),
        ("chamber", "espec", 'prefix = "3,"\nchecks = false'),
        ("chamber", "lakeshore-336", 'start = "RANGE {zone},2"\nkelvin = false'),
        ("tracer", "keithley-2600b", 'channel = "b"\nif_possible = false'),
    ],
)
def test_a_corrected_preset_has_a_simulator_too(role, driver, keys):
    with simulated(rig_of(keys, **{role: driver})) as bench:
        connected = bench.connect()
        assert [check.problems for check in check_instruments(connected)[0]] == [[], [], []]
        bench.heat(40, seconds=2)
        assert len(connected.tracer.trace().voltage) > 30
        assert go_safe(connected).safe

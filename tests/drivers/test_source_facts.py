"""What manuals and public drivers say of particular models, each on a mock written from that."""

import re
import socket
import socketserver
import struct
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
import serial
from serial.rfc2217 import PortManager

from labsol_daq.campaign.rig_state.exclusive import addresses
from labsol_daq.errors import InputError
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.workflows.measure.dry_run import dry_run
from labsol_daq.workflows.rig.check import check
from labsol_drivers import InstrumentError, Wiring
from labsol_drivers.errors import CheckFailed
from tests.conftest import ROOT
from tests.drivers.checking import problems, rig_with, switched_off
from tests.drivers.loopback import Answers, listening, table
from tests.drivers.scripted import scripted
from tests.drivers.test_keysight_34980a import CARD, IDENTIFY, NO_ERROR
from tests.drivers.test_modbus_presets import REGISTERS, Device, connect, floats
from tests.drivers.test_text_presets import CHAMBERS, scanner
from tests.drivers.unknown_controllers import Controller, on_a_socket

NOVUS = 'driver = "novus-n1030"\nport = "COM3"\nzones = { top = 1 }'


def lines_in(advice):
    return re.findall(r"`([\w.]+ = [^`]+)`", advice)


def test_a_novus_in_whole_degrees_is_mended_by_the_lines_that_check_gives(tmp_path):
    novus = Device({0: 10, 1: 25, 2: 0})
    with rig_with(tmp_path, NOVUS) as rig:
        said = problems(rig, novus)
        assert "a tenth of the module's" in said and "come off" not in said
        assert problems(rig, novus, *lines_in(said)) == ""
        parse_rig(SettingsFile.read(rig)).chamber.connect(novus).write_setpoint("top", 45)
    assert novus.words[0] == 45


def test_a_novus_may_read_tenths_and_take_whole_degrees_with_two_stop_bits():
    novus = Device({0: 30, 1: 246, 2: 0})
    chamber = connect("novus-n1030", novus, setpoint={"scale": 1}, stop_bits=2)
    assert chamber.read_zone("air") == (30, 24.6, 0)
    assert (chamber.write_setpoint("air", 45.3), novus.words[0]) == (45, 45)
    assert novus.settings == ("COM3", 9600, "N", 0.4, 2)


@pytest.mark.parametrize(
    ("page", "facts"),
    [
        ("first-connection", ["stop bits", "sensor failure", "lowest output", "RUN", "interlock"]),
        ("instruments", ["5555", "10001", "Variocool", "Safe Mode"]),
    ],
)
def test_the_manual_names_what_no_driver_can_see(page, facts):
    text = " ".join((ROOT / f"docs/{page}.md").read_text("utf-8").split())
    assert [fact for fact in facts if fact not in text] == []


def test_each_zone_may_have_a_port_of_its_own_with_the_same_address(tmp_path):
    units = [
        Controller({"setpoint": (3, 0, "h", 0.1), "temperature": (3, 1, "h", 0.1)}) for _ in "ab"
    ]
    with on_a_socket(units[0]) as top, on_a_socket(units[1]) as bottom:
        chamber = 'driver = "novus-n1030"\npower = false\nzones = { top = 7, bottom = 7 }\n'
        with rig_with(
            tmp_path, f'{chamber}ports = {{ top = "{top}", bottom = "{bottom}" }}'
        ) as rig:
            assert problems(rig, Wiring()) == ""
            settings = parse_rig(SettingsFile.read(rig))
        with closing(settings.chamber.connect(Wiring())) as connected:
            connected.write_setpoint("bottom", 41)
    assert [unit.setpoint for unit in units] == [30, 41]
    assert {top.upper(), bottom.upper()} <= set(addresses(settings))  # so both are locked


@pytest.mark.parametrize(
    ("ports", "complaint"),
    [
        ('{ top = "COM3" }', "no port for zone 'bottom'"),
        ('{ top = "COM3", bottom = "COM3" }', "same address"),
        ('{ top = "COM3", bottom = "COM4", side = "COM5" }', "'side' is not one of the zones"),
    ],
)
def test_a_slip_in_the_zones_ports_is_named(tmp_path, ports, complaint):
    chamber = f'driver = "novus-n1030"\nzones = {{ top = 1, bottom = 1 }}\nports = {ports}'
    with rig_with(tmp_path, chamber) as rig, pytest.raises(InputError, match=complaint):
        check(rig)


def test_a_rig_with_two_wires_and_a_port_for_each_zone_can_be_rehearsed(tmp_path):
    text = (ROOT / "sim_profiles/rigs/chamber.toml").read_text("utf-8")
    text = re.sub(
        r"(?m)^port = .*", 'ports = { top = "COM3", middle = "COM4", bottom = "COM5" }', text
    )
    text = re.sub(r"(?m)^zones = .*", "zones = { top = 1, middle = 1, bottom = 1 }", text)
    (rig := tmp_path / "rig.toml").write_text(text.replace("[scanner]", "[scanner]\nwires = 2"))
    (sequence := tmp_path / "one.toml").write_text("temperatures = [25]\nirradiances = [1000]")
    assert dry_run(sequence, rig=rig, out=tmp_path / "run", report=False).status == "complete"


def test_a_34980a_reads_two_wire_sensors_in_both_banks():
    commands = ["CONF:TEMP RTD,85,@", "TEMP:TRAN:RTD:RES 100,@", "TEMP:TRAN:RTD:OCOM ON,@"]
    commands += ["TEMP:NPLC 1,@", "UNIT:TEMP C,@", "ROUT:SCAN @", "FORM:READ:CHAN ON"]
    set_up = [command.replace("@", "(@1001,1040)") for command in commands]
    reading = ("READ?", "+2.5E+01,1001,+2.6E+01,1040")
    keys = {"resource": "ASRL3::INSTR", "channels": [[1001, 1040]], "wires": 2}
    settings = table("scanner", "keysight-34980a", **keys)
    with scripted(IDENTIFY, "*RST", "*CLS", CARD, *set_up, NO_ERROR, reading, NO_ERROR) as wiring:
        assert settings.connect(wiring).read() == {1001: 25, 1040: 26}
    assert "2.6 K too high" in settings.warnings()[0]


def test_a_34980a_that_reads_no_sensor_points_to_its_interlock_and_the_wires(tmp_path):
    with rig_with(tmp_path, 'driver = "none"', module=9.9e37) as rig:
        said = problems(rig, Wiring())
    assert "interlock on both" in said and lines_in(said) == ["wires = 2"]


def cascade_f4t():
    """Loop 1 is the humidity, and the twelfth character of the part number tells of the cascade."""
    words = floats("<", {2820: 45, 2782: 50, 2808: 0, 4042: 70, 4182: 25, 4180: 24.6, 4178: 80})
    return Device(words | dict(enumerate(b"F4T1L5EAA1C6037", 16)) | {2730: 10, 14080: 15})


def test_an_f4t_with_cascade_control_is_not_taken_for_a_plain_one(tmp_path):
    f4t = cascade_f4t()
    with rig_with(tmp_path, NOVUS.replace("novus-n1030", "watlow-f4t")) as rig:
        assert "watlow-f4t-cascade" in problems(rig, f4t)
        assert not switched_off(rig, f4t).safe
    assert f4t.writes == []


def test_an_f4t_with_cascade_control_is_switched_off_at_its_own_set_point(tmp_path):
    f4t = cascade_f4t()
    f4t.react = lambda: f4t.words.update(floats("<", {4178: 0}))
    with rig_with(tmp_path, NOVUS.replace("novus-n1030", "watlow-f4t-cascade")) as rig:
        assert switched_off(rig, f4t).safe
    assert set(f4t.writes) == {(16, 4042)}
    assert floats("<", {4042: 10, 2782: 50}).items() <= f4t.words.items()


@contextmanager
def bath(folder, driver, changes, lacks=None):
    """It is at 24.6 °C, and answers what it `lacks` as its maker says."""
    ends, replies, *_ = CHAMBERS[driver]
    mock = Answers(replies | {"IN_PV_00": "24.60", "IN_SP_00": "22.00"} | changes)
    errors = []

    def answer(line):
        if driver == "lauda":
            return "ERR_3" if line == lacks else mock(line) or "OK"
        errors.extend(["-08 INVALID COMMAND"] * (line == lacks))
        if line == lacks or (line == "STATUS" and errors):
            return None if line == lacks else errors.pop()
        return mock(line)

    with listening(answer, *ends) as resource:
        chamber = f'driver = "{driver}"\nresource = "{resource}"\ntimeout = 0.3'
        with rig_with(folder, chamber) as rig:
            yield rig, mock


@pytest.mark.parametrize(
    ("driver", "stopped", "query"),
    [
        ("lauda", {"IN_MODE_02": "1"}, "IN_PV_06"),
        ("julabo", {"STATUS": "02 REMOTE STOP"}, "IN_PV_01"),
    ],
)
def test_a_bath_that_reports_no_power_passes_and_is_safe(tmp_path, driver, stopped, query):
    with bath(tmp_path, driver, stopped, lacks=query) as (rig, mock):
        found = check(rig, wiring=mock.wiring)
        assert found.ok and query in found.warnings[0]
        assert lines_in(found.warnings[0]) == ["power = false"]
        assert switched_off(rig, mock.wiring).safe


def test_a_julabos_warning_is_passed_on_and_is_no_alarm(tmp_path):
    with bath(tmp_path, "julabo", {"STATUS": "-03 EXCESS TEMPERATURE WARNING"}) as (rig, mock):
        found = check(rig, wiring=mock.wiring)
    assert found.ok and "EXCESS TEMPERATURE" in found.warnings[0]


@pytest.mark.parametrize(
    ("driver", "model", "within", "beyond"),
    [
        ("keithley-2420", "2420", [(21, 3.15), (63, 1.05)], (24, 2.9)),
        ("keithley-2425", "2425", [(21, 3.15), (105, 1.05)], (24, 2.9)),
        ("keithley-2440", "2440", [(10.5, 5.25), (42, 1.05)], (24, 2.9)),
        ("keithley-2600b", "2602B", [(6, 3.03), (40, 1.01)], (24, 2.9)),
        ("keithley-2600b", "2612B", [(20, 1.515), (200, 0.101)], (24, 1.0)),
        ("keithley-2600b", "2636B", [(20, 1.515), (200, 0.101)], (24, 1.0)),
    ],
)
def test_a_keithley_reaches_its_corners_and_nothing_between(driver, model, within, beyond):
    def identify(volts, amperes):
        keys = {"resource": "GPIB0::9::INSTR", "stop_voltage": volts, "current_limit": amperes}
        with scripted(("*IDN?", f"Keithley Instruments Inc., Model {model}, 1, 3")) as wiring:
            cell = SimpleNamespace(datasheet=SimpleNamespace(i_sc=None, v_oc=None, p_mp=None))
            return table("tracer", driver, **keys).connect(wiring, cell).identify()

    assert all(model in identify(*corner) for corner in within)
    with pytest.raises(InstrumentError, match="cannot sweep to 24 V"):
        identify(*beyond)


def test_a_2600b_that_was_left_on_a_fixed_range_measures_the_whole_current():
    meter = {"range": 1e-3, "on": 0}

    def answer(line):
        if line == "smua.measure.autorangei = smua.AUTORANGE_ON":
            meter["range"] = 3
        if line.startswith("smua.source.output ="):
            meter["on"] = int(line.endswith(("ON", "1")))
        return {
            "*IDN?": "Keithley Instruments Inc., Model 2602B, 1, 3",
            "print(errorqueue.next())": "0\tQueue Is Empty\t0\t0",
            "print(smua.source.output)": str(meter["on"]),
            "print(smua.measure.iv())": f"{-min(0.3, meter['range'])}\t0.4",
        }.get(line)

    cell = SimpleNamespace(datasheet=SimpleNamespace(i_sc=0.4, v_oc=0.6, p_mp=None))
    with listening(answer) as resource:
        settings = table("tracer", "keithley-2600b", resource=resource, points=20)
        with closing(settings.connect(Answers({}).wiring, cell)) as tracer:
            assert tracer.trace().current == [0.3] * 20


def test_a_2700_with_one_sensor_gets_no_scan_list():
    with scanner("keithley-2700", {"READ?": "+2.15E+01"}, channels=[101]) as (connected, mock):
        assert connected.read() == {101: 21.5}
    assert {"FUNC 'TEMP'", "ROUT:CLOS (@101)"} <= set(mock.heard)
    assert not any(line.startswith("ROUT:SCAN (") for line in mock.heard)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ({75: 1 << 8}, "shorted"),
        ({75: 1 << 11}, "overcurrent"),
        ({516: 1}, "°C"),
        ({273: 1}, "auto"),
    ],
)
def test_a_3200_is_asked_for_its_current_its_unit_and_its_mode(words, complaint):
    sound = REGISTERS["eurotherm-3200"] | {516: 0, 273: 0}
    assert connect("eurotherm-3200", Device(sound)).read_zone("air") == (25, 31.5, 40)
    with pytest.raises(CheckFailed, match=complaint):
        connect("eurotherm-3200", Device(sound | words)).read_zone("air")


def test_a_34970a_is_put_in_remote_mode_first_and_a_daq973a_is_a_sibling():
    with scanner("keysight-34970a", {"*IDN?": "HEWLETT-PACKARD,34970A,0,13"}) as (connected, mock):
        connected.read()
    assert mock.heard[:3] == ["*IDN?", "SYST:REM", "*RST"]
    with scanner("keysight-34970a", {"*IDN?": "Keysight,DAQ973A,1,A"}) as (connected, mock):
        assert connected.read()[101] == 21.5
    assert "SYST:REM" not in mock.heard


@contextmanager
def serving(handle):
    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            handle(self.request)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def test_a_unit_that_is_reached_directly_over_tcp_has_address_255():
    def strict(connection):
        while request := connection.recv(256):
            if request[6] == 255:
                connection.sendall(request[:4] + struct.pack(">HBBBH", 5, 255, 3, 2, 246))

    keys = {"zones": {"air": 255}, "temperature": {"address": 1}, "setpoint": {"address": 2}}
    with serving(strict) as port:
        settings = table("chamber", "modbus-map", port=f"tcp://127.0.0.1:{port}", **keys)
        with closing(settings.connect(Wiring())) as chamber:
            assert chamber.read_zone("air").temperature == 246
    with pytest.raises(ValueError, match="255 over TCP"):
        table("chamber", "modbus-map", port="COM3", **keys)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # pyserial's own
def test_a_port_behind_rfc_2217_opens():
    cells = {"setpoint": (3, 0, "h", 0.1), "temperature": (3, 1, "h", 0.1)}

    def device_server(connection):
        manager = PortManager(
            serial.serial_for_url("loop://"), SimpleNamespace(write=connection.sendall)
        )
        while received := connection.recv(256):
            if request := b"".join(manager.filter(received)):
                connection.sendall(b"".join(manager.escape(Controller(cells).answer(request))))

    with serving(device_server) as port:
        keys = {"port": f"rfc2217://127.0.0.1:{port}", "zones": {"air": 7}, "power": False}
        with closing(table("chamber", "novus-n1030", **keys).connect(Wiring())) as chamber:
            assert chamber.read_zone("air") == (30, 24.6, None)

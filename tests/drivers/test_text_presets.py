"""Each text preset against the exchanges of its sources, byte for byte."""

from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
from pyvisa.constants import ControlFlow, Parity

from labsol_drivers import InstrumentError, scpi
from labsol_drivers.errors import CheckFailed
from labsol_drivers.visa import open_with
from tests.drivers.loopback import Answers, listening, table
from tests.drivers.scripted import scripted

SIMSERV = "\xb6".join
# Terminators out and back; replies; the reading; and the orders to set 40.5 °C, start and stop.
CHAMBERS = {
    "julabo": (
        ("\r", "\r\n"),
        {"VERSION": "JULABO CF31 VERSION 5.0", "STATUS": "03 REMOTE START"}
        | {"IN_PV_00": "31.78", "IN_SP_00": "40.50", "IN_PV_01": "-12"},
        (40.5, 31.78, -12),
        ["OUT_SP_00 40.5", "OUT_MODE_05 1", "OUT_MODE_05 0"],
    ),
    "lauda": (
        ("\r\n", "\r\n"),
        {"TYPE": "PRO", "STATUS": "0", "IN_PV_00": "031.78", "IN_SP_00": "040.50"}
        | {"IN_PV_06": "-125", "IN_MODE_02": "0"},
        (40.5, 31.78, -12.5),
        ["OUT_SP_00_40.50", "OUT_SP_07_22.00", "OUT_SP_08_60", "START", "STOP", "OUT_SP_08_0"],
    ),
    "espec": (
        ("\r\n", "\r\n"),
        {"TYPE?": "T,P-310,160.0", "TEMP?": "31.8,40.5,105.0,-45.0", "%?": "1,56.2"}
        | {"MON?": "31.8,,CONSTANT,0"},
        (40.5, 31.8, 56.2),
        ["TEMP,S40.5", "MODE,CONSTANT", "MODE,STANDBY"],
    ),
    "weiss-simserv": (
        ("\r", "\r\n"),
        {
            SIMSERV(["99997", "1"]): SIMSERV(["1", "LabEvent"]),
            SIMSERV(["10012", "1"]): SIMSERV(["1", "7"]),
            SIMSERV(["11004", "1", "1"]): SIMSERV(["1", "31.7800"]),
            SIMSERV(["11002", "1", "1"]): SIMSERV(["1", "40.5000"]),
        },
        (40.5, 31.78, None),
        [SIMSERV(order.split()) for order in ("11001 1 1 40.5", "14001 1 1 1", "14001 1 1 0")],
    ),
    "lakeshore-336": (
        ("\n", "\r\n"),
        {"*IDN?": "LSCI,MODEL336,1/2,2.9", "INTYPE? A": "2,1,0,0,1", "OUTMODE? 1": "1,1,0"}
        | {"CRDG? A": "+31.780", "SETP? 1": "+313.65", "HTR? 1": "+059.2", "RANGE? 1": "3"}
        | {"RDGST? A": "000", "*ESR?": "128"},
        (40.5, 31.78, 59.2),
        ["SETP 1,313.65", "RANGE 1,3", "RANGE 1,0"],
    ),
}
ACKNOWLEDGEMENTS = {"lauda": "OK", "espec": "OK:{}", "weiss-simserv": "1"}


@contextmanager
def chamber(driver, changes=(), ends=None, **keys):
    usual_ends, replies, _, orders = CHAMBERS[driver]
    taken = {o: ACKNOWLEDGEMENTS[driver].format(o) for o in orders if driver in ACKNOWLEDGEMENTS}
    mock = Answers(replies | taken | dict(changes))
    with listening(mock, *(ends or usual_ends)) as resource:
        settings = table("chamber", driver, resource=resource, **keys)
        with closing(settings.connect(mock.wiring)) as connected:
            yield connected, next(iter(settings.zones)), mock


@pytest.mark.parametrize("driver", CHAMBERS)
def test_a_chamber_is_read_set_started_and_stopped(driver):
    _, replies, reading, orders = CHAMBERS[driver]
    with chamber(driver) as (connected, zone, mock):
        connected.identify()
        assert connected.read_zone(zone) == reading
        assert connected.is_running(zone) is True
        connected.write_setpoint(zone, 40.5)
        connected.start(zone)
        mock.replies["IN_MODE_02"] = "1"
        connected.stop(zone)
    assert [line for line in mock.heard if line not in replies] == orders


@pytest.mark.parametrize(
    ("driver", "changes", "complaint"),
    [
        ("julabo", {"STATUS": "01 MANUAL START"}, "MANUAL START.*remote control"),
        ("julabo", {"STATUS": "-01 LOW LEVEL ALARM"}, "LOW LEVEL"),
        ("lauda", {"STATUS": "-1"}, "alarm"),
        ("espec", {"MON?": "31.8,45,CONSTANT,2"}, "alarm"),
        ("weiss-simserv", {SIMSERV(["10012", "1"]): SIMSERV(["1", "11"])}, "alarm"),
        ("lakeshore-336", {"RDGST? A": "032"}, "sensor has failed"),
        ("lakeshore-336", {"OUTMODE? 1": "1,2,0"}, "'input'"),
        ("lakeshore-336", {"OUTMODE? 1": "3,1,0"}, "automatic"),
    ],
)
def test_what_a_chamber_says_is_wrong_with_it_is_passed_on(driver, changes, complaint):
    with chamber(driver, changes) as (connected, *_), pytest.raises(CheckFailed, match=complaint):
        connected.identify()


@pytest.mark.parametrize(
    ("driver", "changes", "cause"),
    [
        ("julabo", {"STATUS": "-11 VALUE TOO LARGE"}, "TOO LARGE"),
        ("lauda", {"OUT_SP_00_99.00": "ERR_6"}, "ERR_6"),
        ("espec", {"TEMP,S99.0": "NA:PROTECT ON"}, "PROTECT ON"),
        ("weiss-simserv", {SIMSERV(["11001", "1", "1", "99.0"]): "-6"}, "-6"),
        ("lakeshore-336", {"*ESR?": "016"}, "016"),
    ],
)
def test_a_refused_set_point_is_an_error_with_the_chambers_own_words(driver, changes, cause):
    with (
        chamber(driver, changes) as (connected, zone, _),
        pytest.raises(InstrumentError, match=rf"40\.5 °C after 99\.0.*{cause}"),
    ):
        connected.write_setpoint(zone, 99)


def test_nothing_is_written_to_a_lake_shore_whose_set_point_is_in_ohms():
    with chamber("lakeshore-336", {"INTYPE? A": "2,1,0,0,3"}) as (connected, zone, mock):
        with pytest.raises(CheckFailed, match="°C"):
            connected.write_setpoint(zone, 40)
        assert mock.settings == []


def test_simserv_may_end_in_cr_alone_and_want_an_argument_for_its_identity():
    other = {SIMSERV(["99997", "1"]): "-6", SIMSERV(["99997", "1", "1"]): SIMSERV(["1", "VT4002"])}
    with chamber("weiss-simserv", other, ("\r", "\r"), timeout=0.2) as (connected, *_):
        assert connected.identify() == "VT4002"


def test_a_lauda_without_a_watchdog_is_started_with_a_notice():
    with chamber("lauda", {"OUT_SP_08_60": "ERR_3"}) as (connected, zone, mock):
        connected.start(zone)
    assert mock.heard[-1] == "START"
    assert "watchdog may not act" in mock.wiring.notices[0]


def test_an_espec_on_a_bus_gets_its_address_and_its_pauses():
    exchanges = [("3,TYPE?", "T,P-310,160.0"), ("3,MODE,CONSTANT", "OK:MODE,CONSTANT")]
    with scripted(*exchanges, ("3,MODE,STANDBY", "OK:MODE,STANDBY")) as wiring:
        espec = table("chamber", "espec", resource="ASRL3::INSTR", prefix="3,").connect(wiring)
        espec.start("chamber")
        assert wiring.clock.monotonic() >= 0.2
        espec.stop("chamber")
        assert wiring.clock.monotonic() >= 0.2 + 0.5


def test_a_julabos_serial_port_is_set_as_its_manual_says():
    port = SimpleNamespace()
    manager = SimpleNamespace(open_resource=lambda *_, **__: port)
    (line,) = table("chamber", "julabo", resource="ASRL3::INSTR").lines()
    open_with(manager, "ASRL3::INSTR", 2, line, pytest.fail)
    settings = (port.baud_rate, port.data_bits, port.parity, port.flow_control)
    assert settings == (4800, 7, Parity.even, ControlFlow.rts_cts)


NO_ERROR = {"SYST:ERR?": '+0,"No error"'}
SCANNERS = {
    "keysight-34970a": {
        "*IDN?": "Keysight Technologies,DAQ970A,MY1,A.03",
        "INST:DMM?": "1",
        "SYST:CTYP? 100": "Keysight Technologies,DAQM901A,MY2,1",
        "READ?": "+2.15E+01,101,-9.9E+37,102",
    },
    "keithley-2700": {
        "*IDN?": "KEITHLEY INSTRUMENTS INC.,MODEL 2700,1,B09",
        "READ?": "+2.15E+01,-9.9E+37",
    },
    "keithley-daq6510": {
        "*IDN?": "KEITHLEY INSTRUMENTS,MODEL DAQ6510,1,1.7",
        "SYST:CARD1:IDN?": "7700,20Ch Mux w/CJC,0.0.0a,1",
        'TRAC:DATA? 1,2,"defbuffer1",CHAN,READ': "101,2.15E+01,102,-9.9E+37",
    },
}


@contextmanager
def scanner(driver, changes=(), ends=None, channels=(102, 101), **keys):
    mock = Answers(SCANNERS[driver] | NO_ERROR | dict(changes))
    with listening(mock, ends or ("\r" if "2700" in driver else "\n")) as resource:
        settings = table("scanner", driver, resource=resource, channels=[channels], **keys)
        with closing(settings.connect(mock.wiring)) as connected:
            yield connected, mock


@pytest.mark.parametrize(
    ("driver", "thermocouple", "commands"),
    [
        ("keysight-34970a", None, ["CONF:TEMP FRTD,85,@", "TEMP:NPLC 1,@", "ROUT:SCAN @"]),
        ("keysight-34970a", "K", ["CONF:TEMP TC,K,@", "ROUT:SCAN @", "FORM:READ:CHAN ON"]),
        ("keithley-2700", None, ["FUNC 'TEMP',@", "TEMP:FRTD:TYPE PT100,@", "UNIT:TEMP C"]),
        ("keithley-2700", "T", ["TEMP:TC:TYPE T,@", "SAMP:COUN 2", "ROUT:SCAN:LSEL INT"]),
        ("keithley-daq6510", None, ["TEMP:TRAN FRTD,@", "TEMP:RTD:FOUR PT100,@", "INIT"]),
        ("keithley-daq6510", "K", ["TEMP:TC:RJUN:RSEL INT,@", "TEMP:ODET ON,@", "ROUT:SCAN:CRE @"]),
    ],
)
def test_a_scanner_is_set_up_in_its_own_dialect(driver, thermocouple, commands):
    with scanner(driver, thermocouple=thermocouple) as (connected, mock):
        assert connected.read() == {101: 21.5, 102: -9.9e37}
    commands = ["*RST", *(command.replace("@", "(@101,102)") for command in commands)]
    assert [line for line in mock.heard if line in commands] == commands


@pytest.mark.parametrize(
    ("driver", "changes", "channel", "complaint"),
    [
        ("keysight-34970a", {"INST:DMM?": "0"}, 101, "no meter"),
        ("keysight-34970a", {"SYST:CTYP? 100": "HP,0,0,0"}, 101, "slot 1 is empty"),
        ("keysight-34970a", {"SYST:CTYP? 100": "HP,34908A,0,1"}, 101, "holds a 34908A"),
        ("keysight-34970a", {"SYST:CTYP? 100": "HP,34902A,0,1"}, 109, "101 to 108"),
        ("keithley-daq6510", {"SYST:CARD1:IDN?": "Empty Slot"}, 101, "slot 1 is empty"),
        ("keithley-daq6510", {}, 111, "101 to 110"),
    ],
)
def test_a_scanner_that_cannot_measure_the_channels_says_why(driver, changes, channel, complaint):
    with (
        scanner(driver, changes, channels=[channel]) as (connected, _),
        pytest.raises(InstrumentError, match=complaint),
    ):
        connected.read()


def test_the_reset_can_be_left_out_and_the_other_terminator_is_found(monkeypatch):
    monkeypatch.setattr(scpi, "TRIAL_TIMEOUT", 0.3)
    with scanner("keithley-2700", ends="\n", reset=False) as (connected, mock):
        assert connected.read()[101] == 21.5
    assert "*RST" not in mock.heard


@pytest.mark.parametrize(
    ("driver", "replies", "orders"),
    [
        (
            "keysight-b2900",
            {"*IDN?": "Keysight Technologies,B2902A,1,3", ":MEAS? (@1)": "+4.0E-01,-3.0E-01"},
            [":OUTP:OFF:MODE HIZ", ":SENS:CURR:PROT 0.5", ":SOUR:VOLT -0.01", ":OUTP ON"],
        ),
        (
            "rigol-dl3000",
            {"*IDN?": "RIGOL TECHNOLOGIES,DL3021A,1,1", "MEAS:VOLT?": "0.4", "MEAS:CURR?": "0.3"},
            ["FUNC VOLT", "VOLT:ILIM 0.5", "VOLT:LEV:IMM 0", "INP 1"],
        ),
    ],
)
def test_a_stepped_sweep_has_its_limit_and_first_level_before_it_is_on(driver, replies, orders):
    mock = Answers(replies | NO_ERROR)

    def answer(line):
        if line in (":OUTP?", "INP?"):
            switched = [c for c in mock.heard if c.startswith((":OUTP ", "INP "))]
            return "1" if switched[-1] == orders[-1] else "0"
        return mock(line)

    device = SimpleNamespace(datasheet=SimpleNamespace(i_sc=0.4, v_oc=None, p_mp=None))
    with listening(answer) as resource:
        settings = table("tracer", driver, resource=resource, stop_voltage=0.5, points=20)
        with closing(settings.connect(mock.wiring, device)) as tracer:
            trace = tracer.trace()
    assert (trace.voltage, trace.current) == ([0.4] * 20, [0.3] * 20)
    assert [line for line in mock.settings if line in orders][:4] == orders
    assert mock.wiring.clock.monotonic() == pytest.approx(20 * 0.05)

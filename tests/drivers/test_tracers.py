import pytest

from labsol_drivers.errors import InstrumentError, LinkError
from labsol_drivers.keithley_2400 import Keithley2400
from labsol_drivers.keithley_2450 import Keithley2450
from labsol_drivers.protocols import Trace
from labsol_drivers.scpi_flasher import FlasherCommands, ScpiFlasher
from labsol_drivers.source_meter import Sweep
from tests.drivers.rigs import rig_of, simulated
from tests.drivers.scripted import scripted

RESOURCE = "TCPIP0::127.0.0.1::5025::SOCKET"
NO_ERROR = ("SYST:ERR?", '+0,"No error"')
FLASHER = ("*IDN?", "Example,Flasher,1,0")
FETCH = (
    NO_ERROR,
    ("FLASH:COUNT?", "8"),
    ("FETCH:CURVE?", "0,9,30,8,38,0"),
    ("FETCH:IRRADIANCE?", "401.5"),
)
CURVE = Trace([0, 30, 38], [9, 8, 0], 401.5)
BEFORE = ("FLASH:COUNT?", "7")


def test_the_flasher_sets_fires_and_fetches():
    with scripted(
        FLASHER, "FLASH:IRRADIANCE 400", NO_ERROR, BEFORE, "FLASH:FIRE", *FETCH
    ) as wiring:
        flasher = ScpiFlasher(RESOURCE, wiring=wiring)
        flasher.set_irradiance(400.0)
        assert flasher.trace() == CURVE


def test_a_link_that_drops_at_the_flash_is_fetched_again_but_not_fired_again():
    with scripted(FLASHER, BEFORE, ("FLASH:FIRE", OSError("reset")), FLASHER, *FETCH) as wiring:
        assert ScpiFlasher(RESOURCE, wiring=wiring).trace() == CURVE


def test_the_previous_curve_is_not_fetched_when_the_fire_command_was_lost():
    with (
        scripted(FLASHER, BEFORE, ("FLASH:FIRE", OSError()), FLASHER, NO_ERROR, BEFORE) as wiring,
        pytest.raises(InstrumentError, match="did not count"),
    ):
        ScpiFlasher(RESOURCE, wiring=wiring).trace()


def test_without_a_counter_a_doubtful_flash_is_given_up():
    with scripted(FLASHER, "GO", ("DATA?",)) as wiring, pytest.raises(LinkError):
        ScpiFlasher(RESOURCE, FlasherCommands("GO", "DATA?"), wiring=wiring).trace()


SWEEP = Sweep(stop_voltage=0.5, current_limit=0.5, points=3)
OFF = (":ABOR", ":OUTP OFF", (":OUTP?", "0"))
METER_2450 = ("*IDN?", "KEITHLEY INSTRUMENTS,MODEL 2450,00000001,1.7.16a")
SET_UP_2450 = (
    *("*RST", "*CLS", 'SENS:FUNC "CURR"', "SENS:CURR:RANG:AUTO ON", "SENS:CURR:RSEN ON"),
    *("SOUR:FUNC VOLT", "OUTP:SMOD HIMP", "SOUR:VOLT:RANG 0.5", "SOUR:VOLT:ILIM 0.5"),
    "SOUR:SWE:VOLT:LIN -0.01,0.5,3,0",
)
STARTED_2450 = (METER_2450, *SET_UP_2450, ("SOUR:VOLT:ILIM?", "0.5"), NO_ERROR, "INIT", "*WAI")
COUNT = 'TRAC:ACT? "defbuffer1"'
DATA = 'TRAC:DATA? 1,2,"defbuffer1",SOUR,READ'


def test_the_2450_counts_its_readings_turns_the_sign_and_switches_off():
    with scripted(
        *STARTED_2450, (COUNT, "2"), (DATA, "0,-0.39,0.45,-0.3"), NO_ERROR, *OFF
    ) as wiring:
        trace = Keithley2450(RESOURCE, "2450", SWEEP, wiring=wiring).trace()
    assert trace == Trace([0, 0.45], [0.39, 0.3])


def test_a_limit_that_did_not_take_stops_the_sweep_before_it_starts():
    with (
        scripted(METER_2450, *SET_UP_2450, ("SOUR:VOLT:ILIM?", "1.05E-04"), *OFF) as wiring,
        pytest.raises(InstrumentError, match=r"0\.000105 A"),
    ):
        Keithley2450(RESOURCE, "2450", SWEEP, wiring=wiring).trace()


def test_the_output_is_switched_off_after_a_timeout():
    with scripted(*STARTED_2450, (COUNT,), METER_2450, *OFF) as wiring, pytest.raises(LinkError):
        Keithley2450(RESOURCE, "2450", SWEEP, wiring=wiring).trace()


def test_a_curve_that_is_flattened_by_the_limit_is_refused():
    with (
        scripted(*STARTED_2450, (COUNT, "2"), (DATA, "0,-0.5,0.45,-0.3"), NO_ERROR, *OFF) as wiring,
        pytest.raises(InstrumentError, match="current limit"),
    ):
        Keithley2450(RESOURCE, "2450", SWEEP, wiring=wiring).trace()


def test_a_2450_in_another_language_is_refused():
    with (
        scripted(METER_2450, ("*LANG?", "TSP")) as wiring,
        pytest.raises(InstrumentError, match="TSP"),
    ):
        Keithley2450(RESOURCE, "2450", wiring=wiring).identify()


def test_the_2400_sweeps_with_its_output_on_and_drops_points_at_the_limit():
    with scripted(
        ("*IDN?", "KEITHLEY INSTRUMENTS INC.,MODEL 2400,0000001,C30"),
        *("*RST", "*CLS", ":SOUR:FUNC VOLT", ':SENS:FUNC "VOLT","CURR"', ":SENS:CURR:PROT 0.5"),
        *(":SYST:RSEN ON", ":OUTP:SMOD HIMP", ":SOUR:VOLT:STAR -0.01", ":SOUR:VOLT:STOP 0.5"),
        *(":SOUR:SWE:SPAC LIN", ":SOUR:SWE:POIN 3", ":SOUR:VOLT:MODE SWE", ":TRIG:COUN 3"),
        *(":SOUR:DEL 0", ":FORM:ELEM VOLT,CURR", (":SENS:CURR:PROT?", "5.0E-01"), NO_ERROR),
        *(":OUTP ON", (":READ?", "0,-0.39,0.25,-0.3,0.5,0.5"), NO_ERROR, *OFF),
    ) as wiring:
        trace = Keithley2400(RESOURCE, "2400", SWEEP, wiring=wiring).trace()
    assert trace == Trace([0, 0.25], [0.39, 0.3])


@pytest.mark.parametrize("model", ["2450", "2460", "2461"])
def test_a_full_size_module_is_refused_before_anything_is_sent(model):
    with scripted() as wiring, pytest.raises(InstrumentError, match="cannot sweep"):
        Keithley2450(RESOURCE, model, Sweep(45, 11), wiring=wiring)


def test_an_open_interlock_spoils_the_curve():
    events = [("SYST:ERR?", '5074,"Output voltage limited by interlock"'), NO_ERROR]
    sweep = (*STARTED_2450, (COUNT, "2"), (DATA, "0,-0.39,0.45,-0.3"))
    with scripted(*sweep, *events, *OFF) as wiring, pytest.raises(InstrumentError, match="5074"):
        Keithley2450(RESOURCE, "2450", SWEEP, wiring=wiring).trace()


def test_a_2400_is_swept_on_its_rear_terminals_with_a_dwell_and_all_its_points():
    rig = rig_of('terminals = "rear"\n', tracer="keithley-2400")
    with simulated(rig.replace("points = 60\ndwell = 0.01", "points = 2500")) as bench:
        assert len(bench.connect().tracer.trace().voltage) > 2000
        received = bench.wires["tracer"].instrument.received
    assert received.index("*RST") < received.index(":ROUT:TERM REAR") < received.index(":OUTP ON")
    assert ":SOUR:DEL 0.05" in received


def test_a_sibling_of_the_2400_is_taken_with_its_own_limits():
    def identify(model):
        with scripted(("*IDN?", f"KEITHLEY INSTRUMENTS INC.,MODEL {model},1,C30")) as wiring:
            return Keithley2400(RESOURCE, "2400", Sweep(40, 1), wiring=wiring).identify()

    assert "2420" in identify(2420)
    with pytest.raises(InstrumentError, match="2401 cannot sweep to 40 V"):
        identify(2401)
    with pytest.raises(InstrumentError, match="another instrument"):
        identify(2450)

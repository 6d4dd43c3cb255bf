import pytest

from labsol_drivers.calibration import calibrate
from labsol_drivers.errors import InstrumentError, LinkError
from labsol_drivers.keysight_34980a import Keysight34980A
from tests.drivers.scripted import scripted

IDENTITY = "Agilent Technologies,34980A,MY00000000,2.51-2.43-2.07-1.05"
IDENTIFY = ("*IDN?", IDENTITY)
NO_ERROR = ("SYST:ERR?", '+0,"No error"')
CARD = ("SYST:CTYP? 1", '"Agilent Technologies,34921A,MY00000001,2.17"')
CHANNELS = (
    "CONF:TEMP FRTD,85,(@1001,1002)",
    "TEMP:TRAN:FRTD:RES 100,(@1001,1002)",
    "TEMP:TRAN:FRTD:OCOM ON,(@1001,1002)",
    "TEMP:NPLC 1,(@1001,1002)",
    "UNIT:TEMP C,(@1001,1002)",
    "ROUT:SCAN (@1001,1002)",
    "FORM:READ:CHAN ON",
)
SET_UP = ("*RST", "*CLS", CARD, *CHANNELS, NO_ERROR)
OLD, NEW = "+2.0E+01,1001,+2.1E+01,1002", "+3.0E+01,1001,+3.1E+01,1002"


def scanner(wiring, channels=(1002, 1001), **options):
    return Keysight34980A("TCPIP0::127.0.0.1::5025::SOCKET", channels, wiring=wiring, **options)


def test_it_is_set_up_in_order_and_readings_are_matched_by_channel():
    reading = ("READ?", "+2.47150000E+01,1002,-9.90000000E+37,1001")
    with scripted(IDENTIFY, *SET_UP, reading, NO_ERROR) as wiring:
        assert scanner(wiring).read() == {1002: 24.715, 1001: -9.9e37}


def test_a_read_only_scanner_is_not_reset():
    with scripted(IDENTIFY, *SET_UP[1:], ("READ?", OLD), NO_ERROR) as wiring:
        assert scanner(wiring, reset=False).read() == {1001: 20, 1002: 21}


def test_a_newer_vendor_name_is_accepted_and_another_model_is_not():
    with scripted(("*IDN?", "Keysight Technologies,34980A,MY1,3")) as wiring:
        assert "Keysight" in scanner(wiring).identify()
    with (
        scripted(("*IDN?", "HEWLETT-PACKARD,34970A,0,13-2-2")) as wiring,
        pytest.raises(InstrumentError, match=r"another instrument.*34970A"),
    ):
        scanner(wiring).identify()


@pytest.mark.parametrize(
    ("card", "channels", "complaint"),
    [("0", [1001], "slot 1 is empty"), ("34951A", [1001], "34951A"), ("34921A", [1021], "1021")],
)
def test_a_card_that_cannot_measure_the_channels_is_refused(card, channels, complaint):
    with (
        scripted(IDENTIFY, "*RST", "*CLS", ("SYST:CTYP? 1", f"Agilent,{card},0,0")) as wiring,
        pytest.raises(InstrumentError, match=complaint),
    ):
        scanner(wiring, channels).read()


def test_the_whole_error_queue_is_reported():
    errors = [("SYST:ERR?", '-113,"Undefined header"'), ("SYST:ERR?", '+225,"DMM off"'), NO_ERROR]
    with (
        scripted(IDENTIFY, *SET_UP[:-1], *errors) as wiring,
        pytest.raises(InstrumentError, match=r"-113.*225"),
    ):
        scanner(wiring).read()


def test_a_late_reply_is_not_taken_for_the_next_reading():
    again = (("*IDN?", OLD, IDENTITY), *SET_UP, ("READ?", NEW), NO_ERROR)
    with scripted(IDENTIFY, *SET_UP, ("READ?",), *again) as wiring:
        driver = scanner(wiring)
        with pytest.raises(LinkError):
            driver.read()
        assert driver.read() == {1001: 30, 1002: 31}
        assert wiring.opened == 2


@pytest.mark.parametrize("reply", ["+2.0E+01,1001,+2.1E", "+2.0E+01,1001", "1,1001,2,1003", ""])
def test_half_a_line_or_other_channels_give_no_reading(reply):
    with scripted(IDENTIFY, *SET_UP, ("READ?", reply)) as wiring, pytest.raises(LinkError):
        scanner(wiring).read()


def test_another_unit_at_the_same_address_is_refused_after_a_reconnection():
    swapped = ("*IDN?", IDENTITY.replace("MY0", "MY9"))
    with scripted(IDENTIFY, swapped) as wiring:
        driver = scanner(wiring)
        driver.identify()
        driver.close()
        with pytest.raises(InstrumentError, match="another instrument"):
            driver.read()


@pytest.mark.parametrize(
    ("raw", "flag"),
    [(9.9e37, "overload"), (-9.9e37, "overload"), (1357, "implausible"), (-135, "implausible")],
)
def test_overloads_and_implausible_values_are_flagged(raw, flag):
    reading = calibrate(raw)
    assert (reading.raw, reading.temperature) == (raw, None)
    assert flag in reading.flag


def test_calibration_keeps_the_raw_value():
    reading = calibrate(50.0, offset=-0.2, gain=1.01)
    assert (reading.raw, reading.temperature) == (50.0, pytest.approx(50.3))

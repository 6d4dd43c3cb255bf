"""Real VISA libraries, on loopback."""

import os
import socket
import sys
from contextlib import closing

import pytest
import pyvisa
from pyvisa.constants import StatusCode
from pyvisa_py.tcpip import TCPIPSocketSession

from labsol_daq.workflows.measure.serve import served_rig
from labsol_daq.workflows.rig.check import check
from labsol_drivers import LinkError, ScpiLink, Wiring
from labsol_drivers.visa import Line
from tests.rehearsal import QUICK, TOY, Rehearsal, once


def link_to(port):
    resource = f"TCPIP0::127.0.0.1::{port}::SOCKET"
    return ScpiLink("The meter", resource, timeout=30, recognises=bool)


@pytest.fixture
def unheard():
    """A socket that holds a port and does not listen."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held


@pytest.fixture
def waits(monkeypatch):
    """As on Windows: pyvisa-py sees no refusal, and waits for as many ms as it is given."""
    waited = []

    def connect(session):
        session.interface = socket.socket()
        waited.append(session.open_timeout)
        return StatusCode.error_timeout

    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    monkeypatch.setattr(TCPIPSocketSession, "_connect", connect)
    return waited


def test_a_refused_port_is_called_that(unheard):
    with pytest.raises(LinkError, match="refuses the connection"):
        link_to(unheard.getsockname()[1]).identity()


def test_a_refusal_that_the_library_misses_is_not_waited_out(unheard, waits):
    with pytest.raises(LinkError, match="refuses the connection"):
        link_to(unheard.getsockname()[1]).identity()
    assert waits == [500]


def test_a_port_that_is_only_slow_gets_the_whole_timeout(unheard, waits):
    unheard.listen()
    with pytest.raises(LinkError, match="did not answer"):
        link_to(unheard.getsockname()[1]).identity()
    assert waits == [500, 30_000]


@pytest.fixture
def rig(tmp_path):
    with served_rig(profile="quick", module="A", seed=0, port=0, out=tmp_path / "rig.toml"):
        yield tmp_path / "rig.toml"


def test_a_library_that_does_not_load_is_replaced_with_one_notice(rig, tmp_path, monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    assert check(rig).warnings == []
    (tmp_path / "visa32.dll").write_text("not a library")
    monkeypatch.setenv("PYVISA_LIBRARY", str(tmp_path / "visa32.dll"))
    preflight = check(rig)
    (notice,) = preflight.warnings
    assert preflight.ok
    assert "visa32.dll" in notice
    assert "PYVISA_LIBRARY" in notice


def test_so_is_one_that_loads_and_can_open_nothing(rig, monkeypatch):
    class Hollow:
        def open_resource(self, *_, **__):
            raise pyvisa.VisaIOError(StatusCode.error_library_not_found)

    real = pyvisa.ResourceManager
    monkeypatch.setattr(pyvisa, "ResourceManager", lambda name="": real(name) if name else Hollow())
    preflight = check(rig)
    assert preflight.ok
    assert "VI_ERROR_LIBRARY_NFOUND" in preflight.warnings[0]


def test_a_drivers_notice_reaches_the_journal_once(tmp_path):
    tell = once(lambda r: r.kind == "scan", lambda run: run.bench.wiring.tell("Mind the library."))
    run = Rehearsal(tmp_path, QUICK.replace(", 40, 60", ""), profile=TOY, react=tell)
    assert run.said("notice").count("Mind the library.") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_virtual_port_that_has_no_parity_is_used_all_the_same():
    near, far = os.openpty()
    line = Line("\r", "\n", 4800, 7, "E", handshake="rts-cts")
    with closing(Wiring().open_visa(f"ASRL{os.ttyname(far)}::INSTR", 5, line)) as port:
        port.write("VERSION")
        assert os.read(near, 99) == b"VERSION\r"
    os.close(near)
    os.close(far)

import os
import threading
from datetime import datetime

import pytest

from labsol_daq.campaign.running.fault_trace import FAULT_TRACE
from labsol_daq.workflows.measure.dry_run import dry_run
from labsol_drivers import Wiring, trace_file
from labsol_drivers.wiring import TRACE_VARIABLE
from tests.conftest import ROOT
from tests.drivers.checking import problems, rig_with
from tests.drivers.scripted import exchanges_in, scripted

TRACES = ROOT / "tests/data/traces"


def test_a_controller_without_a_power_register_as_its_trace_shows_it(tmp_path):
    """The trace is of a mock, and came out of `labsol support`."""
    chamber = 'driver = "novus-n1030"\nport = "COM3"\nzones = { top = 7 }'
    trace = exchanges_in(TRACES / "no-power-register.trace")
    with rig_with(tmp_path, chamber) as rig, scripted(*trace) as wiring:
        said = problems(rig, wiring)
    assert "no register 2" in said and "`power = false`" in said


def test_each_exchange_of_each_command_is_added_with_its_time(labsol, lab):
    trace = lab.folder / "wire.trace"
    for command in ("check", "off"):
        assert labsol(command, "--rig", lab.rig, "--trace", trace).status == 0
    rows = [line.split("\t") for line in trace.read_text("utf-8").splitlines()[1:]]
    times = [datetime.fromisoformat(row[0]) for row in rows]
    assert times == sorted(times)
    sent = [exchange[0] for exchange in exchanges_in(trace)]
    assert [request for request in sent if isinstance(request, str)] == lab.commands
    assert ["got", "unit 2: 100 220 0"] in [row[2::2] for row in rows]
    assert not os.environ.get(TRACE_VARIABLE)


@pytest.mark.parametrize(("name", "cause"), [("rig.toml", "not a trace"), ("no/t", "could not")])
def test_a_trace_that_cannot_be_written_spoils_and_stops_nothing(labsol, lab, name, cause):
    before = lab.rig.read_bytes()
    done = labsol("check", "--rig", lab.rig, "--trace", lab.folder / name)
    assert (done.status, lab.rig.read_bytes()) == (0, before) and cause in done.stderr


def test_a_disk_that_hangs_costs_lines_and_no_time(tmp_path, monkeypatch):
    answers, as_text = threading.Event(), trace_file.as_text
    monkeypatch.setattr(trace_file, "as_text", lambda lines: answers.wait() and as_text(lines))
    monkeypatch.setattr(trace_file, "LONGEST_BACKLOG", 50)
    monkeypatch.setenv(TRACE_VARIABLE, path := str(tmp_path / "wire.trace"))
    wiring = Wiring()
    for _ in range(5000):  # this would never end if it waited
        wiring.note_exchange("COM3", "sent", "READ?")
    answers.set()
    assert trace_file.close_trace(path) is None
    written = (tmp_path / "wire.trace").read_text("utf-8")
    dropped = sum(
        int(line.split('"')[1].split()[0]) for line in written.splitlines() if "dropped" in line
    )
    assert dropped > 0 and written.count("READ?") + dropped == 5000


@pytest.mark.parametrize("profile", ["dead-controller", "quick"])
def test_a_run_keeps_the_last_exchanges_before_a_fault_and_none_otherwise(tmp_path, profile):
    is_faulty = profile != "quick"
    done = dry_run("matrix" if is_faulty else "quick", profile=profile, out=tmp_path, report=False)
    assert (done.status == "fault") == (tmp_path / FAULT_TRACE).exists() == is_faulty
    if is_faulty:
        text = (tmp_path / FAULT_TRACE).read_text("utf-8")
        assert "no reply" in text and "READ?" in text

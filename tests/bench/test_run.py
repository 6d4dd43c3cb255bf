"""`labsol run` as a process, over a real socket, pseudo-terminal and export folder."""

import os
import random
import re
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from labsol_daq.session.history import History
from labsol_daq.session.journal import read_records
from labsol_daq.workflows.measure.replay import replay
from tests.bench.killing import MATRIX, kill_and_resume, measured

posix_only = pytest.mark.skipif(
    sys.platform == "win32", reason="needs signals and a pseudo-terminal; see tests/system"
)


def test_a_short_campaign_runs_with_no_terminal(lab):
    lab.flash(1000)  # from before the run
    program = lab.run()
    assert lab.operate(program)["status"] == "complete"
    assert program.wait() == 0
    assert lab.safe
    # Or a resume would count the night before it as part of the campaign.
    assert [record.kind for record in read_records(lab.session)][:2] == ["setup", "start"]
    assert {(function, register) for _, function, register, _ in lab.writes} == {(6, 0)}
    assert measured(lab) == MATRIX
    assert len(pd.read_csv(lab.session / "points.csv")) == 6
    assert "SIMULATED" not in (lab.session / "report.html").read_text(encoding="utf-8")
    result = replay(lab.session)
    assert result.identical
    for level in result.to_json()["modules"][0]["levels"]:
        assert level["v_oc"]["relative"] == pytest.approx(-0.3, abs=0.001)


@posix_only
@pytest.mark.parametrize("names", [["SIGINT"] * 3, ["SIGTERM"]], ids=lambda names: names[0])
def test_signals_at_a_prompt_leave_safe_heaters_and_the_result_files(lab, names):
    program = lab.run()
    program.wait_for("prompt")
    assert not lab.safe
    for name in names:
        program.process.send_signal(getattr(signal, name))
        time.sleep(0.02)
    assert program.wait() == 130
    assert lab.safe
    assert History.read(lab.session).status == "interrupted"
    assert {"report.html", "points.csv", "coefficients.csv"} <= {
        file.name for file in lab.session.iterdir()
    }


@posix_only
def test_keys_work_at_a_terminal_and_closing_it_leaves_safe_heaters(lab):
    import fcntl
    import termios

    def take_the_terminal():
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)
        signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup

    master, terminal = os.openpty()
    program = lab.run(
        stdin=terminal, stderr=terminal, start_new_session=True, preexec_fn=take_the_terminal
    )
    os.close(terminal)
    program.wait_for("prompt")
    for key, event in [(b"p", "pause"), (b"r", "pause"), (b"sy", "skip")]:
        os.write(master, key)
        program.wait_for(event)
    # Nobody has read the terminal all this time, as if it were frozen.
    os.close(master)
    assert program.wait_for("safe")["safe"]
    assert program.wait() == 130
    assert lab.safe


def test_a_kill_is_caught_by_the_guard_and_each_resume_measures_only_what_is_missing(lab):
    assert len(kill_and_resume(lab, random.Random(3), most_kills=3)) >= 2


def test_two_programs_never_drive_one_rig_and_off_stops_the_one_that_does(lab, labsol):
    program = lab.run()
    program.wait_for("prompt")
    files = ("--rig", lab.rig, "--module", lab.folder / "module.toml", "--out", lab.folder / "two")
    for outcome in (labsol("run", "quick", *files), labsol("check", "--rig", lab.rig)):
        assert outcome.status == 1
        assert "in use by another labsol program" in outcome.stderr
    assert labsol("resume", lab.session).status == 2
    assert not lab.safe
    assert labsol("off", "--rig", lab.rig).status == 0
    assert lab.safe
    assert program.wait() == 1
    assert History.read(lab.session).status == "stopped"

    lab.serial_number, lab.setpoints[1] = "MY9", 60.0
    outcome = labsol("resume", lab.session)
    assert (outcome.status, lab.safe) == (1, True)
    assert "not the one that this session began with" in outcome.stderr


def test_check_shows_the_readings_and_changes_no_output(lab, labsol):
    lab.setpoints[1] = 31.5
    outcome = labsol("check", "--rig", lab.rig, "--sequence", "iec61853-1")
    assert outcome.status == 0
    assert "1001:  31.50 °C" in outcome.stdout
    assert "top: 31.5 °C, set point 31.5 °C, power 30 %" in outcome.stdout
    assert "needs a chamber that cools or a module cooled beforehand" in outcome.stdout
    assert lab.writes == []
    assert "*RST" not in lab.commands


def test_check_names_what_is_missing_and_lists_what_it_sees(lab, labsol):
    lab.rig.write_text(re.sub('port = ".*"', 'port = "missing"', lab.rig.read_text()))
    outcome = labsol("check", "--rig", lab.rig)
    assert outcome.status == 1
    assert "scanner (keysight-34980a): ok" in outcome.stdout
    assert "chamber (novus-n1030): FAILED" in outcome.stdout
    assert "This PC sees these serial ports" in outcome.stdout


def test_a_bad_file_is_refused_before_any_instrument_is_touched(lab, labsol):
    (lab.folder / "hot.toml").write_text("temperatures = [25, 90]\nirradiances = [1000]\n")
    files = ("--rig", lab.rig, "--module", lab.folder / "module.toml")
    outcome = labsol("run", lab.folder / "hot.toml", *files)
    assert outcome.status == 2
    assert "hot.toml: temperatures: 90" in outcome.stderr
    assert lab.commands == lab.writes == []


def test_the_served_simulation_takes_a_real_run(lab):
    (lab.folder / "sequence.toml").write_text(
        "temperatures = [25]\nirradiances = [1000, 400]\nscan_interval = 0.2\ntrim = false\n"
        "[gate]\nwindow = 0.5\ndrift = 30\n"
    )
    lab.rig.unlink()
    server = lab.start("sim", "serve", "--out", "rig.toml")
    assert "SIMULATED" in server.next_line()
    program = lab.run(stdin=subprocess.PIPE)
    program.wait_for("start")
    print("note written through a pipe", file=program.process.stdin, flush=True)
    assert program.wait() == 0
    history = History.read(lab.session)
    assert [point["i_sc"] for point in history.accepted] == pytest.approx([10.42, 4.17], rel=0.01)
    assert history.notes[0].data["text"] == "written through a pipe"
    assert "SIMULATED" in (lab.session / "report.html").read_text(encoding="utf-8")

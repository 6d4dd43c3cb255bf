"""Controllers that read back and do not obey, on real wires."""

import json
import subprocess

from labsol_daq.session.history import History
from labsol_daq.web.live.follow import Follower
from labsol_daq.workflows.measure.replay import replay
from tests.bench.peers import wait_until
from tests.web.running import other_site


def test_whole_degrees_are_refused_by_run_and_left_at_zero_by_off(lab, labsol):
    lab.counts_per_kelvin = 1
    program = lab.run()
    assert "whole degrees" in program.wait_for("fault")["message"]
    assert program.wait() == 1
    lab.setpoints[2] = 65.0
    assert labsol("check", "--rig", lab.rig).status == 1
    assert labsol("off", "--rig", lab.rig).status == 0
    assert set(lab.setpoints.values()) == {0}
    assert max(value for *_, value in lab.writes) < 40


def test_a_resume_makes_safe_what_a_complete_run_could_not(lab, labsol):
    (lab.folder / "sequence.toml").write_text(
        "temperatures = [40]\nirradiances = [1000]\nscan_interval = 0.1\ngate.window = 0.3\n"
    )
    lab.rig.write_text(lab.rig.read_text() + "[safety]\nlink_grace = 0\n")
    program = lab.run(stdin=subprocess.PIPE)
    program.wait_for("prompt")
    lab.manual_power[3] = 60
    lab.flash(1000)
    assert "zone 'bottom'" in program.wait_for("alarm")["message"]
    print("stop", file=program.process.stdin, flush=True)
    assert (program.wait(), History.read(lab.session).status) == (1, "complete")
    assert "gives 60 % power" in labsol("check", "--rig", lab.rig).stdout

    lab.manual_power.clear()
    lab.setpoints[3] = 65.0
    assert labsol("resume", lab.session, "--rig", lab.rig).status == 0
    assert lab.safe
    assert History.read(lab.session).is_safe


def test_the_guard_journals_what_it_did_and_tells_of_it(lab):
    received = []
    with other_site(received.append) as server:
        program = lab.run("--notify", f"json://{server}")
        program.wait_for("prompt")
        program.process.kill()
        wait_until(lambda: received)
    assert lab.safe
    assert json.loads(received[0])["title"] == "M1: the program was killed"
    history = History.read(lab.session)
    assert (history.status, history.safe["by"], history.safe["safe"]) == (
        "unfinished",
        "guard",
        True,
    )
    board = Follower(lab.session).board
    assert "its guard took over" in json.loads(board.state())["headline"]["text"]


def test_a_flasher_that_adds_each_curve_to_one_file(lab):
    lab.one_file = "all.csv"
    lab.flash(700)  # from before the run
    program = lab.run()
    assert lab.operate(program)["status"] == "complete"
    assert program.wait() == 0
    assert len(History.read(lab.session).flashes) == 6
    assert replay(lab.session).identical

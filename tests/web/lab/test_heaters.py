"""A run that the workbench starts has no terminal, so the page must say what one would."""

import json
import signal
import sys

import pytest

from labsol_daq.campaign import mailbox
from labsol_daq.campaign.safety import going_safe
from labsol_daq.session.history import History
from labsol_daq.web.live.follow import Follower
from labsol_daq.workflows.results.exclude import exclude
from tests.bench.peers import wait_until
from tests.web.lab.visiting import HURRIED
from tests.web.running import until

# With no guard, a kill leaves what a power cut leaves.
UNGUARDED = f"""
import contextlib, importlib
running = importlib.import_module("labsol_daq.workflows.measure.run")
running.guarded = lambda *_: contextlib.nullcontext()
{HURRIED}"""


@pytest.fixture(autouse=True)
def impatient(lab, monkeypatch):
    monkeypatch.setattr(going_safe, "PATIENCE", 0.5)
    monkeypatch.setattr(going_safe.go_safe, "__defaults__", (0.5,))
    monkeypatch.setattr(going_safe, "LOOK_TIME", 0.5)
    lab.rig.write_text(lab.rig.read_text() + "[safety]\nlink_grace = 0\n")


def console_headline(lab):
    return json.loads(Follower(lab.session).board.state())["headline"]


def worry(bench):
    return bench.get("status")["worry"]


def test_not_safe_is_shown_until_off_has_worked(bench, lab, no_figures):
    program = lab.run(script=HURRIED)
    program.wait_for("prompt")
    assert [run["name"] for run in bench.get("status")["running"]] == ["session"]
    assert (worry(bench), bench.get("status")["heaters"]["state"]) == (None, "heating")
    assert "using the rig" in bench.send("save_rig_table", table="safety", values={}).error
    assert "using the rig" in bench.post("readings", purpose="monitor")["waiting"]

    lab.manual_power[3] = 60
    bench.post("stop")
    alarm = until(lambda: (said := worry(bench)) and said["tone"] == "danger" and said)
    assert alarm["moment"] is None  # it cannot be dismissed
    assert "bottom" in alarm["details"]
    lab.manual_power.clear()
    assert bench.post("off")["safe"]
    assert (worry(bench), lab.safe) == (None, True)
    assert bench.get("status")["heaters"]["state"] == "safe"
    assert bench.get("session", name="session")["card"]["can_resume"]


def test_a_power_cut_is_doubted_and_a_slip_in_the_rig_file_does_not_stop_off(
    bench, lab, no_figures
):
    program = lab.run(script=UNGUARDED)
    program.wait_for("prompt")
    lab.flash(1000)
    program.wait_for("point")
    program.kill()
    program.wait()
    assert "may still be on" in worry(bench)["text"]
    exclude(lab.session, 1, "an exclusion says nothing of the heaters")
    assert "may still be on" in worry(bench)["text"]
    assert "cut off" in console_headline(lab)["text"]

    lab.rig.write_text("a slip of the hand")
    assert bench.post("off")["safe"]
    assert (worry(bench), lab.safe) == (None, True)
    assert console_headline(lab)["tone"] == "ended"

    lab.rig.write_text(History.read(lab.session).setup.files["rig"].text)
    lab.manual_power[1] = 50
    assert not bench.post("off")["safe"]
    assert console_headline(lab)["text"].startswith("NOT SAFE")


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_a_stop_that_a_frozen_run_ignores_stays_on_every_page(bench, lab, monkeypatch):
    monkeypatch.setattr(mailbox, "STOP_PATIENCE", 0.2)
    monkeypatch.setattr("labsol_daq.workflows.rig.off.STOP_TIME", 0.2)
    program = lab.run(script=HURRIED)
    program.wait_for("prompt")
    program.process.send_signal(signal.SIGSTOP)
    try:
        bench.post("stop")
        assert "not obeyed Stop" in until(lambda: worry(bench))["text"]
        assert "not obeyed Stop" in console_headline(lab)["text"]
        assert not bench.post("off")["safe"]
        assert bench.get("status")["heaters"]["state"] == "not safe"
    finally:
        program.process.send_signal(signal.SIGCONT)
    program.wait()
    assert bench.get("status")["heaters"]["state"] in ("safe", "unknown")
    assert lab.safe


def test_off_works_while_the_page_monitors_and_says_when_it_fails(bench, lab):
    lab.setpoints[2] = 40.0
    assert bench.readings("monitor")["warnings"] == ["Zone 'middle' is heating, at 30 %."]
    assert lab.writes == []
    assert bench.post("off")["safe"]
    assert lab.safe
    lab.manual_power[1] = 50
    outcome = bench.post("off")
    assert (outcome["safe"], "NOT SAFE" in outcome["message"]) == (False, True)

    alarm = worry(bench)  # as a reloaded page would ask
    assert "zone 'top'" in alarm["details"]
    lab.rig.write_text(lab.rig.read_text().replace("top = 1, ", ""))
    assert "no longer in the rig file" in bench.post("off")["message"]
    bench.post("acknowledge", moment=alarm["moment"])
    assert worry(bench)["tone"] == "danger"  # that answer was to an older alarm
    bench.post("acknowledge", moment=worry(bench)["moment"])
    assert (worry(bench), bench.get("status")["heaters"]["state"]) == (None, "safe")


def test_a_run_that_cannot_start_shows_why(bench, lab):
    lab.exports.rmdir()
    name = bench.post("start", module="module.toml", sequence="sequence.toml")["name"]
    wait_until(lambda: bench.get("session", name=name)["launch"] == "failed")
    assert "Export folder" in bench.get("session", name=name)["log"]

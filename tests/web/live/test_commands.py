"""The console beside a campaign, which it must never hold up."""

import json
import os
import signal
import socket
import sys
from contextlib import closing

import pytest

from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.mailbox import post
from labsol_daq.errors import LabsolError
from labsol_daq.session.journal import Journal, is_session
from labsol_daq.web.access import Access
from labsol_daq.web.live.follow import Follower
from labsol_daq.web.live.process import DIED, ConsoleProcess
from tests.rehearsal import QUICK, Rehearsal, once
from tests.web.running import ask, unattended, until


def state_at(link):
    return json.loads(ask(link, "/state")[1])


def is_gone(link):
    try:
        ask(link, "/")
    except ConnectionError:
        return True
    return False


def test_a_busy_port_is_an_error_before_the_session_begins(labsol, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = labsol("dry-run", "quick", "--console", "--port", port, "--out", tmp_path)
    assert (outcome.status, is_session(tmp_path)) == (2, False)
    assert f"127.0.0.1:{port}: the port is in use" in outcome.stderr


@pytest.mark.parametrize(
    ("package", "options", "extra"),
    [
        ("uvicorn", ["--console"], "console"),
        ("apprise", ["--notify", "json://127.0.0.1"], "notify"),
    ],
)
def test_a_missing_extra_gives_the_install_command(
    labsol, tmp_path, monkeypatch, package, options, extra
):
    monkeypatch.setitem(sys.modules, package, None)
    outcome = labsol("dry-run", "quick", *options, "--out", tmp_path)
    assert (outcome.status, is_session(tmp_path)) == (2, False)
    assert f'pip install "labsol-daq[{extra}]"' in outcome.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["dry-run", "--port", 8000], "add --console"),
        (["dry-run", "--console", "--listen", "yes"], "not an IPv4 address"),
        (["console", "nowhere"], "is not a session"),
    ],
)
def test_bad_options_are_explained(labsol, arguments, cause):
    outcome = labsol(*arguments)
    assert outcome.status == 2
    assert cause in outcome.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(("mishap", "warned"), [("SIGSTOP", []), ("SIGKILL", [DIED])])
def test_a_frozen_or_crashed_console_changes_no_record(finished, tmp_path, mishap, warned):
    warnings = []
    console = ConsoleProcess(Access.choose(0), Controls(), warnings.append)
    strike = once(
        lambda r: r.kind == "scan", lambda _: os.kill(console.pid, getattr(signal, mishap))
    )
    try:
        run = Rehearsal(tmp_path, QUICK, profile="quick", listeners=[console], react=strike)
        until(lambda: warnings == warned)
    finally:
        console.close(patience=0.2)
    assert run.result.status == "complete"
    assert run.of_kind("scan") == finished.of_kind("scan")
    assert is_gone(console.links[0])


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_the_console_says_when_its_frozen_run_ignores_stop(start, tmp_path):
    run = start(*unattended(tmp_path))
    link = run.link
    until(lambda: state_at(link)["headline"]["confirm"])
    run.process.send_signal(signal.SIGSTOP)
    ask(link, "/command", {"name": "stop"})
    os.utime(run.session / ".commands" / "stop-sent", (0, 0))
    until(lambda: "not obeyed Stop" in state_at(link)["headline"]["text"])
    run.process.send_signal(signal.SIGCONT)
    assert run.status() == 1


def test_the_console_dies_with_its_campaign_and_a_resume_shows_the_past(start, tmp_path):
    run = start(*unattended(tmp_path))
    link = run.link
    until(lambda: state_at(link)["headline"]["confirm"])
    ask(link, "/command", {"name": "note", "text": "before the crash"})
    until(lambda: run.recorded("command"))
    run.process.kill()
    until(lambda: is_gone(link))

    resumed = start("resume", "session", "--speed", 4, "--console", "--listen", "127.0.0.1")
    link = resumed.link
    until(lambda: state_at(link)["headline"]["confirm"])
    assert "Note: before the crash" in [entry["text"] for entry in state_at(link)["log"]]
    ask(link, "/command", {"name": "stop"})
    assert resumed.status() == 1
    token = link.partition("token=")[2].encode()
    assert not [file for file in run.session.iterdir() if token in file.read_bytes()]


def test_a_replay_is_served_as_a_replay(start, finished):
    link = start("replay", finished.session, "--console", "--speed", 1).link
    state = until(lambda: (state := state_at(link)).get("mean") and state)
    assert (state["mode"], state["takes_commands"]) == ("replay", False)


def test_a_past_session_is_shown_and_left_as_it_was(start, finished):
    before = {file: file.read_bytes() for file in finished.session.iterdir()}
    link = start("console", finished.session).link
    assert state_at(link)["headline"]["label"] == "Complete"
    assert ask(link, "/command", {"name": "note", "text": "x"})[0] == 403
    assert {file: file.read_bytes() for file in finished.session.iterdir()} == before


def test_a_session_is_followed_while_it_runs_is_cut_off_and_runs_again(finished, tmp_path):
    first, *rest = finished.records

    def label_after(records):
        for record in records:
            journal.append(record)
        follower.catch_up()
        return json.loads(follower.board.state())["headline"]["label"]

    with closing(Journal.create(tmp_path, first)) as journal:
        follower = Follower(tmp_path)
        assert label_after(rest[:7]) == "Do this now"
    assert label_after([]) == "Cut off"
    with closing(Journal(tmp_path)) as journal:
        assert label_after(rest[7:]) == "Complete"


def test_a_posted_command_reaches_a_run_and_an_ended_one_refuses_it(start, tmp_path):
    run = start(*unattended(tmp_path))
    until(lambda: is_session(run.session) and run.recorded("prompt"))
    post(run.session, "note", "workbench", "by post")
    post(run.session, "stop", "workbench")
    assert run.status() == 1
    assert [(c["name"], c["source"]) for c in run.recorded("command")] == [
        ("note", "workbench"),
        ("stop", "workbench"),
    ]
    with pytest.raises(LabsolError, match="has ended"):
        post(run.session, "stop", "workbench")

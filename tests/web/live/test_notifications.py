"""When a person is called, and how the message reaches a server on loopback."""

import json
import threading

import pytest

from labsol_daq.progress.notifications import Caller, Notifier
from tests.rehearsal import QUICK, TOY, Rehearsal, fault
from tests.web.running import PATIENCE, other_site, until

# apprise itself imports imghdr, wherever Python still has it.
pytestmark = pytest.mark.filterwarnings("ignore:'imghdr' is deprecated:DeprecationWarning")

SECRET = "s3cret-t0pic"
TWO_ROWS = "temperatures = [25, 35]\nirradiances = [1000, 700]\ntrim = false\nscan_interval = 10\n"


def messages_of(run):
    messages = []
    caller = Caller(messages.append)
    for record in run.records:
        caller(record)
    return messages


def titles_of(run):
    return [message.title.removeprefix("SIMULATED A: ") for message in messages_of(run)]


@pytest.mark.parametrize("rig", ["chamber", "export-folder"])
def test_an_attended_run_calls_only_after_each_heating_step_and_at_the_end(tmp_path, rig):
    run = Rehearsal(tmp_path, TWO_ROWS, rig=rig)
    assert titles_of(run) == ["you are needed", "you are needed", "complete"]
    assert "the doors" in messages_of(run)[1].body


def test_an_unanswered_prompt_is_repeated_ever_more_seldom(tmp_path):
    sequence = f"{TWO_ROWS}operator_timeout = 3600\n"
    assert titles_of(Rehearsal(tmp_path, sequence, profile="operator-away")) == [
        *(f"no answer for {minutes} min" for minutes in (3, 12, 48)),
        "FAULT",
    ]


def test_heaters_that_are_not_safe_are_told_at_once_and_again_at_the_end(tmp_path):
    run = Rehearsal(tmp_path, QUICK, profile=TOY + fault("silence", target="middle", at=5))
    assert titles_of(run) == ["FAULT", "NOT SAFE, cut the power by hand"]
    assert all("cut the power of zone 'middle'" in m.body for m in messages_of(run))


def test_the_end_is_delivered_and_the_url_is_written_nowhere(labsol, tmp_path, monkeypatch):
    received = []
    with other_site(received.append) as server:
        monkeypatch.setenv("LABSOL_NOTIFY", f"json://{server}/{SECRET} json://{server}/second")
        outcome = labsol("dry-run", "quick", "--events", "--out", tmp_path)
    assert outcome.status == 0
    assert [json.loads(body)["title"] for body in received] == ["SIMULATED A: complete"] * 2
    assert "safe set point" in json.loads(received[0])["message"]
    assert SECRET not in outcome.stdout + outcome.stderr
    assert (tmp_path / "report.html").exists()
    assert not [file for file in tmp_path.iterdir() if SECRET.encode() in file.read_bytes()]


def test_a_resumed_run_notifies_too(labsol, tmp_path):
    run = Rehearsal(
        tmp_path, QUICK, profile="quick", react=lambda run, _: run.controls.send("stop")
    )
    received = []
    with other_site(received.append) as server:
        assert labsol("resume", run.session, "--notify", f"json://{server}").status == 0
    assert [json.loads(body)["title"] for body in received] == ["SIMULATED A: complete"]


def test_a_hung_service_holds_up_neither_the_run_nor_another_service(tmp_path):
    called, released = threading.Event(), threading.Event()
    received, warnings = [], []

    def hang(_):
        called.set()
        released.wait(PATIENCE)

    with other_site(hang) as hung, other_site(received.append) as working:
        urls = [f"json://{hung}/{SECRET}?rto={PATIENCE}", f"json://{working}"]
        notifier = Notifier(urls, warnings.append)
        run = Rehearsal(tmp_path, TWO_ROWS, listeners=[notifier])
        assert called.wait(PATIENCE)
        until(lambda: received and b"complete" in received[-1])
        notifier.close(patience=0.2)
        assert run.result.status == "complete"
        assert "A notification to URL number 1 was not delivered." in warnings
        released.set()
        notifier.close(patience=PATIENCE)


def test_the_command_exits_while_a_service_still_hangs(start):
    released = threading.Event()
    with other_site(lambda _: released.wait()) as hung:
        url = f"json://{hung}/{SECRET}?rto={10 * PATIENCE}"
        run = start("dry-run", "quick", "--console", "--notify", url)
        try:
            assert run.status() == 0
        finally:
            released.set()
    assert "URL number 1 was not delivered" in run.stderr
    assert SECRET not in run.stdout + run.stderr


def test_a_bad_url_is_refused_without_being_shown(labsol, tmp_path):
    outcome = labsol("dry-run", "--notify", f"nonsense://{SECRET}", "--out", tmp_path / "session")
    assert outcome.status == 2
    assert "URL number 1" in outcome.stderr
    assert SECRET not in outcome.stderr
    assert not (tmp_path / "session").exists()

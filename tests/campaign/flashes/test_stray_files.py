"""A curve counts only for the moment at which it was first seen. Other files cost no try."""

from dataclasses import replace

import pytest

from labsol_daq.language.speech import language
from labsol_daq.session.results import measurements_of, read_measurements
from labsol_daq.sim.exporter import Exporter
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.readers.devices import lines
from tests.rehearsal import QUICK, TOY, Rehearsal, fault, is_flash_prompt, once

# Steps so small that Voc cannot tell them apart, and one try, so that any that is lost shows.
CLOSE = "max_attempts = 1\n" + QUICK.replace("[25, 40, 60]", "[25, 27]").replace(", 400]", "]")
STAMPED = "tracer.stamps = true\n" + TOY


def rehearse(tmp_path, profile, sequence=CLOSE, **options):
    run = Rehearsal(tmp_path, sequence, rig="export-folder", profile=profile, **options)
    assert replay(run.session).difference is None
    return run


def send(name):
    return lambda run: run.controls.send(name)


def is_point(record):
    return record.kind == "point"


@pytest.mark.parametrize(
    ("first", "command"),
    [("", None), ("", "retake"), (fault("stray-file", at=0.5), None)],
    ids=["accepted", "set aside", "rejected"],
)
def test_a_curve_that_is_saved_again_with_a_new_stamp_is_never_a_point(tmp_path, first, command):
    profile = STAMPED + first + fault("saved-again", after=1, times=1)
    run = rehearse(tmp_path, profile, react=command and once(is_point, send(command)))
    assert run.history.flashes[1].content != run.history.flashes[2].content
    assert run.history.points[2]["reason"] == "it is the curve of flash 1 again"
    assert run.result.status == "complete"


def test_nor_is_it_in_a_later_run_and_with_fewer_digits(tmp_path, monkeypatch):
    profile = TOY + fault("stray-file", at=0.5, duration=1)
    run = rehearse(tmp_path, profile, react=once(is_point, send("stop")))
    curve, content = run.history.flashes[1].curve(None), Exporter._content
    lines = [f"{v:.3f};{i:.4f}" for v, i in zip(curve.voltage, curve.current, strict=True)]
    old = ["\n".join(["V;I", *lines]).encode()]
    monkeypatch.setattr(Exporter, "_content", lambda *given: old.pop() if old else content(*given))
    result = resume(run.session)
    assert result.status == "complete"
    assert "curve of flash 1 again" in result.analysis.modules[0].measurements.reasons[2]
    assert replay(run.session).difference is None


def test_lines_in_a_log_disturb_nothing(tmp_path):
    lines = "".join(fault("log-file", at=at) for at in (1, 12, 23, 34, 45))
    run = rehearse(tmp_path, TOY.replace("reaction = 0.2", "reaction = 25") + lines)
    assert (run.result.status, run.rejections) == ("complete", [])
    assert sum(map(is_flash_prompt, run.records)) == 2
    assert run.said("notice").count("flasher.log") == 1


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("status.csv", lambda n: f"state,charged\nlamp hours,{n}\n"),
        ("lamp.txt", lambda n: "".join(f"{k},{800 + k % 3}\n" for k in range(30 * n))),
    ],
    ids=["rewritten", "numbers added"],
)
def test_a_file_that_changes_all_day_is_judged_once(tmp_path, name, content):
    def react(run, record):
        if record.kind == "scan" and int(record.elapsed) % 12 == 0:
            file = run.bench.wiring.folder(None) / name
            file.write_text(content(1 + int(record.elapsed) // 12), encoding="utf-8")

    run = rehearse(tmp_path, TOY, CLOSE.replace("[25, 27]", "[25, 45, 60]"), react=react)
    assert (run.result.status, len(run.rejections) <= 1) == ("complete", True)
    assert name in run.said("notice")


def test_nor_is_a_rejected_curve_that_a_wired_tracer_hands_over_again(tmp_path):
    def react(run, record):
        if record.kind == "start":
            traces, flash = [], run.world.flash
            run.world.flash = lambda: traces.append(flash()) or traces[0 if len(traces) < 3 else -1]

    sequence = CLOSE.replace("max_attempts = 1", "")
    retake = once(is_point, send("retake"))
    run = Rehearsal(tmp_path, sequence, profile=TOY, react=lambda *a: (react(*a), retake(*a)))
    assert run.rejections == ["the operator asked for a retake", "it is the curve of flash 1 again"]
    assert run.result.status == "complete"


def test_unreadable_files_are_kept_and_cost_no_try(tmp_path):
    run = rehearse(tmp_path, TOY + fault("unreadable-file", times=3))
    assert (run.result.status, len(run.rejections)) == ("complete", 3)
    module = read_measurements(run.session)
    assert all(language("pt").say(reason) != reason for reason in module.reasons.values())
    assert (len(module.reasons), module.guesses) == (3, ())


def test_a_session_says_what_was_guessed_of_its_flashers_files(tmp_path, monkeypatch):
    history = rehearse(tmp_path, TOY).history
    monkeypatch.setattr(type(history), "simulated", False, raising=False)
    bare = b"V,I\n" + lines().encode()
    history.flashes = {n: replace(flash, content=bare) for n, flash in history.flashes.items()}
    assert measurements_of(history).guesses[0].endswith("labsol guessed that 'I' is in A.")


def test_a_flasher_that_never_saves_a_new_curve_ends_the_run_and_is_named(tmp_path):
    run = rehearse(tmp_path, STAMPED + fault("saved-again", value=99))
    assert (run.result.status, len(run.measured), run.of_kind("skip")) == ("fault", 1, [])
    assert "10 prompts in a row got no new curve" in run.result.message

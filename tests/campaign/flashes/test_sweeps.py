"""Points of several flashes, repeats and the closing point, in dry-runs."""

import pytest

from labsol_daq import exclude, replay, resume
from labsol_daq.campaign.advice import advice_before_a_run
from labsol_daq.errors import InputError
from labsol_daq.session.results import measurements_of
from labsol_daq.settings.shipped import find
from labsol_daq.workflows.measure.dry_run import simulated_setup
from tests.rehearsal import QUICK, TOY, Rehearsal, fault, once

GATE = QUICK[QUICK.index("scan_interval") :]
BOTH = 'directions = "both"\n'


def rehearse(
    folder, keys="", tracer="", *, module="topcon", faults="", levels=(1000,), toy=TOY, **more
):
    sequence = f"temperatures = [25, 40, 60]\nirradiances = {list(levels)}\n{keys}{GATE}"
    profile = f"{toy}\n[tracer]\nuneven = 0.1\n{tracer}\n{faults}"
    more.setdefault("rig", "export-folder")
    return Rehearsal(folder, sequence, profile=profile, module=module, **more)


def result_of(rehearsal):
    return rehearsal.result.analysis.modules[0]


def asked(rehearsal):
    prompts = [record.data for record in rehearsal.of_kind("prompt")]
    return [tuple(prompt["sweep"].values())[:2] for prompt in prompts if "sweep" in prompt]


def assert_steady(rehearsal, power=580):
    result = result_of(rehearsal)
    assert rehearsal.history.status == "complete"
    assert result.at_stc["p_mp"].value == pytest.approx(power, rel=0.005)
    assert not [text for text in result.warnings if "direction" in text]
    assert set(result.measurements.points["status"]) == {"accepted"}
    assert replay(rehearsal.session).identical


def test_both_directions_are_asked_for_and_make_one_point(tmp_path):
    run = rehearse(tmp_path, BOTH, module="heterojunction")
    assert asked(run) == [("forward", 1), ("reverse", 1)] * 3
    assert (len(run.history.flashes), run.history.summary()["rejected"]) == (6, 0)
    assert_steady(run, 710)
    powers = list(result_of(run).measurements.points["p_mp"])
    assert powers == pytest.approx([point["p_mp"] for point in run.history.accepted], rel=1e-4)


def test_one_direction_does_between_the_ends_if_they_agree(tmp_path):
    run = rehearse(tmp_path, BOTH, module="A")
    assert [way for way, _ in asked(run)] == ["forward", "reverse", "forward", "forward", "reverse"]
    assert list(result_of(run).measurements.points["direction"]) == ["both", "forward", "both"]


@pytest.mark.parametrize(
    ("saves", "keys"),
    [("both in one file", ""), ("both in two files", ""), ("both in two files", BOTH)],
    ids=["one file", "two files", "two files asked for"],
)
def test_a_flasher_that_sweeps_both_ways_needs_one_prompt_a_point(tmp_path, saves, keys):
    tracer = f'saves = "{saves}"\nsag = 0.024\nsample_columns = true'
    run = rehearse(tmp_path, keys, tracer)
    assert (len(run.of_kind("prompt")), run.rejections) == (3, [])
    assert_steady(run)


@pytest.mark.parametrize("keys", ["", BOTH], ids=["unasked", "asked"])
def test_a_file_that_was_read_before_its_second_direction_was_written(tmp_path, keys):
    slow = TOY.replace("export = 0.2", "export = 2")
    run = rehearse(tmp_path, keys, 'saves = "both in one file"', toy=slow)
    assert (len(run.history.flashes), run.rejections) == (6, [])
    assert_steady(run)


def test_sections_in_both_directions(tmp_path):
    run = rehearse(tmp_path, f"{BOTH}sections = 2\n", module="heterojunction")
    assert asked(run)[:4] == [(way, n) for way in ("forward", "reverse") for n in (1, 2)]
    assert_steady(run, 710)


def test_a_flasher_that_was_not_set_costs_only_that_flash(tmp_path, monkeypatch):
    run = rehearse(tmp_path, BOTH, faults=fault("sweep-not-set", after=1, times=1))
    (reason,) = run.rejections
    assert "direction and the voltages of flash 1 again" in reason
    assert [part["flash"] for part in run.history.accepted[0]["parts"]] == [1, 3]
    monkeypatch.setattr("labsol_daq.campaign.replaying.replay.__version__", "a later release")
    monkeypatch.setattr("labsol_daq.analysis.sweeps.stored_charge.LOW_INJECTION", 0.1)
    assert replay(run.session).identical


def test_a_flasher_that_cannot_reverse_ends_the_run_with_the_cause(tmp_path):
    run = rehearse(tmp_path, BOTH, faults=fault("sweep-not-set"))
    assert (run.history.status, "Set the flasher" in run.said("fault")) == ("fault", True)
    assert "accepted" not in set(measurements_of(run.history).points["status"])


def test_a_wrong_mask_in_one_direction_starts_the_point_again(tmp_path):
    run = rehearse(tmp_path, BOTH, faults=fault("wrong-mask", value=900, after=2, times=1))
    assert "the point starts again" in run.rejections[0]
    assert [part["flash"] for part in run.history.accepted[1]["parts"]] == [5, 6]


def test_a_skipped_point_leaves_no_sweep_to_the_next(tmp_path):
    react = once(lambda r: r.kind == "point", lambda run: run.controls.send("skip", "test"))
    run = rehearse(tmp_path, BOTH, react=react, levels=(1000, 400))
    assert 1 not in [part["flash"] for point in run.history.accepted for part in point["parts"]]


def test_a_tracer_that_nobody_can_set_is_refused(tmp_path):
    with pytest.raises(InputError, match="a flasher that a person sets"):
        Rehearsal(tmp_path, BOTH + find("cell", "sequences").text, profile="cell")


@pytest.mark.parametrize(
    ("module", "keys", "advised"),
    [
        ('cells_in_series = 144\ntechnology = "PERC"', "", ["144 half cells"]),
        ('cells_in_series = 72\ntechnology = "IBC"', "", ['directions = "both"']),
        ('cells_in_series = 72\ntechnology = "IBC"', BOTH, []),
        ('cells_in_series = 132\ntechnology = "CdTe"', "", ["closing = true"]),
        ('cells_in_series = 132\ntechnology = "CdTe"', "closing = true\n", []),
    ],
)
def test_a_run_begins_with_what_its_module_calls_for(tmp_path, module, keys, advised):
    (tmp_path / "module.toml").write_text(f'name = "M"\n{module}')
    (tmp_path / "sequence.toml").write_text(keys + QUICK)
    setup = simulated_setup(sequence=tmp_path / "sequence.toml", module=tmp_path / "module.toml")
    said = list(advice_before_a_run(setup))
    assert all(part in text for part, text in zip(advised, said, strict=True))


def test_repeats_and_a_closing_point_that_shows_drift(tmp_path):
    module = find("topcon", "sim_profiles/modules").text.replace("lifetime = 0.0003", "drift = 10")
    run = rehearse(tmp_path, "closing = true\nrepeats = 2\n", module=module, levels=(400, 1000))
    assert len(run.measured) == 14
    assert "TOPCon cells store charge" in run.said("warning")
    assert run.measured[-2:] == [(25, 1000)] * 2
    result, times = result_of(run), [exposure.time for exposure in run.world.exposures]
    assert [level.points for level in result.levels] == [6, 6]
    assert result.drift.change["p_mp"] == pytest.approx((times[-1] - times[1]) / 360, abs=0.15)
    assert any("drifted" in text for text in result.warnings)
    assert replay(run.session).identical


def test_a_wired_flasher_is_set_by_hand_and_a_resume_begins_the_point_again(tmp_path):
    react = once(lambda r: r.kind == "point", lambda run: run.controls.send("stop", "test"))
    run = rehearse(tmp_path, BOTH, rig="chamber", react=react)
    result = resume(run.session).analysis.modules[0]
    assert list(result.measurements.points["flash"]) == [1, 3, 5, 7]
    assert list(result.measurements.points["status"]) == ["rejected", *["accepted"] * 3]
    assert result.at_stc["p_mp"].value == pytest.approx(580, rel=0.005)
    with pytest.raises(InputError, match="the point of flash 3"):
        exclude(run.session, 2, "a test")

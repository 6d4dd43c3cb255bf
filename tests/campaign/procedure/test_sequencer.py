from itertools import pairwise

import pytest

from labsol_daq.campaign.plan import Plan
from labsol_daq.progress.view import CampaignView
from labsol_daq.settings.sequence import Sequence
from labsol_daq.settings.shipped import find
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.rehearsal import QUICK, TOY, Rehearsal, fault, is_flash_prompt, once, rig_text

MATRIX = [(25, 1000), (25, 400), (40, 400), (40, 1000), (60, 1000), (60, 400)]


@pytest.fixture
def toy(tmp_path):
    """Every rehearsal here must also replay identically and end with safe heaters."""

    def rehearse(sequence=QUICK, faults="", **options):
        rehearsal = Rehearsal(tmp_path, sequence, profile=TOY + faults, **options)
        assert replay(rehearsal.session).difference is None
        assert rehearsal.heaters_safe
        return rehearsal

    return rehearse


def send(*names):
    return lambda rehearsal: [rehearsal.controls.send(name) for name in names]


def is_point(record):
    return record.kind == "point"


def test_temperatures_ascend_and_the_masks_turn_round(toy):
    rehearsal = toy(QUICK.replace("[25, 40, 60]", "[60, 25, 40]"))
    assert rehearsal.measured == MATRIX
    assert sum(r.data["action"] == "irradiance" for r in rehearsal.of_kind("prompt")) == 4


def test_no_level_is_early_in_cold_rows_and_late_in_hot_ones():
    order = Plan(find("matrix", "sequences").parse(Sequence)).missing()
    for level in (1000, 400, 100):
        places = [(i % 10, p.temperature) for i, p in enumerate(order) if p.irradiance == level]
        assert sum(place * (temperature - 45) for place, temperature in places) == 0


def test_every_flash_waits_for_a_whole_window_after_the_one_before(toy):
    rehearsal = toy()
    points = rehearsal.history.accepted
    assert all(later["prompted"] - earlier["at"] >= 2 for earlier, later in pairwise(points))
    for before, record in pairwise(rehearsal.records):
        if is_flash_prompt(record):
            assert before.data["open"]


def test_a_point_is_in_the_journal_before_the_next_step_starts(toy):
    kinds = [r.kind for r in toy().records if r.kind in ("flash", "point") or is_flash_prompt(r)]
    assert kinds == ["prompt", "flash", "point"] * 6


def test_a_flash_off_its_irradiance_is_kept_as_rejected_and_retaken(toy):
    rehearsal = toy(faults=fault("wrong-mask", value=730, times=1))
    assert rehearsal.measured == MATRIX
    assert rehearsal.rejections == [
        "wrong mask or irradiance: 730 W/m² where 1000 was asked for, "
        "and no other point that is due has that level"
    ]


def test_a_flash_at_another_level_that_is_due_counts_for_that_one(toy):
    rehearsal = toy(faults=fault("wrong-mask", value=400, times=1), rig="export-folder")
    assert rehearsal.measured[:2] == [(25, 400), (25, 1000)]
    assert (len(rehearsal.measured), rehearsal.rejections) == (6, [])


def test_retakes_are_bounded_and_the_campaign_goes_on(toy):
    rehearsal = toy(faults=fault("misfire", times=3))
    assert rehearsal.result.status == "incomplete"
    assert "1000 W/m² at 25 °C" in rehearsal.result.message
    assert rehearsal.measured == MATRIX[1:]
    assert len(rehearsal.world.exposures) == 8


def test_a_module_outside_the_limits_at_the_flash_gives_no_point(toy):
    def chill_a_corner(rehearsal):
        rehearsal.inject("sensor-reads", target=1001, value=10, times=1)

    confirmed = once(lambda r: r.kind == "command" and r.data["prompt"] == 2, chill_a_corner)
    rehearsal = toy(react=confirmed)
    assert rehearsal.rejections[0].startswith("outside the limits at the flash: uniformity")
    assert sorted(rehearsal.measured) == sorted(MATRIX)


def test_a_gate_that_times_out_names_its_condition_and_its_sensor(toy):
    rehearsal = toy(faults=fault("sensor-reads", target=1007, value=20.0))
    assert rehearsal.result.status == "fault"
    assert "uniformity: sensor 1007" in rehearsal.result.message
    assert rehearsal.world.exposures == []


def test_a_prompt_is_withdrawn_when_the_gate_shuts_again(toy):
    away = fault("operator-away", duration=12) + fault(
        "sensor-reads", target=1001, value=30.0, at=11, duration=2
    )
    rehearsal = toy(faults=away, rig="export-folder")
    assert "Do not flash: the prompt is withdrawn (uniformity" in rehearsal.said("prompt_end")
    assert rehearsal.measured == MATRIX


def test_a_file_is_paired_with_the_temperatures_at_its_flash(tmp_path):
    rig = rig_text("export-folder") + "export_delay = 20\n"
    rehearsal = Rehearsal(tmp_path, "temperatures = [45]\nirradiances = [1000]\n", rig=rig)
    (point,), (exposure,) = rehearsal.history.accepted, rehearsal.world.exposures
    assert point["at"] == pytest.approx(exposure.time, abs=0.3)
    assert rehearsal.of_kind("flash")[0].content.startswith(b"Irradiance (W/m2),")


def test_a_pause_withdraws_the_prompt_and_scanning_goes_on(toy):
    def pause(rehearsal):
        rehearsal.controls.send("pause")
        rehearsal.world.clock.after(20, lambda: rehearsal.controls.send("resume"))

    rehearsal = toy(react=once(is_flash_prompt, pause))
    start, end = (record.elapsed for record in rehearsal.of_kind("pause"))
    during = [record.kind for record in rehearsal.records if start + 1 < record.elapsed < end - 1]
    assert set(during) == {"scan", "gate"}
    assert rehearsal.measured == MATRIX


@pytest.mark.parametrize(("command", "left"), [("skip", 5), ("skip_temperature", 4)])
def test_skipping_leaves_the_campaign_incomplete(toy, command, left):
    rehearsal = toy(react=once(is_flash_prompt, send(command)))
    assert (rehearsal.result.status, len(rehearsal.measured)) == ("incomplete", left)


def test_a_resume_puts_last_the_points_that_the_module_is_too_warm_for(toy):
    def react(rehearsal, record):
        if is_flash_prompt(record) and record.data["prompt"] == 2:
            rehearsal.controls.send("skip")
        if is_point(record) and record.data["temperature"] == 40:
            rehearsal.controls.send("stop")

    rehearsal, shown = toy(react=react), []
    view = CampaignView(rehearsal.records[0])
    for record in rehearsal.records[1:]:
        view(record)

    def watch(record):
        view(record)
        if is_flash_prompt(record):
            shown.append(view.next_point[:2])

    assert resume(rehearsal.session, listeners=[watch]).status == "complete"
    assert shown == [*MATRIX[3:], MATRIX[0]]
    assert replay(rehearsal.session).identical


def test_a_retake_sets_the_last_point_aside_and_measures_it_again(toy):
    rehearsal = toy(react=once(is_point, send("retake")))
    assert rehearsal.rejections == ["the operator asked for a retake"]
    assert rehearsal.measured == MATRIX


def test_a_point_that_the_module_has_left_behind_is_not_retaken(toy):
    def hot(record):
        return record.kind == "scan" and record.data["temperatures"]["1005"] > 33

    rehearsal = toy(react=once(hot, send("retake")))
    assert "nothing cools it" in rehearsal.said("warning")
    assert (rehearsal.measured, rehearsal.rejections) == (MATRIX, [])


def test_a_confirmation_for_an_earlier_prompt_fires_nothing(toy):
    def stale(rehearsal):
        rehearsal.controls.send("confirm", prompt=1)
        rehearsal.world.clock.after(5, lambda: rehearsal.controls.send("stop"))

    rehearsal = toy(faults=fault("operator-away", at=2), react=once(is_flash_prompt, stale))
    assert (rehearsal.result.status, rehearsal.world.exposures) == ("stopped", [])


def test_a_stop_overtakes_a_confirmation_but_loses_no_note(toy):
    def hurry(rehearsal):
        rehearsal.controls.send("confirm")
        rehearsal.controls.send("note", text="it smells")
        rehearsal.controls.send("stop")

    rehearsal = toy(react=once(is_flash_prompt, hurry))
    assert (rehearsal.result.status, rehearsal.world.exposures) == ("stopped", [])
    assert rehearsal.history.notes[0].data["text"] == "it smells"


def test_a_manual_chamber_is_dialled_and_switched_off_by_the_operator(toy):
    rig = rig_text().replace('"novus-n1030"', '"manual"').replace('port = "simulated"', "")
    rehearsal = toy(rig=rig)
    assert rehearsal.measured == MATRIX
    assert "Dial 40 °C" in rehearsal.said("instruction")
    assert "Switch the heaters off by hand" in rehearsal.said("safe")


def test_a_failing_display_does_not_end_the_campaign(toy):
    assert toy(listeners=[lambda record: 1 / 0]).result.status == "complete"


def test_the_heaters_go_safe_when_the_program_itself_fails(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr("labsol_daq.campaign.flashes.reading.steady_curve", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        Rehearsal(tmp_path, QUICK, profile=TOY, react=lambda rehearsal, _: seen.append(rehearsal))
    assert seen[0].heaters_safe

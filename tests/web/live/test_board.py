"""What the page is told, from simulated campaigns."""

import dataclasses
import json
import time

import pytest

from labsol_daq.web.live import board as board_module
from labsol_daq.web.live.board import Board
from labsol_daq.web.live.temperatures import MOST_SPANS, TemperatureHistory
from labsol_daq.workflows.measure.replay import replay
from tests.rehearsal import QUICK, TOY, Rehearsal, fault, is_flash_prompt, once, rig_text
from tests.web.running import board_after, state_after


@pytest.fixture(scope="module")
def by_file(tmp_path_factory):
    sequence = "temperatures = [25, 35]\nirradiances = [1000]\ntrim = false\n"
    return Rehearsal(tmp_path_factory.mktemp("by_file"), sequence, rig="export-folder")


def heating(record):
    return record.kind == "gate" and "tolerance: the mean is 5." in record.data["message"]


def test_the_headline_says_what_to_do(by_file):
    headline = state_after(by_file.records, is_flash_prompt)["headline"]
    assert headline["text"] == (
        "Use no mask (1000 W/m²). Open the doors, flash, close the doors, and save the curve."
    )
    assert "is waiting for the curve's file in" in headline["details"][-1]
    assert (headline["tone"], headline["confirm"]) == ("action", None)


def test_the_headline_says_what_is_awaited_and_for_how_long(by_file):
    headline = state_after(by_file.records, heating)["headline"]
    assert headline["text"].startswith("Warming to 35 °C: about ")
    assert (headline["tone"], headline["cue"]) == ("waiting", None)


def test_an_instruction_leads_for_a_while_and_then_stands_below(by_file):
    early, late = (state_after(by_file.records, lambda r, t=t: r.elapsed > t) for t in (10, 50))
    assert early["headline"]["text"] == "Use no mask (1000 W/m²), but do not flash yet."
    assert early["headline"]["text"] in late["headline"]["details"]


def test_closing_the_doors_is_not_lost_behind_the_next_prompt(finished):
    headline = state_after(finished.records, lambda r: r.data.get("prompt") == 3)["headline"]
    assert headline["text"] == "Close the doors. Fit the 400 W/m² mask, then confirm."
    assert headline["confirm"] == 3


def test_a_prompt_answered_elsewhere_cannot_be_confirmed_again(finished):
    assert (
        state_after(finished.records, lambda r: r.kind == "command")["headline"]["confirm"] is None
    )


def test_a_dial_is_not_lost_behind_a_mask(tmp_path):
    scanner, _, rest = rig_text("export-folder").partition("[chamber]")
    rig = f'{scanner}[chamber]\ndriver = "manual"\n\n[tracer]{rest.partition("[tracer]")[2]}'
    manual = Rehearsal(tmp_path, "temperatures = [25]\nirradiances = [1000]\n", rig=rig)
    text = state_after(manual.records, lambda r: r.kind == "gate")["headline"]["text"]
    assert text == "Dial 25 °C on every controller. Use no mask (1000 W/m²), but do not flash yet."
    assert state_after(manual.records)["headline"]["text"].startswith("Switch the heaters off")


def test_the_conditions_are_all_met_exactly_when_the_gate_is_open(finished):
    board, verdicts = Board("live"), set()
    for record in finished.records:
        board(record)
        if record.kind == "gate":
            met = all(condition["met"] for condition in json.loads(board.state())["conditions"])
            verdicts.add((record.data["open"], met))
    assert verdicts == {(True, True), (False, False)}


def test_a_broken_limit_says_by_how_much(by_file):
    state = state_after(by_file.records, heating)
    (on_target,) = [c for c in state["conditions"] if c["name"] == "On target"]
    assert (on_target["met"], on_target["margin"]) == (False, f"{34 - state['mean']:.2f} over")


def test_the_coefficients_and_their_intervals_end_as_those_of_the_report(finished):
    reported = {x["irradiance"]: x for x in finished.result.to_json()["modules"][0]["levels"]}
    levels = state_after(finished.records)["results"]["levels"]
    assert len(levels) == 2
    for level in levels:
        for shown, key in zip(level["coefficients"], ("i_sc", "v_oc", "p_mp"), strict=True):
            final = reported[level["irradiance"]][key]
            assert shown == pytest.approx([final["relative"], final["relative_u95"]], rel=1e-6)


def test_a_retaken_point_leaves_the_results(tmp_path):
    retake = once(lambda r: r.kind == "point", lambda run: run.controls.send("retake"))
    run = Rehearsal(tmp_path, QUICK, profile="quick", react=retake)
    results = state_after(run.records, lambda r: r.kind == "discard")["results"]
    assert (results["levels"], results["curves"][0]["accepted"]) == ([], False)
    assert results["matrix"]["rows"][0] == ["25 °C", ["next", "due"]]


def test_heaters_that_could_not_be_made_safe_lead_the_page(tmp_path):
    run = Rehearsal(tmp_path, QUICK, profile=TOY + fault("silence", target="middle", at=5))
    state = state_after(run.records)
    assert state["headline"]["text"].startswith("NOT SAFE")
    assert [zone["setpoint"] for zone in state["zones"]] == [10, None, 10]


def test_a_warm_up_has_its_own_conditions(tmp_path):
    run = Rehearsal(tmp_path, "outdoor-warmup")
    state = state_after(run.records, is_flash_prompt)
    names = [condition["name"] for condition in state["conditions"] if condition["met"]]
    assert names == ["Uniformity", "Light", "Steady light", "Warm enough", "Held"]
    cells = [
        cell for _, row in state_after(run.records)["results"]["matrix"]["rows"] for cell in row
    ]
    assert cells == ["done"] * len(run.measured)


def test_a_campaign_that_has_stopped_scanning_is_not_shown_as_live(finished, monkeypatch):
    board, later = board_after(finished.records, is_flash_prompt), time.monotonic() + 20
    monkeypatch.setattr(board_module, "monotonic", lambda: later)
    state = json.loads(board.state())
    assert state["stale"]
    assert state["headline"]["text"] == "No readings for 20 s."


@pytest.mark.parametrize("simulated", [False, True])
def test_a_real_run_is_marked_only_if_its_instruments_are_simulated(finished, simulated):
    first, start = finished.records[:2]
    records = [
        dataclasses.replace(first, data=first.data | {"seed": None, "simulated": False}),
        dataclasses.replace(start, data=start.data | {"simulated": simulated}),
    ]
    assert state_after(records)["simulated"] == simulated


def test_known_results_are_not_sent_again(finished):
    board = board_after(finished.records)
    assert "results" not in json.loads(board.state(json.loads(board.state())["results_version"]))


def test_the_state_is_no_larger_after_48_hours_than_in_the_first_4(by_file):
    board = board_after(by_file.records, is_flash_prompt)
    scan = next(record for record in by_file.records if record.kind == "scan")
    sizes = []
    for elapsed in range(1000, 48 * 3600, 20):
        board(dataclasses.replace(scan, elapsed=elapsed))
        if elapsed % 600 == 0:
            sizes.append(len(board.state()))
    assert max(sizes[12:]) < 1.1 * max(sizes[:24])


def test_the_history_keeps_a_spike_however_long_it_gets():
    trend = TemperatureHistory()
    for second in range(20_000):
        trend.add(second, [45.0, 99.0 if second == 123 else 45.0], 45.0)
    assert len(trend.rows()) <= MOST_SPANS
    assert max(hottest for _, _, _, hottest, _ in trend.rows()) == 99.0


def test_a_rejection_leaves_the_headline_when_its_point_is_measured(finished):
    def details(records):
        return str(state_after(records, lambda r: r.data.get("prompt") == 3)["headline"]["details"])

    flash, point = finished.of_kind("flash")[0], finished.of_kind("point")[0]
    rejected = point.data | {"flash": 99, "status": "rejected", "reason": "a slip"}
    slip = [
        dataclasses.replace(flash, data=flash.data | {"flash": 99}),
        dataclasses.replace(point, data=rejected),
    ]
    records, place = finished.records, finished.records.index(point)
    assert "a slip" in details([*records[: place + 1], *slip, *records[place + 1 :]])
    assert "a slip" not in details([*records[:place], *slip, *records[place:]])


def test_retake_is_offered_only_where_it_works_and_exclude_works_there(tmp_path):
    def press(rehearsal):
        rehearsal.controls.send("retake")
        rehearsal.controls.send("exclude", text="the cable came loose", prompt=2)
        rehearsal.controls.send("exclude", text="no such flash", prompt=77)

    def is_warm(record):
        return record.kind == "scan" and min(record.data["temperatures"].values()) > 30

    run = Rehearsal(tmp_path, QUICK, profile="quick", react=once(is_warm, press))
    assert state_after(run.records, lambda r: r.kind == "point")["can_retake"]
    assert not state_after(run.records, is_warm)["can_retake"]
    assert "cannot be retaken" in run.said("warning")
    assert "Nothing is excluded" in run.said("warning")
    assert state_after(run.records, lambda r: r.kind == "exclusion")["last_is_excluded"]
    assert (run.history.status, run.history.excluded) == ("complete", {2: "the cable came loose"})
    assert sum(level["points"] for level in state_after(run.records)["results"]["levels"]) == 5
    assert replay(run.session).identical


def test_no_line_is_drawn_across_a_silence():
    history = TemperatureHistory(longest_gap=10)
    for second in (0, 1, 2, 40, 41):
        history.add(second, [25.0], 25.0)
    assert [row[1] for row in history.rows()] == [25, 25, 25, None, 25, 25]


def test_readings_that_are_late_are_shown_with_their_age(finished, monkeypatch):
    board, now = board_after(finished.records, is_flash_prompt), time.monotonic()
    assert json.loads(board.state())["age"] is None
    monkeypatch.setattr(board_module, "monotonic", lambda: now + 5)
    state = json.loads(board.state())
    assert (state["age"], state["stale"]) == ("5 s", False)

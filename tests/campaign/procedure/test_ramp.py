from itertools import pairwise

import pytest

from benchmarks.benches import chamber_setup, measure
from labsol_daq.analysis.results import analyze_measurements
from labsol_daq.campaign.plan import plan_for
from labsol_daq.errors import InputError
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.history import History
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.sequence import Sequence
from labsol_daq.settings.shipped import find
from labsol_daq.web.live.readings import conditions
from labsol_daq.web.live.results import LiveResults
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.rehearsal import Rehearsal, fault, once

RAMP = find("ramp", "sequences")
SHORT = 'procedure = "ramp"\nirradiances = [400, 1000]\nscan_interval = 3\nramp.end = 43\n'


def run(text, **keys):
    profile = {key.replace("__", "."): value for key, value in keys.items()}
    return measure(chamber_setup(1001, SettingsFile("ramp.toml", text), profile))


def test_twelve_flashes_in_half_an_hour_give_ten_levels_that_hold_the_truth():
    campaign, module = run(RAMP.text)
    assert campaign.records[-1].elapsed < 31 * 60
    assert list(module.points["irradiance_setpoint"]) == [1000, 500, 200, 100] * 3
    assert all(2.5 < b - a < 5 for a, b in pairwise(module.points["temperature"]))
    result = analyze_measurements([module]).modules[0]
    assert result.shown.irradiances == list(range(100, 1001, 100))
    for level in result.shown.irradiances:
        truth = campaign.world.device.coefficients(level, result.surface.fit.span)
        for quantity in ("v_oc", "p_mp"):  # α is limited by noise, and has the benchmark
            found = result.shown.estimates[quantity][level]
            assert abs(found.relative - truth[quantity]) < found.relative_u95 < 0.015
    assert result.shown.estimates["v_oc"][1000].budget_u95["ramp_timing"] > 0
    [warning] = result.warnings
    assert "not held at a steady temperature" in warning


def test_the_page_shows_rounds_and_the_ramps_own_conditions():
    records = run(SHORT)[0].records
    view = CampaignView(records[0])
    results = LiveResults(view)
    for record in records:
        view(record), results(record)
        if record.kind == "prompt" and record.data["action"] == "flash":
            assert all(condition.met for condition in conditions(view))
    assert results.matrix().rows == [(f"Round {n}", ["done", "done"]) for n in (1, 2, 3)]
    assert results.points()["1 1"][0] == 3  # the second flash of 1000 W/m²


def test_it_slows_down_for_an_operator_who_falls_behind():
    _, module = run(SHORT, operator__mask=300)
    assert list(module.points["status"]) == ["accepted"] * 6
    assert module.points["temperature"].max() < 43 + 3  # at the full rate it would be 75 °C
    assert module.points["heating_rate"][2:].max() < 1


def test_it_slows_down_to_keep_an_uneven_module_within_the_limit():
    even, uneven = (
        run(SHORT + f"ramp.rate = 4\ngate.uniformity = {limit}\n") for limit in (2, 0.2)
    )
    assert even[1].points["nonuniformity"].max() > 0.2 >= uneven[1].points["nonuniformity"].max()
    assert list(uneven[1].points["status"]) == ["accepted"] * 6
    assert uneven[0].records[-1].elapsed > 1.2 * even[0].records[-1].elapsed


def test_dead_heaters_are_named_and_weak_ones_are_not(tmp_path):
    dead = Rehearsal(tmp_path, SHORT, profile=fault("heater-dead", at=300))
    assert "no rise" in dead.result.message and dead.of_kind("fault")[0].elapsed < 1800
    weak, module = run(SHORT, chamber__power=900)
    assert weak.fault is None and len(module.points) == 6


def test_in_a_warm_room_the_steps_share_what_is_left_of_the_range():
    _, module = run(SHORT, chamber__ambient=28)
    temperatures = module.points["temperature"]
    assert temperatures.min() > 28.5 and temperatures.max() >= 42.5
    assert temperatures.diff().min() > 2


def test_a_later_run_goes_on_from_the_last_flash_after_a_run_up():
    done = {"temperature": 25.0, "irradiance": 1000.0, "measured_temperature": 25.2}
    for present, target in ((22.0, 28.8), (29.0, 31.0)):
        plan = plan_for(RAMP.parse(Sequence), [done])
        plan.begin_at(present)
        assert plan.next(None).irradiance == 500
        assert plan.target_for(plan.next(None)) == pytest.approx(target)


def test_through_files_it_resumes_replays_and_is_reported_as_unsteady(tmp_path):
    third = once(lambda r: r.data.get("flash") == 3, lambda run: run.controls.send("stop", "test"))
    ramp = Rehearsal(tmp_path, SHORT, rig="export-folder", react=third)
    assert ramp.result.status == "stopped" and ramp.heaters_safe and not ramp.rejections
    assert resume(ramp.session).status == "complete"
    points = History.read(ramp.session).accepted
    assert [point["irradiance"] for point in points] == [1000, 400] * 3
    assert all(point["heating_rate"] > 1 for point in points)  # also the first after the stop
    assert replay(ramp.session).difference is None
    report = (ramp.session / "report.html").read_text(encoding="utf-8")
    assert "the module was not held steady" in report and "Timing on the ramp" in report


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (SHORT + "temperatures = [25]\n", "a ramp has none"),
        (SHORT + "door_test = true\n", "needs a matrix"),
        (SHORT + "ramp.start = 50\n", "above start"),
    ],
)
def test_a_ramp_that_cannot_be_run_says_why(text, said):
    with pytest.raises(InputError, match=said):
        SettingsFile("ramp.toml", text).parse(Sequence)

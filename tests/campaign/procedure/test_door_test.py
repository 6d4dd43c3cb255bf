import dataclasses

import numpy as np
import pytest

from benchmarks.benches import chamber_setup, measure
from labsol_daq.analysis.findings.door_test import Cues, with_door_test
from labsol_daq.analysis.results import analyze_measurements
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.history import History
from labsol_daq.session.results import measurements_of
from labsol_daq.settings.files import SettingsFile
from labsol_daq.web.live.headline import Narrator
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.results.analyze import analyze
from tests.rehearsal import Rehearsal, once

SEQUENCE = "temperatures = [25, 45, 65]\nirradiances = [1000, 400]\ndoor_test = true\n"
SEQUENCE += "scan_interval = 3\n"
SLOW = {"operator.open_doors": 12, "sensors.lag": 15, "chamber.back_capacity": 8000}


@pytest.fixture(scope="module")
def slow():
    return measure(chamber_setup(1001, SettingsFile("doors.toml", SEQUENCE), SLOW))


def cues_of(campaign):
    timed = [record.data for record in campaign.of_kind("point") if "door_test" in record.data]
    return {p["flash"]: Cues(p["opening_cue"], p["flash_cue"], p["at"]) for p in timed}


def uncorrected(module):
    points = module.points.assign(door_step=np.nan, door_step_u=np.nan)
    return dataclasses.replace(module, points=points, door_test=None)


def test_it_brings_beta_nearer_to_the_truth_and_narrows_its_interval(slow):
    campaign, module = slow
    tested, plain = analyze_measurements([module, uncorrected(module)]).modules
    true = campaign.world.device.coefficients(1000, tested.surface.fit.span)["v_oc"]
    after, before = (result.shown.estimates["v_oc"][1000] for result in (tested, plain))
    assert abs(after.relative - true) < min(0.65 * abs(before.relative - true), after.relative_u95)
    assert after.budget_u95["door_transient"] < 0.65 * before.budget_u95["door_transient"]
    assert after.relative_u95 < before.relative_u95
    assert after.points == before.points == 6
    said = " ".join(tested.assumptions)
    assert "assumed to warm by" in said and "open doors" not in said and not tested.warnings


def test_voc_gives_the_fall_of_the_cells_that_the_sensors_miss(slow):
    campaign, module = slow
    first, *_, last = module.door_test.flashes
    cells = [campaign.world.exposures[one.flash - 1].cell_temperature for one in (first, last)]
    true = (last.temperature - cells[1]) - (first.temperature - cells[0])
    assert last.fall_of_cells - first.fall_of_cells == pytest.approx(true, abs=0.15)
    assert all(one.fall_of_cells > one.fall_of_sensors + 0.3 for one in (first, last))
    assert np.diff(module.points["elapsed"])[-3:].sum() < 600


@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (lambda points: points.drop(index=8), "2 of its 3 flashes"),
        (lambda p: p.assign(v_oc=p["v_oc"] + 0.15 * (p["flash"] == 8)), "off the line"),
        (lambda p: p.assign(v_oc=p["v_oc"] + 0.3 * (p["flash"] > 6)), "warmer than the sensors"),
        (lambda points: points.drop(index=[0, 1]), "do not give Voc"),
    ],
)
def test_an_inconclusive_test_keeps_the_assumption_and_says_why(slow, spoil, why):
    campaign, module = slow
    spoilt = dataclasses.replace(module, points=spoil(uncorrected(module).points))
    tested = with_door_test(spoilt, cues_of(campaign), by_file=False)
    assert why in tested.door_test.inconclusive and why in tested.warnings[-1]
    assert tested.points["door_step"].isna().all()


def test_a_campaign_that_stops_before_the_test_is_told_so(slow):
    records = slow[0].records
    cut = next(n for n, record in enumerate(records) if record.data.get("door_test") == 2)
    assert "1 of its 3" in measurements_of(History.of(records[:cut])).door_test.inconclusive


def test_the_page_counts_down_and_offers_the_flash_only_on_its_cue(slow):
    first, *records = slow[0].records
    view, shown = CampaignView(first), {}
    narrator = Narrator(view)
    for record in records:
        view(record), narrator(record)
        if view.prompt and view.prompt.get("door_test") == 2:
            headline = narrator.headline(running=True)
            shown.setdefault(headline.text, headline)
    said = " | ".join(shown)
    steps = ["keep them shut", "open the doors in", "DOORS NOW", "flash in", "FLASH NOW"]
    assert [said.index(step) for step in steps] == sorted(said.index(step) for step in steps)
    assert [text for text, one in shown.items() if one.confirm] == [
        "FLASH NOW. Confirm to fire the flash."
    ]
    assert len({one.cue for one in shown.values() if one.cue}) == 3  # a chime for each


def test_with_late_files_and_doors_opened_too_soon_it_measures_the_same_step(tmp_path):
    def open_early(run):
        run.world.chamber.doors_open = True

    early = once(lambda r: r.kind == "prompt" and r.data.get("door_test") == 1, open_early)
    profile = "operator.save_delay = 6\noperator.open_doors = 8\n"
    run = Rehearsal(
        tmp_path, SEQUENCE, rig="export-folder", profile=profile, react=early, report=True
    )
    assert run.result.status == "complete" and replay(run.session).difference is None
    assert run.rejections == ["the doors were opened before the countdown had ended"]
    [result] = analyze([run.session]).modules
    test, hot = result.measurements.door_test, result.measurements.points.iloc[5]
    with_doors = hot["temperature"] - run.world.exposures[5].cell_temperature
    assert with_doors - test.step == pytest.approx(0.3, abs=0.2)  # the step with the doors shut
    report = (run.session / "report.html").read_text(encoding="utf-8")
    assert "Fall of the cells, by Voc" in report and "is still assumed" in report
    [again] = analyze([run.session / "points.csv"]).modules
    assert again.at_stc["beta"].value == pytest.approx(result.at_stc["beta"].value, abs=1e-5)

"""Trouble that is no danger costs no more points than it must."""

import sqlite3

import pytest

from labsol_daq.progress.view import CampaignView
from labsol_daq.session import overflow
from labsol_daq.session.journal import Journal
from labsol_daq.sim.exporter import Exporter
from labsol_daq.workflows.measure.replay import replay
from labsol_drivers.errors import LinkError
from labsol_drivers.export_folder import ExportFolder
from tests.rehearsal import QUICK, TOY, Rehearsal, fault, is_flash_prompt, once, rig_text
from tests.troubles import exposure_of, live_through

SPARSE = "irradiances = [1000, 400]\nscan_interval = 4\n"
HOT = "temperatures = [65]\n" + SPARSE
NEARLY_HOT = "chamber.start = 60\n"


def rehearse(tmp_path, *arguments, **options):
    run = Rehearsal(tmp_path, *arguments, **options)
    assert replay(run.session).difference is None
    return run


def caveats(run):
    return " ".join(run.result.analysis.modules[0].measurements.warnings)


def test_a_warm_room_gets_its_first_points_where_the_module_rests(tmp_path):
    run = rehearse(tmp_path, "temperatures = [25, 35]\n" + SPARSE, profile="chamber.ambient = 28\n")
    first = run.history.accepted[0]
    assert run.result.status == "complete"
    assert (first["temperature"], first["measured_temperature"]) == (25, pytest.approx(28, abs=0.5))
    assert first["at"] < 300
    assert "measured at 28 °C instead" in caveats(run)
    assert replay(run.session, sequence=tmp_path / "sequence.toml").refused == {}


def test_a_rest_that_is_next_to_the_following_temperature_is_skipped(tmp_path):
    run = rehearse(tmp_path, "temperatures = [25, 35]\n" + SPARSE, profile="chamber.ambient = 33\n")
    assert sorted(run.measured) == [(35, 400), (35, 1000)]
    assert "the module rests at 33 °C" in run.result.message


def test_a_chamber_that_is_still_cooling_is_waited_for_and_the_time_is_foreseen(tmp_path):
    sequence = (
        "temperatures = [25]\nirradiances = [1000]\nscan_interval = 10\n[gate]\ntimeout = 900"
    )
    run = rehearse(tmp_path, sequence, profile="chamber.start = 55\n")
    cooling = run.of_kind("cooling")
    assert run.history.accepted[0]["measured_temperature"] < 26
    for record in cooling[10::20]:
        left = cooling[-1].elapsed - record.elapsed
        assert record.data["seconds"] == pytest.approx(left, rel=0.25, abs=90)


def test_an_overshoot_is_not_taken_for_a_warm_room(tmp_path):
    sequence = "temperatures = [35]\ntrim = false\n" + SPARSE
    run = rehearse(tmp_path, sequence, profile="chamber.plate_capacity = 16000\n")
    assert max(scan.mean for scan in run.history.scans) > 36.5
    assert [record.data for record in run.of_kind("target")] == [{"temperature": 35}]


def test_a_temperature_out_of_reach_keeps_the_colder_points(tmp_path):
    sequence = QUICK.replace("timeout = 120", "timeout = 40")
    run = rehearse(tmp_path, sequence, profile=TOY.replace("[chamber]", "[chamber]\npower = 700"))
    assert len(run.measured) == 4
    assert "below the target" in run.result.message


@pytest.mark.parametrize("rig", ["chamber", "export-folder"])
def test_slow_doors_give_their_points_at_the_measured_temperature(tmp_path, rig):
    run = rehearse(tmp_path, HOT, rig=rig, profile=NEARLY_HOT + "operator.open_doors = 40\n")
    assert run.result.status == "complete"
    assert "open doors cool the module" in caveats(run)
    for point in run.history.accepted:
        true = exposure_of(run, point).cell_temperature
        assert point["measured_temperature"] == pytest.approx(true, abs=1)


def test_doors_that_are_too_slow_for_any_flash_are_named(tmp_path):
    run = rehearse(tmp_path, HOT, profile=NEARLY_HOT + "operator.open_doors = 120\n")
    assert (run.result.status, run.measured) == ("incomplete", [])
    assert "the open doors cooled the module" in run.result.message
    assert sum(map(is_flash_prompt, run.records)) == 5


@pytest.mark.parametrize("seconds", [150, 420])
def test_doors_that_are_shut_late_are_no_dead_heater(tmp_path, seconds):
    late = fault("doors-left-open", times=1, value=seconds)
    assert rehearse(tmp_path, HOT, profile=NEARLY_HOT + late).result.status == "complete"


@pytest.mark.parametrize("opening", [10, 35])
def test_a_file_that_comes_late_is_paired_by_the_doors_dip(tmp_path, opening):
    late = f"operator.save_delay = 45\noperator.open_doors = {opening}\noperator.close_doors = 8\n"
    run = rehearse(tmp_path, HOT, rig="export-folder", profile=NEARLY_HOT + late)
    assert run.result.status == "complete"
    assert opening > 10 or not run.rejections
    for point in run.history.accepted:
        assert point["at"] == pytest.approx(exposure_of(run, point).time, abs=6)
    assert "export_delay" in caveats(run)


@pytest.mark.parametrize(
    "wild",
    [
        fault("sensor-reads", target=1004, at=8, times=1, value=112.7),
        fault("sensor-reads", target=1004, at=8, duration=1.5, value=112.7),
        fault("control-sensor-reads", target="top", at=8, duration=0.4, value=112.7),
    ],
)
def test_one_wild_reading_does_not_end_the_run(tmp_path, wild):
    run = rehearse(tmp_path, QUICK, profile=TOY + wild)
    assert run.result.status == "complete"
    assert "112.7 °C" in run.said("warning")


def test_a_chamber_that_is_really_too_hot_ends_it_within_a_second(tmp_path):
    run = rehearse(tmp_path, HOT, profile=fault("sensor-reads", at=50, value=85.0))
    assert "Over-temperature" in run.result.message
    hot = [scan.elapsed for scan in run.history.scans if scan.mean > 80]
    assert hot[1] - hot[0] < 1
    assert hot[1] < run.of_kind("fault")[0].elapsed < hot[2]


@pytest.mark.parametrize("profile", ["awkward-bus", "slow-scanner", "relay-cycles"])
def test_awkward_instruments_cost_nothing(tmp_path, profile):
    run = rehearse(tmp_path, "temperatures = [30]\n" + SPARSE, profile=profile)
    assert (run.result.status, run.result.safe, run.of_kind("alarm")) == ("complete", True, [])
    assert "from outside" not in run.said("warning")


def test_a_scan_that_outlasts_the_rig_files_timeout_names_that_key(tmp_path):
    rig = rig_text().replace("channels =", "timeout = 3\nchannels =")
    assert (
        "raise its `timeout`"
        in Rehearsal(tmp_path, HOT, rig=rig, profile="slow-scanner").result.message
    )


def test_a_journal_that_another_program_holds_loses_nothing(tmp_path):
    seen = []
    look = once(lambda r: r.kind == "point", lambda run: seen.append(replay(run.session)))
    held = fault("journal-held", at=3, duration=8)
    run = rehearse(tmp_path, QUICK, profile=TOY + held, react=look)
    assert (run.result.status, seen[0].campaign["accepted"]) == ("complete", 1)
    assert "journal locked" in run.said("notice")
    assert not (run.session / overflow.FILE_NAME).exists()


def test_records_wait_beside_a_journal_that_is_held_to_the_end(tmp_path):
    run = rehearse(tmp_path, QUICK, profile=TOY + fault("journal-held", at=25))
    assert (run.result.status, len(run.measured)) == ("complete", 6)
    Journal(run.session).close()
    with sqlite3.connect(run.session / "journal.sqlite") as journal:
        assert journal.execute("SELECT count(*) FROM records").fetchone() == (len(run.records),)
    journal.close()


def test_after_a_retake_the_matrix_names_the_point_of_the_prompt(tmp_path):
    def asks_for_400(record):
        return is_flash_prompt(record) and record.data["irradiance"] == 400

    run = rehearse(
        tmp_path,
        QUICK,
        profile=TOY,
        react=once(asks_for_400, lambda run: run.controls.send("retake")),
    )
    view = CampaignView(run.records[0])
    assert run.of_kind("discard")
    for record in run.records[1:]:
        view(record)
        if record.kind == "prompt":
            assert view.next_point[:2] == (record.data["temperature"], record.data["irradiance"])


@pytest.mark.parametrize("seed", range(4))
def test_faults_and_habits_that_come_together(tmp_path, seed):
    assert not any(live_through(tmp_path, seed)[2].values())


@pytest.mark.parametrize(("away", "status"), [(200, "complete"), (400, "fault")])
def test_a_folder_that_is_away_is_named_and_waited_for(tmp_path, monkeypatch, away, status):
    poll, lost = ExportFolder.poll, []

    def poll_a_share(folder, looks_complete):
        if lost and folder._clock.monotonic() < lost[0] + away:
            raise LinkError("The folder cannot be read.")
        return poll(folder, looks_complete)

    monkeypatch.setattr(ExportFolder, "poll", poll_a_share)
    drop = once(
        lambda record: record.kind == "point",
        lambda run: lost.append(run.world.clock.monotonic()),
    )
    run = Rehearsal(tmp_path, HOT, profile=NEARLY_HOT, rig="export-folder", react=drop)
    assert (run.result.status, run.heaters_safe) == (status, True)
    view, headlines = CampaignView(run.records[0]), []
    for record in run.records[1:]:
        view(record)
        headlines.append("No answer from: folder" in view.headline())
    assert any(headlines)
    assert not headlines[-1]


def test_a_flasher_that_saves_densities_is_read_with_the_modules_area(tmp_path, monkeypatch):
    def densities(exporter, sweeps):
        (trace,) = sweeps
        samples = zip(trace.voltage, trace.current, strict=True)
        return "\n".join(["V (V),J (mA/cm2)", *(f"{v},{i / 16}" for v, i in samples)]).encode()

    monkeypatch.setattr(Exporter, "_content", densities)
    module = 'name = "M"\ncells_in_series = 60\narea = 1.6\ndatasheet = { i_sc = 9.0 }\n'
    run = rehearse(tmp_path, HOT, profile=NEARLY_HOT, rig="export-folder", module=module)
    currents = run.result.analysis.modules[0].measurements.points["i_sc"]
    assert sorted(currents) == pytest.approx([3.67, 9.18], rel=0.02)

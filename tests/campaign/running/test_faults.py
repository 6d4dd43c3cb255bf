"""Each shipped fault profile, judged by what the simulated hardware ends up doing."""

from itertools import pairwise

import pytest

from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.rehearsal import QUICK, TOY, Rehearsal, fault, once, rig_text

TWO_POINTS = "temperatures = [25, 30]\nirradiances = [1000]\n"
HOT = "temperatures = [65]\nirradiances = [1000]\n"


def all_faults_struck(rehearsal):
    return len(rehearsal.world.faults.strikes) == len(rehearsal.world.profile.faults)


@pytest.mark.parametrize("profile", ["late-replies", "noisy-lines", "echo", "dropped-links"])
def test_trouble_on_the_wires_is_survived_with_one_flash_a_point(tmp_path, profile):
    rehearsal = Rehearsal(tmp_path, TWO_POINTS, profile=profile)
    assert all_faults_struck(rehearsal)
    assert rehearsal.result.status == "complete"
    assert len(rehearsal.world.exposures) == 2
    assert rehearsal.heaters_safe
    assert replay(rehearsal.session).identical


@pytest.mark.parametrize(
    ("profile", "complaint"),
    [
        ("clamped-setpoint", "zone 'top' (address 1) on simulated holds a set point of 30.0"),
        ("open-sensor", "Sensor 1005 has failed: it gives overload"),
        ("loose-control-sensor", "control sensor of zone 'bottom' reads 22.0 °C"),
        ("dead-heaters", "with no rise"),
        ("stuck-relay", "rising with no heating. CUT THE HEATERS' POWER"),
        ("full-disk", "disk is full"),
    ],
)
def test_a_dangerous_fault_ends_the_run_with_safe_heaters(tmp_path, profile, complaint):
    sequence = "temperatures = [25, 45, 65]\nirradiances = [1000, 400]\n"
    rehearsal = Rehearsal(tmp_path, sequence, profile=profile)
    assert rehearsal.result.status == "fault"
    assert complaint in rehearsal.result.message
    assert rehearsal.heaters_safe
    assert rehearsal.world.chamber.network.cell_temperature() < 65
    assert rehearsal.result.analysis.modules[0].measurements.unfinished


def test_going_safe_continues_past_a_dead_zone_and_names_it(tmp_path):
    rehearsal = Rehearsal(tmp_path, HOT, profile="dead-controller")
    assert not rehearsal.result.safe
    assert "NOT SAFE: cut the power of zone 'middle'" in rehearsal.said("safe")
    assert (rehearsal.setpoints["top"], rehearsal.setpoints["bottom"]) == (10, 10)


def test_going_safe_waits_for_a_port_that_is_briefly_away(tmp_path):
    away = fault("link-drop", target="chamber", at=5, duration=45)
    rehearsal = Rehearsal(tmp_path, QUICK, profile=TOY + away)
    assert (rehearsal.result.status, rehearsal.result.safe) == ("fault", True)
    assert rehearsal.heaters_safe


@pytest.mark.parametrize(
    ("injected", "complaint"),
    [
        (fault("sensor-reads", target=1003, value=81.0, at=15), "Over-temperature: Sensor 1003"),
        (fault("sensor-reads", target=1003, value=58.0, at=15), "Sensor 1003 has failed"),
        (fault("sensor-reads", target=1003, value=70.0, at=15), "that hot, CUT THE HEATERS' POWER"),
        (fault("control-sensor-reads", target="top", value=960.0, at=15), "zone 'top' reads 960"),
        (fault("silence", target="scanner", at=15), "34980A"),
    ],
)
def test_safety_is_checked_while_a_prompt_waits(tmp_path, injected, complaint):
    rehearsal = Rehearsal(tmp_path, QUICK, profile=TOY + fault("operator-away") + injected)
    assert rehearsal.of_kind("prompt_end") == []
    assert complaint in rehearsal.result.message
    assert rehearsal.heaters_safe


def test_a_sensor_that_fails_every_other_second_is_caught(tmp_path):
    flicker = "".join(
        fault("sensor-reads", target=1002, value=1357.0, at=at, duration=1)
        for at in range(0, 60, 2)
    )
    assert "Sensor 1002" in Rehearsal(tmp_path, QUICK, profile=TOY + flicker).result.message


def test_a_rig_may_allow_running_without_a_sensor(tmp_path):
    rehearsal = Rehearsal(
        tmp_path,
        QUICK,
        rig=rig_text() + "[safety]\nallow_failed_sensors = 1\n",
        profile=TOY + fault("sensor-reads", target=1005, value=9.9e37, at=3),
    )
    assert rehearsal.result.status == "complete"
    assert "Sensor 1005 failed" in rehearsal.result.analysis.modules[0].measurements.warnings[0]
    assert replay(rehearsal.session).identical


def test_a_set_point_that_is_changed_at_the_panel_is_put_back(tmp_path):
    def meddle(rehearsal):
        rehearsal.world.chamber.controllers[0].setpoint = 70

    rehearsal = Rehearsal(tmp_path, QUICK, profile=TOY, react=once(lambda r: r.elapsed > 3, meddle))
    assert "changed to 70.0 °C from outside" in rehearsal.said("warning")
    assert rehearsal.result.status == "complete"


def test_heaters_are_not_left_on_for_an_operator_who_never_comes(tmp_path):
    rehearsal = Rehearsal(tmp_path, TWO_POINTS + "operator_timeout = 200", profile="operator-away")
    assert "Nobody answered" in rehearsal.result.message
    assert rehearsal.heaters_safe


def test_nothing_is_flashed_while_the_module_swings_through_the_target(tmp_path):
    sequence = "temperatures = [45]\nirradiances = [1000]\ntrim = false\n[gate]\ntimeout = 2200"
    rehearsal = Rehearsal(tmp_path, sequence, profile="oscillation")
    errors = [scan.mean - 45 for scan in rehearsal.history.scans]
    assert sum(before * after < 0 for before, after in pairwise(errors)) >= 4
    assert rehearsal.world.exposures == []


def test_a_target_below_ambient_is_said_at_once(tmp_path):
    rehearsal = Rehearsal(tmp_path, TWO_POINTS + "[gate]\ntimeout = 100", profile="warm-room")
    (warning,) = rehearsal.of_kind("warning")
    assert warning.elapsed < 2
    assert "nothing cools" in warning.data["message"]


def test_bad_flashes_are_said_and_never_become_points(tmp_path):
    rehearsal = Rehearsal(tmp_path, TWO_POINTS + "max_attempts = 4", profile="bad-flashes")
    causes = ("nobody asked", "no flash", "wrong mask", ".csv: ")
    assert [any(cause in why for why in rehearsal.rejections) for cause in causes] == [True] * 4
    assert (len(rehearsal.measured), len(rehearsal.rejections)) == (2, 4)
    assert replay(rehearsal.session).identical


def test_changes_of_the_clock_change_nothing_but_the_stamps(tmp_path):
    changed = Rehearsal(tmp_path / "changed", TWO_POINTS, profile="clock-changes")
    assert changed.history.accepted == Rehearsal(tmp_path / "plain", TWO_POINTS).history.accepted
    assert "moved by -1800 s" in changed.said("notice")
    assert changed.records[-1].time.utcoffset().seconds == 3600


def test_the_gate_starts_again_after_the_pc_has_slept(tmp_path):
    rehearsal = Rehearsal(tmp_path, TWO_POINTS, profile="sleeping-pc")
    assert "no scan for 60" in rehearsal.said("warning")
    assert rehearsal.world.exposures[0].time > 100 + 600 + 60


def test_a_frozen_terminal_delays_no_scan_and_loses_no_line(tmp_path):
    shown = []
    rehearsal = Rehearsal(tmp_path, TWO_POINTS, profile="frozen-terminal", listeners=[shown.append])
    assert max(b.elapsed - a.elapsed for a, b in pairwise(rehearsal.history.scans)) < 2.5
    assert rehearsal.heaters_safe
    assert len(shown) == len(rehearsal.records)


def test_a_csv_that_is_held_open_does_not_stop_the_run(tmp_path):
    rehearsal = Rehearsal(tmp_path, TWO_POINTS, profile="csv-held-open", report=True)
    assert (rehearsal.result.status, rehearsal.result.problem) == ("complete", None)
    points = rehearsal.result.files[0]
    assert points.name != "points.csv"
    assert points.read_text(encoding="utf-8").count("accepted") == 2


def test_what_was_written_before_the_disk_filled_is_kept_and_resumed(tmp_path):
    rehearsal = Rehearsal(tmp_path, QUICK, profile=TOY + fault("disk-full", at=15))
    assert 0 < len(rehearsal.measured) < 6
    assert resume(rehearsal.session).campaign["accepted"] == 6

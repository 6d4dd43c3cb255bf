"""The outer loop, judged by what the simulated chamber does under it."""

from itertools import pairwise

import pytest

from benchmarks.campaign_time import flashes_outside_the_gate, time_left
from benchmarks.chambers import amended, draw_profile, run_campaign
from benchmarks.plants import PLANTS, measure
from labsol_daq.campaign.steering.trim import Trim
from labsol_daq.session.history import History
from labsol_daq.session.inputs import Scan
from labsol_daq.session.setup import Setup
from labsol_daq.settings.files import SettingsFile
from labsol_daq.workflows.measure.dry_run import simulated_setup
from labsol_drivers import ZoneReading
from tests.rehearsal import Rehearsal, fault, rig_text

HOT = "temperatures = [65]\nirradiances = [1000]\n"


def campaign(chamber, *, trim=True):
    files = simulated_setup("matrix").files | {"profile": draw_profile(chamber)}
    rows = {"temperatures": [25, 45, 65], "irradiances": [1000, 700, 400, 100]}
    return run_campaign(amended(Setup.load(files, chamber), trim=trim, **rows))


def written(run, zone="top"):
    return [
        (r.elapsed, r.data["setpoint"]) for r in run.of_kind("setpoint") if r.data["zone"] == zone
    ]


@pytest.fixture(scope="module", params=[1, 2, 3])
def chamber(request):
    return request.param


@pytest.fixture(scope="module")
def trimmed(chamber):
    return campaign(chamber)


def test_it_is_faster_than_plain_set_points_with_no_flash_outside_the_gate(chamber, trimmed):
    history, plain = History.of(trimmed.records), History.of(campaign(chamber, trim=False).records)
    assert len(history.accepted) == len(plain.accepted) == 12
    assert history.duration < 0.8 * plain.duration
    assert flashes_outside_the_gate(history) == 0


def test_the_module_never_overshoots_the_gates_tolerance(trimmed):
    target = None
    for record in trimmed.records:
        if record.kind == "target":
            target = record.data["temperature"]
        if record.kind == "scan" and target:
            assert sum(record.data["temperatures"].values()) / 9 < target + 1


def test_set_points_stay_near_the_target_and_are_written_sparingly(trimmed):
    targets = [(record.elapsed, record.data["temperature"]) for record in trimmed.of_kind("target")]
    for moment, setpoint in written(trimmed):
        assert abs(setpoint - max(target for since, target in targets if since <= moment)) <= 8
    assert len(written(trimmed)) < len(trimmed.of_kind("scan")) / 15


def test_without_it_each_set_point_is_simply_the_target():
    assert [setpoint for _, setpoint in written(campaign(1, trim=False))] == [25, 45, 65]


def test_biased_control_sensors_leave_the_mean_on_target_and_the_rows_level(tmp_path):
    sequence = "temperatures = [40]\nirradiances = [1000]\n[gate]\ntolerance = 0.3\nwindow = 300\n"
    rehearsal = Rehearsal(tmp_path, sequence, profile="controllers.bias = [2.5, 1.5, 0.5]\n")
    last = rehearsal.history.scans[-3].temperatures
    rows = [sum(last[c] for c in row) / 3 for row in rehearsal.world.rig.scanner.channels]
    assert rehearsal.result.status == "complete"
    assert max(rows) - min(rows) < 0.5  # of the 2 K between the biases


def test_it_stays_under_a_low_maximum(tmp_path):
    rig = rig_text().replace("port =", "max_temperature = 69\nport =")
    rehearsal = Rehearsal(tmp_path, HOT, rig=rig)
    assert rehearsal.result.status == "complete"
    assert max(setpoint for _, setpoint in written(rehearsal)) <= 67


def test_it_holds_on_a_bad_reading(tmp_path):
    bad = fault("sensor-reads", target=1002, value=-40.0, at=1500, duration=8)
    rehearsal = Rehearsal(tmp_path, HOT + "[gate]\nwindow = 900\n", profile=bad)
    flagged = [scan.elapsed for scan in rehearsal.history.scans if scan.flags]
    assert len(flagged) >= 3
    assert not any(flagged[0] <= moment < flagged[-1] + 1 for moment, _ in written(rehearsal))
    end = rehearsal.of_kind("shutdown")[0].elapsed
    after = [scan.mean for scan in rehearsal.history.scans if flagged[-1] < scan.elapsed < end]
    assert after == pytest.approx([65] * len(after), abs=0.5)


def test_a_controllers_own_limit_above_the_target_does_not_end_the_campaign(tmp_path):
    rehearsal = Rehearsal(tmp_path, HOT, profile=fault("clamp", target="top", value=66.0))
    assert rehearsal.world.faults.strikes
    assert rehearsal.result.status == "complete"


def test_it_steers_for_the_sequences_own_tolerance(tmp_path):
    sequence = "temperatures = [45, 55]\nirradiances = [1000, 400]\n[gate]\ntolerance = 0.4\n"
    rehearsal = Rehearsal(tmp_path, sequence)
    assert rehearsal.result.status == "complete"
    assert max(scan.mean for scan in rehearsal.history.scans) < 55.5


NO_LAG = "[chamber]\nplate_capacity = 200\nair_capacity = 2000\nair_to_face = 800\n"


@pytest.mark.parametrize(
    "profile",
    [NO_LAG, NO_LAG + "[controllers]\ngain = 1e6\nderivative_time = 0\nlag = 0.5\n"],
    ids=["no lag", "on-off"],
)
def test_a_chamber_unlike_its_model_is_no_worse_off(tmp_path, profile):
    sequence = "temperatures = [25, 35, 45]\nirradiances = [1000]\ntrim = "
    trimmed, plain = (
        Rehearsal(tmp_path / trim, sequence + trim, profile=profile) for trim in ("true", "false")
    )
    assert trimmed.result.status == plain.result.status == "complete"
    assert trimmed.history.duration < 1.15 * plain.history.duration


def test_a_controller_that_stands_short_of_its_set_point_is_made_up_for():
    setup = simulated_setup("matrix")
    trim = Trim(setup.rig, setup.sequence.gate)
    setpoints = trim.aim_at(45)
    for time in range(0, 700, 2):
        module = setpoints["top"] - 2  # at once, so there is no lag to learn
        zones = {name: ZoneReading(setpoint, module, 20) for name, setpoint in setpoints.items()}
        scan = Scan(time, dict.fromkeys(setup.rig.scanner.sensors, module), zones=zones)
        setpoints |= trim.steer(scan, setpoints)
    assert set(setpoints.values()) == {47}


def test_the_time_left_is_learnt_from_the_steps_already_made():
    """Here a flash takes over twice as long as is first guessed."""
    setup = simulated_setup("matrix")
    slow = SettingsFile("slow.toml", "operator.mask = 200")
    ratios = time_left(run_campaign(Setup.load(setup.files | {"profile": slow}, 0)))
    assert ratios[0] < 0.6
    assert ratios[20] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("plant", list(PLANTS))
def test_on_other_plants_it_is_no_slower_than_plain_set_points_and_overshoots_no_more(plant):
    if plant == "tclab":
        pytest.importorskip("tclab")
    sequence = "temperatures = [25, 40]\nirradiances = [1000]\n"
    plain, trimmed = (
        measure(plant, "matched PI", trim=trim, sequence=sequence) for trim in (False, True)
    )
    assert trimmed.points == plain.points == 2
    assert trimmed.minutes <= plain.minutes
    assert trimmed.overshoot <= plain.overshoot


def test_a_controller_whose_memory_wears_is_written_seldom(tmp_path):
    rig = rig_text().replace("port =", "spare_writes = true\nport =")
    sequence = "temperatures = [25]\nirradiances = [1000, 400]\nscan_interval = 4\n"
    moments = [moment for moment, _ in written(Rehearsal(tmp_path, sequence, rig=rig))]
    assert all(later - earlier > 100 for earlier, later in pairwise(moments[1:]))
    assert len(moments) <= 3

"""What the whole chain recovers, beside the simulator's truth and the paper's tables."""

import numpy as np
import pytest

from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.analysis.curves.keypoints import key_points
from labsol_daq.analysis.papers.gasparin import fit_beta_law
from labsol_daq.campaign.controls import Controls
from labsol_daq.measurements import point_table
from labsol_daq.sim.bench import SimulatedBench
from labsol_daq.sim.device import device_for
from labsol_daq.workflows.measure.dry_run import simulated_setup
from labsol_daq.workflows.measure.reproduce import published_coefficients
from tests.rehearsal import QUICK, TOY, Rehearsal, rig_text

TEMPERATURES = [25, 35, 45, 55, 65]


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    return Rehearsal(tmp_path_factory.mktemp("default"), "matrix")


def test_the_default_campaign_accepts_fifty_uniform_points(default):
    points = default.history.accepted
    assert len(set(default.measured)) == len(points) == 50
    assert all(point["nonuniformity"] <= 2 for point in points)
    assert all(abs(point["measured_temperature"] - point["temperature"]) <= 1 for point in points)
    assert {len(flash.curve(None).voltage) for flash in default.history.flashes.values()} == {418}
    assert default.result.campaign["duration_s"] > default.result.campaign["lower_bound_s"]


def test_it_recovers_the_true_coefficients(default):
    assert max(default.worst_errors().values()) < 0.01


def test_modules_a_to_h_give_the_papers_beta_and_its_law_from_physics_alone():
    paper, ratios = published_coefficients(), []
    for name, rows in paper.groupby("module"):
        device = device_for(simulated_setup("matrix", module=name).module)
        beta = {g: device.coefficients(g, TEMPERATURES)["v_oc"] for g in rows["irradiance"]}
        assert list(beta.values()) == pytest.approx(list(rows["beta_rel"]), abs=0.03)
        ratios.append({g: value / beta[1000] for g, value in beta.items()})
    law = fit_beta_law(ratios)
    assert law.points == 80
    assert -0.12 < law.slope < -0.09


def test_flashing_as_soon_as_the_controllers_arrive_gives_worse_coefficients(default):
    bench = SimulatedBench(simulated_setup("matrix"), Controls())
    world, rows = bench.world, []
    for target in TEMPERATURES:
        for controller in world.chamber.controllers:
            controller.setpoint = target
        while any(unit.temperature < target - 0.5 for unit in world.chamber.controllers):
            world.clock.sleep(1)
        for level in range(1000, 0, -100):
            world.set_light(level)
            world.chamber.doors_open = True
            world.clock.sleep(3)
            trace = world.flash()
            found = key_points(trace.voltage, trace.current)
            rows.append(
                {"irradiance_setpoint": level, "irradiance": trace.irradiance}
                | {"temperature": np.mean(list(world.read_sensors().values()))}
                | {key: getattr(found, key) for key in ("i_sc", "v_oc", "p_mp")}
            )
            world.clock.sleep(3)
            world.chamber.doors_open = False
            world.clock.sleep(30)
    bench.close()
    hasty = max(
        abs(
            level.coefficients["v_oc"].relative
            - world.device.coefficients(level.irradiance, TEMPERATURES)["v_oc"]
        )
        for level in fit_levels(point_table(rows), 72)
    )
    assert hasty > 1.3 * default.worst_errors()["v_oc"]


def test_the_same_seed_gives_the_same_data(tmp_path):
    first, again, other = (
        Rehearsal(tmp_path / name, QUICK, profile=TOY, seed=seed).history
        for name, seed in [("first", 1), ("again", 1), ("other", 2)]
    )
    assert (first.flashes, first.scans) == (again.flashes, again.scans)
    assert first.flashes != other.flashes


@pytest.mark.parametrize(
    ("name", "points", "tolerance"),
    # Outdoors the cells run warmer than the back sheet, which no procedure here corrects.
    [("iec61853-1", 22, 0.01), ("cell", 20, 0.01), ("outdoor-warmup", 20, 0.015)],
)
def test_each_procedure_finishes_and_matches_its_device(tmp_path, name, points, tolerance):
    rehearsal = Rehearsal(tmp_path, name)
    assert (rehearsal.result.status, len(rehearsal.measured)) == ("complete", points)
    assert max(rehearsal.worst_errors().values()) < tolerance


def test_a_warm_up_traces_at_each_step_and_not_under_a_cloud(tmp_path):
    rehearsal = Rehearsal(tmp_path, "outdoor-warmup")
    points = rehearsal.history.accepted
    assert min(np.diff([point["measured_temperature"] for point in points])) > 1.4
    assert not any(201 < exposure.time < 240 for exposure in rehearsal.world.exposures)
    assert any("irradiance" in r.data["conditions"] for r in rehearsal.of_kind("gate"))


@pytest.mark.parametrize("model", ["2400", "2450", "2460", "2461"])
def test_every_source_meter_sweeps_the_cell_and_is_left_off(tmp_path, model):
    sequence = "temperatures = [25]\nirradiances = [1000, 400]\ntrim = false\n"
    rehearsal = Rehearsal(tmp_path, sequence, rig=rig_text("cell-stage").replace("2450", model))
    currents = [point["i_sc"] for point in rehearsal.history.accepted]
    assert currents == pytest.approx([0.389, 0.4 * 0.389], rel=0.005)
    assert not rehearsal.bench.wires["tracer"].instrument.output_on


def test_any_number_of_zones_and_sensors_can_be_rehearsed(tmp_path):
    rig = rig_text().replace("top = 1, middle = 2, bottom = 3", "upper = 7, lower = 9")
    rig = rig.replace("[1007, 1008, 1009]", "[2007], [2030, 1009]")
    rehearsal = Rehearsal(tmp_path, QUICK.replace("40, 60", "30"), rig=rig, profile=TOY)
    assert (rehearsal.result.status, rehearsal.setpoints) == (
        "complete",
        {"upper": 10, "lower": 10},
    )

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from benchmarks.benches import draw_bench
from benchmarks.coverage import campaign, held
from labsol_daq.analysis.coefficients.door_drop import door_drop
from labsol_daq.report import page
from labsol_daq.sim.device import device_for
from labsol_daq.workflows.measure.dry_run import simulated_setup


def test_the_intervals_hold_the_simulators_truth_on_benches_unlike_the_default():
    """A quick form of benchmarks/coverage.py: three benches cannot tell 92 % from 99 %."""
    seeds = [seed for seed in range(40) if draw_bench(seed).classes["plan"] == "express"][:3]
    rows = pd.concat(map(campaign, seeds))
    assert rows["construction"].str.startswith("glass-glass").any()
    assert held(rows).groupby(rows["method"]).mean().min() >= 0.88
    # Not by being wide: for a true 95 % interval this is about 0.5.
    assert np.sqrt(np.mean((rows.error / rows.u95) ** 2)) > 0.3
    assert (set(rows["led"]), set(rows["alarm"])) == ({"surface"}, {""})


def test_express_gives_all_ten_levels_from_twelve_flashes(labsol, tmp_path, no_figures):
    document = labsol("dry-run", "express", "--out", tmp_path / "run", "--json").json
    (module,) = document["modules"]
    levels = module["surface"]["levels"]
    assert (module["shown"], sum(level["points"] for level in levels)) == ("surface", 12)
    assert [level["irradiance"] for level in levels] == list(range(100, 1001, 100))
    device = device_for(simulated_setup("express").module)
    for level in levels:
        for quantity, true in device.coefficients(level["irradiance"], (25, 65)).items():
            found = level[quantity]
            assert abs(found["relative"] - true) < min(found["relative_u95"], 0.009)


@pytest.mark.parametrize(("lag", "kept"), [(10, 0.9), (20, 0.8)])
def test_a_slow_sensor_still_records_most_of_the_fall(lag, kept):
    times = np.arange(-100.0, 100)
    module = -np.interp(times, [-10, 5], [0, 1]) * np.exp(-(times - 5).clip(0) / 100)

    def recorded(seconds):
        share = 1 - np.exp(-1 / seconds)
        return door_drop(times, 60 + lfilter([share], [1, share - 1], module), 0)

    assert kept < recorded(lag) / recorded(2) < 1.1


def test_a_log_that_ends_at_the_flash_records_no_fall():
    times = np.arange(-100.0, 3)
    assert door_drop(times, np.full(len(times), 60.0), 0) is None


def test_reproduce_sets_a_simulation_beside_the_published_tables(
    labsol, short_sequence, tmp_path, monkeypatch
):
    monkeypatch.setattr(page, "MOST_ILLUSTRATED", 0)
    options = ("--modules", "b", "--sequence", short_sequence, "--out", tmp_path)
    outcome = labsol("reproduce", *options)
    assert "SIMULATED beside Table 6" in outcome.stdout
    pairs = pd.read_csv(tmp_path / "comparison.csv").set_index(["coefficient", "irradiance"])
    dim = pairs.loc["beta_rel", 200]
    assert (dim.module, dim.published) == ("B", -0.32)
    assert dim.difference == pytest.approx(dim.simulated - dim.published)
    assert abs(dim.difference) < 0.03
    assert "no new measurement" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert labsol("reproduce", *options).status == 2  # the session is there already


def test_reproduce_knows_only_the_papers_modules(labsol):
    assert "A to H" in labsol("reproduce", "--modules", "AZ").stderr

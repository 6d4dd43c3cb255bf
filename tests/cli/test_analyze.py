import io
import shutil
import sys

import pandas as pd
import pytest

from labsol_daq.analysis.results import analyze_measurements
from labsol_daq.cli.tables import print_analysis
from labsol_daq.workflows.results.analyze import analyze
from tests.analysis.made_up import BETA, LAW, matrix, module

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def table(tmp_path):
    rows = pd.concat([matrix().assign(module=name) for name in ("M1", "M2")])
    columns = ["module", "irradiance", "temperature", "i_sc", "v_oc", "p_mp"]
    rows[columns].to_csv(tmp_path / "table.csv", index=False)
    return tmp_path / "table.csv"


def test_the_json_has_the_promised_shape(labsol, table):
    document = labsol("analyze", table, "--json").json
    first = document["modules"][0]
    level = first["levels"][-1]
    assert (first["name"], level["irradiance"], level["points"]) == ("M1", 1000, 5)
    for quantity in ("i_sc", "v_oc", "p_mp", "i_mp", "v_mp", "ff"):
        assert {"value_25", "slope", "relative", "relative_u95"} <= set(level[quantity])
    assert (level["v_oc"]["relative"], level["i_mp"]["relative"]) == (pytest.approx(BETA), None)
    for law in (first["beta_law"], document["beta_law"]):
        assert (law["slope"], law["intercept"], law["r2"]) == pytest.approx((LAW, 1, 1))


def test_without_out_nothing_is_written(labsol, table, monkeypatch):
    monkeypatch.chdir(table.parent)
    outcome = labsol("analyze", table)
    assert "-0.3000 ±" in outcome.stdout
    assert "Pooled over 2 of 2" in outcome.stdout
    assert list(table.parent.iterdir()) == [table]


def test_an_exclusion_survives_in_points_csv(labsol, table, tmp_path):
    labsol("analyze", table, "--exclude", "M2:5=shadow", "--out", tmp_path / "out")
    again = analyze(tmp_path / "out" / "points.csv").modules[1]
    assert again.levels[-1].points == 4
    assert again.measurements.points.reason[4] == "shadow"


def test_one_module_can_be_chosen_and_given_cells_and_a_budget(labsol, table, tmp_path):
    (tmp_path / "rig.toml").write_text("[uncertainty]\nsensor_gain = 0.01\nsensor_offset = 0")
    options = ("--only", "M2", "--cells", 60, "--rig", tmp_path / "rig.toml", "--json")
    (found,) = labsol("analyze", table, *options).json["modules"]
    level = found["levels"][-1]
    assert (found["name"], level["beta_mv_per_cell"]) == ("M2", pytest.approx(-1.95))
    # 1 % of the slope, and 0.25 K at 25 °C, which is 0.075 % of the divisor.
    assert level["v_oc"]["relative_u95"] == pytest.approx(1.96 * 0.3 * 0.01075, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--only", "M3"], "no such module"),
        (["--exclude", "M1:5"], "the reason"),
        (["--rig", "rig.toml"], "rig.toml: uncertainty.sensor_gian: unknown key"),
        (["--out", "rig.toml"], "names a file"),
    ],
)
def test_a_bad_option_gets_one_message(labsol, table, monkeypatch, options, message):
    monkeypatch.chdir(table.parent)
    (table.parent / "rig.toml").write_text("[uncertainty]\nsensor_gian = 0.01")
    outcome = labsol("analyze", table, *options)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr


@pytest.mark.parametrize("named", ["points.csv", "."])
def test_the_results_never_replace_an_input(labsol, table, named):
    before = table.rename(table.with_name("points.csv")).read_bytes()
    outcome = labsol("analyze", table.parent / named, "--out", table.parent)
    assert outcome.status == 2
    assert table.with_name("points.csv").read_bytes() == before


def test_analysing_a_session_leaves_its_journal_as_it_was(labsol, session, tmp_path):
    copy = shutil.copytree(session, tmp_path / "copy")
    (journal,) = copy.glob("*.sqlite")
    before = journal.read_bytes()
    outcome = labsol("analyze", copy, "--exclude", "1=doubtful", "--out", copy)
    assert "SIMULATED" in outcome.stdout
    assert pd.read_csv(copy / "points.csv").status[0] == "excluded"
    assert journal.read_bytes() == before


def test_other_datas_results_are_not_written_into_a_session(labsol, table, session):
    assert "is a session" in labsol("analyze", table, "--out", session).stderr


def test_two_campaigns_of_one_module_get_different_names():
    modules = [module(name=name) for name in ("M1", "M1", "M1 (2)")]
    assert [m.name for m in analyze(modules).modules] == ["M1", "M1 (3)", "M1 (2)"]


def test_the_terminal_shows_a_name_as_it_is_even_in_a_windows_code_page(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    print_analysis(analyze_measurements([module(name="[red]Módulo\x1b[2J", unfinished="stopped")]))
    stream.seek(0)
    shown = stream.read()
    assert shown.startswith("[red]Módulo [2J\nUNFINISHED: stopped")
    assert "beta (Voc)" in shown


def test_the_terminal_and_the_table_say_which_method_is_shown(labsol, table, tmp_path):
    assert "come from one surface" in labsol("analyze", table, "--out", tmp_path / "out").stdout
    written = pd.read_csv(tmp_path / "out" / "coefficients.csv")
    assert set(written.shown) == {"surface"}
    assert written.surface_beta_rel.tolist() == pytest.approx(written.beta_rel.tolist())
    pd.read_csv(table).query("irradiance == 1000").to_csv(table, index=False)
    assert "come from a line at each irradiance" in labsol("analyze", table).stdout


def test_a_thin_film_stays_out_of_both_pooled_laws():
    document = analyze([module(name="Si"), module(name="film", technology="CdTe")]).to_json()
    assert [document[law]["modules"] for law in ("beta_law", "shown_beta_law")] == [1, 1]
    assert document["modules"][1]["surface"]["beta_law"]["paper_slope"] is None

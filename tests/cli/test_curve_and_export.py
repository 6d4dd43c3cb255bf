"""`labsol curve` and `labsol export`."""

import json
import shutil
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from labsol_daq.analysis.results import analyze_measurements
from labsol_daq.workflows.results.export import export
from labsol_daq.workflows.results.load import load
from tests.readers.devices import LAYOUTS, lines

PLAIN, BLOCKS = LAYOUTS / "plain.csv", LAYOUTS / "blocks_milliamps.csv"


def test_curves_are_listed_in_the_order_of_their_files(labsol):
    curves = labsol("curve", BLOCKS, PLAIN, "--json").json["curves"]
    assert [curve["file"] for curve in curves] == [str(BLOCKS), str(BLOCKS), str(PLAIN)]
    assert (curves[2]["flags"], curves[2]["irradiance"], curves[0]["irradiance"]) == (
        [],
        1000,
        None,
    )
    assert curves[2]["p_mp"] == pytest.approx(272.83, abs=0.05)


def test_a_flag_is_shown_and_what_is_undetermined_is_null(labsol, tmp_path):
    path = tmp_path / "[bold]short.csv"
    path.write_text("V,I\n" + "".join(lines().splitlines(keepends=True)[:52]))
    assert labsol("curve", path, "--json").json["curves"][0]["v_oc"] is None
    assert "! [bold]short.csv: sweep stops short" in labsol("curve", path).stdout


def test_a_bad_file_fails_the_command_only_if_it_was_named(labsol, tmp_path):
    shutil.copy(PLAIN, tmp_path)
    (tmp_path / "notes.txt").write_text("lamp changed")
    folder, named = (
        labsol("curve", tmp_path, "--json"),
        labsol("curve", *tmp_path.iterdir(), "--json"),
    )
    assert (folder.status, named.status) == (0, 2)
    for outcome in (folder, named):
        assert len(outcome.json["curves"]) == 1
        assert "notes.txt" in outcome.stderr


def test_the_layout_that_an_error_suggests_reads_the_file(labsol, tmp_path):
    (tmp_path / "a.csv").write_text("I (mA),Kanal 2\n" + lines("{ma},{v}"))
    error = labsol("curve", tmp_path / "a.csv").stderr
    (tmp_path / "layout.toml").write_text(
        error[error.index("[columns]") : error.index("For a table")]
    )
    outcome = labsol("curve", tmp_path / "a.csv", "--layout", tmp_path / "layout.toml", "--json")
    assert outcome.json["curves"][0]["i_sc"] == pytest.approx(9, rel=1e-3)


@pytest.fixture(scope="module")
def session(labsol, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    sequence = folder / "sequence.toml"
    sequence.write_text(
        "temperatures = [25, 35, 45]\nirradiances = [1000, 400]\nscan_interval = 10\n"
    )
    assert labsol("dry-run", sequence, "--out", folder / "session").status == 0
    return folder / "session"


def numbers(modules):
    levels = analyze_measurements(modules).to_json()["modules"][0]["levels"]
    return [
        level[name][key]
        for level in levels
        for name in ("i_sc", "v_oc", "p_mp", "ff")
        for key in ("value_25", "relative", "relative_u95")
    ]


@pytest.mark.parametrize(
    "options", [["out"], ["out", "--decimal-comma"], ["out.xlsx"]], ids=["csv", "comma", "workbook"]
)
def test_an_export_reads_back_as_the_session(labsol, session, tmp_path, options):
    out = tmp_path / options[0]
    outcome = labsol("export", session, "--out", out, *options[1:])
    assert (outcome.status, "SIMULATED" in outcome.stdout) == (0, True)
    (original,), (copy,) = load(session), load(out)
    assert numbers([copy]) == pytest.approx(numbers([original]), rel=1e-5)
    for name in ("name", "cells_in_series", "simulated", "datasheet", "provenance", "warnings"):
        assert getattr(copy, name) == getattr(original, name)
    assert copy.curves[6].current == pytest.approx(original.curves[6].current)
    pd.testing.assert_frame_equal(copy.temperature_log, original.temperature_log)
    (parameters,) = tmp_path.rglob("*pvlib.json")
    assert json.loads(parameters.read_text())["modules"][0]["simulated"] is True


def test_a_sessions_points_file_gives_its_coefficients_wherever_it_is(session, tmp_path):
    assert numbers(load(session / "points.csv")) == pytest.approx(numbers(load(session)), rel=1e-5)
    (moved,) = load(shutil.copy(session / "points.csv", tmp_path))
    assert moved.simulated
    assert numbers([moved])[1::3] == pytest.approx(numbers(load(session))[1::3], abs=1e-4)


def test_an_export_replaces_nothing_unasked(labsol, session, tmp_path):
    (tmp_path / "points.csv").write_text("mine")
    assert labsol("export", session, "--out", tmp_path).status == 2
    assert (tmp_path / "points.csv").read_text() == "mine"
    assert labsol("export", session, "--out", tmp_path, "--overwrite").status == 0
    assert labsol("export", session, "--out", session, "--overwrite").status == 2
    assert "SIMULATED" in labsol("curve", tmp_path / "curves.csv").stdout


@pytest.mark.parametrize("out", ["out", "out.xlsx"])
def test_statuses_survive_and_text_stays_text(session, tmp_path, out):
    (module,) = load(session)
    points = module.points.copy()
    points.loc[:1, ["status", "reason"]] = [["rejected", '=1+1, "a"\nb'], ["excluded", "-cable"]]
    curves = {flash: module.curves[flash] for flash in (1, 2, 3)}
    module = replace(module, points=points[:3], curves=curves, temperature_log=None)
    points = module.points
    export([replace(module, name="=A1", notes=("@all; 1,5",))] * 2, tmp_path / out)
    copy, twin = load(tmp_path / out)
    assert (copy.name, twin.name, copy.notes) == ("=A1", "=A1 (2)", ("@all; 1,5",))
    assert list(copy.points["status"]) == list(points["status"])
    assert list(copy.points["reason"][:2]) == ['=1+1, "a" b', "-cable"]
    if out == "out":
        assert list(load(tmp_path / out / "curves.csv")[0].points["status"]) == list(
            points["status"]
        )
    if out.endswith(".xlsx"):
        sheets = openpyxl.load_workbook(tmp_path / out)
        assert all(cell.data_type != "f" for sheet in sheets for row in sheet for cell in row)
    else:
        assert set(pd.read_csv(tmp_path / out / "curves.csv")["module"]) == {"'=A1", "'=A1 (2)"}


def test_curve_takes_a_session(labsol, session):
    curves = labsol("curve", session, "--json").json["curves"]
    points = load(session)[0].points.query("status == 'accepted'")
    assert [curve["p_mp"] for curve in curves] == pytest.approx(list(points["p_mp"]))
    assert all(curve["simulated"] for curve in curves)

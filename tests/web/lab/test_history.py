import io
import shutil
import zipfile

import pandas as pd
import pytest

from labsol_daq.session.history import History
from labsol_daq.web.lab import analyses, cards
from labsol_daq.workflows.measure.dry_run import dry_run
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.results.analyze import analyze
from tests.conftest import ROOT

ARCHIVE = ROOT / "tests/data/layouts/archive"


@pytest.fixture
def filled(empty, finished):
    for day in range(1, 31):
        shutil.copytree(finished.session, empty.folder / f"sessions/A-202501{day:02d}-120000")
    return empty


def gamma_of(analysis):
    return analysis.modules[0].shown.estimates["p_mp"][analysis.modules[0].shown.headline].relative


def test_a_page_of_the_list_looks_into_its_own_journals_alone(filled, monkeypatch):
    opened, read = [], cards.read_outline
    monkeypatch.setattr(cards, "read_outline", lambda path: opened.append(path) or read(path))
    second = filled.get("history", page=1)
    assert [row["started"][:10] for row in second["sessions"]] == [
        f"2025-01-0{day}" for day in (5, 4, 3, 2, 1)
    ]
    assert (second["count"], len(opened)) == (30, 5)
    assert filled.get("history", search="a 2025-01-2")["count"] == 10


def test_a_damaged_session_and_a_first_releases_are_listed_beside_the_others(empty):
    shutil.copytree(ROOT / "tests/data/session-format-1", empty.folder / "sessions/2024/old")
    (empty.folder / "damaged").mkdir()
    (empty.folder / "damaged" / "journal.sqlite").write_text("no database")
    rows = {row["name"]: row for row in empty.get("history")["sessions"]}
    assert "damaged" in rows["damaged"]["message"]
    old = History.read(empty.folder / "sessions/2024/old")
    listed = rows["sessions/2024/old"]
    assert (listed["status"], listed["accepted"]) == (old.status, len(old.accepted))


def test_coefficients_are_kept_until_a_point_is_excluded(empty, session, no_figures, monkeypatch):
    def listed():
        return empty.get("history")["sessions"][0]["headline"]

    shutil.copytree(session, empty.folder / "one")
    assert listed() is None
    before = empty.get("coefficients", name="one")
    assert before["gamma"][0] == gamma_of(analyze(session))
    with monkeypatch.context() as patch:
        patch.setattr(analyses, "_analysis", None)
        assert listed() == before

    assert "without a reason" in empty.send("exclude", name="one", flash=1, reason=" ").error
    empty.post("exclude", name="one", flash=1, reason="cabo solto")
    assert listed() is None
    after = empty.get("results", name="one")
    assert after["headline"]["gamma"][0] == gamma_of(analyze(empty.folder / "one"))
    assert after["headline"] != before
    assert (after["points"][0]["status"], after["points"][0]["reason"]) == (
        "excluded",
        "cabo solto",
    )
    assert len(empty.get("curve", name="one", flash=1)["samples"]) > 100
    empty.post("exclude", name="one", flash=1, undo=True)
    assert empty.get("coefficients", name="one") == before


def test_sessions_are_compared_and_exported_together(filled):
    names = [row["name"] for row in filled.get("history")["sessions"][:2]]
    assert [m["name"] for m in filled.get("comparison", names=names)["modules"]] == ["A", "A (2)"]
    packed = filled.look("export", names=names, form="csv", lang="pt").content
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        archive.extractall(filled.folder / "again")
    assert ";" in (filled.folder / "again" / "points.csv").read_text(encoding="utf-8")
    assert len(analyze(filled.folder / "again").modules) == 2


def test_dropped_files_give_what_the_command_gives(empty, labsol, no_figures):
    name = empty.post("new_import", title="archive")["name"]
    for path in filter(lambda path: path.is_file(), ARCHIVE.rglob("*")):
        assert (
            empty.upload(name, path.relative_to(ARCHIVE).as_posix(), path.read_bytes()).status
            == 200
        )
    empty.upload(name, "notes.txt", b"nothing to see")
    assert empty.get("understood", name=name, file="benchlink.csv")["logs"][0]["scans"] == 600
    assert empty.get("understood", name=name, file="notes.txt")["problem"].startswith("notes.txt")

    empty.post("save_reading", name=name, values={"cells": "60"})
    empty.post("exclude", name=name, flash=2, reason="a cloud")
    assert empty.send("exclude", name=name, flash=99, reason="none").error
    own = empty.folder / "own"
    labsol("analyze", ARCHIVE, "--cells", 60, "--exclude", "2=a cloud", "--out", own)
    written, expected = (
        [
            line.partition(",")[2]
            for line in (folder / "coefficients.csv").read_text("utf-8").split("\n")
        ]
        for folder in (empty.folder / name, own)
    )
    assert written == expected
    assert any("notes.txt" in warning for warning in empty.get("results", name=name)["warnings"])
    empty.post("remove_import", name=name)
    assert empty.get("imports")["imports"] == []


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_an_export_has_the_coefficients_and_can_be_read_back(filled, finished, tmp_path, form):
    file = filled.look("export", names=["sessions/A-20250101-120000"], form=form).content
    if form == "csv":
        zipfile.ZipFile(io.BytesIO(file)).extractall(place := tmp_path / "export")
        table = pd.read_csv(place / "coefficients.csv")
    else:
        (place := tmp_path / "export.xlsx").write_bytes(file)
        table = pd.read_excel(place, "coefficients")
    level = table.set_index("irradiance").loc[1000]
    assert level["surface_gamma_rel"] == pytest.approx(
        gamma_of(analyze(finished.session)), abs=1e-4
    )
    assert gamma_of(analyze(place)) == pytest.approx(level["surface_gamma_rel"], abs=0.002)


def test_a_module_is_corrected_in_its_finished_session(empty):
    values = {"name": "M2", "cells_in_series": "60", "serial": "00123"}
    file = empty.post("save_settings", kind="module", values=values)["file"]
    assert "this name" in empty.send("save_settings", kind="module", values=values).error
    dry_run("quick", module=empty.folder / file, out=empty.folder / "sessions/M2", report=False)
    before = empty.get("session", name="sessions/M2")
    assert not before["module_change"]
    empty.post("save_settings", kind="module", file=file, values={"serial": "00124"})
    assert empty.get("session", name="sessions/M2")["module_change"]
    empty.post("correct", name="sessions/M2")
    after = empty.get("session", name="sessions/M2")
    assert not after["module_change"]
    assert after["card"] == before["card"] | {"serial": "00124"}
    assert "00124" in (empty.folder / "sessions/M2/report.html").read_text("utf-8")
    assert replay(empty.folder / "sessions/M2").difference is None

import shutil
from contextlib import closing
from unittest.mock import Mock

import pandas as pd
import pytest

import labsol_daq
from labsol_daq.session.history import History
from labsol_daq.session.journal import Journal, read_records
from labsol_daq.workflows.results.exclude import exclude
from tests.conftest import ROOT

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def copy(session, tmp_path):
    return shutil.copytree(session, tmp_path / "copy")


def statuses(folder):
    return pd.read_csv(folder / "points.csv").set_index("flash").status


def test_every_command_leaves_an_excluded_point_out_until_it_is_undone(labsol, copy, tmp_path):
    before = History.read(copy).summary()
    assert labsol("exclude", copy, 4, "--reason", "=cable\ncame loose").status == 0
    assert History.read(copy).summary() == before | {"accepted": 11, "excluded": 1}
    left_out = [{"flash": 4, "status": "excluded", "reason": "=cable came loose"}]
    replayed = labsol("replay", copy, "--json").json
    assert (replayed["replay"]["identical"], replayed["modules"][0]["left_out"]) == (True, left_out)
    labsol("export", copy, "--out", tmp_path / "export")
    assert statuses(copy)[4] == statuses(tmp_path / "export")[4] == "excluded"
    for path in (copy, copy / "points.csv", tmp_path / "export"):
        assert labsol_daq.analyze(path).to_json()["modules"][0]["left_out"] == left_out
    fitted = labsol("fit", copy, "--json").json
    assert fitted["warnings"] == [f"{copy}: flash 4 is excluded: =cable came loose"]
    assert [fit["curve"] for fit in fitted["fits"]] == [str(n) for n in range(1, 13) if n != 4]
    assert 4 not in [
        p["flash"] for p in labsol("translate", copy, "--json").json["modules"][0]["points"]
    ]
    without = labsol("predict", copy, "--temperature", 45, "--json").json

    assert labsol("exclude", copy, 4, "--undo", "--json").json["excluded"] == []
    assert (statuses(copy)[4], History.read(copy).summary()) == ("accepted", before)
    assert labsol("predict", copy, "--temperature", 45, "--json").json != without
    assert [record.kind for record in read_records(copy)][-3:] == ["end", "exclusion", "exclusion"]


def test_a_resume_neither_repeats_an_excluded_point_nor_brings_it_back(tmp_path):
    """The session was killed under the first release, so the exclusion follows no end record."""
    killed = shutil.copytree(ROOT / "tests/data/session-rules-1/killed", tmp_path / "killed")
    first = History.read(killed).accepted[0]
    labsol_daq.exclude(killed, first["flash"], "shadow")
    assert labsol_daq.replay(killed).identical
    result = labsol_daq.resume(killed)
    assert (result.status, result.campaign["excluded"]) == ("complete", 1)
    table = pd.read_csv(killed / "points.csv").query(
        f"irradiance_setpoint == {first['irradiance']} and "
        f"temperature_setpoint == {first['temperature']}"
    )
    assert table.status.tolist() == ["excluded"]
    assert labsol_daq.replay(killed).identical


def test_a_point_that_is_retaken_after_its_exclusion_stays_rejected(copy):
    labsol_daq.exclude(copy, 12, "shadow")
    history = History.read(copy)
    history.reject(12, "retaken")
    assert (history.excluded, len(history.accepted)) == ({}, 11)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([4], "without a reason"),
        ([4, "--reason", " "], "without a reason"),
        ([99, "--reason", "x"], "no flash 99"),
        ([4, "--undo"], "is not excluded"),
        ([4, "--reason", "x", "--lang", "xx"], "no language"),
    ],
)
def test_a_refusal_leaves_the_journal_as_it_was(labsol, copy, words, message):
    before = (copy / "journal.sqlite").read_bytes()
    outcome = labsol("exclude", copy, *words)
    assert (outcome.status, message in outcome.stderr) == (2, True)
    assert (copy / "journal.sqlite").read_bytes() == before


def test_repeating_a_command_that_was_cut_off_renews_the_results(labsol, copy, no_figures):
    for words, excluded in ((["--reason", "shaded"], True), (["--undo"], False)):
        with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemError):
            patch.setattr(
                "labsol_daq.workflows.results.exclude.write_results", Mock(side_effect=SystemError)
            )
            exclude(copy, 4, "shaded", undo=not excluded)
        journal = (copy / "journal.sqlite").read_bytes()
        assert labsol("exclude", copy, 4, *words).status == 0
        assert ("shaded" in (copy / "points.csv").read_text(encoding="utf-8")) == excluded
        assert (copy / "journal.sqlite").read_bytes() == journal


def test_a_running_session_and_a_plain_folder_are_refused(labsol, copy, tmp_path, monkeypatch):
    monkeypatch.setattr("labsol_daq.workflows.results.exclude.GUARD_WRITES", 0)
    with closing(Journal(copy)):
        assert "is running" in labsol("exclude", copy, 4, "--reason", "x").stderr
    assert "is not a session" in labsol("exclude", tmp_path, 4, "--reason", "x").stderr
    (tmp_path / "table.csv").touch()
    assert "--exclude" in labsol("exclude", tmp_path / "table.csv", 4, "--reason", "x").stderr
    assert not (tmp_path / "journal.sqlite").exists()

"""Sessions of release 1.0 replay by its rules, and resume by today's."""

import dataclasses
import shutil

import pytest

from labsol_daq.analysis.sweeps import steady
from labsol_daq.campaign.procedure import rules
from labsol_daq.session.history import History
from labsol_daq.session.journal import read_records
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.conftest import ROOT
from tests.rehearsal import QUICK, TOY, Rehearsal, fault

OLD = ROOT / "tests/data/session-rules-1"


@pytest.mark.parametrize("name", ["killed", "mask-off"])
def test_it_replays_resumes_and_replays_again(tmp_path, name):
    session = shutil.copytree(OLD / name, tmp_path / "session")
    before = History.read(session).accepted
    assert replay(session).difference is None
    assert resume(session).campaign["accepted"] > len(before)
    assert History.read(session).accepted[: len(before)] == before
    assert [r.data.get("rules") for r in read_records(session) if r.kind == "start"] == [None, 3]
    assert replay(session).difference is None


def test_todays_rules_would_have_decided_otherwise(monkeypatch):
    monkeypatch.setitem(rules.BY_NUMBER, 1, rules.CURRENT)
    assert replay(OLD / "mask-off").difference.kind == "point"


@pytest.mark.parametrize("name", ["killed", "mask-off"])
def test_a_stricter_reader_does_not_change_what_was_decided(tmp_path, monkeypatch, name):
    found = steady.key_points
    monkeypatch.setattr(
        steady, "key_points", lambda *curve: dataclasses.replace(found(*curve), flags=("new",))
    )
    result = replay(shutil.copytree(OLD / name, tmp_path / "session"))
    assert result.difference is None
    assert result.campaign["accepted"] >= 3


def test_two_files_that_are_ready_at_once_replay(tmp_path):
    together = fault("stray-file", at=3) * 2
    run = Rehearsal(tmp_path, QUICK, rig="export-folder", profile=TOY + together)
    assert [record.kind for record in run.records].count("flash") == 8
    assert "flash flash" in " ".join(record.kind for record in run.records)
    assert replay(run.session).identical

"""Sessions of release 1.2 keep opening, replaying and resuming."""

import shutil

import pytest

from labsol_daq.session.history import History
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.conftest import ROOT


@pytest.mark.parametrize("name", ["both-ways", "ramp", "door-test"])
def test_it_replays_and_resumes(tmp_path, no_figures, name):
    session = shutil.copytree(ROOT / "tests/data/session-rules-3" / name, tmp_path / "session")
    before = History.read(session).accepted
    assert before
    assert replay(session).difference is None
    assert resume(session).status == "complete"
    assert History.read(session).accepted[: len(before)] == before
    assert replay(session).difference is None

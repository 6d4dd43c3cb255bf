"""A session of release 1.1 keeps opening, replaying and resuming."""

import shutil

from labsol_daq.session.history import History
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.conftest import ROOT


def test_it_replays_resumes_and_keeps_its_exclusion(tmp_path):
    session = shutil.copytree(ROOT / "tests/data/session-rules-2", tmp_path / "session")
    before = History.read(session).accepted
    assert [round(point["measured_irradiance"], -1) for point in before] == [1000, 370, 370, 1000]
    assert replay(session).difference is None
    result = resume(session)
    assert (result.status, result.campaign["excluded"]) == ("complete", 1)
    assert History.read(session).accepted[:4] == before
    assert replay(session).difference is None

import pytest

from labsol_daq.errors import InputError
from labsol_daq.session.history import History
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.rehearsal import QUICK, TOY, Rehearsal, fault

MODULE = 'name = "M1"\ncells_in_series = 60\n'


def test_a_resume_goes_by_the_corrected_datasheet(tmp_path):
    # The module in the chamber has 96 cells, and its file is that of one with 60.
    wrong, profile = MODULE + "datasheet.v_oc = 38.7\n", TOY + fault("other-module", value=96)
    run = Rehearsal(tmp_path, QUICK, profile=profile, module=wrong)
    assert (run.result.status, run.measured) == ("fault", [])
    (file := tmp_path / "module.toml").write_text(MODULE)
    assert resume(run.session, module=file).status == "complete"
    assert replay(run.session).difference is None


def test_a_complete_session_takes_its_own_modules_file_alone(tmp_path):
    run, file = Rehearsal(tmp_path, QUICK, profile=TOY, module=MODULE), tmp_path / "module.toml"
    file.write_text(MODULE.replace("M1", "M2"))
    with pytest.raises(InputError, match="describes M2, and this session measured M1"):
        resume(run.session, module=file)
    file.write_text(MODULE.replace("60", "30"))
    (result,) = resume(run.session, module=file).analysis.modules
    assert result.measurements.cells_in_series == 30
    assert any("settings were changed" in warning for warning in result.warnings)
    assert History.read(run.session).accepted == run.history.accepted
    assert replay(run.session).difference is None

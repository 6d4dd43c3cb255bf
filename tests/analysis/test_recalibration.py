import numpy as np
import pytest

from labsol_daq.campaign.observer import scan_at
from labsol_daq.errors import InputError
from labsol_daq.session.history import History
from labsol_daq.session.inputs import Scan
from labsol_daq.session.journal import read_records
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.workflows.measure.dry_run import dry_run
from labsol_daq.workflows.results.analyze import analyze
from labsol_daq.workflows.results.load import load
from tests.analysis.made_up import module
from tests.conftest import ROOT
from tests.report.pages import signed

RIG = (ROOT / "sim_profiles/rigs/chamber.toml").read_text("utf-8")
OLD = "1001 = { offset = 0.2, gain = 1.01 }\n1002 = { offset = -0.1 }"


def written(path, calibration, rest=""):
    path.write_text(f"{rest}\n[scanner.calibration]\n{calibration}", encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    rig = written(folder / "rig.toml", OLD, RIG)
    return dry_run("quick", rig=rig, out=folder / "session", report=False).session


def test_the_temperatures_are_those_that_the_raw_readings_give_under_the_new_rig(
    calibrated, tmp_path
):
    new = written(
        tmp_path / "new.toml", "1001 = { offset = -0.4 }\n1009 = { offset = 4, gain = 0.99 }", RIG
    )
    rig = parse_rig(SettingsFile.read(new))
    records = [record for record in read_records(calibrated) if record.kind == "scan"]
    scans = [Scan.from_readings(record.elapsed, record.data, rig) for record in records]
    expected = [scan_at(scans, point["at"], 60) for point in History.read(calibrated).accepted]
    (result,) = analyze(calibrated, rig=new).modules
    points = result.measurements.points.query("status == 'accepted'")
    assert points.temperature.tolist() == pytest.approx([s.mean for s in expected], abs=1e-5)
    assert points.nonuniformity.tolist() == pytest.approx(
        [s.nonuniformity for s in expected], abs=1e-5
    )
    said = " ".join(result.warnings)
    assert ["during the test: 1002" in said, "where the limit was 2 K" in said] == [True, True]


def test_a_gain_changes_beta_as_it_must_and_the_report_and_an_export_say_so(
    labsol, session, tmp_path
):
    gains = "\n".join(f"{1001 + n} = {{ gain = 1.02, offset = -0.5 }}" for n in range(9))
    certificate = written(tmp_path / "certificate.toml", gains)
    before, after = (analyze(session, rig=rig).modules[0] for rig in (None, certificate))
    betas = [result.estimates["v_oc"][1000].relative for result in (before, after)]
    assert betas[0] / betas[1] == pytest.approx(1.02, rel=1e-4)
    assert "Uncertainty budget" not in after.measurements.provenance
    labsol("export", session, "--rig", certificate, "--out", tmp_path / "export")
    exported = analyze(tmp_path / "export", rig=certificate).modules[0]
    assert exported.estimates["v_oc"][1000].relative == pytest.approx(betas[1])
    text = signed(session, rig=certificate)
    assert "new sensor calibration, from certificate.toml, was applied" in text
    assert "yes, after the test" in text


@pytest.mark.parametrize(
    ("rig", "said"),
    [
        (f"{RIG}\n[scanner.calibration]\n{OLD}", None),
        (RIG, "the session's own is kept"),
        ("[scanner.calibration]\n101 = { offset = 1 }", "Its channels are not this session's"),
        ("[uncertainty]\nsensor_offset = 0.05", None),
    ],
)
def test_a_file_with_nothing_new_for_these_sensors_changes_no_temperature(
    calibrated, tmp_path, rig, said
):
    (tmp_path / "rig.toml").write_text(rig, encoding="utf-8")
    (before,), (after,) = load(calibrated), load(calibrated, rig=tmp_path / "rig.toml")
    assert np.array_equal(before.points.temperature, after.points.temperature)
    new = after.warnings[len(before.warnings) :]
    assert [said in warning for warning in new] == [True] * bool(said)


def test_a_table_has_no_raw_readings_and_a_slip_is_named(tmp_path):
    (result,) = analyze([module()], rig=written(tmp_path / "c.toml", OLD)).modules
    assert "calibration in c.toml is not applied" in result.warnings[0]
    with pytest.raises(InputError, match=r"c\.toml: scanner\.calibration\.1001\.ofset"):
        analyze([module()], rig=written(tmp_path / "c.toml", "1001 = { ofset = 1 }"))
    (tmp_path / "c.toml").write_text("[calibration]\n1001 = { offset = 1 }")
    with pytest.raises(InputError, match=r"nor a \[scanner\.calibration\] table"):
        analyze([module()], rig=tmp_path / "c.toml")

"""What a calibration does to the runs that follow it."""

from datetime import date

import pytest

from labsol_daq.errors import InputError
from labsol_daq.session.history import History
from labsol_daq.session.results import read_measurements
from labsol_daq.settings.calibration import ReferencePoint, calibration_path
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import run
from labsol_daq.workflows.rig.calibrate import fit_sensors, save_masks, save_sensors
from labsol_daq.workflows.rig.off import off
from tests.campaign.flashes.test_fit import by_file
from tests.rehearsal import rig_text
from tests.web.lab.visiting import HURRIED

LONG_AGO = date(2020, 1, 1)
LABEL = "Masks, as calibrated"


def behind_a_mask(folder, states, *, true, calibrated):
    """`by_file` compares each point's irradiance with the simulator's, and replays the session."""
    save_masks(folder / "rig.toml", {400: calibrated}, LONG_AGO)
    tracer = f'states = "{states}"\nmasks = {{ 400 = {true} }}'
    return by_file(folder, "", rig=rig_text("export-folder"), tracer=tracer)


@pytest.mark.parametrize(("states", "true"), [("reading", 370), ("nothing", 391), ("lamp", 310)])
def test_a_calibrated_mask_is_taken_at_its_level_from_the_first_flash(tmp_path, states, true):
    done = behind_a_mask(tmp_path, states, true=true, calibrated=true)
    assert (len(done.measured), done.rejections) == (6, [])
    calibration_path(tmp_path / "rig.toml").unlink()
    assert replay(done.session).identical
    said = read_measurements(done.session).provenance.get(LABEL)
    assert said == (None if states == "reading" else f"400 gives {true} W/m² (2020-01-01)")


@pytest.mark.parametrize("true", [400, 335])
def test_a_mask_that_has_changed_since_is_taken_at_what_it_gives(tmp_path, true):
    done = behind_a_mask(tmp_path, "nothing", true=true, calibrated=365)
    assert (len(done.measured), len(done.rejections)) == (6, 1)
    assert "steadily gives" in done.said("notice")
    assert LABEL not in read_measurements(done.session).provenance


def test_a_run_corrects_its_sensors_and_says_first_what_is_overdue(lab):
    rig = parse_rig(SettingsFile.read(lab.rig))
    point = ReferencePoint(reference=22.25, readings=dict.fromkeys(rig.scanner.sensors, 22.0))
    save_sensors(lab.rig, fit_sensors(rig, [point]), LONG_AGO)
    save_masks(lab.rig, {400: 395}, date.today())
    program = lab.run(script=HURRIED)
    events = iter(program.next_event, None)
    first = next(event for event in events if event["event"] in ("warning", "setpoint", "prompt"))
    assert "sensors has been overdue since 2020-12-31: 1001, 1002" in first["message"]
    program.wait_for("prompt")
    lab.flash(1000)
    program.wait_for("point")
    off(lab.rig)
    program.wait()

    (accepted,) = (history := History.read(lab.session)).accepted
    assert accepted["measured_temperature"] == 25.25
    assert [caveat for caveat in history.caveats if "overdue" in caveat] == [first["message"]]
    assert replay(lab.session).identical


def test_a_bad_calibration_file_is_named_before_anything_is_heated(lab):
    calibration_path(lab.rig).write_text("[[masks]]\nlevel = 400\n")
    with pytest.raises(InputError, match=r"calibration\.toml"):
        run(lab.folder / "sequence.toml", rig=lab.rig, module=lab.folder / "module.toml")
    assert (lab.commands, lab.writes) == ([], [])

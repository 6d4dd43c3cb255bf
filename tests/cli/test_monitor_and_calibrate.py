import io
import json
import sys
from datetime import date

from labsol_daq.settings.calibration import read_calibration
from labsol_daq.workflows.measure.serve import served_rig


def test_the_monitor_writes_nothing_and_says_once_that_a_zone_heats(lab, labsol):
    options = ("monitor", "--rig", lab.rig, "--count", 3, "--interval", 0.05)
    quiet = labsol(*options, "--lang", "pt")
    assert (quiet.status, quiet.stderr, quiet.stdout.count("22,00 22,00 22,00 |")) == (0, "", 6)
    lab.setpoints.update({2: 30.0, 3: 20.0})
    outcome = labsol(*options, "--json")
    assert json.loads(outcome.stdout.splitlines()[2])["heating"] == ["middle", "bottom"]
    assert outcome.stderr.splitlines() == [
        "Zone 'middle' is heating, at 30 %. `labsol off` switches it off.",
        "Zone 'bottom' is not off: its set point is 20.0 °C. `labsol off` switches it off.",
    ]
    assert lab.writes == []
    assert "*RST" not in lab.commands


def test_the_monitor_holds_the_rig_and_gives_way_to_off(lab, labsol):
    program = lab.start("monitor", "--rig", lab.rig, "--interval", 600)
    program.next_line()
    assert "in use" in labsol("check", "--rig", lab.rig).stderr
    assert labsol("off", "--rig", lab.rig).status == 0
    assert (program.wait(), "asked for the rig" in program.stderr) == (1, True)


def test_sensors_are_calibrated_at_one_point_or_by_questions(lab, labsol, monkeypatch):
    (lab.folder / "calibration.toml").write_text("steady_time = 0.2\n")
    command = ("calibrate", "sensors", "--rig", lab.rig, "--json")
    first = labsol(*command, "--reference", "22,25", "--channel", 1002).json["sensors"]
    assert [(s["offset"], s["date"]) for s in first[:2]] == [(0, None), (0.25, str(date.today()))]

    monkeypatch.setattr(sys, "stdin", io.StringIO("warm\n221\n22.1\nn\n"))
    declined = labsol(*command)
    assert (declined.status, "Nothing was saved" in declined.stderr) == (1, True)
    assert "not a number" in declined.stderr
    assert "too far apart" in declined.stderr
    monkeypatch.setattr(sys, "stdin", io.StringIO("22.1\nn\ny\n"))
    assert {sensor["offset"] for sensor in labsol(*command).json["sensors"]} == {0.1}
    assert lab.writes == []


def test_masks_are_typed_or_flashed(tmp_path, labsol, monkeypatch):
    rig = tmp_path / "rig.toml"
    with served_rig(profile="quick", module="A", seed=0, port=0, out=rig):
        monkeypatch.setattr(sys, "stdin", io.StringIO("f\nf\ny\n"))
        assert labsol("calibrate", "masks", "--rig", rig, "--sequence", "quick").status == 0
    assert 392 < read_calibration(rig).mask_levels()[400] < 408
    typed = labsol("calibrate", "masks", "--rig", rig, "--mask", "100=0,99", "--unmasked", "9")
    assert "Mask 100 W/m²: gives 110 W/m²" in typed.stdout
    assert labsol("calibrate", "--rig", rig, "--mask", "100=1").status == 2

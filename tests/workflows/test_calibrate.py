from contextlib import closing
from datetime import date, timedelta
from itertools import islice

import pytest

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.settings.calibration import (
    CalibrationRecords,
    ReferencePoint,
    overdue,
    read_calibration,
)
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.sim.bench import SimulatedBench
from labsol_daq.workflows.measure.dry_run import simulated_setup
from labsol_daq.workflows.rig import calibrate
from labsol_daq.workflows.rig.calibrate import fit_sensors, save_masks, save_sensors, true_levels
from labsol_daq.workflows.rig.init import TEMPLATES
from labsol_daq.workflows.rig.monitor import Monitor

DAY = date(2025, 3, 1)
RECORDS = CalibrationRecords()


@pytest.fixture
def rig(tmp_path):
    (tmp_path / "rig.toml").write_bytes((TEMPLATES / "rig.toml").read_bytes())
    return tmp_path / "rig.toml"


def settings(rig):
    return parse_rig(SettingsFile.read(rig))


def fitted(rig, *pairs, channel=1001):
    points = [ReferencePoint(reference=true, readings={channel: read}) for read, true in pairs]
    return fit_sensors(settings(rig), points)


def looks_at(tmp_path, ambient, start=None):
    """Forty seconds of a simulated chamber at rest, whose sensors read 1 % and 0.3 K high."""
    profile = tmp_path / "profile.toml"
    profile.write_text(
        f"[chamber]\nambient = {ambient}\nstart = {start or ambient}\n"
        "[sensors]\noffset = 0.3\ngain = 1.01\n"
    )
    with closing(SimulatedBench(simulated_setup("matrix", profile=profile), Controls())) as sim:
        return list(islice(Monitor(Bench(sim.rig, sim.wiring)).follow(2), 20))


def test_a_calibration_undoes_the_sensors_errors_at_a_third_temperature(rig, tmp_path):
    channels = settings(rig).scanner.sensors
    points = [calibrate.take_point(looks_at(tmp_path, t), channels, RECORDS, t) for t in (20, 50)]
    fit = fit_sensors(settings(rig), points)
    assert "SIMULATED" in fit.doubts[0]
    save_sensors(rig, fit, DAY)
    corrections, looks = settings(rig).scanner.calibration, looks_at(tmp_path, 35)
    for channel, reading in calibrate.take_point(looks, channels, RECORDS, 35).readings.items():
        assert reading > 35.3
        corrected = corrections[channel].gain * reading + corrections[channel].offset
        assert corrected == pytest.approx(35, abs=0.03)


def test_no_point_is_taken_while_the_sensors_drift_or_too_soon(tmp_path):
    with pytest.raises(InputError, match="drift by -"):
        calibrate.take_point(looks_at(tmp_path, 20, start=50), [1001], RECORDS, 50)
    with pytest.raises(InputError, match="being read for 30 s"):
        calibrate.take_point(looks_at(tmp_path, 20)[:10], [1001], RECORDS, 20)


def test_one_point_keeps_the_gain_and_the_record_keeps_what_was_before(rig):
    comments = rig.read_text("utf-8").count("#")
    save_sensors(rig, fitted(rig, (20, 20), (60, 60.4)), DAY, 'the "old" one')
    save_sensors(rig, fitted(rig, (25, 25.3), (27, 27.3)), DAY + timedelta(1))
    save_sensors(rig, fitted(rig, (25, 25.1), channel=1002), DAY + timedelta(2))
    now, (first, second, _) = settings(rig).scanner.calibration, read_calibration(rig).sensors
    assert (now[1001].gain, now[1001].offset, now[1002].offset) == (1.01, 0.04, 0.1)
    assert (first.thermometer, second.before) == ('the "old" one', first.corrections)
    assert rig.read_text("utf-8").count("#") == comments


@pytest.mark.parametrize(
    "written",
    [
        "calibration = { 1002 = { offset = 0.5 }, 1001 = { offset = 1 } }  # by hand\n",
        "calibration.1002.offset = 0.5  # by hand\ncalibration.1001.offset = 1\n",
        "[scanner.calibration]\n1001 = { offset = 1 }\n1002 = { offset = 0.5 }  # by hand\n",
        "[scanner.calibration.1001]\noffset = 1  # by hand\n"
        "[scanner.calibration.1002]\noffset = 0.5\n",
    ],
)
def test_corrections_that_were_written_by_hand_are_amended(rig, written):
    rig.write_text(rig.read_text("utf-8").replace("\n[chamber]", f"{written}\n[chamber]"), "utf-8")
    save_sensors(rig, fitted(rig, (25, 25.1)), DAY)
    save_sensors(rig, fitted(rig, (25, 25.2), channel=1003), DAY)
    offsets = {channel: c.offset for channel, c in settings(rig).scanner.calibration.items()}
    assert offsets == {1001: 0.1, 1002: 0.5, 1003: 0.2}
    assert "# by hand" in rig.read_text("utf-8")


def test_doubts_are_said_and_good_points_raise_none(rig):
    assert fitted(rig, (20.2, 20), (40.33, 40), (60.4, 60)).doubts == []
    assert "mistyped" in fitted(rig, (20, 20), (40, 41), (60, 60)).doubts[0]
    assert "wiring" in fitted(rig, (22, 20)).doubts[0]
    with pytest.raises(InputError, match="No sound sensor"):
        fitted(rig, (20, 17), (30, 33))


def test_a_correction_is_not_kept_without_its_record(rig, monkeypatch):
    def write(file):
        if "calibration.toml" in file.name:
            raise LabsolError("the disk is full")
        original(file)

    before, original = rig.read_bytes(), calibrate.write_settings
    monkeypatch.setattr(calibrate, "write_settings", write)
    with pytest.raises(LabsolError, match="full"):
        save_sensors(rig, fitted(rig, (25, 25.1)), DAY)
    assert rig.read_bytes() == before


def test_a_kill_between_the_two_writes_is_seen_and_a_repeat_mends_it(rig, monkeypatch):
    def write_then_die(file):
        original(file)
        raise KeyboardInterrupt

    before, original, fit = rig.read_bytes(), calibrate.write_settings, fitted(rig, (25, 25.1))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(calibrate, "write_settings", write_then_die)
        save_sensors(rig, fit, DAY)
    state = calibrate.calibration_state(rig, DAY)
    assert rig.read_bytes() == before
    assert {sensor["date"] for sensor in state["sensors"]} == {None}
    assert "not in the rig file" in state["overdue"][0]
    save_sensors(rig, fit, DAY)
    state = calibrate.calibration_state(rig, DAY)
    assert (state["sensors"][0]["date"], state["overdue"]) == (str(DAY), [])


def test_the_latest_level_of_each_mask_counts(rig):
    assert read_calibration(rig).mask_levels() == {}
    save_masks(rig, true_levels({400: 3.7, 100: 1.1}, 10), DAY)
    save_masks(rig, true_levels({400: 380}, None), DAY)
    assert read_calibration(rig).mask_levels() == {400: 380, 100: 110}
    assert read_calibration(rig.with_name("other.toml")).mask_levels() == {}
    for readings, unmasked in (({400: 3.7}, None), ({400: 3.7}, 0), ({0: 1}, 1), ({}, None)):
        with pytest.raises(InputError):
            true_levels(readings, unmasked)


def test_a_calibration_is_overdue_from_the_day_after_it_is_due(rig):
    assert overdue(rig, DAY) == []
    save_sensors(rig, fitted(rig, (25, 25.1)), DAY)
    save_masks(rig, {400: 372}, DAY + timedelta(10))
    assert overdue(rig, date(2026, 3, 1)) == []
    assert overdue(rig, date(2026, 3, 2)) == [
        "The calibration of these sensors has been overdue since 2026-03-01: 1001."
    ]
    assert len(overdue(rig, date(2026, 4, 1))) == 2
    rig.with_name("calibration.toml").write_text("masks = 3")
    assert "not known" in overdue(rig, DAY)[0]

"""Flashes that carry only a time stamp, paired with a logger's file."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from labsol_daq.errors import InputError
from labsol_daq.readers.content.log_files import read_log
from labsol_daq.readers.gathering.log_gate import pair_with_log
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.options import ReadOptions
from labsol_daq.settings.sequence import GateLimits
from labsol_daq.workflows.results.export import export
from labsol_daq.workflows.results.load import load
from tests.readers.devices import LAYOUTS

CURVES, LOG = LAYOUTS / "archive" / "curves", LAYOUTS / "archive" / "benchlink.csv"
LOG_TEXT = LOG.read_text(encoding="utf-16")


@pytest.fixture(scope="module")
def archive():
    return load(CURVES, temperature_log=LOG)[0]


def log_file(folder, text):
    (folder / "log.csv").write_text(text, encoding="utf-8")
    return folder / "log.csv"


def redated_curves(folder, date):
    shutil.copytree(CURVES, folder / "curves")
    for path in (folder / "curves").iterdir():
        path.write_bytes(path.read_bytes().replace(b"2025-03-21", date.encode()))
    return folder / "curves"


def assert_same_temperatures(modules, archive):
    assert set(modules[0].points["status"]) == {"accepted"}
    assert list(modules[0].points["temperature"]) == pytest.approx(
        list(archive.points["temperature"])
    )


def test_the_archive_gives_its_true_coefficients(labsol):
    (module,) = labsol("analyze", CURVES, "--temperature-log", LOG, "--json").json["modules"]
    expected = json.loads((LAYOUTS / "expected.json").read_text())["archive"]
    assert (module["name"], len(module["levels"])) == ("M1", 3)
    for level in module["levels"]:
        truth = expected[f"{level['irradiance']:.0f}"]
        assert level["points"] == 5
        assert {name: level[name]["relative"] for name in truth} == pytest.approx(truth, abs=0.003)


def test_a_log_that_lies_with_the_curves_is_found(archive):
    modules = load(LAYOUTS / "archive")
    assert_same_temperatures(modules, archive)
    assert modules[0].provenance["Temperature log"].startswith("benchlink.csv")


def test_a_log_that_was_only_found_leaves_other_files_their_temperature():
    _, other = load([LAYOUTS / "archive", LAYOUTS / "plain.csv"])
    assert list(other.points.loc[0, ["status", "temperature"]]) == ["accepted", 25]


def test_an_export_of_the_archive_keeps_how_it_was_gated(archive, tmp_path):
    export([archive], tmp_path)
    (copy,) = load(tmp_path)
    assert (copy.provenance, copy.warnings, copy.simulated) == (archive.provenance, (), False)


def test_curves_with_no_temperature_point_to_the_log_option():
    with pytest.raises(InputError, match=r"flash_1\.csv: states no temperature.*--temperature-log"):
        load(CURVES)


def test_overloads_in_the_log_are_no_temperatures():
    readings = read_log(LOG, ReadOptions()).readings
    assert (readings.shape, readings.isna().sum().sum()) == ((600, 9), 2)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", ";;;\r\n"),
        lambda text: text.replace("21/03/2025", "3/21/2025"),
        lambda text: text.replace("1001 (C)", "1001 <top left> (C)"),
        lambda text: text.rstrip()[:-100],
    ],
    ids=["tabs", "saved again", "month first", "named channel", "cut off"],
)
def test_a_log_is_read_however_it_was_saved(tmp_path, archive, change):
    assert_same_temperatures(
        load(CURVES, temperature_log=log_file(tmp_path, change(LOG_TEXT))), archive
    )


def test_the_clock_offset_is_the_loggers_clock_minus_the_flashers(tmp_path, archive):
    log = log_file(tmp_path, LOG_TEXT.replace("21/03/2025", "22/03/2025"))
    with pytest.raises(InputError, match=r"no flash falls in that time.*--clock-offset"):
        load(CURVES, temperature_log=log)
    assert_same_temperatures(load(CURVES, temperature_log=log, clock_offset=86400), archive)


def test_flashes_on_a_ramp_or_outside_the_log_are_rejected():
    reasons = list(load(CURVES, temperature_log=LOG, clock_offset=900)[0].points["reason"])
    assert all(reason.startswith("drifting") for reason in reasons[:12])
    assert all("after the log ends" in reason for reason in reasons[12:])


def test_a_sequence_sets_the_gate(labsol, tmp_path):
    (tmp_path / "s.toml").write_text(
        "temperatures=[25]\nirradiances=[1000]\n[gate]\nuniformity=1.15\n"
    )
    options = ("--temperature-log", LOG, "--sequence", tmp_path / "s.toml", "--json")
    left_out = labsol("analyze", CURVES, *options).json["modules"][0]["left_out"]
    assert [row["flash"] for row in left_out] == [13, 14, 15]
    assert left_out[0]["reason"].startswith("not uniform")


def test_dates_that_read_both_ways_are_settled_by_the_other_file_or_the_option(tmp_path, archive):
    log = log_file(tmp_path, LOG_TEXT.replace("21/03/2025", "06/03/2025"))
    assert_same_temperatures(
        load(redated_curves(tmp_path / "a", "2025-06-03"), temperature_log=log), archive
    )
    curves = redated_curves(tmp_path / "b", "06/03/2025")
    with pytest.raises(InputError, match=r"day or the month first.*--date-order"):
        load(curves, temperature_log=log)
    modules = load(curves, temperature_log=log, date_order="day-first")
    assert modules[0].points["time"][0] == "2025-03-06T09:38:43"


def test_a_log_that_runs_past_midnight_shows_its_own_order(tmp_path):
    text = "Time,T1\n06/03/2025 23:59:55,25\n06/04/2025 00:00:05,25\n"
    assert read_log(log_file(tmp_path, text), ReadOptions()).times(None)[1].month == 6


def test_only_the_modules_sensors_are_averaged(tmp_path):
    header = "Date,Time,101 <top> (F),102 (K),103 <Ambient> (C),104 (VDC)\n"
    log = log_file(tmp_path, header + "".join(f"2025-03-21,10:0{n},77,300.15,18,5\n" for n in "01"))
    assert list(read_log(log, ReadOptions()).readings.iloc[0]) == [25, 27]
    assert list(read_log(log, ReadOptions(Layout(sensors=["top"]))).readings.iloc[0]) == [25]
    with pytest.raises(InputError, match="no readings of sensor '109'"):
        read_log(log, ReadOptions(Layout(sensors=["101", "109"])))


def test_bare_channel_numbers_are_sensors_once_they_are_named(tmp_path):
    log = log_file(tmp_path, "Time,101,102\n2025-03-21 10:00,25,26\n2025-03-21 10:01,25,26\n")
    with pytest.raises(InputError, match="--sensors"):
        read_log(log, ReadOptions())
    assert read_log(log, ReadOptions(Layout(sensors=["101", "102"]))).readings.shape == (2, 2)


def steady_log(corner=45.0):
    return pd.DataFrame({"a": 45.0, "b": 45.0, "c": corner}, index=np.arange(0, 600, 10.0))


def pair(log, moment=305.0):
    return pair_with_log(log, [moment], GateLimits())[0]


def test_the_temperature_is_interpolated_to_the_flash():
    log = steady_log(46.5)
    pairing = pair(log.add(log.index / 1000, axis=0))
    assert (pairing.temperature, pairing.nonuniformity) == pytest.approx((45.805, 1))
    assert pairing.reasons == ()


def test_a_cold_corner_shuts_the_gate_for_a_whole_window():
    log = steady_log()
    log.loc[260, "c"] = 41.0
    assert "sensor c was -2.67 K" in pair(log).reasons[0]
    assert pair(log, 335).reasons == ()


def test_a_lone_bad_reading_is_bridged_and_a_long_silence_is_not():
    log = steady_log(46.5)
    log.loc[300, "c"] = np.nan
    assert (pair(log).temperature, pair(log).reasons) == (45.5, ())
    log.loc[250:350, "c"] = np.nan
    assert pair(log).reasons == ("sensor c has no reading near the flash",)


def test_a_flash_needs_the_log_at_its_moment_and_before():
    log = steady_log()
    assert pair(log.drop(log.loc[250:350].index)).reasons == ("the log has a gap at the flash",)
    assert "does not cover" in pair(log, 30).reasons[0]
    assert "before the log starts" in pair(log, -30).reasons[0]

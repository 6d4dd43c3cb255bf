"""Each file of tests/data/awkward does what its entry in expected.json says it must."""

import json
import re
import shlex

import pytest

from labsol_daq.readers.content.log_files import read_log
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.options import ReadOptions
from labsol_daq.workflows.results.load import load
from tests.readers.devices import AWKWARD
from tests.readers.habits import offered_layout

EXPECTED = json.loads((AWKWARD / "expected.json").read_text("utf-8"))
FLASH = AWKWARD / "flashes.csv"


def having(key):
    return [name for name, entry in EXPECTED.items() if entry.get(key)]


def assert_values(found, expected):
    assert len(found) == len(expected)
    for row, truth in zip(found, expected, strict=True):
        for name, value in truth.items():
            assert row[name] == (value and pytest.approx(value, rel=2e-3)), name


def test_every_file_has_its_entry():
    assert {path.name for path in AWKWARD.iterdir()} == {*EXPECTED, "expected.json", "README.md"}


@pytest.mark.parametrize("name", having("curves"))
def test_curves(labsol, tmp_path, name):
    outcome = labsol("curve", AWKWARD / name, "--json")
    if name == "row_triplets.csv":  # its conditions have no names, so they take the layout
        assert {curve["irradiance"] for curve in outcome.json["curves"]} == {None}
        layout = tmp_path / "layout.toml"
        layout.write_text("\n".join(offered_layout(outcome.stderr).as_toml()), "utf-8")
        outcome = labsol("curve", AWKWARD / name, "--layout", layout, "--json")
    curves = outcome.json["curves"]
    assert_values(curves, EXPECTED[name]["curves"])
    causes = [flag.partition(":")[0] for curve in curves for flag in curve["flags"]]
    assert causes == (["steps"] if name == "large_step.csv" else [])
    # No stored charge explains how the two legs of there_and_back.csv differ.
    assert bool(outcome.stderr) == (name in ("second_experiment_beside.txt", "there_and_back.csv"))


@pytest.mark.parametrize(
    ("name", "directions"),
    [
        ("there_and_back.csv", ["forward", "reverse"]),
        ("pixels_share_a_voltage.txt", ["reverse", "forward"] * 2),
    ],
)
def test_directions(labsol, name, directions):
    curves = labsol("curve", AWKWARD / name, "--json").json["curves"]
    assert [curve["direction"] for curve in curves] == directions


def test_a_row_number_is_no_voltage(labsol):
    outcome = labsol("curve", AWKWARD / "index_and_one_column.csv")
    assert (outcome.status, offered_layout(outcome.stderr)) == (2, None)
    assert "numbers the rows" in outcome.stderr


@pytest.mark.parametrize("name", having("rows"))
def test_tables(name):
    given = {"temperature": 45} if name == FLASH.name else {}
    (module,) = load(AWKWARD / name, **given)
    assert (set(module.points["status"]), module.warnings) == ({"accepted"}, ())
    assert_values(module.points.to_dict("records"), [r | given for r in EXPECTED[name]["rows"]])


@pytest.mark.parametrize("name", having("sensors"))
def test_logs(labsol, name):
    entry, named = EXPECTED[name], []
    outcome = labsol("analyze", FLASH, "--temperature-log", AWKWARD / name, "--json")
    if "ask for --sensors" in entry["must"]:
        assert outcome.status == 2
        named = shlex.split(re.search(r'--sensors ".*"', outcome.stderr)[0])
        outcome = labsol("analyze", FLASH, "--temperature-log", AWKWARD / name, *named, "--json")
    log = read_log(AWKWARD / name, ReadOptions(Layout(sensors=named[1:])))
    assert list(log.readings.columns) == entry["sensors"]
    assert len(log.readings) == entry["number_of_scans"]
    assert list(log.readings.iloc[0]) == entry["first_readings"]
    assert (
        log.times("year-first" if "year" in name else None)[0].isoformat()[:19]
        == entry["first_time"]
    )
    (module,) = load(FLASH, temperature_log=AWKWARD / name, sensors=named[1:])
    (row,) = module.points.to_dict("records")
    if "gate" in entry["must"]:
        assert (outcome.status, row["status"]) == (2, "rejected")
        assert "60 min and 6.0 K apart" in outcome.stderr
    else:
        at_start = sum(entry["first_readings"]) / len(entry["sensors"])
        assert (outcome.status, row["status"]) == (0, "accepted")
        assert row["temperature"] == pytest.approx(at_start + 0.105)


def test_an_outdoor_year_gives_one_result_and_a_doubt_about_its_light(labsol):
    (module,) = labsol("analyze", AWKWARD / "outdoor_year.csv", "--json").json["modules"]
    entry = EXPECTED["outdoor_year.csv"]
    assert len(load(AWKWARD / "outdoor_year.csv")[0].points) == entry["number_of_rows"]
    (level,) = (level for level in module["surface"]["levels"] if level["irradiance"] == 1000)
    found = [level[name]["relative"] for name in ("i_sc", "v_oc", "p_mp")]
    assert found == pytest.approx(list(entry["coefficients_at_1000"].values()), abs=0.002)
    assert any("Isc does not follow the irradiance" in warning for warning in module["warnings"])

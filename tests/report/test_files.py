import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from labsol_daq.analysis.results import analyze_measurements
from labsol_daq.errors import LabsolError
from labsol_daq.measurements import point_table
from labsol_daq.report.files import write_results
from labsol_daq.report.numbers import interval
from labsol_daq.report.tables import write_points
from tests.analysis.made_up import BETA, matrix, module

pytestmark = pytest.mark.usefixtures("no_figures")


def written(folder, *modules, **options):
    return write_results(analyze_measurements(modules or [module()]), folder, **options)


def test_the_tables_hold_every_flash_and_level_and_say_that_they_are_simulated(tmp_path):
    written(tmp_path, module(simulated=True), module(name="M2"))
    points, levels = (pd.read_csv(tmp_path / name) for name in ("points.csv", "coefficients.csv"))
    assert points.simulated.tolist() == [True] * 25 + [False] * 25
    assert levels.simulated.tolist() == [True] * 5 + [False] * 5
    assert levels.beta_rel[levels.irradiance == 1000].tolist() == pytest.approx([BETA, BETA])


def test_no_points_still_give_tables_with_headings(tmp_path):
    written(tmp_path, module(point_table([])))
    assert "status" in pd.read_csv(tmp_path / "points.csv")
    assert "beta_rel" in pd.read_csv(tmp_path / "coefficients.csv")


def test_a_users_text_never_becomes_a_formula_and_a_negative_number_stays_one(tmp_path):
    points = matrix().assign(reason="-2+3", temperature_setpoint=-5.0)
    written(tmp_path, module(points, name="=1+1"))
    first = pd.read_csv(tmp_path / "points.csv").iloc[0]
    assert (first.module, first.reason, first.temperature_setpoint) == ("'=1+1", "'-2+3", -5)
    assert pd.read_csv(tmp_path / "coefficients.csv").module[0] == "'=1+1"


def test_decimal_comma_tables_open_in_a_brazilian_excel(tmp_path):
    written(tmp_path, module(name="Módulo 1.5"), decimal_comma=True)
    assert (tmp_path / "coefficients.csv").read_bytes().startswith(b"\xef\xbb\xbfmodule;")
    last = pd.read_csv(tmp_path / "coefficients.csv", sep=";", decimal=",").iloc[-1]
    assert (last.module, last.beta_rel) == ("Módulo 1.5", pytest.approx(BETA))


def test_a_file_held_open_is_written_beside_itself_and_the_rest_in_place(tmp_path, monkeypatch):
    (tmp_path / "points.csv").write_text("open in Excel")
    replace = Path.replace

    def held_open(draft, target):
        if target.name == "points.csv":
            raise PermissionError(13, "in use")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", held_open)
    names = [path.name for path in written(tmp_path)]
    assert names == ["points-2.csv", "coefficients.csv", "report.html", "results.csv"]
    assert {path.name for path in tmp_path.iterdir()} == {*names, "points.csv"}
    assert (tmp_path / "points.csv").read_text() == "open in Excel"


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    (tmp_path / "points.csv").write_text("old")

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(LabsolError, match=r"points\.csv.*No space left"):
        write_points(matrix(), tmp_path / "points.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_writing_tables_does_not_wait_for_the_heavy_libraries():
    code = "import sys, labsol_daq.report.files; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "pvlib", "scipy"} & set(loaded)


@pytest.mark.parametrize(
    ("value", "u95", "text"),
    [
        (-0.27123, 0.00412, "-0.2712 ± 0.0041"),
        (0.05, 0.13, "+0.05 ± 0.13"),
        (-0.3, 1e-15, "-0.30000 ± 0.00001"),
    ],
)
def test_a_value_is_printed_to_two_digits_of_its_interval(value, u95, text):
    assert interval(value, u95) == text

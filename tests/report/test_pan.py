import numpy as np
import pandas as pd
import pytest
from pvlib.pvsystem import calcparams_pvsyst, singlediode

from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements, point_table
from labsol_daq.settings.module import Particulars
from labsol_daq.workflows.results.analyze import analyze
from labsol_daq.workflows.results.export import export
from labsol_daq.workflows.results.load import load
from tests.analysis.made_up import matrix, module
from tests.report.pan_reader import errors, read_pan, recomputed


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_pvlib_recomputes_a_sessions_matrix_with_the_error_that_is_stated(
    labsol, session, tmp_path
):
    stated = labsol("export", session, "--out", tmp_path / "A.PAN", "--json").json["pan_errors"]
    pan, (result,) = read_pan(tmp_path / "A.PAN"), analyze(session).modules
    for name, off in errors(pan, result.measurements.points).items():
        assert rms(off) == pytest.approx(stated[name]["rms"], abs=0.005)
        assert np.abs(off).max() < 0.6
    at_stc = recomputed(pan, [1000], [25])
    for key, name in {"PNom": "p_mp", "Imp": "i_mp", "Vmp": "v_mp", "Voc": "v_oc"}.items():
        assert pan[key] == pytest.approx(at_stc[name][0], rel=1e-4)
    measured = {name: found[1000] for name, found in result.shown.estimates.items()}
    assert pan["muISC"] == pytest.approx(1000 * measured["i_sc"].slope, rel=1e-5)
    assert pan["muVocSpec"] == pytest.approx(1000 * measured["v_oc"].slope, rel=1e-5)
    assert pan["muPmpReq"] == pytest.approx(measured["p_mp"].relative, abs=0.02)
    assert "SIMULATED" in pan["PVObject_Commercial"]["Model"]
    assert "--overwrite" in labsol("export", session, "--out", tmp_path / "A.PAN").stderr


def test_a_measured_module_is_recomputed_within_half_a_percent(shared_data, tmp_path):
    rows = pd.read_csv(shared_data / "cfv/matrix.csv").query("module == '19074-005'")
    export([Measurements("M", point_table(rows), cells_in_series=60)], tmp_path / "M.pan")
    assert rms(errors(read_pan(tmp_path / "M.pan"), rows)["p_mp"]) < 0.5


def test_a_users_text_cannot_add_a_key_or_end_a_block(tmp_path):
    hostile = "Módulo,1\r\n  Isc=99\u2028  End of PVObject pvCommercial\x00太"
    about = Particulars(manufacturer=hostile, model=hostile, serial=hostile)
    known = {"cells_in_series": 60, "particulars": about, "width": 1.0, "height": 1.65}
    export([module(name=hostile, **known)], tmp_path / "M.pan")
    pan = read_pan(tmp_path / "M.pan")
    commercial = pan["PVObject_Commercial"]
    assert commercial["Model"] == "Modulo 1 Isc 99 End of PVObject pvCommercial__"
    assert (pan["Isc"], commercial["Height"]) == (pytest.approx(9, rel=0.01), 1.65)
    assert (tmp_path / "M.pan").read_bytes().isascii()


def test_a_poor_fit_and_a_wrong_count_of_cells_are_said(tmp_path):
    points = matrix().assign(p_mp=lambda rows: rows.p_mp * (1 + 0.05 * (rows.flash % 2)))
    warnings = export([module(points, cells_in_series=144)], tmp_path / "M.pan").warnings
    assert [word in " ".join(warnings) for word in ("misses Pmp", "half-cell")] == [True, True]


@pytest.mark.parametrize(
    ("modules", "message"),
    [
        ([module()], "--cells"),
        ([module(cells_in_series=60), module(cells_in_series=72)], "--only M1"),
        ([module(matrix(irradiances=[1000]), cells_in_series=60)], "needs a matrix"),
        ([module(point_table([]), cells_in_series=60)], "needs a matrix"),
        ([module(cells_in_series=60, technology="other")], "--technology"),
    ],
)
def test_data_that_gives_no_model_writes_no_file(tmp_path, modules, message):
    with pytest.raises(InputError, match=message):
        export(modules, tmp_path / "M.pan")
    assert list(tmp_path.iterdir()) == []


def test_pvlibs_parameters_are_the_pan_files_model(session, tmp_path):
    modules, light, warmth = load(session), np.array([100, 600, 1100]), np.array([10, 70, 40])
    export(modules, tmp_path / "A.pan")
    parameters = export(modules, tmp_path).pvlib[0]["pvsyst"]["parameters"]
    of_pvlib = singlediode(*calcparams_pvsyst(light, warmth, **parameters))
    of_pan = recomputed(read_pan(tmp_path / "A.pan"), light, warmth)
    for name in ("i_sc", "v_oc", "p_mp"):
        assert list(of_pvlib[name]) == pytest.approx(list(of_pan[name]), rel=1e-6)


def test_the_module_file_gives_a_sessions_pan_file_its_other_keys(labsol, session, tmp_path):
    (file := tmp_path / "module.toml").write_text(
        'name = "A"\ncells_in_series = 60\nbifaciality = 0.8\n[datasheet]\nhalf_cells = true\n'
        "bypass_diodes = 6\ntolerance_high = 3\nmax_system_voltage = 1500\n"
    )
    assert "bypass diodes" in labsol("export", session, "--out", tmp_path / "plain.pan").stderr
    labsol("export", session, "--module", file, "--out", tmp_path / "full.pan")
    keys = ["NDiode", "PNomTolLow", "PNomTolUp", "NCelP"]
    keys += ["BifacialityFactor", "SubModuleLayout", "VMaxIEC"]
    plain, full = (read_pan(tmp_path / f"{name}.pan") for name in ("plain", "full"))
    assert [plain.get(key) for key in keys] == [3, 0, 0, 1, None, None, None]
    assert [full[key] for key in keys] == [6, 0, 3, 2, 0.8, "slTwinHalfCells", 1500]

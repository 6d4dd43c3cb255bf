import struct
from xml.etree import ElementTree

import pandas as pd
import pytest

from labsol_daq.analysis.coefficients.exclusions import Exclusion
from labsol_daq.report import page
from labsol_daq.report.files import write_results
from labsol_daq.workflows.results.analyze import analyze
from labsol_daq.workflows.results.load import load
from tests.analysis.made_up import BETA, matrix, module


def table(path, name, seed=0):
    rows = matrix(noise=1e-4, seed=seed).assign(module=name)
    rows[["module", "irradiance", "temperature", "i_sc", "v_oc", "p_mp"]].to_csv(path, index=False)
    return path


@pytest.mark.parametrize(("second", "seed"), [("M2", 0), ("../M1", 0), ("M1", 1)])
def test_other_results_are_moved_aside_even_under_the_same_name(
    labsol, no_figures, tmp_path, second, seed
):
    out = tmp_path / "out"
    labsol("analyze", table(tmp_path / "a.csv", "M1"), "--out", out)
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    outcome = labsol("analyze", table(tmp_path / "b.csv", second, seed), "--out", out)
    kept = out / "earlier" / "results-M1"
    assert f"now in {kept}" in outcome.stdout
    assert {path.name: path.read_bytes() for path in kept.iterdir()} == before
    assert [(m.name, len(m.points)) for m in load(out)] == [(second, 25)]
    again = labsol("analyze", tmp_path / "a.csv", "--out", out, "--json").json["kept"]
    assert again == str(out / "earlier" / {"M2": "results-M2"}.get(second, "results-M1-2"))


def test_the_same_measurements_replace_their_own_results(labsol, no_figures, tmp_path):
    data, out = table(tmp_path / "a.csv", "=Módulo; 1"), tmp_path / "out"
    for options in (
        ["--decimal-comma"],
        ["--exclude", "3=shadow"],
        [table(tmp_path / "b.csv", "B", 1)],
    ):
        assert labsol("analyze", data, *options, "--out", out, "--json").json["kept"] is None


def test_a_strangers_report_is_kept_too(no_figures, tmp_path, caplog):
    (tmp_path / "report.html").write_text("someone's")
    write_results(analyze([module()]), tmp_path)
    assert (tmp_path / "earlier/results/report.html").read_text() == "someone's"
    assert "earlier" in caplog.text


def test_each_figure_is_a_column_wide_and_has_its_data(monkeypatch, tmp_path):
    monkeypatch.setattr(page, "MOST_ILLUSTRATED", 0)
    modules = [module(name="=A1"), module(matrix(noise=1e-3), "../B", simulated=True)]
    folder = tmp_path / "figures"
    folder.mkdir()
    (folder / "mine.svg").write_text("mine")
    files = write_results(analyze(modules), tmp_path, figures=True)
    names = pd.read_csv(folder / "captions.csv").figure
    expected = {f"{name}.{suffix}" for name in names for suffix in ("svg", "png", "csv")}
    assert {p.name for p in files if p.parent == folder} - {"captions.csv"} == expected
    assert expected >= {"modules_p_mp.png"}
    points = float(ElementTree.parse(folder / "modules_beta.svg").getroot().get("width")[:-2])
    (pixels,) = struct.unpack(">I", (folder / "modules_beta.png").read_bytes()[16:20])
    assert (points / 72 * 25.4, pixels / 300 * 25.4) == pytest.approx((85, 85), abs=0.1)
    data = pd.read_csv(folder / "modules_beta.csv")
    assert data.Module[:2].tolist() == ["'=A1", "../B"]
    assert (data["β (%/K)"][0], data.u95[1] > 0, data.simulated.all()) == (
        pytest.approx(BETA),
        True,
        True,
    )

    # Figures that are there are drawn again, so that none shows a point that has been excluded.
    write_results(analyze(modules, exclusions=[Exclusion(5, "shadow", "../B")]), tmp_path)
    assert pd.read_csv(folder / "modules_beta.csv")["β (%/K)"][1] != data["β (%/K)"][1]
    assert ((folder / "mine.svg").read_text(), len(load(tmp_path))) == ("mine", 2)

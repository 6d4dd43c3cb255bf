"""What files say of the module itself, and what cannot be true together."""

import pytest

from labsol_daq.workflows.results.load import load
from tests.readers.devices import MODULE, Device, key_point_rows, lines
from tests.readers.gathering.test_tables import HEADER, ROW, TABLE, save_workbook


@pytest.mark.parametrize(
    ("above", "technology"),
    [
        ("Technology: Cadmium telluride", "CdTe"),
        ("# Cell technology,thin film CdTe", "CdTe"),
        ("Tecnologia,Telureto de cádmio", "CdTe"),
        ("Tecnología: silicio amorfo", "a-Si"),
        ("Zelltechnologie,Kupfer-Indium-Gallium-Diselenid", "CIGS"),
        ("Tipo de célula,heterojunção de silício", "HJT"),
        ("Zelltyp,monokristallin", "c-Si"),
        ("Technology,mono PERC half-cell", "PERC"),
        ("Technology,a-Si:H/µc-Si", "a-Si"),
        ("Technology,Perovskite/silicon tandem", "other"),
        ("Performance matrix of a CdTe module", "CdTe"),
        ("Module,FS-6420 (CdTe)", "CdTe"),
        ("Module type,CS6K-275M", None),
        ("Reference cell technology,c-Si", None),
        ("Measured against a CdTe reference", None),
    ],
)
def test_the_technology_is_read_from(read, above, technology):
    (module,) = read(f"{above}\n{TABLE}")
    assert (module.technology, module.warnings) == (technology, ())


def test_each_module_has_its_own_technology(read, tmp_path):
    rows = key_point_rows("A,CIS," + ROW) + key_point_rows("B,poly," + ROW)
    assert [m.technology for m in read(f"Module,Technology,{HEADER}{rows}")] == ["CIGS", "c-Si"]
    sheets = {"A": f"Technology,CdTe\n{TABLE}", "B": f"HJT\n{TABLE}", "C": TABLE}
    modules = load(save_workbook(tmp_path / "a.xlsx", sheets))
    assert [module.technology for module in modules] == ["CdTe", "HJT", None]
    sheets = {"data": TABLE, "info": "Technology,CdTe"}
    assert load(save_workbook(tmp_path / "b.xlsx", sheets))[0].technology == "CdTe"


def test_only_a_technology_that_the_user_states_overrules_the_files(read, tmp_path):
    text = f"Technology,CdTe\n{TABLE}"
    (tmp_path / "m.toml").write_text('name = "Q"\ncells_in_series = 45\n')
    assert read(text, module=tmp_path / "m.toml")[0].technology == "CdTe"
    assert read(TABLE, module=tmp_path / "m.toml")[0].technology == "c-Si"
    (module,) = read(text, technology="CIGS")
    assert module.technology == "CIGS"
    assert "state CdTe" in module.warnings[0]
    assert "'XYZ' is not known" in read(f"Technology,XYZ\n{TABLE}")[0].warnings[0]


ISC, VOC, PMP = (MODULE.truth[name] for name in ("i_sc", "v_oc", "p_mp"))


@pytest.mark.parametrize(
    ("above", "name", "value"),
    [
        ("Temperature coefficient of Voc: -0.31 %/K", "beta", -0.31),
        ("Temp. coeff. Pmax (%/°C),-0.40", "gamma", -0.4),
        ("Coeficiente de temperatura de Isc,0.05,%/°C", "alpha", 0.05),
        ("Temperaturkoeffizient Pmpp [1/K],-0.004", "gamma", -0.4),
        ("alpha = 0.0005 1/K", "alpha", 0.05),
        ("TK Isc: 0.0005/K", "alpha", 0.05),
        ("Gamma (K-1),-0.004", "gamma", -0.4),
        ("alpha Isc,500 ppm/K", "alpha", 0.05),
        ("TC Pmp,-1.1 W/K", "gamma", -110 / PMP),
        ("Voc (mV/°C),-120", "beta", -12 / VOC),
        ("β [V/K],-0.12", "beta", -12 / VOC),
        ("Alpha (A/K),0.0045", "alpha", 0.45 / ISC),
        ("Rated Pmax (W),300\nPmax coefficient (W/K),-1.2", "gamma", -0.4),
        ("Beta (%/K),0", "beta", None),
        ("Alpha,30", "alpha", None),
    ],
)
def test_a_coefficient_is_converted_to_percent_per_kelvin(read, above, name, value):
    (module,) = read(f"{above}\n{TABLE}")
    assert getattr(module.datasheet, name) == (value and pytest.approx(value, rel=0.01))
    assert module.warnings == ()


@pytest.mark.parametrize(
    ("above", "value", "doubt"),
    [
        ("Gamma (%/K),0.40", -0.4, "taken as negative"),
        ("TC Pmp,1.1 W/K", -110 / PMP, "taken as negative"),
        ("Gamma (%/K),-0.004", None, "unlike any module"),
        ("Temperature coefficient of Pmax,-0.4", None, "has no unit"),
        ("Gamma,-0.12 V/K", None, "not in a unit of power"),
        ("Gamma,-0.4 %/K\nTC Pmax,-0.3 %/K", None, "several values"),
    ],
)
def test_a_coefficient_in_doubt_is_reported(read, above, value, doubt):
    (module,) = read(f"{above}\n{TABLE}")
    assert module.datasheet.gamma == (value and pytest.approx(value, rel=0.01))
    assert [doubt in warning for warning in module.warnings] == [True]


def test_a_temperature_that_voc_does_not_follow_is_doubted(read):
    (module,) = read(HEADER + key_point_rows(ROW.replace("{t}", "23.{n}")))
    assert "stated temperature stays at 23 °C" in module.warnings[0]


@pytest.mark.parametrize(
    ("stated", "true", "cells", "doubted"),
    [(25, 25, 60, False), (75, 75, 60, False), (25, 25, 120, True), (-70, 25, 60, True)],
)
def test_voc_the_temperature_and_the_cells_must_agree(
    labsol, tmp_path, stated, true, cells, doubted
):
    path = tmp_path / "a.csv"
    above = f"G,200\nT,{stated}\nCells in series,{cells}\nV,I\n"
    path.write_text(above + lines(device=Device(0.2, true)))
    assert ("V a cell" in "".join(load(path)[0].warnings)) == doubted
    assert ("V a cell" in labsol("curve", path).stderr) == doubted


@pytest.mark.parametrize(
    ("above", "cells", "unit", "area", "problem"),
    [
        ("G,1000\nArea (cm2),243", 1, "A", None, None),
        ("G,1000\nCell area (cm2),243", 60, "A", None, None),
        ("G,1000\nArea (cm2),0.243", 1, "A", None, "efficiency"),
        ("G,185\nArea (cm2),243", 1, "A", None, "efficiency"),
        ("G,1000", 1, "mA/cm2", "1", "one cell"),
        ("G,1000", 60, "mA/cm2", "1.6m2", "one cell's area"),
        ("G,1000", 60, "mA/cm2", "1000cm2", None),
    ],
)
def test_an_impossible_efficiency_is_flagged(labsol, tmp_path, above, cells, unit, area, problem):
    path, given = tmp_path / "a.csv", ["--area", area] if area else []
    path.write_text(f"{above}\nT,25\nV,I ({unit})\n" + lines(device=Device(cells=cells)))
    (curve,) = labsol("curve", path, *given, "--json").json["curves"]
    assert [problem in flag for flag in curve["flags"]] == [True] * bool(problem)
    assert labsol("analyze", path, *given).status == (2 if problem else 0)


def test_densities_in_a_table_take_the_module_files_area(read, tmp_path):
    (tmp_path / "m.toml").write_text('name = "Q"\ncells_in_series = 1\narea = 0.02\n')
    text = "T,G,Jsc (mA/cm2),Voc (mV),Pmax (mW/cm2)\n25,1000,40,700,22\n"
    (module,) = read(text, module=tmp_path / "m.toml")
    assert list(module.points.loc[0, ["i_sc", "v_oc", "p_mp"]]) == pytest.approx([8, 0.7, 4.4])


@pytest.mark.parametrize(
    ("text", "i_sc", "i_mp"),
    [
        ("T,G,Imax,Umax,Pmax\n25,1000,9,39,270\n", 9, None),
        ("T,G,Isc,Voc,Imax,Vmax\n25,1000,9,39,8.5,32\n", 9, 8.5),
        ("T,G,Isc,Voc,Imax,Vmax,Pmax\n25,1000,9,39,8.5,32,272\n", 9, 8.5),
    ],
)
def test_imax_is_what_its_numbers_make_it(read, text, i_sc, i_mp):
    (row,) = read(text)[0].points.replace({float("nan"): None}).to_dict("records")
    assert (row["status"], row["i_sc"], row["i_mp"]) == ("accepted", i_sc, i_mp)


@pytest.mark.parametrize("command", ["analyze", "export", "translate"])
def test_a_command_fails_if_every_row_is_left_out(labsol, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(HEADER + key_point_rows("{t},{g},{i_sc},{v_oc},0.{n}"))
    outcome = labsol(command, "a.csv")
    assert outcome.status == 2
    assert "line 2: Pmp does not fit Isc × Voc; check the units (and 2 like it)" in outcome.stderr

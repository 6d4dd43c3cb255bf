"""Tables of key points, and the modules that files and folders become."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.errors import InputError
from labsol_daq.readers import limits
from labsol_daq.workflows.results.load import load
from tests.readers.devices import Device, comma, key_point_rows, lines

HEADER = "Temperature,Irradiance,Isc,Voc,Pmp\n"
ROW = "{t},{g},{i_sc:.4f},{v_oc:.3f},{p_mp:.2f}"
TABLE = HEADER + key_point_rows(ROW)
BARE = "{t},{i_sc:.4f},{v_oc:.3f},{p_mp:.2f}"


def assert_three_points(module, suns=1.0):
    points = module.points[module.points["irradiance"] == 1000 * suns]
    assert list(points["status"]) == ["accepted"] * 3
    assert list(points["temperature"]) == pytest.approx([25, 45, 65])
    for name in ("i_sc", "v_oc", "p_mp"):
        truth = [Device(suns, temperature).truth[name] for temperature in (25, 45, 65)]
        assert list(points[name]) == pytest.approx(truth, rel=1e-3)


def transposed(text):
    return "\n".join(map(",".join, zip(*(line.split(",") for line in text.split()), strict=True)))


TABLES = {
    "Portuguese": "Temperatura do módulo (°C);Irradiância (W/m²);Corrente de curto-circuito (A);"
    "Tensão de circuito aberto (V);Potência máxima (W)\n"
    + comma(key_point_rows(ROW.replace(",", ";"))),
    "Spanish": "Temp. del módulo,Radiación,Icc,Vca,Pmáx\n" + key_point_rows(ROW),
    "German": "Modultemperatur,Einstrahlung,Kurzschlussstrom,Leerlaufspannung,MPP-Leistung\n"
    + key_point_rows(ROW),
    "symbols": "T_mod,G_poa,I_SC,U_oc,P_MPP\n" + key_point_rows(ROW),
    "words and symbols": "Cell temp,Irr.,Short-circuit current (Isc) [A],"
    "Open circuit voltage (Voc),Maximum power\n" + key_point_rows(ROW),
    "units in a second row": HEADER
    + "°C,W/m²,mA,V,W\n"
    + key_point_rows("{t},{g},{ma},{v_oc},{p_mp}"),
    "kelvin and suns": "T (K),G (suns),Isc,Voc,Pmp\n"
    + key_point_rows("{t},1,{i_sc},{v_oc},{p_mp}")
    .replace("\n45,", "\n318.15,")
    .replace("\n65,", "\n338.15,")
    .replace("25,", "298.15,", 1),
    "power from Imp and Vmp": "T,G,Isc,Voc,Imp,Vmp\n"
    + key_point_rows("{t},{g},-{i_sc},{v_oc},-{i_mp},{v_mp}"),
    "aligned by spaces": "T (C)  G (W/m2)  Isc (A)  Voc (V)  Pmp (W)\n"
    + key_point_rows(ROW.replace(",", "   ")),
    "long preamble": "Lab,Somewhere\nRated Pmax,270\nIsc,9,Voc,39\n" * 40 + "\n" + TABLE,
    "summary rows": "No,"
    + HEADER
    + key_point_rows("{n}," + ROW)
    + "Average,45,1000,9.1,36.6,250\n",
    "counting ID": "ID," + HEADER + key_point_rows("m{n}," + ROW),
    "irradiance above": "Irradiance,1000,W/m2\nT,Isc,Voc,Pmp\n" + key_point_rows(BARE),
    "other temperatures": "Ambient temp (C),T ref,Set temperature,"
    + HEADER
    + key_point_rows("21,24,99," + ROW),
    "corrected beside measured": "Pmp (STC),Isc corr," + HEADER + key_point_rows("270,9," + ROW),
    "remark between rows": TABLE.replace("\n45,", "\nlamp changed here\n\n45,"),
    "another table below": TABLE + "\nQuantity,Slope,Error,R2,n\nIsc,0.004,0.0001,0.99,3\n",
    "names down the side": transposed(TABLE),
    "lab's status": "Status," + HEADER + key_point_rows("OK," + ROW),
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_the_points_are_found_in(read, text):
    (module,) = read(text)
    assert len(module.points) == 3
    assert_three_points(module)


def test_several_sensors_give_their_mean_and_the_nonuniformity(read):
    (module,) = read("T1,T2,T3,G,Isc,Voc\n44,45,49,1000,9,37\n")
    assert list(module.points.loc[0, ["temperature", "nonuniformity"]]) == [46, 3]


@pytest.mark.parametrize("title", ["{} W/m²", "Irradiance: {}", "G = {} W/m2"])
def test_sections_of_one_module_take_the_irradiance_above_them(read, title):
    text = "".join(
        f"{title.format(round(1e3 * suns))}\nT,Isc,Voc,Pmp\n{key_point_rows(BARE, suns=suns)}\n"
        for suns in (1.0, 0.2)
    )
    (module,) = read(text)
    assert_three_points(module)
    assert_three_points(module, 0.2)


OTHER = key_point_rows(ROW, cells=72)
PAIRS = zip(TABLE.split(), (HEADER + OTHER).split(), strict=True)
TWO_MODULES = {
    "a column": "Module,"
    + HEADER
    + key_point_rows("X1," + ROW)
    + key_point_rows("X2," + ROW, cells=72),
    "merged cells": "Module,"
    + HEADER
    + "X1"
    + key_point_rows("," + ROW)
    + "X2"
    + key_point_rows("," + ROW, cells=72),
    "header lines": f"Module:,X1\n{TABLE}\nModule:,X2\n{HEADER}{OTHER}",
    "titles": f"X1\n{TABLE}\nX2\n{HEADER}{OTHER}",
    "titles under one header": f"{HEADER}X1\n{key_point_rows(ROW)}X2\n{OTHER}",
    "side by side": "X1,,,,,,X2\n" + "".join(f"{a},,{b}\n" for a, b in PAIRS),
}


@pytest.mark.parametrize("text", TWO_MODULES.values(), ids=TWO_MODULES)
def test_two_modules_are_kept_apart_by(read, text):
    first, second = read(text)
    assert (first.name, second.name, len(second.points)) == ("X1", "X2", 3)
    assert_three_points(first)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("55,1000,9.1x,35.4,240", "line 5: Isc is '9.1x'"),
        ("55,1000,#DIV/0!,35.4,240", "not a reading"),
        ("55,1000,9.9E+37,35.4,240", "not a reading"),
        ("55,1000,9.1,3.54,240", "does not fit"),
        ("555,1000,9.1,35.4,240", "not a plausible temperature"),
        (",1000,9.1,35.4,240", "no temperature"),
    ],
)
def test_a_bad_row_is_kept_as_rejected_and_reported(read, row, reason):
    (module,) = read(f"{TABLE}{row}\n")
    assert list(module.points["status"]) == ["accepted"] * 3 + ["rejected"]
    assert reason in module.points["reason"].iloc[-1]
    assert reason in module.warnings[0]


def test_a_table_with_no_irradiance_asks_for_it(read):
    text = "T,Isc,Voc,Pmp\n" + key_point_rows(BARE)
    with pytest.raises(InputError, match="--irradiance"):
        read(text)
    assert_three_points(read(text, irradiance=1000)[0])


def test_two_temperatures_of_the_module_need_a_choice(read):
    text = "Cell temp,Module temp,G,Isc,Voc,Pmp\n" + key_point_rows("9{n}," + ROW)
    with pytest.raises(InputError, match=r"both 'Cell temp' and 'Module temp'.*\[columns\]"):
        read(text)
    layout = 'columns.temperature = "module temp"'
    assert_three_points(read(text, layout=layout)[0])


def test_a_layout_numbers_the_columns_of_a_table_with_no_headings(read):
    layout = "columns = { temperature = 1, irradiance = 2, i_sc = 3, v_oc = 4, p_mp = 5 }"
    assert_three_points(read(key_point_rows(ROW), layout=layout)[0])


def test_one_name_is_refused_for_several_modules(read):
    with pytest.raises(InputError, match="2 modules"):
        read(TWO_MODULES["a column"], module="X")


def save_workbook(path, sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, text in sheets.items():
        sheet = workbook.create_sheet(title)
        for line in text.split():
            cells = line.split(",")
            sheet.append([None, *(float(c) if c[:1].isdigit() else c for c in cells)])
    workbook.save(path)
    return path


def test_sheets_are_modules_unless_they_are_named_by_conditions(tmp_path):
    modules = save_workbook(
        tmp_path / "a.xlsx", {"X1": TABLE, "X2": HEADER + OTHER, "Notes": "a,b"}
    )
    assert [module.name for module in load(modules)] == ["X1", "X2"]
    sheets = {
        f"{g}Wm2": "T,Isc,Voc,Pmp\n" + key_point_rows(BARE, suns=g / 1e3) for g in (200, 1000)
    }
    (module,) = load(save_workbook(tmp_path / "b.xlsx", sheets))
    assert module.name == "b"
    assert_three_points(module, 0.2)


def test_the_untouched_cfv_workbook_gives_nine_modules(shared_data):
    modules = load(shared_data / "cfv" / "workbook.xlsx")
    expected = pd.read_csv(shared_data / "cfv" / "expected.csv").set_index(["module", "irradiance"])
    assert [module.name for module in modules] == list(expected.index.levels[0])
    for module in modules:
        assert (len(module.points), module.warnings) == (40, ())
        level = next(level for level in fit_levels(module.points) if level.irradiance == 800)
        beta = expected.loc[(module.name, 800), "beta_rel"]
        assert level.coefficients["v_oc"].relative == pytest.approx(beta, abs=1e-5)


def write_flashes(folder, name, above=""):
    for n, temperature in enumerate((25, 45, 65)):
        path = folder / name.format(t=temperature, n=n)
        path.parent.mkdir(parents=True, exist_ok=True)
        samples = lines(device=Device(temperature=temperature))
        path.write_text(f"{above.format(t=temperature)}V,I\n{samples}")


def test_modules_in_one_folder_are_told_apart_by_the_names_of_their_files(tmp_path):
    for module in ("M1", "M2"):
        write_flashes(tmp_path, module + "_{t}C_1000Wm2.csv")
    first, second = load(tmp_path)
    assert (first.name, second.name, len(first.curves)) == ("M1", "M2", 3)
    assert_three_points(second)
    assert "nominal" in first.warnings[0]


@pytest.mark.parametrize("name", ["flash{n}_{t}C_1000W.csv", "{t}C/G1000.csv"])
def test_numbered_files_are_one_module_named_after_the_folder(tmp_path, name):
    write_flashes(tmp_path / "X7", name)
    (module,) = load(tmp_path)
    assert module.name == "X7"
    assert_three_points(module)


def test_files_of_one_flash_each_with_key_points_alone_make_a_module(tmp_path):
    template = "T;{t};C|G;{g};W/m2|Isc;{ma};mA|Voc;{v_oc};V|Pmax;{p_mp};W"
    for n, text in enumerate(key_point_rows(template).split()):
        (tmp_path / f"{n}.txt").write_text(text.replace("|", "\n"))
    (module,) = load(tmp_path)
    assert_three_points(module)


def test_a_bad_file_and_a_copy_are_reported_and_the_rest_analysed(tmp_path):
    write_flashes(tmp_path, "{n}.csv", "Irradiance,1000\nTemperature,{t}\n")
    (tmp_path / "broken.csv").write_bytes(bytes(range(256)))
    (tmp_path / "2 - Copy.csv").write_bytes((tmp_path / "2.csv").read_bytes())
    (module,) = load(tmp_path)
    assert_three_points(module)
    assert "broken.csv" in module.warnings[0]
    assert "counts once" in module.warnings[1]
    with pytest.raises(InputError, match=r"broken\.csv: is neither text"):
        load([tmp_path / "0.csv", tmp_path / "broken.csv"])


def test_results_written_beside_the_files_are_not_read_as_more_points(labsol, tmp_path):
    (tmp_path / "table.csv").write_text(TABLE)
    assert labsol("analyze", tmp_path, "--out", tmp_path).status == 0
    (module,) = load(tmp_path)
    assert (len(module.points), module.warnings) == (3, ())


def test_a_module_file_and_options_say_what_the_files_do_not(labsol, tmp_path):
    (tmp_path / "table.csv").write_text(TABLE)
    (tmp_path / "module.toml").write_text(
        'name = "Q"\ncells_in_series = 60\narea = 1.6\nconstruction = "glass-glass"\n'
    )
    said = ("--module", tmp_path / "module.toml", "--technology", "hjt")
    assert labsol("export", tmp_path / "table.csv", *said, "--out", tmp_path / "x").status == 0
    (module,) = load(tmp_path / "x")
    assert module.construction == "glass-glass"
    assert (module.name, module.cells_in_series, module.technology, module.area) == (
        "Q",
        60,
        "HJT",
        1.6,
    )


@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("FILE_BYTES", 50),
        ("ROWS", 3),
        ("TEXT_ROWS", 0),
        ("COLUMNS", 4),
        ("CELLS", 15),
        ("FILES", 0),
    ],
)
def test_input_beyond_a_limit_is_refused(tmp_path, monkeypatch, limit, value):
    (tmp_path / "table.csv").write_text(TABLE)
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="too large"):
        load(tmp_path)


def test_a_workbook_is_measured_by_its_unpacked_size(tmp_path, monkeypatch):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 100_000)
    (tmp_path / "a.xlsx").write_bytes(content.getvalue())
    with pytest.raises(InputError, match="not a readable"):
        load(tmp_path / "a.xlsx")
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="too large"):
        load(tmp_path / "a.xlsx")

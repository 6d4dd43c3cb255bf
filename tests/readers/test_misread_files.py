"""The files of tests/data/misread give the values in its README, and so do others of their kind."""

import numpy as np
import pytest

from labsol_daq.errors import InputError
from labsol_daq.readers.curves import parse_curves
from labsol_daq.workflows.results.analyze import analyze
from labsol_daq.workflows.results.load import load
from tests.readers.devices import LAYOUTS, MODULE, Device, key_point_rows, lines

MISREAD = LAYOUTS.with_name("misread")
HEADINGS = "Tmod (°C),G (W/m2),Isc (A),Voc (V),Pmp (W)\n"
ROW = "{t},{g},{i_sc:.4f},{v_oc:.3f},{p_mp:.2f}"
CURVES = {
    "spaced_headings_tabbed_data.dat": [{"i_sc": 0.003, "v_oc": 2.62, "p_mp": 0.0056}],
    "voltage_grid_heading.csv": [
        {"p_mp": 125.15, "i_sc": 4.420},
        {"p_mp": 179.14, "i_sc": 6.662},
        {"p_mp": 215.11, "i_sc": 8.480},
    ],
    "repeated_voltage_headings.xlsx": [{"p_mp": p} for p in (921.7, 921.7, 460.9, 469.1, 477.4)],
    "two_tracers_per_sheet.xlsx": [{"p_mp": 921.7}, {"p_mp": 460.9}],
    "barred_heading_stops_short.txt": [{"i_sc": 0.00213}],
    "percent_sun.csv": [{"irradiance": 800}],
}


@pytest.mark.parametrize("name", CURVES)
def test_curves(labsol, name):
    found = labsol("curve", MISREAD / name, "--json").json["curves"]
    assert len(found) == len(CURVES[name])
    for curve, truth in zip(found, CURVES[name], strict=True):
        assert {key: curve[key] for key in truth} == pytest.approx(truth, rel=2e-3)
        causes = [flag.partition(":")[0] for flag in curve["flags"]]
        assert causes == ["sweep stops short"] * ("stops_short" in name)


def test_two_tracers_are_no_two_directions_and_carry_their_sheet(labsol):
    found = labsol("curve", MISREAD / "two_tracers_per_sheet.xlsx", "--json").json["curves"]
    assert [curve["direction"] for curve in found] == [None, None]
    assert all(curve["curve"].startswith("run_0") for curve in found)


def test_a_layout_reads_the_barred_file_alike(labsol):
    file, layout = MISREAD / "barred_heading_stops_short.txt", MISREAD / "barred_layout.toml"
    assert labsol("curve", file, "--layout", layout).stdout == labsol("curve", file).stdout


def test_a_logger_gives_its_probes_and_says_that_it_guessed():
    flash, log = MISREAD / "log_rtd_suffix_flash.csv", MISREAD / "log_rtd_suffix.csv"
    (module,) = load(flash, temperature_log=log)
    assert module.points["temperature"].tolist() == pytest.approx([55.0], abs=0.05)
    assert "RTD_C_Avg_3" in module.guesses[0]


def test_a_table_of_coefficients_is_no_flash():
    (result,) = analyze(load(MISREAD / "coefficient_table_between.csv")).modules
    points = result.measurements.points
    assert points["status"].tolist() == ["accepted"] * 9
    assert (points["temperature"].min(), points["temperature"].max()) == (25, 70)
    alphas = [estimate.relative for estimate in result.shown.estimates["i_sc"].values()]
    assert alphas == pytest.approx([0.05] * len(alphas), abs=0.001)
    assert (result.rated.alpha, result.rated.beta, result.rated.gamma) == (0.05, -0.34, -0.43)


def test_a_superscript_zero_is_a_degree_sign():
    (result,) = analyze(load(MISREAD / "superscript_zero_degree.csv")).modules
    found = [result.at_stc[key].value for key in ("alpha", "beta", "gamma")]
    assert found == pytest.approx([0.050, -0.344, -0.427], abs=0.001)


@pytest.mark.parametrize(
    "between",
    [
        "\nCoefficients\nalpha,beta,gamma,delta,FF\n-0.01,0.03,0.05,0.34,0.001\n\n",
        "\nTK Imp,TK Isc,TK Voc,TK Pmp\n-0.01,0.03,-0.34,-0.43\n",
        "Fit results\nA,B,C,D,E,F\n25.2,998.1,0.05,38.2,0.4,7\n",
        "\n-0.01,0.03,0.05,0.34,0.005\n",
    ],
)
def test_a_foreign_table_gives_no_accepted_point(tmp_path, between):
    bright, dim = (HEADINGS + key_point_rows(ROW, suns=suns) for suns in (1.0, 0.6))
    (tmp_path / "m.csv").write_text(bright + between + dim, "utf-8")
    (module,) = load(tmp_path / "m.csv")
    accepted = module.points[module.points["status"] == "accepted"]
    assert accepted["irradiance"].tolist() == [1000] * 3 + [600] * 3


def test_a_row_that_is_left_out_is_named_by_its_line(tmp_path):
    rows = key_point_rows(ROW, temperatures=range(25, 70, 5)).splitlines()
    rows[2] = rows[2].replace(",1000,", ",#N/A!,")
    rows[6] = "-127," + rows[6].partition(",")[2]
    (tmp_path / "m.csv").write_text("Bench 2\n\n" + HEADINGS + "\n".join(rows), "utf-8")
    (module,) = load(tmp_path / "m.csv")
    reasons = module.points.loc[module.points["status"] != "accepted", "reason"]
    assert [reason.partition(":")[0] for reason in reasons] == ["line 6", "line 10"]
    assert any("m.csv, line 10" in warning for warning in module.warnings)


@pytest.mark.parametrize("degrees", ["⁰c", "℃", "0C", "˚C"])
def test_what_is_typed_for_a_degree_sign(degrees):
    (curve,) = parse_curves(f"T ({degrees}),45\nV,I\n{lines()}".encode(), "a.csv")
    assert curve.temperature == 45


def test_a_grid_of_voltages_leaves_out_its_nights_and_its_total():
    text = (MISREAD / "voltage_grid_heading.csv").read_text().replace(",,", ",NaN,")
    total = "Total," + text.splitlines()[-1].partition(",")[2]
    assert len(parse_curves(f"{text}{total}\n".encode(), "a.csv")) == 3


@pytest.mark.parametrize(("gap", "rule"), [("  ", ""), (" | ", ""), (" | ", "\n---|---|---")])
@pytest.mark.parametrize("delimiter", ["\t", ";", "  "])
def test_headings_that_are_parted_otherwise_than_their_numbers(gap, rule, delimiter):
    headings = gap.join(["Current (A)", "Voltage (V)", "Time (ms)"]) + rule
    text = headings + "\n" + lines(delimiter.join(["{i:.5f}", "{v:.4f}", "{t:.1f}"]))
    (curve,) = parse_curves(text.encode(), "a.dat")
    assert curve.voltage.max() == pytest.approx(MODULE.truth["v_oc"], rel=0.01)


@pytest.mark.parametrize(
    ("delimiter", "cell"), [(",", "{}"), (",", '"[{}]"'), ("\t", "{};"), (";", '"{}"')]
)
def test_rows_that_pack_a_curve_a_spectrum_and_a_dozen_other_lists(delimiter, cell):
    random, devices = np.random.default_rng(0), [Device(0.4 + n / 20) for n in range(5)]
    singles = [f"channel {n}" for n in range(3000)]  # as many cells as long form would refuse
    others = [f"trace_{n}" for n in range(12)]
    rows = [["Timestamp", "G (W/m2)", "spectrum", "Voltage", "Current", *others, *singles]]
    for n, device in enumerate(devices):
        lists = [random.random(2048), *device.sweep(700 + n)]
        lists += [random.random(size) for size in range(3, 600, 50)]
        packed = [cell.format(";".join(f"{x:.4f}" for x in values)) for values in lists]
        rows.append([f"2024-05-01 10:0{n}", f"{1000 * device.suns:.0f}", *packed, *"1" * 3000])
    curves = parse_curves("\n".join(map(delimiter.join, rows)).encode(), "day.csv")
    assert [len(curve.voltage) for curve in curves] == [700, 701, 702, 703, 704]
    assert [curve.irradiance for curve in curves] == [400, 450, 500, 550, 600]


def test_an_xls_workbook():
    (module,) = load(LAYOUTS.with_name("old_flasher.xls"))
    truth = [Device(temperature=t).truth["p_mp"] for t in (25, 45, 65)]
    assert module.name == "M7"
    assert module.points["temperature"].tolist() == [25.125, 45.125, 65.125]
    assert module.points["p_mp"].tolist() == pytest.approx(truth, rel=2e-3)
    assert module.points["time"][0] == "2024-03-04T10:12:30"


def test_a_cut_off_xls_is_refused_by_name():
    with pytest.raises(InputError, match=r"cut\.xls: is not a readable workbook"):
        parse_curves(LAYOUTS.with_name("old_flasher.xls").read_bytes()[:3000], "cut.xls")


def test_a_datasheet_with_no_p_mp_predicts_from_imp_and_vmp(labsol, tmp_path):
    conditions = ("--irradiance", 800, "--temperature", 45)
    said = labsol("predict", "--module", MISREAD / "no_p_mp.toml", *conditions).stdout
    assert ["405.4" in said, "i_mp × v_mp" in said] == [True, True]
    (file := tmp_path / "m.toml").write_text(
        (MISREAD / "no_p_mp.toml").read_text().replace("v_mp", "#")
    )
    assert "lacks p_mp" in labsol("predict", "--module", file, *conditions).stdout

"""Curves that are not one pair of columns, and the remedies that refusals offer."""

import json

import numpy as np
import pytest
from pvlib import pvsystem

from labsol_daq.analysis.curves.keypoints import key_points
from labsol_daq.errors import InputError
from labsol_daq.readers.curves import parse_curves
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.options import ReadOptions
from labsol_daq.workflows.results.curve import survey_curves
from tests.readers.content.test_curve_layouts import assert_curves, read
from tests.readers.devices import HOT, MODULE, Device
from tests.readers.gathering.test_tables import save_workbook
from tests.readers.habits import offered_layout

CELL = Device(cells=1)
(V, A), (V2, A2), (CELL_V, CELL_A) = (
    [np.round(values, 5).tolist() for values in device.sweep(40)] for device in (MODULE, HOT, CELL)
)
MA, DENSITY = [1000 * i for i in A], [i / 0.243 for i in CELL_A]  # mA/cm² on 243 cm²
DARK = pvsystem.i_from_v(np.array(V), 0, *MODULE.parameters[1:]).round(6).tolist()


def row(values, between=","):
    return between.join(map(str, values))


def table(*columns, between=","):
    return "".join(row(cells, between) + "\n" for cells in zip(*columns, strict=True))


NUMBERED = row(f"{name}{n + 1}" for name in "VI" for n in range(40))
PAIRS = list(zip(V, A, strict=True))
ONE = {
    "JSON of pandas": json.dumps({"V": dict(enumerate(V)), "I": dict(enumerate(A))}),
    "JSON with its columns named": json.dumps({"columns": ["V", "I"], "data": PAIRS}),
    "JSON with units apart": json.dumps({"units": {"current": "mA"}, "v": V, "i": MA}),
    "JSON with a unit each": json.dumps({"v": V, "current": {"unit": "mA", "values": MA}}),
    "JSON with other curves": json.dumps(
        {"light": {"v": V, "i": A}, "dark": {"v": V, "i": DARK}, "stc": {"v": V2, "i": A2}}
    ),
    "lists with no quotes": f"G,V,I\n800,{V},{A}\n",
    "lists with no headings": f"800,45,{row(V, ';')},{row(A, ';')}\n",
    "labelled lines": f"Voltage: {row(V, ' ')}\nCurrent: {row(A, ' ')}\n",
    "a packed cell a line": f"V,{row(V, ';')}\nI,{row(A, ';')}\n",
    "rows with their units": f"U,V,{row(V)}\nI,mA,{row(MA)}\n",
    "rows with their units last": f"U,{row(V)},V\nI,{row(MA)},mA\n",
    "rows with others at STC": f"VOpc,{row(V)}\nIOpc,{row(A)}\nVStc,{row(V2)}\nIStc,{row(A2)}\n",
    "a dark current beside": "V,I1,I2\n" + table(V, DARK, A),
    "a dark curve above": f"V,I\n{table(V, DARK)}V,I\n{table(V, A)}",
    "the current in two units": "V,I (A),I (mA)\n" + table(V, A, MA),
    "a few samples on the way back": "V,I\n" + table(V + V[-2:-7:-1], A + A[-2:-7:-1]),
    "a quick way down first": "V,I\n" + table(V[::-4] + V, A[::-4] + A),
    "pandas's numbers for headings": ",0,1\n" + table(range(40), V, A),
}
TWO = {
    "numbered headings": f"{NUMBERED}\n{row(V + A)}\n{row(V2 + A2)}\n",
    "bare rows, current first": "\n".join(map(row, (A, V, A2, V2))),
    "rows with a name each": f"a,V,{row(V)}\na,I,{row(A)}\nb,V,{row(V2)}\nb,I,{row(A2)}\n",
    "voltages, then currents": "V1,V2,I1,I2\n" + table(V, V2, A, A2),
    "padding after each": "V,I\n" + table(V + [0] * 5 + V2 + [0] * 5, A + [0] * 5 + A2 + [0] * 5),
}


@pytest.mark.parametrize("name", ONE | TWO)
def test_the_curves_are_found_in(name):
    assert_curves(read((ONE | TWO)[name]), MODULE, *[HOT] * (name in TWO))


def test_json_keeps_the_weather_apart_from_the_module():
    stated = {"ambient": {"temperature": 20}, "irradiance": {"value": 0.8, "unit": "kW/m2"}}
    (curve,) = read(json.dumps(stated | {"module": {"temperature": 40}, "v": V, "i": A}))
    assert (curve.irradiance, curve.temperature) == (800, 40)


@pytest.mark.parametrize(
    ("text", "directions"),
    [
        ("V,I\n" + table(V[::-1], A[::-1]), ["reverse"]),
        ("V,I\n" + table([-v for v in V], A), ["forward"]),
        (
            "V,I\n" + table(V + V[-2::-1] + V[1:], A + A[-2::-1] + A[1:]),
            ["forward", "reverse", "forward"],
        ),
        (table(V[::-1] + V, A[::-1] + A), ["reverse", "forward"]),
        ("V,Forward current,Reverse current\n" + table(V, A, A), ["forward", "reverse"]),
        ("V_fwd,I_fwd,V_rev,I_rev\n" + table(V, A, V, A), ["forward", "reverse"]),
        ("Scan direction: reverse\nV,I\n" + table(V, A), ["reverse"]),
        ("V,I\n" + table(*np.random.default_rng(0).permutation(PAIRS).T), [None]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_each_sweep_keeps_its_direction(text, directions):
    curves = read(text)
    assert_curves(curves, *[MODULE] * len(directions))
    assert [curve.direction for curve in curves] == directions


def test_a_loop_through_reverse_bias_gives_two_curves():
    up = np.linspace(0, 0.66, 60)
    voltage = np.concatenate([up, up[::-1], -up[1:], -up[::-1]])
    curves = read("V,I\n" + table(voltage, pvsystem.i_from_v(voltage, *CELL.parameters)))
    assert_curves(curves, CELL, CELL)
    assert [curve.direction for curve in curves] == ["forward", "reverse"]


@pytest.mark.parametrize("padding", ["", 0])
@pytest.mark.parametrize(("last", "irradiance"), [(0.95, None), (1, 1000)])
def test_a_light_that_goes_on_changing_after_the_curve_is_not_its_own(padding, last, irradiance):
    end = [padding] * 20
    text = "V,I,Vsv,Suns\n" + table(V + end, A + end, [39] * 60, np.linspace(1, last, 60))
    assert read(text)[0].irradiance == irradiance


def test_a_failed_flash_among_others_and_a_lone_dark_curve_are_kept():
    noise = np.random.default_rng(0).normal(0, 0.003, 40)
    for text in ("V,I1,I2,I3\n" + table(V, A, A2, noise), "V,I\n" + table(V, DARK)):
        last = read(text)[-1]
        assert key_points(last.voltage, last.current).flags[0].startswith("no flash")


@pytest.mark.parametrize(
    ("above", "area"),
    [("Active area = 243 cm^2", None), ("Fläche (m2),0.0243", 1.0), ("Operator,Ana", 0.0243)],
)
def test_a_density_takes_the_files_area_or_else_the_given_one(above, area):
    text = f"{above}\nV,Current density (mA cm-2)\n{table(CELL_V, DENSITY)}"
    assert_curves(parse_curves(text.encode(), "a.csv", ReadOptions(area=area)), CELL)


@pytest.mark.parametrize(
    ("above", "irradiance"),
    [
        ("Max power density (mW/cm2),15", None),
        ("Yield (mW/cm2),15", None),
        ("Output (W/m2),150", None),
        ("Pin (mW/cm2),100\nPmax,15,mW/cm2", 1000),
        ("Pyranometer (W/m2),800", 800),
    ],
)
def test_a_density_of_power_is_no_irradiance(above, irradiance):
    assert read(f"{above}\nV,I\n{table(V, A)}")[0].irradiance == irradiance


def test_a_column_that_the_current_does_not_follow_gives_way_to_the_header():
    text = "Irradiance,800\nV,I,Foo (W/m2)\n" + table(V, A, np.multiply(V, A))
    assert read(text)[0].irradiance == 800


@pytest.mark.parametrize(
    ("above", "name", "temperature"),
    [
        ("T,80", "cell_80K.csv", -193.15),
        ("T (K),100", "a.csv", -173.15),
        ("Operator,Ana", "T=150K_a.csv", -123.15),
        ("Operator,Ana", "ND-250K.csv", None),
        ("T,163", "a.csv", None),
        ("T,-127", "a.csv", None),
    ],
)
def test_kelvin_is_believed_where_something_says_so(above, name, temperature):
    assert read(f"{above}\nV,I\n{table(V, A)}", name)[0].temperature == temperature


REMEDIED = {
    "a dark pair first": ("a1,a2,a3,a4\n" + table(V, DARK, V, A), [MODULE]),
    "two unknown pairs": ("a1,a2,a3,a4\n" + table(V, A, V2, A2), [MODULE, HOT]),
    "unnamed pixels": ("V,x,y\n" + table(V, A, A), [MODULE, MODULE]),
    "unnamed rows": (f"V,{row(V)}\nx,{row(A)}\ny,{row(A)}\n", [MODULE, MODULE]),
    "a clock first": (table(np.arange(40) / 10, V, A), [MODULE]),
    "a summary above": ("Isc,Voc,Pmp\n9,39,270\n\nx,y\n" + table(V, A), [MODULE]),
    "pairs in a cell": (f'G,IV\n800,"{row(PAIRS)}"\n', [MODULE]),
    "unknown keys": (json.dumps([{"x": V, "y": A}, {"x": V2, "y": A2}]), [MODULE, HOT]),
    "row names with no heading": ("V\tI (mA)\n" + table(range(40), V, MA, between="\t"), [MODULE]),
    "units apart by spaces": ("Voltage V Current A\n" + table(V, A, between=" "), [MODULE]),
    "three doubts at once": ("G,0.8\nT,163\nV,I\n" + table(V, MA), [MODULE]),
    "no unit anywhere": ("Area,243\nV,J\n" + table(CELL_V, DENSITY), [CELL]),
    "a power for a current": ("V,I1,I2\n" + table(V, np.multiply(V, A), A), [MODULE]),
}


@pytest.mark.parametrize(("text", "devices"), REMEDIED.values(), ids=REMEDIED)
def test_the_layout_that_a_refusal_offers_reads_the_lit_curves(text, devices):
    with pytest.raises(InputError) as error:
        read(text)
    options = ReadOptions(offered_layout(str(error.value)))
    assert_curves(parse_curves(text.encode(), "a.csv", options), *devices)


CAUSES = {
    "cut JSON": (json.dumps({"v": V, "i": A}, indent=1)[:-30], "line 8\\d: is not valid JSON"),
    "deep lists": ("[" * 100_000, "nests over 50 deep"),
    "deep objects": ('{"a":' * 300 + "1" + "}" * 300, "nests over 50 deep"),
    "other JSON": ('{"a": [1, [2], {"b": [[1, 2], [3]]}], "c": [[{}], []]}', "is JSON, but holds"),
    "XML": ('<?xml version="1.0"?><curve/>', "is XML"),
    "an abridged list": ('v,i\n"[0.1 0.2 0.3 ... 9.1]","[9 9 9 ... 0]"', "cut short"),
    "a number a line": (row(np.arange(10_100) / 7, "\n"), "one number a line"),
    "a row number and a current": (table(range(40), A), "numbers the rows"),
    "two irradiances": ("Irr,800\nG,900\nV,I\n" + table(V, A), '= "Irr" or irradiance = "G"'),
    "only a dark curve": ("x,y\n" + table(V, DARK), "shape of a lit I-V curve"),
}


@pytest.mark.parametrize(("text", "cause"), CAUSES.values(), ids=CAUSES)
def test_a_refusal_names_its_cause_and_offers_no_layout_where_none_helps(text, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(text)
    assert offered_layout(str(error.value)) is None


def test_a_layout_says_the_shape():
    assert len(read("V,I\n0;5;9,3;2;0\n", shape="packed", delimiter=",")[0].voltage) == 3
    with pytest.raises(InputError, match="no curve"):
        read(f"V,{row(V)}\nI,{row(A)}\n", shape="columns")


def test_conditions_on_another_sheet_take_evidence_or_the_layout(tmp_path):
    info, proof = "Irradiance,800\nTemperature,55\n", "Isc,{i_sc}\nVoc,{v_oc}\n".format(**HOT.truth)
    samples = "V,I\n" + table(V2[1:-1], A2[1:-1])

    def survey(text, options=None):
        return survey_curves(
            [save_workbook(tmp_path / "a.xlsx", {"iv": samples, "info": text})], options
        )

    assert survey(info + proof).curves[0].curve.temperature == 55
    unproven = survey(info + "Isc,8\nVoc,30\n")
    assert unproven.curves[0].curve.temperature is None
    layout = offered_layout(unproven.warnings[-1])
    assert layout == Layout(conditions_sheet="info")
    assert survey(info, ReadOptions(layout)).curves[0].curve.temperature == 55

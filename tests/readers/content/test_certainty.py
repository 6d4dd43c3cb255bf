"""A guess that could change a number is said, and a second plausible reading is a question."""

import re

import pytest

from labsol_daq.errors import InputError
from labsol_daq.language.remedies import on_a_page
from labsol_daq.language.speech import language
from labsol_daq.readers.curves import parse_curves
from labsol_daq.workflows.results.load import load
from tests.readers.devices import key_point_rows, lines

ROW = "{t},{g},{i_sc:.4f},{v_oc:.3f},{p_mp:.2f}"
GUESSED = {
    "no headings": (lines(), "column 1 is the voltage; column 2 is the current; column 2 is in A"),
    "no unit": ("V,I\n" + lines(), "'I' is in A"),
    "only units": ("Foo (V),Bar (A)\n" + lines(), "'Foo (V)' is the voltage; 'Bar (A)' is the"),
    "a bare table": ("T,G,Isc,Voc,Pmp\n" + key_point_rows(ROW), "'T' is in °C"),
}
REFUSED = {
    "unknown headings": "Xa,Xb\n" + lines(),
    "milliamperes": "V,I\n" + lines("{v:.4f},{ma:.2f}"),
    "two voltages": "Voltage,U,Current\n" + lines("{v:.4f},{t:.1f},{i:.4f}"),
    "a density": "V,J (mA/cm2)\n" + lines(),
    "a strange unit": "V,I (furlongs)\n" + lines(),
    "prose": "Nothing was measured today.",
    "key points": "T,G,Isc,Voc,Pmp\n" + key_point_rows(ROW),
    "nothing": "",
    "a cut list": 'v,i\n"[0.1 0.2 0.3 ... 9.1]","[9 9 9 ... 0]"',
}


@pytest.mark.parametrize("case", GUESSED)
def test_a_guess_is_said_in_one_line_until_a_layout_confirms_it(labsol, tmp_path, case):
    text, guess = GUESSED[case]
    (file := tmp_path / "a.csv").write_text(text, "utf-8")
    seen = labsol("inspect", file, "--json").json
    assert len(seen["guesses"]) == 1
    assert guess in seen["guesses"][0]
    (layout := tmp_path / "layout.toml").write_text(seen["layout"], "utf-8")
    confirmed = labsol("inspect", file, "--layout", layout, "--json").json
    assert (confirmed["guesses"], confirmed["curves"]) == ([], seen["curves"])
    assert "guessed" not in {column["role_basis"] for column in confirmed["tables"][0]["columns"]}


def test_a_file_that_states_all_has_no_guess(labsol, tmp_path):
    (tmp_path / "a.csv").write_text("Voltage (V),Current (mA)\n" + lines("{v},{ma}"), "utf-8")
    assert labsol("curve", tmp_path / "a.csv").stderr == ""
    columns = labsol("inspect", tmp_path / "a.csv", "--json").json["tables"][0]["columns"]
    assert {(column["role_basis"], column["unit_basis"]) for column in columns} == {("stated",) * 2}


def test_files_with_the_same_guess_share_a_line_in_the_results(tmp_path):
    for t in (25, 45, 65):
        (tmp_path / f"{t}C_1000Wm2.csv").write_text("V,I\n" + lines(points=t), "utf-8")
    (module,) = load(tmp_path)
    assert module.guesses == ("25C_1000Wm2.csv and 2 more: labsol guessed that 'I' is in A.",)
    assert module.guesses[0] in module.provenance.values()


@pytest.mark.parametrize(
    ("headings", "readings"),
    [
        ("Probe A (°C),Block (°C)", "55.0,31.0"),
        ("Probe A (°C),PanelTemp_C", "55.0,31.0"),
        ("Temp (°C),AI1,AI2", "24.0,55.{n},54.{n}"),
    ],
)
def test_sensors_of_two_kinds_that_disagree_are_a_question(tmp_path, headings, readings):
    scans = "".join(f"2025-05-20 10:0{n}:00,{readings.format(n=n)}\n" for n in range(9))
    (log := tmp_path / "log.txt").write_text(f"Time,{headings}\n{scans}", "utf-8")
    flash = tmp_path / "flash.csv"
    flash.write_text("Date,G,Isc,Voc,Pmp\n2025-05-20 10:05:00,1000,8.9,34.7,226\n", "utf-8")
    with pytest.raises(InputError, match="which of its temperatures are the module's"):
        load(flash, temperature_log=log)
    chosen = "Probe A" if "Probe" in headings else "AI1"
    (module,) = load(flash, temperature_log=log, sensors=[chosen])
    assert module.points["temperature"][0] == pytest.approx(55, abs=0.6)


def test_the_results_say_what_an_option_replaced(tmp_path):
    rows = key_point_rows("M1," + ROW, suns=0.88)
    (tmp_path / "a.csv").write_text("Module,T (°C),G,Isc (A),Voc,Pmp\n" + rows, "utf-8")
    (module,) = load(tmp_path / "a.csv", irradiance=1000, module="M2")
    assert set(module.points["irradiance"]) == {1000}
    said = [warning for warning in module.warnings if "replaced" in warning]
    assert ["880 W/m²" in said[0], "as M1" in said[1]] == [True, True]
    assert not any("replaced" in w for w in load(tmp_path / "a.csv", irradiance=880)[0].warnings)


@pytest.mark.parametrize("case", REFUSED)
def test_a_refusal_is_said_in_portuguese_and_on_a_page_without_options(case):
    with pytest.raises(InputError) as refusal:
        parse_curves(REFUSED[case].encode(), "a.csv")
    said = language("pt").say(refusal.value).replace(REFUSED["prose"], "")
    assert not re.search(r"\b(the|is|has|and|with)\b", said)
    assert not re.search(r"--\w|layout", on_a_page(str(refusal.value)))

"""A lab's files of modules that store charge or drift, from reading them to the report."""

import json
from dataclasses import astuple, replace

import numpy as np
import pytest

from labsol_daq import analyze, load, predict_module, write_results
from labsol_daq.report.export import export_tables, write_csv_files
from labsol_daq.settings.module import Datasheet, Module
from labsol_daq.workflows.results.curve import survey_curves
from tests.sweeping import module_of, slow_ions, sweep, text_of, truth

TEMPERATURES = (25, 35, 45, 55, 65)
WAYS = ("forward", "reverse")


def campaign(folder, sweeps_at, *, one_file=False, head=""):
    random = np.random.default_rng(1)
    for temperature in TEMPERATURES:
        curves = sweeps_at(temperature, random)
        for n, group in enumerate([curves] if one_file else [[curve] for curve in curves]):
            (folder / f"M_{temperature}C_{n}.csv").write_text(text_of(*group, head=head))
    return folder


def swept(device, ways=WAYS):
    return lambda t, random: [sweep(device, 1000, t, way, random) for way in ways]


def result_of(folder, **options):
    return analyze(load(folder, **options)).modules[0]


def holds_the_truth(result, device, within):
    gamma, true = result.at_stc["gamma"], device.coefficients(1000, TEMPERATURES)["p_mp"]
    return abs(gamma.value - true) < min(within, gamma.u95)


@pytest.mark.parametrize("one_file", [True, False])
def test_both_directions_are_one_point(tmp_path, one_file):
    device = module_of()
    result = result_of(
        campaign(tmp_path, swept(device), one_file=one_file, head="Sweep time,10 ms")
    )
    points = result.measurements.points
    assert list(points["direction"]) == ["both"] * 5
    assert holds_the_truth(result, device, 0.005)
    power = result.at_stc["p_mp"]
    assert abs(power.value - 710) < min(power.u95, 0.005 * 710)
    assert result.estimates["p_mp"][1000].budget_u95["hysteresis"] > 0.001
    assert result.warnings == []
    assert json.loads(json.dumps(result.to_json()))["sweeps"]["sweep_time"] == pytest.approx(0.01)


def test_an_export_keeps_the_correction_and_the_report_tells_of_it(tmp_path):
    (files := tmp_path / "files").mkdir()
    campaign(files, swept(module_of("topcon")), head="Sweep time (ms),10")
    module = tmp_path / "module.toml"
    module.write_text(
        'name = "M"\ncells_in_series = 72\ncells_in_parallel = 2\ntechnology = "TOPCon"\n'
        'bifaciality = 0.8\nrear_side = "Black <cloth>"\npreconditioning = "Soaked"\n'
    )
    first = analyze(load(files, module=module))
    (export := tmp_path / "export").mkdir()
    write_csv_files(export_tables(first), export, decimal_comma=True)
    again = analyze(export)
    assert astuple(again.modules[0].at_stc["gamma"]) == pytest.approx(
        astuple(first.modules[0].at_stc["gamma"])
    )
    write_results(again, tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for said in (
        *("swept in both directions", "A sweep took 10 ms", "The hysteresis, which", "Soaked"),
        *("Hysteresis and joints", "the front alone", "Black &lt;cloth&gt;", "2 strings in"),
    ):
        assert said in page


@pytest.mark.parametrize(
    ("options", "head", "warned"),
    [
        ({"technology": "topcon"}, "", "TOPCon cells store charge"),
        ({"cells": 72}, "", "likely to store charge"),
        ({"technology": "perovskite"}, "", "perovskite's curve"),
        ({"cells": 78, "technology": "PERC"}, "", None),
        ({"technology": "HJT"}, "Sweep time (s),2", None),
    ],
)
def test_one_direction_warns_where_charge_is_likely(tmp_path, options, head, warned):
    campaign(tmp_path, swept(module_of("topcon", 0), WAYS[:1]), head=head)
    found = [text for text in result_of(tmp_path, **options).warnings if "capacitance" in text]
    assert [warned in text for text in found] == ([True] if warned else [])


def test_a_point_with_one_direction_is_corrected_like_its_neighbours(tmp_path):
    device = module_of("topcon")
    campaign(tmp_path, swept(device))
    for name in ("M_35C_1.csv", "M_55C_1.csv"):
        (tmp_path / name).unlink()
    result = result_of(tmp_path)
    true = [truth(device, 1000, t)["p_mp"] for t in TEMPERATURES]
    assert list(result.measurements.points["p_mp"]) == pytest.approx(true, rel=0.0015)
    assert result.warnings == []
    for name, within in (("M_65C_1.csv", 0.005), ("M_45C_1.csv", 0.02)):
        (tmp_path / name).unlink()
        assert holds_the_truth(result_of(tmp_path), device, within)
    (tmp_path / "M_25C_9.csv").write_text(
        text_of(sweep(device, 200, 25, "forward", np.random.default_rng(0)))
    )
    assert "are not corrected" in " ".join(result_of(tmp_path).warnings)


def test_a_perovskite_is_not_corrected_and_its_interval_says_so(tmp_path):
    campaign(tmp_path, lambda t, random: slow_ions(1000, t, random), head="Technology,Perovskite")
    result = result_of(tmp_path)
    assert not result.silicon
    assert any("cannot be trusted" in w and "or in sections" in w for w in result.warnings)
    assert result.at_stc["gamma"].u95 > 0.04


@pytest.mark.parametrize("one_file", [True, False])
def test_sections_are_joined_and_a_lone_one_is_flagged(tmp_path, one_file):
    device = module_of(lifetime=0)

    def sections(t, random):
        numbers = (1, 2, 3) if t != 45 else (1,)
        return [sweep(device, 1000, t, "forward", random, section=(n, 3)) for n in numbers]

    result = result_of(campaign(tmp_path, sections, one_file=one_file))
    points = result.measurements.points
    assert list(points["status"] == "accepted") == [True, True, False, True, True]
    assert "sweep stops short" in points["reason"][2]
    assert holds_the_truth(result, device, 0.002)


@pytest.mark.parametrize("heading", ["Irradiance (W/m2)", "Monitor (mV)", "Ref cell [A]"])
def test_a_monitor_and_a_clock_beside_the_samples(tmp_path, heading):
    device = module_of(lifetime=0)
    curve, light = (
        sweep(device, 1000, 25, "forward", np.random.default_rng(0)),
        np.linspace(1012, 988, 418),
    )
    current = curve.current + device.i_sc * (light / 1000 - 1)
    rows = np.column_stack([np.linspace(0, 10, 418), curve.voltage, current, light])
    head = f"Irradiance,1000\nTemperature,25\nTime (ms),V,I,{heading}"
    np.savetxt(file := tmp_path / "sag.csv", rows, "%.6g", ",", header=head, comments="")
    (point,) = load(file)[0].points.to_dict("records")
    for name, value in truth(device, 1000, 25).items():
        assert point[name] == pytest.approx(value, rel=0.001)
    assert (point["sweep_time"], point["lamp_change"]) == pytest.approx((0.01, 0.024), rel=0.01)
    assert survey_curves([file]).curves[0].key_points.p_mp == point["p_mp"]


def test_the_curve_command_gives_the_sweeps_and_their_steady_curve(tmp_path):
    sweeps = swept(module_of())(25, np.random.default_rng(0))
    (file := tmp_path / "both.csv").write_text(text_of(*sweeps))
    survey = survey_curves([file]).to_json()
    assert [curve["direction"] for curve in survey["curves"]] == list(WAYS)
    (steady,) = survey["steady"]
    assert (steady["sweeps"], steady["p_mp"]) == ([0, 1], pytest.approx(710, rel=0.005))


@pytest.mark.parametrize("gain", [0.02, 0.0])
def test_a_return_to_the_first_temperature_shows_drift(tmp_path, gain):
    device, random = module_of("topcon", 0), np.random.default_rng(2)
    for n, temperature in enumerate((*TEMPERATURES, 25.6)):
        aged = replace(device, drift=gain).aged(min(n, 4) / 4)
        curve = sweep(aged, 1000, temperature, "forward", random)
        (tmp_path / f"flash{n}.csv").write_text(text_of(curve))
    result = result_of(tmp_path)
    assert result.drift.change["p_mp"] == pytest.approx(100 * gain, abs=0.25)
    assert any("drifted" in text for text in result.warnings) == bool(gain)
    assert holds_the_truth(result, device, 0.05)


@pytest.mark.parametrize(
    ("cells", "v_oc", "questioned"),
    [(144, 49.4, True), (144, None, True), (72, 49.4, False), (128, 85.6, False)],
)
def test_half_cells_given_as_in_series_are_questioned(cells, v_oc, questioned):
    rated = Datasheet(p_mp=400, gamma=-0.35, v_oc=v_oc, beta=-0.27)
    forecast = predict_module(Module(name="M", cells_in_series=cells, datasheet=rated), [200], [25])
    assert any("half-cell" in text for text in forecast.warnings) == questioned

import pandas as pd
import pvlib
import pytest
from pytest import approx

from labsol_daq.workflows.measure.dry_run import dry_run
from tests.analysis import desoto

STC = desoto.truth(1000, 25)


def write_curves(path, conditions, **columns):
    tables = []
    for number, at in enumerate(conditions, 1):
        curve = desoto.curve(*at)
        about = {"curve": number, "irradiance": at[0], "temperature": at[1], **columns}
        tables.append(pd.DataFrame({**about, "voltage": curve.voltage, "current": curve.current}))
    pd.concat(tables).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def matrix(tmp_path_factory):
    grid = [(g, t) for t in (25, 45, 65) for g in (400, 700, 1000)]
    return write_curves(tmp_path_factory.mktemp("matrix") / "matrix.csv", grid)


@pytest.fixture
def single(tmp_path):
    return write_curves(tmp_path / "single.csv", [(700, 50)])


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    recipe = folder / "short.toml"
    recipe.write_text("temperatures = [25, 35, 45]\nirradiances = [1000, 500]\n")
    return dry_run(recipe, module="A", out=folder / "a", report=False).session


def test_fit_prints_the_documented_keys(labsol, single):
    (fit,) = labsol("fit", single, "--cells", 60, "--json").json["fits"]
    keys = ("photocurrent", "saturation_current", "resistance_series", "resistance_shunt")
    assert [fit[key] for key in keys] == approx(desoto.parameters(700, 50)[:4], rel=1e-4)
    assert (fit["ideality"], fit["rmse"]) == approx((desoto.IDEALITY, 0), abs=1e-5)


def test_fit_of_the_rtc_france_file_uses_every_point(labsol, shared_data):
    file = shared_data / "curves/rtc_france.csv"
    (fit,) = labsol("fit", file, "--cells", 1, "--temperature", 33, "--json").json["fits"]
    assert (fit["rmse"], fit["ideality"]) == approx((7.73006e-4, 1.47727), rel=1e-5)


@pytest.mark.parametrize("method", ["five-point", "five-parameter --ideality 1.1"])
def test_fit_offers_the_papers_methods(labsol, single, method):
    outcome = labsol("fit", single, "--cells", 60, "--json", "--method", *method.split())
    assert outcome.json["fits"][0]["resistance_series"] == approx(desoto.SERIES, rel=0.02)


def test_fit_doubts_a_wrong_or_missing_cell_count(labsol, single):
    assert "is 120 the cells in series?" in labsol("fit", single, "--cells", 120).stdout
    assert "needs --cells" in labsol("fit", single).stdout


def test_fit_writes_a_plot_and_residuals_but_replaces_nothing_unasked(labsol, single, tmp_path):
    command = ("fit", single, "--out", tmp_path / "out", "--decimal-comma")
    assert labsol(*command).status == 0
    residuals = pd.read_csv(tmp_path / "out/residuals.csv", sep=";", decimal=",")
    assert residuals["residual (A)"].tolist() == approx([0] * 418, abs=1e-6)
    assert (tmp_path / "out/fit.png").read_bytes().startswith(b"\x89PNG")
    assert labsol(*command).status == 2
    assert labsol(*command, "--overwrite").status == 0


def test_a_curve_that_cannot_be_fitted_says_why_and_spares_the_others(labsol, single, tmp_path):
    short = tmp_path / "short.csv"
    pd.read_csv(single)[:200].to_csv(short, index=False)
    both = labsol("fit", short, single, "--json")
    assert both.status == 0
    assert [fit["rmse"] is None for fit in both.json["fits"]] == [True, False]
    alone = labsol("fit", short, "--out", tmp_path / "out")
    assert alone.status == 1
    assert "before the knee" in alone.stderr


def test_translate_writes_curves_that_read_back_at_stc(labsol, matrix, tmp_path):
    (module,) = labsol("translate", matrix, "--out", tmp_path, "--json").json["modules"]
    assert module["parameters"]["resistance_series"] == approx(desoto.SERIES, rel=0.03)
    curves = labsol("curve", tmp_path / "translated_curves.csv", "--json").json["curves"]
    assert [curve["p_mp"] for curve in curves] == approx([STC["p_mp"]] * 9, rel=0.01)
    assert {(curve["irradiance"], curve["temperature"]) for curve in curves} == {(1000, 25)}


def test_computed_curves_are_not_written_among_the_measured_ones(labsol, matrix):
    outcome = labsol("translate", matrix.parent, "--out", matrix.parent / "stc")
    assert outcome.status == 2
    assert not (matrix.parent / "stc").exists()


def test_one_curve_is_translated_using_a_matrix_or_given_parameters(labsol, single, matrix):
    (module,) = labsol("translate", single, "--using", matrix, "--json").json["modules"]
    assert module["points"][0]["p_mp"] == approx(STC["p_mp"], rel=0.005)
    options = [
        f"--{k.replace('resistance_series', 'rs')}={v}" for k, v in module["parameters"].items()
    ]
    (again,) = labsol("translate", single, *options, "--json").json["modules"]
    assert again["points"] == module["points"]
    assert set(again["sources"].values()) == {"given"}


def test_a_table_of_one_irradiance_is_translated_with_a_warning_of_what_it_lacks(labsol, tmp_path):
    points = desoto.campaign([900], curves=False)[0].points
    points[["irradiance", "temperature", "i_sc", "v_oc", "p_mp"]].to_csv(
        tmp_path / "table.csv", index=False
    )
    (module,) = labsol("translate", tmp_path / "table.csv", "--b1", 0.044, "--json").json["modules"]
    for point in module["points"]:
        assert (point["i_sc"], point["v_oc"]) == approx((STC["i_sc"], STC["v_oc"]), rel=2e-3)
        assert point["p_mp"] == approx(STC["p_mp"], rel=0.01)
    assert module["parameters"]["resistance_series"] is None
    assert "Taken as zero" in module["warnings"][-2]
    assert "Imp and Vmp are estimated" in module["warnings"][-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("translate", "Give --alpha and --beta"),
        ("translate --alpha 0.05 --beta -0.3", "Give --rs and --b1"),
        ("translate --alpha 0.05 --beta 0.3", "--beta 0.3: must be"),
        ("translate --rs nan", "--rs nan: must be"),
        ("translate --procedure 5", "choose 1, 2, 3 or 4"),
        ("translate --procedure 3", "needs two curves in line"),
        ("translate --procedure 3 --rs 0.3", "has no parameters"),
        ("translate --procedure 4", "Give --cells"),
        ("translate --to-temperature 298.15", "beyond any model"),
        ("predict --temperature 50", "three temperatures"),
        ("fit --method five-parameter", "--ideality"),
    ],
)
def test_bad_requests_name_the_remedy(labsol, single, arguments, message):
    outcome = labsol(*arguments.split(), single)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr


def test_predict_gives_every_pair_of_conditions_for_an_array(labsol, matrix):
    conditions = "--irradiance 550 --temperature 40 --temperature 80 --series 10 --parallel 2"
    (module,) = labsol("predict", matrix, *conditions.split(), "--json").json["modules"]
    inside, outside = module["predictions"]
    assert inside["p_mp"] == approx(20 * desoto.truth(550, 40)["p_mp"], rel=3e-3)
    assert inside["module_diode"]["resistance_series"] == approx(desoto.SERIES, rel=0.03)
    assert inside["warnings"] == []
    assert "outside the measured range" in outside["warnings"][0]


def test_predict_gives_takyis_plant_from_a_module_file(labsol, tmp_path):
    file = tmp_path / "module.toml"
    file.write_text('name = "T"\ncells_in_series = 36\n[datasheet]\np_mp = 50\ngamma = -0.625\n')
    outcome = labsol("predict", "--module", file, "--temperature", 55, "--parallel", 100_000)
    assert "4.0625" in outcome.stdout
    assert "datasheet, not on measurements" in outcome.stdout


@pytest.mark.parametrize("command", ["fit", "translate", "predict --temperature 40"])
def test_every_command_takes_a_session_and_says_that_it_is_simulated(labsol, session, command):
    assert "SIMULATED" in labsol(*command.split(), session).stdout
    assert '"simulated": true' in labsol(*command.split(), session, "--json").stdout


def test_a_target_given_as_a_sessions_conditions_is_not_ignored(labsol, session):
    assert "--to-irradiance" in labsol("translate", session, "--irradiance", 800).stderr


def test_a_matrix_of_another_type_of_module_is_doubted(labsol, single, session):
    assert "is it the same type?" in labsol("translate", single, "--using", session).stdout


def test_analyze_holds_the_models(labsol, matrix, tmp_path):
    (module,) = labsol("analyze", matrix, "--out", tmp_path, "--json").json["modules"]
    assert len(module["models"]["diode_parameters"]["least_squares"]["levels"]) == 3
    assert "Diode parameters" in (tmp_path / "report.html").read_text(encoding="utf-8")


# Al-Khazzar's Table 2. His Table 4 does not follow from it, so the curves are checked instead.
@pytest.mark.parametrize(
    ("cells", "i_sc", "v_oc", "i_mp", "v_mp"),
    [(36, 1.9, 22, 1.76, 17), (40, 1.7, 23, 1.375, 17.45), (18, 0.35, 27, 0.227, 18)],
)
def test_fit_takes_a_datasheet_alone(labsol, tmp_path, cells, i_sc, v_oc, i_mp, v_mp):
    file = tmp_path / "module.toml"
    sheet = f"{i_sc = }\n{v_oc = }\n{i_mp = }\n{v_mp = }"
    file.write_text(f'name = "M"\ncells_in_series = {cells}\n[datasheet]\n{sheet}')
    fits = labsol("fit", file, "--json").json["fits"]
    assert [fit["method"] for fit in fits] == ["four_parameter", "five_parameter"]
    keys = ("photocurrent", "saturation_current", "resistance_series", "resistance_shunt")
    found = pvlib.pvsystem.singlediode(*(fits[1][key] for key in (*keys, "n_ns_vth")))
    assert [found[key] for key in ("i_sc", "v_oc", "i_mp", "v_mp")] == approx(
        [i_sc, v_oc, i_mp, v_mp], rel=1e-4
    )


def test_fit_names_what_a_datasheet_lacks(labsol, tmp_path):
    (tmp_path / "module.toml").write_text('name = "M"\ncells_in_series = 60')
    assert "needs i_sc, v_oc, i_mp and v_mp" in labsol("fit", tmp_path / "module.toml").stderr


def test_predict_converts_a_datasheets_watts_per_kelvin(labsol, tmp_path):
    file = tmp_path / "module.toml"
    file.write_text('name = "T"\ncells_in_series = 72\n[datasheet]\np_mp = 400\ngamma = -1.48\n')
    (module,) = labsol("predict", "--module", file, "--temperature", 35, "--json").json["modules"]
    assert module["predictions"][0]["p_mp"] == approx(400 - 14.8)
    assert "taken as W/K" in module["warnings"][-1]


def test_translate_by_procedure_3_writes_one_curve(labsol, matrix, tmp_path):
    target = ("--to-irradiance", 850, "--to-temperature", 38)
    assert (
        "One curve"
        in labsol("translate", matrix, "--procedure", 3, *target, "--out", tmp_path).stdout
    )
    (curve,) = labsol("curve", tmp_path / "translated_curves.csv", "--json").json["curves"]
    assert curve["p_mp"] == approx(desoto.truth(850, 38)["p_mp"], rel=0.002)
